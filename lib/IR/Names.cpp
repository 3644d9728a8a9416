#include "Names.h"

#include <algorithm>
#include <cctype>

namespace aptc {
namespace {

constexpr const char *TermKeywords[] = {"if",    "then",    "else",       "tau",  "delta",     "dead",
                                        "delay", "timeout", "initialize", "wait", "immediate", "theta",
                                        "tail",  "encap",   "discretize", "hide", "rename",    "within"};
constexpr const char *DataKeywords[] = {"if",  "then", "else", "and",   "or",  "not",
                                        "div", "mod",  "true", "false", "inf", "_"};
/// The built-in functions that printed expressions call, which a function of the same name would hide.
constexpr const char *Builtins[] = {"min",    "max", "int",   "real", "time",  "fill",   "len",   "append",
                                    "remove", "sl",  "sl_gt", "pt",   "pt_gt", "insert", "erase", "contains"};

std::string legalName(std::string name) {
  const auto isIllegal = [](unsigned char byte) {
    return byte < 0x80 && std::isalnum(byte) == 0 && byte != '_' && byte != '\'';
  };
  for (size_t i = 0; i < name.size(); ++i)
    if (name.compare(i, 2, "::") == 0 && i > 0 && i + 2 < name.size() && !isIllegal(name[i + 2]))
      ++i;
    else if (isIllegal(name[i]))
      name[i] = '_';
  const bool startsWell = !name.empty() && name[0] != '\'' && std::isdigit(name[0] & 0xFF) == 0;
  return startsWell ? name : "x" + name;
}

} // namespace

std::string Names::Namespace::claim(const std::string &wanted) {
  const std::string stem = legalName(wanted);
  std::string name = stem;
  while (!reserve(name))
    name = stem + "_" + std::to_string(++lastSuffix[stem]);
  return name;
}

void Names::Namespace::release(const std::string &name, const std::string &wanted) {
  taken.erase(name);
  // The next claim of this stem gets the same name again.
  const std::string stem = legalName(wanted);
  if (name != stem)
    lastSuffix[stem] = std::stoul(name.substr(stem.size() + 1)) - 1;
}

Names::Names(const Module &module, bool wholeModule) : module(module) {
  if (!wholeModule)
    return;
  for (const Type *type : module.declaredTypes)
    reserveMembers(type);
  for (const Action &action : module.actions)
    for (const Type *type : action.parameters)
      reserveMembers(type);
  for (const Param &param : module.params)
    reserveMembers(param.type);
  for (const Function &function : module.functions)
    reserveMembersIn(function.body);
  for (const Process &process : module.processes)
    reserveMembersIn(process.body);
  reserveMembersIn(module.init);

  for (const Param &param : module.params)
    data.reserve(param.name);
  for (const char *keyword : DataKeywords) {
    data.reserve(keyword);
    questions.reserve(keyword);
  }
  for (const Function &function : module.functions) {
    const bool hides = std::ranges::find(Builtins, function.name) != std::end(Builtins);
    functions.push_back(function.isBuiltin ? function.name : data.claim(hides ? function.name + "_" : function.name));
  }
  nameProcesses();
}

void Names::nameProcesses() {
  Namespace terms;
  for (const Action &action : module.actions)
    terms.reserve(action.name);
  for (const char *keyword : TermKeywords)
    terms.reserve(keyword);
  for (const Process &process : module.processes)
    processes.push_back(terms.claim(process.name));
  for (const Channel &channel : module.channels)
    channels.push_back(channel.isPrivate ? terms.claim(module.actions[channel.whole].name) : "");
}

void Names::reserveMembers(const Type *type) {
  if (!type || !visited.insert(type).second)
    return;
  if (type->kind == TypeKind::Enum)
    for (const std::string &member : type->members)
      if (!data.reserve(member))
        ambiguous.insert(member);
  for (const Type *field : type->fields)
    reserveMembers(field);
  // A case with fields is written like the call of a built-in function.
  for (const Type *ofCase : type->cases)
    if (std::ranges::count(Builtins, ofCase->name) > 0)
      ambiguous.insert(ofCase->name);
  reserveMembers(type->element);
  reserveMembers(type->index);
}

void Names::reserveMembersIn(const Term *term) {
  if (!term || !visited.insert(term).second)
    return;
  if (term->variable)
    reserveMembers(term->variable->type);
  for (const Expr *expr : term->exprs)
    reserveMembersIn(expr);
  for (const Term *operand : term->operands)
    reserveMembersIn(operand);
}

void Names::reserveMembersIn(const Expr *expr) {
  if (!expr || !visited.insert(expr).second)
    return;
  reserveMembers(expr->type);
  for (const Expr *operand : expr->operands)
    reserveMembersIn(operand);
}

const std::string &Names::process(ProcessId id) const {
  return processes.empty() ? module.processes[id].name : processes[id];
}

const std::string &Names::channelParameter(size_t index) const {
  return channels.empty() ? module.actions[module.channels[index].whole].name : channels[index];
}

const std::string &Names::function(size_t index) const {
  return functions.empty() ? module.functions[index].name : functions[index];
}

const std::string &Names::variable(const Variable *variable) const {
  const auto found = variables.find(variable);
  return found == variables.end() || found->second.empty() ? variable->name : found->second.back();
}

const std::string &Names::enter(const Variable *variable) {
  scopes.push_back(variable);
  return variables[variable].emplace_back(data.claim(variable->name));
}

void Names::leave() {
  std::vector<std::string> &names = variables[scopes.back()];
  data.release(names.back(), scopes.back()->name);
  names.pop_back();
  scopes.pop_back();
}

} // namespace aptc
