#pragma once

#include <cstddef>
#include <span>
#include <type_traits>
#include <utility>

namespace aptc::semantics {

/// Zeroed pages from the kernel. They cost nothing until written, and grow without being copied.
class Pages {
public:
  Pages() = default;
  Pages(Pages &&other) noexcept { *this = std::move(other); }
  Pages &operator=(Pages &&other) noexcept {
    std::swap(start, other.start);
    std::swap(bytes, other.bytes);
    return *this;
  }
  ~Pages();

  /// Throws std::bad_alloc, and then keeps the contents.
  void grow(size_t least);

  void *start = nullptr;
  size_t bytes = 0;
};

/// An array that only grows, whose new elements are zero. Unlike a vector it never holds two copies of itself, so it
/// can fill most of the memory.
template <typename Element>
class PagedArray {
  static_assert(std::is_trivially_copyable_v<Element>);

public:
  PagedArray() = default;
  explicit PagedArray(size_t size) { growTo(size); }

  void growTo(size_t size) {
    if (size * sizeof(Element) > pages.bytes) [[unlikely]]
      pages.grow(size * sizeof(Element));
    count = size;
  }

  void push(Element element) {
    growTo(count + 1);
    data()[count - 1] = element;
  }

  [[nodiscard]] size_t size() const { return count; }
  [[nodiscard]] size_t bytes() const { return count * sizeof(Element); }
  Element *data() { return static_cast<Element *>(pages.start); }
  [[nodiscard]] const Element *data() const { return static_cast<const Element *>(pages.start); }
  Element &operator[](size_t index) { return data()[index]; }
  const Element &operator[](size_t index) const { return data()[index]; }

private:
  Pages pages;
  size_t count = 0;
};

} // namespace aptc::semantics
