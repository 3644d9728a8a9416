#pragma once

#include "aptc/IR/Module.h"
#include "aptc/Runtime/Fraction.h"
#include "aptc/Support/Diagnostics.h"

#include <memory>
#include <optional>

namespace aptc {

/// `NAME=VALUE` from the command line. The value is an expression of the language.
struct Override {
  std::string name;
  std::string value;
};

/// Where imported files come from. On failure each function returns nothing, and gives the reason in `whyNot`.
class ImportReader {
public:
  virtual ~ImportReader() = default;
  /// A key that all the paths to one file share.
  virtual std::optional<std::string> identify(const std::string &path, std::string &whyNot) = 0;
  /// The bytes of a file that `identify` has accepted.
  virtual std::optional<std::string> read(const std::string &path, std::string &whyNot) = 0;
};

struct FrontendOptions {
  std::vector<Override> defines;  ///< `-D`: new values for constants.
  std::vector<Override> settings; ///< `--set`: new defaults for params.
  /// Folds every param away as a constant, leaving Module::params empty.
  bool fixParams = false;
  /// In continuous time with no declared resolution: the tick, which only constants that are no multiples of it refine.
  std::optional<rt::Fraction> tick;
  /// With `tick`: the tick of a simulator, to which a real constant is rounded if it is used as a time.
  std::optional<rt::Fraction> roundingTick;
  std::string resolution;  ///< Unless empty, stands in for the `resolution` declaration.
  bool requireInit = true; ///< If false, Module::init may be null.
  /// `--measure`: declarations to add, such as `m = latency(a, b)`. The word `measure`, the name and the `;` may be
  /// left out. A measure without a name is called by its text.
  std::vector<std::string> extraMeasures;
  ImportReader *importReader = nullptr; ///< If null, imports are read from the disk.
};

/// The most bytes that the files of one specification may have together.
size_t maxSourceBytes();

/// The bytes of a file, or of standard input for `-`. Stops early once there are more than any limit allows. Returns
/// nothing, and sets `errno`, on failure.
std::optional<std::string> readBytes(const std::string &path);
/// Reads a file, or standard input for `-`, in any of the encodings that the language accepts.
std::optional<FileId> loadSource(const std::string &path, SourceManager &sources, Diagnostics &diagnostics);
/// The same, for the contents of a file that are already in memory.
std::optional<FileId> addSource(std::string name, std::string_view bytes, SourceManager &sources,
                                Diagnostics &diagnostics);

/// Parses a file and its imports, resolves names and checks types. Returns null after reporting errors. Recurses as
/// deep as terms nest, so call it under runOnLargeStack.
std::unique_ptr<Module> analyze(FileId file, const FrontendOptions &options, SourceManager &sources,
                                Diagnostics &diagnostics);

/// The syntax tree of one file, a node to a line. Returns nothing after reporting syntax errors.
std::optional<std::string> dumpAst(FileId file, SourceManager &sources, Diagnostics &diagnostics);

} // namespace aptc
