#pragma once

#include "aptc/View/Formats.h"

#include <fmt/format.h>

namespace aptc::view {

void writeHtml(const Run &run, rt::ByteSink &sink);
void writeSvg(const Run &run, rt::ByteSink &sink);
void writePerfetto(const Run &run, rt::ByteSink &sink);
void writeVcd(const Run &run, rt::ByteSink &sink);
void writeCsv(const Run &run, rt::ByteSink &sink);

/// Formats text into a sink, in large pieces. The sink keeps track of failure.
class Printer {
public:
  explicit Printer(rt::ByteSink &sink) : sink(sink) {}
  Printer(const Printer &) = delete;
  Printer &operator=(const Printer &) = delete;
  ~Printer() { flush(); }

  template <typename... Arguments>
  void operator()(fmt::format_string<Arguments...> format, Arguments &&...arguments) {
    fmt::format_to(fmt::appender(buffer), format, std::forward<Arguments>(arguments)...);
    if (buffer.size() >= 1 << 16)
      flush();
  }

private:
  void flush() {
    sink.write({buffer.data(), buffer.size()});
    buffer.clear();
  }

  rt::ByteSink &sink;
  fmt::memory_buffer buffer;
};

/// The length of a time unit: `1 ms`.
std::string spellUnit(int64_t unitNanoseconds);
/// The components of a party, between `|`.
std::string spellParty(const Run &run, const Party &party);
/// As the content of an element of XML or HTML.
std::string escapedXml(std::string_view text);
/// With an ellipsis in place of what follows so many characters.
std::string shortened(const std::string &text, size_t characters);
/// The value of a finite decimal or fraction.
std::optional<double> numberSpelt(std::string_view text);

} // namespace aptc::view
