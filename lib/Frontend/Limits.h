#pragma once

#include <cstddef>
#include <cstdint>

/// What the front end refuses to go beyond, so that no input takes long or exhausts memory or the stack.
namespace aptc::limits {

inline constexpr size_t SourceBytes = size_t{16} << 20; ///< In all files together, like Tokens.
inline constexpr size_t Tokens = 1'000'000;
inline constexpr size_t ImportDepth = 100;
inline constexpr size_t BracketDepth = 10'000;
inline constexpr size_t BinderDepth = 5'000; ///< Of `sum`, `par`, `integral`, `initial` and `draw`.
/// Of operators within operators, and of definitions that need other definitions.
inline constexpr size_t Depth = 100'000;
/// Operations in one expression, once shorthands such as `abs` are written out.
inline constexpr uint32_t ExpressionSize = 8'000'000;
inline constexpr size_t TypeDepth = 64;
inline constexpr size_t StructFields = 1'000;
inline constexpr int64_t TypeWidth = int64_t{1} << 20; ///< Scalars in one value.
inline constexpr int64_t ConstantFuel = 30'000'000;    ///< Operations to compute all constants.
inline constexpr size_t Copies = 10'000;               ///< Of all generic processes, functions and types together.
inline constexpr size_t CopiedNodes = 1'000'000;       ///< Terms and operations in all those copies.
inline constexpr size_t Cases = 1'000;                 ///< Of a type whose members carry fields.
inline constexpr size_t CaseFields = 4 * Cases;        ///< In all those cases together.
inline constexpr int64_t Branches = 10'000;            ///< Of a `choose` with `for`, times those of each one around it.
inline constexpr int64_t ListedValues = 65'536; ///< Ways to fill a type with cases that a loop or a `par` runs through.
inline constexpr int64_t MatchFuel = 5'000'000; ///< Patterns to look at, to show that a `match` misses no case.
inline constexpr int64_t TicksPerUnit = 1'000'000'000'000'000;

} // namespace aptc::limits
