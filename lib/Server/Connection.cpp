#include "Dispatcher.h"
#include "Framing.h"
#include "aptc/Server/Server.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <system_error>

namespace aptc::lsp {
namespace {

bool waitFor(int descriptor, short event, int milliseconds) {
  pollfd request{descriptor, event, 0};
  return ::poll(&request, 1, milliseconds) > 0;
}

/// Returns false if the editor has gone.
bool writeToEditor(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(STDOUT_FILENO, bytes.data(), bytes.size());
    if (written >= 0)
      bytes.remove_prefix(written);
    else if (errno == EAGAIN || errno == EINTR)
      waitFor(STDOUT_FILENO, POLLOUT, -1);
    else
      return false;
  }
  return true;
}

} // namespace

struct Connection::State {
  MessageSplitter splitter;
  Dispatcher dispatcher;
};

Connection::Connection(std::function<void(std::string_view)> send,
                       llvm::IntrusiveRefCntPtr<llvm::vfs::FileSystem> files) {
  auto serialize = [send = std::move(send)](json::Object message) {
    message["jsonrpc"] = "2.0";
    std::string text;
    llvm::raw_string_ostream(text) << json::Value(std::move(message));
    send(withHeader(text));
  };
  state = std::make_unique<State>(State{{}, {std::move(serialize), std::move(files)}});
}

Connection::~Connection() = default;

void Connection::receive(std::string_view bytes) {
  state->splitter.append(bytes);
  while (!exitedCleanly().has_value()) {
    const std::optional<std::string> message = state->splitter.next();
    if (!message)
      break;
    state->dispatcher.handle(*message);
  }
}

bool Connection::catchUp() {
  return !exitedCleanly().has_value() && state->dispatcher.catchUp();
}

std::optional<bool> Connection::exitedCleanly() const {
  return state->dispatcher.exitedCleanly;
}

bool serveStandardStreams() {
  std::signal(SIGPIPE, SIG_IGN);
  bool isHeard = true;
  Connection connection([&](std::string_view bytes) { isHeard = isHeard && writeToEditor(bytes); },
                        llvm::vfs::getRealFileSystem());
  std::string block(size_t{1} << 16, '\0');
  while (isHeard && !connection.exitedCleanly().has_value()) {
    if (!waitFor(STDIN_FILENO, POLLIN, 0) && connection.catchUp())
      continue;
    const ssize_t count = ::read(STDIN_FILENO, block.data(), block.size());
    if (count == 0)
      break;
    if (count > 0)
      connection.receive(std::string_view(block).substr(0, count));
    else if (errno == EAGAIN || errno == EINTR)
      waitFor(STDIN_FILENO, POLLIN, -1);
    else
      throw std::system_error(errno, std::generic_category(), "cannot read standard input");
  }
  return connection.exitedCleanly().value_or(false);
}

} // namespace aptc::lsp
