#include "aptc/Verify/Export.h"

#include <fmt/core.h>

#include <charconv>

namespace aptc::verify {
namespace {

/// Gathers small pieces of text into large writes.
class Output {
public:
  explicit Output(rt::ByteSink &sink) : sink(sink) {}
  ~Output() { sink.write(text); }

  Output &operator<<(std::string_view piece) {
    text += piece;
    if (text.size() >= BufferBytes) {
      healthy = sink.write(text);
      text.clear();
    }
    return *this;
  }

  Output &operator<<(uint64_t number) {
    char digits[20];
    return *this << std::string_view(digits, std::to_chars(digits, std::end(digits), number).ptr);
  }

  bool healthy = true;

private:
  static constexpr size_t BufferBytes = 256 << 10;

  rt::ByteSink &sink;
  std::string text;
};

std::string dotAttributes(LabelId label, const std::string &text) {
  std::string attributes = " [label=\"";
  for (const char character : text) {
    if (character == '"' || character == '\\')
      attributes += '\\';
    attributes += character;
  }
  attributes += '"';
  if (label == Tick)
    attributes += ", style=dashed";
  if (label < FirstVisibleStep)
    attributes += ", color=gray40, fontcolor=gray40";
  return attributes + "];\n";
}

/// No name of the language has a `%`, so different labels stay different.
std::string labelForCadp(LabelId label, const std::string &text) {
  if (label == Tau)
    return "i";
  std::string ascii;
  for (const unsigned char byte : text)
    ascii += byte < 0x80 && text != "i" ? std::string(1, static_cast<char>(byte)) : fmt::format("%{:02X}", byte);
  return ascii;
}

} // namespace

void writeAut(const Lts &lts, AutDialect dialect, rt::ByteSink &sink) {
  std::vector<std::string> labels = lts.labels;
  for (LabelId label = 0; dialect == AutDialect::Cadp && label < labels.size(); ++label)
    labels[label] = labelForCadp(label, labels[label]);
  Output out(sink);
  out << "des (0," << lts.edgeCount() << "," << lts.stateCount() << ")\n";
  for (StateId state = 0; state < lts.stateCount() && out.healthy; ++state)
    for (const Edge edge : lts.edgesOf(state))
      out << "(" << state << ",\"" << labels[edge.label] << "\"," << edge.target << ")\n";
}

void writeDot(const Lts &lts, rt::ByteSink &sink) {
  std::vector<std::string> attributes;
  for (LabelId label = 0; label < lts.labels.size(); ++label)
    attributes.push_back(dotAttributes(label, lts.labels[label]));
  Output out(sink);
  out << "digraph lts {\n  node [shape=circle];\n  0 [style=filled];\n";
  for (StateId state = 0; state < lts.stateCount() && out.healthy; ++state)
    for (const Edge edge : lts.edgesOf(state))
      out << "  " << state << " -> " << edge.target << attributes[edge.label];
  out << "}\n";
}

} // namespace aptc::verify
