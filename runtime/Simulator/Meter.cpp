#include "Meter.h"

#include "aptc/Runtime/Values.h"

#include <utility>

namespace aptc::rt {
namespace {

/// Limits on the values of `by`. One with a distribution takes some tens of KiB.
constexpr size_t MostPartsWithSamples = 10'000;
constexpr size_t MostParts = 100'000;
/// The cube of a run's sum of such values is still finite.
constexpr double GreatestValue = 1e80;

/// Whether a waiting match is known by a key that has few values, and by nothing else.
bool waitsByKeyAlone(const Question &question) {
  return question.kind == QuestionKind::Latency && question.keyValues > 0 && question.firstWords == 1;
}

} // namespace

Meter::Meter(const Question &question, Context &context, const Inbox *inboxes, const RunError &subject, Ticks warmup)
    : all(question.kind), warmup(warmup), waitingTimes(waitsByKeyAlone(question) ? question.keyValues : 1, subject),
      question(question), levelPairs(question.fits >= 0 || question.first.action == question.second.action),
      waitingFrames(question, context, subject),
      firstLog(question.first.log >= 0 ? &inboxes[question.first.log].log : nullptr),
      secondLog(question.second.log >= 0 ? &inboxes[question.second.log].log : nullptr), model(context.program->model),
      subject(subject) {}

template <void (Meter::*Receive)(Ticks, const Word *)>
Receiver Meter::receiver() {
  return {[](void *meter, Ticks time, const Word *frame) { (static_cast<Meter *>(meter)->*Receive)(time, frame); },
          this};
}

std::array<Receiver, 2> Meter::receivers() {
  switch (question.kind) {
  case QuestionKind::Latency:
    if (waitsByKeyAlone(question))
      return {receiver<&Meter::startLatencyByKey>(), receiver<&Meter::endLatencyByKey>()};
    return {receiver<&Meter::startLatency>(), receiver<&Meter::endLatency>()};
  case QuestionKind::Level:
    return {receiver<&Meter::raiseLevel>(), receiver<&Meter::lowerLevel>()};
  case QuestionKind::Value:
    return {receiver<&Meter::addValue>()};
  case QuestionKind::Held:
    return {receiver<&Meter::holdValue>()};
  case QuestionKind::Count:
    return {receiver<&Meter::count>()};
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

[[gnu::always_inline]] inline double Meter::valueIn(const Word *frame) const {
  const auto value = std::bit_cast<double>(frame[question.valueOffset]);
  if (!(std::abs(value) <= GreatestValue)) [[unlikely]]
    fail("the value " + spellReal(value) + " is too large to measure");
  return value;
}

void Meter::fail(const std::string &message) const {
  throw RunError(subject.where, subject.what() + (": " + message));
}

[[gnu::always_inline]] inline void Meter::addLatency(Ticks start, Ticks end, const Word *frameOfPart) {
  if (start < warmup)
    return;
  const auto latency = static_cast<double>(end - start);
  if (hasParts())
    partFor(frameOfPart).addValue(latency);
  all.addValue(latency);
}

inline void Meter::startLatencyByKey(Ticks time, const Word *frame) {
  waitingTimes.add(waitingTimes[frame[0] - question.leastKey], time);
}

inline void Meter::endLatencyByKey(Ticks time, const Word *frame) {
  if (WaitingTimes::Queue &queue = waitingTimes[frame[0] - question.leastKey]; queue.empty())
    unmatched += time >= warmup;
  else
    addLatency(queue.takeOldest(), time, frame);
}

inline void Meter::startLatency(Ticks time, const Word *frame) {
  waitingFrames.add(time, frame);
}

inline void Meter::endLatency(Ticks time, const Word *frame) {
  if (const std::optional<WaitingFrames::Match> start = waitingFrames.take(frame))
    addLatency(start->time, time, question.byOffset < question.firstWords ? start->frame : frame);
  else
    unmatched += time >= warmup;
}

inline void Meter::raiseLevel(Ticks time, const Word *frame) {
  if (levelPairs)
    waitingFrames.add(time, frame);
  if (hasParts()) {
    Tally &part = partFor(frame);
    part.addOccurrence(time);
    part.changeLevel(time, 1);
  }
  all.addOccurrence(time);
  all.changeLevel(time, 1);
}

inline void Meter::lowerLevel(Ticks time, const Word *frame) {
  if (levelPairs && !waitingFrames.take(frame))
    return;
  if (hasParts())
    partFor(frame).changeLevel(time, -1);
  all.changeLevel(time, -1);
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

[[gnu::always_inline]] inline void Meter::count(Ticks time, const Word *frame) {
  if (hasParts())
    partFor(frame).addOccurrence(time);
  all.addOccurrence(time);
}

void Meter::readLatencies() {
  const MatchLog &ends = *secondLog;
  WaitingTimes::Queue &queue = waitingTimes[0];
  const size_t earlier = queue.added;
  const auto waited = static_cast<int64_t>(earlier - queue.taken);
  waitingTimes.add(queue, {firstLog->times, static_cast<size_t>(firstLog->size)});
  if (ends.size == 0)
    return;
  std::array<double, MatchLog::Length> latencies; // Only the first `found` are ever read.
  size_t found = 0;
  const bool manyAllPair = ends.size >= 8 && waited + leadsOver(ends).first > 0;
  if (manyAllPair && queue.oldest() >= warmup && ends.times[ends.size - 1] - queue.oldest() < int64_t{1} << 52) {
    // With no test for each entry, and a conversion that only sets the exponent, the compiler takes several at once.
    while (std::cmp_less(found, ends.size)) {
      const std::span<const Ticks> starts = queue.takeAdjacent(ends.size - found);
      for (size_t i = 0; i < starts.size(); ++i)
        latencies[found + i] =
            std::bit_cast<double>((ends.times[found + i] - starts[i]) | std::bit_cast<int64_t>(0x1p52)) - 0x1p52;
      found += starts.size();
    }
  } else {
    for (int64_t i = 0; i < ends.size; ++i) {
      if (queue.taken == earlier + ends.firstsBefore[i])
        unmatched += ends.times[i] >= warmup;
      else if (const Ticks start = queue.takeOldest(); start >= warmup)
        latencies[found++] = static_cast<double>(ends.times[i] - start);
    }
  }
  all.addValues({latencies.data(), found});
}

void Meter::readValues() {
  const MatchLog &log = *firstLog;
  std::array<double, MatchLog::Length> values; // Only the first `found` are ever read.
  size_t found = 0;
  for (int64_t i = std::lower_bound(log.times, log.times + log.size, warmup) - log.times; i < log.size; ++i)
    values[found++] = valueIn(&log.frames[i]);
  all.addValues({values.data(), found});
}

template <void (Meter::*Receive)(Ticks, const Word *)>
void Meter::readEach() {
  for (int64_t i = 0; i < firstLog->size; ++i)
    (this->*Receive)(firstLog->times[i], &firstLog->frames[i * question.frameWords]);
}

void Meter::readLogs() {
  if (firstLog == nullptr)
    return;
  if (question.kind == QuestionKind::Latency) {
    readLatencies();
  } else if (question.kind == QuestionKind::Value) {
    hasParts() ? readEach<&Meter::addValue>() : readValues();
  } else if (question.kind == QuestionKind::Held) {
    readEach<&Meter::holdValue>();
  } else if (hasParts()) {
    readEach<&Meter::count>();
  } else {
    all.addOccurrences(*firstLog);
    if (question.kind == QuestionKind::Level)
      all.changeLevel(*firstLog, *secondLog);
  }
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
