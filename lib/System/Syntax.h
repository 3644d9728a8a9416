#pragma once

#include "aptc/IR/Distributions.h"
#include "aptc/System/System.h"

#include <array>

/// The words that the printer and the parser of a system share.
namespace aptc::sys::syntax {

/// Version 1 has no timing, unit, measures or properties, and does not say whose a draw is.
inline constexpr int Version = 2;

/// How tightly an operator binds. An operand must bind at least as tightly as its operator, and a right one tighter.
namespace binding {
inline constexpr int Loosest = 0;
inline constexpr int Comparison = 3;
inline constexpr int Sum = 4;
inline constexpr int Operand = 6;
} // namespace binding

struct Infix {
  Op op;
  std::string_view text;
  int binding;
};

/// A sign comes before any that it begins with.
inline constexpr std::array<Infix, 12> Infixes{{{Op::Or, "or", 1},
                                                {Op::And, "and", 2},
                                                {Op::Eq, "==", binding::Comparison},
                                                {Op::Ne, "!=", binding::Comparison},
                                                {Op::Le, "<=", binding::Comparison},
                                                {Op::Lt, "<", binding::Comparison},
                                                {Op::Add, "+", binding::Sum},
                                                {Op::Sub, "-", binding::Sum},
                                                {Op::Mul, "*", 5},
                                                {Op::Div, "/", 5},
                                                {Op::FloorDiv, "div", 5},
                                                {Op::Mod, "mod", 5}}};

/// An operation that is written as a call.
struct Builtin {
  Op op;
  std::string_view text;
  size_t operands;
};

inline constexpr std::array<Builtin, 12> Builtins{{{Op::Not, "not", 1},
                                                   {Op::If, "if", 3},
                                                   {Op::Min, "min", 2},
                                                   {Op::Max, "max", 2},
                                                   {Op::Length, "len", 1},
                                                   {Op::Append, "append", 2},
                                                   {Op::Remove, "remove", 2},
                                                   {Op::Sqrt, "sqrt", 1},
                                                   {Op::Exp, "exp", 1},
                                                   {Op::Log, "log", 1},
                                                   {Op::Pow, "pow", 2},
                                                   {Op::Round, "round", 1}}};

struct BinderWord {
  BinderKind kind;
  std::string_view text;
};

inline constexpr std::array<BinderWord, 5> BinderWords{{{BinderKind::Enumerated, "sum"},
                                                        {BinderKind::Pattern, "receive"},
                                                        {BinderKind::Range, "pick"},
                                                        {BinderKind::Weighted, "choose"},
                                                        {BinderKind::Drawn, "draw"}}};

/// The types that need no declaration. `delay` is a time that is not negative.
inline std::array<std::pair<std::string_view, const Type *>, 6> builtinTypes(const Expressions &expressions) {
  const Module &module = expressions.module;
  return {{{"bool", module.boolType},
           {"int", module.intType},
           {"time", module.timeType},
           {"instant", module.instantType},
           {"real", module.realType},
           {"delay", expressions.delayType}}};
}

/// The actions that a synchronisation involves without saying so: those of its parties, and those that it shows.
inline std::vector<ActionId> evidentActions(const System &system, const Synchronisation &synchronisation) {
  std::vector<ActionId> actions;
  for (const Party &party : synchronisation.parties)
    actions.insert(actions.end(), system.ports[party.port].actions.begin(), system.ports[party.port].actions.end());
  for (const ShownAction &shown : synchronisation.shown)
    actions.push_back(shown.action);
  return actions;
}

} // namespace aptc::sys::syntax
