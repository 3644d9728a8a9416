#include "aptc/IR/Module.h"

#include <llvm/ADT/Hashing.h>

namespace aptc {
namespace {

bool canFail(Op op) {
  switch (op) {
  case Op::Add:
  case Op::Sub:
  case Op::Mul:
  case Op::Div:
  case Op::FloorDiv:
  case Op::Mod:
  case Op::Convert:
  case Op::Call:
  case Op::Index:
  case Op::SetIndex:
  case Op::Append:
  case Op::Remove:
  case Op::Sqrt:
  case Op::Exp:
  case Op::Log:
  case Op::Pow:
  case Op::Round:
    return true;
  default:
    return false;
  }
}

} // namespace

Module::Module() {
  boolType = addType({.kind = TypeKind::Bool, .name = "bool", .low = 0, .high = 1});
  intType = addType({.kind = TypeKind::Int, .name = "int"});
  timeType = addType({.kind = TypeKind::Time, .name = "time"});
  instantType = addType({.kind = TypeKind::Time, .name = "instant", .isInstant = true});
  realType = addType({.kind = TypeKind::Real, .name = "real"});
}

const Type *Module::addType(Type type) {
  if (type.kind == TypeKind::Struct)
    type.width = type.fieldOffset(type.fields.size());
  else if (!type.isScalar())
    type.width = (type.kind == TypeKind::List ? 1 : 0) + static_cast<uint32_t>(type.length) * type.element->width;
  return &types.emplace_back(std::move(type));
}

const Variable *Module::addVariable(std::string name, const Type *type, SourceLoc loc) {
  return &variables.emplace_back(Variable{std::move(name), type, loc, static_cast<uint32_t>(variables.size())});
}

const Term *Module::addTerm(Term term) {
  return &terms.emplace_back(std::move(term));
}

const Expr *Module::expr(Expr expr) {
  if (!canFail(expr.op))
    expr.loc = {};
  expr.id = static_cast<uint32_t>(exprs.size());
  return &*exprs.insert(std::move(expr)).first;
}

const Expr *Module::expr(Op op, const Type *type, std::vector<const Expr *> operands, SourceLoc loc) {
  return expr({.op = op, .type = type, .operands = std::move(operands), .loc = loc});
}

const Expr *Module::literal(const Type *type, int64_t word) {
  return expr({.op = Op::Literal, .type = type, .value = word});
}

const Expr *Module::use(const Variable *variable) {
  return expr({.op = Op::Var, .type = variable->type, .variable = variable});
}

size_t Module::ExprHash::operator()(const Expr &expr) const {
  return llvm::hash_combine(expr.op, expr.value, expr.variable, expr.loc.offset, expr.type,
                            llvm::hash_combine_range(expr.operands.begin(), expr.operands.end()));
}

bool Module::ExprEqual::operator()(const Expr &a, const Expr &b) const {
  return a.op == b.op && a.type == b.type && a.value == b.value && a.variable == b.variable &&
         a.accumulator == b.accumulator && a.loc == b.loc && a.operands == b.operands;
}

} // namespace aptc
