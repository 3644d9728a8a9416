#pragma once

#include <cstdint>
#include <memory>
#include <vector>

namespace aptc::rt::engine {

inline constexpr int32_t None = -1;

/// Objects addressed by number, so that a structure of them can be copied as it is. References stay valid as the pool
/// grows. A reused object keeps its old contents, and with them any memory that it owns.
template <typename Object>
class Pool {
public:
  Pool() = default;
  Pool(const Pool &other) { *this = other; }
  Pool &operator=(const Pool &other) {
    if (this == &other)
      return *this;
    used = other.used;
    released = other.released;
    while (chunks.size() * ChunkSize < static_cast<size_t>(used))
      addChunk();
    for (int32_t id = 0; id < used; ++id)
      (*this)[id] = other[id];
    return *this;
  }

  Object &operator[](int32_t id) { return chunks[chunkOf(id)][placeOf(id)]; }
  const Object &operator[](int32_t id) const { return chunks[chunkOf(id)][placeOf(id)]; }

  int32_t allocate() {
    if (!released.empty()) {
      const int32_t id = released.back();
      released.pop_back();
      return id;
    }
    if (chunkOf(used) == chunks.size())
      addChunk();
    return used++;
  }

  void release(int32_t id) { released.push_back(id); }

  void clear() {
    used = 0;
    released.clear();
  }

  /// Every number in use is below this.
  [[nodiscard]] int32_t extent() const { return used; }
  [[nodiscard]] int64_t size() const { return used - static_cast<int64_t>(released.size()); }

private:
  static constexpr uint32_t ChunkSize = 32;

  static uint32_t chunkOf(int32_t id) { return static_cast<uint32_t>(id) / ChunkSize; }
  static uint32_t placeOf(int32_t id) { return static_cast<uint32_t>(id) % ChunkSize; }
  [[gnu::noinline]] void addChunk() { chunks.push_back(std::make_unique<Object[]>(ChunkSize)); }

  std::vector<std::unique_ptr<Object[]>> chunks;
  std::vector<int32_t> released;
  int32_t used = 0;
};

} // namespace aptc::rt::engine
