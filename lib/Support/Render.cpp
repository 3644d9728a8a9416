#include "Render.h"

#include "aptc/Support/DiagnosticParts.h"
#include "aptc/Support/Utf8.h"

#include <llvm/Support/JSON.h>
#include <llvm/Support/Unicode.h>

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
  if (isError(severity))
    return "error";
  return severity == Severity::Warning ? "warning" : severity == Severity::Remark ? "remark" : "note";
}

const char *severityStyle(Severity severity) {
  return isError(severity) ? Red : severity == Severity::Warning ? Magenta : Cyan;
}

bool isWordByte(char byte) {
  const auto code = static_cast<unsigned char>(byte);
  return code >= 0x80 || std::isalnum(code) != 0 || byte == '_' || byte == '\'';
}

/// Terminal cells: none for a combining mark, two for East Asian scripts and emoji.
size_t cellWidth(char32_t code) {
  std::string character;
  utf8::append(character, code);
  const int width = llvm::sys::unicode::columnWidthUTF8(character);
  if (width >= 0)
    return width;
  return llvm::sys::unicode::isFormatting(static_cast<int>(code)) ? 0 : 1;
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
    size_t width = isPrintable(code) ? cellWidth(code) : 1;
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

/// A file name or an argument need not be valid UTF-8, but JSON must be.
std::string validText(std::string_view text) {
  return llvm::json::isUTF8(text) ? std::string(text) : llvm::json::fixUTF8(text);
}

void writeJson(llvm::json::OStream &json, const Diagnostic &diagnostic, const SourceManager &sources) {
  json.objectBegin();
  json.attribute("severity", severityName(diagnostic.kind->severity));
  json.attribute("id", diagnosticId(*diagnostic.kind));
  json.attribute("message", validText(diagnostic.message));
  if (diagnostic.loc.valid()) {
    const SourcePosition at = sources.position(diagnostic.loc);
    const SourceRange range = underlinedRange(diagnostic, sources);
    const SourcePosition begin = sources.position(range.begin);
    const SourcePosition end = sources.position(range.end);
    json.attribute("file", validText(sources.name(at.file)));
    json.attribute("line", at.line);
    json.attribute("column", at.column);
    json.attributeObject("range", [&] {
      json.attribute("line", begin.line);
      json.attribute("column", begin.column);
      json.attribute("end_line", end.line);
      json.attribute("end_column", end.column);
    });
  }
  if (!diagnostic.replacement.empty())
    json.attribute("replacement", validText(diagnostic.replacement));
  json.attributeArray("notes", [&] {
    for (const Diagnostic &note : diagnostic.notes)
      writeJson(json, note, sources);
  });
  json.objectEnd();
}

} // namespace

std::string diagnosticId(const DiagnosticKind &kind) {
  std::string id;
  for (const char letter : kind.name) {
    if (std::isupper(letter) != 0 && !id.empty())
      id += '-';
    id += static_cast<char>(std::tolower(letter));
  }
  return id;
}

SourceRange underlinedRange(const Diagnostic &diagnostic, const SourceManager &sources) {
  if (diagnostic.range.begin.valid())
    return diagnostic.range;
  const std::string_view rest = sources.text({diagnostic.loc, sources.lineRange(diagnostic.loc).end});
  const auto length = static_cast<uint32_t>(std::ranges::find_if_not(rest, isWordByte) - rest.begin());
  return {diagnostic.loc, {diagnostic.loc.offset + length}};
}

std::string renderText(const Diagnostic &diagnostic, const SourceManager &sources, bool color) {
  const auto styled = [color](const char *style, const std::string &text) {
    return color ? fmt::format("\033[{}m{}\033[0m", style, text) : text;
  };
  const Severity severity = diagnostic.kind->severity;
  const std::string place = diagnostic.loc.valid() ? printableMessage(sources.describe(diagnostic.loc)) : "aptc";
  const bool continuesAbove = severity == Severity::Note && !diagnostic.loc.valid();
  std::string message = printableMessage(diagnostic.message);
  if (severity == Severity::Warning)
    message += " [" + diagnosticId(*diagnostic.kind) + "]";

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
  std::string text;
  llvm::raw_string_ostream stream(text);
  llvm::json::OStream json(stream);
  writeJson(json, diagnostic, sources);
  return text + "\n";
}

} // namespace aptc
