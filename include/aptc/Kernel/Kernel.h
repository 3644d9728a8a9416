#pragma once

#include "aptc/Symbolic/Binder.h"

#include <functional>
#include <map>

/// The kernel is the one calculus that all four theories lower to. Its times are instants on the global clock, written
/// over the `start` and `origin` of the enclosing definition.
namespace aptc::linear {

using DefinitionId = int32_t;

inline constexpr int32_t Tau = -1;

enum class NodeKind : uint8_t {
  // These make state trees: what a run is in between two steps.
  Done,
  /// `definition` with `exprs`, started at `time` with `origin`. Each of them is null where it does not matter,
  /// and `time` also while the call waits in a Sequence.
  Call,
  Sequence, ///< operands[0], then the Call operands[1].
  Relabel,  ///< operands[0] under `relabeling`.
  Parallel, ///< The `composition` of the operands, begun at `time`.
  Family,   ///< The merge of operands[0] for each `variable` from exprs[0] to exprs[1], begun at `time`.
  If,       ///< exprs[0] selects operands[0] or operands[1].
  Sliced,   ///< `discretize`, with slices that count from `origin`, of an operand that has reached `time`.
  Checked,  ///< Evaluates `exprs`, for their failures alone, and is operands[0].

  // These only occur in the bodies of definitions.
  Act,  ///< `action`, or Tau, with `exprs` at `time`.
  Idle, ///< Alive until `time`.
  Choice,
  From,     ///< Alive before `time`, and from then on the operand.
  Before,   ///< The operand, before `time`.
  Sum,      ///< Over `variable` from exprs[0] to exprs[1], or over its type if there are none.
  Integral, ///< Over the time `variable` from exprs[0] to exprs[1].
  Later,    ///< Over the instant `variable`: `time`, and every exprs[0] ticks after it.
  Choose,   ///< A tau at `time` into one of the Calls, weighted by `exprs`.
  Draw,     ///< A tau at `time` that draws `variable` from `distribution` with `exprs`, into a Call.
};

struct Node {
  NodeKind kind = NodeKind::Done;
  SourceLoc loc;
  DefinitionId definition = 0;                           ///< Of a Call.
  int32_t relabeling = 0;                                ///< Of a Relabel: Kernel::relabelings.
  rt::Composition composition = rt::Composition::Merge;  ///< Of a Parallel.
  int32_t action = Tau;                                  ///< Of an Act.
  Distribution distribution = Distribution::Exponential; ///< Of a Draw.
  const Expr *time = nullptr;
  const Expr *origin = nullptr;
  const Variable *variable = nullptr;
  Exprs exprs;
  std::vector<const Node *> operands;
  ComponentName component; ///< Of a Call.
  /// Of a Call: it comes after a delay and can lead back to its caller without a step, so it is never inlined.
  bool recurs = false;

  /// In a state tree, what tells the node from others of its kind with as many operands.
  [[nodiscard]] int32_t operation() const {
    return kind == NodeKind::Call      ? definition
           : kind == NodeKind::Relabel ? relabeling
                                       : static_cast<int32_t>(composition);
  }
};

/// An equation, or a subterm that can be a state of its own: a continuation, or an operand of a parallel operator.
struct Definition {
  std::string name; ///< The equation that it is part of.
  SourceLoc loc;
  Variables parameters;
  const Node *body = nullptr;
  int64_t process = -1; ///< The user's equation, if this is the whole of it.
};

class Kernel {
public:
  explicit Kernel(Module &module);
  Kernel(const Kernel &) = delete;
  Kernel &operator=(const Kernel &) = delete;

  const Node *add(Node node);
  int32_t addRelabeling(std::vector<rt::Index> image);
  int32_t addComponent(const std::string &name);
  /// γ, or -1.
  [[nodiscard]] int32_t communication(int32_t left, int32_t right) const;
  /// The first declaration of a pair that communicates.
  [[nodiscard]] const Communication &declaration(int32_t left, int32_t right) const;
  /// Whether the pair was declared in this order. Traces list the component of its left action first.
  [[nodiscard]] bool isDeclaredOrder(int32_t left, int32_t right) const;

  // State trees. These keep them flat and free of terminated parts.

  /// `first`, then the call `rest`, which starts at `now` if `first` has terminated.
  const Node *sequence(const Node *first, const Node *rest, const Expr *now);
  const Node *relabel(int32_t relabeling, const Node *tree);
  const Node *parallel(rt::Composition composition, std::vector<const Node *> operands);
  const Node *branch(const Expr *condition, const Node *yes, const Node *no);
  const Node *checked(const Exprs &checks, const Node *tree);
  /// Fills in the name and the number of each call that lacks them.
  const Node *label(const Node *tree, ComponentName component);
  const Node *substitute(const Node *tree, const Substitution &substitution);
  /// The tree with `to` in place of each start and origin that is `from`.
  const Node *restart(const Node *tree, const Expr *from, const Expr *to);
  /// An instant with its sum collected, so that equal instants are one expression.
  const Expr *instant(const Expr *time, const Substitution &substitution);
  /// The operands of a Parallel, or of a Family with constant bounds; none if there are more than `limit`.
  std::vector<const Node *> members(const Node *tree, size_t limit);
  /// `tree` with each operand replaced by its image.
  const Node *mapOperands(const Node *tree, const std::function<const Node *(const Node *)> &map);
  /// The parameters and instants of the called definition, as the call gives them. A missing instant is `now`.
  Substitution arguments(const Node *call);

  Module &module;
  Expressions expressions;
  std::deque<Definition> definitions;
  std::vector<std::pair<std::string, const Node *>> roots; ///< Names and calls.
  std::vector<rt::Relabeling> relabelings;
  std::vector<std::string> components;

  const Variable *const start;
  const Variable *const origin; ///< Unused in relative timing.
  const Variable *const now;    ///< The time of the last step.
  const Variable *const time;   ///< The time of the next one.
  const Node *done = nullptr;

private:
  std::deque<Node> nodes;
  std::map<std::vector<rt::Index>, int32_t> relabelingIds;
  std::map<std::string, int32_t> componentIds;
  std::map<std::pair<int32_t, int32_t>, const Communication *> communications;
};

/// Whether a definition with this body only arranges other definitions, and so needs no location of its own.
bool isTree(const Node *node);
/// Calls `visit` on every expression of a node itself.
void forEachExpr(const Node *node, const std::function<void(const Expr *)> &visit);
/// Calls `visit` on every node of a term, parents first.
void forEachNode(const Node *node, const std::function<void(const Node *)> &visit);

} // namespace aptc::linear
