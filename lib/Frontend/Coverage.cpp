#include "Coverage.h"

#include "Limits.h"
#include "aptc/IR/Printer.h"

#include <algorithm>
#include <map>

namespace aptc {
namespace {

/// The patterns for the parts of a value that are still to be looked at, the next one last.
using Row = std::vector<const PatternShape *>;

std::span<const Type *const> fieldsOf(const Type *type, int64_t head) {
  return type->form == TypeForm::Cases ? type->cases[head]->fields : type->fields;
}

std::string spell(const PatternShape &shape, const Type *type) {
  if (!shape.head)
    return "_";
  if (type->isScalar())
    return printValue({}, type, {&*shape.head, 1});
  std::string text = type->form == TypeForm::Cases ? type->cases[*shape.head]->name : type->name;
  for (size_t i = 0; i < shape.fields.size(); ++i)
    text += (i == 0 ? "(" : ", ") + spell(shape.fields[i], fieldsOf(type, *shape.head)[i]);
  return shape.fields.empty() ? text : text + ")";
}

class WitnessFinder {
public:
  /// Patterns, one for each type, for values that fit no row.
  std::optional<std::vector<PatternShape>> find(const std::vector<Row> &rows, std::vector<const Type *> types) {
    fuel -= static_cast<int64_t>((rows.size() + 1) * (types.size() + 1));
    if (rows.empty())
      return std::vector<PatternShape>(types.size());
    const auto takesAll = [](const Row &row) {
      return std::ranges::none_of(row, [](auto *one) { return one->head.has_value(); });
    };
    if (fuel < 0 || std::ranges::any_of(rows, takesAll))
      return std::nullopt;
    const Type *type = types.back();
    types.pop_back();
    std::map<int64_t, std::vector<Row>> byHead;
    std::vector<Row> others;
    for (const Row &row : rows)
      (row.back()->head ? byHead[*row.back()->head] : others).push_back(row);

    const Type *heads = type->form == TypeForm::Cases ? type->fields[0] : type;
    const int64_t count = heads->isScalar() ? heads->cardinality() : 1;
    if (std::ssize(byHead) < count) {
      for (Row &row : others)
        row.pop_back();
      std::optional<std::vector<PatternShape>> witness = find(others, types);
      if (witness)
        witness->push_back(byHead.empty() || !heads->isFinite() ? PatternShape{}
                                                                : firstMissing(byHead, type, heads->low));
      return witness;
    }
    for (auto &[head, fitting] : byHead) {
      fitting.insert(fitting.end(), others.begin(), others.end());
      if (std::optional<std::vector<PatternShape>> witness = findWithin(head, fieldsOf(type, head), fitting, types))
        return witness;
    }
    return std::nullopt;
  }

  int64_t fuel = limits::MatchFuel;

private:
  static PatternShape firstMissing(const std::map<int64_t, std::vector<Row>> &byHead, const Type *type, int64_t head) {
    while (byHead.contains(head))
      ++head;
    return {head, std::vector<PatternShape>(fieldsOf(type, head).size())};
  }

  std::optional<std::vector<PatternShape>> findWithin(int64_t head, std::span<const Type *const> fields,
                                                      std::vector<Row> &rows, std::vector<const Type *> types) {
    for (Row &row : rows) {
      const PatternShape *whole = row.back();
      row.pop_back();
      for (size_t i = fields.size(); i-- > 0;)
        row.push_back(whole->head ? &whole->fields[i] : whole);
    }
    types.insert(types.end(), fields.rbegin(), fields.rend());
    std::optional<std::vector<PatternShape>> witness = find(rows, std::move(types));
    if (witness) {
      PatternShape whole{head, {witness->rbegin(), witness->rbegin() + std::ssize(fields)}};
      witness->resize(witness->size() - fields.size());
      witness->push_back(std::move(whole));
    }
    return witness;
  }
};

} // namespace

std::optional<std::vector<std::string>> findMissingPatterns(std::vector<PatternShape> arms, const Type *type) {
  constexpr size_t MostNamed = 4;
  WitnessFinder finder;
  std::vector<std::string> missing;
  while (missing.size() < MostNamed) {
    std::vector<Row> rows;
    rows.reserve(arms.size());
    for (const PatternShape &arm : arms)
      rows.push_back({&arm});
    std::optional<std::vector<PatternShape>> witness = finder.find(rows, {type});
    if (!witness)
      break;
    missing.push_back(spell(arms.emplace_back(std::move(witness->front())), type));
  }
  return finder.fuel < 0 && missing.empty() ? std::nullopt : std::optional(std::move(missing));
}

} // namespace aptc
