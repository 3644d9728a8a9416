#include "Render.h"

#include "aptc/Runtime/Json.h"
#include "aptc/Support/Utf8.h"

#include <algorithm>
#include <cctype>

namespace aptc {
namespace {

constexpr size_t ContextBytes = 120; ///< How much of a long line is shown on each side of the caret.
constexpr size_t MaxMessageBytes = 2000;
constexpr size_t TabWidth = 4;

constexpr const char *Bold = "1";
constexpr const char *Red = "1;31";
constexpr const char *Green = "1;32";
constexpr const char *Magenta = "1;35";
constexpr const char *Cyan = "1;36";

const char *severityName(Severity severity) {
  return severity == Severity::Note ? "note" : severity == Severity::Warning ? "warning" : "error";
}

const char *severityStyle(Severity severity) {
  return severity == Severity::Note ? Cyan : severity == Severity::Warning ? Magenta : Red;
}

std::string kebabCase(std::string_view name) {
  std::string id;
  for (const char letter : name) {
    if (std::isupper(letter) != 0 && !id.empty())
      id += '-';
    id += static_cast<char>(std::tolower(letter));
  }
  return id;
}

bool isWordByte(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return code >= 0x80 || std::isalnum(code) != 0 || byte == '_' || byte == '\'';
}

SourceRange underlinedRange(const Diagnostic &diagnostic, const SourceManager &sources) {
  if (diagnostic.range.begin.valid())
    return diagnostic.range;
  const std::string_view rest = sources.text({diagnostic.loc, sources.lineRange(diagnostic.loc).end});
  const auto length = static_cast<uint32_t>(std::ranges::find_if_not(rest, isWordByte) - rest.begin());
  return {diagnostic.loc, {diagnostic.loc.offset + length}};
}

/// Terminal cells: none for a combining mark, two for East Asian scripts and emoji.
size_t cellWidth(char32_t code) {
  const auto within = [code](char32_t low, char32_t high) { return code >= low && code <= high; };
  if (within(0x300, 0x36F) || within(0x200B, 0x200D) || code == 0x2060 || code == 0xFEFF || code == 0xAD)
    return 0;
  const bool wide = within(0x1100, 0x115F) || within(0x2E80, 0xA4CF) || within(0xAC00, 0xD7A3) ||
                    within(0xF900, 0xFAFF) || within(0xFF00, 0xFF60) || within(0x1F300, 0x1FAFF) ||
                    within(0x20000, 0x3FFFD);
  return wide ? 2 : 1;
}

/// Control characters and changes of writing direction would act on the terminal instead of showing.
bool isPrintable(char32_t code) {
  return code >= 0x20 && (code < 0x7F || code > 0x9F) && (code < 0x202A || code > 0x202E) &&
         (code < 0x2066 || code > 0x2069);
}

size_t characterStart(std::string_view text, size_t offset) {
  while (offset > 0 && offset < text.size() && utf8::isContinuation(text[offset]))
    --offset;
  return offset;
}

std::string printableMessage(std::string_view message) {
  const size_t shown = characterStart(message, std::min(message.size(), MaxMessageBytes));
  std::string text(message.substr(0, shown));
  std::ranges::replace_if(text, [](char byte) { return byte != '\n' && std::iscntrl(byte & 0xFF) != 0; }, '?');
  return shown < message.size() ? text + "..." : text;
}

/// A source line as it is shown, and the marks that go under it.
struct Excerpt {
  std::string line;
  std::string marks;
};

Excerpt excerptOf(const Diagnostic &diagnostic, const SourceManager &sources) {
  const SourceRange line = sources.lineRange(diagnostic.loc);
  const SourceRange range = underlinedRange(diagnostic, sources);
  const std::string_view text = sources.text(line);
  const size_t caret = diagnostic.loc.offset - line.begin.offset;
  const size_t begin = characterStart(text, caret - std::min(caret, ContextBytes));
  const size_t end = characterStart(text, std::min(text.size(), caret + ContextBytes));

  Excerpt excerpt = begin > 0 ? Excerpt{"...", "   "} : Excerpt{};
  for (size_t offset = begin; offset < end;) {
    const auto [code, length] = utf8::first(text.substr(offset));
    size_t width = cellWidth(code);
    if (code == '\t') {
      width = TabWidth - excerpt.marks.size() % TabWidth;
      excerpt.line.append(width, ' ');
    } else {
      utf8::append(excerpt.line, isPrintable(code) ? code : U'\uFFFD');
    }
    const SourceLoc here{line.begin.offset + static_cast<uint32_t>(offset)};
    std::string marks(width, here >= range.begin && here < range.end ? '~' : ' ');
    if (offset == caret)
      marks.replace(0, 1, "^");
    excerpt.marks += marks;
    offset += length;
  }
  if (caret == text.size())
    excerpt.marks += '^';
  if (end < text.size())
    excerpt.line += "...";
  excerpt.marks.erase(excerpt.marks.find_last_not_of(' ') + 1);
  return excerpt;
}

std::string jsonObject(const Diagnostic &diagnostic, const SourceManager &sources) {
  std::string text = fmt::format(R"({{"severity":"{}","id":"{}","message":{})", severityName(diagnostic.kind->severity),
                                 kebabCase(diagnostic.kind->name), rt::jsonString(diagnostic.message));
  if (diagnostic.loc.valid()) {
    const SourcePosition at = sources.position(diagnostic.loc);
    const SourceRange range = underlinedRange(diagnostic, sources);
    const SourcePosition begin = sources.position(range.begin);
    const SourcePosition end = sources.position(range.end);
    text +=
        fmt::format(R"(,"file":{},"line":{},"column":{})", rt::jsonString(sources.name(at.file)), at.line, at.column);
    text += fmt::format(R"(,"range":{{"line":{},"column":{},"end_line":{},"end_column":{}}})", begin.line, begin.column,
                        end.line, end.column);
  }
  if (!diagnostic.replacement.empty())
    text += R"(,"replacement":)" + rt::jsonString(diagnostic.replacement);
  text += R"(,"notes":[)";
  for (const Diagnostic &note : diagnostic.notes)
    text += (&note == &diagnostic.notes.front() ? "" : ",") + jsonObject(note, sources);
  return text + "]}";
}

} // namespace

std::string renderText(const Diagnostic &diagnostic, const SourceManager &sources, bool color) {
  const auto styled = [color](const char *style, const std::string &text) {
    return color ? fmt::format("\033[{}m{}\033[0m", style, text) : text;
  };
  const Severity severity = diagnostic.kind->severity;
  const std::string place = diagnostic.loc.valid() ? printableMessage(sources.describe(diagnostic.loc)) : "aptc";
  const bool continuesAbove = severity == Severity::Note && !diagnostic.loc.valid();
  std::string message = printableMessage(diagnostic.message);
  if (severity == Severity::Warning)
    message += " [" + kebabCase(diagnostic.kind->name) + "]";

  std::string text = fmt::format("{}{} {}\n", continuesAbove ? "" : styled(Bold, place + ":") + " ",
                                 styled(severityStyle(severity), std::string(severityName(severity)) + ":"),
                                 severity == Severity::Note ? message : styled(Bold, message));
  if (diagnostic.loc.valid()) {
    const Excerpt excerpt = excerptOf(diagnostic, sources);
    const std::string number = fmt::format("{:5}", sources.position(diagnostic.loc).line);
    const std::string gutter = std::string(number.size(), ' ') + " | ";
    text += number + " | " + excerpt.line + "\n" + gutter + styled(Green, excerpt.marks) + "\n";
    if (!diagnostic.replacement.empty()) {
      const std::string indent(excerpt.marks.find_first_not_of(' '), ' ');
      text += gutter + indent + styled(Green, diagnostic.replacement) + "\n";
    }
  }
  for (const Diagnostic &note : diagnostic.notes)
    text += renderText(note, sources, color);
  return text;
}

std::string renderJson(const Diagnostic &diagnostic, const SourceManager &sources) {
  return jsonObject(diagnostic, sources) + "\n";
}

} // namespace aptc
