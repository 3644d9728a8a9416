#include "Protocol.h"

#include <llvm/ADT/StringExtras.h>

#include <algorithm>

namespace aptc::lsp {
namespace {

[[noreturn]] void refuseParameter(std::initializer_list<llvm::StringRef> keys, const char *expected) {
  throw RequestError(ErrorCode::InvalidParams, "'" + llvm::join(keys, ".") + "' must be " + expected);
}

uint32_t requireCount(const json::Value &value, std::initializer_list<llvm::StringRef> keys) {
  const json::Value *found = lookUp(value, keys);
  const std::optional<int64_t> count = found ? found->getAsInteger() : std::nullopt;
  if (!count || *count < 0)
    refuseParameter(keys, "a whole number that is not negative");
  return static_cast<uint32_t>(std::min<int64_t>(*count, INT32_MAX));
}

} // namespace

const json::Value *lookUp(const json::Value &value, std::initializer_list<llvm::StringRef> keys) {
  const json::Value *found = &value;
  for (const llvm::StringRef key : keys) {
    const json::Object *object = found ? found->getAsObject() : nullptr;
    found = object ? object->get(key) : nullptr;
  }
  return found;
}

bool isTrue(const json::Value *value) {
  return value && value->getAsBoolean().value_or(false);
}

llvm::ArrayRef<json::Value> elementsOf(const json::Value *value) {
  const json::Array *array = value ? value->getAsArray() : nullptr;
  return array ? llvm::ArrayRef(array->data(), array->size()) : llvm::ArrayRef<json::Value>();
}

std::string requireString(const json::Value &value, std::initializer_list<llvm::StringRef> keys) {
  const json::Value *found = lookUp(value, keys);
  const std::optional<llvm::StringRef> text = found ? found->getAsString() : std::nullopt;
  if (!text)
    refuseParameter(keys, "a string");
  return text->str();
}

Position requirePosition(const json::Value &value, llvm::StringRef key) {
  return {requireCount(value, {key, "line"}), requireCount(value, {key, "character"})};
}

Range requireRange(const json::Value &value) {
  const json::Value *found = lookUp(value, {"range"});
  if (!found)
    refuseParameter({"range"}, "given");
  const Range range{requirePosition(*found, "start"), requirePosition(*found, "end")};
  if (range.end < range.start)
    refuseParameter({"range", "end"}, "at or after the start");
  return range;
}

json::Value jsonText(std::string_view text) {
  return json::isUTF8(text) ? std::string(text) : json::fixUTF8(text);
}

json::Value toJSON(const Position &position) {
  return json::Object{{"line", position.line}, {"character", position.character}};
}

json::Value toJSON(const Range &range) {
  return json::Object{{"start", range.start}, {"end", range.end}};
}

json::Value textEdit(const Range &range, std::string_view text) {
  return json::Object{{"range", range}, {"newText", jsonText(text)}};
}

std::optional<std::string> pathOfUri(std::string_view uri) {
  llvm::StringRef rest = uri;
  if (!rest.consume_front_insensitive("file:"))
    return std::nullopt;
  if (rest.consume_front("//"))
    rest.consume_front_insensitive("localhost");
  std::string path;
  for (size_t i = 0; i < rest.size(); ++i) {
    uint8_t byte = 0;
    const bool isEscape =
        rest[i] == '%' && i + 2 < rest.size() && llvm::tryGetHexFromNibbles(rest[i + 1], rest[i + 2], byte);
    path += isEscape ? static_cast<char>(byte) : rest[i];
    i += isEscape ? 2 : 0;
  }
  return path.starts_with('/') && path.find('\0') == std::string::npos ? std::optional(path) : std::nullopt;
}

std::string uriOfPath(std::string_view path) {
  std::string uri = "file://";
  for (const char byte : path) {
    if (llvm::isAlnum(byte) || llvm::StringRef("/-._~").contains(byte))
      uri += byte;
    else
      uri += "%" + llvm::toHex(llvm::StringRef(&byte, 1));
  }
  return uri;
}

} // namespace aptc::lsp
