// Steps that the environment or the user asks a machine for.

#include "MachineState.h"
#include "Scheduler.h"

#include <map>

namespace aptc::rt {

using namespace engine;

namespace {

bool holdsInput(const Model &model, const Move &move) {
  return std::any_of(move.events.begin(), move.events.end(),
                     [&](const Event &event) { return model.actions[event.action].direction == Direction::Input; });
}

/// Repeats `search`, which returns a time, while unfolding could show an earlier one. Leaves a copy unfolded that far.
Ticks searchUnfolding(Configuration &configuration, FunctionRef<Ticks()> search) {
  Lookahead lookahead(configuration);
  for (;;) {
    const Ticks time = search();
    const Ticks unfolding = configuration.nextUnfolding();
    if (unfolding == Never || unfolding > time || !lookahead.advance(time == Never))
      return time;
  }
}

/// The time of some step, or of some step with an input, if there is one.
Ticks someStep(Configuration &configuration, bool input) {
  Ticks time = Never;
  configuration.forEachOuterMove([&](const Move &move) {
    return (input && !holdsInput(configuration.code.model(), move)) ||
           forEachPreview(configuration.code, configuration.tree, move, {configuration.now, configuration.life()},
                          [&](const Unifier &, const Move &, Ticks first) {
                            time = first;
                            return false;
                          });
  });
  return time;
}

Option optionOf(const Configuration &configuration, const Unifier &unifier, const Move &move, Interval range) {
  const Model &model = configuration.code.model();
  Option option;
  option.first = range.first;
  option.last = *lastTime(move, range);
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

bool Machine::awaitsInput() {
  const std::vector<Action> &actions = state->model().actions;
  if (std::none_of(actions.begin(), actions.end(), [](const Action &a) { return a.direction == Direction::Input; }))
    return false;
  Configuration &present = state->unfoldedTo(now());
  if (someStep(present, true) != Never)
    return true;
  if (present.nextUnfolding() == Never)
    return false;
  Configuration &copy = state->spareCopy();
  return searchUnfolding(copy, [&] { return someStep(copy, true); }) != Never;
}

std::optional<Ticks> Machine::firstTimeFor(const Label &inputs, Ticks from) {
  from = std::max(from, now());
  Configuration *configuration = &state->unfoldedTo(from);
  if (configuration == &state->configuration && configuration->nextUnfolding() != Never)
    configuration = &state->spareCopy();
  Random random = state->random;
  Chooser chooser(configuration->code, configuration->tree, random, Chooser::Mode::Sample);
  const Ticks time = searchUnfolding(*configuration, [&] {
    Ticks best = Never;
    for (const auto &entry : configuration->moves.agenda.entries(Inputs)) {
      const Move &move = configuration->moves[entry.id];
      forEachMatch(state->model(), move, inputs, nullptr, true, [&](std::span<const Demand> demands) {
        return Unifier(chooser, move, std::nullopt, demands).run([&](const Move &instance) {
          const auto agreesAt = [&](Ticks at) {
            return !instance.late || !Unifier(chooser, move, at, demands).run([](const Move &) { return false; });
          };
          const Ticks last = std::min(best, configuration->life());
          std::optional<Ticks> first = firstTime(instance, {from, last});
          while (first && !agreesAt(*first))
            first = firstTime(instance, {*first + 1, last});
          best = first.value_or(best);
          return true;
        });
      });
    }
    return best;
  });
  return time == Never ? std::nullopt : std::optional(time);
}

bool Machine::State::takeMatching(const Label &label, const std::vector<bool> *open, bool inputsOnly, Ticks time,
                                  FunctionRef<bool(const Configuration &, const Move &)> eligible) {
  if (time < configuration.now || time == Never)
    return false;
  Configuration &source = unfoldedTo(time);
  if (source.life() < time)
    return false;
  Random draws = random;
  Chooser chooser(source.code, source.tree, draws, Chooser::Mode::Sample);
  Move chosen;
  uint64_t candidates = 0;
  const auto consider = [&](const Move &move) {
    return !firstTime(move, {time, time}) || !eligible(source, move) ||
           forEachMatch(model(), move, label, open, inputsOnly, [&](std::span<const Demand> demands) {
             Unifier(chooser, move, time, demands).run([&](const Move &complete) {
               if (draws.below(++candidates) == 0)
                 chosen = complete;
               return false;
             });
             return true;
           });
  };
  if (inputsOnly)
    for (const auto &entry : source.moves.agenda.entries(Inputs))
      consider(source.moves[entry.id]);
  else
    source.forEachOuterMove(consider);
  if (candidates == 0)
    return false;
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
    const Ticks soonest = searchUnfolding(*configuration, [&] { return someStep(*configuration, false); });
    if (soonest != Never)
      cut = Lookahead(*configuration).widen(soonest);
  }
  const Ticks life = configuration->life();
  std::map<std::vector<Word>, Option> sorted;
  configuration->forEachOuterMove([&](const Move &move) {
    return forEachPreview(configuration->code, configuration->tree, move, {now(), std::min(cut, life)},
                          [&](const Unifier &unifier, const Move &instance, Ticks first) {
                            const Option option = optionOf(*configuration, unifier, instance, {first, life});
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
