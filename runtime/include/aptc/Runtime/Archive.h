#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

/// Carries plain structs from the compiler to the runtime that it links in, so the bytes need no version of their own.
/// A struct that is not trivially copyable takes part through an overload `fields(archive, value)`.
namespace aptc::rt {

template <bool Reading>
class Archive {
public:
  std::vector<uint8_t> output;
  const uint8_t *input = nullptr;

  template <typename... Values>
  void operator()(Values &...values) {
    (transfer(values), ...);
  }

private:
  template <typename Value>
  void transfer(Value &value) {
    if constexpr (std::is_trivially_copyable_v<Value> &&
                  (std::is_scalar_v<Value> || std::has_unique_object_representations_v<Value>)) {
      if constexpr (Reading) {
        std::memcpy(&value, input, sizeof value);
        input += sizeof value;
      } else {
        const auto *bytes = reinterpret_cast<const uint8_t *>(&value);
        output.insert(output.end(), bytes, bytes + sizeof value);
      }
    } else if constexpr (requires { value.resize(0); }) {
      auto size = static_cast<uint32_t>(value.size());
      transfer(size);
      value.resize(size);
      for (auto &element : value)
        transfer(element);
    } else {
      fields(*this, value);
    }
  }
};

template <typename Value>
std::vector<uint8_t> toBytes(Value value) {
  Archive<false> archive;
  archive(value);
  return std::move(archive.output);
}

template <typename Value>
Value fromBytes(std::span<const uint8_t> bytes) {
  Archive<true> archive;
  archive.input = bytes.data();
  Value value;
  archive(value);
  return value;
}

} // namespace aptc::rt
