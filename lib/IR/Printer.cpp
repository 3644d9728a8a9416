#include "aptc/IR/Printer.h"

#include "ExprPrinter.h"
#include "PrivateChannels.h"
#include "aptc/IR/Spelling.h"

#include <map>

namespace aptc {
namespace {

/// How tightly a term binds, loosest first.
enum class TermLevel : uint8_t { Choice, Merge, Parallel, Unless, Prefix, Sequence, Named, Atom };

struct TermSpelling {
  const char *text;
  TermLevel level = TermLevel::Atom;
};

TermSpelling spellingOf(TermKind kind) {
  switch (kind) {
    // clang-format off
  case TermKind::Action:
  case TermKind::Call:        return {""};
  case TermKind::Tau:         return {"tau"};
  case TermKind::Delta:       return {"delta"};
  case TermKind::Dead:        return {"dead"};
  case TermKind::Choice:      return {" + ", TermLevel::Choice};
  case TermKind::Sequence:    return {" . ", TermLevel::Sequence};
  case TermKind::Merge:       return {" ||| ", TermLevel::Merge};
  case TermKind::Lockstep:    return {" <> ", TermLevel::Parallel};
  case TermKind::Parallel:    return {" || ", TermLevel::Parallel};
  case TermKind::Communicate: return {" | ", TermLevel::Parallel};
  case TermKind::Unless:      return {" <| ", TermLevel::Unless};
  case TermKind::Delay:       return {"delay"};
  case TermKind::Timeout:     return {"timeout"};
  case TermKind::Within:      return {"within"};
  case TermKind::Initialize:  return {"initialize"};
  case TermKind::Immediate:   return {"immediate"};
  case TermKind::Wait:        return {"wait"};
  case TermKind::Encap:       return {"encap"};
  case TermKind::Hide:        return {"hide"};
  case TermKind::Rename:      return {"rename"};
  case TermKind::Theta:       return {"theta"};
  case TermKind::Tail:        return {"tail"};
  case TermKind::Discretize:  return {"discretize"};
  case TermKind::Choose:      return {"choose"};
  case TermKind::Sum:         return {"sum", TermLevel::Prefix};
  case TermKind::Par:         return {"par", TermLevel::Prefix};
  case TermKind::Integral:    return {"integral", TermLevel::Prefix};
  case TermKind::Initial:     return {"initial", TermLevel::Prefix};
  case TermKind::Draw:        return {"draw", TermLevel::Prefix};
  case TermKind::If:          return {"if", TermLevel::Prefix};
  case TermKind::Let:         return {"let", TermLevel::Prefix};
  case TermKind::Each:        return {"each"};
  case TermKind::Named:       return {" as ", TermLevel::Named};
    // clang-format on
  }
  return {""};
}

std::string printUnit(int64_t nanoseconds) {
  constexpr std::pair<int64_t, const char *> Units[] = {
      {3'600'000'000'000, "h"}, {60'000'000'000, "min"}, {1'000'000'000, "s"}, {1'000'000, "ms"}, {1'000, "us"}};
  for (const auto &[size, name] : Units)
    if (nanoseconds % size == 0)
      return std::to_string(nanoseconds / size) + " " + name;
  return std::to_string(nanoseconds) + " ns";
}

class Printer {
public:
  Printer(const Module &module, bool wholeModule) : module(module), names(module, wholeModule) {
    if (wholeModule)
      freeChannels = findFreeChannels(module);
  }

  void printModule() {
    printHeader();
    section([&] { printData(); });
    section([&] { printActions(); });
    section([&] {
      for (ProcessId id = 0; id < module.processes.size(); ++id)
        printProcess(id);
    });
    if (module.init)
      section([&] {
        out += "init";
        printBody(module.init);
      });
    section([&] {
      for (const Measure &measure : module.measures)
        printMeasure(measure);
      for (const Property &property : module.properties)
        printProperty(property);
    });
  }

  void printTerm(const Term *term, TermLevel least = TermLevel::Choice) {
    if (const Expr *guard = term->kind == TermKind::If ? term->exprs[0] : nullptr; guard && exprs.isImplied(*guard))
      return printTerm(term->operands[0], least);
    const int32_t scoped = channelScopedBy(module, *term);
    const TermSpelling spelling = scoped < 0 ? spellingOf(term->kind) : TermSpelling{"chan", TermLevel::Prefix};
    out += spelling.level < least ? "(" : "";
    if (scoped >= 0)
      printScope(scoped, term->operands[0]);
    else if (term->kind == TermKind::Named)
      printNamed(*term);
    else if (spelling.level == TermLevel::Atom)
      printAtom(*term);
    else if (term->kind == TermKind::If)
      printCondition(*term);
    else if (spelling.level == TermLevel::Prefix)
      printBinder(*term);
    else
      printChain(*term, spelling.text);
    out += spelling.level < least ? ")" : "";
  }

  const Module &module;
  std::string out;
  Names names;
  ExprPrinter exprs{module, names, out};

private:
  static constexpr size_t LineWidth = 120;

  std::vector<std::set<int32_t>> freeChannels; ///< For each process, if the whole module is printed.
  std::set<int32_t> scopedChannels;            ///< Those whose scope the present term is in.

  /// Sets what `print` writes, if anything, apart by a blank line.
  template <typename Print>
  void section(Print print) {
    out += '\n';
    const size_t start = out.size();
    print();
    if (out.size() == start)
      out.pop_back();
  }

  template <typename Items, typename Print>
  void printEach(const Items &items, const char *separator, Print print) {
    for (const auto &item : items) {
      out += &item == &items.front() ? "" : separator;
      print(item);
    }
  }

  [[nodiscard]] const std::string &action(ActionId id) const { return module.actions[id].name; }

  void printHeader() {
    const Timing &timing = module.timing;
    out += timing.discrete ? "timing discrete" : "timing continuous";
    out += timing.relative ? " relative;\n" : " absolute;\n";
    if (timing.unitNanoseconds != Timing().unitNanoseconds)
      out += "unit " + printUnit(timing.unitNanoseconds) + ";\n";
    if (timing.resolutionDeclared && !timing.discrete)
      out += "resolution " + printTime(timing, 1) + ";\n";
  }

  void printData() {
    for (const Type *type : module.declaredTypes)
      out += "type " + type->name + " = " + printTypeDefinition(type, printTypeInIr) + ";\n";
    for (const Param &param : module.params) {
      out += "param " + param.name + ": " + printTypeInIr(param.type) + " = ";
      exprs.print(param.initial, param.type);
      out += ";\n";
    }
    for (size_t i = 0; i < module.functions.size(); ++i) {
      const Function &function = module.functions[i];
      if (function.isBuiltin)
        continue;
      out += "func " + names.function(i);
      enterParameters(function.parameters);
      out += ": " + printTypeInIr(function.result) + " = ";
      exprs.print(function.body, function.result);
      out += ";\n";
      leaveParameters(function.parameters);
    }
  }

  void printActions() {
    for (const Action &declared : module.actions) {
      if (declared.role != ActionRole::Whole || (declared.channel >= 0 && module.channels[declared.channel].isPrivate))
        continue;
      const Direction direction = declared.direction;
      out += direction == Direction::Input ? "input " : direction == Direction::Output ? "output " : "";
      out += keywordOf(declared) + declared.name + (declared.parameters.empty() ? "" : dataOf(declared)) + ";\n";
    }
    for (const Communication &pair : module.communications)
      if (module.actions[pair.result].channel < 0)
        out += "comm " + action(pair.left) + " | " + action(pair.right) + " -> " + action(pair.result) + ";\n";
    for (const auto &[left, right] : module.conflicts)
      out += "conflict " + action(left) + " # " + action(right) + ";\n";
    for (const auto &[left, right] : module.order)
      out += "order " + action(left) + " <= " + action(right) + ";\n";
    printUrgencyAndPriority();
  }

  static std::string dataOf(const Action &declared) {
    std::string text;
    for (const Type *type : declared.parameters)
      text += (text.empty() ? "" : ", ") + printTypeInIr(type);
    return "(" + text + ")";
  }

  [[nodiscard]] const std::string &channelName(int32_t index) const {
    const Channel &channel = module.channels[index];
    return channel.isPrivate && !scopedChannels.contains(index) ? names.channelParameter(index) : action(channel.whole);
  }

  void printScope(int32_t channel, const Term *operand) {
    const Action &whole = module.actions[module.channels[channel].whole];
    out += keywordOf(whole) + whole.name + (whole.parameters.empty() ? "" : dataOf(whole)) + " in ";
    scopedChannels.insert(channel);
    printTerm(operand, TermLevel::Prefix);
    scopedChannels.erase(channel);
  }

  void printNamed(const Term &term) {
    printTerm(term.operands[0], TermLevel::Atom);
    out += " as " + module.componentNames[term.target];
    for (const Expr *index : term.exprs) {
      out += '[';
      exprs.print(index, module.intType);
      out += ']';
    }
  }

  void printLoop(const Term &term) {
    out += '(';
    const std::string counter = names.enter(term.variable);
    printTerm(term.operands[0]);
    names.leave();
    out += " for " + counter + ": ";
    if (const Type *type = term.variable->type; type->kind == TypeKind::Range)
      out += printTypeInIr(type);
    else
      exprs.printBounds(term.exprs[0], term.exprs[1]);
    names.enter(term.variable);
    if (const Expr *filter = term.exprs[2]; filter->op != Op::Literal || filter->value == 0) {
      out += " if ";
      exprs.print(filter);
    }
    names.leave();
    out += ')';
  }

  [[nodiscard]] const char *keywordOf(const Action &declared) const {
    if (declared.channel < 0)
      return "act ";
    const ChannelKind kind = module.channels[declared.channel].kind;
    return kind == ChannelKind::Lazy ? "lazy chan " : kind == ChannelKind::Broadcast ? "broadcast chan " : "chan ";
  }

  void printUrgencyAndPriority() {
    std::map<int32_t, std::string, std::greater<>> levels{{0, "default"}};
    for (const Action &declared : module.actions) {
      if (declared.urgent && declared.channel < 0)
        out += "urgent " + declared.name + ";\n";
      if (declared.level != 0 && declared.role == ActionRole::Whole)
        levels[declared.level] += (levels[declared.level].empty() ? "" : ", ") + declared.name;
    }
    if (levels.size() == 1)
      return;
    for (const auto &[level, members] : levels)
      out += (level == levels.begin()->first ? "priority " : " > ") + members;
    out += ";\n";
  }

  void printPattern(const Pattern &pattern) {
    out += action(pattern.action);
    for (size_t i = 0; i < pattern.arguments.size(); ++i) {
      out += i == 0 ? "(" : ", ";
      if (pattern.arguments[i])
        exprs.print(pattern.arguments[i], module.actions[pattern.action].parameters[i]);
      else
        out += '_';
    }
    out += pattern.arguments.empty() ? "" : ")";
    if (pattern.condition) {
      out += " if ";
      exprs.print(pattern.condition);
    }
  }

  void printMeasure(const Measure &measure) {
    out += "measure " + names.question(measure.name) + " = " + measureName(measure.kind) + "(";
    for (const Variable *variable : measure.variables)
      names.enter(variable);
    printPattern(measure.first);
    out += measure.second || measure.value ? ", " : "";
    if (measure.second)
      printPattern(*measure.second);
    if (measure.value)
      exprs.print(measure.value);
    out += measure.by ? ") by " + names.variable(measure.by) + ";\n" : ");\n";
    leaveParameters(measure.variables);
  }

  void printProperty(const Property &property) {
    out += "property " + names.question(property.name) + " = ";
    for (const Variable *variable : property.variables)
      names.enter(variable);
    if (property.second) {
      printPattern(property.first);
      out += ' ';
    }
    out += std::string(propertyName(property.kind)) + " ";
    printPattern(property.second ? *property.second : property.first);
    leaveParameters(property.variables);
    if (property.within) {
      out += " within ";
      exprs.print(property.within, module.timeType);
    }
    out += ";\n";
  }

  void enterParameters(const std::vector<const Variable *> &parameters) {
    out += parameters.empty() ? "" : "(";
    printEach(parameters, ", ",
              [&](const Variable *one) { out += names.enter(one) + ": " + printTypeInIr(one->type); });
    out += parameters.empty() ? "" : ")";
  }

  void leaveParameters(const std::vector<const Variable *> &parameters) {
    for (size_t i = 0; i < parameters.size(); ++i)
      names.leave();
  }

  /// Adds an item for each channel that the process must be given, to the list in parentheses that was just printed.
  template <typename Spell>
  void printChannels(ProcessId id, bool isFirst, Spell spell) {
    if (freeChannels.empty() || freeChannels[id].empty())
      return;
    if (!isFirst)
      out.pop_back();
    for (const int32_t channel : freeChannels[id])
      out += (std::exchange(isFirst, false) ? "(" : ", ") + spell(channel);
    out += ')';
  }

  void printProcess(ProcessId id) {
    const Process &process = module.processes[id];
    out += "proc " + names.process(id);
    enterParameters(process.parameters);
    printChannels(id, process.parameters.empty(), [&](int32_t channel) {
      return channelName(channel) + ": chan" + dataOf(module.actions[module.channels[channel].whole]);
    });
    out += " =";
    printBody(process.body);
    leaveParameters(process.parameters);
  }

  /// A choice that does not fit on its line gets a line for each summand.
  void printBody(const Term *body) {
    const size_t lineStart = out.rfind('\n') + 1;
    const size_t bodyStart = out.size();
    out += ' ';
    printTerm(body);
    if (body->kind == TermKind::Choice && out.size() - lineStart >= LineWidth) {
      out.resize(bodyStart);
      out += "\n    ";
      printChain(*body, "\n  + ");
    }
    out += ";\n";
  }

  /// A nested `+`, `.` or `|||` keeps its parentheses: without them it would be read as part of one chain.
  void printChain(const Term &term, const char *separator) {
    const TermLevel level = spellingOf(term.kind).level;
    const auto tighter = static_cast<TermLevel>(static_cast<int>(level) + 1);
    const bool isBinary = level == TermLevel::Parallel || level == TermLevel::Unless;
    printEach(term.operands, separator, [&](const Term *const &operand) {
      if (isBinary && &operand == &term.operands.front())
        return printTerm(operand, level);
      const bool endsInPrefix =
          &operand == &term.operands.back() && spellingOf(operand->kind).level == TermLevel::Prefix;
      printTerm(operand, level == TermLevel::Sequence && endsInPrefix ? TermLevel::Prefix : tighter);
    });
  }

  [[nodiscard]] bool isHalf(const Term &term) const {
    return term.kind == TermKind::Action && module.actions[term.target].role != ActionRole::Whole;
  }

  void printAtom(const Term &term) {
    // As it is written, the half of a channel waits.
    if (term.kind == TermKind::Wait && isHalf(*term.operands[0]))
      return printApplication(*term.operands[0]);
    if (isHalf(term)) {
      out += "immediate(";
      printApplication(term);
      out += ')';
      return;
    }
    out += spellingOf(term.kind).text;
    if (term.kind == TermKind::Action || term.kind == TermKind::Call)
      return printApplication(term);
    if (term.kind == TermKind::Choose)
      return printBranches(term);
    if (term.kind == TermKind::Each)
      return printLoop(term);
    if (term.operands.empty())
      return;
    out += '(';
    if (term.kind == TermKind::Encap || term.kind == TermKind::Hide || term.kind == TermKind::Rename) {
      out += '{';
      printEach(term.actions, ", ", [&](ActionId id) { out += action(id); });
      printEach(term.renames, ", ",
                [&](const auto &pair) { out += action(pair.first) + " -> " + action(pair.second); });
      out += "}, ";
    } else if (!term.exprs.empty()) {
      exprs.print(term.exprs[0], module.timeType);
      out += ", ";
    }
    printTerm(term.operands[0]);
    out += ')';
  }

  void printApplication(const Term &term) {
    const bool isAction = term.kind == TermKind::Action;
    if (const Action *half = isHalf(term) ? &module.actions[term.target] : nullptr)
      out += channelName(half->channel) + (half->role == ActionRole::Receive ? '?' : '!');
    else
      out += isAction ? action(term.target) : names.process(term.target);
    if (!term.exprs.empty())
      exprs.printArguments(term.exprs, [&](size_t i) {
        return isAction ? module.actions[term.target].parameters[i] : module.processes[term.target].parameters[i]->type;
      });
    if (!isAction)
      printChannels(term.target, term.exprs.empty(), [&](int32_t channel) { return channelName(channel); });
  }

  void printBranches(const Term &term) {
    for (size_t i = 0; i < term.operands.size(); ++i) {
      out += i == 0 ? " { " : ", ";
      exprs.print(term.exprs[i], term.exprs[i]->op == Op::Literal ? term.exprs[i]->type : nullptr);
      out += ": ";
      printTerm(term.operands[i]);
    }
    out += " }";
  }

  void printCondition(const Term &term) {
    const bool isGuard = term.operands[1]->kind == TermKind::Dead;
    out += isGuard ? "[" : "if ";
    exprs.print(term.exprs[0]);
    out += isGuard ? "] -> " : " then ";
    exprs.assuming(term.exprs[0], true, [&] { printTerm(term.operands[0], TermLevel::Prefix); });
    if (!isGuard) {
      out += " else ";
      exprs.assuming(term.exprs[0], false, [&] { printTerm(term.operands[1], TermLevel::Prefix); });
    }
  }

  void printBinder(const Term &term) {
    // The variable is not in scope in what it ranges over, but its name comes first.
    out += std::string(spellingOf(term.kind).text) + " " + names.enter(term.variable);
    names.leave();
    if (term.kind == TermKind::Integral) {
      out += term.intervals.empty() ? " in {}" : " in ";
      printEach(term.intervals, " union ", [&](const Interval &interval) { printInterval(interval); });
    } else if (term.kind == TermKind::Draw) {
      out += std::string(" ~ ") + distributionName(term.distribution);
      exprs.printArguments(term.exprs, [&](size_t i) { return argumentTypes(module, term.distribution)[i]; });
    } else if (term.kind == TermKind::Let) {
      out += ": " + printTypeInIr(term.variable->type) + " = ";
      exprs.print(term.exprs[0], term.variable->type);
    } else if (!term.exprs.empty()) {
      out += ": ";
      exprs.printBounds(term.exprs[0], term.exprs[1]);
    } else if (term.kind != TermKind::Initial) {
      out += ": " + printTypeInIr(term.variable->type);
    }
    out += term.kind == TermKind::Let ? " in " : " . ";
    names.enter(term.variable);
    printTerm(term.operands[0], TermLevel::Prefix);
    names.leave();
  }

  void printInterval(const Interval &interval) {
    const bool isPoint = interval.low == interval.high && interval.lowClosed && interval.highClosed;
    out += isPoint ? '{' : interval.lowClosed ? '[' : '(';
    exprs.print(interval.low, module.timeType);
    if (isPoint) {
      out += '}';
    } else if (interval.high) {
      out += ", ";
      exprs.print(interval.high, module.timeType);
      out += interval.highClosed ? ']' : ')';
    } else {
      out += ", inf)";
    }
  }
};

} // namespace

std::string printModule(const Module &module) {
  Printer printer(module, true);
  printer.printModule();
  return std::move(printer.out);
}

std::string printTerm(const Module &module, const Term *term) {
  Printer printer(module, false);
  printer.printTerm(term);
  return std::move(printer.out);
}

std::string printExpr(const Module &module, const Expr *expr) {
  Printer printer(module, false);
  printer.exprs.print(expr, expr->type);
  return std::move(printer.out);
}

} // namespace aptc
