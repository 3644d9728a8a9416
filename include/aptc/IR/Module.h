#pragma once

#include "aptc/IR/Question.h"
#include "aptc/IR/Term.h"

#include <deque>
#include <map>
#include <unordered_set>

namespace aptc {

struct Timing {
  bool discrete = true;
  bool relative = true;
  /// One tick is tickNumerator / tickDenominator time units, in lowest terms.
  int64_t tickNumerator = 1;
  int64_t tickDenominator = 1;
  bool resolutionDeclared = false;
  bool roundsReals = false; ///< In continuous time: the front end has seen a real that is rounded to this tick.
  int64_t unitNanoseconds = 1'000'000'000;
};

enum class Direction : uint8_t { Internal, Input, Output };

/// What an action is to a channel. The halves are named `c!` and `c?`, and have the channel's data.
enum class ActionRole : uint8_t {
  Whole, ///< An ordinary action, or the action `c` that a trace shows for a channel.
  Send,
  Receive,
  HiddenSend, ///< What `hide` makes of a broadcast's send: it is still heard, but a trace does not show it.
};

struct Action {
  std::string name;
  std::vector<const Type *> parameters;
  Direction direction = Direction::Internal;
  SourceLoc loc;
  ActionRole role = ActionRole::Whole;
  int32_t channel = -1; ///< Module::channels, for a channel's action and its halves.
  bool urgent = false;  ///< The halves of a channel have its urgency and its level.
  int32_t level = 0;    ///< In the chain of priorities: 0 for `default`, and greater for higher ones.
};

enum class ChannelKind : uint8_t { Urgent, Lazy, Broadcast };

/// Unless it is a broadcast, Module::communications holds `send | receive -> whole` for it.
struct Channel {
  ChannelKind kind = ChannelKind::Urgent;
  ActionId whole = 0;
  ActionId send = 0;
  ActionId receive = 0;
  ActionId hiddenSend = 0; ///< Only a broadcast has one.
  /// It is declared in a term. Private channels that are written alike share `whole`, and each has its own halves.
  bool isPrivate = false;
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
  /// The front end wrote it, as the built-in function of this name for one type. Textual IR does not define it.
  bool isBuiltin = false;
};

/// The name of the built-in Function that tells the values of a type from the other ways to fill its words. It guards
/// a sum, and textual IR leaves the guard out.
inline constexpr std::string_view IsValueFunction = "is_value";

struct Process {
  std::string name;
  std::vector<const Variable *> parameters;
  const Term *body = nullptr;
  SourceLoc loc;
  /// For a copy that a pass made, the equation that the user wrote; otherwise -1.
  int64_t original = -1;
  /// A pass made it of a part of an equation, whose name it has.
  bool isFragment = false;
  /// For a copy of a generic process: the call that asked for it, and the copy that holds this call or -1.
  SourceLoc usedAt;
  int64_t usedIn = -1;
};

/// Where a generic process or function is used, for the errors that it has at run time. Its copies share its positions.
struct PartUses {
  SourceLoc end;                         ///< Of its declaration.
  std::map<SourceLoc, std::string> uses; ///< The calls from outside all generic parts that lead to it, and their names.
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
  std::vector<Channel> channels;
  std::vector<Communication> communications;
  std::vector<std::pair<ActionId, ActionId>> conflicts; ///< As declared; the relation is symmetric.
  std::vector<std::pair<ActionId, ActionId>> order;     ///< As declared; the relation is transitive.
  std::vector<Process> processes;
  const Term *init = nullptr;
  std::vector<Measure> measures;
  std::vector<Property> properties;
  std::vector<std::string> componentNames; ///< Those given with `as`.
  std::vector<std::string> failures{""};   ///< See Op::Index.
  std::map<SourceLoc, PartUses> partUses;  ///< By the start of the declaration.

  const Type *boolType = nullptr;
  const Type *intType = nullptr;
  const Type *timeType = nullptr;
  const Type *instantType = nullptr;
  const Type *realType = nullptr;

  const Type *addType(Type type);
  const Variable *addVariable(std::string name, const Type *type, SourceLoc loc = {});
  const Term *addTerm(Term term);

  /// Interns an expression as it is, without folding.
  const Expr *expr(Expr expr);
  const Expr *expr(Op op, const Type *type, std::vector<const Expr *> operands, SourceLoc loc = {});
  const Expr *literal(const Type *type, int64_t word);
  const Expr *use(const Variable *variable);
  /// Visits every expression that was ever interned, in no particular order.
  template <typename Visit>
  void forEachExpr(const Visit &visit) const {
    for (const Expr &each : exprs)
      visit(each);
  }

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
