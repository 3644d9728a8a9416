#pragma once

#include <llvm/ADT/IntrusiveRefCntPtr.h>

#include <functional>
#include <memory>
#include <optional>
#include <string_view>

namespace llvm::vfs {
class FileSystem;
} // namespace llvm::vfs

/// A server for the Language Server Protocol. It runs the front end, so use it under runOnLargeStack.
namespace aptc::lsp {

/// One conversation with an editor, over any stream of bytes.
class Connection {
public:
  /// `send` gets each whole message, with its header. Files that the editor has not opened come from `files`.
  Connection(std::function<void(std::string_view)> send, llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> files);
  ~Connection();
  Connection(const Connection &) = delete;
  Connection &operator=(const Connection &) = delete;

  /// Takes any part of the stream, and handles the messages that it completes. Throws std::runtime_error if a header is
  /// so wrong that the next message cannot be found.
  void receive(std::string_view bytes);
  /// Publishes the diagnostics of one document that is behind. Returns false if none is. Call it while no input waits,
  /// so that a burst of edits is checked once.
  bool catchUp();
  /// Once the editor has sent `exit`: whether it asked for a shutdown first.
  [[nodiscard]] std::optional<bool> exitedCleanly() const;

private:
  struct State;
  std::unique_ptr<State> state;
};

/// Serves an editor on standard input and output. Returns whether it ended after a shutdown.
bool serveStandardStreams();

} // namespace aptc::lsp
