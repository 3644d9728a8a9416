#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <sys/stat.h>

namespace aptc::rt {

/// A file that cannot be read or written. The message has its path and the reason.
struct FileError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class ByteSink {
public:
  virtual ~ByteSink() = default;
  /// Returns false once bytes have been lost, and from then on.
  virtual bool write(std::string_view bytes) = 0;
};

/// A file that appears whole or not at all: bytes go to a draft that commit() renames, and that is removed if commit()
/// is never reached. Where renaming is not allowed or would change the file's owner, commit() copies the draft into the
/// file. Devices, pipes, descriptors and `-` (standard output) are written directly. Writes are not buffered.
class OutputFile final : public ByteSink {
public:
  enum class Mode : uint8_t { Data, Executable };

  /// Throws FileError.
  explicit OutputFile(std::string path, Mode mode = Mode::Data);
  ~OutputFile() override;
  OutputFile(const OutputFile &) = delete;
  OutputFile &operator=(const OutputFile &) = delete;

  bool write(std::string_view bytes) override;
  /// Throws FileError if this or any write failed, unless only because the reader of a pipe has left.
  void commit();

  [[nodiscard]] bool readerLeft() const;
  [[nodiscard]] bool isTerminal() const;
  /// Under any name.
  [[nodiscard]] bool isStandardOutput() const;

private:
  bool openDraft(const std::string &folder, mode_t permissions);
  void prepareToReplace(const struct stat &earlier);
  [[nodiscard]] int copyIntoTarget(const std::string &finished) const;
  [[noreturn]] void fail(int code, const std::string &remark = "") const;

  std::string path;
  std::string target; ///< `path` with symbolic links followed.
  std::string draft;  ///< Empty when writing directly.
  Mode mode;
  bool inPlace = false; ///< The draft is to be copied, not renamed.
  int descriptor = -1;
  int error = 0;
};

/// Writes and commits. Throws FileError.
void writeFile(const std::string &path, std::string_view bytes, OutputFile::Mode mode = OutputFile::Mode::Data);

} // namespace aptc::rt
