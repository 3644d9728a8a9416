// The elimination theorems: a closed recursion-free term equals a basic term.

#include "NormalForms.h"

namespace aptc::algebra {
namespace {

class Eliminator {
public:
  explicit Eliminator(Problem &problem)
      : terms(problem.terms), rewriter(
                                  terms, [&](ProcessId id) { return problem.source.equations[id].body; },
                                  problem.source, problem.diagnostics) {
    rewriter.derivation = problem.derivation;
  }

  /// A term after a step starts at that step's time, which is its origin too.
  const Node *basic(const Node *term, const Inequalities &known) {
    const Rewriter::Descent descent(rewriter);
    const Head &head = rewriter.head(term, {known});
    const Inequalities facts = rewriter.relevantFacts(head.term, {known});
    const Node *&result = basicOf[{head.term, facts}];
    if (result)
      return result;

    std::vector<Summand> summands = head.summands;
    for (Summand &summand : summands) {
      Inequalities inside = facts;
      inside.insert(inside.end(), summand.guard.inequalities.begin(), summand.guard.inequalities.end());
      summand.atom =
          mapContinuations(terms, summand.atom, [&](const Node *next) { return next ? basic(next, inside) : nullptr; });
    }
    if (summands == head.summands)
      return result = head.term;

    // Summands whose continuations differed may now be equal, or may no longer use a variable.
    const Node *uncollected = rewriter.derivation ? sumTerm(terms, summands) : nullptr;
    Collector collector(terms, facts, head.term->free);
    result = sumTerm(terms, collector.collect(std::move(summands)));
    collector.use(axiom::A1);
    rewriter.record({collector.used, uncollected, result, {facts}});
    return result;
  }

private:
  Terms &terms;
  Rewriter rewriter;
  std::map<std::pair<const Node *, Inequalities>, const Node *> basicOf;
};

} // namespace

const Node *eliminate(Problem &problem) {
  // Writing sums out makes the result canonical. A larger sum stays a sum, and costs nothing if a partner fixes it.
  problem.terms.largestExpandedSum = 256;
  problem.source = importModule(problem.terms);
  return Eliminator(problem).basic(problem.source.init, {});
}

} // namespace aptc::algebra
