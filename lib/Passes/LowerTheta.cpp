#include "Rebuild.h"
#include "aptc/Passes/Conflicts.h"
#include "aptc/Passes/Passes.h"

namespace aptc {
namespace {

/// Applies CE25 to CE30 from left to right, on terms as they are written, and turns each `<|` into hiding. Every term
/// is translated at most twice, under theta and outside it, and the results share their subterms.
class ThetaLowering {
public:
  explicit ThetaLowering(Module &module) : module(module), conflicts(module), copyOf(module.processes.size()) {}

  void run() {
    for (const Process &process : module.processes)
      written.push_back(process.body);
    mapBodies(module, [&](const Term *body) { return lower(body); });
    // Filling in one copy may ask for more.
    for (size_t i = 0; i < copied.size(); ++i) {
      const Term *body = theta(written[copied[i]]);
      module.processes[written.size() + i].body = body;
    }
  }

private:
  using Silenced = Conflicts::Silenced;

  const Term *hide(const Term *term, Silenced silenced) {
    if (!silenced)
      return term;
    return module.addTerm({.kind = TermKind::Hide, .loc = term->loc, .operands = {term}, .actions = *silenced});
  }

  const Term *lower(const Term *term) {
    if (term->operands.empty())
      return term;
    const Term *&result = lowered[term];
    if (result)
      return result;
    if (term->kind == TermKind::Theta)
      return result = theta(term->operands[0]);
    if (term->kind == TermKind::Unless)
      return result = hide(lower(term->operands[0]), conflicts.silencedBy(term->operands[1]));
    return result = mapOperands(module, term, [&](const Term *operand) { return lower(operand); });
  }

  /// The lowered form of theta(term). Where no name silences another, theta changes nothing (by A3).
  const Term *theta(const Term *term) {
    if (!conflicts.silencedBy(term))
      return lower(term);
    const Term *&result = eliminated[term];
    if (!result)
      result = eliminate(term);
    return result;
  }

  const Term *eliminate(const Term *term) {
    switch (term->kind) {
    case TermKind::Call:
      return callCopy(term);
    case TermKind::Theta:
      return theta(term->operands[0]);
    case TermKind::Unless:
      return hide(theta(term->operands[0]), conflicts.silencedBy(term->operands[1]));
    case TermKind::Choice:
      return eliminateInChoice(term);
    case TermKind::Merge:
    case TermKind::Lockstep:
    case TermKind::Parallel:
    case TermKind::Communicate:
      return eliminateInParallel(term);
    default:
      return mapOperands(module, term, [&](const Term *operand) { return theta(operand); });
    }
  }

  const Term *callCopy(const Term *call) {
    ProcessId &id = copyOf[call->target];
    if (id == 0) {
      Process copy = module.processes[call->target];
      copy.name = "theta_" + copy.name;
      if (copy.original < 0)
        copy.original = call->target;
      id = static_cast<ProcessId>(module.processes.size());
      module.processes.push_back(std::move(copy));
      copied.push_back(call->target);
    }
    Term copy = *call;
    copy.target = id;
    return module.addTerm(std::move(copy));
  }

  /// CE27 and U36: however the choice associates, each summand yields to all the others.
  const Term *eliminateInChoice(const Term *term) {
    const std::vector<const Term *> &summands = term->operands;
    std::vector<Silenced> byLater(summands.size());
    for (size_t i = summands.size() - 1; i > 0; --i)
      byLater[i - 1] = conflicts.both(byLater[i], conflicts.silencedBy(summands[i]));
    std::vector<const Term *> operands;
    Silenced byEarlier = nullptr;
    for (size_t i = 0; i < summands.size(); ++i) {
      operands.push_back(hide(theta(summands[i]), conflicts.both(byEarlier, byLater[i])));
      byEarlier = conflicts.both(byEarlier, conflicts.silencedBy(summands[i]));
    }
    return withOperands(module, term, std::move(operands));
  }

  /// CE29, once for each operator of a chain that associates to the left.
  const Term *eliminateInParallel(const Term *term) {
    auto join = [&](TermKind kind, const Term *x, const Term *y) {
      return module.addTerm({.kind = kind, .loc = term->loc, .operands = {x, y}});
    };
    const Term *plain = lower(term->operands[0]);
    const Term *result = theta(term->operands[0]);
    Silenced byLeft = conflicts.silencedBy(term->operands[0]);
    for (const Term *right : std::span(term->operands).subspan(1)) {
      const Silenced byRight = conflicts.silencedBy(right);
      const Term *leftYields = join(term->kind, hide(result, byRight), lower(right));
      const Term *rightYields = join(term->kind, plain, hide(theta(right), byLeft));
      plain = join(term->kind, plain, lower(right));
      byLeft = conflicts.both(byLeft, byRight);
      result = byLeft ? join(TermKind::Choice, leftYields, rightYields) : plain;
    }
    return result;
  }

  Module &module;
  Conflicts conflicts;
  std::vector<const Term *> written; ///< The bodies before this pass.
  std::vector<ProcessId> copyOf;     ///< 0 for none: a copy is never the first equation.
  std::vector<ProcessId> copied;
  std::unordered_map<const Term *, const Term *> lowered;
  std::unordered_map<const Term *, const Term *> eliminated;
};

} // namespace

void lowerTheta(Module &module, Diagnostics & /*diagnostics*/) {
  ThetaLowering(module).run();
}

} // namespace aptc
