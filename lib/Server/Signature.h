#pragma once

#include "Snapshot.h"

namespace aptc::lsp {

/// How a definition is shown on one line, such as `proc Sender(b: Bit)`.
struct Signature {
  std::string text;
  std::vector<std::pair<size_t, size_t>> parameters; ///< Where each starts and ends in the text.
};

/// Parameters are shown as they are written, so a broken declaration has them too.
Signature signatureOf(const Snapshot &snapshot, const xref::Definition &definition);

/// The tokens that belong to a definition alone: its whole declaration, or in `act a(Bit), b` only `a(Bit)`.
std::pair<xref::TokenId, xref::TokenId> extentOf(const Snapshot &snapshot, const xref::Definition &definition);

/// Whether a declaration of its own defines it.
bool isTopLevel(const xref::Definition &definition);

} // namespace aptc::lsp
