#include "Framing.h"

#include <fmt/core.h>
#include <llvm/ADT/StringRef.h>

#include <stdexcept>

namespace aptc::lsp {
namespace {

constexpr size_t MaxHeaderBytes = 8192;
/// Enough for the largest specification with every character escaped.
constexpr size_t MaxMessageBytes = size_t{128} << 20;

} // namespace

void MessageSplitter::append(std::string_view bytes) {
  buffer.erase(0, consumed);
  consumed = 0;
  buffer += bytes;
}

/// Lines may end in a bare LF, and blank lines before a header are skipped, so that a person can type messages.
void MessageSplitter::readHeader() {
  consumed = std::min(buffer.find_first_not_of("\r\n", consumed), buffer.size());
  const llvm::StringRef header = llvm::StringRef(buffer).substr(consumed, MaxHeaderBytes);
  std::optional<size_t> length;
  for (llvm::StringRef rest = header; rest.contains('\n');) {
    const auto [line, following] = rest.split('\n');
    rest = following;
    const auto [name, value] = line.split(':');
    if (name.trim().equals_insensitive("Content-Length")) {
      if (value.trim().getAsInteger(10, length.emplace()) || *length > MaxMessageBytes)
        throw std::runtime_error(
            fmt::format("the Content-Length of a message must be a number from 0 to {}", MaxMessageBytes));
    } else if (line.trim().empty()) {
      if (!length)
        throw std::runtime_error("a message has no Content-Length header; this command is for editors to start");
      consumed += header.size() - rest.size();
      bodyLength = length;
      return;
    }
  }
  if (header.size() == MaxHeaderBytes)
    throw std::runtime_error(fmt::format("the header of a message is longer than {} bytes", MaxHeaderBytes));
}

std::optional<std::string> MessageSplitter::next() {
  if (!bodyLength)
    readHeader();
  if (!bodyLength || buffer.size() - consumed < *bodyLength)
    return std::nullopt;
  std::string message = buffer.substr(consumed, *bodyLength);
  consumed += message.size();
  bodyLength.reset();
  return message;
}

std::string withHeader(std::string_view message) {
  return fmt::format("Content-Length: {}\r\n\r\n{}", message.size(), message);
}

} // namespace aptc::lsp
