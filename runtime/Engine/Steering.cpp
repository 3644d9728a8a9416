// Steps that the environment or the user asks a machine for.

#include "Broadcast.h"
#include "Lookahead.h"
#include "MachineState.h"
#include "Precedence.h"

#include <map>

namespace aptc::rt {

using namespace engine;

namespace {

constexpr size_t JointStepsSorted = 4096;

/// The times from `from` on that the state can reach, as far as it is unfolded: urgency and its life end them.
Interval reachable(Configuration &configuration, Ticks from) {
  const Ticks life = configuration.life();
  return {from, std::min(life, firstUrgentTime(configuration, {from, life}))};
}

/// Repeats `search`, which returns a time in the range that it is given, while unfolding could show an earlier one
/// that is no later than `until`. Leaves the configuration unfolded that far.
Ticks searchUnfolding(Configuration &configuration, Ticks from, Ticks until, FunctionRef<Ticks(Interval)> search) {
  Lookahead lookahead(configuration);
  for (;;) {
    const Ticks life = configuration.life();
    const Ticks urgent = firstUrgentTime(configuration, {from, life});
    const Ticks time = search({from, std::min(life, urgent)});
    const Ticks unfolding = configuration.nextUnfolding();
    if (unfolding == Never || unfolding > std::min({time, urgent, until}) || !lookahead.advance(time == Never))
      return time;
  }
}

/// The time of some step in `range`, if there is one.
Ticks someStep(Configuration &configuration, Interval range) {
  Ticks time = Never;
  configuration.forEachOuterMove(range, [&](const Move &move) {
    return forEachPreview(configuration.code, configuration.tree, move, range,
                          [&](const Unifier &, const Move &, Ticks first) {
                            time = first;
                            return false;
                          });
  });
  return time;
}

/// The time of some enabled step with an input in `range`, if there is one.
Ticks someInput(Configuration &configuration, Interval range) {
  Ticks time = Never;
  Blockers blockers(configuration, range);
  for (const Queue::Entry &entry : configuration.moves.inputs.entries())
    if (time == Never)
      forEachPreview(configuration.code, configuration.tree, configuration.moves[entry.id], range,
                     [&](const Unifier &, const Move &instance, Ticks) {
                       time = blockers.firstEnabled(instance, range).value_or(Never);
                       return time == Never;
                     });
  return time;
}

Option optionOf(const Configuration &configuration, const Unifier &unifier, const Move &move, Interval range) {
  const Model &model = configuration.code.model();
  Option option;
  option.first = range.first;
  option.last = range.last;
  option.input = holdsInput(model, move);
  for (const Event &event : move.events) {
    option.label.actions.push_back(event.action);
    forEachArgument(model, event.action, [&](size_t argument, int32_t offset, int32_t width) {
      const Word *value = unifier.valueOf(event, argument, offset);
      for (int32_t word = 0; word < width; ++word) {
        option.label.data.push_back(value ? value[word] : 0);
        option.open.push_back(!value);
      }
    });
  }
  for (const Part &part : move.parts) {
    option.components.push_back(configuration.tree[part.leaf].component);
    option.positions.push_back(part.summand->position);
  }
  return option;
}

/// All that a user can see of an option, in the order that sorts a list of them: by time, then by source position.
std::vector<Word> appearanceOf(const Option &option) {
  std::vector<Word> words = {option.first, std::ssize(option.components)};
  for (size_t part = 0; part < option.components.size(); ++part) {
    const Position position = option.positions[part];
    words.insert(words.end(), {position.file, position.line, position.column, option.components[part].name,
                               option.components[part].number});
  }
  words.insert(words.end(), {option.last, std::ssize(option.label.actions)});
  words.insert(words.end(), option.label.actions.begin(), option.label.actions.end());
  words.insert(words.end(), option.label.data.begin(), option.label.data.end());
  words.insert(words.end(), option.open.begin(), option.open.end());
  return words;
}

bool sameParts(const Configuration &configuration, const Move &move, const Option &option) {
  // The order of the parts depends on which of them was offered last.
  const auto hasPart = [&](const Part &part) {
    const Position position = part.summand->position;
    for (size_t index = 0; index < option.components.size(); ++index) {
      const Position other = option.positions[index];
      if (option.components[index] == configuration.tree[part.leaf].component && position.file == other.file &&
          position.line == other.line && position.column == other.column)
        return true;
    }
    return false;
  };
  return move.parts.size() == option.components.size() && std::all_of(move.parts.begin(), move.parts.end(), hasPart);
}

} // namespace

bool Machine::awaitsInput(Ticks until) {
  const std::vector<Action> &actions = state->model().actions;
  if (std::none_of(actions.begin(), actions.end(), [](const Action &a) { return a.direction == Direction::Input; }))
    return false;
  Configuration &present = state->unfoldedTo(now());
  if (present.nextUnfolding() == Never)
    return someInput(present, reachable(present, now())) != Never;
  Configuration &copy = state->spareCopy();
  return searchUnfolding(copy, now(), until, [&](Interval range) { return someInput(copy, range); }) != Never;
}

std::optional<Ticks> Machine::firstTimeFor(const Label &inputs, Ticks from, Ticks until) {
  from = std::max(from, now());
  Configuration *configuration = state->aliveAt(from);
  if (!configuration)
    return std::nullopt;
  if (configuration == &state->configuration && configuration->nextUnfolding() != Never)
    configuration = &state->spareCopy();
  Random random = state->random;
  Chooser chooser(configuration->code, configuration->tree, random, Chooser::Mode::Sample);
  const Ticks time = searchUnfolding(*configuration, from, until, [&](Interval range) {
    Ticks best = Never;
    Blockers blockers(*configuration, range);
    for (const Queue::Entry &entry : configuration->moves.inputs.entries()) {
      const Move &move = configuration->moves[entry.id];
      forEachMatch(state->model(), move, inputs, nullptr, true, [&](std::span<const Demand> demands) {
        return Unifier(chooser, move, std::nullopt, demands).run([&](const Move &instance) {
          const auto agreesAt = [&](Ticks at) {
            return !instance.late || !Unifier(chooser, move, at, demands).run([](const Move &) { return false; });
          };
          const Ticks last = std::min(best, range.last);
          std::optional<Ticks> first = blockers.firstEnabled(instance, {from, last});
          while (first && !agreesAt(*first))
            first = blockers.firstEnabled(instance, {*first + 1, last});
          best = first.value_or(best);
          return true;
        });
      });
    }
    return best;
  });
  return time == Never ? std::nullopt : std::optional(time);
}

int32_t Machine::levelFor(const Label &inputs, Ticks time) {
  Configuration &configuration = state->unfoldedTo(time);
  Random random = state->random;
  Chooser chooser(configuration.code, configuration.tree, random, Chooser::Mode::Sample);
  int32_t highest = configuration.code.traits().lowestLevel;
  for (const Queue::Entry &entry : configuration.moves.inputs.entries()) {
    const Move &move = configuration.moves[entry.id];
    const int32_t level = rankOf(state->model(), move).level;
    const auto isImpossible = [&](std::span<const Demand> demands) {
      return Unifier(chooser, move, time, demands).run([](const Move &) { return false; });
    };
    if (level > highest && firstTime(move, {time, time}) &&
        !forEachMatch(state->model(), move, inputs, nullptr, true, isImpossible))
      highest = level;
  }
  return highest;
}

bool Machine::State::takeMatching(const Label &label, const std::vector<bool> *open, bool inputsOnly, Ticks time,
                                  FunctionRef<bool(const Configuration &, const Move &)> eligible) {
  if (time < configuration.now || time == Never)
    return false;
  Configuration *const alive = aliveAt(time);
  if (!alive)
    return false;
  Configuration &source = *alive;
  int32_t level = enabledLevel(source, time);
  Random draws = random;
  Chooser chooser(source.code, source.tree, draws, Chooser::Mode::Sample);
  Move chosen;
  uint64_t candidates = 0;
  const auto consider = [&](const Move &move) {
    const int32_t own = rankOf(model(), move).level;
    return own < level || !firstTime(move, {time, time}) || !eligible(source, move) ||
           forEachMatch(
               model(), move, label, open, inputsOnly,
               [&](std::span<const Demand> demands) {
                 Unifier(chooser, move, time, demands).run([&](const Move &complete) {
                   if (std::exchange(level, own) < own)
                     candidates = 0;
                   if (draws.below(++candidates) == 0)
                     chosen = complete;
                   return false;
                 });
                 return true;
               });
  };
  if (inputsOnly)
    for (const Queue::Entry &entry : source.moves.inputs.entries())
      consider(source.moves[entry.id]);
  else
    source.forEachOuterMove({time, time}, consider, [&](const Move &share) {
      return mayBeShare(model(), source.tree.alphabet(), share, label, open);
    });
  if (candidates == 0)
    return false;
  addAudience(source, chooser, chosen, time);
  random = draws;
  if (&source != &configuration)
    configuration = source;
  take(chosen, time);
  return true;
}

bool Machine::takeInput(const Label &inputs, Ticks time) {
  return state->takeMatching(inputs, nullptr, true, time, [](const Configuration &, const Move &) { return true; });
}

bool Machine::take(const Option &option, Ticks time) {
  return state->takeMatching(
      option.label, &option.open, false, time,
      [&](const Configuration &configuration, const Move &move) { return sameParts(configuration, move, option); });
}

std::vector<Option> Machine::options(size_t limit) {
  Configuration *configuration = &state->unfoldedTo(now());
  Ticks cut = Never;
  if (configuration->nextUnfolding() != Never) {
    configuration = &state->spareCopy();
    const Ticks soonest =
        searchUnfolding(*configuration, now(), Never, [&](Interval range) { return someStep(*configuration, range); });
    if (soonest != Never)
      cut = Lookahead(*configuration).widen(soonest);
  }
  const Interval range = reachable(*configuration, now());
  const Interval listed = range & Interval{Always, cut};
  Blockers blockers(*configuration, range);
  std::map<std::vector<Word>, Option> sorted;
  size_t jointSteps = 0;
  configuration->forEachOuterMove(listed, [&](const Move &move) {
    // The steps of teams come last, and may be too many to sort.
    if (!configuration->teams.empty() && move.parts.size() > 2 && ++jointSteps > std::max(limit, JointStepsSorted))
      return false;
    return forEachPreview(configuration->code, configuration->tree, move, listed,
                          [&](const Unifier &unifier, const Move &instance, Ticks) {
                            const std::optional<Ticks> first = blockers.firstEnabled(instance, listed);
                            if (!first)
                              return true;
                            const Ticks last = blockers.lastEnabled(instance, {*first, range.last}).value_or(*first);
                            const Option option = optionOf(*configuration, unifier, instance, {*first, last});
                            sorted.emplace(appearanceOf(option), option);
                            if (sorted.size() > limit)
                              sorted.erase(std::prev(sorted.end()));
                            return true;
                          });
  });
  std::vector<Option> options;
  for (auto &[appearance, option] : sorted)
    options.push_back(std::move(option));
  return options;
}

} // namespace aptc::rt
