#pragma once

#include "Grid.h"
#include "Limits.h"
#include "aptc/IR/Evaluate.h"
#include "aptc/IR/Instants.h"

namespace aptc {

inline bool isNumeric(const Type *type) {
  return type->isScalar() && type->kind != TypeKind::Bool && type->kind != TypeKind::Enum && !type->isInstant;
}

/// A checked expression that still waits for the type its surroundings want.
///
/// `/` never truncates and `0.1` is exact, so a number is an integer `expr` over a constant `denominator`. It becomes
/// a time or a real only where one is needed.
struct Operand {
  const Expr *expr = nullptr; ///< Null after an error, which is not reported again.
  SourceRange range;
  int64_t denominator = 1;
  bool isExactTime = false; ///< A time constant, kept as an exact number of units.

  explicit operator bool() const { return expr != nullptr; }
  [[nodiscard]] bool is(TypeKind kind) const { return expr->type->kind == kind; }
  [[nodiscard]] bool isTime() const { return isExactTime || (is(TypeKind::Time) && !isInstant()); }
  [[nodiscard]] bool isInstant() const { return expr->type->isInstant; }
  [[nodiscard]] bool isFraction() const { return denominator != 1; }
  [[nodiscard]] bool isNumeric() const { return aptc::isNumeric(expr->type); }
  /// The value of a constant other than a real.
  [[nodiscard]] std::optional<Fraction> exact() const;
};

/// An operator in the source, and the whole expression that it forms.
struct Site {
  std::string_view spelling;
  SourceLoc loc;
  SourceRange range;
};

/// Builds typed expressions: converts, computes what is constant, and reports what does not fit or fails.
class Builder {
public:
  Builder(Module &module, Grid &grid, Diagnostics &diagnostics)
      : module(module), grid(grid), diagnostics(diagnostics) {}

  /// Where the expression being built stands.
  struct Mode {
    bool constant = false;    ///< It must be computed, whatever that costs.
    bool unreachable = false; ///< Behind a condition that is always false, so its failures do not count.
  } mode;

  // Builder.cpp

  /// Interns an operation, or its value. Null if an operand is, or if it fails.
  const Expr *make(Expr expr, SourceRange range);
  const Expr *make(Op op, const Type *type, std::vector<const Expr *> operands, const Site &site);
  const Expr *integer(int64_t value) { return module.literal(module.intType, value); }
  const Expr *real(double value);
  const Expr *truth(bool value) { return module.literal(module.boolType, value ? 1 : 0); }
  const Expr *someValueOf(const Type *type) { return unusedValue(module, type); }
  /// Of a struct. Null if that is.
  const Expr *field(const Expr *whole, size_t index, const Site &site);
  /// An Index that fails with this message.
  const Expr *checkedIndex(const Expr *list, const Expr *index, const std::string &message, const Site &site);
  /// Adds a function that the front end has written, and returns its index.
  int64_t addFunction(Function function);
  /// Null if an argument is, or if the call is constant and fails.
  const Expr *call(int64_t function, std::vector<const Expr *> arguments, const Site &site);
  /// Returns false after reporting that an expression which was put together elsewhere is too large.
  bool requireSmall(const Expr *expr, SourceRange range) { return requireSmall(shapeOf(expr), range); }
  /// Returns false after reporting why the expression is not constant.
  bool requireConstant(const Expr *expr, SourceRange range);

  Operand operand(const Expr *expr, SourceRange range);
  Operand number(Fraction value, SourceRange range, bool isTime = false);

  // Conversions.cpp

  /// The implicit conversions. Null after an error, or if the type is null.
  const Expr *convert(const Operand &operand, const Type *type);
  /// As `convert`, but a time constant stays exact.
  Operand ascribe(const Operand &operand, const Type *type);
  /// The type that the operand has if nothing else is asked for.
  [[nodiscard]] const Type *naturalType(const Operand &operand) const;
  /// A type to which both convert, or null.
  [[nodiscard]] const Type *commonType(const Type *a, const Type *b) const;
  [[nodiscard]] std::string describe(const Operand &operand) const;
  void reportMismatch(const Operand &operand, const std::string &expected);

  // Arithmetic.cpp. `hint` is the type that the result will be converted to, if that is known.

  /// Arithmetic, Min, Max or a comparison.
  Operand binary(Op op, const Operand &left, const Operand &right, const Site &site, const Type *hint = nullptr);
  Operand conditional(const Expr *condition, const Operand &chosen, const Operand &otherwise, const Site &site,
                      const Type *hint);
  Operand fraction(const Expr *numerator, int64_t denominator, SourceRange range);
  Operand floor(const Operand &operand, const Site &site);

private:
  /// Two operands in one type, over one denominator.
  struct Aligned {
    const Expr *left = nullptr;
    const Expr *right = nullptr;
    const Type *type = nullptr;
    int64_t denominator = 1;
  };

  struct Shape {
    uint32_t size = 1;
    uint32_t height = 1;
    bool isConstant = false;
  };

  bool requireSmall(Shape shape, SourceRange range);
  Shape shapeOf(const Expr *expr);
  Shape shapeOver(const Expr &expr);
  const Expr *compute(const Expr &expr, SourceRange range);
  /// Reports that a constant fails, or stands in for it where it is never computed.
  const Expr *fail(const Type *type, SourceLoc loc, SourceRange range, const std::string &message);

  const Expr *toInteger(const Operand &operand, const Type *type);
  const Expr *toTime(const Operand &operand);
  const Expr *toReal(const Operand &operand);
  const Expr *timeLiteral(Fraction time, SourceRange range);
  const Expr *divideTime(const Expr *time, int64_t divisor, const Site &site);
  /// In discrete time, a time as the number that it is.
  Operand asNumber(const Operand &operand);

  std::optional<Operand> exactly(Op op, const Operand &left, const Operand &right, const Site &site);
  Operand withInstant(Op op, const Operand &left, const Operand &right, const Site &site);
  Aligned align(const Operand &left, const Operand &right, const Site &site, const Type *hint);
  Operand product(const Operand &left, const Operand &right, const Site &site, const Type *hint);
  Operand quotient(const Operand &left, const Operand &right, const Site &site, const Type *hint);
  Operand inReals(Op op, const Operand &left, const Operand &right, const Site &site);
  const Expr *scaled(const Expr *expr, int64_t factor, const Site &site);
  Operand refuse(const Operand &left, const Operand &right, const Site &site);

  Module &module;
  Grid &grid;
  Diagnostics &diagnostics;
  std::vector<std::optional<Shape>> shapes; ///< By Expr::id.
  int64_t constantFuel = limits::ConstantFuel;
  int64_t optionalFuel = limits::ConstantFuel / 4;
};

} // namespace aptc
