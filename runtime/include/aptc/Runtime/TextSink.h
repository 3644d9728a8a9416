#pragma once

#include <concepts>
#include <cstdint>
#include <string_view>

/// Text without allocation or exceptions. The compact runtime of C libraries has neither, and shares with the rest of
/// aptc all the code that spells and reads values through these classes.
namespace aptc::rt {

/// A user's text in a message: in quotes, shortened, and with control characters and malformed UTF-8 escaped.
struct Quoted {
  std::string_view text;
};

class TextSink {
public:
  virtual void write(std::string_view text) = 0;

  /// Each piece is text, a character, an integer, Quoted, or a function that writes to the sink that it is given.
  template <typename... Pieces>
  void print(const Pieces &...pieces) {
    (printOne(pieces), ...);
  }

protected:
  ~TextSink() = default;

private:
  void printOne(std::string_view text) { write(text); }
  void printOne(char letter) { write({&letter, 1}); }
  void printOne(std::integral auto number) { printNumber(number); }
  void printOne(Quoted quoted);
  void printOne(const std::invocable<TextSink &> auto &writer) { writer(*this); }
  void printNumber(__int128 number);
};

/// Receives the reason why a text cannot be read, and abandons the reading.
class Complaint : public TextSink {
public:
  template <typename... Pieces>
  [[noreturn]] void operator()(const Pieces &...pieces) {
    print(pieces...);
    abandon();
    __builtin_unreachable();
  }

protected:
  ~Complaint() = default;
  /// Throws or jumps.
  virtual void abandon() = 0;
};

/// Finds the candidate that a misspelt name most likely stands for.
class NearestName {
public:
  explicit NearestName(std::string_view name);

  /// The candidate must outlive this object.
  void consider(std::string_view candidate);
  [[nodiscard]] bool found() const { return !best.empty(); }
  /// Writes "; did you mean 'x'?", or nothing.
  void operator()(TextSink &out) const;

private:
  std::string_view name;
  std::string_view best;
  size_t bound;
};

/// Writes the digits of a number that is not negative.
void writeDigits(TextSink &out, unsigned __int128 number);

} // namespace aptc::rt
