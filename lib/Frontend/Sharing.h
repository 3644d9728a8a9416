#pragma once

#include "Builder.h"

#include <unordered_map>

namespace aptc {

/// Gives `let` its meaning: the value is computed where its name is used, and only there. A cheap value simply takes
/// the place of the name. A costly one gets a variable for as long as the `let` is open, so that a chain of them does
/// not grow exponentially. Where an expression is sure to need it several times, it becomes the argument of a function.
class Sharing {
public:
  struct Shared {
    const Variable *variable = nullptr;
    const Expr *value = nullptr;
  };
  /// The costly values that are in scope, outermost first.
  using Open = std::span<const Shared>;

  Sharing(Module &module, Builder &build) : module(module), build(build) {}

  [[nodiscard]] bool isCostly(const Expr *value) { return costOf(value) > MostCopied; }
  /// The expression without the last variable of `open`.
  const Expr *close(const Expr *expr, Open open);

private:
  static constexpr uint32_t MostCopied = 128;

  /// How an expression uses one variable.
  struct Use {
    uint8_t count = 0;   ///< 2 for more than once.
    bool isSure = false; ///< It is read whenever the expression is computed.
  };
  using Uses = std::unordered_map<const Expr *, Use>;

  uint32_t costOf(const Expr *expr);
  static Use useOf(const Expr *expr, const Variable *variable, Uses &known);
  /// Null if the expression reads the time, which a function cannot.
  const Expr *asCall(const Expr *expr, Open open);

  Module &module;
  Builder &build;
  std::unordered_map<const Expr *, uint32_t> costs;
};

/// Whether an expression reads a variable that it does not bind, or the time.
bool isOpen(const Expr *expr);

} // namespace aptc
