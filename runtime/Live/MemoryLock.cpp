#include "MemoryLock.h"

#include "aptc/Runtime/LineReader.h"
#include "aptc/Runtime/OutputFile.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <exception>
#include <set>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>
#include <unwind.h>
#include <vector>

namespace aptc::rt {
namespace {

/// How much of a stack is locked beyond the deepest page that has been touched.
constexpr uintptr_t StackHeadroom = 256 << 10;
/// A thread's stack lies just above an inaccessible guard, which is at most this large.
constexpr uintptr_t LargestGuard = 64 << 10;
/// Later allocations are locked only if the limit has this much room for them.
constexpr size_t FutureHeadroom = 256 << 20;

struct Mapping {
  uintptr_t begin = 0;
  uintptr_t end = 0;
  bool accessible = false;
  std::string name; ///< A path, a word such as `[heap]`, or nothing.

  [[nodiscard]] bool isFile() const { return name.starts_with('/'); }
};

void *pointerTo(uintptr_t address) {
  return reinterpret_cast<void *>(address); // NOLINT(performance-no-int-to-ptr)
}

/// Throws FileError.
std::vector<Mapping> readMappings() {
  std::vector<Mapping> mappings;
  LineReader lines("/proc/self/maps");
  // BEGIN-END PERMISSIONS OFFSET DEVICE INODE [NAME]
  for (std::string line; lines.next(line);) {
    Mapping &mapping = mappings.emplace_back();
    char *rest = nullptr;
    mapping.begin = std::strtoull(line.c_str(), &rest, 16);
    mapping.end = std::strtoull(rest + 1, &rest, 16);
    mapping.accessible = rest[1] == 'r';
    mapping.name = line.substr(std::min(line.find_first_of("/["), line.size()));
  }
  return mappings;
}

/// The program, its loader, and the libraries that the runtime calls, each found by an address in it.
std::set<std::string> filesInUse(const std::vector<Mapping> &mappings) {
  const uintptr_t addresses[] = {reinterpret_cast<uintptr_t>(&readMappings),
                                 ::getauxval(AT_BASE),
                                 reinterpret_cast<uintptr_t>(&::mlock),
                                 reinterpret_cast<uintptr_t>(static_cast<double (*)(double)>(&::floor)),
                                 reinterpret_cast<uintptr_t>(&std::terminate),
                                 reinterpret_cast<uintptr_t>(&_Unwind_Resume)};
  std::set<std::string> files;
  for (const Mapping &mapping : mappings)
    if (std::ranges::any_of(addresses, [&](uintptr_t at) { return at >= mapping.begin && at < mapping.end; }))
      files.insert(mapping.name);
  return files;
}

uintptr_t startOfUsedStack(const Mapping &stack) {
  const auto page = static_cast<uintptr_t>(::sysconf(_SC_PAGESIZE));
  std::vector<unsigned char> resident((stack.end - stack.begin) / page);
  if (::mincore(pointerTo(stack.begin), stack.end - stack.begin, resident.data()) != 0)
    return stack.begin;
  const auto deepest = std::ranges::find_if(resident, [](unsigned char flags) { return (flags & 1) != 0; });
  const uintptr_t untouched = (deepest - resident.begin()) * page;
  return stack.begin + untouched - std::min(untouched, StackHeadroom);
}

} // namespace

int lockMemoryInUse() {
  std::vector<Mapping> mappings;
  try {
    mappings = readMappings();
  } catch (const FileError &) {
    return ::mlockall(MCL_CURRENT) == 0 ? 0 : errno;
  }
  const std::set<std::string> files = filesInUse(mappings);
  Mapping below;
  for (const Mapping &mapping : mappings) {
    const bool isStack = !mapping.isFile() && !below.isFile() && !below.accessible && below.end == mapping.begin &&
                         below.end - below.begin <= LargestGuard;
    below = mapping;
    // The kernel's own pages, such as [vdso], are never paged out.
    if (!mapping.accessible || mapping.name.starts_with("[v") || (mapping.isFile() && !files.contains(mapping.name)))
      continue;
    const uintptr_t begin = isStack ? startOfUsedStack(mapping) : mapping.begin;
    // The heap may have shrunk since the list was read, and only a range that is still mapped can be synchronised.
    if (::mlock(pointerTo(begin), mapping.end - begin) != 0) {
      const int error = errno;
      if (::msync(pointerTo(begin), mapping.end - begin, MS_ASYNC) != 0)
        continue;
      ::munlockall();
      return error;
    }
  }
  return 0;
}

int lockFutureMemory() {
  // Pages that are locked only once touched count against the limit, but cost nothing.
  void *trial = ::mmap(nullptr, FutureHeadroom, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (trial == MAP_FAILED)
    return errno;
  const int error = ::mlock2(trial, FutureHeadroom, MLOCK_ONFAULT) == 0 && ::mlockall(MCL_FUTURE) == 0 ? 0 : errno;
  ::munmap(trial, FutureHeadroom);
  return error;
}

} // namespace aptc::rt
