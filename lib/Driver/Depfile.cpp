#include "Depfile.h"

#include "aptc/Runtime/OutputFile.h"
#include "aptc/Runtime/Values.h"

#include <filesystem>

namespace aptc {
namespace {

std::string quotedForMake(const std::string &name) {
  if (name.find_first_of("\r\n") != std::string::npos)
    throw rt::FileError("a depfile cannot name " + rt::inQuotes(name) + ", which has a line end in it");
  std::string quoted;
  size_t backslashes = 0;
  for (const char letter : name) {
    // Backslashes stand for themselves, except just before a character that is escaped.
    if (letter == ' ' || letter == '\t' || letter == '#')
      quoted.append(backslashes + 1, '\\');
    else if (letter == '$')
      quoted += '$';
    backslashes = letter == '\\' ? backslashes + 1 : 0;
    quoted += letter;
  }
  return quoted;
}

} // namespace

std::string dependencyRule(const std::string &target, const SourceManager &sources) {
  std::string rule = quotedForMake(target) + ":";
  // An empty rule for each import lets Make go on when that file is no longer there.
  std::string imports;
  for (FileId file = 0; file < sources.fileCount(); ++file) {
    if (std::error_code absent; !std::filesystem::is_regular_file(sources.name(file), absent))
      continue;
    const std::string name = quotedForMake(sources.name(file));
    rule += " \\\n  " + name;
    if (file > 0)
      imports += "\n" + name + ":\n";
  }
  return rule + "\n" + imports;
}

} // namespace aptc
