#pragma once

#include "Code.h"
#include "FunctionRef.h"
#include "Move.h"

/// What one leaf can do on its own.
namespace aptc::rt::engine {

/// Takes the summand, or its copy from Code::withFailed, and the values of its binders.
using OfferVisitor = FunctionRef<bool(const Summand &, const Word *)>;

/// Visits the binders of each instance of a summand whose guard may hold, until the visitor returns false. `Code::out`
/// then holds its window and data, as makeMove needs them.
bool forEachOffer(Code &code, const Node &leaf, const Summand &summand, OfferVisitor visit);

/// As forEachOffer, with each instance made into a move.
bool forEachMove(Code &code, const Tree &tree, NodeId leaf, const Summand &summand, FunctionRef<bool(Move &)> visit);

struct Prospects {
  Ticks life = Always;         ///< By its Idle summands alone.
  Ticks nextUnfolding = Never; ///< The first time for which an Unfold summand has yet to be taken.
};

Prospects prospectsOf(Code &code, const Tree &tree, NodeId leaf);

bool hasUnfoldSummands(const Location &location);

/// The error for a binder that would have to be tried with infinitely many values.
[[noreturn]] void failUnbounded(const Code &code, const Binder &binder);

} // namespace aptc::rt::engine
