#include "Help.h"

#include "aptc/Runtime/Options.h"

namespace aptc::rt {
namespace {

std::string describeParams(const Program &program) {
  const Model &model = program.model;
  std::vector<Word> defaults;
  try {
    defaults = resolveParams(program, {});
  } catch (const RunError &) {
    defaults.clear(); // A run reports the error; help is still of use, as --set may avoid it.
  }
  std::string text = model.params.empty() ? "" : "\nParams, with their defaults:\n";
  for (const Param &param : model.params) {
    text += "  " + param.name + ": " + model.types[param.type].name;
    text += defaults.empty() ? "\n" : " = " + spellValue(model, param.type, defaults.data() + param.offset) + "\n";
  }
  return text;
}

std::string describeActions(const Model &model, Direction direction, const char *title) {
  std::string text;
  for (const Action &action : model.actions) {
    if (action.direction != direction)
      continue;
    text += "  " + action.name;
    for (size_t i = 0; i < action.parameters.size(); ++i)
      text += (i ? ", " : "(") + model.types[action.parameters[i]].name;
    text += action.parameters.empty() ? "\n" : ")\n";
  }
  return text.empty() ? "" : std::string("\n") + title + ":\n" + text;
}

std::string describeQuestions(const Model &model, bool properties, const char *title) {
  std::string text;
  for (const Question &question : deserializeQuestions(model.questions).all)
    if (isProperty(question.kind) == properties)
      text += "  " + question.name + "\n";
  return text.empty() ? "" : std::string("\n") + title + ":\n" + text;
}

} // namespace

std::string helpText(const Program &program, std::string_view command) {
  const Model &model = program.model;
  const std::string invocation(command);
  std::string text = "Usage: " + invocation + " [FLAGS]\n\nSimulates " + model.name + ", in ";
  text += std::string(model.discrete ? "discrete" : "continuous") + (model.relative ? " relative" : " absolute");
  text += " time. The trace goes to stdout and a summary to stderr.\n";
  text += describeParams(program);
  text += describeActions(model, Direction::Input, "Inputs, one a line on stdin");
  text += describeActions(model, Direction::Output, "Outputs, one a line on stdout");
  text += describeQuestions(model, false, "Measures") + describeQuestions(model, true, "Properties");
  text += describeFlags();
  text +=
      "\nExit codes: 0 fine; 2 bad command line; 3 deadlock, timelock, zeno run, forbidden action or failed property;\n"
      "4 run-time error or limit; 130 interrupted.\n";
  return text + "\nExample:\n  " + invocation + " --until 100 --seed 1\n";
}

std::string versionText(const Model &model) {
  return model.name + " " + spellDigest(model.digest) + ", compiled by aptc " APTC_VERSION "\n";
}

} // namespace aptc::rt
