#include "aptc/Algebra/Normalize.h"

#include "Diagnostics.h"
#include "NormalForms.h"
#include "Notation.h"
#include "aptc/IR/Printer.h"
#include "aptc/Passes/Analysis.h"
#include "aptc/Passes/Extensions.h"
#include "aptc/Passes/Passes.h"

#include <cctype>

namespace aptc {
namespace {

using namespace algebra;

bool reachesRecursion(const Module &module) {
  const Graph calls = callGraph(module);
  const Components groups = stronglyConnectedComponents(calls);
  const std::vector<bool> reached = reachableFrom(calls, calledBy(module.init));
  for (ProcessId id = 0; id < calls.size(); ++id) {
    if (reached[id] && groups.onCycle(id))
      return true;
  }
  return false;
}

/// Eliminating theta, or hiding a communication, can leave tau where a visible action guarded a call.
bool isGuarded(Module &module, const SourceManager &sources) {
  Diagnostics unseen(sources);
  checkGuardedness(module, unseen);
  return !unseen.hasErrors();
}

/// At least the number of tokens in a specification. A long name counts as several, so that the default limit keeps a
/// result within what the front end reads.
int64_t tokensIn(std::string_view text) {
  constexpr size_t bytesPerToken = 16;
  size_t tokens = 0;
  bool inWord = false;
  for (const unsigned char byte : text) {
    const bool isWord = std::isalnum(byte) != 0 || byte == '_' || byte >= 0x80;
    tokens += (isWord ? !inWord : std::isspace(byte) == 0) ? 1 : 0;
    inWord = isWord;
  }
  return static_cast<int64_t>(std::max(tokens, text.size() / bytesPerToken));
}

std::string normalizeOrRefuse(Module &module, const NormalizeOptions &options, Diagnostics &diagnostics) {
  for (const auto find : {findChannel, findUrgencyOrPriority, findInstant})
    if (const std::optional<Extension> found = find(module))
      throw Refusal{diag::BeyondAxioms, found->loc, found->description};
  lowerShorthand(module, diagnostics);
  Terms terms(module, options.maxSize);
  std::vector<Equality> derivation;
  Problem problem{terms, {}, diagnostics, options.explain ? &derivation : nullptr};
  Specification result = reachesRecursion(module) ? linearize(problem) : nameSharedTerms(terms, eliminate(problem));
  restoreWaits(terms, result);

  std::string text;
  if (options.explain)
    text = (options.latex ? derivationAsLatex : derivationAsComments)(terms, problem.source, derivation);
  if (options.latex)
    text += specificationAsLatex(terms, result);
  exportModule(result, module);
  if (options.latex)
    return "% Needs the packages amsmath and amssymb. Long displays break across pages with \\allowdisplaybreaks.\n" +
           text;
  if (!isGuarded(module, diagnostics.sources))
    throw Refusal{diag::NormalFormUnguarded};
  const std::string specification = printModule(module);
  if (tokensIn(specification) > options.maxSize)
    throw Refusal{diag::NormalFormTooLong, {}, std::to_string(options.maxSize)};
  return text + specification;
}

} // namespace

std::optional<std::string> normalize(Module &module, const NormalizeOptions &options, Diagnostics &diagnostics) {
  const SourceLoc initLoc = module.init->loc;
  bool hasMerge = false;
  forEachSubterm(module,
                 [&](const Term &term) { hasMerge |= term.kind == TermKind::Merge || term.kind == TermKind::Par; });
  try {
    return normalizeOrRefuse(module, options, diagnostics);
  } catch (const Refusal &refusal) {
    Diagnostic &error = diagnostics.report(refusal.kind, refusal.loc.valid() ? refusal.loc : initLoc, refusal.argument);
    if (&refusal.kind == &diag::NormalFormTooLarge && hasMerge)
      error.note(diag::NormalFormGrowth, {});
    return std::nullopt;
  }
}

} // namespace aptc
