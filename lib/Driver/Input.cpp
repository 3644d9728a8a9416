#include "aptc/Driver/Input.h"

#include "aptc/CodeGen/CodeGen.h"
#include "aptc/Runtime/Values.h"
#include "aptc/System/Text.h"

#include <algorithm>

namespace aptc {
namespace {

APTC_USAGE(FlagNeedsSpecification, "{} needs a specification, and this file is a system")
APTC_USAGE(BadSystemSetting, "{}: {}")

Input parseAs(FileId file, const sys::Reading &reading, const SourceManager &sources, Diagnostics &diagnostics) {
  Input input{std::make_unique<Module>()};
  input.form = std::make_unique<linear::LinearForm>(*input.module);
  input.system = sys::parseSystem(file, sources, input.form->kernel.expressions, diagnostics, reading);
  return input.system ? std::move(input) : Input();
}

} // namespace

Input readSystem(FileId file, const FrontendOptions &options, const SourceManager &sources, Diagnostics &diagnostics) {
  if (!options.defines.empty() || !options.extraMeasures.empty()) {
    diagnostics.report(FlagNeedsSpecification, {}, options.defines.empty() ? "a measure on the command line" : "-D");
    return {};
  }
  Input written = parseAs(file, {}, sources, diagnostics);
  if (!written || !options.fixParams)
    return written;

  // The values on the command line are spelt as a simulator of the system would take them.
  const rt::Model model = codegen::describeModel({.form = *written.form, .sources = sources});
  sys::Reading reading{.tick = options.tick, .params = std::vector<Value>(model.params.size())};
  std::string flag;
  try {
    for (const Override &setting : options.settings) {
      flag = "--set " + setting.name;
      const auto param = std::ranges::find(model.params, setting.name, &rt::Param::name);
      if (param == model.params.end())
        throw rt::ParseError("there is no such param");
      (*reading.params)[param - model.params.begin()] = rt::parseValue(model, param->type, setting.value);
    }
    flag = "--resolution";
    if (!options.resolution.empty()) {
      const rt::Ticks ticks = rt::parseTime(model, options.resolution);
      if (model.discrete || ticks == 0)
        throw rt::ParseError("it needs continuous time, and must be positive");
      reading.tick = rt::Fraction(Wide{ticks} * model.tickNumerator, model.tickDenominator);
    }
  } catch (const rt::ParseError &error) {
    diagnostics.report(BadSystemSetting, {}, flag, error.what());
    return {};
  }
  Input fixed = parseAs(file, reading, sources, diagnostics);
  if (fixed && !options.resolution.empty())
    fixed.module->timing.resolutionDeclared = true;
  return fixed;
}

} // namespace aptc
