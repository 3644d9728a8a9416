#pragma once

#include "aptc/Linear/LinearForm.h"

namespace aptc {
class SourceManager;
} // namespace aptc

namespace aptc::linear {

/// A unique name for each location: that of its equation, with a number for a location inside one.
std::unordered_map<DefinitionId, std::string> nameLocations(const LinearForm &form);

/// Spells the parts of a linear form for people.
class Printer {
public:
  explicit Printer(const LinearForm &form);

  /// Unique: the equation's name, with a number for a location inside it.
  [[nodiscard]] const std::string &name(DefinitionId definition) const { return names.at(definition); }
  /// The name, and the variables that the location stores.
  [[nodiscard]] std::string heading(const Location &location) const;
  [[nodiscard]] std::string expr(const Expr *expr) const;
  [[nodiscard]] std::string tree(const Node *tree) const;
  /// All of a summand but its successor.
  [[nodiscard]] std::string summand(const Summand &summand) const;

private:
  [[nodiscard]] std::string binder(const Binder &binder) const;
  [[nodiscard]] std::string row(const Constraint &constraint) const;
  [[nodiscard]] std::string window(const Summand &summand) const;
  [[nodiscard]] std::string call(const Node *call) const;
  [[nodiscard]] std::string relabel(const Node *tree) const;
  [[nodiscard]] std::string list(const Exprs &exprs, const char *separator = ", ") const;
  [[nodiscard]] std::string extreme(const char *function, const Exprs &times) const;

  const LinearForm &form;
  const Module &module;
  std::unordered_map<DefinitionId, std::string> names;
};

/// The roots, then each location with its state layout and summands.
std::string print(const LinearForm &form, const SourceManager &sources);
/// A Graphviz digraph with a cluster for each sequential component.
std::string printDot(const LinearForm &form);

} // namespace aptc::linear
