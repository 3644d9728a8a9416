#pragma once

#include "Api.h"
#include "aptc/Runtime/Clock.h"
#include "aptc/Runtime/Labels.h"
#include "aptc/Runtime/Reactor.h"

/// The run behind a handle of the C API. Its members throw; the functions of the API catch.
struct aptc_capi_instance {
  struct Listener {
    aptc_capi_unpacker unpacker = nullptr;
    aptc_capi_any_function callback = nullptr;
    void *user = nullptr;
  };

  explicit aptc_capi_instance(const AptcProgram &code);

  void start(const aptc_capi_options &options);
  aptc_capi_status advance(aptc::rt::Ticks time);
  aptc_capi_status offer(aptc::rt::Ticks time, aptc::rt::Index action, const aptc::rt::Word *words);
  aptc::rt::Ticks nextDeadline();
  aptc_capi_status refuse(aptc_capi_status reason, std::string text);

  aptc::rt::Program program;
  aptc::rt::Timeline timeline;
  std::vector<aptc::rt::Word> params;
  aptc::rt::LastStep lastStep;
  std::optional<aptc::rt::Reactor> reactor; ///< There whenever the status is RUNNING.
  size_t queueCapacity = 1024;
  int64_t zenoSteps = 1'000'000;
  int64_t stepsAtThisInstant = 0; ///< Since the last offer from outside a callback: a burst of inputs is not zeno.

  std::vector<Listener> listeners; ///< For each action.
  void (*tracer)(void *, aptc_capi_time, const char *) = nullptr;
  void *tracerUser = nullptr;

  aptc_capi_status status = APTC_CAPI_RUNNING;
  std::string message;
  aptc::rt::Ticks now = 0;
  bool inCallback = false;
  bool freed = false; ///< By a callback; the outermost call deletes the instance.

private:
  void takeStep();
  void deliver();
  void conclude(aptc_capi_status end, const std::string &headline, const std::string &explanation);
};
