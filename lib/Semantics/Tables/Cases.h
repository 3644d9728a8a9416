#pragma once

#include "aptc/IR/SymbolicTimes.h"
#include "aptc/Semantics/Tables.h"

namespace aptc::semantics {

/// Evaluates expressions whose data is concrete and whose instants are clocks.
///
/// A result may depend on how instants compare, or on a value that is picked. So `forEach` runs its body once for each
/// *case*: the body is simply run again, and the questions that it asks get the next combination of answers. `tests`
/// holds what the answers so far assume about the clocks.
class Cases final : private SymbolicTimes {
public:
  /// A sum of whole multiples of instants, plus a number of ticks. The instant of clock 0 is the present.
  struct Sum {
    struct Term {
      Clock clock;
      int64_t factor;
    };

    llvm::SmallVector<Term, 3> terms; ///< In order of their clocks. No factor is 0.
    int64_t constant = 0;

    [[nodiscard]] bool isInstant() const { return terms.size() == 1 && terms[0].factor == 1; }
    [[nodiscard]] bool isDifference() const {
      return terms.size() == 2 && std::abs(terms[0].factor) == 1 && terms[0].factor == -terms[1].factor;
    }
    /// Of a difference: the clock whose instant has this sign.
    [[nodiscard]] Clock clockWith(int64_t sign) const { return terms[terms[0].factor == sign ? 0 : 1].clock; }
  };

  Cases(const Subject &subject, const TableOptions &options)
      : module(subject.module), options(options), grain(unitOfClocks(subject, options)), evaluator(module) {}

  /// Begins anew, with `clocks` clocks that are known to pass the facts. Earlier symbolic words lose their meaning.
  void reset(Clock clocks, std::span<const ClockTest> facts, bool mayEnumerate);
  /// Calls may be nested. Each leaves the tests and the clocks as it found them.
  void forEach(llvm::function_ref<void()> body);

  void bind(const Variable *variable, Value value) { evaluator.bind(variable, std::move(value)); }
  /// Throws EvaluationFailure where generated code would fail.
  Value evaluate(const Expr *expr);
  rt::Word scalar(const Expr *expr) { return expr->op == Op::Literal ? expr->value : evaluate(expr)[0]; }

  // A word of type `time` or `instant` is either plain or stands for a Sum.
  static bool isSymbolic(rt::Word word) { return word >> 32 == SymbolicTag; }
  [[nodiscard]] Sum sumOf(rt::Word word) const;
  rt::Word wordOf(Sum sum);
  rt::Word instantOf(Clock clock, int64_t offset = 0) { return wordOf({{{clock, 1}}, offset}); }
  rt::Word plus(rt::Word word, rt::Word other, int64_t factor = 1);
  /// The number of ticks that a word stands for, with a case for each if there are several.
  int64_t plain(rt::Word word);
  /// The same for a time that is kept or shown as a number, which must then be one that clocks can count.
  int64_t datum(rt::Word word);
  /// The number of ticks, if the tests so far leave only one.
  [[nodiscard]] std::optional<int64_t> fixedValue(const Sum &difference) const;

  /// One of the numbers from `low` to `high`, of which there must be at least one.
  int64_t pick(int64_t low, int64_t high);
  bool decide(const ClockTest &test);
  bool isNotAfter(rt::Word early, rt::Word late);
  /// Goes on with only the ages at which `early` is not after `late`. Returns false if there are none.
  bool require(rt::Word early, rt::Word late);
  /// The test for the same. If the answer does not depend on the ages, both of its clocks are clock 0.
  ClockTest orderOf(rt::Word early, rt::Word late);
  /// A number of ticks in the unit of the clocks.
  [[nodiscard]] int64_t inGrains(int64_t ticks) const;
  Clock addClock();

  [[noreturn]] void refuse(std::string cause) const { throw Untabled{{place, std::move(cause)}}; }

  Zone known; ///< The ages that pass the facts and the tests.
  std::vector<ClockTest> tests;
  SourceLoc place; ///< What a refusal points at.

private:
  /// The upper half of a symbolic word. No plain time comes near: it would lie 2^62 ticks before the start.
  static constexpr int64_t SymbolicTag = -0x5A17'0000;

  struct Answer {
    int64_t given;
    int64_t last;
  };

  std::optional<int64_t> apply(const Expr &expr, int64_t &left, int64_t &right) override;
  std::optional<int64_t> convert(const Expr &expr, int64_t &word) override;
  bool equal(const Type &type, std::span<const int64_t> left, std::span<const int64_t> right) override;
  bool assume(const ClockTest &test);

  const Module &module;
  const TableOptions options;
  const int64_t grain; ///< The ticks in the unit of the clocks.
  Evaluator evaluator;
  std::vector<Sum> sums;
  bool enumerates = false;
  std::vector<Answer> answers; ///< Of the innermost `forEach`.
  size_t asked = 0;            ///< How many of them the running case has used.
  int64_t caseCount = 0;
};

} // namespace aptc::semantics
