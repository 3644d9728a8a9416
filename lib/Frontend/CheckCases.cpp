// Enumerations whose members carry fields. TypeForm::Cases says how they become structs.

#include "Checker.h"
#include "aptc/IR/Printer.h"
#include "aptc/IR/Verifier.h"

#include <fmt/format.h>

#include <algorithm>

namespace aptc {
namespace {

/// Gives each field a slot. The fields of one name and type get the same, so that reading one needs no choice. Others
/// share it if no case has both. Returns, for each slot, a case and the position of a field that lies in it.
std::vector<std::pair<size_t, size_t>> assignSlots(std::vector<Type> &cases) {
  using Field = std::pair<size_t, size_t>;
  const auto typeOf = [&](Field field) { return cases[field.first].fields[field.second]; };
  std::vector<std::vector<Field>> groups;
  std::multimap<std::string_view, size_t> groupsByName;
  for (size_t number = 0; number < cases.size(); ++number) {
    cases[number].slots.resize(cases[number].fields.size());
    for (Field field{number, 0}; field.second < cases[number].fields.size(); ++field.second) {
      const auto [first, last] = groupsByName.equal_range(cases[number].members[field.second]);
      const auto same = std::find_if(
          first, last, [&](auto &x) { return haveSameValues(typeOf(groups[x.second][0]), typeOf(field)); });
      if (same != last) {
        groups[same->second].push_back(field);
      } else {
        groupsByName.emplace(cases[number].members[field.second], groups.size());
        groups.push_back({field});
      }
    }
  }
  std::vector<Field> slots;
  std::vector<std::vector<bool>> isUsedBy;
  for (const std::vector<Field> &group : groups) {
    size_t slot = 0;
    const auto isTaken = [&](Field field) { return isUsedBy[slot][field.first]; };
    while (slot < slots.size() &&
           (std::ranges::any_of(group, isTaken) || !haveSameValues(typeOf(slots[slot]), typeOf(group[0]))))
      ++slot;
    if (slot == slots.size()) {
      slots.push_back(group[0]);
      isUsedBy.emplace_back(cases.size());
    }
    for (const auto &[number, position] : group) {
      isUsedBy[slot][number] = true;
      cases[number].slots[position] = slot + 1;
    }
  }
  return slots;
}

bool isInList(const Type *field) {
  return holdsInstant(field);
}

/// For each case, the position of its field of that name, if it has one.
std::vector<std::optional<size_t>> positionsOf(const Type *type, const std::string &field) {
  std::vector<std::optional<size_t>> positions;
  for (const Type *ofCase : type->cases) {
    const auto found = std::ranges::find(ofCase->members, field);
    positions.push_back(found == ofCase->members.end() ? std::nullopt
                                                       : std::optional<size_t>(found - ofCase->members.begin()));
  }
  return positions;
}

} // namespace

const Type *Checker::checkCasesType(const ast::Type &node, const std::string &name) {
  size_t fieldCount = 0;
  for (const std::vector<ast::Binding> &fields : node.caseFields)
    fieldCount += fields.size();
  if (node.members.size() > limits::Cases || fieldCount > limits::CaseFields) {
    const bool hasManyCases = node.members.size() > limits::Cases;
    diagnostics.report(diag::TypeTooLarge, node.range.begin, hasManyCases ? limits::Cases : limits::CaseFields,
                       hasManyCases ? "cases" : "fields in all its cases");
    return nullptr;
  }
  Type tag{.kind = TypeKind::Enum, .low = 0, .high = std::ssize(node.members) - 1};
  std::vector<Type> cases;
  for (size_t i = 0; i < node.members.size(); ++i)
    if (std::optional<Type> ofCase =
            checkFieldTypes(node.caseFields[i], node.range, tag.members.emplace_back(node.members[i].shown())))
      cases.push_back(std::move(*ofCase));
  if (cases.size() < node.members.size())
    return nullptr;

  tag.name = name.empty() ? "" : name + "_case";
  Type whole{.kind = TypeKind::Struct, .name = name, .members = {"case"}, .form = TypeForm::Cases};
  whole.fields = {addType(std::move(tag), node.range)};
  for (const auto &[number, position] : assignSlots(cases)) {
    const Type *field = cases[number].fields[position];
    std::string slotName = cases[number].members[position];
    while (std::ranges::count(whole.members, slotName) > 0)
      slotName += '\'';
    whole.members.push_back(std::move(slotName));
    whole.fields.push_back(isInList(field) ? listType(1, field, node.range) : field);
  }
  if (std::ranges::count(whole.fields, nullptr) > 0)
    return nullptr;
  for (Type &ofCase : cases)
    whole.cases.push_back(module.addType(std::move(ofCase)));
  const Type *added = addType(std::move(whole), node.range);
  if (log && added)
    log->defineParts(added, node);
  return added;
}

std::optional<size_t> Checker::findCase(const Type *type, const Name &name) const {
  const Member *member = type && type->form == TypeForm::Cases ? find(members, name) : nullptr;
  if (!member)
    return std::nullopt;
  const auto found = std::ranges::find(type->cases, member->name->shown(), &Type::name);
  return found == type->cases.end() ? std::nullopt : std::optional<size_t>(found - type->cases.begin());
}

const ast::Expr *Checker::Constructor::argument(const ast::Expr &node, size_t field) const {
  if (node.kind == ast::ExprKind::Fields)
    field = std::ranges::find(node.fields, type->members[field], &Name::text) - node.fields.begin();
  return field < node.operands.size() ? node.operands[field] : nullptr;
}

std::optional<Checker::Constructor> Checker::findConstructor(const ast::Expr &node, const Type *type) {
  if (node.kind == ast::ExprKind::Fields && type && type->kind == TypeKind::Struct && type->form == TypeForm::Plain &&
      std::ranges::is_permutation(node.fields, type->members, {}, &Name::text)) {
    for (size_t i = 0; log && i < node.fields.size(); ++i)
      log->usePart(node.fields[i], type, std::ranges::find(type->members, node.fields[i].text) - type->members.begin());
    return Constructor{type};
  }
  const Name &name = node.name;
  const bool isApplied = node.kind == ast::ExprKind::Apply;
  if (!type || (!isApplied && node.kind != ast::ExprKind::Name))
    return std::nullopt;
  Constructor constructor{type};
  if (const std::optional<size_t> number = findCase(type, name)) {
    constructor.number = *number;
    usedEnumerations.insert(type);
    if (log)
      log->usePart(name, type, *number);
  } else if (const Symbol *symbol = isApplied && !find(dataNames, name) ? find(typeNames, name) : nullptr) {
    const auto instance = instanceOfType.find(type);
    const bool isThatType =
        symbol->type == type || (instance != instanceOfType.end() && instance->second->symbol == symbol);
    if (!isThatType || type->kind != TypeKind::Struct || type->form != TypeForm::Plain || !node.generics.empty())
      return std::nullopt;
    lookUp(typeNames, name);
  } else {
    return std::nullopt;
  }
  const size_t count = constructor.record()->fields.size();
  const SourceLoc declared = type->form == TypeForm::Cases ? find(members, name)->loc() : find(typeNames, name)->loc();
  return !isApplied || requireArgumentCount(name, node.operands.size(), count, count, declared) ? constructor
                                                                                                : Constructor{};
}

const Expr *Checker::construct(const Constructor &constructor, std::vector<const Expr *> fields, const Site &site) {
  const Type *type = constructor.type;
  if (type->form != TypeForm::Cases)
    return build.make(Op::Construct, type, std::move(fields), site);
  std::vector<const Expr *> slots = build.someValueOf(type)->operands;
  slots[0] = module.literal(type->fields[0], static_cast<int64_t>(constructor.number));
  const Type *ofCase = constructor.record();
  for (size_t i = 0; i < fields.size(); ++i) {
    const uint32_t slot = ofCase->slots[i];
    slots[slot] =
        isInList(ofCase->fields[i]) ? build.make(Op::Construct, type->fields[slot], {fields[i]}, site) : fields[i];
  }
  return build.make(Op::Construct, type, std::move(slots), site);
}

Operand Checker::checkCase(const ast::Expr &node, const Member &member, const Type *hint) {
  const Name &name = node.name;
  const Type *type = hint;
  Inference inference;
  if (!findCase(hint, name)) {
    const Member::Owner &owner = member.owners[0];
    if (member.owners.size() > 1 && !hint) {
      error(diag::AmbiguousMember, name.range, name.text, owner.declaration ? owner.declaration->name.shown() : "Type");
      return {};
    }
    Symbol *symbol = owner.declaration ? symbolOf(*owner.declaration) : nullptr;
    if (symbol && symbol->isGeneric) {
      inference = beginInference(*symbol, name, node.generics);
      type = inference.symbol ? inferType(inference, owner.written->caseFields[owner.number], node, nullptr) : nullptr;
    } else {
      type = !symbol ? checkType(*owner.written) : resolve(*symbol, name) ? symbol->type : nullptr;
    }
    if (symbol)
      symbol->used = true;
  }
  const Constructor constructor = findConstructor(node, type).value_or(Constructor{});
  const size_t count = constructor.type ? constructor.record()->fields.size() : 0;
  if (!constructor.type || !requireArgumentCount(name, node.operands.size(), count, count, member.loc()))
    return {};
  std::vector<const Expr *> fields;
  for (const Type *field : constructor.record()->fields)
    fields.push_back(checkInferredArgument(inference, node.operands, fields.size(), field));
  return {construct(constructor, std::move(fields), siteOf(node))};
}

const Expr *Checker::hasCase(const Expr *whole, size_t number, const Site &site) {
  const Expr *tag = module.literal(whole->type->fields[0], static_cast<int64_t>(number));
  return build.make(Op::Eq, module.boolType, {build.field(whole, 0, site), tag}, site);
}

Operand Checker::checkIs(const ast::Expr &node) {
  const Operand whole = check(*node.operands[0]);
  if (!whole)
    return {};
  const Type *type = whole.expr->type;
  const ast::Expr member{ast::ExprKind::Name, node.name.range, node.name};
  if (const std::optional<Constructor> constructor = findConstructor(member, type))
    return {hasCase(whole.expr, constructor->number, siteOf(node))};
  if (const Member *plain = find(members, node.name); plain && plain->indexIn.contains(type))
    return build.binary(Op::Eq, whole, checkMember(node.name, *plain, type), siteOf(node));
  if (type->kind == TypeKind::Enum || type->form == TypeForm::Cases)
    reportUnknownCase(node.name, type);
  else
    build.reportMismatch(whole, "a value of an enumeration");
  return {};
}

void Checker::reportUnknownCase(const Name &name, const Type *type) {
  NearMissFinder corrector(name.text);
  for (const std::string &member : (type->form == TypeForm::Cases ? type->fields[0] : type)->members)
    corrector.consider(member);
  Diagnostic &unknown = error(diag::UnknownCase, name.range, name.text, printType(type));
  if (!corrector.best().empty())
    unknown.suggest(corrector.best());
}

const Expr *Checker::fieldOfCase(const Expr *whole, const Constructor &constructor, size_t position, const Site &site) {
  if (constructor.type->form != TypeForm::Cases)
    return build.field(whole, position, site);
  const Type *ofCase = constructor.record();
  const Expr *slot = build.field(whole, ofCase->slots[position], site);
  // A constant of another case leaves the list empty, and then this is never computed.
  const Scoped unchecked(build.mode.unreachable, true);
  return isInList(ofCase->fields[position])
             ? build.make(Op::Index, ofCase->fields[position], {slot, build.integer(0)}, site)
             : slot;
}

const Expr *Checker::checkCaseField(const Expr *whole, const Name &name, const Site &site) {
  const Type *type = whole->type;
  const std::vector<std::optional<size_t>> positions = positionsOf(type, name.text);
  const Expr *value = nullptr;
  const Expr *hasIt = build.truth(false);
  std::vector<std::string> lacking;
  for (size_t number = 0; number < positions.size(); ++number) {
    const std::optional<size_t> position = positions[number];
    if (!position) {
      lacking.push_back("'" + type->cases[number]->name + "'");
      continue;
    }
    const Expr *own = fieldOfCase(whole, {type, number}, *position, site);
    if (!own)
      return nullptr;
    const Type *common = value ? build.commonType(value->type, own->type) : own->type;
    if (!common || !sameLayout(common, own->type) || (value && !sameLayout(common, value->type))) {
      error(diag::MixedField, name.range, name.text, printType(value->type), printType(own->type));
      return nullptr;
    }
    const Expr *isThisCase = hasCase(whole, number, site);
    hasIt = build.make(Op::Or, module.boolType, {hasIt, isThisCase}, site);
    if (!(value = !value || value == own ? own : build.make(Op::If, common, {isThisCase, own, value}, site)))
      return nullptr;
  }
  if (!value) {
    reportUnknown("field", name, [&](NearMissFinder &corrector) {
      for (const Type *ofCase : type->cases)
        for (const std::string &field : ofCase->members)
          corrector.consider(field);
    });
    return nullptr;
  }
  if (log)
    log->useCaseField(name, type);
  if (lacking.empty())
    return value;
  // The check is an index that is out of bounds for the other cases.
  constexpr size_t MostNamed = 4;
  const std::string message =
      lacking.size() > MostNamed
          ? fmt::format("this value is of a case that has no field '{}'", name.text)
          : fmt::format("this value is {}, which has no field '{}'", fmt::join(lacking, " or "), name.text);
  const bool readsList = value->op == Op::Index && isInList(value->type);
  const Expr *list =
      readsList ? value->operands[0] : build.make(Op::Construct, listType(1, value->type, site.range), {value}, site);
  return build.checkedIndex(list, build.make(Op::If, module.intType, {hasIt, build.integer(0), build.integer(1)}, site),
                            message, site);
}

/// Each case that has the field is built anew. Reading the field gives the others their error.
const Expr *Checker::updateCaseField(const Expr *whole, const Name &name, const Expr *value, const Site &site) {
  const Type *type = whole->type;
  const std::vector<std::optional<size_t>> positions = positionsOf(type, name.text);
  const bool allHaveIt = std::ranges::all_of(positions, &std::optional<size_t>::has_value);
  const Expr *result = nullptr;
  for (size_t number = positions.size(); number-- > 0 && value;) {
    const Constructor constructor{type, number};
    const std::optional<size_t> position = positions[number];
    std::vector<const Expr *> fields;
    for (size_t i = 0; position && i < constructor.record()->fields.size(); ++i)
      fields.push_back(i == *position ? build.convert({value, site.range}, constructor.record()->fields[i])
                                      : fieldOfCase(whole, constructor, i, site));
    if (!position)
      continue;
    const Expr *updated = construct(constructor, std::move(fields), site);
    if (!(result = result ? build.make(Op::If, type, {hasCase(whole, number, site), updated, result}, site) : updated))
      return nullptr;
  }
  if (allHaveIt || !result)
    return result;
  const Expr *old = checkCaseField(whole, name, site);
  return build.make(Op::If, type, {build.make(Op::Eq, module.boolType, {old, value}, site), whole, result}, site);
}

} // namespace aptc
