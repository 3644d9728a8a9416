#pragma once

#include "aptc/IR/Term.h"

#include <deque>
#include <unordered_set>

namespace aptc {

struct Timing {
  bool discrete = true;
  bool relative = true;
  /// One tick is tickNumerator / tickDenominator time units, in lowest terms.
  int64_t tickNumerator = 1;
  int64_t tickDenominator = 1;
  bool resolutionDeclared = false;
  int64_t unitNanoseconds = 1'000'000'000;
};

enum class Direction : uint8_t { Internal, Input, Output };

struct Action {
  std::string name;
  std::vector<const Type *> parameters;
  Direction direction = Direction::Internal;
  SourceLoc loc;
};

/// One declared pair of γ, which holds in both orders.
struct Communication {
  ActionId left = 0;
  ActionId right = 0;
  ActionId result = 0;
  SourceLoc loc;
};

struct Param {
  std::string name;
  const Type *type = nullptr;
  const Expr *initial = nullptr; ///< The default, which may use earlier params only.
  SourceLoc loc;
};

/// A pure function, possibly recursive.
struct Function {
  std::string name;
  std::vector<const Variable *> parameters;
  const Type *result = nullptr;
  const Expr *body = nullptr;
  SourceLoc loc;
};

struct Process {
  std::string name;
  std::vector<const Variable *> parameters;
  const Term *body = nullptr;
  SourceLoc loc;
  /// For a copy that a pass made, the equation that the user wrote; otherwise -1.
  int64_t original = -1;
};

/// A whole specification, typed and with names resolved. Constants are folded away. Owns every node.
class Module {
public:
  Module();
  Module(const Module &) = delete;
  Module &operator=(const Module &) = delete;

  Timing timing;
  std::vector<const Type *> declaredTypes;
  std::vector<Param> params;
  std::vector<Function> functions;
  std::vector<Action> actions;
  std::vector<Communication> communications;
  std::vector<std::pair<ActionId, ActionId>> conflicts; ///< As declared; the relation is symmetric.
  std::vector<std::pair<ActionId, ActionId>> order;     ///< As declared; the relation is transitive.
  std::vector<Process> processes;
  const Term *init = nullptr;

  const Type *boolType = nullptr;
  const Type *intType = nullptr;
  const Type *timeType = nullptr;
  const Type *realType = nullptr;

  const Type *addType(Type type);
  const Variable *addVariable(std::string name, const Type *type, SourceLoc loc = {});
  const Term *addTerm(Term term);

  /// Interns an expression as it is, without folding.
  const Expr *expr(Expr expr);
  const Expr *expr(Op op, const Type *type, std::vector<const Expr *> operands, SourceLoc loc = {});
  const Expr *literal(const Type *type, int64_t word);
  const Expr *use(const Variable *variable);

private:
  struct ExprHash {
    size_t operator()(const Expr &expr) const;
  };
  struct ExprEqual {
    bool operator()(const Expr &a, const Expr &b) const;
  };

  std::deque<Type> types;
  std::deque<Variable> variables;
  std::deque<Term> terms;
  std::unordered_set<Expr, ExprHash, ExprEqual> exprs;
};

} // namespace aptc
