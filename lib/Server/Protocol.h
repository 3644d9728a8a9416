#pragma once

#include "Positions.h"

#include <llvm/Support/JSON.h>

#include <stdexcept>

/// The protocol's common values, to and from JSON.
namespace aptc::lsp {

namespace json = llvm::json;

enum class ErrorCode : int16_t {
  ParseError = -32700,
  InvalidRequest = -32600,
  MethodNotFound = -32601,
  InvalidParams = -32602,
  InternalError = -32603,
  ServerNotInitialized = -32002,
};

/// Becomes the answer to the request that is being handled.
struct RequestError : std::runtime_error {
  RequestError(int code, const std::string &message) : std::runtime_error(message), code(code) {}
  RequestError(ErrorCode code, const std::string &message) : RequestError(static_cast<int>(code), message) {}

  /// For a request that is well formed but cannot be carried out. Editors show the message.
  static RequestError failed(const std::string &message) { return {-32803, message}; }

  int code;
};

/// What the editor said that it understands.
struct ClientAbilities {
  bool markdown = false;
  bool nestedSymbols = false;
  bool versionedEdits = false;
  bool relatedInformation = false;
  bool watchesOnRequest = false;
};

/// Follows keys through nested objects. Null if one is missing.
const json::Value *lookUp(const json::Value &value, std::initializer_list<llvm::StringRef> keys);
[[nodiscard]] bool isTrue(const json::Value *value);
/// Empty unless the value is an array.
llvm::ArrayRef<json::Value> elementsOf(const json::Value *value);

// These throw a RequestError that names the keys if the value is missing or of another type.
std::string requireString(const json::Value &value, std::initializer_list<llvm::StringRef> keys);
Position requirePosition(const json::Value &value, llvm::StringRef key);
Range requireRange(const json::Value &value);

/// JSON holds only UTF-8, so any other byte, such as one of a file's name, becomes U+FFFD.
json::Value jsonText(std::string_view text);
json::Value toJSON(const Position &position);
json::Value toJSON(const Range &range);
json::Value textEdit(const Range &range, std::string_view text);

/// Nothing for a URI that names no local file, such as that of a buffer which was never saved.
std::optional<std::string> pathOfUri(std::string_view uri);
std::string uriOfPath(std::string_view path);

} // namespace aptc::lsp
