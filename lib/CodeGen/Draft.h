// An aggregate whose parts have all been evaluated, but whose words have not been put together.

#pragma once

#include "aptc/IR/Type.h"

#include <llvm/ADT/ArrayRef.h>
#include <llvm/ADT/SmallVector.h>
#include <llvm/IR/Value.h>

#include <functional>
#include <memory>

namespace aptc::codegen {

/// A number of words: a constant, plus indices that are known at run time, each times a constant.
struct Distance {
  int64_t fixed = 0;
  llvm::SmallVector<std::pair<llvm::Value *, int64_t>, 1> scaled;

  [[nodiscard]] Distance plus(const Distance &other) const;
  bool operator==(const Distance &) const = default;
};

/// Equal addresses are the same memory. Unequal ones may be too.
struct Address {
  llvm::Value *root = nullptr;
  Distance offset;

  [[nodiscard]] Address plus(const Distance &distance) const { return {root, offset.plus(distance)}; }
  bool operator==(const Address &) const = default;
};

/// Some adjacent words of an aggregate.
struct Extent {
  Distance offset;
  int64_t width = 1;
  /// Whatever the indices are, the words lie from `low` up to but not including `high`.
  int64_t low = 0;
  int64_t high = 1;

  static Extent fixedAt(int64_t offset, int64_t width = 1) { return {{offset}, width, offset, offset + width}; }

  [[nodiscard]] bool isFixed() const { return offset.scaled.empty(); }
  [[nodiscard]] bool mayOverlap(const Extent &other) const;
  /// Whether it is sure to hold all the words of `other`.
  [[nodiscard]] bool covers(const Extent &other) const;
  /// How far `other`, which it covers, lies from its first word.
  [[nodiscard]] Distance distanceTo(const Extent &other) const;
  /// `inner` counts from the first word of this extent. The result counts from where this extent does.
  [[nodiscard]] Extent nest(const Extent &inner) const;
  bool operator==(const Extent &) const = default;
};

/// One change to an aggregate. Applying it cannot fail.
struct Patch {
  /// Emits code that reads and writes no memory of the specification's but the extent, which begins at `place`.
  using Editor = std::function<void(llvm::Value *place, llvm::ArrayRef<llvm::Value *> inputs)>;

  enum class Kind : uint8_t {
    Word, ///< Stores inputs[0].
    Copy, ///< Copies a `type` from the pointer inputs[0].
    Edit, ///< Runs `editor`.
  };

  Kind kind = Kind::Word;
  Extent extent;
  llvm::SmallVector<llvm::Value *, 2> inputs;
  const Type *type = nullptr;
  std::shared_ptr<const Editor> editor;
  llvm::Value *guard = nullptr; ///< If set, a bit that says whether the patch applies.

  bool operator==(const Patch &) const = default;
};

/// The value at `base` with the patches applied in order. So a part can be read without copying the whole, and the
/// variable that lies at `base` can be assigned by applying the patches alone. A draft stands for its value only until
/// the memory that it points to is written.
struct Draft {
  Address base; ///< It has no root if the patches cover every word.
  std::vector<Patch> patches;

  [[nodiscard]] bool changes(const Extent &extent) const;
  /// Drops the patches that nothing would read if the extent were overwritten next.
  void forget(const Extent &extent);
  void setWord(const Extent &extent, llvm::Value *word);
};

} // namespace aptc::codegen
