#include "aptc/Runtime/InputLines.h"

#include <cstdlib>

using namespace aptc::rt;

namespace {

Model inputsOfEveryType() {
  Model model{.discrete = false, .tickDenominator = 12};
  model.types = {
      {.kind = TypeKind::Bool, .name = "bool", .high = 1},
      {.kind = TypeKind::Int, .name = "int", .low = INT64_MIN, .high = INT64_MAX},
      {.kind = TypeKind::Enum, .name = "Data", .high = 1, .members = {"d1", "d2"}},
      {.kind = TypeKind::Time, .name = "time", .high = INT64_MAX},
      {.kind = TypeKind::Real, .name = "real"},
      {.kind = TypeKind::Struct, .name = "Message", .members = {"ok", "data"}, .fields = {0, 2}, .width = 2},
      {.kind = TypeKind::List, .name = "Buffer", .element = 5, .length = 2, .width = 5},
      {.kind = TypeKind::Array, .name = "Pair", .element = 1, .length = 2, .width = 2},
  };
  model.actions = {{"press", {}, 0, Direction::Input},
                   {"set", {1, 3, 4}, 3, Direction::Input},
                   {"send", {6, 7}, 7, Direction::Input},
                   {"beep", {}, 0, Direction::Output}};
  return model;
}

/// Whatever is accepted must be recorded in a form that reads back the same.
void check(const Model &model, const LineSplitter::Line &line) {
  std::optional<InputLine> input;
  try {
    input = parseInputLine(model, line);
  } catch (const ParseError &) {
    return;
  }
  if (!input)
    return;
  const Ticks time = input->time.value_or(0);
  const std::string text =
      spellTime(model, time) + " " + spellAction(model, input->value.action, input->value.data.data());
  const InputLine again = parseInputLine(model, {text}).value();
  if (again.time != time || again.value != input->value)
    std::abort();
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static const Model model = inputsOfEveryType();
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  LineSplitter splitter;
  for (size_t begin = 0, piece = 1; !splitter.isExhausted(); begin += piece++) {
    if (begin < size)
      splitter.append(bytes.substr(begin, piece));
    else
      splitter.close();
    while (const std::optional<LineSplitter::Line> line = splitter.next())
      check(model, *line);
  }
  return 0;
}
