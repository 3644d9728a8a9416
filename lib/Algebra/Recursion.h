#pragma once

#include "Node.h"

namespace aptc::algebra {

/// How terms recurse, and so which of them have finitely many linear equations.
class Recursion {
public:
  Recursion(const Module &module, const Specification &source);

  /// Declares an equation that was appended to the source, as a name for `body`.
  void addAlias(const Node *body);

  /// Whether the term reaches recursion, or a `par`, so that it has no basic term of a reasonable size.
  bool isLasting(const Node *term) { return (traitsOf(term) & Lasting) != 0; }
  /// Whether the outermost operator has to stay: it composes components, or its operand needs a stack.
  bool isStatic(const Node *term);
  /// Whether the equation can call itself before any step, guarded by time alone.
  [[nodiscard]] bool idlesIntoItself(ProcessId id) const { return id < onTimeCycle.size() && onTimeCycle[id]; }

private:
  /// What a term reaches, in itself or through calls.
  enum Trait : uint8_t {
    Lasting = 1,
    TimeCycle = 2,
    Irregular = 4,    ///< A static operator.
    Random = 8,       ///< `choose` or `draw`, whose odds a joint step would lose.
    CallsItself = 16, ///< An equation of the group that is being summarized.
  };

  unsigned traitsOf(const Node *term);

  bool relative;
  std::vector<bool> onTimeCycle;
  std::vector<unsigned> ofEquation;
  std::unordered_map<const Node *, unsigned> ofTerm;
};

} // namespace aptc::algebra
