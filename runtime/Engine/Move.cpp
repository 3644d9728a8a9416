#include "Move.h"

namespace aptc::rt::engine {

void makeMove(Move &move, Part part, const Word *binders, const Word *out) {
  const Summand &summand = *part.summand;
  move.window = {out[0], out[1]};
  move.open = part.open;
  move.late = move.agrees = move.lone = false;
  move.weight = 1;
  move.hidden.clear();
  move.parts.assign(&part, 1);
  move.words.assign(binders, summand.binderWords);
  move.words.append(out + 2, summand.dataWords + summand.rows.size());
  move.consumed.clear();
  move.links.clear();
  move.events.clear();
  for (const ActionUse &use : summand.actions) {
    const bool known = std::all_of(use.arguments.begin(), use.arguments.end(),
                                   [](const Argument &argument) { return argument.kind == ArgumentKind::Known; });
    move.events.push({use.action, 0, part.data() + use.offset, known ? nullptr : use.arguments.data()});
  }
  move.sparse = !part.open && !summand.rows.empty() && !narrow(move.window, move, part);
}

void relabel(Move &move, const std::vector<Index> &image) {
  size_t kept = 0;
  for (Event event : move.events) {
    if (image[event.action] == Relabeling::Hidden) {
      move.hidden.push(event.action);
      move.lone = false;
    }
    event.action = image[event.action];
    if (event.action != Relabeling::Hidden)
      move.events[kept++] = event;
  }
  move.events.truncate(kept);
}

Rank rankOf(const Model &model, const Move &move) {
  std::optional<Rank> rank;
  const auto include = [&](Index index) {
    const Action &action = model.actions[index];
    rank = rank ? Rank{std::max(rank->level, action.level), rank->urgent || action.urgent}
                : Rank{action.level, action.urgent};
  };
  for (const Event &event : move.events)
    include(event.action);
  std::ranges::for_each(move.hidden, include);
  for (const Part &part : move.parts)
    std::ranges::for_each(part.summand->hidden, include);
  return rank.value_or(Rank());
}

bool hasFixedWindow(const Move &move) {
  const Summand &summand = *move.parts[0].summand;
  const auto matters = [](const Binder &binder) { return binder.kind == BinderKind::Pattern && !binder.unconstrained; };
  const auto isLateArgument = [](const Argument &argument) { return argument.kind == ArgumentKind::Late; };
  return summand.rows.empty() && std::ranges::none_of(summand.binders, matters) &&
         std::ranges::none_of(summand.actions[0].arguments, isLateArgument);
}

LinearSystem rowsOf(const Move &move, std::span<const Part> parts) {
  const auto solvedIn = [](const Part &part) {
    const std::vector<Binder> &binders = part.summand->binders;
    return static_cast<int>(std::count_if(binders.begin(), binders.end(),
                                          [](const Binder &binder) { return binder.kind == BinderKind::Solved; }));
  };
  int variables = 1;
  for (const Part &part : parts)
    variables += solvedIn(part);
  LinearSystem system(variables);
  int first = 1;
  for (const Part &part : parts) {
    const Word *constant = move.words.data() + part.constants();
    for (const Row &row : part.summand->rows) {
      LinearSystem::Wide *cells = system.addRow(*constant++, row.equality);
      cells[0] = row.time;
      std::copy(row.solved.begin(), row.solved.end(), cells + first);
    }
    first += solvedIn(part);
  }
  return system;
}

bool narrow(Interval &window, const Move &move, const Part &part) {
  const LinearSystem::Shadow shadow = rowsOf(move, {&part, 1}).project(0);
  window &= shadow.range;
  return shadow.exact;
}

namespace {

LinearSystem decidedRows(const Move &move) {
  SmallVector<Part, 4> decided;
  for (const Part &part : move.parts)
    if (!part.open)
      decided.push(part);
  return rowsOf(move, decided);
}

} // namespace

std::optional<Ticks> firstTime(const Move &move, Interval range) {
  range &= move.window;
  if (range.empty())
    return std::nullopt;
  return move.sparse ? decidedRows(move).least(0, range) : range.first;
}

std::optional<Ticks> lastTime(const Move &move, Interval range) {
  range &= move.window;
  if (range.empty())
    return std::nullopt;
  return move.sparse ? decidedRows(move).greatest(0, range) : range.last;
}

} // namespace aptc::rt::engine
