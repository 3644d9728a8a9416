#include "NotationReader.h"

#include "Syntax.h"
#include "aptc/IR/Instants.h"
#include "aptc/System/Walk.h"

#include <bit>
#include <charconv>

namespace aptc::sys {
namespace {

constexpr int64_t MaxWordsOfType = 1 << 24;

bool isOfKind(const Expr *expr, TypeKind kind) {
  return expr->type->kind == kind || (kind == TypeKind::Int && expr->type->kind == TypeKind::Range);
}

bool allFit(const Exprs &exprs, const std::vector<const Type *> &types) {
  return std::ranges::equal(exprs, types, fitsInto, &Expr::type);
}

/// The type of an operation on a struct, an array or a list, or null if the operands do not suit it.
const Type *accessResult(const Expr &expr) {
  const Exprs &operands = expr.operands;
  const Type *whole = operands[0]->type;
  const bool isList = whole->kind == TypeKind::List;
  const bool hasIndex = whole->element != nullptr && operands.size() > 1 &&
                        (isList ? isOfKind(operands[1], TypeKind::Int) : fitsInto(operands[1]->type, whole->index));
  switch (expr.op) {
  case Op::Field:
    return whole->fields[expr.value];
  case Op::SetField:
    return fitsInto(operands[1]->type, whole->fields[expr.value]) ? whole : nullptr;
  case Op::Index:
    return hasIndex ? whole->element : nullptr;
  case Op::SetIndex:
    return hasIndex && fitsInto(operands[2]->type, whole->element) ? whole : nullptr;
  case Op::Append:
    return isList && fitsInto(operands[1]->type, whole->element) ? whole : nullptr;
  default:
    return isList && hasIndex ? whole : nullptr;
  }
}

bool isWholeConstruction(const Expr &expr) {
  const Type &type = *expr.type;
  if (type.kind == TypeKind::Struct)
    return expr.op == Op::Construct && allFit(expr.operands, type.fields);
  const int64_t count = std::ssize(expr.operands);
  const bool countFits = type.kind == TypeKind::List ? expr.op == Op::Construct && count <= type.length
                                                     : count == (expr.op == Op::Fill ? 1 : type.length);
  return type.element != nullptr && countFits && allFit(expr.operands, {expr.operands.size(), type.element});
}

} // namespace

NotationReader::NotationReader(Scanner &in, System &system)
    : in(in), expressions(*system.expressions), module(system.module()), declared{system.now} {
  for (const auto &[name, builtin] : syntax::builtinTypes(expressions))
    types.emplace(name, builtin);
}

Type NotationReader::definition() {
  Type made;
  Wide words = 1;
  const auto member = [&] {
    const SourceLoc loc = in.here();
    const std::string name = in.word();
    if (std::ranges::count(made.members, name) > 0)
      throw SyntaxError{loc, "the type already has a member '" + name + "'"};
    made.members.push_back(name);
  };
  if (in.accept("enum")) {
    made = {.kind = TypeKind::Enum, .low = 0};
    in.list("{", "}", member);
    made.high = std::ssize(made.members) - 1;
    words = std::min<Wide>(made.members.size(), 1);
  } else if (in.accept("struct")) {
    made.kind = TypeKind::Struct;
    words = 0;
    in.list("{", "}", [&] {
      member();
      in.expect(":");
      words += made.fields.emplace_back(type())->width;
    });
  } else {
    made.kind = in.accept("list") ? TypeKind::List : TypeKind::Array;
    if (made.kind == TypeKind::Array && !in.accept("array"))
      in.fail("expected 'enum', 'struct', 'array' or 'list'");
    in.expect("[");
    made.index = made.kind == TypeKind::Array ? type() : nullptr;
    if (made.index != nullptr && (!made.index->isScalar() || !made.index->isFinite()))
      in.fail("an index must be a 'bool', a range or an enumeration");
    made.length = made.index != nullptr ? made.index->cardinality() : in.integer(0);
    in.expect("]");
    in.expect("of");
    made.element = type();
    words = Wide{made.length} * made.element->width + (made.kind == TypeKind::List ? 1 : 0);
  }
  if (words < 1 || words > MaxWordsOfType)
    in.fail("this type is empty or too large");
  if (in.accept("as"))
    form(made);
  return made;
}

void NotationReader::form(Type &made) {
  const bool holdsFlags = made.kind == TypeKind::Array && made.element == module.boolType;
  if ((holdsFlags || made.kind == TypeKind::List) && in.accept("set"))
    made.form = TypeForm::Set;
  else if (made.kind == TypeKind::List && in.accept("bag"))
    made.form = TypeForm::Bag;
  else if (made.kind == TypeKind::Struct && made.fields[0]->kind == TypeKind::Enum && in.accept("cases"))
    made.form = TypeForm::Cases;
  else
    in.fail("expected 'set', 'bag' or 'cases', whichever suits this type");
  if (made.form != TypeForm::Cases)
    return;
  const std::vector<std::string> &names = made.fields[0]->members;
  in.list("(", ")", [&] {
    if (made.cases.size() == names.size())
      in.fail("the type has no more cases");
    Type ofCase{.kind = TypeKind::Struct, .name = names[made.cases.size()]};
    in.list("(", ")", [&] {
      ofCase.members.push_back(in.word());
      in.expect("in");
      const SourceLoc loc = in.here();
      const auto slot = static_cast<uint32_t>(indexOf(made.members, in.word(), loc, "field"));
      const Type *held = made.fields[slot];
      if (slot == 0 || std::ranges::count(ofCase.slots, slot) > 0 ||
          (holdsInstant(held) && (held->kind != TypeKind::List || held->length != 1)))
        throw SyntaxError{loc, "this field cannot be a slot of the case"};
      ofCase.slots.push_back(slot);
      ofCase.fields.push_back(holdsInstant(held) ? held->element : held);
    });
    made.cases.push_back(module.addType(std::move(ofCase)));
  });
  if (made.cases.size() != names.size())
    in.fail("the type has more cases");
}

void NotationReader::typeDeclaration() {
  const SourceLoc loc = in.here();
  const std::string name = in.word();
  in.expect("=");
  Type made = definition();
  made.name = name;
  if (!types.emplace(name, module.addType(std::move(made))).second)
    throw SyntaxError{loc, "there is already a type '" + name + "'"};
}

const Type *NotationReader::type() {
  if (in.atNumber()) {
    const int64_t low = in.integer();
    in.expect("..");
    return module.addType({.kind = TypeKind::Range, .low = low, .high = in.integer(low)});
  }
  const SourceLoc loc = in.here();
  const std::string name = in.word();
  const auto found = types.find(name);
  if (found == types.end())
    throw SyntaxError{loc, "there is no type '" + name + "'"};
  return found->second;
}

const Variable *NotationReader::variable() {
  const SourceLoc loc = in.here();
  std::string name = in.word();
  in.expect(":");
  const Type *of = type();
  return of->isInstant ? expressions.addTemporal(std::move(name), of, loc)
                       : module.addVariable(std::move(name), of, loc);
}

const Type *NotationReader::arithmeticResult(const Expr &expr) const {
  const auto are = [&](TypeKind left, TypeKind right) {
    return isOfKind(expr.operands[0], left) && isOfKind(expr.operands[1], right);
  };
  const Op op = expr.op;
  if (are(TypeKind::Int, TypeKind::Int))
    return op == Op::Div ? nullptr : module.intType;
  if (are(TypeKind::Real, TypeKind::Real))
    return op == Op::FloorDiv || op == Op::Mod ? nullptr : module.realType;
  if (are(TypeKind::Time, TypeKind::Time))
    return op == Op::FloorDiv ? module.intType : op == Op::Mul || op == Op::Div ? nullptr : module.timeType;
  const bool scales = (are(TypeKind::Time, TypeKind::Int) && (op == Op::Mul || op == Op::Div)) ||
                      (are(TypeKind::Int, TypeKind::Time) && op == Op::Mul);
  return scales ? module.timeType : nullptr;
}

const Type *NotationReader::resultOf(const Expr &expr) const {
  const Exprs &operands = expr.operands;
  const auto allAre = [&](const Type *type) { return allFit(operands, {operands.size(), type}); };
  const auto when = [](bool holds, const Type *type) { return holds ? type : nullptr; };
  switch (expr.op) {
  case Op::Eq:
  case Op::Ne:
    return when(allAre(operands[0]->type), module.boolType);
  case Op::Lt:
  case Op::Le:
    return when(operands[0]->type->isScalar() && allAre(operands[0]->type), module.boolType);
  case Op::And:
  case Op::Or:
  case Op::Not:
    return when(allAre(module.boolType), module.boolType);
  case Op::If: {
    const Type *yes = operands[1]->type;
    return when(allFit(operands, {module.boolType, yes, yes}), isOfKind(operands[1], TypeKind::Int) ? module.intType
                                                               : yes->kind == TypeKind::Time        ? module.timeType
                                                                                                    : yes);
  }
  case Op::Convert:
    return when(operands[0]->type->isScalar() && expr.type->isScalar(), expr.type);
  case Op::Call: {
    const Function &callee = module.functions[expr.value];
    return when(std::ranges::equal(operands, callee.parameters, fitsInto, &Expr::type, &Variable::type), callee.result);
  }
  case Op::Construct:
  case Op::Fill:
    return when(isWholeConstruction(expr), expr.type);
  case Op::Length:
    return when(isOfKind(operands[0], TypeKind::List), module.intType);
  case Op::Field:
  case Op::SetField:
  case Op::Index:
  case Op::SetIndex:
  case Op::Append:
  case Op::Remove:
    return accessResult(expr);
  case Op::Fold: {
    const Type *result = expr.accumulator->type;
    const Type *counter = expr.variable->type;
    return when(counter->isScalar() && operands[1]->type->isScalar() &&
                    allFit(operands, {result, operands[1]->type, operands[1]->type, result}),
                result);
  }
  case Op::Sqrt:
  case Op::Exp:
  case Op::Log:
  case Op::Pow:
  case Op::Round:
    return when(allAre(module.realType), expr.op == Op::Round ? module.intType : module.realType);
  default:
    return arithmeticResult(expr);
  }
}

const Expr *NotationReader::checked(Expr expr) {
  expr.type = resultOf(expr);
  if (expr.type == nullptr)
    throw SyntaxError{expr.loc, "the operands do not suit this operation"};
  return module.expr(std::move(expr));
}

int64_t NotationReader::converted(int64_t ticks, SourceLoc loc) {
  if (ticks == INT64_MIN || ticks == INT64_MAX)
    return ticks;
  const Wide scaled = Wide{ticks} * ticksPerWrittenTick.numerator;
  const Wide result = scaled / ticksPerWrittenTick.denominator;
  if (scaled % ticksPerWrittenTick.denominator != 0 || result <= INT64_MIN || result >= INT64_MAX)
    throw SyntaxError{loc, "this time does not fit the grid that was asked for"};
  return static_cast<int64_t>(result);
}

const Expr *NotationReader::number() {
  const SourceLoc loc = in.here();
  const std::string_view digits = in.numeral();
  if (digits.find_first_of(".e") == std::string_view::npos) {
    in.returnTo(loc);
    const int64_t value = in.integer();
    return in.acceptAttached('t') ? expressions.ticks(converted(value, loc)) : expressions.integer(value);
  }
  double value = 0;
  if (std::from_chars(digits.begin(), digits.end(), value).ec != std::errc())
    throw SyntaxError{loc, "this number does not fit a 'real'"};
  return module.literal(module.realType, std::bit_cast<int64_t>(value == 0 ? 0.0 : value));
}

const Expr *NotationReader::fold(SourceLoc loc) {
  Expr made{.op = Op::Fold, .loc = loc};
  const Scope scope(*this);
  in.expect("(");
  for (int i = 0; i < 3; ++i) {
    made.operands.push_back(expr());
    in.expect(",");
  }
  for (const Variable **bound : {&made.accumulator, &made.variable}) {
    *bound = declare(variable());
    in.expect(",");
  }
  made.operands.push_back(expr());
  in.expect(")");
  return checked(std::move(made));
}

const Expr *NotationReader::named() {
  const SourceLoc loc = in.here();
  const std::string name = in.word();
  if (const auto of = types.find(name);
      of != types.end() && of->second->kind == TypeKind::Enum && in.acceptAttached('.'))
    return module.literal(of->second, indexOf(of->second->members, in.word(), loc, "member"));
  if (name == "true" || name == "false")
    return expressions.truth(name == "true");
  if (name == "fold")
    return fold(loc);
  if (name == "new" || name == "fill")
    return checked({.op = name == "new" ? Op::Construct : Op::Fill, .type = type(), .operands = list(), .loc = loc});
  if (const auto *builtin = std::ranges::find(syntax::Builtins, name, &syntax::Builtin::text);
      builtin != syntax::Builtins.end()) {
    Exprs operands = list();
    if (operands.size() != builtin->operands)
      throw SyntaxError{loc, "'" + name + "' has the wrong number of operands"};
    return checked({.op = builtin->op, .operands = std::move(operands), .loc = loc});
  }
  const auto found = std::ranges::find(declared.rbegin(), declared.rend(), name, &Variable::name);
  if (found == declared.rend())
    throw SyntaxError{loc, "there is no variable '" + name + "'"};
  return module.use(*found);
}

const Expr *NotationReader::access(const Expr *whole, SourceLoc loc) {
  Expr made{.op = Op::Index, .operands = {whole}, .loc = loc};
  if (in.accept(".")) {
    if (whole->type->kind != TypeKind::Struct)
      throw SyntaxError{loc, "only a struct has fields"};
    made.op = Op::Field;
    made.value = indexOf(whole->type->members, in.word(), loc, "field");
  } else {
    made.operands.push_back(expr());
  }
  if (in.accept(":=")) {
    made.op = made.op == Op::Field ? Op::SetField : Op::SetIndex;
    made.operands.push_back(expr());
  }
  in.expect("]");
  return checked(std::move(made));
}

const Expr *NotationReader::operand() {
  const SourceLoc loc = in.here();
  const Expr *result = nullptr;
  if (in.atNumber()) {
    result = number();
  } else if (in.accept("$")) {
    const int32_t param = indexOf(module.params, in.word(), loc, "param", &Param::name);
    result = param < std::ssize(fixedParams)
                 ? fixedParams[param]
                 : module.expr({.op = Op::Param, .type = module.params[param].type, .value = param});
  } else if (in.accept("@")) {
    const int32_t callee = indexOf(module.functions, in.word(), loc, "function", &Function::name);
    result = checked({.op = Op::Call, .operands = list(), .value = callee, .loc = loc});
  } else if (in.accept("(")) {
    result = expr();
    if (in.accept("as"))
      result = checked({.op = Op::Convert, .type = type(), .operands = {result}, .loc = loc});
    in.expect(")");
  } else {
    result = named();
  }
  for (SourceLoc at = in.here(); in.accept("["); at = in.here())
    result = access(result, at);
  return result;
}

const Expr *NotationReader::expr(int leastBinding) {
  const Scanner::Nested nested(in);
  const Expr *left = operand();
  for (;;) {
    const SourceLoc loc = in.here();
    const auto *infix = std::ranges::find_if(syntax::Infixes, [&](const syntax::Infix &each) {
      return each.binding >= leastBinding && in.accept(each.text);
    });
    if (infix == syntax::Infixes.end())
      return left;
    left = checked({.op = infix->op, .operands = {left, expr(infix->binding + 1)}, .loc = loc});
  }
}

const Expr *NotationReader::expr(const Type *wanted) {
  const SourceLoc loc = in.here();
  const Expr *value = expr();
  if (!fitsInto(value->type, wanted))
    throw SyntaxError{loc, "this value does not have the declared type"};
  return value;
}

Exprs NotationReader::list() {
  Exprs all;
  in.list("(", ")", [&] { all.push_back(expr()); });
  return all;
}

} // namespace aptc::sys
