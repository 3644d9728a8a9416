#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace aptc::lsp {

/// Cuts a stream into messages, each of which follows a header with its `Content-Length`.
class MessageSplitter {
public:
  void append(std::string_view bytes);
  /// The next whole message, without its header. Throws std::runtime_error at a header that gives no usable length.
  std::optional<std::string> next();

private:
  void readHeader();

  std::string buffer;
  size_t consumed = 0;
  std::optional<size_t> bodyLength; ///< Set between a header and its message.
};

std::string withHeader(std::string_view message);

} // namespace aptc::lsp
