#include "LineChannel.h"

#include "aptc/Runtime/OutputFile.h"

#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <unistd.h>

namespace aptc::rt {

LineChannel::LineChannel(const std::string &path, int standardInput)
    : owned(!path.empty() && path != "-"), fileName(owned ? path : "<stdin>"),
      file(owned ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : standardInput) {
  if (owned && file < 0) {
    const std::string reason = std::strerror(errno);
    throw FileError("cannot read " + path + ": " + reason);
  }
  // A process started without standard input may have reused its number, and then for a descriptor of its own.
  if (const int flags = fcntl(file, F_GETFD);
      !owned && file == STDIN_FILENO && (flags < 0 || (flags & FD_CLOEXEC) != 0))
    lines.close();
}

LineChannel::~LineChannel() {
  if (owned)
    close(file);
}

void LineChannel::read() {
  char bytes[1 << 16];
  const ssize_t size = ::read(file, bytes, sizeof bytes);
  if (size > 0) {
    lines.append({bytes, static_cast<size_t>(size)});
  } else if (size == 0) {
    lines.close();
  } else if (errno != EINTR && errno != EAGAIN) {
    const std::string reason = std::strerror(errno);
    throw RunError("", "cannot read " + fileName + ": " + reason);
  }
}

bool LineChannel::isTerminal() const {
  return isatty(file) != 0;
}

} // namespace aptc::rt
