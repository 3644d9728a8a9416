// Groups the edges of each handshake and broadcast by what they know of its data, and finds the components that can
// hear a broadcast from their indices.

#include "aptc/System/Analysis/Partners.h"

#include "aptc/System/Passes.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

namespace aptc::sys {
namespace {

/// A broadcast may ask this many components whether they listen, without any key to tell them apart.
constexpr int64_t FewListeners = 64;
constexpr int64_t MaxListenerKeys = 1 << 20;
/// How many values a simulator may try when it fills a directory of listeners.
constexpr Wide MaxListenerTrials = Wide{1} << 28;

using EdgesByKnowledge = std::map<std::vector<size_t>, std::vector<EdgeAt>>;

bool isStruct(const Expr *value) {
  return value->type->kind == TypeKind::Struct;
}

Exprs structsAmong(Exprs values) {
  std::erase_if(values, std::not_fn(isStruct));
  return values;
}

/// The positions in `keyValues` of the fields by which an edge selects its messages: it knows them, and receives
/// others.
void addSelectingFields(const System &system, const Edge &edge, std::set<size_t> &fields) {
  Expressions &expressions = *system.expressions;
  const Exprs values = keyValues(expressions, edge);
  const std::vector<const Type *> types = keyTypes(system, edge.port);
  size_t position = edge.data.size();
  for (const Expr *argument : structsAmong(edge.data))
    for (const size_t end = position + scalarsOf(expressions, {argument}).size(); position < end; ++position)
      if (types[position]->isFinite() && readsBinder(expressions, argument, edge) &&
          !readsBinder(expressions, values[position], edge))
        fields.insert(position);
}

/// Groups edges by which of their arguments, and of the given fields, they know before they have a partner.
EdgesByKnowledge groupByKnowledge(const System &system, const std::vector<EdgeAt> &edges,
                                  const std::set<size_t> &fields = {}) {
  Expressions &expressions = *system.expressions;
  EdgesByKnowledge groups;
  for (const EdgeAt at : edges) {
    const Edge &edge = *at.edge;
    const bool guarded = decidableGuards(expressions, edge).size() == edge.guards.size();
    const Exprs values = fields.empty() ? edge.data : keyValues(expressions, edge);
    std::vector<size_t> known;
    for (size_t i = 0; i < values.size(); ++i)
      if (const Expr *value = values[i]; (i < edge.data.size() || fields.contains(i)) && value->type->isScalar() &&
                                         !readsBinder(expressions, value, edge) &&
                                         !expressions.mentions(value, system.now) &&
                                         (guarded || !expressions.ranges.mayFail(value)))
        known.push_back(i);
    groups[known].push_back(at);
  }
  return groups;
}

/// Works out which messages the members of one population can hear on one edge.
class Hearing {
public:
  Hearing(const System &system, const Populations &populations, const Population &population, EdgeAt at)
      : expressions(*system.expressions), population(population) {
    Substitution fields;
    for (const Binder &binder : at.edge->binders) {
      const Expr *low = binder.low ? populations.fixedValue(population, at.location, binder.low) : nullptr;
      const Expr *high = binder.high ? populations.fixedValue(population, at.location, binder.high) : nullptr;
      if (binder.isLate())
        continue;
      if (low != nullptr && high != nullptr)
        binders.push_back({binder.variable, BinderKind::Enumerated, low, high});
      else if (binder.variable->type->kind == TypeKind::Struct)
        fields[binder.variable] = bindFields(binder.variable->type);
    }
    Variables free;
    for (const Binder &binder : binders)
      free.push_back(binder.variable);
    const auto fix = [&](const Expr *expr) {
      return populations.fixedValue(population, at.location, expressions.substitute(expr, fields), free);
    };
    for (const Expr *guard : at.edge->guards)
      if (const Expr *fixed = fix(guard))
        guards.push_back(fixed);
    Exprs data = at.edge->data;
    substitute(expressions, data, fields);
    for (const Expr *scalar : scalarsOf(expressions, data))
      scalars.push_back(scalar->type->isScalar() ? fix(scalar) : nullptr);
  }

  /// Whether a member hears only some values of that scalar, and can tell which from its indices.
  [[nodiscard]] bool narrows(size_t position) const {
    const Expr *scalar = scalars[position];
    if (scalar == nullptr)
      return false;
    const Exprs tests = testsOf(listing({position}));
    return std::ranges::any_of(tests, [&](const Expr *test) {
      return std::ranges::any_of(population.families,
                                 [&](const Family *family) { return expressions.mentions(test, family->index); });
    });
  }

  /// It tries only the binders that the keys read, and those that a guard ties to them.
  [[nodiscard]] Listing listing(const std::vector<size_t> &positions) const {
    Listing result{&population};
    for (const size_t position : positions)
      result.keys.push_back(scalars[position]);
    const auto reads = [&](const Exprs &exprs, const Binder &binder) {
      return std::ranges::any_of(exprs, [&](const Expr *each) { return expressions.mentions(each, binder.variable); });
    };
    for (const Expr *guard : guards) {
      const auto isRead = [&](const Binder &binder) { return reads({guard}, binder); };
      if (std::ranges::none_of(binders, isRead) ||
          std::ranges::any_of(binders, [&](const Binder &each) { return isRead(each) && reads(result.keys, each); }))
        result.condition.guards.push_back(guard);
    }
    for (const Binder &binder : binders)
      if (reads(result.keys, binder) || reads(result.condition.guards, binder))
        result.condition.binders.push_back(binder);
    return result;
  }

private:
  /// A struct whose finite fields are binders of their own. The others read a variable that is not fixed.
  const Expr *bindFields(const Type *type) {
    Module &module = expressions.module;
    if (type->kind == TypeKind::Struct) {
      Exprs fields;
      for (const Type *field : type->fields)
        fields.push_back(bindFields(field));
      return expressions.make(Op::Construct, type, std::move(fields));
    }
    const Variable *field = module.addVariable("field", type);
    if (type->isScalar() && type->isFinite())
      binders.push_back(
          {field, BinderKind::Enumerated, module.literal(type, type->low), module.literal(type, type->high)});
    return expressions.use(field);
  }

  /// The expressions that bear on the keys of a listing.
  [[nodiscard]] Exprs testsOf(const Listing &listing) const {
    Exprs tests = listing.keys;
    for (const Expr *guard : listing.condition.guards)
      if (readsBinder(expressions, guard, listing.condition))
        tests.push_back(guard);
    for (const Binder &binder : listing.condition.binders)
      tests.insert(tests.end(), {binder.low, binder.high});
    return tests;
  }

  Expressions &expressions;
  const Population &population;
  std::vector<Binder> binders;
  Exprs guards;  ///< Those that are fixed, given the binders.
  Exprs scalars; ///< Of the data; null where that is not fixed.
};

/// Whether two expressions differ at most in the positions at which they would fail.
bool computesTheSame(const Expr *one, const Expr *other) {
  return one == other || (one->op == other->op && one->type == other->type && one->value == other->value &&
                          one->variable == other->variable && one->accumulator == other->accumulator &&
                          std::ranges::equal(one->operands, other->operands, computesTheSame));
}

/// Whether two listings differ at most in the names of their binders.
bool saysTheSame(Expressions &expressions, const Listing &one, Listing other) {
  if (one.population != other.population || one.condition.binders.size() != other.condition.binders.size())
    return false;
  Substitution renaming;
  for (size_t i = 0; i < one.condition.binders.size(); ++i)
    renaming[other.condition.binders[i].variable] = expressions.use(one.condition.binders[i].variable);
  substitute(expressions, other.condition, renaming);
  substitute(expressions, other.keys, renaming);
  const auto haveSameBounds = [](const Binder &a, const Binder &b) { return a.low == b.low && a.high == b.high; };
  return std::ranges::equal(one.condition.binders, other.condition.binders, haveSameBounds) &&
         std::ranges::equal(one.condition.guards, other.condition.guards, computesTheSame) &&
         std::ranges::equal(one.keys, other.keys, computesTheSame);
}

/// The listeners to each message among the components of one role, or why they cannot be known beforehand.
std::variant<Directory, std::string> findListeners(const System &system, const Populations &populations,
                                                   const std::vector<EdgeAt> &edges) {
  Expressions &expressions = *system.expressions;
  std::vector<Hearing> hearings;
  std::set<const Population *> listening;
  for (const EdgeAt at : edges) {
    if (!populations.isStatic(at.location))
      return "they are spawned during the run";
    for (const Population *population : populations.at(at.location)) {
      hearings.emplace_back(system, populations, *population, at);
      listening.insert(population);
    }
  }

  Exprs message;
  const Port &port = system.ports[edges[0].edge->port];
  for (const Type *type : system.module().actions[port.actions[0]].parameters)
    message.push_back(expressions.use(system.module().addVariable("message", type)));
  message = scalarsOf(expressions, message);
  Directory directory;
  for (size_t position = 0; position < message.size(); ++position) {
    const Type *type = message[position]->type;
    if (type->isScalar() && Wide{directory.size()} * type->cardinality() <= MaxListenerKeys &&
        std::ranges::all_of(hearings, [&](const Hearing &each) { return each.narrows(position); })) {
      directory.positions.push_back(position);
      directory.bounds.push_back({type->low, type->high});
    }
  }
  const Wide count = std::transform_reduce(listening.begin(), listening.end(), Wide{0}, std::plus(),
                                           [](const Population *each) { return Wide{each->size()}; });
  if (directory.positions.empty() && count > FewListeners)
    return "their indices do not tell which messages they hear";

  Wide trials = 0;
  for (const Hearing &hearing : hearings) {
    Listing listing = hearing.listing(directory.positions);
    Wide values = listing.population->size();
    for (const Binder &binder : listing.condition.binders)
      values = std::min(values * std::min(binder.size(), MaxListenerTrials), MaxListenerTrials + 1);
    const bool isNew = std::ranges::none_of(
        directory.listings, [&](const Listing &each) { return saysTheSame(expressions, each, listing); });
    trials += isNew ? values : 0;
    if (isNew)
      directory.listings.push_back(std::move(listing));
  }
  if (trials > MaxListenerTrials)
    return "there are too many pairs of a listener and a message to try";
  return directory;
}

class PartnerFinder {
public:
  PartnerFinder(const System &system, const Populations &populations) : system(system), populations(populations) {}

  Partners run() {
    std::set<PortId> heard;
    for (const Synchronisation &step : system.synchronisations) {
      if (step.isHandshake())
        addPairings(step);
      else if (step.isBroadcast() && heard.insert(step.parties[1].port).second)
        addListeners(step);
    }
    return std::move(partners);
  }

private:
  void addPairings(const Synchronisation &handshake) {
    const std::array ports{handshake.parties[0].port, handshake.parties[1].port};
    std::set<size_t> fields;
    for (const PortId port : ports)
      for (const EdgeAt at : edgesAt[port])
        addSelectingFields(system, *at.edge, fields);
    const EdgesByKnowledge rights = groupByKnowledge(system, edgesAt[ports[1]], fields);
    for (const auto &[leftKnown, leftEdges] : groupByKnowledge(system, edgesAt[ports[0]], fields)) {
      for (const auto &[rightKnown, rightEdges] : rights) {
        if (ports[0] == ports[1] && rightKnown < leftKnown)
          continue;
        Pairing &pairing = partners.pairings.emplace_back(Pairing{&handshake, {leftEdges, rightEdges}});
        std::ranges::set_intersection(leftKnown, rightKnown, std::back_inserter(pairing.keys));
        pairing.symmetric = ports[0] == ports[1] && leftKnown == rightKnown;
        for (size_t side = 0; side < 2; ++side) {
          auto found = findOwners(system, populations, pairing.sides[side], pairing.keys);
          if (auto *directory = std::get_if<Directory>(&found))
            pairing.owners[side] = std::move(*directory);
          else
            pairing.whyNoOwners[side] = std::get<std::string>(found);
        }
      }
    }
  }

  void addListeners(const Synchronisation &broadcast) {
    const PortId port = broadcast.parties[1].port;
    std::map<int32_t, std::vector<EdgeAt>> byRole;
    for (const Party &party : std::span(broadcast.parties).subspan(1))
      for (const EdgeAt at : edgesAt[party.port])
        byRole[roles[at.location]].push_back(at);
    std::vector<EdgeAt> others;
    std::string reason;
    for (const auto &[role, edges] : byRole) {
      auto found = findListeners(system, populations, edges);
      if (auto *directory = std::get_if<Directory>(&found)) {
        partners.listeners.push_back({port, edges, std::move(*directory)});
      } else {
        others.insert(others.end(), edges.begin(), edges.end());
        reason = std::get<std::string>(found);
      }
    }
    for (const auto &[keys, edges] : groupByKnowledge(system, others))
      partners.listeners.push_back({port, edges, std::nullopt, keys, reason});
  }

  const System &system;
  const Populations &populations;
  const std::vector<std::vector<EdgeAt>> edgesAt = edgesByPort(system);
  const std::vector<int32_t> roles = findRoles(system);
  Partners partners;
};

} // namespace

Exprs scalarsOf(Expressions &expressions, const Exprs &values) {
  Exprs scalars;
  for (const Expr *value : values) {
    if (value->type->kind != TypeKind::Struct) {
      scalars.push_back(value);
      continue;
    }
    Exprs fields = value->op == Op::Construct ? value->operands : Exprs();
    for (size_t field = fields.size(); field < value->type->fields.size(); ++field)
      fields.push_back(expressions.make({Op::Field, value->type->fields[field], {value}, static_cast<int64_t>(field)}));
    std::ranges::copy(scalarsOf(expressions, fields), std::back_inserter(scalars));
  }
  return scalars;
}

Exprs keyValues(Expressions &expressions, const Edge &edge) {
  Exprs values = edge.data;
  for (const Expr *field : scalarsOf(expressions, structsAmong(edge.data))) {
    values.push_back(field);
    if (field->op != Op::Field || !readsBinder(expressions, field, edge))
      continue;
    for (const Expr *guard : edge.guards) {
      if (guard->op != Op::Eq || std::ranges::count(guard->operands, field) == 0)
        continue;
      // A key has to be a value of its type, whatever the other guards say.
      const Expr *known = guard->operands[guard->operands[0] == field ? 1 : 0];
      if (field->type->isScalar() && field->type->isFinite() && !readsBinder(expressions, known, edge) &&
          !expressions.ranges.mayFail(known) && expressions.ranges.bounds(known).low >= field->type->low &&
          expressions.ranges.bounds(known).high <= field->type->high)
        values.back() = known;
    }
  }
  return values;
}

std::vector<const Type *> keyTypes(const System &system, PortId port) {
  const std::vector<const Type *> &arguments = system.module().actions[system.ports[port].actions[0]].parameters;
  std::vector<const Type *> types = arguments;
  const std::function<void(const Type *)> addFields = [&](const Type *type) {
    for (const Type *field : type->fields)
      field->kind == TypeKind::Struct ? addFields(field) : types.push_back(field);
  };
  std::ranges::for_each(arguments, addFields);
  return types;
}

std::optional<Edge> withoutListing(const System &system, const Populations &populations, EdgeAt at,
                                   const Directory &directory) {
  Expressions &expressions = *system.expressions;
  const std::vector<const Population *> &present = populations.at(at.location);
  if (present.size() != 1 || std::ranges::count(directory.listings, present[0], &Listing::population) != 1)
    return std::nullopt;
  const Listing listing = Hearing(system, populations, *present[0], at).listing(directory.positions);
  Edge edge = *at.edge;
  Variables tried;
  for (const Binder &binder : listing.condition.binders)
    tried.push_back(binder.variable);
  std::erase_if(edge.guards, [&](const Expr *guard) {
    return std::ranges::count(listing.condition.guards,
                              populations.fixedValue(*listing.population, at.location, guard, tried)) > 0;
  });
  // The positions count scalars, which are the arguments themselves up to the first struct.
  const auto firstStruct = std::ranges::find_if(edge.data, isStruct);
  const std::vector<const Type *> &types = system.module().actions[system.ports[edge.port].actions[0]].parameters;
  std::vector<Binder> anyValues;
  for (const size_t position : directory.positions) {
    if (std::cmp_greater_equal(position, firstStruct - edge.data.begin()))
      return std::nullopt;
    // A binder that is the whole key gets its value from the message.
    if (const Expr *key = edge.data[position]; key->op == Op::Var && std::erase(tried, key->variable) > 0)
      continue;
    Binder &any = anyValues.emplace_back(Binder{system.module().addVariable("key", types[position])});
    any.low = system.module().literal(types[position], types[position]->low);
    any.high = system.module().literal(types[position], types[position]->high);
    edge.data[position] = expressions.use(any.variable);
  }
  std::erase_if(edge.binders, [&](const Binder &binder) { return std::ranges::count(tried, binder.variable) > 0; });
  edge.binders.insert(edge.binders.begin(), anyValues.begin(), anyValues.end());
  bool needsTried = false;
  forEachExpr(edge, [&](const Expr *expr) {
    needsTried |= std::ranges::any_of(tried, [&](const Variable *each) { return expressions.mentions(expr, each); });
  });
  return needsTried ? std::nullopt : std::optional(edge);
}

Partners findPartners(const System &system, const Populations &populations) {
  return PartnerFinder(system, populations).run();
}

} // namespace aptc::sys
