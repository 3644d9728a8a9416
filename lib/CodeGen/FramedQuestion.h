#pragma once

#include "aptc/Runtime/Questions.h"
#include "aptc/Symbolic/Expressions.h"

namespace aptc::codegen {

/// A measure or a property, with the layout of its frames (see rt::Question).
class FramedQuestion {
public:
  FramedQuestion(Expressions &expressions, const Measure &measure);
  FramedQuestion(Expressions &expressions, const Property &property);

  const Pattern &first;
  const Pattern *second;
  const Expr *value = nullptr;
  const Variable *by = nullptr;
  const Expr *within = nullptr;
  SourceLoc loc;
  /// The second pattern's condition, if it can be decided only together with a match of the first.
  const Expr *pairCondition = nullptr;
  std::vector<std::pair<const Variable *, int32_t>> offsets; ///< Of the variables that frames hold.
  rt::Question layout;                                       ///< All but its functions, types and position.

private:
  void layOut(Expressions &expressions, const Variables &variables);
};

/// The measures and properties of a specification, with their logs assigned.
struct FramedQuestions {
  explicit FramedQuestions(Expressions &expressions);

  std::vector<FramedQuestion> all; ///< In the order of rt::Questions::all.
  /// For each action, the inboxes that a step with it reports to. Question i has the inboxes 2i and 2i + 1.
  std::vector<std::vector<size_t>> inboxes;
};

} // namespace aptc::codegen
