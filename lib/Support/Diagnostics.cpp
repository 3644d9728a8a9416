#include "aptc/Support/Diagnostics.h"

#include "Render.h"

#include <algorithm>
#include <tuple>
#include <utility>

namespace aptc {
namespace {

APTC_NOTE(TooManyErrors, "stopped after {} errors")

} // namespace

Diagnostic &Diagnostics::add(Diagnostic diagnostic) {
  const Severity severity = diagnostic.kind->severity;
  const bool failed = isError(severity);
  severities |= 1U << static_cast<unsigned>(severity);
  errors += failed ? 1 : 0;

  size_t &shown = failed ? shownErrors : shownWarnings;
  const bool wanted = (failed || showWarnings) && shown < MaxShown;
  if (!wanted || !seen.emplace(diagnostic.loc, diagnostic.message).second)
    return dropped = std::move(diagnostic);
  ++shown;
  if (annotate)
    annotate(diagnostic);
  return pending.emplace_back(std::move(diagnostic));
}

std::vector<Diagnostic> Diagnostics::drain() {
  return std::exchange(pending, {});
}

void Diagnostics::flush(std::FILE *stream) {
  std::vector<Diagnostic> batch = drain();
  std::ranges::sort(batch, {}, [](const Diagnostic &one) { return std::tie(one.loc, one.message); });
  if (!batch.empty() && saturated())
    batch.push_back({&TooManyErrors, {}, fmt::format(fmt::runtime(TooManyErrors.format), MaxShown)});
  for (const Diagnostic &diagnostic : batch) {
    const std::string text =
        format == DiagnosticFormat::Json ? renderJson(diagnostic, sources) : renderText(diagnostic, sources, color);
    std::fwrite(text.data(), 1, text.size(), stream);
  }
}

} // namespace aptc
