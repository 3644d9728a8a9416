#pragma once

#include "aptc/IR/Type.h"
#include "aptc/Support/SourceLoc.h"

namespace aptc {

/// A process or function parameter, or a binder. Its address is its identity; names may repeat.
struct Variable {
  std::string name;
  const Type *type = nullptr;
  SourceLoc loc;
  uint32_t id = 0; ///< Order of creation, for deterministic output.
};

/// Int and Range values mix freely as operands, and integer arithmetic has type `int`. Every other change of type is
/// an explicit Convert. Arithmetic on integers and times fails on overflow.
enum class Op : uint8_t {
  Literal, ///< The scalar word `value`. A time is in ticks.
  Var,     ///< `variable`.
  Param,   ///< Module::params[value].
  Add,
  Sub,
  Mul,      ///< Two integers, two reals, or a time and an integer in either order.
  Div,      ///< Two reals; or a time by an integer, which fails unless the result is a whole number of ticks.
  FloorDiv, ///< Two integers or two times, giving an integer.
  Mod,      ///< Two integers or two times; the result has the divisor's sign.
  Min,
  Max,
  Eq, ///< Any two values of one layout.
  Ne,
  Lt,
  Le,
  And, ///< And, Or and If evaluate only the operands they need.
  Or,
  Not,
  If,
  /// The scalar operand as `type`. To a Range: fails outside it. Integer to time and back: fails unless exact. Real to
  /// time: the nearest tick. Real to `int`: the floor. Enum or Bool to `int`: the word.
  Convert,
  Call,      ///< Module::functions[value] applied to the operands.
  Construct, ///< A struct from its fields, an array from all its elements, or a list from its elements.
  Fill,      ///< An array with every element equal to the operand.
  Field,     ///< Field number `value` of the operand.
  SetField,  ///< (struct, new value of field number `value`).
  /// (array or list, index); fails out of bounds. Lists count from 0. A `value` other than 0 stands for a shorthand
  /// that fails in this way, and Module::failures[value] is then the message.
  Index,
  SetIndex, ///< (array or list, index, new element).
  Length,   ///< Of a list.
  Append,   ///< (list, element); fails when the list is full.
  Remove,   ///< (list, index): the list without that element.
  /// (initial, low, high, body) with two variables bound in body: `variable` runs from low to high, and
  /// `accumulator` holds the result so far. Comprehensions and quantifiers are folds.
  Fold,
  Sqrt, ///< These four take and give reals, and fail unless the result is finite.
  Exp,
  Log,
  Pow,
  Round, ///< A real to the nearest `int`, halves away from zero.
  Now,   ///< The instant at which the term that holds it starts.
  Sl,    ///< The four time conditions of absolute timing, each with one time operand.
  SlGt,
  Pt,
  PtGt,
};

constexpr bool isComparison(Op op) {
  return op == Op::Eq || op == Op::Ne || op == Op::Lt || op == Op::Le;
}

/// Whether the operation reads the time at which the term that holds it starts.
constexpr bool readsStartTime(Op op) {
  return op == Op::Now || op == Op::Sl || op == Op::SlGt || op == Op::Pt || op == Op::PtGt;
}

/// Immutable, and interned by Module::expr, so equal expressions have equal addresses.
struct Expr {
  Op op = Op::Literal;
  const Type *type = nullptr;
  std::vector<const Expr *> operands;
  int64_t value = 0;
  const Variable *variable = nullptr;
  const Variable *accumulator = nullptr;
  SourceLoc loc;   ///< Kept only by operations that can fail.
  uint32_t id = 0; ///< Order of creation, for deterministic output. Set by Module::expr.
};

} // namespace aptc
