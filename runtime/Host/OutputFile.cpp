#include "aptc/Runtime/OutputFile.h"

#include <atomic>
#include <cerrno>
#include <climits>
#include <cstring>
#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utility>

namespace aptc::rt {
namespace {

/// With its final slash; empty for the current folder.
std::string folderOf(const std::string &path) {
  return path.substr(0, path.rfind('/') + 1);
}

/// Unlike realpath, this follows a link to a file that does not exist yet.
std::string followLinks(std::string path) {
  constexpr int MostLinks = 40;
  char link[PATH_MAX];
  for (int i = 0; i < MostLinks; ++i) {
    const ssize_t length = ::readlink(path.c_str(), link, sizeof link);
    if (length <= 0)
      break;
    path = (link[0] == '/' ? "" : folderOf(path)) + std::string(link, length);
  }
  return path;
}

/// Such a name may lead to a regular file, which the shell has opened and which must not be replaced.
bool namesDescriptor(std::string_view path) {
  return path.starts_with("/dev/fd/") || path.starts_with("/proc/self/fd/");
}

} // namespace

OutputFile::OutputFile(std::string name, Mode mode) : path(std::move(name)) {
  struct stat status{};
  if (path == "-" || path == "/dev/stdout")
    descriptor = ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 3);
  else if (path == "/dev/stderr")
    descriptor = ::fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 3);
  else if (namesDescriptor(path))
    descriptor = ::open(path.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  else if (::stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))
    descriptor = ::open(path.c_str(), O_WRONLY | O_CLOEXEC);
  else
    openNeighbour(mode);
  if (descriptor < 0)
    fail(errno);
}

void OutputFile::openNeighbour(Mode mode) {
  if (path.empty())
    fail(ENOENT);
  target = followLinks(path);
  struct stat earlier{};
  const bool exists = ::stat(target.c_str(), &earlier) == 0;
  if (exists ? ::access(target.c_str(), W_OK) != 0 && errno != ETXTBSY : errno != ENOENT)
    fail(errno);

  static std::atomic<int> serial = 0;
  do {
    neighbour = folderOf(target) + ".aptc-" + std::to_string(::getpid()) + "-" + std::to_string(serial++) + ".tmp";
    descriptor =
        ::open(neighbour.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode == Mode::Executable ? 0777 : 0666);
  } while (descriptor < 0 && errno == EEXIST);
  if (descriptor >= 0 && exists && mode == Mode::Data)
    ::fchmod(descriptor, earlier.st_mode & 0777);
}

OutputFile::~OutputFile() {
  if (descriptor >= 0)
    ::close(descriptor);
  if (!neighbour.empty())
    ::unlink(neighbour.c_str());
}

bool OutputFile::write(std::string_view bytes) {
  while (error == 0 && !bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor, POLLOUT, 0};
      ::poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      error = errno;
    }
  }
  return error == 0;
}

void OutputFile::commit() {
  if (::close(std::exchange(descriptor, -1)) != 0 && error == 0 && errno != EINTR)
    error = errno;
  if (error != 0 && !readerLeft())
    fail(error);
  if (!neighbour.empty() && ::rename(neighbour.c_str(), target.c_str()) != 0)
    fail(errno);
  neighbour.clear();
}

bool OutputFile::readerLeft() const {
  return error == EPIPE;
}

bool OutputFile::isTerminal() const {
  return ::isatty(descriptor) != 0;
}

void OutputFile::fail(int code) const {
  throw FileError("cannot write " + (path == "-" ? "standard output" : "'" + path + "'") + ": " + std::strerror(code));
}

void writeFile(const std::string &path, std::string_view bytes, OutputFile::Mode mode) {
  OutputFile file(path, mode);
  file.write(bytes);
  file.commit();
}

} // namespace aptc::rt
