// Reads any bytes as a system. What is accepted must print to a text that reads back and prints the same, and every
// pass must either refuse it or leave it well formed.

#include "../FuzzWorker.h"
#include "aptc/Symbolic/Refusal.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Text.h"

#include <cstdlib>

namespace {

using namespace aptc;

void require(bool condition, const char *expectation) {
  if (condition)
    return;
  std::fprintf(stderr, "expected that %s\n", expectation);
  std::abort();
}

/// Empty if the text has an error.
std::string reprinted(std::string_view text, bool runPasses) {
  SourceManager sources;
  Diagnostics diagnostics(sources);
  Module module;
  Expressions expressions(module);
  std::optional<sys::System> system =
      sys::parseSystem(sources.add("input", std::string(text)), sources, expressions, diagnostics);
  require(system.has_value() != diagnostics.hasErrors(), "a system is read, or else has an error");
  for (const Diagnostic &diagnostic : diagnostics.drain())
    require(diagnostic.loc.valid(), "an error has a position");
  if (!system)
    return "";
  std::string printed = sys::print(*system, sources);
  const WorkAllowance allowance(expressions.work, 200'000);
  for (const sys::Pass &pass : runPasses ? sys::allPasses() : std::span<const sys::Pass>()) {
    try {
      pass.run(*system);
    } catch (const sys::Obstacle &) {
      continue;
    } catch (const Refusal &) {
      break;
    }
    for (const sys::Fault &fault : sys::verify(*system))
      require(false, ("it is not so that " + fault.message).c_str());
  }
  return printed;
}

void exercise(std::string_view bytes) {
  if (const std::string once = reprinted(bytes, true); !once.empty())
    require(reprinted(once, false) == once, "a printed system reads back unchanged");
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static auto *const worker = new FuzzWorker(exercise);
  worker->run({reinterpret_cast<const char *>(data), size});
  return 0;
}
