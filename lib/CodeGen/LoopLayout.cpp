#include "LoopLayout.h"

#include "aptc/Runtime/Network.h"
#include "aptc/System/Walk.h"

#include <set>

namespace aptc::codegen {

using rt::BuildCall;

namespace {

int64_t pacingFor(const plan::Following &following, int64_t pacing) {
  return following.obstacle ? rt::LoopPlan::NotFollowed : following.paced ? pacing : rt::Unpaced;
}

rt::Words constantWord(int64_t value) {
  return {.kind = rt::Words::Kind::Constant, .constant = value};
}

int32_t widthOf(const Variables &variables) {
  int32_t words = 0;
  for (const Variable *variable : variables)
    words += static_cast<int32_t>(variable->type->width);
  return words;
}

std::vector<rt::Index> hurriedActions(const plan::Plan &plan) {
  std::set<rt::Index> actions;
  const auto byPort = synchronisationsByPort(plan.system);
  for (const sys::Location &location : plan.system.locations)
    for (const sys::Edge &edge : location.edges)
      if (edge.quiet != nullptr)
        for (const sys::Synchronisation *step : byPort[edge.port])
          for (const sys::ShownAction &shown : step->shown)
            actions.insert(static_cast<rt::Index>(shown.action));
  return {actions.begin(), actions.end()};
}

} // namespace

InstanceOffsets::InstanceOffsets(const plan::Layout &layout)
    : postings(int64_t{sizeof(rt::Instance)} + 8 * int64_t{layout.words}),
      listenings(postings + layout.postings * int64_t{sizeof(rt::Posting)}),
      arrival(listenings + layout.listenings * int64_t{sizeof(rt::Posting)}),
      gates(arrival + (layout.notesArrival ? 16 : 0)), end(gates + 16 * int64_t{layout.gates}) {}

LoopLayout::LoopLayout(Unit &unit, const plan::Plan &plan)
    : unit(unit), plan(plan), system(plan.system), ranges(system.module(), rt::LoopParamLimit) {
  assumeRanges();
  describeLocations();
  int32_t places = 0;
  for (const plan::Place &place : plan.places) {
    for (const plan::Transition &transition : place.transitions) {
      makeRoomFor(transition.step);
      places = std::max(places, transition.edge->place + 1);
    }
    for (const plan::Input &input : place.inputs)
      makeRoomFor(input.step);
  }
  for (const plan::Meeting &meeting : plan.meetings)
    makeRoomFor(meeting.step);
  for (const plan::Offer &offer : plan.offers) {
    const sys::Synchronisation *step = offer.step.synchronisation;
    runtime.offers.push_back({step ? step->level : INT32_MAX, offer.side, step == nullptr || step->urgent,
                              offer.rendezvous >= 0 && plan.rendezvous[offer.rendezvous].alwaysFits});
    if (offer.kind == plan::OfferKind::Lockstep)
      recordOf(offer.step, true);
    else if (step != nullptr && (offer.kind == plan::OfferKind::Alone || offer.kind == plan::OfferKind::Share))
      makeRoomFor(offer.step);
  }
  for (const rt::Action &action : unit.builder.model.actions)
    dataWords = std::max(dataWords, action.direction == rt::Direction::Input ? action.width : 0);
  int32_t variableWords = plan.isNetwork ? 0 : plan.layouts[0].words;
  for (const plan::Audience &audience : plan.audiences)
    variableWords = std::max(variableWords, widthOf(audience.message));

  runtime.pacing = {rt::Unpaced, pacingFor(plan.random, rt::PacedAtRandom), pacingFor(plan.latest, rt::PacedLate)};
  runtime.hurried = hurriedActions(plan);
  runtime.isNetwork = plan.isNetwork;
  runtime.lanes = plan.lanes;
  runtime.pacedWhole = plan.pacedWhole();
  runtime.evenUnder = runtime.pacedWhole | (plan.arrivalsMatter ? rt::PacedLate : 0);
  runtime.data = unit.builder.model.paramWords;
  runtime.actors = runtime.data + dataWords;
  runtime.variables = runtime.actors + actorWords;
  runtime.dues = keepArguments(runtime.variables + variableWords);
  runtime.counters = runtime.dues + (plan.paces() ? places : 0);
  constexpr int64_t cellsOfLine = 64 / sizeof(rt::Cell);
  const int64_t words = static_cast<int64_t>(sizeof(AptcLoop)) / 8 + runtime.counters + 2 * std::ssize(runtime.records);
  firstSlot = static_cast<int64_t>(llvm::alignTo(2 * words, cellsOfLine));
  constexpr int64_t cellsOfSlot = sizeof(rt::Slot) / sizeof(rt::Cell);
  runtime.firstLoneSlot = firstSlot + plan.firstLoneSlot * cellsOfSlot;
  runtime.firstPlainSlot = firstSlot + plan.firstPlainSlot * cellsOfSlot;
  firstHost = firstSlot + plan.slots * cellsOfSlot;
  runtime.firstInstance = static_cast<int64_t>(llvm::alignTo(firstHost + plan.hosts, cellsOfLine));
  unit.builder.model.loopPlan = rt::serialize(runtime);
}

/// The loop ends before its present gets near an overflow, so the instants that only ever hold a present are as small,
/// and those that hold such an instant plus a delay are no larger than their sums can be.
void LoopLayout::assumeRanges() {
  Expressions &expressions = *system.expressions;
  std::map<const Variable *, Exprs> assigned;
  const auto note = [&](const sys::Enter &enter, bool) {
    const Variables &variables = system.locations[enter.location].variables;
    for (size_t i = 0; i < variables.size(); ++i)
      if (expressions.isTemporal(variables[i]) && enter.values[i] != expressions.use(variables[i]))
        assigned[variables[i]].push_back(enter.values[i]);
  };
  forEachEnter(system.start, note);
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges)
      forEachEnter(edge.outcome, note);

  // Each round starts from bounds that are known to hold, so it can stop anywhere.
  std::map<const Variable *, Bounds> known{{system.now, {0, rt::LoopTimeLimit}}};
  for (int round = 0; round < 3; ++round) {
    Ranges sofar(system.module(), rt::LoopParamLimit);
    for (const auto &[variable, bounds] : known)
      sofar.assume(variable, bounds);
    for (const auto &[variable, values] : assigned) {
      Bounds all{INT64_MAX, INT64_MIN};
      for (const Expr *value : values)
        all = {std::min(all.low, sofar.bounds(value).low), std::max(all.high, sofar.bounds(value).high)};
      known[variable] = all;
    }
  }
  for (const auto &[variable, bounds] : known)
    ranges.assume(variable, bounds);
}

int32_t LoopLayout::keepArguments(int32_t offset) {
  const auto keep = [&](const Binder &binder) {
    const bool isWorthIt = binder.kind == BinderKind::Weighted ||
                           (binder.kind == BinderKind::Drawn && binder.distribution == Distribution::Exponential &&
                            binder.arguments[0]->op != Op::Param);
    if (isWorthIt && !llvm::all_of(binder.arguments, isConstant) &&
        llvm::all_of(binder.arguments, [&](auto *each) { return system.expressions->freeVariables(each).empty(); }) &&
        keptArguments.try_emplace({binder.kind, binder.arguments}, offset).second)
      offset += 1 + static_cast<int32_t>(binder.arguments.size());
  };
  for (const sys::Location &location : system.locations)
    for (const sys::Edge &edge : location.edges) {
      llvm::for_each(edge.binders, keep);
      sys::forEachOutcome(edge.outcome, [&](const sys::Outcome &outcome) {
        if (const auto *chance = std::get_if<sys::Chance>(&outcome))
          keep(chance->binder);
      });
    }
  return offset;
}

rt::Words LoopLayout::wordsOf(const Expr *value, const plan::Layout &layout) const {
  if (value == nullptr || value->op == Op::Literal)
    return constantWord(value ? value->value : rt::Never);
  if (value->variable == system.now)
    return {rt::Words::Kind::Now};
  return {.kind = plan::Layout::slides(value->type) ? rt::Words::Kind::SlidingList : rt::Words::Kind::Variable,
          .count = static_cast<int32_t>(value->type->width),
          .offset = layout.offsets.at(value->variable)};
}

void LoopLayout::describeLocations() {
  for (const plan::Layout &layout : plan.layouts)
    runtime.roles.push_back({layout.words, layout.postings,
                             static_cast<int32_t>(InstanceOffsets(layout).end / sizeof(rt::Cell)),
                             layout.hasTimer && plan.fewTimers > 0});
  runtime.scopes = unit.form.scopes;
  for (size_t id = 0; id < plan.places.size(); ++id) {
    rt::LoopLocation &location = runtime.locations.emplace_back(rt::LoopLocation{plan.places[id].role});
    for (const sys::Origin &origin : system.locations[id].origins)
      location.terms.push_back(termOf(origin, plan.layouts[location.role]));
  }
}

rt::LoopTerm LoopLayout::termOf(const sys::Origin &origin, const plan::Layout &layout) const {
  const linear::StateTerm &source = unit.form.stateTerms[origin.term];
  rt::LoopTerm term{source.scope};
  auto next = origin.values.begin();
  const auto addValues = [&](size_t count) {
    for (; count > 0; --count)
      term.calls.back().arguments.push_back(wordsOf(*next++, layout));
  };
  for (const linear::Piece &piece : source.pieces) {
    term.calls.push_back({piece.kind, {constantWord(piece.operation)}});
    if (piece.kind == BuildCall::Kind::Parallel) {
      term.calls.back().arguments.push_back(constantWord(piece.operands));
    } else if (piece.kind != BuildCall::Kind::Relabel) {
      addValues(unit.form.locations[piece.operation].variables.size());
      term.calls.push_back({BuildCall::Kind::Component});
      addValues(2);
    }
  }
  return term;
}

void LoopLayout::makeRoomFor(const plan::Step &step) {
  recordOf(step);
  int32_t words = 0;
  for (const sys::ShownAction &shown : step.synchronisation->shown)
    words += unit.builder.model.actions[shown.action].width;
  dataWords = std::max(dataWords, words);
  actorWords = std::max(actorWords, static_cast<int32_t>(2 * step.actors.size()));
}

int64_t LoopLayout::recordOf(const plan::Step &step, bool whole) {
  using Kind = rt::StepRecord::Kind;
  const sys::Synchronisation &synchronisation = *step.synchronisation;
  rt::StepRecord record{synchronisation.together        ? (whole ? Kind::Lockstep : Kind::Share)
                        : synchronisation.isBroadcast() ? Kind::Broadcast
                                                        : Kind::Whole};
  if (record.kind != Kind::Lockstep)
    for (const sys::ShownAction &shown : synchronisation.shown)
      record.actions.push_back(static_cast<rt::Index>(shown.action));
  if (!synchronisation.together)
    for (const sys::Actor &actor : step.actors)
      for (const Expr *part : {actor.name, actor.number})
        record.actors.push_back(part == nullptr           ? rt::Never
                                : part->op == Op::Literal ? part->value
                                                          : rt::StepRecord::Written);
  const auto [entry, added] = recordIds.try_emplace(record, runtime.records.size());
  if (added)
    runtime.records.push_back(std::move(record));
  return entry->second;
}

} // namespace aptc::codegen
