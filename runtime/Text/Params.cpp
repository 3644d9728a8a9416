#include "aptc/Runtime/StringSink.h"
#include "aptc/Runtime/ValueReader.h"

#include <algorithm>

namespace aptc::rt {

std::vector<Word> resolveParams(const Program &program, std::span<const std::string> settings) {
  const Model &model = program.model;
  std::vector<Word> words(model.paramWords);
  std::vector<bool> isSet(model.params.size());
  for (const std::string &setting : settings) {
    try {
      ThrowingComplaint complain;
      isSet[readSetting(model, setting, words.data(), complain)] = true;
    } catch (const ParseError &error) {
      throw ParseError("--set " + inQuotes(setting) + ": " + error.what());
    }
  }

  Context context{};
  context.params = words.data();
  context.program = &program;
  std::vector<Word> scratch(std::max(model.scratchWords, model.paramWords));
  for (size_t i = 0; i < model.params.size(); ++i) {
    if (isSet[i])
      continue;
    const Param &param = model.params[i];
    const Type &type = model.types[param.type];
    program.code.functions[param.function](&context, 0, nullptr, nullptr, 0, scratch.data());
    if (type.kind == TypeKind::Time && scratch[0] < 0)
      throw RunError(describe(model, param.position),
                     "the time '" + param.name + "' is negative: " + spellTime(model, scratch[0]));
    std::copy_n(scratch.begin(), type.width, words.begin() + param.offset);
  }
  return words;
}

} // namespace aptc::rt
