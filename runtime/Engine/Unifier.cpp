#include "Unifier.h"

#include "TypeValues.h"

namespace aptc::rt::engine {

namespace {

/// A preview tries the values of a constrained binder only if there are no more than this.
constexpr int64_t PreviewValues = 4096;

bool isFree(const Demand &demand, int32_t offset, int32_t width) {
  for (int32_t word = offset; demand.open && word < offset + width; ++word)
    if ((*demand.open)[demand.firstFlag + word])
      return true;
  return false;
}

} // namespace

Unifier::Unifier(Chooser &chooser, const Move &source, std::optional<Ticks> time, std::span<const Demand> demands)
    : chooser(chooser), move(source), time(time) {
  const Model &model = chooser.code.model();
  for (const Part &part : move.parts) {
    slots.push(static_cast<int32_t>(initial.flags.size()));
    initial.flags.push(!part.open);
    initial.flags.push(false);
    for (const Binder &binder : part.summand->binders)
      initial.flags.push(binder.kind == BinderKind::Enumerated || (binder.kind == BinderKind::Pattern && !part.open));
  }
  initial.window = time ? move.window & Interval{*time, *time} : move.window;

  for (const Link &link : move.links)
    forEachArgument(model, link.left.action, [&](size_t argument, int32_t offset, int32_t width) {
      if (!isKnown(link.left, argument) || !isKnown(link.right, argument))
        equations.push({operandOf(link.left, argument, offset), operandOf(link.right, argument, offset), width});
    });
  for (const Demand &demand : demands) {
    const Event &event = move.events[demand.event];
    const auto given = static_cast<int32_t>(move.words.size());
    move.words.append(demand.data, model.actions[event.action].width);
    forEachArgument(model, event.action, [&](size_t argument, int32_t offset, int32_t width) {
      if (!isFree(demand, offset, width))
        equations.push({operandOf(event, argument, offset), {given + offset, NoSlot, false}, width});
      move.late |= isLate(event, argument);
    });
  }
}

Unifier::Operand Unifier::operandOf(const Event &event, size_t argument, int32_t offset) const {
  if (isKnown(event, argument))
    return {event.data + offset, NoSlot, false};
  const Argument &use = event.arguments[argument];
  const Part &part = move.parts[event.part];
  const int32_t first = slots[event.part];
  if (use.kind == ArgumentKind::Pattern)
    return {part.words + part.summand->binders[use.binder].offset, first + FirstBinder + use.binder, true};
  return {event.data + offset, first + (use.kind == ArgumentKind::Late ? Completed : Windowed), false};
}

const Word *Unifier::valueOf(const Event &event, size_t argument, int32_t offset) const {
  const Operand operand = operandOf(event, argument, offset);
  return result->has(operand.slot) ? move.words.data() + operand.words : nullptr;
}

size_t Unifier::partOfSlot(int32_t slot) const {
  return std::upper_bound(slots.begin(), slots.end(), slot) - slots.begin() - 1;
}

bool Unifier::patternsKnown(size_t part, const Progress &progress) const {
  int32_t slot = slots[part] + FirstBinder;
  for (const Binder &binder : move.parts[part].summand->binders)
    if (!progress.has(slot++) && binder.kind == BinderKind::Pattern)
      return false;
  return true;
}

bool Unifier::openWindow(size_t number, Progress &progress) {
  const Part &part = move.parts[number];
  if (chooser.call(move, part, Window) == 0)
    return false;
  const Word *out = chooser.code.out();
  progress.window &= {out[0], out[1]};
  std::copy_n(out + 2, part.summand->dataWords + part.summand->rows.size(), move.words.data() + part.data());
  if (!part.summand->rows.empty() && !narrow(progress.window, move, part))
    move.sparse = true;
  progress.flags[slots[number] + Windowed] = true;
  return true;
}

/// Draws every conclusion that needs no choice. Returns false on a contradiction.
bool Unifier::propagate(Progress &progress) {
  Word *words = move.words.data();
  for (bool changed = true; changed && !progress.window.empty();) {
    changed = false;
    for (const Equation &equation : equations) {
      const bool leftKnown = progress.has(equation.left.slot);
      const Operand &from = leftKnown ? equation.left : equation.right;
      const Operand &to = leftKnown ? equation.right : equation.left;
      if (!progress.has(from.slot))
        continue;
      if (progress.has(to.slot)) {
        if (!std::equal(words + from.words, words + from.words + equation.width, words + to.words))
          return false;
      } else if (to.pattern) {
        std::copy_n(words + from.words, equation.width, words + to.words);
        progress.flags[to.slot] = changed = true;
      }
    }
    // A guard may fail on a value that an equation has yet to refuse, so the equations come first.
    for (size_t part = 0; part < move.parts.size() && !changed; ++part)
      if (!progress.has(slots[part] + Windowed) && patternsKnown(part, progress)) {
        if (!openWindow(part, progress))
          return false;
        changed = true;
      }
  }
  return !progress.window.empty();
}

Unifier::Unknown Unifier::examine(int32_t slot, const Progress &progress) {
  Unknown unknown;
  SmallVector<int32_t, 8> equal;
  equal.push(slot);
  for (size_t next = 0; next < equal.size(); ++next) {
    const size_t number = partOfSlot(equal[next]);
    const Part &part = move.parts[number];
    const size_t index = equal[next] - slots[number] - FirstBinder;
    const Binder &binder = part.summand->binders[index];
    if (next == 0) {
      unknown.binder = &binder;
      unknown.operand = {part.words + binder.offset, slot, true};
    }
    unknown.domain &= chooser.domainOf(move, part, index);
    unknown.indifferent &= binder.unconstrained;
    for (const Equation &equation : equations)
      for (const auto &[one, other] : {std::pair(equation.left, equation.right), {equation.right, equation.left}}) {
        // What is computed from this part's patterns has to agree with something.
        if (one.slot == slots[number] + Windowed || one.slot == slots[number] + Completed)
          unknown.indifferent = false;
        if (one.slot != equal[next] || progress.has(other.slot))
          continue;
        if (!other.pattern)
          unknown.awaited = true;
        else if (std::find(equal.begin(), equal.end(), other.slot) == equal.end())
          equal.push(other.slot);
      }
  }
  return unknown;
}

/// The pattern to choose a value for next: for preference one that nothing else will supply, with few values.
Unifier::Unknown Unifier::nextUnknown(const Progress &progress) {
  const auto cost = [&](const Unknown &unknown) {
    const int64_t size = sizeOf(unknown.domain);
    return std::tuple(size != 0, size == Never, unknown.awaited, unknown.indifferent && !unknown.awaited, size);
  };
  Unknown best;
  for (size_t part = 0; part < move.parts.size(); ++part) {
    int32_t slot = slots[part] + FirstBinder;
    for (const Binder &binder : move.parts[part].summand->binders) {
      if (binder.kind == BinderKind::Pattern && !progress.has(slot)) {
        const Unknown unknown = examine(slot, progress);
        if (!best.binder || cost(unknown) < cost(best))
          best = unknown;
      }
      ++slot;
    }
  }
  return best;
}

bool Unifier::run(FunctionRef<bool(const Move &)> visit) {
  visitor = &visit;
  return search(initial);
}

bool Unifier::searchWith(int32_t slot, const Progress &progress) {
  Progress further = progress;
  further.flags[slot] = true;
  return search(further);
}

bool Unifier::search(Progress &progress) {
  if (!propagate(progress)) {
    if (time)
      chooser.countAttempt(move.parts[0].summand->position);
    return true;
  }
  for (size_t number = 0; time && number < move.parts.size(); ++number) {
    const Part &part = move.parts[number];
    const int32_t first = slots[number];
    if (!progress.has(first + Windowed) || progress.has(first + Completed))
      continue;
    for (size_t binder = 0; binder < part.summand->binders.size(); ++binder)
      if (const auto slot = static_cast<int32_t>(first + FirstBinder + binder); !progress.has(slot))
        return chooser.forEachValue(move, part, binder, *time, [&] { return searchWith(slot, progress); });
    chooser.computeData(move, part, *time);
    progress.flags[first + Completed] = true;
    if (move.late)
      return search(progress);
  }

  const Unknown unknown = move.open ? nextUnknown(progress) : Unknown();
  if (!unknown.binder)
    return emit(progress);
  Word *value = move.words.data() + unknown.operand.words;
  if (guesses && unknown.indifferent && !unknown.domain.empty()) {
    std::fill_n(value, chooser.code.model().types[unknown.binder->type].width, 0);
    if (isAggregate(chooser.code.model().types[unknown.binder->type]))
      firstValue(chooser.code.model(), unknown.binder->type, value);
    else
      *value = std::clamp<Word>(0, unknown.domain.first, unknown.domain.last);
    return searchWith(unknown.operand.slot, progress);
  }
  const bool indifferent = unknown.indifferent && !unknown.awaited;
  if (chooser.mode == Chooser::Mode::Preview && !unknown.domain.empty() &&
      (indifferent || sizeOf(unknown.domain) > PreviewValues))
    return emit(progress);
  // Without a time, Late data cannot supply its value yet.
  if (!time && move.late && unknown.awaited)
    return emit(progress);
  if (indifferent)
    progress.weight *= static_cast<double>(sizeOf(unknown.domain));
  return chooser.forEachPatternValue(move.parts[partOfSlot(unknown.operand.slot)], *unknown.binder, unknown.domain,
                                     indifferent, value, [&] { return searchWith(unknown.operand.slot, progress); });
}

bool Unifier::emit(const Progress &progress) {
  const bool wasOpen = move.open;
  move.window = progress.window;
  move.weight = progress.weight;
  move.open = false;
  for (size_t number = 0; number < move.parts.size(); ++number) {
    move.parts[number].open = !progress.has(slots[number] + Windowed);
    move.open |= move.parts[number].open;
  }
  result = &progress;
  const bool more = (*visitor)(move);
  move.open = wasOpen;
  return more;
}

bool foreseeAgreement(Chooser &chooser, Move &move) {
  const Model &model = chooser.code.model();
  Chooser previewer(chooser.code, chooser.tree, chooser.random, Chooser::Mode::Preview);
  Unifier unifier(previewer, move, std::nullopt);
  unifier.guessLateData();
  Interval hull = {Never, Always};
  int64_t instances = 0;
  bool settled = true;
  unifier.run([&](const Move &instance) {
    hull = {std::min(hull.first, instance.window.first), std::max(hull.last, instance.window.last)};
    settled = ++instances == 1 && !instance.open && !instance.sparse;
    return true;
  });
  move.window = hull;

  // Late data agrees for certain only with a pattern that takes whatever comes, and takes nothing else.
  for (const Link &link : move.links)
    for (const auto &[one, other] : {std::pair(link.left, link.right), {link.right, link.left}})
      for (size_t argument = 0; argument < model.actions[one.action].parameters.size(); ++argument) {
        if (!isLate(one, argument))
          continue;
        const Argument *taker = other.arguments ? &other.arguments[argument] : nullptr;
        const auto isTaker = [&](const Argument &use) {
          return use.kind == ArgumentKind::Pattern && use.binder == taker->binder;
        };
        const Part &part = move.parts[other.part];
        settled = settled && move.links.size() == 1 && taker && isTaker(*taker) &&
                  std::count_if(other.arguments, other.arguments + model.actions[one.action].parameters.size(),
                                isTaker) == 1 &&
                  part.summand->binders[taker->binder].unconstrained &&
                  previewer.domainOf(move, part, taker->binder).last >= Never - 1;
      }
  move.agrees = settled;
  return instances > 0;
}

bool forEachPreview(Code &code, const Tree &tree, const Move &move, Interval range,
                    FunctionRef<bool(const Unifier &, const Move &, Ticks)> visit) {
  Random unused;
  Chooser chooser(code, tree, unused, Chooser::Mode::Preview);
  Unifier unifier(chooser, move, std::nullopt);
  return (move.window & range).empty() || unifier.run([&](const Move &instance) {
    const std::optional<Ticks> first = firstTime(instance, range);
    return !first || visit(unifier, instance, *first);
  });
}

namespace {

struct Matching {
  const Model &model;
  const Move &move;
  const Label &label;
  const std::vector<bool> *open;
  FunctionRef<bool(std::span<const Demand>)> visit;
  SmallVector<Demand, 4> demands;

  [[nodiscard]] bool fits(const Demand &demand, Index action) const {
    const Event &event = move.events[demand.event];
    if (event.action != action)
      return false;
    const int32_t actionWidth = model.actions[action].width;
    for (const Demand &earlier : demands) {
      // Equal actions of the label take their events from left to right, since any other order gives the same.
      const bool twin = !open && move.events[earlier.event].action == action &&
                        std::equal(demand.data, demand.data + actionWidth, earlier.data);
      if (earlier.event == demand.event || (twin && earlier.event > demand.event))
        return false;
    }
    bool agree = true;
    forEachArgument(model, action, [&](size_t argument, int32_t offset, int32_t width) {
      if (isDecided(move, event, argument) && !isFree(demand, offset, width))
        agree &= std::equal(demand.data + offset, demand.data + offset + width, &move.words[event.data + offset]);
    });
    return agree;
  }

  bool from(size_t offset) {
    if (demands.size() == label.actions.size())
      return visit(demands);
    const Index action = label.actions[demands.size()];
    for (size_t event = 0; event < move.events.size(); ++event) {
      const Demand demand = {event, label.data.data() + offset, open, offset};
      if (!fits(demand, action))
        continue;
      demands.push(demand);
      if (!from(offset + model.actions[action].width))
        return false;
      demands.pop();
    }
    return true;
  }
};

} // namespace

bool mayBeShare(const Model &model, const Alphabet &alphabet, const Move &share, const Label &label,
                const std::vector<bool> *open) {
  return std::ranges::all_of(share.events, [&](const Event &event) {
    Demand demand = {0, label.data.data(), open, 0};
    for (const Index shown : label.actions) {
      bool fits = alphabet.family(shown) == alphabet.family(event.action);
      forEachArgument(model, shown, [&](size_t argument, int32_t offset, int32_t width) {
        fits =
            fits && (!isDecided(share, event, argument) || isFree(demand, offset, width) ||
                     std::equal(demand.data + offset, demand.data + offset + width, &share.words[event.data + offset]));
      });
      if (fits)
        return true;
      demand.data += model.actions[shown].width;
      demand.firstFlag += model.actions[shown].width;
    }
    return alphabet.mayVanish(event.action);
  });
}

bool forEachMatch(const Model &model, const Move &move, const Label &label, const std::vector<bool> *open,
                  bool inputsOnly, FunctionRef<bool(std::span<const Demand>)> visit) {
  const auto counts = [&](const Event &event) {
    return !inputsOnly || model.actions[event.action].direction == Direction::Input;
  };
  if (std::count_if(move.events.begin(), move.events.end(), counts) != std::ssize(label.actions))
    return true;
  return Matching{model, move, label, open, visit, {}}.from(0);
}

} // namespace aptc::rt::engine
