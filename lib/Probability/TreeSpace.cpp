// A state is the number of its encoding.

#include "Mdp.h"
#include "Space.h"
#include "aptc/Runtime/Choices.h"
#include "aptc/Verify/Compression.h"

#include <fmt/core.h>

namespace aptc::probability {
namespace {

SourceLoc locationOf(const SourceManager &sources, rt::Position position) {
  const auto file = static_cast<FileId>(position.file);
  const auto offsets = std::views::iota(size_t{0}, sources.text(file).size());
  return sources.location(file, *std::ranges::partition_point(offsets, [&](size_t offset) {
                            const SourcePosition at = sources.position(sources.location(file, offset));
                            return std::pair<int64_t, int64_t>(at.line, at.column) <
                                   std::pair<int64_t, int64_t>(position.line, position.column);
                          }));
}

bool isDrawnAt(const rt::Model &model, rt::Position at) {
  for (const rt::Location &location : model.locations)
    for (const rt::Summand &summand : location.summands)
      for (const rt::Binder &binder : summand.binders)
        if (binder.kind == rt::BinderKind::Drawn && binder.position.file == at.file &&
            binder.position.line == at.line && binder.position.column == at.column)
          return true;
  return false;
}

class TreeSpace final : public Space {
public:
  TreeSpace(const verify::Subject &subject, const Simulated &simulated, Goal &goal, Budget &budget)
      : subject(subject), model(simulated.program.model), stride(simulated.stride), goal(goal), budget(budget),
        machine(simulated.program, simulated.params, {}), finder(model) {}

  std::vector<uint32_t> initial() override {
    machine.start(0, subject.root);
    machine.encode(encoding, 0);
    wordLimit = verify::stateWordLimit(model, encoding, budget.limits());
    return {numberOf(encoding)};
  }

  void expand(Numbers state, Expansion &out) override {
    verify::decompress(encodings[state.empty() ? 0 : state[0]], encoding);
    verify::admitStateWords(encoding, wordLimit);
    out.fingerprint = finder.fingerprintOf(encoding);
    machine.decode(encoding);
    if (machine.terminated())
      return;
    out.timelocks = !machine.alive(0);
    if (out.timelocks)
      return;
    addSteps(out);
    if (!out.choices.empty()) {
      if (machine.alive(stride))
        addWait(stride, out);
      return;
    }
    const std::vector<rt::Option> next = machine.options(1);
    if (next.empty()) {
      out.timelocks = machine.plan().kind == rt::Plan::Kind::Timelock;
      return;
    }
    const rt::Ticks first = std::clamp<rt::Ticks>(next[0].first, 1, Mdp::LongestWait / stride * stride);
    const rt::Ticks onGrid = (first + stride - 1) / stride * stride;
    out.timelocks = !machine.alive(first);
    if (!out.timelocks)
      addWait(machine.alive(onGrid) ? onGrid : first, out);
  }

private:
  uint32_t numberOf(const rt::Encoding &state) {
    verify::compress(state, bytes);
    return encodings.intern(bytes);
  }

  void addSteps(Expansion &out) {
    // On a finer grid than the subject's, a time that is chosen as data would have far too many values.
    const int64_t valueLimit = stride == 1 ? 1 << 20 : 1 << 16;
    const rt::Coverage coverage = finder.list(machine, 0, choices, valueLimit, [&] { budget.poll(); });
    if (coverage.kind == rt::Coverage::Kind::Infinite) {
      if (isDrawnAt(model, coverage.position))
        throw UnlistedDraw{locationOf(subject.sources, coverage.position), coverage.binder};
      throw verify::Inconclusive(fmt::format("'{}' at {} has infinitely many values, or too many to try{}",
                                             coverage.binder, rt::describe(model, coverage.position),
                                             stride == 1 ? "" : " on the simulator's grid; declare a resolution"));
    }
    for (rt::Choice &choice : choices) {
      const verify::LabelId label = labelOf(choice.label);
      const bool hits = goal.isHitBy(label);
      out.addChoice({.label = label, .hits = hits, .fingerprint = choice.fingerprint});
      for (const rt::Choice::Result &result : std::span(choice.results).first(hits ? 0 : choice.results.size()))
        out.addResult(result.probability, std::array{numberOf(result.state)});
    }
  }

  verify::LabelId labelOf(rt::Label &label) {
    size_t offset = 0;
    for (const rt::Index action : label.actions) {
      for (const Type *parameter : subject.module.actions[action].parameters) {
        verify::forEachTime(*parameter, label.data, offset,
                            [&](size_t word, const Type &) { label.data[word] /= stride; });
        offset += parameter->width;
      }
    }
    return goal.labels.intern(label.actions, label.data.data());
  }

  void addWait(rt::Ticks ticks, Expansion &out) {
    machine.encode(encoding, ticks);
    out.addChoice({.wait = ticks, .fingerprint = finder.fingerprintOf(encoding)});
    out.addResult(1, std::array{numberOf(encoding)});
  }

  const verify::Subject &subject;
  const rt::Model &model;
  const rt::Ticks stride;
  Goal &goal;
  Budget &budget;
  rt::Machine machine;
  rt::ChoiceFinder finder;
  size_t wordLimit = 0;
  verify::SequenceTable<uint8_t> encodings;
  rt::Encoding encoding;
  std::vector<uint8_t> bytes;
  std::vector<rt::Choice> choices;
};

} // namespace

std::unique_ptr<Space> makeTreeSpace(const verify::Subject &subject, const Simulated &simulated, Goal &goal,
                                     Budget &budget) {
  return std::make_unique<TreeSpace>(subject, simulated, goal, budget);
}

} // namespace aptc::probability
