#include "aptc/Support/SourceManager.h"

#include "aptc/Support/Utf8.h"

#include <algorithm>

namespace aptc {
namespace {

constexpr uint32_t BlockSize = 64;

} // namespace

FileId SourceManager::add(std::string name, std::string text) {
  // The end of each file has a location of its own.
  const uint32_t base = files.empty() ? 1 : files.back().base + static_cast<uint32_t>(files.back().text.size()) + 1;
  File &file = files.emplace_back(File{std::move(name), std::move(text), base, {0}, {}});
  uint32_t characters = 0;
  for (uint32_t offset = 0; offset <= file.text.size(); ++offset) {
    if (offset % BlockSize == 0)
      file.characterCounts.push_back(characters);
    characters += utf8::isContinuation(file.text[offset]) ? 0 : 1;
    if (file.text[offset] == '\n')
      file.lineStarts.push_back(offset + 1);
  }
  return static_cast<FileId>(files.size() - 1);
}

uint32_t SourceManager::File::charactersBefore(uint32_t offset) const {
  const uint32_t inBlock = offset % BlockSize;
  return characterCounts[offset / BlockSize] +
         utf8::countCharacters(std::string_view(text).substr(offset - inBlock, inBlock));
}

size_t SourceManager::File::lineIndex(uint32_t offset) const {
  return std::ranges::upper_bound(lineStarts, offset) - lineStarts.begin() - 1;
}

FileId SourceManager::fileOf(SourceLoc loc) const {
  return std::ranges::upper_bound(files, loc.offset, {}, &File::base) - files.begin() - 1;
}

SourceLoc SourceManager::location(FileId file, size_t offset) const {
  return {files[file].base + static_cast<uint32_t>(offset)};
}

SourcePosition SourceManager::position(SourceLoc loc) const {
  const FileId id = fileOf(loc);
  const File &file = files[id];
  const uint32_t offset = loc.offset - file.base;
  const size_t line = file.lineIndex(offset);
  const uint32_t column = file.charactersBefore(offset) - file.charactersBefore(file.lineStarts[line]);
  return {id, static_cast<uint32_t>(line + 1), column + 1};
}

std::string SourceManager::describe(SourceLoc loc) const {
  const SourcePosition at = position(loc);
  return name(at.file) + ":" + std::to_string(at.line) + ":" + std::to_string(at.column);
}

SourceRange SourceManager::lineRange(SourceLoc loc) const {
  const FileId id = fileOf(loc);
  const File &file = files[id];
  const size_t line = file.lineIndex(loc.offset - file.base);
  const size_t end = line + 1 < file.lineStarts.size() ? file.lineStarts[line + 1] - 1 : file.text.size();
  return {location(id, file.lineStarts[line]), location(id, end)};
}

std::string_view SourceManager::text(SourceRange range) const {
  const File &file = files[fileOf(range.begin)];
  return std::string_view(file.text).substr(range.begin.offset - file.base, range.end.offset - range.begin.offset);
}

} // namespace aptc
