#include "Identities.h"
#include "VariablePool.h"
#include "aptc/System/Join.h"
#include "aptc/System/Passes.h"
#include "aptc/System/Walk.h"

#include <algorithm>

namespace aptc::sys {
namespace {

/// How many edges the product may have beyond twice those of the components. It bounds the time that LLVM takes.
constexpr size_t SpareFusedEdges = 1'200;
constexpr size_t MaxSeats = 24;
constexpr int64_t MaxFamily = 12;
constexpr size_t MaxOutcomesOfStep = 512;

/// A component inside the product. It keeps its *seat*, its place in the list, for as long as it lives.
using Seat = std::optional<Enter>;
using Seats = std::vector<Seat>;

/// An outcome that is still to be applied, for the component in a seat.
struct Pending {
  size_t seat = 0;
  OutcomeRef outcome;
};

class Fusion {
public:
  explicit Fusion(const System &flat)
      : flat(flat), expressions(*flat.expressions), product(flat), pool(expressions), identities(findIdentities(flat)),
        byPort(synchronisationsByPort(flat)) {
    product.locations.clear();
    product.ports.clear();
    product.synchronisations.clear();
    product.scopes.resize(1);
    product.start = nullptr;
  }

  System run() {
    size_t budget = SpareFusedEdges;
    for (const Location &location : flat.locations)
      budget += 2 * location.edges.size();
    product.start = apply({}, {{0, flat.start}});
    product.start = mapEnters(product.start, [](const Enter &enter, bool) { return enterOrSpawn(enter, true); });
    size_t edges = 0;
    for (size_t id = 0; id < product.locations.size(); ++id) {
      fill(product.locations[id], seatings[id]);
      edges += product.locations[id].edges.size();
      if (std::max(edges, product.locations.size()) > budget)
        throw Obstacle{{}, "the components have too many combinations of locations", ""};
    }
    return std::move(product);
  }

private:
  /// Applies the pending outcomes, the last of the list first.
  OutcomeRef apply(Seats seats, std::vector<Pending> pending) {
    if (pending.empty())
      return enter(std::move(seats));
    const auto [seat, outcome] = pending.back();
    pending.pop_back();
    const auto then = [&, seat = seat](const OutcomeRef &next) {
      std::vector<Pending> more = pending;
      more.push_back({seat, next});
      return apply(seats, std::move(more));
    };
    const auto seated = [&](size_t at, Seat component) {
      seats.resize(std::max(seats.size(), at + 1));
      seats[at] = std::move(component);
      return apply(std::move(seats), std::move(pending));
    };
    const auto inTurn = [&, seat = seat](const std::vector<OutcomeRef> &parts) {
      for (auto part = parts.rbegin(); part != parts.rend(); ++part)
        pending.push_back({seat, *part});
      return apply(std::move(seats), std::move(pending));
    };
    return std::visit(
        Overloaded{[&, seat = seat](const End &) { return seated(seat, std::nullopt); },
                   [&, seat = seat](const Enter &each) { return seated(seat, each); },
                   [&](const Spawn &each) {
                     const auto free =
                         static_cast<size_t>(std::ranges::find(seats, false, &Seat::has_value) - seats.begin());
                     if (free >= MaxSeats)
                       throw Obstacle{{}, "there are too many components", ""};
                     return seated(free, each.enter);
                   },
                   [&](const Branch &each) {
                     OutcomeRef yes = then(each.yes);
                     return makeBranch(each.condition, std::move(yes), then(each.no));
                   },
                   [&](const Checked &each) { return makeOutcome(Checked{each.checks, then(each.rest)}); },
                   [&](const Fork &each) { return inTurn(each.parts); },
                   [&](const Family &each) { return inTurn(membersOf(each)); },
                   [&](const Chance &each) {
                     // Another component may be drawing at the same place in the same step.
                     Binder binder = each.binder;
                     binder.variable = expressions.copyOf(binder.variable);
                     const Substitution renaming{{each.binder.variable, expressions.use(binder.variable)}};
                     return makeOutcome(Chance{std::move(binder), then(substitute(expressions, each.rest, renaming))});
                   }},
        *outcome);
  }

  std::vector<OutcomeRef> membersOf(const Family &family) {
    const Wide count = Wide{family.high->value} - family.low->value + 1;
    if (family.low->op != Op::Literal || family.high->op != Op::Literal || count < 1 || count > MaxFamily)
      throw Obstacle{family.loc, "this par is too large", ""};
    std::vector<OutcomeRef> members;
    for (int64_t i = 0; i < count; ++i) {
      const Expr *index = expressions.module.literal(family.index->type, family.low->value + i);
      members.push_back(substitute(expressions, family.member, {{family.index, index}}));
    }
    return members;
  }

  OutcomeRef enter(Seats seats) {
    if (++outcomes > MaxOutcomesOfStep)
      throw Obstacle{{}, "one step has too many outcomes", ""};
    while (!seats.empty() && !seats.back())
      seats.pop_back();
    if (seats.empty())
      return product.start ? makeOutcome(End{}) : makeOutcome(Fork{});
    std::vector<int64_t> key;
    Location location;
    Exprs values;
    for (size_t seat = 0; seat < seats.size(); ++seat) {
      key.push_back(seats[seat] ? seats[seat]->location : -1);
      location.name += (seat == 0 ? "" : "&") + (seats[seat] ? flat.locations[seats[seat]->location].name : "_");
      if (!seats[seat])
        continue;
      Enter &component = *seats[seat];
      const Variables shared = pool.share(static_cast<int32_t>(seat), flat.locations[component.location].variables,
                                          "'" + std::to_string(seat));
      for (size_t i = 0; i < shared.size(); ++i) {
        const Expr *&value = component.values[i];
        const bool fixed = value->op == Op::Literal && identities[component.location][i];
        key.insert(key.end(), {fixed ? 1 : 0, fixed ? value->value : 0});
        if (fixed)
          continue;
        location.variables.push_back(shared[i]);
        values.push_back(std::exchange(value, expressions.use(shared[i])));
      }
    }
    const auto [entry, added] = locationIds.try_emplace(std::move(key), product.locations.size());
    if (added) {
      if (const int32_t count = ++namesakes[location.name]; count > 1)
        location.name += "#" + std::to_string(count);
      product.locations.push_back(std::move(location));
      seatings.push_back(std::move(seats));
    }
    return makeOutcome(Enter{entry->second, std::move(values)});
  }

  /// The location of a seated component, over the product's variables.
  Location viewOf(const Enter &component) {
    Location view = flat.locations[component.location];
    // From here on an edge is known by its number in the component's own location.
    for (size_t i = 0; i < view.edges.size(); ++i) {
      view.edges[i].place = static_cast<int32_t>(i);
      refreshBinders(expressions, view.edges[i]);
      if (view.timeless)
        view.edges[i].window.until.push_back({expressions.use(flat.now)});
    }
    substitute(expressions, view, valuesOf(flat, component));
    return view;
  }

  void fill(Location &location, const Seats &seats) {
    std::vector<std::optional<Location>> views(seats.size());
    location.parts = 0;
    for (size_t seat = 0; seat < seats.size(); ++seat) {
      if (!seats[seat])
        continue;
      const Location &view = views[seat].emplace(viewOf(*seats[seat]));
      location.timeless |= view.timeless;
      location.aliveOnEntry &= view.aliveOnEntry;
      location.interleaves |= view.interleaves;
      location.parts += view.parts;
      std::ranges::copy(view.origins, std::back_inserter(location.origins));
      const auto owner = static_cast<int32_t>(seat);
      for (const Invariant &invariant : view.invariants)
        location.invariants.push_back({invariant.alternatives, owner});
      if (view.timeless)
        location.invariants.push_back({{{.window = {.until = {{expressions.use(flat.now)}}}}}, owner});
    }
    for (size_t seat = 0; seat < seats.size(); ++seat)
      if (views[seat])
        for (const Edge &edge : views[seat]->edges)
          addEdgesFrom(location, seats, views, seat, edge);
  }

  void addEdgesFrom(Location &location, const Seats &seats, const std::vector<std::optional<Location>> &views,
                    size_t seat, const Edge &edge) {
    if (edge.port == Lapse)
      throw Obstacle{edge.loc, "a process recurs as time passes", ""};
    for (const Synchronisation *step : byPort[edge.port]) {
      if (step->isBroadcast() || step->together)
        throw Obstacle{edge.loc, "a step can have any number of parties", ""};
      if (step->parties.size() == 1)
        add(location, seats, *step, edge, {{seat, edge.outcome}}, {placeOf(seats, seat, edge)});
      if (!step->isHandshake() || step->parties[0].port != edge.port)
        continue;
      // Two parties at one port make a pair only once.
      const bool symmetric = step->parties[1].port == edge.port;
      for (size_t other = symmetric ? seat + 1 : 0; other < seats.size(); ++other)
        if (other != seat && views[other])
          for (const Edge &partner : views[other]->edges)
            if (partner.port == step->parties[1].port)
              addHandshake(location, seats, *step, {seat, other}, {edge, partner},
                           views[seat]->timeless || views[other]->timeless);
    }
  }

  void addHandshake(Location &location, const Seats &seats, const Synchronisation &step, std::array<size_t, 2> takers,
                    std::array<Edge, 2> edges, bool timeless) {
    const std::optional<Joint> joint = join(flat, edges[0], edges[1], timeless);
    if (!joint)
      return;
    Edge joined{joint->condition, edges[0].loc};
    joined.data = joint->data;
    joined.quiet = edges[0].quiet;
    for (Edge &edge : edges) {
      std::erase_if(edge.binders, [](const Binder &binder) { return !binder.isLate(); });
      substitute(expressions, edge, joint->values);
      joined.binders.insert(joined.binders.end(), edge.binders.begin(), edge.binders.end());
      joined.actors.insert(joined.actors.end(), edge.actors.begin(), edge.actors.end());
    }
    add(location, seats, step, std::move(joined), {{takers[1], edges[1].outcome}, {takers[0], edges[0].outcome}},
        {placeOf(seats, takers[0], edges[0]), placeOf(seats, takers[1], edges[1])});
  }

  /// A seat, and a place in the text of the component there.
  using Place = std::tuple<size_t, LocationId, int32_t>;

  [[nodiscard]] Place placeOf(const Seats &seats, size_t seat, const Edge &edge) const {
    const LocationId id = seats[seat]->location;
    return {seat, id, flat.locations[id].edges[edge.place].place};
  }

  void add(Location &location, const Seats &seats, const Synchronisation &step, Edge edge,
           std::vector<Pending> outcomesOfParties, std::vector<Place> places) {
    const auto [port, added] = portIds.try_emplace(&step, product.ports.size());
    if (added) {
      Port own = flat.ports[step.parties[0].port];
      if (step.isHandshake())
        own.name += "|" + flat.ports[step.parties[1].port].name;
      product.ports.push_back(std::move(own));
      product.synchronisations.emplace_back(step).parties = {{port->second}};
    }
    edge.port = port->second;
    edge.takers = 0;
    for (const Pending &party : outcomesOfParties)
      edge.takers |= 1U << party.seat;
    edge.place = placeIds.try_emplace({edge.port, std::move(places)}, placeIds.size()).first->second;
    outcomes = 0;
    edge.outcome = apply(seats, std::move(outcomesOfParties));
    location.edges.push_back(std::move(edge));
  }

  const System &flat;
  Expressions &expressions;
  System product;
  VariablePool pool;
  const std::vector<std::vector<bool>> identities;
  const std::vector<std::vector<const Synchronisation *>> byPort;
  std::deque<Seats> seatings; ///< For each location of the product.
  std::map<std::vector<int64_t>, LocationId> locationIds;
  std::map<const Synchronisation *, PortId> portIds;
  std::map<std::pair<PortId, std::vector<Place>>, int32_t> placeIds;
  std::unordered_map<std::string, int32_t> namesakes;
  size_t outcomes = 0; ///< Of the step in hand.
};

} // namespace

void fuse(System &system) {
  system = Fusion(system).run();
}

} // namespace aptc::sys
