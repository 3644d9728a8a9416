#include "aptc/Runtime/OutputFile.h"

#include <atomic>
#include <cerrno>
#include <charconv>
#include <climits>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <optional>
#include <poll.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>
#include <utility>

namespace aptc::rt {
namespace {

/// With its final slash; empty for the current folder.
std::string folderOf(const std::string &path) {
  return path.substr(0, path.rfind('/') + 1);
}

std::string realPathOf(const std::string &path) {
  char resolved[PATH_MAX];
  return ::realpath(path.c_str(), resolved) ? resolved : "";
}

/// Whether the path is an entry of /proc/PID/fd, under any name. The file behind it is open in some process, and to
/// replace it would lose all that the process has written and will write.
bool namesDescriptor(const std::string &path) {
  const std::string folder = realPathOf(folderOf(path) + ".");
  return folder.starts_with("/proc/") && folder.ends_with("/fd");
}

/// Unlike realpath, this follows a link to a file that does not exist yet, and stops at the name of a descriptor.
std::string followLinks(std::string path) {
  constexpr int MostLinks = 40;
  char link[PATH_MAX];
  for (int i = 0; i < MostLinks && !namesDescriptor(path); ++i) {
    const ssize_t length = ::readlink(path.c_str(), link, sizeof link);
    if (length <= 0)
      break;
    path = (link[0] == '/' ? "" : folderOf(path)) + std::string(link, length);
  }
  return path;
}

bool isSameFile(int descriptor, const struct stat &other) {
  struct stat status{};
  return ::fstat(descriptor, &status) == 0 && status.st_dev == other.st_dev && status.st_ino == other.st_ino;
}

/// The descriptor of this process that `target` names, or the standard stream that the shell has pointed at it.
std::optional<int> ownDescriptor(const std::string &target) {
  if (target == "-")
    return STDOUT_FILENO;
  // These two names work even where /proc is not mounted.
  if (target.starts_with("/proc/self/fd/") || target.starts_with("/dev/fd/") ||
      (namesDescriptor(target) && realPathOf(folderOf(target)).starts_with(realPathOf("/proc/self") + "/"))) {
    int number = 0;
    const char *const end = target.data() + target.size();
    if (const auto [rest, error] = std::from_chars(&target[folderOf(target).size()], end, number);
        error == std::errc() && rest == end)
      return number;
  }
  if (struct stat status{}; ::stat(target.c_str(), &status) == 0 && S_ISREG(status.st_mode))
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO})
      if (isSameFile(stream, status))
        return stream;
  return std::nullopt;
}

/// A copy shares its offset with the original, so the two never write over each other.
int copyForWriting(int descriptor) {
  // Only descriptors that the process was started with lack FD_CLOEXEC. The others are its own business.
  if (::fcntl(descriptor, F_GETFD) != 0 || (::fcntl(descriptor, F_GETFL) & O_ACCMODE) == O_RDONLY) {
    errno = EBADF;
    return -1;
  }
  return ::fcntl(descriptor, F_DUPFD_CLOEXEC, 3);
}

/// Returns 0, or the code of the error.
int writeAll(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd writable{descriptor, POLLOUT, 0};
      ::poll(&writable, 1, -1);
    } else if (errno != EINTR) {
      return errno;
    }
  }
  return 0;
}

/// Gives the file `to` the contents of `from`, after making sure of the room. Returns 0, or the code of the error.
int overwrite(int to, int from) {
  struct stat status{};
  if (::fstat(from, &status) != 0)
    return errno;
  if (::fallocate(to, FALLOC_FL_KEEP_SIZE, 0, status.st_size) != 0 && (errno == ENOSPC || errno == EDQUOT))
    return errno;
  char bytes[1 << 16];
  for (off_t done = 0; done < status.st_size;) {
    const ssize_t size = ::pread(from, bytes, sizeof bytes, done);
    if (size <= 0)
      return size < 0 ? errno : EIO;
    if (const int error = writeAll(to, {bytes, static_cast<size_t>(size)}))
      return error;
    done += size;
  }
  return ::ftruncate(to, status.st_size) == 0 ? 0 : errno;
}

/// Whether `descriptor` could be given the owner, group and permissions of the file at `path`.
bool inheritAccess(int descriptor, const std::string &path, const struct stat &status) {
  constexpr const char *AccessList = "system.posix_acl_access";
  if (::fchown(descriptor, status.st_uid, status.st_gid) != 0 || ::fchmod(descriptor, status.st_mode & 0777) != 0)
    return false;
  char list[4096];
  if (const ssize_t size = ::getxattr(path.c_str(), AccessList, list, sizeof list); size > 0)
    return ::fsetxattr(descriptor, AccessList, list, size, 0) == 0;
  ::fremovexattr(descriptor, AccessList);
  return true;
}

} // namespace

OutputFile::OutputFile(std::string name, Mode mode)
    : path(std::move(name)), target(path == "-" ? path : followLinks(path)), mode(mode) {
  if (path.empty())
    fail(ENOENT);
  if (target == "-" && path != "-")
    target = "./-";
  struct stat status{};
  const bool exists = ::stat(target.c_str(), &status) == 0;
  const int absence = errno;
  if (const std::optional<int> own = ownDescriptor(target))
    descriptor = copyForWriting(*own);
  else if (namesDescriptor(target))
    descriptor = ::open(target.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC);
  else if (exists && !S_ISREG(status.st_mode))
    descriptor = ::open(target.c_str(), O_WRONLY | O_CLOEXEC);
  else if (exists)
    prepareToReplace(status);
  else if (absence == ENOENT)
    openDraft(folderOf(target), mode == Mode::Executable ? 0777 : 0666);
  else
    fail(absence);
  if (descriptor < 0)
    fail(errno);
}

bool OutputFile::openDraft(const std::string &folder, mode_t permissions) {
  static std::atomic<int> serial = 0;
  do {
    draft = folder + ".aptc-" + std::to_string(::getpid()) + "-" + std::to_string(serial++) + ".tmp";
    descriptor = ::open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, permissions);
  } while (descriptor < 0 && errno == EEXIST);
  return descriptor >= 0;
}

void OutputFile::prepareToReplace(const struct stat &earlier) {
  // A program that is running cannot be written, but it can be replaced.
  const int probe = ::open(target.c_str(), O_WRONLY | O_CLOEXEC);
  if (probe >= 0)
    ::close(probe);
  else if (errno != ETXTBSY)
    fail(errno);

  if (openDraft(folderOf(target), mode == Mode::Executable ? 0777 : 0600)) {
    struct stat wanted = earlier;
    if (struct stat fresh{}; mode == Mode::Executable && ::fstat(descriptor, &fresh) == 0)
      wanted.st_mode = fresh.st_mode;
    inPlace = !inheritAccess(descriptor, target, wanted) && probe >= 0;
  } else if (probe >= 0) {
    const char *folder = std::getenv("TMPDIR");
    inPlace = openDraft(std::string(folder && *folder != '\0' ? folder : "/tmp") + "/", 0600);
  }
}

OutputFile::~OutputFile() {
  if (descriptor >= 0)
    ::close(descriptor);
  if (!draft.empty())
    ::unlink(draft.c_str());
}

bool OutputFile::write(std::string_view bytes) {
  if (error == 0)
    error = writeAll(descriptor, bytes);
  return error == 0;
}

void OutputFile::commit() {
  if (::close(std::exchange(descriptor, -1)) != 0 && error == 0 && errno != EINTR)
    error = errno;
  if (error != 0 && !readerLeft())
    fail(error);
  if (draft.empty())
    return;
  // Renaming can be refused for reasons that do not show beforehand, as when the file is a mount point.
  const std::string finished = std::exchange(draft, "");
  if (!inPlace && ::rename(finished.c_str(), target.c_str()) == 0)
    return;
  if (const int code = copyIntoTarget(finished))
    fail(code, "; what was to be written is kept in '" + finished + "'");
  ::unlink(finished.c_str());
}

int OutputFile::copyIntoTarget(const std::string &finished) const {
  const int to = ::open(target.c_str(), O_WRONLY | O_CLOEXEC);
  if (to < 0)
    return errno;
  const int from = ::open(finished.c_str(), O_RDONLY | O_CLOEXEC);
  const int code = from < 0 ? errno : overwrite(to, from);
  if (from >= 0)
    ::close(from);
  if (struct stat status{}; mode == Mode::Executable && ::fstat(to, &status) == 0)
    ::fchmod(to, (status.st_mode & 0777) | (status.st_mode & 0444) >> 2);
  return ::close(to) != 0 && code == 0 && errno != EINTR ? errno : code;
}

bool OutputFile::readerLeft() const {
  return error == EPIPE;
}

bool OutputFile::isTerminal() const {
  return ::isatty(descriptor) != 0;
}

bool OutputFile::isStandardOutput() const {
  struct stat status{};
  return draft.empty() && ::fstat(descriptor, &status) == 0 && isSameFile(STDOUT_FILENO, status) &&
         (!S_ISCHR(status.st_mode) || isTerminal() || path == "-");
}

void OutputFile::fail(int code, const std::string &remark) const {
  throw FileError("cannot write " + (path == "-" ? "standard output" : "'" + path + "'") + ": " + std::strerror(code) +
                  remark);
}

void writeFile(const std::string &path, std::string_view bytes, OutputFile::Mode mode) {
  OutputFile file(path, mode);
  file.write(bytes);
  file.commit();
}

} // namespace aptc::rt
