#pragma once

#include "aptc/Runtime/Model.h"

namespace aptc::rt::sample_model {

enum TypeIndex : Index { Bool, Int, Bit, Data, Time, Real, Frame, Pair, Queue };
enum ActionIndex : Index { Stop, Send, Mixed, Batch };

/// A model with every kind of type and no behaviour. Its tick is `1 / ticksPerUnit` of a millisecond.
inline Model make(int64_t ticksPerUnit = 1'000'000) {
  Model model;
  model.name = "sample";
  model.discrete = ticksPerUnit == 1;
  model.tickDenominator = ticksPerUnit;
  model.unitNanoseconds = 1'000'000;
  model.types = {
      {.kind = TypeKind::Bool, .name = "bool", .high = 1},
      {.kind = TypeKind::Int, .name = "int", .low = INT64_MIN, .high = INT64_MAX},
      {.kind = TypeKind::Range, .name = "Bit", .high = 1},
      {.kind = TypeKind::Enum, .name = "Data", .high = 1, .members = {"d1", "a_member_with_a_name_of_over_32_bytes_é"}},
      {.kind = TypeKind::Time, .name = "time", .low = INT64_MIN, .high = INT64_MAX},
      {.kind = TypeKind::Real, .name = "real"},
      {.kind = TypeKind::Struct, .name = "Frame", .members = {"seq", "data"}, .fields = {Bit, Data}, .width = 2},
      {.kind = TypeKind::Array, .name = "Pair", .element = Int, .length = 2, .width = 2},
      {.kind = TypeKind::List, .name = "Queue", .element = Frame, .length = 2, .width = 5},
  };
  model.actions = {
      {"stop", {}, 0, Direction::Input},
      {"send", {Data, Bit}, 2, Direction::Input},
      {"mixed", {Bool, Int, Time, Real}, 4, Direction::Input},
      {"batch", {Frame, Pair, Queue}, 9, Direction::Input},
  };
  model.components = {"Sender", "Node"};
  return model;
}

} // namespace aptc::rt::sample_model
