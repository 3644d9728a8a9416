#pragma once

#include "Arithmetic.h"

#include <map>
#include <set>

namespace aptc::algebra {

/// The operators of TermKind, and the auxiliary ones that rewriting needs. Their order only decides how summands are
/// sorted for display.
enum class Kind : uint8_t {
  Action,
  Step, ///< Two or more Actions at once, sorted.
  Tau,
  Delta,
  Dead,
  Sequence, ///< Two operands.
  Choose,
  Draw,
  Kept, ///< Its operand, which the linearizer leaves as it is.
  Call,
  Choice,
  Merge,
  Lockstep,
  Parallel,
  Communicate,
  LeftMerge,        ///< The steps of `|||` that the left operand, a single summand, takes alone.
  MergeCommunicate, ///< `|`, but going on as `|||`.
  Delay,
  Timeout,
  Initialize,
  Immediate,
  Wait,
  Encap,
  Hide,
  Rename,
  Theta,
  Unless,
  Sum,
  Par,
  Integral,
  Initial,
  If,
  Tail,
  /// What is left of the operand once exprs[0] has passed since its base: the paper's time spectrum tail by any amount,
  /// in any theory. A negative amount puts the base ahead.
  Shift,
  Discretize, ///< The operand's origin lies exprs[0] after the start of a slice.
};

/// The names that Encap and Hide act on, each paired with itself, or the pairs of a Rename.
using Labels = std::map<ActionId, ActionId>;

/// A term under rewriting. Interned, so equal terms have equal addresses. Fields are as in Term.
struct Node {
  Kind kind = Kind::Dead;
  std::vector<const Node *> operands;
  std::vector<const Expr *> exprs;
  uint32_t target = 0;
  const Variable *variable = nullptr;
  const Labels *labels = nullptr;
  std::vector<Interval> intervals;
  Distribution distribution = Distribution::Exponential;
  SourceLoc loc; ///< Of the first term that was written this way.

  // Set by Terms::make.
  Variables free;
  bool symbolic = false;   ///< It has a free variable or a param.
  bool readsStart = false; ///< One of its own expressions holds a time condition.
  /// It is in head normal form: choices, delays, guards, sums and integrals over atoms. Such a term means the same
  /// whenever it starts.
  bool isHead = false;

  [[nodiscard]] bool isStep() const { return kind == Kind::Action || kind == Kind::Step || kind == Kind::Tau; }
  [[nodiscard]] bool isIdle() const { return kind == Kind::Delta || kind == Kind::Dead; }
  /// For a term in head normal form: it does what it does at once.
  [[nodiscard]] bool isAtom() const {
    return isStep() || isIdle() || kind == Kind::Sequence || kind == Kind::Choose || kind == Kind::Draw ||
           kind == Kind::Kept;
  }
};

/// A total order on terms that depends only on how they are written.
std::strong_ordering compare(const Node *a, const Node *b);

struct Equation {
  std::string name;
  std::vector<const Variable *> parameters;
  const Node *body = nullptr;
  SourceLoc loc;
};

/// Equations, numbered as their calls expect, and the term to run.
struct Specification {
  std::vector<Equation> equations;
  const Node *init = nullptr;
};

/// Makes and owns nodes, and keeps count of the work done.
class Terms {
public:
  Terms(Module &module, int64_t maxSize) : module(module), math(module), maxSize(maxSize) {}

  const Node *make(Node node);
  const Node *make(Kind kind, std::vector<const Node *> operands = {}) { return make({kind, std::move(operands)}); }
  const Node *withOperands(const Node *node, std::vector<const Node *> operands);
  const Labels *intern(Labels labels) { return &*labelSets.insert(std::move(labels)).first; }

  // These leave out what the unit laws would remove at once.
  const Node *choice(std::vector<const Node *> summands);
  const Node *step(std::vector<const Node *> actions);
  /// `next` may be null, for termination.
  const Node *then(const Node *first, const Node *next) { return next ? make(Kind::Sequence, {first, next}) : first; }
  const Node *guard(const Expr *condition, const Node *term);
  const Node *delay(const Affine &amount, const Node *term) {
    return amount == 0 ? term : timed(Kind::Delay, amount, term);
  }
  const Node *shift(const Affine &amount, const Node *term);

  const Node *timed(Kind kind, const Affine &amount, const Node *term) {
    return make({kind, {term}, {math.expr(amount)}});
  }
  const Node *integral(const Variable *variable, Interval interval, const Node *body);
  const Node *call(ProcessId target, const std::vector<const Variable *> &arguments);

  /// Renames binders where they would capture.
  const Node *substitute(const Node *node, const Substitution &substitution);
  /// The same term, whose outermost binder has a new variable.
  const Node *withFreshBinder(const Node *binder);
  /// The same term, with each expression of its outermost operator replaced.
  template <typename Function>
  static Node mapExprs(Node node, Function function) {
    for (const Expr *&expr : node.exprs)
      expr = function(expr);
    for (Interval &interval : node.intervals) {
      interval.low = function(interval.low);
      interval.high = interval.high ? function(interval.high) : nullptr;
    }
    return node;
  }

  const Variable *fresh(const Variable *like);
  /// The index-th of an endless series of variables, so that terms which differ only in names become identical.
  const Variable *standardVariable(const Type *type, size_t index);

  /// The bounds of a sum or a `par`, if they are constant integers or the ends of a scalar type.
  static std::optional<std::pair<int64_t, int64_t>> constantRange(const Node &binder);
  /// Whether a sum is to be written out as a choice.
  [[nodiscard]] bool expands(const Node &sum) const;

  /// Charges for operators that are built or printed, and refuses once there are too many.
  void spend(int64_t operators);

  Module &module;
  Arithmetic math;
  int64_t largestExpandedSum = 0;

private:
  struct Hash {
    size_t operator()(const Node &node) const;
  };
  struct Equal {
    bool operator()(const Node &a, const Node &b) const;
  };
  using Memo = std::unordered_map<const Node *, const Node *>;

  void derive(Node &node);
  [[nodiscard]] bool isHead(const Node &node) const;
  const Node *substitute(const Node *node, const Substitution &substitution, Memo &memo);

  int64_t maxSize;
  int64_t spent = 0;
  size_t freshVariables = 0;
  std::unordered_set<Node, Hash, Equal> nodes;
  std::set<Labels> labelSets;
  std::map<std::pair<const Type *, size_t>, const Variable *> standardVariables;
};

/// The module's equations and `init`, as they are written.
Specification importModule(Terms &terms);
/// Replaces the module's equations and `init`. The specification may hold only operators of the language.
void exportModule(const Specification &specification, Module &module);

} // namespace aptc::algebra
