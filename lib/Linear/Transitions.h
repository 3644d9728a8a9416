#pragma once

#include "Shapes.h"

namespace aptc::linear {

/// Fills in the transitions and the lives of a shape, which may add shapes to the table.
void buildTransitions(LinearForm &form, const Automaton &automaton, ShapeTable &table, Shape &shape);

/// Prepares a step that no partner will supply values for: its patterns are picked or enumerated, by their numbers if
/// they are aggregates. `extra` holds further expressions over its binders.
void closeBinders(Kernel &kernel, Summand &summand, std::span<Exprs> extra = {});

} // namespace aptc::linear
