#pragma once

#include "../Questions/OwingGraph.h"
#include "Search.h"

namespace aptc::verify {

/// A search by ticks that has ended.
struct EndedSearch {
  const SearchContext &context;
  StateSpace &space;
  Search &search;
  bool isComplete; ///< Otherwise it can refute, but not prove.
};

// These pair the states of the search with those of a Monitor. They throw Inconclusive and rt::RunError.

/// For `eventually` and `leads to`.
void decideByTicks(const EndedSearch &ended, bool fair, PropertyVerdict &verdict);
void decideByTicks(const EndedSearch &ended, BoundVerdict &verdict);

} // namespace aptc::verify
