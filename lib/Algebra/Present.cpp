// Makes a normal form shorter to print, without changing what it says.

#include "NormalForms.h"

namespace aptc::algebra {
namespace {

class Namer {
public:
  explicit Namer(Terms &terms) : terms(terms) {}

  Specification run(const Node *root) {
    countUses(root);
    result.init = write(root).term;
    return std::move(result);
  }

private:
  struct Written {
    const Node *term = nullptr;
    size_t size = 1;
    size_t depth = 1;
  };

  /// Only what follows a step is named, because by then every variable that it uses has its value.
  static bool isContinuation(const Node *term, size_t position) {
    return term->kind == Kind::Sequence ? position == 1 : term->kind == Kind::Choose || term->kind == Kind::Draw;
  }

  void countUses(const Node *term) {
    for (size_t i = 0; i < term->operands.size(); ++i) {
      if (!isContinuation(term, i) || uses[term->operands[i]]++ == 0)
        countUses(term->operands[i]);
    }
  }

  Written write(const Node *term) {
    Written written;
    std::vector<const Node *> operands;
    for (size_t i = 0; i < term->operands.size(); ++i) {
      const Written part = isContinuation(term, i) ? writeContinuation(term->operands[i]) : write(term->operands[i]);
      operands.push_back(part.term);
      written.size += part.size;
      const bool chained = term->kind == Kind::Sequence && part.term->kind == Kind::Sequence;
      written.depth = std::max(written.depth, part.depth + (chained ? 0 : 1));
    }
    written.term = terms.withOperands(term, std::move(operands));
    return written;
  }

  Written writeContinuation(const Node *term) {
    constexpr size_t largestRepeated = 16;
    constexpr size_t deepestInline = 64;
    Written &written = continuations[term];
    if (written.term)
      return written;
    written = write(term);
    if ((uses[term] > 1 && written.size > largestRepeated) || written.depth > deepestInline) {
      const auto id = static_cast<ProcessId>(result.equations.size());
      result.equations.push_back({"N" + std::to_string(id + 1), term->free, written.term, term->loc});
      written = {terms.call(id, term->free)};
    }
    return written;
  }

  Terms &terms;
  Specification result;
  std::unordered_map<const Node *, size_t> uses;
  std::unordered_map<const Node *, Written> continuations;
};

class WaitRestorer {
public:
  explicit WaitRestorer(Terms &terms) : terms(terms) {}

  const Node *restore(const Node *term) {
    if (term->operands.empty())
      return term;
    const Node *&result = restored[term];
    if (!result) {
      std::vector<const Node *> operands = term->operands;
      for (const Node *&operand : operands)
        operand = restore(operand);
      result = asWait(terms.withOperands(term, std::move(operands)));
    }
    return result;
  }

private:
  const Node *asWait(const Node *term) {
    if (term->kind != Kind::Integral || term->intervals.size() != 1)
      return term;
    const Interval &interval = term->intervals[0];
    const Node *body = term->operands[0];
    const Node *next = body->kind == Kind::Sequence ? body->operands[1] : nullptr;
    const Node *delay = next ? body->operands[0] : body;
    if (interval.high || !interval.lowClosed || interval.low->op != Op::Literal || delay->kind != Kind::Delay ||
        delay->exprs[0] != terms.module.use(term->variable))
      return term;
    const Node *waiting =
        terms.then(terms.delay(constantForm(interval.low->value), terms.make(Kind::Wait, delay->operands)), next);
    return contains(waiting->free, term->variable) ? term : waiting;
  }

  Terms &terms;
  std::unordered_map<const Node *, const Node *> restored;
};

} // namespace

Specification nameSharedTerms(Terms &terms, const Node *basic) {
  return Namer(terms).run(basic);
}

void restoreWaits(Terms &terms, Specification &specification) {
  WaitRestorer restorer(terms);
  for (Equation &equation : specification.equations)
    equation.body = restorer.restore(equation.body);
  specification.init = restorer.restore(specification.init);
}

} // namespace aptc::algebra
