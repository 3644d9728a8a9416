#pragma once

#include "aptc/Support/SourceManager.h"

#include <cstdint>

namespace aptc::sys {

/// What is wrong with the text of a system.
struct SyntaxError {
  SourceLoc loc;
  std::string message;
};

/// Reads the words, numbers and signs of a system. Each member first skips blanks and `//` comments, and throws
/// SyntaxError if what it requires is not there.
class Scanner {
public:
  Scanner(std::string_view text, SourceLoc start) : text(text), start(start) {}

  /// Counts one level of nesting for as long as it lives.
  class Nested {
  public:
    explicit Nested(Scanner &scanner);
    Nested(const Nested &) = delete;
    Nested &operator=(const Nested &) = delete;
    ~Nested() { --scanner.depth; }

  private:
    Scanner &scanner;
  };

  SourceLoc here();
  void returnTo(SourceLoc loc) { offset = loc.offset - start.offset; }
  bool atEnd() { return rest().empty(); }
  bool atNumber();

  /// Skips `token` if it comes next. A word must come whole.
  bool accept(std::string_view token);
  void expect(std::string_view token);

  /// The name of a variable, a type or a member.
  std::string word();
  /// The name of an action, a port, a component or a location, which may hold signs such as `!` and `.`.
  std::string label();
  /// The digits of a number, with its sign, its fraction and its exponent.
  std::string_view numeral();
  int64_t integer(int64_t low = INT64_MIN, int64_t high = INT64_MAX);
  /// Skips `character` if it comes next, with no blank before it.
  bool acceptAttached(char character);

  /// Reads `open`, then items with commas between them, then `close`.
  template <typename Item>
  void list(std::string_view open, std::string_view close, Item item) {
    expect(open);
    for (bool first = true; !accept(close); first = false) {
      if (!first && !accept(","))
        fail("expected ',' or '" + std::string(close) + "'");
      item();
    }
  }

  [[noreturn]] void fail(std::string message) { throw SyntaxError{here(), std::move(message)}; }

private:
  std::string_view rest();
  std::string take(bool (*belongs)(char));

  std::string_view text;
  SourceLoc start;
  size_t offset = 0;
  int depth = 0;
};

} // namespace aptc::sys
