#include "InputFeed.h"
#include "StepSource.h"

#include <algorithm>
#include <utility>

namespace aptc::rt {
namespace {

constexpr size_t UntakenShown = 5;

/// An input joins the queue once no step is left at or before its arrival, and one at a time. That rule does not
/// mention the clock, so the seed and the arrival times settle the run, however late the host is.
class OpenSource final : public StepSource {
public:
  explicit OpenSource(const RunSetup &setup)
      : model(setup.program.model), options(setup.options), surroundings(setup.surroundings),
        reactor(setup.program, setup.params, setup.engine),
        feed(model, options.inputs, setup.host.input, surroundings.streams) {
    reactor.observeAll(surroundings);
  }

  void start(uint64_t seed) override { reactor.start(seed); }
  Pause run(int64_t steps, Ticks until) override;
  void finish() override;
  Machine &machine() override { return reactor.machine(); }

private:
  /// Under the real clock, a line on standard input arrives when it is read. A file says when its lines arrive.
  [[nodiscard]] bool stampsArrivals() const { return surroundings.pacer && options.inputs.empty(); }

  bool listen(Ticks next, Ticks until);
  bool readAhead();
  bool couldTakeInputBefore(Ticks next, Ticks until);
  bool makeRoom(const Prospect &prospect);
  void admit();
  Pause conclude(const Prospect &prospect, Ticks until);
  [[nodiscard]] std::string spell(const Input &input) const {
    return spellAction(model, input.value.action, input.value.data.data());
  }

  const Model &model;
  const LiveOptions &options;
  Surroundings &surroundings;
  Reactor reactor;
  InputFeed feed;
  bool warnedOfFullQueue = false;
  bool explainedVirtualClock = false;
};

Pause OpenSource::run(int64_t steps, Ticks until) {
  while (true) {
    if (reactor.terminated())
      return Pause::Terminated;
    if (steps == 0)
      return Pause::Steps;
    const Prospect prospect = reactor.prospect();
    if (prospect.kind == Prospect::Kind::Deadlock)
      return Pause::Deadlock;
    if (!listen(prospect.time, until))
      return Pause::Observer;

    if (feed.head && feed.head->arrival < prospect.time && feed.head->arrival <= until && makeRoom(prospect)) {
      admit();
    } else if (prospect.kind != Prospect::Kind::Step || prospect.time > until) {
      return conclude(prospect, until);
    } else {
      --steps;
      const bool later = prospect.time > reactor.now();
      if ((later && surroundings.waitFor(prospect.time) == Wake::Interrupted) || !reactor.step())
        return Pause::Observer;
    }
  }
}

/// Finds out whether an input arrives before `next`, and if so makes it the feed's head. Returns false if interrupted.
bool OpenSource::listen(Ticks next, Ticks until) {
  if (feed.head)
    return true;
  if (!options.inputs.empty())
    return readAhead();

  const Ticks now = reactor.now();
  if (!stampsArrivals()) {
    // Reading only what could matter lets a peer see the answer to one line before it writes the next.
    if (next <= now || !couldTakeInputBefore(next, until))
      return true;
    if (feed.channel.isTerminal() && !std::exchange(explainedVirtualClock, true))
      surroundings.streams.say("note: virtual time stands still until you type an input; --clock real lets it run");
    feed.setPresent(now);
    return readAhead();
  }

  const Ticks limit = std::min(next, until);
  for (Ticks read = now; !feed.fetch() && read < limit && feed.channel.descriptor() >= 0;) {
    const Wake wake = surroundings.waitFor(limit, feed.channel.descriptor());
    if (wake != Wake::Readable)
      return wake == Wake::Deadline;
    read = std::max(now, surroundings.pacer->stampArrival());
    feed.setPresent(read);
    feed.channel.read();
  }
  return true;
}

bool OpenSource::readAhead() {
  while (!feed.fetch() && feed.channel.descriptor() >= 0) {
    if (surroundings.waitFor(Never, feed.channel.descriptor()) == Wake::Interrupted)
      return false;
    feed.channel.read();
  }
  return true;
}

bool OpenSource::couldTakeInputBefore(Ticks next, Ticks until) {
  // A new input could tie with a step at `next`, but would come second to an older input there.
  const Ticks last = std::min(reactor.prospect().takesInput ? next - 1 : next, until);
  return !feed.channel.isExhausted() && reactor.mightTakeInputBy(last);
}

/// Returns false if the head of the feed has to wait for a step to make room.
bool OpenSource::makeRoom(const Prospect &prospect) {
  if (std::cmp_less(reactor.queue().size(), options.inputQueue))
    return true;
  const std::string full = "the input queue is full (--input-queue " + std::to_string(options.inputQueue) + ")";
  if (!options.dropInputs && prospect.kind == Prospect::Kind::Step) {
    if (stampsArrivals() && !std::exchange(warnedOfFullQueue, true))
      surroundings.streams.warn(full + "; no more is read until the process takes an input");
    return false;
  }
  const Input oldest = reactor.dropOldest();
  surroundings.streams.warn(full + "; dropped " + spell(oldest) + ", which arrived at time " +
                            spellTime(model, oldest.arrival));
  return true;
}

void OpenSource::admit() {
  if (!options.record.empty())
    surroundings.streams.record(feed.head->arrival, spell(*feed.head));
  if (stampsArrivals())
    surroundings.pacer->noteAdmission();
  reactor.offer(*std::exchange(feed.head, std::nullopt));
}

Pause OpenSource::conclude(const Prospect &prospect, Ticks until) {
  if (prospect.kind == Prospect::Kind::Timelock && prospect.time <= until) {
    const Pause pause = surroundings.pauseAt(prospect.time, Pause::Timelock);
    if (pause == Pause::Timelock && reactor.machine().awaitsInput())
      surroundings.streams.say("note: no input came in time; one that may come at any time is written wait(...)");
    return pause;
  }
  if (prospect.kind == Prospect::Kind::Waiting && !feed.head && feed.channel.isExhausted())
    return surroundings.end(End::Stopped, "the input has ended");
  return surroundings.pauseAt(until, Pause::Until);
}

void OpenSource::finish() {
  std::string shown;
  size_t count = 0;
  const auto add = [&](const Input &input) {
    if (++count <= UntakenShown)
      shown += (count == 1 ? "" : ", ") + spell(input);
  };
  std::ranges::for_each(reactor.queue(), add);
  while (feed.fetch())
    add(*std::exchange(feed.head, std::nullopt));
  if (count > 0) {
    surroundings.streams.warn(std::to_string(count) + (count == 1 ? " input was" : " inputs were") +
                              " read but never taken: " + shown + (count > UntakenShown ? ", ..." : ""));
  }
}

} // namespace

std::unique_ptr<StepSource> makeOpenSource(const RunSetup &setup) {
  return std::make_unique<OpenSource>(setup);
}

} // namespace aptc::rt
