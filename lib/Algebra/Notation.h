#pragma once

#include "Rewriter.h"

namespace aptc::algebra {

/// A derivation as comments of the language, one equality to a numbered entry. `names` has the equations it calls.
std::string derivationAsComments(Terms &terms, const Specification &names, const std::vector<Equality> &derivation);

/// These give LaTeX for the body of a document that uses amsmath and amssymb.
std::string derivationAsLatex(Terms &terms, const Specification &names, const std::vector<Equality> &derivation);
std::string specificationAsLatex(Terms &terms, const Specification &specification);

/// How tightly a term binds, loosest first, as in the language.
enum class Binding : uint8_t { Choice, Merge, Parallel, Unless, Prefix, Sequence, Atom };

/// Writes terms, with parentheses by the precedence of the language.
class Notation {
public:
  Notation(Terms &terms, const Specification &names) : terms(terms), module(terms.module), names(names) {}
  virtual ~Notation() = default;

  std::string term(const Node *node, Binding context = Binding::Choice);
  std::string expression(const Expr *expr);
  /// Begins an equation. Within one, different variables are spelt differently.
  void beginEquation();

protected:
  /// The text between two operands.
  virtual std::string infix(Kind kind) = 0;
  /// A term that is not written with an infix operator.
  virtual std::string application(const Node *node) = 0;
  /// An expression or a type, from its text in the language.
  virtual std::string data(const std::string &text) = 0;

  std::string variable(const Variable *variable) { return expression(terms.module.use(variable)); }
  std::string expressions(const std::vector<const Expr *> &exprs);
  [[nodiscard]] const std::string &nameOf(const Node *actionOrCall) const;

  Terms &terms;
  const Module &module;

private:
  const Specification &names;
  Substitution spelt;
  std::set<std::string> taken;
};

/// The names of an equality's laws, separated by commas.
std::string lawNames(const Timing &timing, const Equality &equality);

template <typename Range, typename Function>
std::string joined(const Range &range, std::string_view separator, Function write) {
  std::string text;
  bool first = true;
  for (const auto &member : range) {
    text += std::exchange(first, false) ? "" : separator;
    text += write(member);
  }
  return text;
}

} // namespace aptc::algebra
