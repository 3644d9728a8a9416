#include "Source.h"

#include "FrontendDiagnostics.h"
#include "Limits.h"
#include "aptc/Frontend/Frontend.h"
#include "aptc/Frontend/SourceBytes.h"
#include "aptc/Support/Utf8.h"

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace aptc {
namespace {

/// Besides LF and CR, these end a line of a specification: next line, line separator and paragraph separator.
bool isUnicodeLineEnd(char32_t code) {
  return code == 0x85 || code == 0x2028 || code == 0x2029;
}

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

size_t maxSourceBytes() {
  return limits::SourceBytes;
}

std::string decodeText(std::string_view bytes) {
  std::string decoded;
  rt::TextDecoder decoder;
  decoder.decode(bytes, decoded);
  decoder.finish(decoded);
  // Not find_first_of: optimised by Clang 19, it misses bytes above 0x7F.
  if (std::ranges::none_of(decoded, [](char byte) { return byte == '\x85' || byte == '\xA8' || byte == '\xA9'; }))
    return decoded;
  std::string text;
  for (std::string_view rest = decoded; !rest.empty();) {
    const auto [code, length] = utf8::first(rest);
    text += isUnicodeLineEnd(code) ? "\n" : rest.substr(0, length);
    rest.remove_prefix(length);
  }
  return text;
}

SourceBytes::SourceBytes(std::string_view bytes) : bytes(bytes), encoding(rt::detectEncoding(bytes)) {
  std::string character;
  char32_t previous = 0;
  for (size_t offset = encoding.markSize; offset < bytes.size();) {
    const rt::DecodedCharacter next = rt::decodeCharacter(bytes.substr(offset), encoding);
    character.clear();
    if (next.code != '\n' || previous != '\r')
      rt::appendUtf8(character, isUnicodeLineEnd(next.code) ? '\n' : next.code);
    byteOffsets.insert(byteOffsets.end(), character.size(), offset);
    previous = next.code;
    offset += next.length;
  }
  byteOffsets.push_back(bytes.size());
}

std::string_view SourceBytes::original(size_t begin, size_t end) const {
  return bytes.substr(byteOffsets[begin], byteOffsets[end] - byteOffsets[begin]);
}

std::string SourceBytes::encode(std::string_view ascii) const {
  std::string encoded(ascii.size() * encoding.unitSize, '\0');
  for (size_t i = 0; i < ascii.size(); ++i)
    encoded[i * encoding.unitSize + (encoding.bigEndian ? encoding.unitSize - 1 : 0)] = ascii[i];
  return encoded;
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
