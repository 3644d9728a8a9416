#include "aptc/IR/Verifier.h"

#include "TypeRelations.h"
#include "aptc/IR/Matcher.h"
#include "aptc/IR/Printer.h"

#include <algorithm>
#include <unordered_map>

namespace aptc {
namespace {

using Exprs = std::vector<const Expr *>;

bool isKind(const Expr *expr, TypeKind kind) {
  return expr->type->kind == kind;
}

bool allOfKind(const Exprs &exprs, TypeKind kind) {
  return std::ranges::all_of(exprs, [kind](const Expr *expr) { return isKind(expr, kind); });
}

bool allIntegers(const Exprs &exprs) {
  return std::ranges::all_of(exprs, [](const Expr *expr) { return isInteger(expr->type); });
}

/// A literal is judged by its value.
bool fits(const Expr *expr, const Type *type) {
  if (expr->op == Op::Literal && isInteger(expr->type) && isInteger(type))
    return expr->value >= type->low && expr->value <= type->high;
  return isSubtype(expr->type, type);
}

bool fitAll(const Exprs &arguments, const std::vector<const Type *> &types) {
  return std::ranges::equal(arguments, types, fits);
}

bool fitAll(const Exprs &arguments, const std::vector<const Variable *> &parameters) {
  return std::ranges::equal(arguments, parameters, fits, {}, &Variable::type);
}

bool isWellTypedArithmetic(const Expr &expr) {
  const Exprs &operands = expr.operands;
  const TypeKind result = expr.type->kind;
  if (operands[1]->type->isInstant)
    return operands[0]->type->isInstant && result == TypeKind::Time &&
           (expr.type->isInstant ? expr.op == Op::Min || expr.op == Op::Max : expr.op == Op::Sub);
  if (operands[0]->type->isInstant || expr.type->isInstant)
    return operands[0]->type == expr.type && isKind(operands[1], TypeKind::Time) &&
           (expr.op == Op::Add || expr.op == Op::Sub);
  if (allIntegers(operands))
    return expr.op != Op::Div && isInteger(expr.type);
  if (allOfKind(operands, TypeKind::Real))
    return result == TypeKind::Real && expr.op != Op::FloorDiv && expr.op != Op::Mod;
  if (allOfKind(operands, TypeKind::Time))
    return expr.op == Op::FloorDiv ? isInteger(expr.type)
                                   : result == TypeKind::Time && expr.op != Op::Mul && expr.op != Op::Div;
  const bool timeFirst = isKind(operands[0], TypeKind::Time) && isInteger(operands[1]->type);
  const bool timeLast = isInteger(operands[0]->type) && isKind(operands[1], TypeKind::Time);
  return result == TypeKind::Time &&
         ((expr.op == Op::Mul && (timeFirst || timeLast)) || (expr.op == Op::Div && timeFirst));
}

bool isWellTypedConstruction(const Expr &expr) {
  const Type &type = *expr.type;
  if (type.kind == TypeKind::Struct)
    return expr.op == Op::Construct && fitAll(expr.operands, type.fields);
  const auto count = static_cast<int64_t>(expr.operands.size());
  const bool countFits = type.kind == TypeKind::List ? expr.op == Op::Construct && count <= type.length
                                                     : count == (expr.op == Op::Fill ? 1 : type.length);
  return type.element && countFits &&
         std::ranges::all_of(expr.operands, [&](const Expr *element) { return fits(element, type.element); });
}

/// An operation whose first operand is a struct, an array or a list.
bool isWellTypedAccess(const Expr &expr) {
  const Exprs &operands = expr.operands;
  const Type *whole = operands[0]->type;
  const bool isList = whole->kind == TypeKind::List;
  const bool hasField = static_cast<size_t>(expr.value) < whole->fields.size();
  const bool hasIndex = operands.size() > 1 && whole->element &&
                        (isList ? isInteger(operands[1]->type) : sameLayout(operands[1]->type, whole->index));
  switch (expr.op) {
  case Op::Field:
    return hasField && sameLayout(expr.type, whole->fields[expr.value]);
  case Op::SetField:
    return hasField && expr.type == whole && fits(operands[1], whole->fields[expr.value]);
  case Op::Index:
    return hasIndex && sameLayout(expr.type, whole->element);
  case Op::SetIndex:
    return hasIndex && isSubtype(whole, expr.type) && fits(operands[2], expr.type->element);
  case Op::Length:
    return isList && isInteger(expr.type);
  case Op::Append:
    return isList && isSubtype(whole, expr.type) && fits(operands[1], expr.type->element);
  default:
    return isList && hasIndex && isSubtype(whole, expr.type);
  }
}

/// The number of operands, or -1 if that depends on the type or function.
int arityOf(Op op) {
  switch (op) {
  case Op::Call:
  case Op::Construct:
    return -1;
  case Op::Literal:
  case Op::Var:
  case Op::Param:
  case Op::Now:
    return 0;
  case Op::Sqrt:
  case Op::Exp:
  case Op::Log:
  case Op::Round:
  case Op::Not:
  case Op::Convert:
  case Op::Fill:
  case Op::Field:
  case Op::Length:
  case Op::Sl:
  case Op::SlGt:
  case Op::Pt:
  case Op::PtGt:
    return 1;
  case Op::If:
  case Op::SetIndex:
    return 3;
  case Op::Fold:
    return 4;
  default:
    return 2;
  }
}

class Verifier {
public:
  explicit Verifier(const Module &module) : module(module) {}

  std::vector<std::string> run() {
    for (const Param &param : module.params)
      verifyDefinition("param " + param.name, {}, param.initial, param.type);
    for (const Function &function : module.functions)
      verifyDefinition("func " + function.name, function.parameters, function.body, function.result);
    for (const Process &process : module.processes) {
      place = "proc " + process.name;
      visitUnder(process.parameters, process.body);
    }
    place = "init";
    if (module.init)
      visit(module.init);
    place = "comm";
    for (const Communication &pair : module.communications)
      require(areActions({pair.left, pair.right, pair.result}), "an action does not exist");
    for (const Channel &channel : module.channels)
      verifyChannel(channel);
    for (const Measure &measure : module.measures)
      verifyMeasure(measure);
    for (const Property &property : module.properties)
      verifyProperty(property);
    return std::move(problems);
  }

private:
  /// Free variables of a node, at most MostRemembered of them.
  using Free = std::vector<const Variable *>;
  static constexpr size_t MostRemembered = 32;

  bool require(bool holds, std::string_view otherwise) {
    if (!holds)
      problems.push_back(place + ": " + std::string(otherwise));
    return holds;
  }

  void requireBound(const Variable *variable) {
    if (binders[variable] == 0)
      require(false, "the variable '" + variable->name + "' is not bound");
  }

  void verifyDefinition(std::string name, const std::vector<const Variable *> &parameters, const Expr *body,
                        const Type *type) {
    place = std::move(name);
    visitUnder(parameters, body);
    require(!body || fits(body, type), "the value does not have the declared type");
  }

  void verifyChannel(const Channel &channel) {
    place = "chan";
    if (!require(areActions({channel.whole, channel.send, channel.receive, channel.hiddenSend}),
                 "an action does not exist"))
      return;
    const Action &whole = module.actions[channel.whole];
    const auto plays = [&](ActionId id, ActionRole role) {
      const Action &action = module.actions[id];
      const bool isShared = channel.isPrivate && role == ActionRole::Whole;
      return action.role == role && (isShared || action.channel == &channel - module.channels.data()) &&
             action.parameters == whole.parameters && action.level == whole.level &&
             action.urgent == (channel.kind != ChannelKind::Lazy);
    };
    require(plays(channel.whole, ActionRole::Whole) && plays(channel.send, ActionRole::Send) &&
                plays(channel.receive, ActionRole::Receive) &&
                (channel.kind != ChannelKind::Broadcast || plays(channel.hiddenSend, ActionRole::HiddenSend)),
            "the actions of '" + whole.name + "' disagree");
  }

  void verifyPattern(const Pattern &pattern, const std::vector<const Variable *> &variables) {
    if (!require(areActions({pattern.action}), "an action does not exist"))
      return;
    const auto matches = [&](const Expr *argument, const Type *type) {
      // A variable may have the wider type of its place in the other pattern, so the parts are checked on their own.
      forEachLeaf(argument, [&](const Expr *leaf) {
        if (!isWildcard(leaf))
          visitUnder(variables, leaf);
      });
      return !argument || sameLayout(argument->type, type);
    };
    require(std::ranges::equal(pattern.arguments, module.actions[pattern.action].parameters, matches),
            "a pattern does not have its action's data");
    if (pattern.condition)
      verifyDefinition(place, variables, pattern.condition, module.boolType);
  }

  template <typename Question>
  void verifyPatterns(const Question &question, bool hasSecond) {
    verifyPattern(question.first, question.variables);
    require(question.second.has_value() == hasSecond, "the number of patterns is wrong");
    if (question.second)
      verifyPattern(*question.second, question.variables);
  }

  void verifyMeasure(const Measure &measure) {
    place = "measure " + measure.name;
    verifyPatterns(measure, measure.kind == MeasureKind::Latency || measure.kind == MeasureKind::Level);
    if (measure.kind == MeasureKind::Value || measure.kind == MeasureKind::Held)
      visitUnder(measure.variables, measure.value);
    require(!measure.by || std::ranges::count(measure.variables, measure.by) == 1, "'by' names no variable of it");
  }

  void verifyProperty(const Property &property) {
    place = "property " + property.name;
    verifyPatterns(property, property.kind == PropertyKind::LeadsTo);
    if (property.within)
      verifyDefinition(place, {}, property.within, module.timeType);
  }

  [[nodiscard]] bool areActions(const std::vector<ActionId> &ids) const {
    return std::ranges::all_of(ids, [&](ActionId id) { return id < module.actions.size(); });
  }

  static void addAll(Free &free, const Free &more) {
    for (const Variable *variable : more)
      if (free.size() < MostRemembered && std::ranges::find(free, variable) == free.end())
        free.push_back(variable);
  }

  /// A shared node is checked once. Where it is met again, the variables remembered for it must be bound there too.
  template <typename Node>
  const Free &visit(const Node *node) {
    if (!require(node != nullptr, "an operand is missing"))
      return freeIn[nullptr];
    if (const auto found = freeIn.find(node); found != freeIn.end()) {
      for (const Variable *variable : found->second)
        requireBound(variable);
      return found->second;
    }
    Free free = verify(*node);
    return freeIn[node] = std::move(free);
  }

  template <typename Node>
  Free visitUnder(const std::vector<const Variable *> &variables, const Node *node) {
    for (const Variable *variable : variables)
      ++binders[variable];
    Free free = visit(node);
    for (const Variable *variable : variables) {
      --binders[variable];
      std::erase(free, variable);
    }
    return free;
  }

  Free verify(const Expr &expr) {
    const size_t known = problems.size();
    Free free;
    for (const Expr *const &operand : expr.operands) {
      const bool isBody = expr.op == Op::Fold && &operand == &expr.operands.back();
      addAll(free, isBody ? visitUnder({expr.variable, expr.accumulator}, operand) : visit(operand));
    }
    const int arity = arityOf(expr.op);
    if (problems.size() != known || !require(arity < 0 || expr.operands.size() == static_cast<size_t>(arity),
                                             "an expression has the wrong number of operands"))
      return free;
    if (!isWellTyped(expr)) {
      std::string types;
      for (const Expr *operand : expr.operands)
        types += printType(operand->type) + " ";
      require(false, "operation " + std::to_string(static_cast<int>(expr.op)) + " is ill typed: " + types + "-> " +
                         printType(expr.type));
    } else if (expr.op == Op::Var) {
      requireBound(expr.variable);
      free.push_back(expr.variable);
    }
    return free;
  }

  [[nodiscard]] bool isWellTyped(const Expr &expr) const {
    const Exprs &operands = expr.operands;
    const auto index = static_cast<size_t>(expr.value);
    const bool isBool = isKind(&expr, TypeKind::Bool);
    switch (expr.op) {
    case Op::Sqrt:
    case Op::Exp:
    case Op::Log:
    case Op::Pow:
      return isKind(&expr, TypeKind::Real) && allOfKind(operands, TypeKind::Real);
    case Op::Round:
      return isInteger(expr.type) && allOfKind(operands, TypeKind::Real);
    case Op::Now:
      return expr.type->isInstant && module.timing.relative;
    case Op::Literal:
      return expr.type->isScalar() && expr.value >= expr.type->low && expr.value <= expr.type->high;
    case Op::Var:
      return expr.variable && expr.type == expr.variable->type;
    case Op::Param:
      return index < module.params.size() && expr.type == module.params[index].type;
    case Op::Add:
    case Op::Sub:
    case Op::Mul:
    case Op::Div:
    case Op::FloorDiv:
    case Op::Mod:
    case Op::Min:
    case Op::Max:
      return isWellTypedArithmetic(expr);
    case Op::Eq:
    case Op::Ne:
      return isBool && sameLayout(operands[0]->type, operands[1]->type);
    case Op::Lt:
    case Op::Le:
      return isBool && operands[0]->type->isScalar() && sameLayout(operands[0]->type, operands[1]->type);
    case Op::And:
    case Op::Or:
    case Op::Not:
      return isBool && allOfKind(operands, TypeKind::Bool);
    case Op::If:
      return isKind(operands[0], TypeKind::Bool) && fits(operands[1], expr.type) && fits(operands[2], expr.type);
    case Op::Convert:
      return expr.type->isScalar() && operands[0]->type->isScalar();
    case Op::Call:
      return index < module.functions.size() && fitAll(operands, module.functions[index].parameters) &&
             expr.type == module.functions[index].result;
    case Op::Construct:
    case Op::Fill:
      return isWellTypedConstruction(expr);
    case Op::Field:
    case Op::SetField:
    case Op::Index:
    case Op::SetIndex:
    case Op::Length:
    case Op::Append:
    case Op::Remove:
      return isWellTypedAccess(expr);
    case Op::Fold:
      return expr.variable && expr.accumulator && expr.type == expr.accumulator->type && fits(operands[0], expr.type) &&
             fits(operands[3], expr.type) && sameLayout(operands[1]->type, expr.variable->type) &&
             sameLayout(operands[2]->type, expr.variable->type);
    case Op::Sl:
    case Op::SlGt:
    case Op::Pt:
    case Op::PtGt:
      return isBool && allOfKind(operands, TypeKind::Time);
    }
    return false;
  }

  Free verify(const Term &term) {
    const size_t known = problems.size();
    Free free;
    for (const Term *operand : term.operands)
      addAll(free, term.variable ? visitUnder({term.variable}, operand) : visit(operand));
    for (const Expr *const &expr : term.exprs) {
      const bool isFilter = term.kind == TermKind::Each && &expr == &term.exprs.back();
      addAll(free, isFilter ? visitUnder({term.variable}, expr) : visit(expr));
    }
    for (const Interval &interval : term.intervals) {
      addAll(free, visit(interval.low));
      if (interval.high)
        addAll(free, visit(interval.high));
    }
    if (problems.size() == known && !isWellFormed(term))
      require(false, "a term of kind " + std::to_string(static_cast<int>(term.kind)) + " has the wrong operands");
    return free;
  }

  [[nodiscard]] bool isWellFormed(const Term &term) const {
    const auto has = [&](size_t operands, size_t exprs) {
      return term.operands.size() == operands && term.exprs.size() == exprs;
    };
    const bool bindsTime = term.variable && term.variable->type->kind == TypeKind::Time;
    switch (term.kind) {
    case TermKind::Action:
      return areActions({term.target}) && fitAll(term.exprs, module.actions[term.target].parameters);
    case TermKind::Call:
      return term.target < module.processes.size() && fitAll(term.exprs, module.processes[term.target].parameters);
    case TermKind::Tau:
    case TermKind::Delta:
    case TermKind::Dead:
      return has(0, 0);
    case TermKind::Choice:
    case TermKind::Sequence:
    case TermKind::Merge:
      return term.operands.size() >= 2 && term.exprs.empty();
    case TermKind::Lockstep:
    case TermKind::Parallel:
    case TermKind::Communicate:
    case TermKind::Unless:
      return has(2, 0);
    case TermKind::Delay:
    case TermKind::Timeout:
    case TermKind::Within:
      return has(1, 1) && allOfKind(term.exprs, TypeKind::Time);
    case TermKind::Initialize:
      return has(1, 1) && term.exprs[0]->type == module.timeType;
    case TermKind::Immediate:
    case TermKind::Wait:
    case TermKind::Theta:
    case TermKind::Tail:
    case TermKind::Discretize:
      return has(1, 0);
    case TermKind::Encap:
    case TermKind::Hide:
      return has(1, 0) && areActions(term.actions);
    case TermKind::Rename:
      return has(1, 0) &&
             std::ranges::all_of(term.renames, [&](const auto &pair) { return areActions({pair.first, pair.second}); });
    case TermKind::Sum:
    case TermKind::Par:
      return term.variable && (has(1, 0) || (has(1, 2) && allIntegers(term.exprs)));
    case TermKind::Integral:
      return has(1, 0) && bindsTime && std::ranges::all_of(term.intervals, [](const Interval &interval) {
               return isKind(interval.low, TypeKind::Time) && (!interval.high || isKind(interval.high, TypeKind::Time));
             });
    case TermKind::Initial:
      return has(1, 0) && bindsTime;
    case TermKind::If:
      return has(2, 1) && allOfKind(term.exprs, TypeKind::Bool);
    case TermKind::Choose:
      return !term.exprs.empty() && term.exprs.size() == term.operands.size() &&
             (allIntegers(term.exprs) || allOfKind(term.exprs, TypeKind::Real));
    case TermKind::Draw:
      return term.variable && term.operands.size() == 1 && fitAll(term.exprs, argumentTypes(module, term.distribution));
    case TermKind::Named:
      return term.target < module.componentNames.size() && (has(1, 0) || has(1, 1)) && allIntegers(term.exprs);
    case TermKind::Let:
      return term.variable && has(1, 1) && fits(term.exprs[0], term.variable->type);
    case TermKind::Each:
      return term.variable && isInteger(term.variable->type) && has(1, 3) &&
             allIntegers({term.exprs[0], term.exprs[1]}) && isKind(term.exprs[2], TypeKind::Bool);
    }
    return false;
  }

  const Module &module;
  std::string place;
  std::vector<std::string> problems;
  std::unordered_map<const void *, Free> freeIn;
  std::unordered_map<const Variable *, size_t> binders; ///< How many enclose the node being visited.
};

} // namespace

std::vector<std::string> verifyModule(const Module &module) {
  return Verifier(module).run();
}

} // namespace aptc
