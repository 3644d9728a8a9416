// Formats any bytes. What is accepted must not change again, and must compile to the same IR as before.

#include "../FuzzWorker.h"
#include "aptc/Format/Format.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/IR/Printer.h"

#include <cstdlib>

namespace {

using namespace aptc;

void require(bool condition, const char *expectation) {
  if (condition)
    return;
  std::fprintf(stderr, "expected that %s\n", expectation);
  std::abort();
}

std::optional<std::string> formatted(std::string_view bytes) {
  SourceManager sources;
  Diagnostics diagnostics(sources);
  std::optional<std::string> result = format::formatFile("input", bytes, sources, diagnostics);
  require(result.has_value() != diagnostics.hasErrors(), "a file is formatted, or else has an error");
  for (const Diagnostic &diagnostic : diagnostics.drain())
    require(diagnostic.loc.valid() && diagnostic.kind->name != "FormattingUnsafe", diagnostic.message.c_str());
  return result;
}

/// An import must not read whatever file the fuzzer happens to name.
class NoFiles final : public ImportReader {
public:
  std::optional<std::string> identify(const std::string &, std::string &) override { return std::nullopt; }
  std::optional<std::string> read(const std::string &, std::string &) override { return std::nullopt; }
};

/// Empty if the text has an error.
std::string irOf(std::string_view bytes) {
  SourceManager sources;
  Diagnostics diagnostics(sources);
  NoFiles reader;
  const std::optional<FileId> file = addSource("input", bytes, sources, diagnostics);
  const std::unique_ptr<Module> module =
      file ? analyze(*file, {.requireInit = false, .importReader = &reader}, sources, diagnostics) : nullptr;
  return module ? printModule(*module) : "";
}

void exercise(std::string_view bytes) {
  if (const std::optional<std::string> once = formatted(bytes)) {
    require(formatted(*once) == once, "a second pass changes nothing");
    require(irOf(*once) == irOf(bytes), "the IR stays the same");
  }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static auto *const worker = new FuzzWorker(exercise);
  worker->run({reinterpret_cast<const char *>(data), size});
  return 0;
}
