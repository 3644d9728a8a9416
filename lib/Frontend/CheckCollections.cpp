// Sets and bags. TypeForm says how they become arrays and lists. What takes a loop is a function, written here for each
// type that needs it.

#include "Checker.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/RoughBounds.h"

#include <algorithm>

namespace aptc {

const Type *Checker::checkSetType(const ast::Type &node, const std::string &name) {
  const Type *member = checkType(*node.element);
  if (member && !member->isFinite())
    error(diag::InfiniteSet, node.element->range, printType(member));
  if (!member || !member->isFinite())
    return nullptr;
  Type set{
      .kind = TypeKind::List, .name = name, .element = member, .length = member->cardinality(), .form = TypeForm::Set};
  if (member->isScalar())
    std::tie(set.kind, set.element, set.index) = std::tuple(TypeKind::Array, module.boolType, member);
  else if (const Expr *values = hasOtherFillings(member) ? listValues(member, node.range) : nullptr)
    set.length = values->type->length;
  else if (hasOtherFillings(member))
    return nullptr;
  return addType(std::move(set), node.range);
}

const Expr *Checker::callBuiltin(std::string_view name, const std::vector<const Expr *> &arguments, const Site &site,
                                 const std::function<const Expr *(const std::vector<const Expr *> &)> &write) {
  if (std::ranges::count(arguments, nullptr) > 0)
    return nullptr;
  // The second argument has the type of the first, or is an element of it.
  const Type *first = arguments[0]->type;
  const Type *item = name == "erase" && first->element->kind == TypeKind::Range ? module.intType : first->element;
  std::vector types{first, name == "before" ? first : item};
  types.resize(arguments.size());
  // Only an insertion can fail, and needs to know where it stands.
  const auto key = std::tuple(name, types, name == "insert" ? site.loc : SourceLoc{});
  if (!writtenBuiltins.contains(key)) {
    Function function{.name = std::string(name), .loc = site.loc, .isBuiltin = true};
    std::vector<const Expr *> parameters;
    for (const Type *type : types)
      parameters.push_back(
          module.use(function.parameters.emplace_back(module.addVariable(parameters.empty() ? "a" : "b", type))));
    const Scoped inOwnMode(build.mode, Builder::Mode{});
    if (function.body = write(parameters); !function.body)
      return nullptr;
    function.result = function.body->type;
    writtenBuiltins[key] = build.addFunction(std::move(function));
  }
  return build.call(writtenBuiltins.at(key), arguments, site);
}

const Expr *Checker::comesBefore(const Expr *left, const Expr *right, const Site &site) {
  if (!left || left->type->isScalar())
    return build.make(Op::Lt, module.boolType, {left, right}, site);
  return callBuiltin("before", {left, right}, site,
                     [&](const auto &both) { return compareParts(both[0], both[1], site); });
}

/// As rt::compareValues.
const Expr *Checker::compareParts(const Expr *left, const Expr *right, const Site &site) {
  const Type *type = left->type;
  const auto make = [&](Op op, const Type *result, std::vector<const Expr *> operands) {
    return build.make(op, result, std::move(operands), site);
  };
  const auto unlessEqual = [&](const Expr *a, const Expr *b, const Expr *otherwise) {
    return make(Op::If, module.boolType, {make(Op::Eq, module.boolType, {a, b}), otherwise, comesBefore(a, b, site)});
  };
  const auto compareFields = [&](const Constructor &constructor) {
    const Expr *order = build.truth(false);
    for (size_t i = constructor.record()->fields.size(); i-- > 0;)
      order = unlessEqual(fieldOfCase(left, constructor, i, site), fieldOfCase(right, constructor, i, site), order);
    return order;
  };
  if (type->form == TypeForm::Cases) {
    const Expr *order = build.truth(false);
    for (size_t number = 0; number < type->cases.size(); ++number)
      order = make(Op::If, module.boolType, {hasCase(left, number, site), compareFields({type, number}), order});
    return unlessEqual(build.field(left, 0, site), build.field(right, 0, site), order);
  }
  if (type->kind == TypeKind::Struct)
    return compareFields({type});

  // The verdict is 0 while the elements agree, and then 1 if the left one comes first, or else 2.
  Loop loop = loopOverPositions(left, site);
  const Expr *tie = build.truth(false);
  if (type->kind == TypeKind::List) {
    const Expr *length = make(Op::Length, module.intType, {right});
    loop.filter = make(Op::Lt, module.boolType, {module.use(loop.counter), length});
    tie = make(Op::Lt, module.boolType, {make(Op::Length, module.intType, {left}), length});
  }
  const Expr *other = make(Op::Index, type->element, {right, module.use(loop.counter)});
  const Variable *verdict = module.addVariable("verdict", module.intType);
  const Expr *decides = make(Op::And, module.boolType,
                             {make(Op::Eq, module.boolType, {module.use(verdict), build.integer(0)}),
                              make(Op::Ne, module.boolType, {loop.item, other})});
  const Expr *decision =
      make(Op::If, module.intType, {comesBefore(loop.item, other, site), build.integer(1), build.integer(2)});
  const Expr *result = closeLoop(loop, verdict, build.integer(0),
                                 make(Op::If, module.intType, {decides, decision, module.use(verdict)}), site);
  const Expr *isTie = make(Op::Eq, module.boolType, {result, build.integer(0)});
  return make(Op::If, module.boolType, {isTie, tie, make(Op::Eq, module.boolType, {result, build.integer(1)})});
}

const Expr *Checker::isInRange(const Expr *item, const Type *type, const Site &site) {
  if (!item || type->kind != TypeKind::Range)
    return build.truth(true);
  if (const RoughBounds bounds = roughBounds(*item); bounds.low >= type->low && bounds.high <= type->high)
    return build.truth(true);
  return build.make(Op::And, module.boolType,
                    {build.make(Op::Le, module.boolType, {build.integer(type->low), item}, site),
                     build.make(Op::Le, module.boolType, {item, build.integer(type->high)}, site)},
                    site);
}

const Expr *Checker::insert(const Expr *collection, const Expr *item, const Site &site) {
  const Type *type = collection ? collection->type : nullptr;
  if (!type || type->isFlagSet())
    return build.make(Op::SetIndex, type, {collection, item, build.truth(true)}, site);
  return callBuiltin("insert", {collection, item}, site, [&](const std::vector<const Expr *> &parameters) {
    const Expr *list = parameters[0];
    const Expr *added = parameters[1];
    const auto make = [&](Op op, const Type *result, std::vector<const Expr *> operands) {
      return build.make(op, result, std::move(operands), site);
    };
    // Position k of the result holds the old element k, the new one, or the old element k - 1.
    Loop loop = loopOverPositions(list, site);
    loop.high = make(Op::Length, module.intType, {list});
    const Expr *position = module.use(loop.counter);
    const Expr *previous =
        make(Op::Index, type->element, {list, make(Op::Sub, module.intType, {position, build.integer(1)})});
    const Expr *stays = make(Op::And, module.boolType,
                             {make(Op::Lt, module.boolType, {position, loop.high}),
                              make(Op::Not, module.boolType, {comesBefore(added, loop.item, site)})});
    const Expr *moves =
        make(Op::And, module.boolType,
             {make(Op::Lt, module.boolType, {build.integer(0), position}), comesBefore(added, previous, site)});
    const Expr *element =
        make(Op::If, type->element, {stays, loop.item, make(Op::If, type->element, {moves, previous, added})});
    const Variable *result = module.addVariable("result", type);
    const Expr *longer =
        closeLoop(loop, result, build.someValueOf(type), make(Op::Append, type, {module.use(result), element}), site);
    return type->form == TypeForm::Bag ? longer : make(Op::If, type, {contains(list, added, site).expr, list, longer});
  });
}

/// The constants go in by one loop, so that no set is built for each of them.
const Expr *Checker::collect(const Type *type, const std::vector<const Expr *> &items, const Site &site) {
  if (std::ranges::count(items, nullptr) > 0)
    return nullptr;
  std::vector<const Expr *> constants;
  std::ranges::copy_if(items, std::back_inserter(constants), isConstant);
  const Expr *result = build.someValueOf(type);
  if (!constants.empty()) {
    const Scoped computed(build.mode.constant, true);
    const Type *table = listType(std::ssize(constants), type->item(), site.range);
    const Loop loop = loopOver(build.make(Op::Construct, table, std::move(constants), site), site);
    const Variable *soFar = module.addVariable("result", type);
    result = loop.counter ? closeLoop(loop, soFar, result, insert(module.use(soFar), loop.item, site), site) : nullptr;
  }
  for (const Expr *item : items)
    result = isConstant(item) ? result : insert(result, item, site);
  return result;
}

const Expr *Checker::erase(const Expr *collection, const Expr *item, const Site &site) {
  const Type *type = collection->type;
  if (type->isFlagSet()) {
    const Expr *canBeThere = isInRange(item, type->index, site);
    const Expr *without = checkBranch(
        canBeThere, true, [&] { return build.make(Op::SetIndex, type, {collection, item, build.truth(false)}, site); });
    return build.make(Op::If, type, {canBeThere, without, collection}, site);
  }
  return callBuiltin("erase", {collection, item}, site, [&](const std::vector<const Expr *> &parameters) {
    const Expr *list = parameters[0];
    Loop loop = loopOverPositions(list, site);
    loop.filter = build.make(Op::Eq, module.boolType, {loop.item, parameters[1]}, site);
    const Expr *position =
        closeLoop(loop, module.addVariable("found", module.intType), build.integer(-1), module.use(loop.counter), site);
    const Expr *isAbsent = build.make(Op::Lt, module.boolType, {position, build.integer(0)}, site);
    return build.make(Op::If, type, {isAbsent, list, build.make(Op::Remove, type, {list, position}, site)}, site);
  });
}

Operand Checker::checkInsertOrErase(const ast::Expr &node, const Type *hint) {
  const Operand collection = check(*node.operands[0], hint);
  const Type *type = collection ? collection.expr->type : nullptr;
  if (type && type->form != TypeForm::Set && type->form != TypeForm::Bag)
    build.reportMismatch(collection, "a set or a bag");
  if (!type || (type->form != TypeForm::Set && type->form != TypeForm::Bag))
    return {};
  if (node.name.text == "insert")
    return {insert(collection.expr, checkAs(*node.operands[1], type->item()), siteOf(node))};
  return {erase(collection.expr, checkSought(*node.operands[1], type), siteOf(node))};
}

bool Checker::hasOtherFillings(const Type *type) {
  return (type->form != TypeForm::Plain && !type->isFlagSet()) || (type->element && hasOtherFillings(type->element)) ||
         std::ranges::any_of(type->fields, hasOtherFillings);
}

const Expr *Checker::isValue(const Expr *words, const Site &site) {
  if (!words || !hasOtherFillings(words->type))
    return build.truth(true);
  return callBuiltin(IsValueFunction, {words}, site, [&](const std::vector<const Expr *> &parameters) {
    const Expr *whole = parameters[0];
    const Type *type = whole->type;
    const auto both = [&](const Expr *a, const Expr *b) { return build.make(Op::And, module.boolType, {a, b}, site); };
    const Expr *holds = build.truth(true);
    for (size_t i = 0; i < type->fields.size(); ++i)
      holds = both(holds, isValue(build.field(whole, i, site), site));
    for (size_t number = 0; number < type->cases.size(); ++number) {
      const Expr *areUnused = build.truth(true);
      for (uint32_t slot = 1; slot < type->fields.size(); ++slot)
        if (std::ranges::count(type->cases[number]->slots, slot) == 0)
          areUnused = both(areUnused,
                           build.make(Op::Eq, module.boolType,
                                      {build.field(whole, slot, site), build.someValueOf(type->fields[slot])}, site));
      holds = both(holds, build.make(Op::If, module.boolType,
                                     {hasCase(whole, number, site), areUnused, build.truth(true)}, site));
    }
    if (!type->element)
      return holds;
    const Loop loop = loopOverPositions(whole, site);
    const Variable *soFar = module.addVariable("holds", module.boolType);
    const Expr *next = both(module.use(soFar), isValue(loop.item, site));
    if (type->form != TypeForm::Plain) {
      const Expr *before = build.make(Op::Sub, module.intType, {module.use(loop.counter), build.integer(1)}, site);
      const Expr *previous = build.make(Op::Index, type->element, {whole, before}, site);
      const Expr *ascends = type->form == TypeForm::Set
                                ? comesBefore(previous, loop.item, site)
                                : build.make(Op::Not, module.boolType, {comesBefore(loop.item, previous, site)}, site);
      next = both(next,
                  build.make(Op::Or, module.boolType,
                             {build.make(Op::Lt, module.boolType, {before, build.integer(0)}, site), ascends}, site));
    }
    return closeLoop(loop, soFar, build.truth(true), next, site);
  });
}

const Expr *Checker::listValues(const Type *type, SourceRange range) {
  if (type->cardinality() > limits::ListedValues) {
    error(diag::TooManyValues, range, printType(type), limits::ListedValues);
    return nullptr;
  }
  const Site site{{}, range.begin, range};
  const Variable *filling = module.addVariable("filling", type);
  const Expr *test = isValue(module.use(filling), site);
  const Variable *other = module.addVariable("other", type);
  const Expr *order = comesBefore(module.use(filling), module.use(other), site);
  if (!test || !order)
    return nullptr;
  Evaluator evaluator(module, INT64_MAX);
  std::vector<Value> values = valuesOf(type);
  std::erase_if(values, [&](const Value &words) {
    evaluator.bind(filling, words);
    return evaluator.evaluateScalar(test) != 1;
  });
  std::ranges::stable_sort(values, [&](const Value &a, const Value &b) {
    evaluator.bind(filling, a);
    evaluator.bind(other, b);
    return evaluator.evaluateScalar(order) == 1;
  });
  std::vector<const Expr *> elements;
  elements.reserve(values.size());
  for (const Value &words : values)
    elements.push_back(constant(module, type, words));
  const Type *table = arrayType(rangeType(0, std::ssize(values) - 1, range), type, range);
  return build.make(Op::Construct, table, std::move(elements), site);
}

} // namespace aptc
