#pragma once

#include "Summand.h"
#include "aptc/Passes/Conflicts.h"

#include <functional>

namespace aptc {
class Diagnostics;
} // namespace aptc

namespace aptc::algebra {

/// Where a term stands.
struct Scope {
  Inequalities facts; ///< What is known of its free variables.
  Affine start;       ///< In absolute timing, its start time minus its origin.
};

/// One line of a derivation.
struct Equality {
  Axioms laws;
  const Node *left = nullptr;
  const Node *right = nullptr;
  Scope scope;
};

/// A term in head normal form, collected.
struct Head {
  std::vector<Summand> summands;
  const Node *term = nullptr;
};

/// Applies the axioms from left to right until a term is a sum of atoms, each at its time. What comes after the first
/// step is left alone.
class Rewriter {
public:
  Rewriter(Terms &terms, std::function<const Node *(ProcessId)> bodyOf, const Specification &source,
           Diagnostics &diagnostics)
      : terms(terms), math(terms.math), module(terms.module), bodyOf(std::move(bodyOf)), source(source),
        diagnostics(diagnostics), conflicts(terms.module) {}

  const Head &head(const Node *term, const Scope &scope);
  /// The facts that bear on a term.
  Inequalities relevantFacts(const Node *term, const Scope &scope);
  /// A call's equation, with the arguments in place of the parameters (RDP).
  const Node *unfold(const Node *call);
  /// What `x <| term` hides in x.
  const Labels *silencedBy(const Node *term);
  void record(Equality equality);

  /// Counts the nesting of a recursive function, and refuses before the stack runs out.
  class Descent {
  public:
    explicit Descent(Rewriter &rewriter);
    Descent(const Descent &) = delete;
    Descent &operator=(const Descent &) = delete;
    ~Descent() { --depth; }

  private:
    size_t &depth;
  };

  /// If set, selects the terms that are not to be rewritten. It is told whether a delay encloses the term.
  std::function<bool(const Node *, bool delayed)> keeps;
  std::vector<Equality> *derivation = nullptr;

private:
  struct Rewrite {
    Axioms laws; ///< Empty if only an operand was rewritten.
    const Node *result = nullptr;
  };
  /// One case of a rule that depends on how times compare.
  struct Case {
    Inequalities condition;
    Axioms laws;
    const Node *result = nullptr;
  };
  /// The names of the laws by which an operator distributes over choices, integrals and guards.
  struct DistributiveLaws {
    const Axiom &choice;
    const Axiom &integral;
    const Axiom &guard;
  };
  class Flattener;

  // Rewriter.cpp
  Rewrite rewrite(const Node *term, const Scope &scope);
  const Node *withHeadOperands(const Node *term, const Scope &scope);
  std::optional<Rewrite> distribute(const Node *term, size_t position, const DistributiveLaws &laws);
  Rewrite byCases(const Scope &scope, const std::vector<Case> &cases);
  const Node *when(const Scope &scope, Inequalities condition, const Node *term);
  const Node *withoutCapture(const Node *term, const Node *binder);
  Affine amount(const Node *term) { return math.affine(term->exprs[0]); }
  std::vector<const Node *> instances(const Node *binder);

  // SequentialRules.cpp
  Rewrite sequence(const Node *term);
  Rewrite timeout(const Node *term, const Scope &scope);
  Rewrite immediate(const Node *term, const Scope &scope);
  Rewrite initialize(const Node *term, const Scope &scope);
  Rewrite shift(const Node *term, const Scope &scope);

  // ParallelRules.cpp
  Rewrite parallel(const Node *term, const Scope &scope);
  Rewrite joinAtoms(const Node *term);
  const Node *communications(const Node *left, const Node *right, const Node *next);
  Rewrite merge(const Node *term, const Scope &scope);
  Rewrite leftMerge(const Node *term, const Scope &scope);

  // RelabelRules.cpp
  Rewrite relabel(const Node *term);
  Rewrite theta(const Node *term);
  Conflicts::Silenced silenced(const Node *term);

  // DiscretizeRules.cpp
  Rewrite discretize(const Node *term, const Scope &scope);
  const Node *discretizeAtom(const Node *atom, const Affine &slice, const Affine &phase);
  const Node *discretizeEndless(const Node *term);
  const Node *inSlice(const Node *atom, const Affine &elapsed, const Affine &phase);

  Terms &terms;
  Arithmetic &math;
  Module &module;
  std::function<const Node *(ProcessId)> bodyOf;
  const Specification &source;
  Diagnostics &diagnostics;
  Conflicts conflicts;
  size_t depth = 0;
  std::deque<Head> heads;
  std::map<std::tuple<const Node *, Affine, Inequalities>, const Head *> headOf;
  std::map<std::pair<const Head *, Inequalities>, Lifetimes> lifetimesOf;
  std::unordered_map<const Node *, Conflicts::Silenced> silencedOf;
  std::set<std::pair<const Node *, const Node *>> recorded;
};

} // namespace aptc::algebra
