#pragma once

#include "aptc/Support/SourceManager.h"

#include <fmt/core.h>

#include <cstdio>
#include <functional>
#include <set>

namespace aptc {

enum class Severity : uint8_t {
  Note,
  Remark, ///< Nothing is wrong, but the user may want to know. It is shown whenever warnings are.
  Warning,
  Error, ///< The specification is wrong: exit code 1.
  Usage, ///< The command line is wrong: exit code 2. Shown as an error.
  Limit, ///< A resource limit or a failure of the host: exit code 4. Shown as an error.
};

constexpr bool isError(Severity severity) {
  return severity != Severity::Note && severity != Severity::Remark && severity != Severity::Warning;
}

/// One entry of a catalogue. `format` is a fmt format string. The id that users see is `name` in kebab case.
struct DiagnosticKind {
  Severity severity;
  std::string_view name;
  std::string_view format;
};

// Each layer keeps a catalogue, a .def file of lines such as
//   APTC_ERROR(UnguardedRecursion, "'{}' can call itself before any action or delay")
// which one of its headers includes inside `namespace aptc::diag`. Names are unique across layers.
#define APTC_DIAGNOSTIC(Level, Name, Format)                                                                           \
  inline constexpr ::aptc::DiagnosticKind Name{::aptc::Severity::Level, #Name, Format};
#define APTC_NOTE(Name, Format) APTC_DIAGNOSTIC(Note, Name, Format)
#define APTC_REMARK(Name, Format) APTC_DIAGNOSTIC(Remark, Name, Format)
#define APTC_WARNING(Name, Format) APTC_DIAGNOSTIC(Warning, Name, Format)
#define APTC_ERROR(Name, Format) APTC_DIAGNOSTIC(Error, Name, Format)
#define APTC_USAGE(Name, Format) APTC_DIAGNOSTIC(Usage, Name, Format)
#define APTC_LIMIT(Name, Format) APTC_DIAGNOSTIC(Limit, Name, Format)

struct Diagnostic {
  const DiagnosticKind *kind = nullptr;
  SourceLoc loc; ///< May be invalid.
  std::string message;
  SourceRange range;       ///< Underlined. By default, the word at `loc`.
  std::string replacement; ///< A suggested spelling for `range`.
  std::vector<Diagnostic> notes;

  Diagnostic &highlight(SourceRange text) {
    range = text;
    return *this;
  }
  Diagnostic &suggest(std::string text) {
    replacement = std::move(text);
    return *this;
  }
  template <typename... Arguments>
  Diagnostic &note(const DiagnosticKind &noteKind, SourceLoc at, const Arguments &...arguments) {
    notes.push_back({&noteKind, at, fmt::vformat(noteKind.format, fmt::make_format_args(arguments...))});
    return *this;
  }
};

enum class DiagnosticFormat : uint8_t { Text, Json };

/// Collects diagnostics until `flush` prints them in source order.
class Diagnostics {
public:
  /// Errors past this many are not shown, and so are warnings.
  static constexpr size_t MaxShown = 50;

  explicit Diagnostics(const SourceManager &sources) : sources(sources) {}

  /// The result is valid until the next report or flush. A repeat of one message at one place is dropped.
  template <typename... Arguments>
  Diagnostic &report(const DiagnosticKind &kind, SourceLoc loc, const Arguments &...arguments) {
    return add({&kind, loc, fmt::vformat(kind.format, fmt::make_format_args(arguments...))});
  }

  Diagnostic &add(Diagnostic diagnostic);
  /// Hands over, unprinted, what was reported since the last flush.
  std::vector<Diagnostic> drain();

  /// Counts every report that is not a warning, repeats included.
  [[nodiscard]] size_t errorCount() const { return errors; }
  [[nodiscard]] bool hasErrors() const { return errors != 0; }
  [[nodiscard]] bool has(Severity severity) const { return (severities >> static_cast<unsigned>(severity) & 1U) != 0; }
  /// True once further errors would not be shown, so that costly advice can be skipped.
  [[nodiscard]] bool saturated() const { return shownErrors >= MaxShown; }

  /// Prints what was reported since the last flush.
  void flush(std::FILE *stream = stderr);

  const SourceManager &sources;
  DiagnosticFormat format = DiagnosticFormat::Text;
  bool color = false;
  bool showWarnings = true;
  /// If set, it adds notes to each diagnostic that is kept, before any others.
  std::function<void(Diagnostic &)> annotate;

private:
  std::vector<Diagnostic> pending;
  std::set<std::pair<SourceLoc, std::string>> seen;
  Diagnostic dropped;
  size_t errors = 0;
  size_t shownErrors = 0;
  size_t shownWarnings = 0;
  unsigned severities = 0;
};

} // namespace aptc
