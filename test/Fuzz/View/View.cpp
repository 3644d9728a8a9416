// Whatever a trace holds, each format is either written or refused.

#include "aptc/View/Formats.h"

using namespace aptc;

namespace {

struct Discard final : rt::ByteSink {
  bool write(std::string_view /*bytes*/) override { return true; }
};

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  try {
    rt::TraceReader reader(rt::LineReader("trace", {reinterpret_cast<const char *>(data), size}));
    const view::Run run = view::readRun(reader, {}, size);
    Discard sink;
    for (const view::Format &format : view::formats())
      format.write(run, sink);
  } catch (const rt::ParseError &) {
    return 0;
  } catch (const std::range_error &) {
    return 0;
  }
  return 0;
}
