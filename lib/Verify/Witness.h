#pragma once

#include "Search.h"

namespace aptc::verify {

/// Follows a path of the search on a machine that knows the time and the names of its components, which packed states
/// do not.
class Witness {
public:
  Witness(const SearchContext &context, StateSpace &space, Search &search)
      : context(context), space(space), search(search), machine(context.start), expected(context.start) {}

  /// The path begins where the witness is: at first, in the initial state.
  void follow(std::span<const StateId> path);
  /// Ends the trace with a step, whose target need not be in the store.
  void finishWith(LabelId label);

  /// Gives the trace away.
  Finding finding(FindingKind kind, std::string explanation = "");
  [[nodiscard]] size_t steps() const { return trace.size(); }
  std::string explainStuck();

private:
  void take(LabelId label, StateId target);

  SearchContext context;
  StateSpace &space;
  Search &search;
  rt::Machine machine;
  rt::Machine expected;
  rt::Ticks now = 0;
  std::vector<TimedStep> trace;
};

} // namespace aptc::verify
