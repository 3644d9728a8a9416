#include "aptc/Runtime/LineReader.h"

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Runtime/Values.h"

#include <cerrno>
#include <cstring>

namespace aptc::rt {
namespace {

constexpr size_t BufferBytes = 64 << 10;

FileError unreadable(const std::string &name) {
  const int code = errno;
  return FileError("cannot read '" + name + "': " + std::strerror(code));
}

} // namespace

LineReader::LineReader(const std::string &path)
    : fileName(path == "-" ? "<stdin>" : path), buffer(std::make_unique<char[]>(BufferBytes)) {
  if (path == "-")
    file = {stdin, [](FILE *) { return 0; }};
  else
    file = {std::fopen(path.c_str(), "rbe"), [](FILE *open) { return std::fclose(open); }};
  if (!file)
    throw unreadable(path);
}

LineReader::LineReader(std::string name, std::string_view text) : fileName(std::move(name)), pending(text) {}

bool LineReader::refill() {
  if (!file)
    return false;
  pending = {buffer.get(), std::fread(buffer.get(), 1, BufferBytes, file.get())};
  if (std::ferror(file.get()))
    throw unreadable(fileName);
  return !pending.empty();
}

bool LineReader::next(std::string &line) {
  line.clear();
  if (pending.empty() && !refill())
    return false;
  ++number;
  for (bool ended = false; !ended && (!pending.empty() || refill());) {
    const size_t newline = pending.find('\n');
    ended = newline != std::string_view::npos;
    line += pending.substr(0, newline);
    pending.remove_prefix(ended ? newline + 1 : pending.size());
    if (line.size() > MaxLineBytes)
      throw ParseError(where() + ": error: the line is longer than " + std::to_string(MaxLineBytes >> 20) + " MiB");
  }
  if (number == 1 && (line.starts_with("\xFF\xFE") || line.starts_with("\xFE\xFF")))
    throw ParseError(where() + ": error: the file is UTF-16; save it as UTF-8");
  if (number == 1 && line.starts_with("\xEF\xBB\xBF"))
    line.erase(0, 3);
  if (line.ends_with('\r'))
    line.pop_back();
  return true;
}

std::string LineReader::where() const {
  return fileName + ":" + std::to_string(number);
}

} // namespace aptc::rt
