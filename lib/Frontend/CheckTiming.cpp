#include "Checker.h"

namespace aptc {
namespace {

using Kind = ast::DeclarationKind;

struct Unit {
  std::string_view name;
  int64_t nanoseconds;
};

constexpr Unit Units[] = {{"ns", 1},         {"us", 1'000},        {"\u00B5s", 1'000},      {"\u03BCs", 1'000},
                          {"ms", 1'000'000}, {"s", 1'000'000'000}, {"min", 60'000'000'000}, {"h", 3'600'000'000'000}};

std::string describeTheory(std::optional<bool> discrete, std::optional<bool> relative) {
  std::string text = !discrete ? "" : *discrete ? "discrete" : "continuous";
  text += discrete && relative ? " " : "";
  return text + (!relative ? "" : *relative ? "relative" : "absolute");
}

} // namespace

std::vector<const ast::Declaration *> Checker::findSettings(Kind kind) {
  std::vector<const ast::Declaration *> found;
  const auto fileOf = [&](const ast::Declaration &one) {
    return diagnostics.sources.position(one.name.range.begin).file;
  };
  for (const ast::Declaration &declaration : tree.declarations) {
    if (declaration.kind != kind)
      continue;
    if (!found.empty() && fileOf(*found.back()) == fileOf(declaration) &&
        found.back()->name.space == declaration.name.space)
      error(diag::RepeatedSetting, declaration.name.range, kind == Kind::Init ? "an" : "a", declaration.name.text)
          .note(diag::EarlierOne, found.back()->name.range.begin);
    else
      found.push_back(&declaration);
  }
  return found;
}

void Checker::reportDisagreement(const ast::Declaration &later, const ast::Declaration &earlier) {
  error(diag::RepeatedSetting, later.name.range, "a different", later.name.text)
      .note(diag::EarlierOne, earlier.name.range.begin);
}

void Checker::checkTiming() {
  Timing &timing = module.timing;
  const std::vector<const ast::Declaration *> theories = findSettings(Kind::Timing);
  for (const ast::Declaration *declaration : theories) {
    const Timing before = timing;
    checkTheory(*declaration, timing);
    if (declaration != theories[0] && (timing.discrete != before.discrete || timing.relative != before.relative))
      reportDisagreement(*declaration, *theories[0]);
  }
  const std::vector<const ast::Declaration *> units = findSettings(Kind::Unit);
  for (const ast::Declaration *declaration : units) {
    const int64_t nanoseconds = checkUnit(*declaration).value_or(timing.unitNanoseconds);
    if (std::exchange(timing.unitNanoseconds, nanoseconds) != nanoseconds && declaration != units[0])
      reportDisagreement(*declaration, *units[0]);
  }
  if (!timing.discrete) {
    timing.tickNumerator = static_cast<int64_t>(grid.tick().numerator);
    timing.tickDenominator = static_cast<int64_t>(grid.tick().denominator);
  }
}

void Checker::checkTheory(const ast::Declaration &declaration, Timing &timing) {
  const auto isFirstOf = [&](const Name &word, const char *first, const char *second) {
    if (word.text != first && word.text != second)
      error(diag::UnknownTiming, word.range, fmt::format("'{}' or '{}'", first, second), word.text);
    return word.text == first;
  };
  timing.discrete = isFirstOf(declaration.words[0], "discrete", "continuous");
  timing.relative = isFirstOf(declaration.words[1], "relative", "absolute");
}

std::optional<int64_t> Checker::checkUnit(const ast::Declaration &declaration) {
  const Name &amount = declaration.words[0];
  const Name &name = declaration.words[1];
  for (const Unit &unit : Units) {
    if (unit.name != name.text)
      continue;
    const std::optional<Fraction> length = multiply(parseExact(amount.text).value_or(Fraction{}), {unit.nanoseconds});
    if (length && length->isWhole() && length->numerator > 0)
      return static_cast<int64_t>(length->numerator);
    error(diag::InvalidUnit, {amount.range.begin, name.range.end});
    return std::nullopt;
  }
  error(diag::UnknownUnit, name.range, name.text);
  return std::nullopt;
}

void Checker::checkGrid() {
  std::optional<Fraction> resolution;
  const ast::Expr *source = nullptr;
  const std::vector<const ast::Declaration *> declarations = findSettings(Kind::Resolution);
  for (const ast::Declaration *declaration : declarations) {
    if (!requireTheory(declaration->name, false, std::nullopt))
      continue;
    const std::optional<Fraction> value = checkResolution(*declaration->value);
    if (value && resolution && value != resolution)
      reportDisagreement(*declaration, *declarations[0]);
    resolution = value;
    source = declaration->value;
  }
  if (overrides.resolution && requireTheory({"resolution", overrides.resolution->range}, false, std::nullopt)) {
    source = overrides.resolution;
    resolution = checkResolution(*source);
  }
  module.timing.resolutionDeclared = resolution.has_value();
  if (resolution && !grid.declare(*resolution))
    error(diag::TimeTooFine, source->range, limits::TicksPerUnit);
}

std::optional<Fraction> Checker::checkResolution(const ast::Expr &value) {
  const Scoped constant(build.mode.constant, true);
  const Operand resolution = check(value, module.timeType);
  if (resolution && isLess(0, resolution.exact().value_or(0)))
    return resolution.exact();
  if (resolution)
    error(diag::InvalidResolution, value.range);
  return std::nullopt;
}

bool Checker::requireTheory(const Name &construct, std::optional<bool> discrete, std::optional<bool> relative) {
  const Timing &timing = module.timing;
  if (discrete.value_or(timing.discrete) == timing.discrete && relative.value_or(timing.relative) == timing.relative)
    return true;
  error(diag::WrongTheory, construct.range, construct.text, describeTheory(discrete, relative),
        describeTheory(timing.discrete, timing.relative));
  return false;
}

} // namespace aptc
