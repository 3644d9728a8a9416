// Whatever a trace or a file of statistics holds, each format is either written or refused.

#include "aptc/View/Formats.h"
#include "aptc/View/Report.h"

using namespace aptc;

namespace {

struct Discard final : rt::ByteSink {
  bool write(std::string_view /*bytes*/) override { return true; }
};

void viewTrace(std::string_view text) {
  rt::TraceReader reader(rt::LineReader("trace", text));
  const view::Run run = view::readRun(reader, {}, text.size());
  Discard sink;
  for (const view::Format &format : view::formats())
    format.write(run, sink);
  const std::string measures[] = {"level(send, put)", "held(send(v, n), n) by v"};
  view::writeReportHtml(view::reportOnRun(run, measures, 1), sink);
}

void viewStatistics(std::string_view text) {
  const view::Report report = view::readReport(rt::LineReader("statistics", text));
  Discard sink;
  view::writeReportHtml(report, sink);
  view::writeReportSvg(report, sink);
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  for (const auto view : {viewTrace, viewStatistics}) {
    try {
      view({reinterpret_cast<const char *>(data), size});
    } catch (const rt::ParseError &) {
      continue;
    } catch (const std::range_error &) {
      continue;
    }
  }
  return 0;
}
