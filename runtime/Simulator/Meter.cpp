#include "Meter.h"

#include "aptc/Runtime/Values.h"

namespace aptc::rt {
namespace {

/// Limits on the values of `by`. One with a distribution takes some tens of KiB.
constexpr size_t MostPartsWithSamples = 10'000;
constexpr size_t MostParts = 100'000;
/// The cube of a run's sum of such values is still finite.
constexpr double GreatestValue = 1e80;

} // namespace

Meter::Meter(const Question &question, Context &context, const RunError &subject, Ticks warmup)
    : all(question.kind), warmup(warmup), waitingTimes(subject), question(question),
      levelPairs(question.fits >= 0 || question.first.action == question.second.action),
      waitingFrames(question, context, subject), model(context.program->model), subject(subject) {}

template <void (Meter::*Receive)(Ticks, const Word *)>
Receiver Meter::receiver() {
  return {[](void *meter, Ticks time, const Word *frame) { (static_cast<Meter *>(meter)->*Receive)(time, frame); },
          this};
}

std::array<Receiver, 2> Meter::receivers() {
  switch (question.kind) {
  case QuestionKind::Latency:
    if (question.frameWords == 0)
      return {receiver<&Meter::startPlainLatency>(), receiver<&Meter::endPlainLatency>()};
    return {receiver<&Meter::startLatency>(), receiver<&Meter::endLatency>()};
  case QuestionKind::Level:
    if (!levelPairs && !hasParts())
      return {receiver<&Meter::raisePlainLevel>(), receiver<&Meter::lowerPlainLevel>()};
    return {receiver<&Meter::raiseLevel>(), receiver<&Meter::lowerLevel>()};
  case QuestionKind::Value:
    return {receiver<&Meter::addValue>()};
  case QuestionKind::Held:
    return {receiver<&Meter::holdValue>()};
  case QuestionKind::Count:
    return {hasParts() ? receiver<&Meter::countByValue>() : receiver<&Meter::countPlain>()};
  case QuestionKind::Never:
  case QuestionKind::Eventually:
  case QuestionKind::LeadsTo:
    break;
  }
  throw std::logic_error("a property is no measure");
}

inline Tally &Meter::partFor(const Word *frame) {
  const Word *value = frame + question.byOffset;
  const auto number = static_cast<uint64_t>(*value);
  Part *part = number < smallParts.size() ? smallParts[number] : nullptr;
  return (part != nullptr && part->inRun ? *part : findPart(value)).tally;
}

Meter::Part &Meter::findPart(const Word *value) {
  const std::span words(value, static_cast<size_t>(model.types[question.byType].width));
  const auto number = static_cast<uint64_t>(*value);
  Part *part = number < smallParts.size() ? smallParts[number] : nullptr;
  if (part == nullptr) {
    auto found = parts.find(words);
    if (found == parts.end()) {
      if (const size_t most = hasSamples(question.kind) ? MostPartsWithSamples : MostParts; parts.size() == most)
        fail("'" + question.byName + "' takes more than " + std::to_string(most) + " values, too many for 'by'");
      found = parts.emplace(std::vector(words.begin(), words.end()), Part{Tally(question.kind)}).first;
    }
    part = &found->second;
    if (words.size() == 1 && number <= MostParts) {
      smallParts.resize(std::max<size_t>(smallParts.size(), number + 1));
      smallParts[number] = part;
    }
  }
  if (!part->inRun) {
    part->inRun = true;
    part->tally.beginRun(warmup);
    part->tally.skipBatches(batches, batchStart);
    partsInRun.push_back(part);
  }
  return *part;
}

inline double Meter::valueIn(const Word *frame) const {
  const auto value = std::bit_cast<double>(frame[question.valueOffset]);
  if (!(std::abs(value) <= GreatestValue)) [[unlikely]]
    fail("the value " + spellReal(value) + " is too large to measure");
  return value;
}

void Meter::fail(const std::string &message) const {
  throw RunError(subject.where, subject.what() + (": " + message));
}

[[gnu::always_inline]] inline void Meter::startPlainLatency(Ticks time, const Word *) {
  waitingTimes.add(time);
}

[[gnu::always_inline]] inline void Meter::endPlainLatency(Ticks time, const Word *) {
  if (waitingTimes.empty()) [[unlikely]]
    unmatched += time >= warmup;
  else if (const Ticks start = waitingTimes.takeOldest(); start >= warmup)
    all.addValue(static_cast<double>(time - start));
}

inline void Meter::startLatency(Ticks time, const Word *frame) {
  waitingFrames.add(time, frame);
}

inline void Meter::endLatency(Ticks time, const Word *frame) {
  const std::optional<WaitingFrames::Match> start = waitingFrames.take(frame);
  if (!start)
    unmatched += time >= warmup;
  if (!start || start->time < warmup)
    return;
  const auto latency = static_cast<double>(time - start->time);
  if (hasParts())
    partFor(question.byOffset < question.firstWords ? start->frame : frame).addValue(latency);
  all.addValue(latency);
}

[[gnu::always_inline]] inline void Meter::raisePlainLevel(Ticks time, const Word *) {
  all.addOccurrence(time);
  all.changeLevel(time, 1);
}

[[gnu::always_inline]] inline void Meter::lowerPlainLevel(Ticks time, const Word *) {
  all.changeLevel(time, -1);
}

inline void Meter::raiseLevel(Ticks time, const Word *frame) {
  if (levelPairs)
    waitingFrames.add(time, frame);
  if (hasParts()) {
    Tally &part = partFor(frame);
    part.addOccurrence(time);
    part.changeLevel(time, 1);
  }
  raisePlainLevel(time, frame);
}

inline void Meter::lowerLevel(Ticks time, const Word *frame) {
  if (levelPairs && !waitingFrames.take(frame))
    return;
  if (hasParts())
    partFor(frame).changeLevel(time, -1);
  lowerPlainLevel(time, frame);
}

[[gnu::always_inline]] inline void Meter::addValue(Ticks time, const Word *frame) {
  if (time < warmup)
    return;
  const double value = valueIn(frame);
  if (hasParts())
    partFor(frame).addValue(value);
  all.addValue(value);
}

[[gnu::always_inline]] inline void Meter::holdValue(Ticks time, const Word *frame) {
  const double value = valueIn(frame);
  if (hasParts()) {
    Tally &part = partFor(frame);
    part.addOccurrence(time);
    part.hold(time, value);
  }
  all.addOccurrence(time);
  all.hold(time, value);
}

inline void Meter::countPlain(Ticks time, const Word *) {
  all.addOccurrence(time);
}

inline void Meter::countByValue(Ticks time, const Word *frame) {
  partFor(frame).addOccurrence(time);
  all.addOccurrence(time);
}

void Meter::beginRun() {
  waitingTimes.clear();
  waitingFrames.clear();
  all.beginRun(warmup);
  batches = 0;
  batchStart = warmup;
}

void Meter::endBatch(Ticks now) {
  all.endBatch(now);
  for (Part *part : partsInRun)
    part->tally.endBatch(now);
  ++batches;
  batchStart = now;
}

void Meter::joinBatches() {
  all.joinBatches();
  for (Part *part : partsInRun)
    part->tally.joinBatches();
  batches /= 2;
}

void Meter::endRun(int64_t run, Ticks end, bool batched) {
  if (question.kind == QuestionKind::Latency)
    unpaired += waitingTimes.countFrom(warmup) + waitingFrames.countFrom(warmup);
  all.endRun(run, end, batched);
  for (Part *part : partsInRun) {
    part->tally.endRun(run, end, batched);
    part->inRun = false;
  }
  partsInRun.clear();
}

void Meter::report(MeasureStatistics &statistics) const {
  statistics.unpaired = unpaired;
  statistics.unmatched = unmatched;
  statistics.all = all.series();
  for (const auto &[value, part] : parts)
    statistics.by[spellValue(model, question.byType, value.data())] = part.tally.series();
}

} // namespace aptc::rt
