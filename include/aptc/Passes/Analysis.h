#pragma once

#include "aptc/IR/Module.h"
#include "aptc/Support/Graph.h"

#include <functional>
#include <span>

namespace aptc {

/// Visits each distinct subterm of the roots once, without following calls. Null roots are skipped.
void forEachSubterm(std::span<const Term *const> roots, const std::function<void(const Term &)> &visit);
/// The same, over `init` and every equation.
void forEachSubterm(const Module &module, const std::function<void(const Term &)> &visit);

/// Visits the expressions written in one node: its `exprs` and the ends of its intervals.
void forEachExpr(const Term &term, const std::function<void(const Expr *)> &visit);

/// The equations that a term calls.
std::vector<ProcessId> calledBy(const Term *term);
/// An edge from each equation to those that it calls.
Graph callGraph(const Module &module);

/// In order of first occurrence.
std::vector<const Variable *> freeVariables(const Expr *expr);
std::vector<const Variable *> freeVariables(const Term *term);

bool mentions(const Expr *expr, const Variable *variable);
bool mentions(const Term *term, const Variable *variable);

/// Whether `op` is sl, sl_gt, pt or pt_gt.
bool isTimeCondition(Op op);

} // namespace aptc
