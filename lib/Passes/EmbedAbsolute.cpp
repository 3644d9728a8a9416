#include "Diagnostics.h"
#include "Rebuild.h"
#include "aptc/Passes/Extensions.h"
#include "aptc/Passes/Passes.h"

#include <unordered_map>

namespace aptc {
namespace {

/// The paper defines each relative operator as its absolute counterpart under `initial t . delay(t, ...)`, which moves
/// the origin to the start time. The two times part only where one term follows another, so the abstraction is written
/// there and nowhere else: DIA7 to DIA17 move it out of every other operator.
class AbsoluteEmbedding {
public:
  explicit AbsoluteEmbedding(Module &module) : module(module) {}

  const Term *embed(const Term *term) {
    const Term *&result = embedded[term];
    if (result)
      return result;
    std::vector<const Term *> operands = term->operands;
    for (size_t i = 0; i < operands.size(); ++i) {
      operands[i] = embed(operands[i]);
      if ((term->kind == TermKind::Sequence && i > 0) || term->kind == TermKind::Each)
        operands[i] = fromItsStart(operands[i]);
    }
    return result = withOperands(module, term, std::move(operands));
  }

private:
  const Term *fromItsStart(const Term *term) {
    const Variable *start = module.addVariable("t", module.timeType, term->loc);
    const Term *delay =
        module.addTerm({.kind = TermKind::Delay, .loc = term->loc, .operands = {term}, .exprs = {module.use(start)}});
    return module.addTerm({.kind = TermKind::Initial, .loc = term->loc, .operands = {delay}, .variable = start});
  }

  Module &module;
  std::unordered_map<const Term *, const Term *> embedded;
};

} // namespace

void embedAbsolute(Module &module, Diagnostics &diagnostics) {
  if (!module.timing.relative) {
    diagnostics.report(diag::EmbeddingWrongTheory, {}, "relative");
    return;
  }
  if (const std::optional<Extension> instant = findInstant(module)) {
    diagnostics.report(diag::BeyondEmbedding, instant->loc, "absolute timing", instant->description);
    return;
  }
  module.timing.relative = false;
  AbsoluteEmbedding embedding(module);
  mapBodies(module, [&](const Term *body) { return embedding.embed(body); });
}

} // namespace aptc
