#pragma once

#include "Configuration.h"
#include "KeyTable.h"

#include "aptc/Runtime/Machine.h"

/// A state as words, in the postfix order of the builder, with every time counted from `time`. A configuration whose
/// model has Unfold summands must be settled; the result is canonical if it is unfolded exactly up to that time.
namespace aptc::rt::engine {

/// Appends a subtree with its frames.
void encodeTree(Configuration &configuration, NodeId id, Ticks time, Encoding &out);
/// As encodeTree, but without the continuations, which cannot affect whether or when a step comes.
void encodeFirstSteps(Configuration &configuration, NodeId id, Ticks time, Encoding &out);
/// A key that only equal operands of a choice share. It cannot be decoded: the far end of a deep stack is named, not
/// written out.
Encoding keyOfAlternative(Configuration &configuration, NodeId id, Ticks time);
/// Pushes an encoded subtree on the configuration's builder.
void decodeTree(Configuration &configuration, std::span<const Word> encoding, Ticks time);

/// Adds each of some numbers to a key.
template <typename Numbers>
uint64_t mixKeys(uint64_t key, const Numbers &numbers) {
  for (const int64_t number : numbers)
    key = mixKey(key, static_cast<uint64_t>(number));
  return key;
}

/// A hash that does not depend on which images the model declares, since a step loop's plan may add to those.
/// `declared` has the hash of each, by ImageId.
uint64_t hashEncoding(const Model &model, std::span<const uint64_t> declared, std::span<const Word> encoding);

/// Replaces each instant in a value by its distance before `time`, and a distance by the instant again.
void mirrorInstants(const Model &model, Index index, Word *words, Ticks time);

/// Whether a node is the first operand of a merge and itself a bare merge, so that the two are one wider merge.
bool extendsParent(const Tree &tree, NodeId id);

} // namespace aptc::rt::engine
