#pragma once

#include "Configuration.h"

#include "aptc/Runtime/Machine.h"

#include <set>

/// The parts of a settled configuration in words for people.
namespace aptc::rt::engine {

/// Whether a time stands for the open end of an interval, by EngineOptions::grain.
bool fallsShort(const Code &code, Ticks time);
std::string joined(const std::vector<std::string> &items, const char *separator);
/// The actions of a move, with `_` for data that is not decided yet.
std::string spellEvents(const Model &model, const Move &move);
/// The same, followed by the names of hidden actions and by the components: `tau (hidden c) by P and Q`.
std::string spellMove(const Configuration &configuration, const Move &move);

/// The leaves of one component: one, or the alternatives that it has unfolded. The first stands for all.
using Leaves = std::vector<NodeId>;
/// From left to right.
std::vector<Leaves> componentsOf(Configuration &configuration);

/// Visits what the leaves offer now or later, each with the first time of it, until the visitor returns false.
void forEachFutureOffer(Configuration &configuration, const Leaves &leaves,
                        FunctionRef<bool(const Move &, Ticks)> visit);

/// Visits the steps that are possible at `time`, but that priority holds back.
void forEachHeldBack(Configuration &configuration, Ticks time, FunctionRef<bool(const Move &)> visit);

/// The offers of leaves that can take part in no step at present, only because priority holds those steps back.
using HeldOffers = std::set<std::pair<NodeId, const Summand *>>;
ComponentState stateOf(Configuration &configuration, const Leaves &leaves, const HeldOffers &held = {});

} // namespace aptc::rt::engine
