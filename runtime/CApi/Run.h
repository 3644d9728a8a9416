#pragma once

#include "Api.h"
#include "aptc/Runtime/Prospect.h"
#include "aptc/Runtime/TextSink.h"

#include <concepts>

namespace aptc::rt::capi {

/// The options of `new`, checked and with their defaults.
struct Setup {
  uint64_t seed = 0;
  const char *const *settings = nullptr; ///< Null, or ended by null.
  EngineOptions engine;
  size_t queueCapacity = 1024;
};

struct Listener {
  aptc_capi_unpacker unpacker = nullptr;
  aptc_capi_any_function callback = nullptr;
  void *user = nullptr;
};

/// What takes the steps behind an instance. The general runtime and the compact one each have such a class.
template <typename Run>
concept IsRun = requires(Run run, TextSink &out, const Step &step, Index action, const Word *data, void (*work)()) {
  /// The types and actions, as ValueText.h needs them.
  run.facts();
  /// Empties the message of the instance, to write a new one.
  { run.newMessage() } -> std::convertible_to<TextSink &>;
  { run.message() } -> std::same_as<const char *>;
  { run.listener(action) } -> std::same_as<Listener &>;

  /// Calls `work`, which may use the members below. If one fails, it writes the message and returns false.
  { run.attempt(work) } -> std::same_as<bool>;
  /// Fails with the text that it is given.
  { run.complaint() } -> std::convertible_to<Complaint &>;
  run.start(Setup{});

  /// These behave as those of Reactor do.
  { run.prospect() } -> std::convertible_to<Prospect>;
  { run.now() } -> std::same_as<Ticks>;
  { run.endOfLife() } -> std::same_as<Ticks>;
  run.step();
  /// Once for each step, also for one whose successor has failed; then null. It lasts until the next step.
  { run.unseenStep() } -> std::same_as<const Step *>;
  { run.spell(step) } -> std::same_as<const char *>;

  /// A short cut that needs no attempt: the prospect if it is at hand, or null.
  { run.knownProspect() } -> std::same_as<const Prospect *>;
  /// A short cut for an input that arrives when no step is due: takes it without queueing it, or returns false.
  { run.takeAtOnce(action, data, Ticks{}) } -> std::same_as<bool>;
  /// Queues checked data with its time of arrival.
  run.enqueue(action, data, Ticks{});
  { run.queued() } -> std::same_as<size_t>;
  run.clearQueue();

  /// Each line of an explanation has its newline before it.
  run.explainStuck(out);
  run.explainZeno(out);
};

} // namespace aptc::rt::capi
