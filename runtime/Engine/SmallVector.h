#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <type_traits>

namespace aptc::rt::engine {

/// A vector of plain values that holds the first `Inline` in place. It never gives memory back, so a reused one stops
/// allocating. Simulators cannot link LLVM's.
template <typename Value, uint32_t Inline>
class SmallVector {
  static_assert(std::is_trivially_copyable_v<Value>);

public:
  SmallVector() {} // NOLINT(modernize-use-equals-default): value-initialising must not clear the storage.
  SmallVector(const SmallVector &other) { assign(other.data(), other.size()); }
  SmallVector &operator=(const SmallVector &other) {
    if (this == &other)
      return *this;
    if (capacity == Inline && other.capacity == Inline) {
      // A copy of fixed size needs no call.
      std::memcpy(local, other.local, sizeof local);
      count = other.count;
    } else {
      assign(other.data(), other.size());
    }
    return *this;
  }
  ~SmallVector() {
    if (capacity > Inline)
      ::operator delete(heap);
  }

  [[nodiscard]] Value *data() { return capacity > Inline ? heap : reinterpret_cast<Value *>(local); }
  [[nodiscard]] const Value *data() const { return capacity > Inline ? heap : reinterpret_cast<const Value *>(local); }
  [[nodiscard]] size_t size() const { return count; }
  [[nodiscard]] bool empty() const { return count == 0; }
  [[nodiscard]] bool full() const { return count == capacity; }
  Value *begin() { return data(); }
  Value *end() { return data() + count; }
  [[nodiscard]] const Value *begin() const { return data(); }
  [[nodiscard]] const Value *end() const { return data() + count; }
  Value &operator[](size_t index) { return data()[index]; }
  const Value &operator[](size_t index) const { return data()[index]; }
  Value &back() { return data()[count - 1]; }

  void clear() { count = 0; }
  void truncate(size_t size) { count = static_cast<uint32_t>(size); }
  void pop() { --count; }
  void push(Value value) { *extend(1) = value; }

  template <typename Predicate>
  void eraseIf(Predicate unwanted) {
    truncate(std::remove_if(begin(), end(), unwanted) - begin());
  }

  /// Erases, and then leaves room to spare. Called whenever the vector is full, it costs a constant for each push.
  template <typename Predicate>
  void sweep(Predicate unwanted) {
    eraseIf(unwanted);
    reserve(count + count / 2);
  }

  /// Adds room for `size` values, which the caller must write.
  Value *extend(size_t size) {
    reserve(count + size);
    Value *added = data() + count;
    count += static_cast<uint32_t>(size);
    return added;
  }

  /// `values` must lie outside this vector.
  void append(const Value *values, size_t size) {
    Value *added = extend(size);
    // Most ranges are a few words long, and a call to memcpy would cost more than the loop.
    for (size_t index = 0; index < size; ++index) {
      added[index] = values[index];
      asm("" : : "r"(added));
    }
  }

  void assign(const Value *values, size_t size) {
    clear();
    append(values, size);
  }

  void fill(size_t size, Value value) {
    clear();
    std::fill_n(extend(size), size, value);
  }

  void reserve(size_t size) {
    if (size > capacity) [[unlikely]]
      grow(size);
  }

private:
  [[gnu::noinline]] void grow(size_t size) {
    const size_t larger = std::max(size, size_t{2} * capacity);
    auto *moved = static_cast<Value *>(::operator new(larger * sizeof(Value)));
    std::memcpy(moved, data(), count * sizeof(Value));
    if (capacity > Inline)
      ::operator delete(heap);
    heap = moved;
    capacity = static_cast<uint32_t>(larger);
  }

  uint32_t count = 0;
  uint32_t capacity = Inline;
  union {
    alignas(Value) std::byte local[Inline * sizeof(Value)];
    Value *heap;
  };
};

} // namespace aptc::rt::engine
