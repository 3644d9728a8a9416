// Lays out what the compact runtime needs of a model, as CompactModel.h describes.

#include "aptc/Runtime/CompactModel.h"
#include "aptc/Runtime/ValueForms.h"

#include "aptc/CLibrary/Library.h"

#include <map>

namespace aptc {
namespace {

namespace compact = rt::compact;

/// The block grows at its end, and never moves what it holds: that would undo the references that are being filled.
class Block {
public:
  explicit Block(size_t capacity) : memory(capacity / sizeof(rt::Word) + 1) {}

  /// Thrown when the capacity is too small.
  struct Full {};

  template <typename Entry>
  Entry *allocate(size_t count) {
    const size_t begin = (used + alignof(Entry) - 1) / alignof(Entry) * alignof(Entry);
    used = begin + count * sizeof(Entry);
    if (used > memory.size() * sizeof(rt::Word))
      throw Full();
    return reinterpret_cast<Entry *>(reinterpret_cast<char *>(memory.data()) + begin);
  }

  /// Gives the table an entry for each of `sources`, which `copy(entry, source)` fills.
  template <typename Entry>
  void fill(compact::Table<Entry> &table, const auto &sources, const auto &copy) {
    auto *entry = allocate<Entry>(sources.size());
    table.distance = static_cast<int32_t>(reinterpret_cast<char *>(entry) - reinterpret_cast<char *>(&table));
    table.count = static_cast<uint32_t>(sources.size());
    for (const auto &source : sources)
      copy(*entry++, source);
  }

  /// For strings and vectors, also nested ones.
  template <typename Entry>
  void fill(compact::Table<Entry> &table, const auto &sources) {
    fill(table, sources, [&](Entry &entry, const auto &source) {
      if constexpr (std::is_scalar_v<Entry>)
        entry = source;
      else
        fill(entry, source);
    });
  }

  [[nodiscard]] std::vector<uint8_t> bytes() const {
    const auto *first = reinterpret_cast<const uint8_t *>(memory.data());
    return {first, first + used};
  }

private:
  std::vector<rt::Word> memory;
  size_t used = 0;
};

/// Member by member, so that the padding stays zero and equal specifications give equal libraries.
void copyWords(rt::Words &to, const rt::Words &from) {
  to.kind = from.kind;
  to.count = from.count;
  to.constant = from.constant;
  to.offset = from.offset;
}

/// A leaf of a location of the loop, with the call that names it.
struct NamedLeaf {
  const rt::BuildCall *leaf;
  const rt::BuildCall *component;

  [[nodiscard]] std::vector<rt::Word> key() const {
    std::vector<rt::Word> key;
    for (const rt::BuildCall *call : {leaf, component})
      for (const rt::Words &words : call->arguments)
        key.insert(key.end(), {static_cast<rt::Word>(words.kind), words.count, words.constant, words.offset});
    return key;
  }
};

class FactsWriter {
public:
  FactsWriter(const rt::Model &model, const rt::LoopPlan &plan, size_t capacity)
      : model(model), plan(plan), block(capacity), facts(*block.allocate<compact::Facts>(1)) {}

  std::vector<uint8_t> write() {
    writeDeclarations();
    writeLoop();
    writeLocations();
    return block.bytes();
  }

private:
  [[nodiscard]] std::string where(rt::Position position) const {
    return position.file < 0 ? "" : rt::describe(model, position);
  }

  void writeDeclarations() {
    facts.tickNumerator = model.tickNumerator;
    facts.tickDenominator = model.tickDenominator;
    facts.unitNanoseconds = model.unitNanoseconds;
    facts.discrete = model.discrete;
    facts.paramWords = model.paramWords;
    facts.scratchWords = model.scratchWords;
    block.fill(facts.types, model.types, [&](compact::Type &to, const rt::Type &from) {
      std::tie(to.kind, to.form, to.index, to.low, to.high) =
          std::tie(from.kind, from.form, from.index, from.low, from.high);
      std::tie(to.element, to.length, to.width) = std::tie(from.element, from.length, from.width);
      block.fill(to.name, from.name);
      block.fill(to.members, from.members);
      block.fill(to.fields, from.fields);
      block.fill(to.cases, from.cases);
      block.fill(to.slots, from.slots);
    });
    facts.highestInputLevel = INT32_MIN;
    block.fill(facts.actions, model.actions, [&](compact::Action &to, const rt::Action &from) {
      std::tie(to.width, to.level, to.direction) = std::tie(from.width, from.level, from.direction);
      block.fill(to.name, from.name);
      block.fill(to.parameters, from.parameters);
      if (from.direction == rt::Direction::Input) {
        facts.inputWords = std::max<int64_t>(facts.inputWords, from.width);
        facts.highestInputLevel = std::max<int64_t>(facts.highestInputLevel, from.level);
      }
    });
    block.fill(facts.params, model.params, [&](compact::Param &to, const rt::Param &from) {
      std::tie(to.type, to.offset, to.function) = std::tie(from.type, from.offset, from.function);
      block.fill(to.name, from.name);
      block.fill(to.where, rt::describe(model, from.position));
    });
    block.fill(facts.failures, model.failures, [&](compact::Failure &to, const rt::Failure &from) {
      to.type = from.type;
      block.fill(to.where, where(from.position));
      block.fill(to.message, from.message);
    });
  }

  /// No value of the type has a longer spelling.
  [[nodiscard]] int64_t lettersOf(rt::Index index) const {
    constexpr int64_t Number = 25;
    // A sign, 38 digits of a product of two words, a point, and a digit for each factor 2 of the tick's denominator.
    constexpr int64_t Time = 1 + 38 + 1 + 63;
    const rt::Type &type = model.types[index];
    if (type.kind == rt::TypeKind::Array || type.kind == rt::TypeKind::List)
      return 2 + type.length * (lettersOf(rt::isFlagSet(type) ? type.index : type.element) + 1);
    int64_t letters = type.kind == rt::TypeKind::Time ? Time : Number;
    for (size_t i = 0; i < type.members.size(); ++i)
      letters = type.kind == rt::TypeKind::Struct
                    ? letters + std::ssize(type.members[i]) + 2 + lettersOf(type.fields[i])
                    : std::max(letters, std::ssize(type.members[i]));
    return letters;
  }

  void writeLoop() {
    std::tie(facts.data, facts.variables, facts.counters) = std::tie(plan.data, plan.variables, plan.counters);
    facts.pacing = plan.pacing;
    block.fill(facts.records, plan.records, [&](compact::Record &to, const rt::StepRecord &from) {
      block.fill(to.actions, from.actions);
      int64_t letters = 0;
      for (const rt::Index index : from.actions) {
        const rt::Action &action = model.actions[index];
        to.width += action.width;
        letters += std::ssize(action.name) + 2;
        for (const rt::Index type : action.parameters)
          letters += lettersOf(type) + 1;
      }
      facts.stepWords = std::max(facts.stepWords, to.width);
      facts.stepLetters = std::max(facts.stepLetters, letters);
    });
  }

  /// Many locations of a fused loop hold the same leaf, so each is written once.
  void writeLocations() {
    std::vector<NamedLeaf> leaves;
    std::map<std::vector<rt::Word>, rt::Index> known;
    std::vector<std::vector<rt::Index>> locations;
    for (const rt::LoopLocation &location : plan.locations) {
      std::vector<rt::Index> &parts = locations.emplace_back();
      for (const rt::LoopTerm &term : location.terms) {
        for (size_t i = 0; i < term.calls.size(); ++i) {
          if (term.calls[i].kind != rt::BuildCall::Kind::Leaf)
            continue;
          const NamedLeaf leaf{&term.calls[i], &term.calls.at(i + 1)};
          const auto [entry, added] = known.try_emplace(leaf.key(), leaves.size());
          if (added)
            leaves.push_back(leaf);
          parts.push_back(entry->second);
        }
      }
    }
    block.fill(facts.locations, locations);
    block.fill(facts.parts, leaves, [this](compact::Part &to, const NamedLeaf &from) { writePart(to, from); });
    block.fill(facts.components, model.components);
  }

  void writePart(compact::Part &part, const NamedLeaf &source) {
    const std::vector<rt::Words> &arguments = source.leaf->arguments;
    const rt::Location &location = model.locations[arguments[0].constant];
    copyWords(part.name, source.component->arguments[0]);
    copyWords(part.number, source.component->arguments[1]);
    block.fill(part.process, location.name);
    block.fill(part.where, rt::describe(model, location.position));

    std::vector<std::pair<const rt::Variable *, const rt::Words *>> variables;
    int32_t offset = 0;
    for (const rt::Words &words : std::span(arguments).subspan(1)) {
      for (const rt::Variable &variable : location.variables)
        if (variable.offset == offset && model.types[variable.type].width == words.count)
          variables.emplace_back(&variable, &words);
      offset += words.count;
    }
    block.fill(part.variables, variables, [this](compact::Variable &to, const auto &from) {
      to.type = from.first->type;
      block.fill(to.name, from.first->name);
      copyWords(to.words, *from.second);
    });
  }

  const rt::Model &model;
  const rt::LoopPlan &plan;
  Block block;
  compact::Facts &facts;
};

} // namespace

bool fitsCompactRuntime(const rt::Model &model) {
  if (model.loopPlan.empty())
    return false;
  const rt::LoopPlan plan = rt::deserializeLoopPlan(model.loopPlan);
  return !plan.isNetwork && std::ranges::count(plan.pacing, rt::LoopPlan::NotFollowed) == 0;
}

std::optional<std::vector<uint8_t>> compactModelOf(const rt::Model &model) {
  if (!fitsCompactRuntime(model))
    return std::nullopt;
  const rt::LoopPlan plan = rt::deserializeLoopPlan(model.loopPlan);
  for (size_t capacity = 64 << 10;; capacity *= 4) {
    try {
      return FactsWriter(model, plan, capacity).write();
    } catch (const Block::Full &) {
      continue;
    }
  }
}

} // namespace aptc
