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

LineReader::LineReader(const std::string &path) : fileName(path == "-" ? "<stdin>" : path) {
  if (path == "-")
    file = {stdin, [](FILE *) { return 0; }};
  else
    file = {std::fopen(path.c_str(), "rbe"), [](FILE *open) { return std::fclose(open); }};
  if (!file)
    throw unreadable(path);
}

LineReader::LineReader(std::string name, std::string_view bytes) : fileName(std::move(name)) {
  decoder.decode(bytes, text);
  decoder.finish(text);
}

bool LineReader::refill() {
  while (consumed == text.size() && file) {
    text.clear();
    consumed = 0;
    char bytes[BufferBytes];
    decoder.decode({bytes, std::fread(bytes, 1, sizeof bytes, file.get())}, text);
    if (std::ferror(file.get()))
      throw unreadable(fileName);
    if (std::feof(file.get())) {
      decoder.finish(text);
      file.reset();
    }
  }
  return consumed < text.size();
}

bool LineReader::next(std::string &line) {
  line.clear();
  if (!refill())
    return false;
  ++number;
  for (bool ended = false; !ended && refill();) {
    const size_t newline = text.find('\n', consumed);
    ended = newline != std::string::npos;
    line.append(text, consumed, newline - consumed);
    consumed = ended ? newline + 1 : text.size();
    if (line.size() > MaxLineBytes)
      throw ParseError(where() + ": error: the line is longer than " + std::to_string(MaxLineBytes >> 20) + " MiB");
  }
  return true;
}

void LineReader::putBack(const std::string &line) {
  text.replace(0, consumed, line + "\n");
  consumed = 0;
  --number;
}

std::string LineReader::where() const {
  return fileName + ":" + std::to_string(number);
}

} // namespace aptc::rt
