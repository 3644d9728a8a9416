#include "aptc/Runtime/HostLimits.h"

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <optional>
#include <sched.h>
#include <string_view>
#include <unistd.h>
#include <vector>

namespace aptc::rt {
namespace {

/// Empty if the file cannot be read, which here means that it sets no limit.
std::string contentsOf(const std::string &path) {
  std::string text;
  if (FILE *file = std::fopen(path.c_str(), "re")) {
    char bytes[4096];
    while (std::feof(file) == 0 && std::ferror(file) == 0)
      text.append(bytes, std::fread(bytes, 1, sizeof bytes, file));
    std::fclose(file);
  }
  return text;
}

std::vector<std::string> fieldsOf(std::string_view text, char separator) {
  std::vector<std::string> fields;
  for (size_t begin = 0, end = 0; begin <= text.size(); begin = end + 1) {
    end = std::min(text.find(separator, begin), text.size());
    fields.emplace_back(text.substr(begin, end - begin));
  }
  return fields;
}

bool listsName(std::string_view list, std::string_view name) {
  return std::ranges::count(fieldsOf(list, ','), name) > 0;
}

/// Nothing for `max` and `-1`, the two ways to write that there is no limit.
std::optional<uint64_t> leadingNumber(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(' '), text.size()));
  uint64_t number = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc())
    return std::nullopt;
  return number;
}

/// From a table with a key and a number on each line.
std::optional<uint64_t> numberAfter(const std::string &table, const std::string &key) {
  for (const std::string &line : fieldsOf(table, '\n'))
    if (line.starts_with(key + " "))
      return leadingNumber(std::string_view(line).substr(key.size()));
  return std::nullopt;
}

/// The table of mounts writes a space in a path as `\040`.
std::string mountPath(std::string path) {
  for (size_t at = path.find('\\'); at != std::string::npos && at + 4 <= path.size(); at = path.find('\\', at + 1)) {
    unsigned char byte = 0;
    std::from_chars(&path[at + 1], &path[at + 4], byte, 8);
    path.replace(at, 4, 1, static_cast<char>(byte));
  }
  return path == "/" ? "" : path;
}

/// The process's group in the version 1 hierarchy of a controller, or in version 2 if the name is empty.
std::optional<std::string> ownGroup(const std::string &root, std::string_view controller) {
  for (const std::string &line : fieldsOf(contentsOf(root + "/proc/self/cgroup"), '\n')) {
    const std::vector<std::string> fields = fieldsOf(line, ':');
    if (fields.size() < 3 || !listsName(fields[1], controller))
      continue;
    const std::string group = line.substr(fields[0].size() + fields[1].size() + 2);
    return group == "/" ? "" : group;
  }
  return std::nullopt;
}

/// The folders of the process's groups and of all the visible groups above them, in both versions.
std::vector<std::string> groupFolders(const std::string &root, std::string_view controller) {
  std::vector<std::string> folders;
  for (const std::string &line : fieldsOf(contentsOf(root + "/proc/self/mountinfo"), '\n')) {
    // ID PARENT DEVICE TOP MOUNT-POINT OPTIONS [TAG...] - TYPE SOURCE CONTROLLERS
    const std::vector<std::string> fields = fieldsOf(line, ' ');
    if (fields.size() < 10)
      continue;
    const std::string &type = fields[fields.size() - 3];
    if (type != "cgroup2" && (type != "cgroup" || !listsName(fields.back(), controller)))
      continue;
    const std::optional<std::string> group = ownGroup(root, type == "cgroup2" ? "" : controller);
    // A container may be shown only the part of the hierarchy that lies under `top`.
    const std::string top = mountPath(fields[3]);
    if (!group || !(*group + "/").starts_with(top + "/"))
      continue;
    const std::string mount = root + mountPath(fields[4]);
    for (std::string below = group->substr(top.size()); below.starts_with('/'); below.resize(below.rfind('/')))
      folders.push_back(mount + below);
    folders.push_back(mount);
  }
  return folders;
}

unsigned allowedProcessors() {
  constexpr size_t MostProcessors = 8192;
  cpu_set_t allowed[MostProcessors / CPU_SETSIZE];
  if (::sched_getaffinity(0, sizeof allowed, allowed) == 0)
    return CPU_COUNT_S(sizeof allowed, allowed);
  return static_cast<unsigned>(std::max(1L, ::sysconf(_SC_NPROCESSORS_ONLN)));
}

} // namespace

unsigned usableCores(const std::string &root) {
  uint64_t cores = allowedProcessors();
  const auto limit = [&](std::optional<uint64_t> quota, std::optional<uint64_t> period) {
    if (quota && period && *period > 0)
      cores = std::clamp<uint64_t>((*quota + *period - 1) / *period, 1, cores);
  };
  for (const std::string &folder : groupFolders(root, "cpu")) {
    const std::vector<std::string> share = fieldsOf(contentsOf(folder + "/cpu.max"), ' ');
    limit(leadingNumber(share.front()), leadingNumber(share.back()));
    limit(leadingNumber(contentsOf(folder + "/cpu.cfs_quota_us")),
          leadingNumber(contentsOf(folder + "/cpu.cfs_period_us")));
  }
  return static_cast<unsigned>(cores);
}

uint64_t usableMemory(const std::string &root) {
  uint64_t bytes = static_cast<uint64_t>(::sysconf(_SC_PHYS_PAGES)) * static_cast<uint64_t>(::sysconf(_SC_PAGESIZE));
  if (const std::optional<uint64_t> kibibytes = numberAfter(contentsOf(root + "/proc/meminfo"), "MemAvailable:"))
    bytes = *kibibytes << 10;
  for (const std::string &folder : groupFolders(root, "memory")) {
    // Cached files count towards a limit too, but the kernel gives them up on demand.
    const std::string usage = contentsOf(folder + "/memory.stat");
    const uint64_t taken = numberAfter(usage, "anon").value_or(numberAfter(usage, "total_rss").value_or(0));
    for (const std::optional<uint64_t> &limit :
         {leadingNumber(contentsOf(folder + "/memory.max")), leadingNumber(contentsOf(folder + "/memory.high")),
          leadingNumber(contentsOf(folder + "/memory.limit_in_bytes")),
          numberAfter(usage, "hierarchical_memory_limit")})
      if (limit)
        bytes = std::min(bytes, *limit - std::min(*limit, taken));
  }
  return bytes;
}

} // namespace aptc::rt
