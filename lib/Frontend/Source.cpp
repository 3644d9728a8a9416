#include "Source.h"

#include "FrontendDiagnostics.h"
#include "Limits.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/Runtime/Values.h"
#include "aptc/Support/Utf8.h"

#include <cerrno>
#include <cstring>

namespace aptc {
namespace {

using namespace std::string_view_literals;

constexpr char32_t Replacement = 0xFFFD;
constexpr char32_t NoBreakSpace = 0xA0;

struct Encoding {
  size_t unitSize = 1;
  bool bigEndian = false;
  size_t markSize = 0;
};

Encoding detectEncoding(std::string_view bytes) {
  constexpr std::pair<std::string_view, Encoding> Marks[] = {{"\xEF\xBB\xBF"sv, {1, false, 3}},
                                                             {"\xFF\xFE\0\0"sv, {4, false, 4}},
                                                             {"\0\0\xFE\xFF"sv, {4, true, 4}},
                                                             {"\xFF\xFE"sv, {2, false, 2}},
                                                             {"\xFE\xFF"sv, {2, true, 2}}};
  for (const auto &[mark, encoding] : Marks)
    if (bytes.starts_with(mark))
      return encoding;
  // Without a mark, UTF-16 still shows: a specification starts with two ASCII characters.
  const auto isZero = [&](size_t i) { return bytes[i] == '\0'; };
  if (bytes.size() >= 4 && isZero(0) == isZero(2) && isZero(1) == isZero(3) && isZero(0) != isZero(1))
    return {2, isZero(0), 0};
  return {};
}

/// Reads characters off the front of a file's bytes.
class Decoder {
public:
  explicit Decoder(std::string_view bytes) : encoding(detectEncoding(bytes)), rest(bytes.substr(encoding.markSize)) {}

  [[nodiscard]] bool done() const { return rest.empty(); }

  char32_t next() {
    if (encoding.unitSize == 1)
      return nextUtf8();
    const char32_t unit = nextUnit();
    if (unit < 0xD800 || unit > 0xDFFF)
      return unit > 0x10FFFF ? Replacement : unit;
    const std::string_view afterFirst = rest;
    const char32_t second = nextUnit();
    if (unit < 0xDC00 && second >= 0xDC00 && second <= 0xDFFF)
      return 0x10000 + ((unit - 0xD800) << 10) + (second - 0xDC00);
    rest = afterFirst;
    return Replacement;
  }

private:
  char32_t nextUtf8() {
    const size_t length = rt::characterLength(rest);
    // 0xA0 is a no-break space in every code page of Windows and ISO 8859.
    const char32_t code = length > 0 ? utf8::first(rest).code : rest[0] == '\xA0' ? NoBreakSpace : Replacement;
    rest.remove_prefix(std::max<size_t>(length, 1));
    return code;
  }

  char32_t nextUnit() {
    if (rest.size() < encoding.unitSize) {
      rest = {};
      return Replacement;
    }
    char32_t unit = 0;
    for (size_t i = 0; i < encoding.unitSize; ++i)
      unit = unit << 8 | static_cast<unsigned char>(rest[encoding.bigEndian ? i : encoding.unitSize - 1 - i]);
    rest.remove_prefix(encoding.unitSize);
    return unit;
  }

  Encoding encoding;
  std::string_view rest;
};

size_t loadedBytes(const SourceManager &sources) {
  return sources.fileCount() == 0
             ? 0
             : sources.location(sources.fileCount() - 1, 0).offset + sources.text(sources.fileCount() - 1).size();
}

} // namespace

std::optional<std::string> readBytes(const std::string &path) {
  std::FILE *file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (!file)
    return std::nullopt;
  std::string bytes;
  char block[1 << 16];
  while (bytes.size() <= limits::SourceBytes && std::feof(file) == 0 && std::ferror(file) == 0)
    bytes.append(block, std::fread(block, 1, sizeof block, file));
  const int error = std::ferror(file) != 0 ? errno : 0;
  if (file != stdin)
    std::fclose(file);
  errno = error;
  return error == 0 ? std::optional(std::move(bytes)) : std::nullopt;
}

std::string decodeText(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  char32_t previous = 0;
  for (Decoder decoder(bytes); !decoder.done();) {
    const char32_t code = decoder.next();
    const bool endsLine = code == '\r' || code == 0x85 || code == 0x2028 || code == 0x2029;
    if (code != '\n' || previous != '\r')
      utf8::append(text, endsLine ? '\n' : code);
    previous = code;
  }
  return text;
}

std::optional<FileId> addSource(std::string name, std::string_view bytes, SourceManager &sources,
                                Diagnostics &diagnostics) {
  if (loadedBytes(sources) + bytes.size() > limits::SourceBytes) {
    const FileId empty = sources.add(std::move(name), "");
    diagnostics.report(diag::SourceTooLarge, sources.location(empty, 0), limits::SourceBytes >> 20);
    return std::nullopt;
  }
  const FileId file = sources.add(std::move(name), decodeText(bytes));
  if (const size_t zero = sources.text(file).find('\0'); zero != std::string_view::npos) {
    diagnostics.report(diag::BinaryFile, sources.location(file, zero));
    return std::nullopt;
  }
  return file;
}

std::optional<FileId> loadSource(const std::string &path, SourceManager &sources, Diagnostics &diagnostics) {
  if (const std::optional<std::string> bytes = readBytes(path))
    return addSource(path == "-" ? "<stdin>" : path, *bytes, sources, diagnostics);
  diagnostics.report(diag::CannotRead, {}, path, std::strerror(errno));
  return std::nullopt;
}

} // namespace aptc
