// Actions, channels and distributions as the arguments of a process.

#include "Checker.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

#include <algorithm>
#include <bit>

namespace aptc {
namespace {

/// It draws the value that it is given, so it needs no Distribution.
constexpr std::string_view ConstantDistribution = "constant";

/// What a distribution needs that its constant arguments do not give, or null.
const char *unmetRequirement(Distribution distribution, const std::vector<Operand> &arguments) {
  const auto valueOf = [](const Operand &argument) -> long double {
    if (argument.expr->op != Op::Literal)
      return __builtin_nanl(""); // Every comparison with it is false.
    if (argument.is(TypeKind::Real))
      return std::bit_cast<double>(argument.expr->value);
    return static_cast<long double>(argument.expr->value);
  };
  const long double first = valueOf(arguments.front());
  const long double last = valueOf(arguments.back());
  switch (distribution) {
  case Distribution::Exponential:
  case Distribution::Poisson:
    return first < 0 ? "a mean that is not negative" : nullptr;
  case Distribution::Uniform:
  case Distribution::UniformInt:
    return first > last ? "a low end that is not above its high end" : nullptr;
  case Distribution::Triangular:
    return first > last || first > valueOf(arguments[1]) || valueOf(arguments[1]) > last
               ? "a mode from its low end to its high end"
               : nullptr;
  case Distribution::Normal:
  case Distribution::LogNormal:
    return last < 0 ? "a standard deviation that is not negative" : nullptr;
  case Distribution::Binomial:
    if (first < 0)
      return "a number of trials that is not negative";
    [[fallthrough]];
  case Distribution::Bernoulli:
    return last < 0 || last > 1 ? "a probability from 0 to 1" : nullptr;
  case Distribution::Weibull:
  case Distribution::Gamma:
    return first <= 0 || last <= 0 ? "a positive shape and scale" : nullptr;
  case Distribution::Pareto:
    return first <= 0 || last <= 0 ? "a positive shape and least value" : nullptr;
  case Distribution::Geometric:
    return first <= 0 || first > 1 ? "a probability above 0 and at most 1" : nullptr;
  }
  return nullptr;
}

} // namespace

std::vector<std::string_view> Checker::distributionNames() {
  std::vector<std::string_view> names{ConstantDistribution};
  for (const DistributionSignature &signature : Distributions)
    names.emplace_back(signature.name);
  return names;
}

std::optional<Part::Kind> Checker::partKindOf(const ast::Binding &parameter) const {
  const ast::Type &type = *parameter.type;
  if (type.kind == ast::TypeKind::Channel || type.kind == ast::TypeKind::Action)
    return type.kind == ast::TypeKind::Channel ? Part::Kind::Channel : Part::Kind::Action;
  const bool isDistribution = type.kind == ast::TypeKind::Plain && type.low->kind == ast::ExprKind::Name &&
                              type.low->name.text == "distribution" && !find(typeNames, type.low->name);
  return isDistribution ? std::optional(Part::Kind::Distribution) : std::nullopt;
}

const Part *Checker::lookUpPart(const Name &name, bool isDistribution) {
  for (auto entry = context->parts.rbegin(); entry != context->parts.rend(); ++entry)
    if (entry->first == name.text && (entry->second.kind == Part::Kind::Distribution) == isDistribution) {
      if (log)
        log->use(name, entry->second.declared);
      return &entry->second;
    }
  return nullptr;
}

std::optional<Part> Checker::lookUpAction(const Name &name) {
  if (const Part *part = lookUpPart(name, false))
    return *part;
  const Symbol *symbol = lookUp(termNames, name);
  if (!symbol || !symbol->namesAction())
    return std::nullopt;
  const int32_t channel = module.actions[symbol->index].channel;
  return Part{channel < 0 ? Part::Kind::Action : Part::Kind::Channel, true, symbol->loc(), symbol->index, channel};
}

std::vector<const Type *> Checker::openData(const Part &action) const {
  const std::vector<const Type *> &all = module.actions[action.action].parameters;
  return {all.begin() + std::ssize(action.data), all.end()};
}

std::vector<const Expr *>
Checker::checkData(const Name &name, const Part &action, const Arguments &arguments,
                   const std::function<const Expr *(const ast::Expr &, const Type *)> &checkOne) {
  const std::vector<const Type *> types = openData(action);
  if (!requireArgumentCount(name, arguments.size(), types.size(), types.size(), action.declared))
    return {nullptr};
  std::vector<const Expr *> data;
  data.reserve(action.data.size() + types.size());
  for (const Operand &fixed : action.data)
    data.push_back(fixed.expr);
  for (size_t i = 0; i < types.size(); ++i)
    data.push_back(checkOne(*arguments[i], types[i]));
  return data;
}

Part Checker::checkDistribution(const Name &name, const Arguments &arguments, bool hasArguments) {
  if (const Part *parameter = hasArguments ? nullptr : lookUpPart(name, true))
    return *parameter;
  Part part{.kind = Part::Kind::Distribution};
  const auto *found = std::ranges::find(Distributions, name.text, &DistributionSignature::name);
  if (name.text == ConstantDistribution) {
    if (requireArgumentCount(name, arguments.size(), 1, 1))
      part.data = {checkNumeric(*arguments[0], nullptr)};
  } else if (found != Distributions.end()) {
    part.distribution = found->distribution;
    for (const Expr *argument : checkArguments(name, arguments, argumentTypes(module, found->distribution)))
      part.data.push_back({argument, name.range});
  } else {
    reportUnknown("distribution", name, [](NearMissFinder &corrector) {
      for (const std::string_view known : distributionNames())
        corrector.consider(known);
    });
  }
  part.isSound = !part.data.empty() && std::ranges::all_of(part.data, &Operand::operator bool);
  if (part.isSound && part.distribution && !build.mode.unreachable)
    if (const char *unmet = unmetRequirement(*part.distribution, part.data)) {
      error(diag::InvalidDistribution, name.range, name.text, unmet);
      part.isSound = false;
    }
  return part;
}

Part Checker::checkPart(const ast::Expr &argument, Part::Kind kind) {
  const Name &name = argument.name;
  const bool isApplied = argument.kind == ast::ExprKind::Apply;
  if ((!isApplied && argument.kind != ast::ExprKind::Name) || !argument.generics.empty()) {
    error(diag::ExpectedPart, argument.range, describe(kind),
          kind == Part::Kind::Distribution ? "constant(1)" : "send(i)");
    return {};
  }
  if (kind == Part::Kind::Distribution)
    return checkDistribution(name, argument.operands, isApplied);
  std::optional<Part> part = lookUpAction(name);
  if (!part || part->kind != kind) {
    reportUnknown(kind == Part::Kind::Channel ? "channel" : "action", name,
                  [&](NearMissFinder &corrector) { considerNames(corrector, termNames, name); });
    return {};
  }
  const std::vector<const Type *> types = part->isSound ? openData(*part) : std::vector<const Type *>();
  if (!part->isSound || std::ranges::count(types, nullptr) > 0 ||
      (argument.operands.size() > types.size() &&
       !requireArgumentCount(name, argument.operands.size(), types.size(), types.size(), part->declared)))
    return {};
  for (size_t i = 0; i < argument.operands.size(); ++i)
    part->isSound &=
        static_cast<bool>(part->data.emplace_back(checkAs(*argument.operands[i], types[i]), argument.range));
  return *part;
}

bool Checker::requireData(const Part &action, const ast::Type &declared, const Instance &callee, SourceRange range) {
  std::vector<const Type *> wanted;
  {
    Context own = contextOf(callee);
    const Scoped inOwnContext(context, &own);
    for (const ast::Binding &field : declared.fields)
      wanted.push_back(checkType(*field.type));
  }
  if (std::ranges::count(wanted, nullptr) > 0)
    return false;
  const std::vector<const Type *> given = openData(action);
  if (std::ranges::equal(wanted, given, haveSameValues))
    return true;
  Diagnostic &mismatch = error(diag::WrongData, range, callee.symbol->declaration->name.text, describe(action.kind),
                               printTypes(wanted), printTypes(given));
  if (given.size() > wanted.size())
    mismatch.note(diag::Advice, {}, "an argument such as 'send(i)' fixes the first data, and carries the rest");
  return false;
}

} // namespace aptc
