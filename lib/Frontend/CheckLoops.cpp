#include "Checker.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

namespace aptc {

Checker::Loop Checker::loopOverPositions(const Expr *container, const Site &site) {
  if (!container)
    return {};
  const Type *type = container->type;
  Loop loop{.filter = module.literal(module.boolType, 1), .index = type->index, .capacity = type->length};
  loop.counter = module.addVariable("i", loop.index ? loop.index : module.intType, site.loc);
  if (loop.index) {
    loop.low = module.literal(loop.index, loop.index->low);
    loop.high = module.literal(loop.index, loop.index->high);
  } else {
    const Expr *length = build.make(Op::Length, module.intType, {container}, site);
    loop.low = build.integer(0);
    loop.high = build.make(Op::Sub, module.intType, {length, build.integer(1)}, site);
  }
  loop.item = build.make(Op::Index, type->element, {container, module.use(loop.counter)}, site);
  return loop;
}

Checker::Loop Checker::loopOver(const Expr *container, const Site &site) {
  Loop loop = loopOverPositions(container, site);
  if (container && container->type->isFlagSet()) {
    loop.filter = std::exchange(loop.item, module.use(loop.counter));
    loop.index = nullptr;
  }
  return loop;
}

Checker::Loop Checker::openLoop(const ast::Generator &generator) {
  const Name &name = generator.variable;
  Loop loop;
  if (generator.container) {
    loop = loopOver(checkContainerValue(*generator.container), siteOf(*generator.container));
  } else if (const auto [type, low, high] = checkDomain(*generator.domain);
             type && type->form == TypeForm::Cases && type->isFinite()) {
    loop = loopOver(listValues(type, generator.domain->range), {{}, name.range.begin, name.range});
  } else if (type) {
    if (!low && !(type->isScalar() && type->isFinite())) {
      error(diag::InvalidIndexType, generator.domain->range, "'for'", printType(type));
      return {};
    }
    loop = {.counter = module.addVariable(name.text, type, name.range.begin),
            .low = low ? low : module.literal(type, type->low),
            .high = low ? high : module.literal(type, type->high),
            .filter = module.literal(module.boolType, 1),
            .index = low ? nullptr : type,
            .capacity = low ? 0 : type->cardinality()};
    loop.item = module.use(loop.counter);
  }
  if (generator.filter) {
    const Local item(*this, name, loop.item, generator.filter->range);
    loop.filter = build.make(Op::And, module.boolType, {loop.filter, checkAs(*generator.filter, module.boolType)},
                             siteOf(*generator.filter));
  }
  return loop;
}

const Expr *Checker::closeLoop(const Loop &loop, const Variable *accumulator, const Expr *initial, const Expr *next,
                               const Site &site) {
  const Type *type = accumulator->type;
  const Expr *body = build.make(Op::If, type, {loop.filter, next, module.use(accumulator)}, site);
  return build.make({.op = Op::Fold,
                     .type = type,
                     .operands = {initial, loop.low, loop.high, body},
                     .variable = loop.counter,
                     .accumulator = accumulator},
                    site.range);
}

Operand Checker::checkComprehension(const ast::Expr &node, const Type *hint) {
  const Site site = siteOf(node);
  const Loop loop = openLoop(*node.generator);
  const Type *type = hint && hint->element ? hint : nullptr;
  const Local local(*this, node.generator->variable, loop.item, node.range);
  const Operand item = check(*node.operands[0], type ? type->item() : nullptr);
  if (!loop.counter || !item)
    return {};

  const bool fillsArray = loop.index && !node.generator->filter;
  if (!type && loop.capacity == 0) {
    error(diag::UnknownLength, node.range);
    return {};
  }
  if (!type)
    type = fillsArray ? arrayType(loop.index, build.naturalType(item), node.range)
                      : listType(loop.capacity, build.naturalType(item), node.range);
  if (!type)
    return {};
  const bool isArray = type->kind == TypeKind::Array && !type->isFlagSet();
  if (isArray && !(fillsArray && isSubtype(loop.index, type->index) && isSubtype(type->index, loop.index))) {
    error(diag::TypeMismatch, node.range, "an element for each index in '" + printType(type->index) + "'",
          fillsArray ? "one for each in '" + printType(loop.index) + "'" : "a list of varying length");
    return {};
  }

  const Expr *element = build.convert(item, type->item());
  if (isArray && element && isConstant(element))
    return {build.make(Op::Fill, type, {element}, site)};
  const Variable *result = module.addVariable("result", type, site.loc);
  const Expr *next = type->form != TypeForm::Plain ? insert(module.use(result), element, site)
                     : isArray
                         ? build.make(Op::SetIndex, type, {module.use(result), module.use(loop.counter), element}, site)
                         : build.make(Op::Append, type, {module.use(result), element}, site);
  const Expr *initial = build.someValueOf(type);
  // No instant is a constant, so an array of them starts as copies of its first element.
  if (isArray && element && holdsInstant(type))
    initial = build.make(Op::Fill, type, {substitute(module, element, {{loop.counter, loop.low}})}, site);
  return {closeLoop(loop, result, initial, next, site)};
}

Operand Checker::checkReduction(const ast::Expr &node, const Type *hint) {
  const std::string &name = node.name.text;
  const bool isLogical = name == "all" || name == "any";
  if (!isLogical && name != "count" && name != "sum" && name != "min" && name != "max") {
    error(diag::NotAReduction, node.name.range, name);
    return {};
  }
  const Site site = siteOf(node);
  const Loop loop = openLoop(*node.generator);
  const Local local(*this, node.generator->variable, loop.item, node.range);
  const ast::Expr &body = *node.operands[0];
  Operand item = isLogical || name == "count" ? Operand{checkAs(body, module.boolType), body.range}
                 : name == "sum"              ? checkNumeric(body, hint)
                                              : checkOrdered(body, hint);
  if (!loop.counter || !item)
    return {};

  if (name == "count")
    item = {build.make(Op::If, module.intType, {item.expr, build.integer(1), build.integer(0)}, site), body.range};
  else if (item.isExactTime)
    item = {build.convert(item, module.timeType), body.range};
  if (!item)
    return {};
  if (name == "min" || name == "max")
    return reduceToExtreme(loop, name == "min" ? Op::Min : Op::Max, item, site);

  // Fractions over one denominator add as their numerators do.
  const Type *type = item.is(TypeKind::Range) ? module.intType : item.expr->type;
  const Variable *result = module.addVariable(isLogical ? "holds" : "total", type, site.loc);
  const Op op = name == "all" ? Op::And : name == "any" ? Op::Or : Op::Add;
  const Expr *next = build.make(op, type, {module.use(result), item.expr}, site);
  const Expr *total = closeLoop(loop, result, module.literal(type, name == "all" ? 1 : 0), next, site);
  return build.fraction(total, item.denominator, node.range);
}

/// The best so far is a list of at most one, so that the extreme of nothing fails.
Operand Checker::reduceToExtreme(const Loop &loop, Op op, const Operand &item, const Site &site) {
  const Type *type = item.is(TypeKind::Range) ? module.intType : item.expr->type;
  const Type *optional = listType(1, type, site.range);
  const Variable *best = module.addVariable("best", optional, site.loc);
  const auto only = [&](const Expr *list) { return build.make(Op::Index, type, {list, build.integer(0)}, site); };

  const Expr *isFirst = build.make(Op::Eq, module.boolType, {module.use(best), build.someValueOf(optional)}, site);
  const Expr *better = build.make(op, type, {only(module.use(best)), item.expr}, site);
  const Expr *next =
      build.make(Op::Construct, optional, {build.make(Op::If, type, {isFirst, item.expr, better}, site)}, site);
  const Expr *found = closeLoop(loop, best, build.someValueOf(optional), next, site);
  const std::string message = fmt::format("this '{}' has no values", site.spelling);
  return build.fraction(build.checkedIndex(found, build.integer(0), message, site), item.denominator, site.range);
}

Operand Checker::contains(const Expr *container, const Expr *item, const Site &site) {
  if (container->type->isFlagSet()) {
    const Expr *canBeThere = isInRange(item, container->type->index, site);
    const Expr *flag =
        checkBranch(canBeThere, true, [&] { return build.make(Op::Index, module.boolType, {container, item}, site); });
    return {build.make(Op::And, module.boolType, {canBeThere, flag}, site)};
  }
  const Loop loop = loopOver(container, site);
  const Variable *found = module.addVariable("found", module.boolType, site.loc);
  const Expr *matches = build.make(Op::Eq, module.boolType, {loop.item, item}, site);
  const Expr *next = build.make(Op::Or, module.boolType, {module.use(found), matches}, site);
  return {closeLoop(loop, found, module.literal(module.boolType, 0), next, site)};
}

Operand Checker::checkFold(const ast::Expr &node) {
  const Type *type = checkType(*node.type);
  const Expr *initial = checkAs(*node.operands[0], type);
  const Loop loop = openLoop(*node.generator);
  if (!type)
    return {};
  const Variable *accumulator = module.addVariable(node.name.text, type, node.name.range.begin);
  const Local result(*this, node.name, module.use(accumulator), node.range);
  const Local item(*this, node.generator->variable, loop.item, node.range);
  const Expr *next = checkAs(*node.operands[1], type);
  return build.operand(closeLoop(loop, accumulator, initial, next, siteOf(node)), node.range);
}

} // namespace aptc
