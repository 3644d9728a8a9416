#include "Dial.h"

#include <cmath>
#include <numeric>

namespace aptc::rt::fitting {

namespace {

constexpr int SecantRounds = 4;
/// The range is cut into this many parts first, so that a change which is undone further on can be noticed.
constexpr int Sections = 8;
constexpr int MostBoundaries = 24;
/// A whole number with up to this many values is tried with each, if all else fails.
constexpr int64_t FewValues = 4096;
/// An unbounded dial is turned up to this many times as far as Dial::far.
constexpr long double Reach = 1e4;

/// Whole numbers that have the order of the values. Applied twice, it gives the word back.
Word ordered(Word word, bool real) {
  return real && word < 0 ? INT64_MIN - word : word;
}

class Turning {
public:
  explicit Turning(const DialSearch &search)
      : search(search), real(search.dial.support.real), low(numberOf(search.dial.support.low, real)),
        high(numberOf(search.dial.support.high, real)) {}

  [[nodiscard]] bool tryHints() const {
    return search.reading.wantsData && std::ranges::any_of(search.hints, [&](Word hint) {
             const long double value = numberOf(hint, real);
             return value >= low && value <= high && hint != search.current && search.visit(hint, search.probe(hint));
           });
  }

  /// Aims at the value at which the distance is exactly zero.
  [[nodiscard]] bool trySecant() const {
    if (search.reading.distance == 0)
      return false;
    long double before = numberOf(search.current, real);
    long double missed = search.reading.distance;
    Word word = search.dial.support.typical == search.current ? search.dial.far : search.dial.support.typical;
    for (int round = 0; round < SecantRounds; ++round) {
      const Reading reading = search.probe(word);
      if (reading.distance == 0)
        return round > 0 && reading.progress > search.reading.progress && search.visit(word, reading);
      if (reading.distance == missed)
        return false;
      const long double value = numberOf(word, real);
      word = wordNear(value - reading.distance * (value - before) / (reading.distance - missed));
      before = value;
      missed = reading.distance;
    }
    return false;
  }

  /// Walks from the present value to each end of the range, downwards first.
  [[nodiscard]] bool tryBoundaries() const {
    const long double typical = numberOf(search.dial.support.typical, real);
    const long double reach = std::fabs(numberOf(search.dial.far, real)) * Reach;
    const long double first = std::max(low, std::min(high, 0.0L) - reach);
    const long double last = std::min(high, std::max(low, 0.0L) + reach);
    const long double from = first == low ? low : typical - 4 * (std::fabs(typical) + 1);
    const long double to = last == high ? high : typical + 4 * (std::fabs(typical) + 1);
    std::vector<Word> marks = {ordered(wordNear(first), real), ordered(wordNear(last), real)};
    for (int section = 0; section <= Sections; ++section)
      marks.push_back(ordered(wordNear(from + (to - from) * section / Sections), real));
    std::ranges::sort(marks);
    marks.erase(std::unique(marks.begin(), marks.end()), marks.end());

    const Word start = ordered(search.current, real);
    const std::vector<Word> below(std::make_reverse_iterator(std::ranges::lower_bound(marks, start)), marks.rend());
    const std::vector<Word> above(std::ranges::upper_bound(marks, start), marks.end());
    std::vector<std::pair<Word, Reading>> changed;
    if (walk(start, below, changed) || walk(start, above, changed))
      return true;
    return std::ranges::any_of(changed, [&](const auto &mark) { return search.visit(mark.first, mark.second); });
  }

  [[nodiscard]] bool tryEach() const {
    if (real || !search.reading.wantsData || high - low >= FewValues)
      return false;
    for (Word value = search.dial.support.low; value <= search.dial.support.high; ++value)
      if (const Reading reading = search.probe(value);
          reading.progress > search.reading.progress && search.visit(value, reading))
        return true;
    return false;
  }

private:
  [[nodiscard]] Word wordNear(long double value) const {
    value = std::clamp(value, low, high);
    return real ? std::bit_cast<Word>(static_cast<double>(value) + 0.0) : static_cast<Word>(std::round(value));
  }

  /// Visits the first value after each change of the signature. Adds the marks that read differently to `changed`.
  bool walk(Word at, std::span<const Word> marks, std::vector<std::pair<Word, Reading>> &changed) const {
    uint64_t signature = search.reading.signature;
    int boundaries = 0;
    const size_t known = changed.size();
    for (const Word mark : marks) {
      const Reading atMark = search.probe(ordered(mark, real));
      if (atMark.signature != search.reading.signature || atMark.distance != search.reading.distance)
        changed.insert(changed.begin() + static_cast<ptrdiff_t>(known), {ordered(mark, real), atMark});
      while (signature != atMark.signature && ++boundaries <= MostBoundaries) {
        Word beyond = mark;
        Reading reading = atMark;
        for (Word middle = std::midpoint(at, beyond); middle != at; middle = std::midpoint(at, beyond)) {
          const Reading between = search.probe(ordered(middle, real));
          if (between.signature == signature) {
            at = middle;
          } else {
            beyond = middle;
            reading = between;
          }
        }
        if (search.visit(ordered(beyond, real), reading))
          return true;
        at = beyond;
        signature = reading.signature;
      }
      at = mark;
    }
    return false;
  }

  const DialSearch &search;
  const bool real;
  const long double low;
  const long double high;
};

} // namespace

long double numberOf(Word word, bool real) {
  return real ? std::bit_cast<double>(word) : static_cast<long double>(word);
}

bool DialSearch::run() const {
  const Turning turning(*this);
  return turning.tryHints() || turning.trySecant() || turning.tryBoundaries() || turning.tryEach();
}

} // namespace aptc::rt::fitting
