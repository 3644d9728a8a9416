#include "FreeVariables.h"

#include <algorithm>

namespace aptc::linear {
namespace {

void unite(Variables &set, const Variables &more) {
  if (more.empty())
    return;
  Variables result;
  std::ranges::set_union(set, more, std::back_inserter(result), {}, &Variable::id, &Variable::id);
  set = std::move(result);
}

} // namespace

const Variables &FreeVariables::of(const Term *term, size_t first) {
  if (const auto found = known.find(term); found != known.end())
    return found->second[first];
  std::vector<Variables> suffixes(term->kind == TermKind::Sequence ? term->operands.size() : 1);
  Variables set;
  for (size_t i = term->operands.size(); i-- > 0;) {
    unite(set, of(term->operands[i]));
    if (i < suffixes.size())
      suffixes[i] = set;
  }
  std::erase(set, term->variable);
  for (const Expr *expr : term->exprs)
    unite(set, expressions.freeVariables(expr));
  for (const Interval &interval : term->intervals)
    for (const Expr *bound : {interval.low, interval.high})
      if (bound != nullptr)
        unite(set, expressions.freeVariables(bound));
  suffixes[0] = std::move(set);
  return (known[term] = std::move(suffixes))[first];
}

} // namespace aptc::linear
