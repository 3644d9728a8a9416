#pragma once

#include "Configuration.h"

#include "aptc/Runtime/Machine.h"

/// A state as words, in the postfix order of the builder, with every time counted from `time`. A configuration whose
/// model has Unfold summands must be settled; the result is canonical if it is unfolded exactly up to that time.
namespace aptc::rt::engine {

/// Appends a subtree with its frames.
void encodeTree(Configuration &configuration, NodeId id, Ticks time, Encoding &out);
/// Appends an operand of a choice, or returns false if it is dead by then.
bool encodeAlternative(Configuration &configuration, NodeId id, Ticks time, Encoding &out);
/// Pushes an encoded subtree on the configuration's builder.
void decodeTree(Configuration &configuration, std::span<const Word> encoding, Ticks time);

/// Whether a node is the first operand of a merge and itself a bare merge, so that the two are one wider merge.
bool extendsParent(const Tree &tree, NodeId id);

} // namespace aptc::rt::engine
