#include "Instance.h"

#include <algorithm>

using namespace aptc::rt;

/// The specification. Packing a library renames this symbol, and those that this file defines.
extern "C" const AptcProgram aptc_program;

namespace {

void fail(aptc_capi_instance &instance, std::string_view where, std::string_view text) noexcept {
  instance.status = APTC_CAPI_FAILED;
  try {
    instance.message = std::string(where) + (where.empty() ? "" : ": ") + std::string(text);
  } catch (const std::bad_alloc &) {
    instance.message.clear();
  }
}

/// Does `work` on a running instance. Whatever it throws ends the run, and goes no further.
template <typename Work>
aptc_capi_status guarded(aptc_capi_instance *instance, Work work) noexcept {
  if (!instance)
    return APTC_CAPI_BAD_CALL;
  if (instance->status != APTC_CAPI_RUNNING)
    return instance->status;
  const bool nested = instance->inCallback;
  aptc_capi_status result = APTC_CAPI_FAILED;
  try {
    result = work();
  } catch (const RunError &error) {
    fail(*instance, error.where, error.what());
  } catch (const std::bad_alloc &) {
    fail(*instance, "", "out of memory");
  } catch (const std::exception &error) {
    fail(*instance, "", error.what());
  } catch (...) {
    fail(*instance, "", "a callback threw an exception");
  }
  instance->inCallback = nested;
  if (instance->freed && !nested)
    delete instance;
  return result;
}

} // namespace

aptc_capi_instance *aptc_capi_new(const aptc_capi_options *options) {
  aptc_capi_instance *instance = nullptr;
  try {
    instance = new aptc_capi_instance(aptc_program);
  } catch (const std::exception &) {
    return nullptr;
  }
  try {
    instance->start(options ? *options : aptc_capi_options{});
  } catch (const RunError &error) {
    fail(*instance, error.where, error.what());
  } catch (const std::exception &error) {
    fail(*instance, "", error.what());
  }
  return instance;
}

void aptc_capi_free(aptc_capi_instance *instance) {
  if (instance && instance->inCallback)
    instance->freed = true;
  else
    delete instance;
}

aptc_capi_status aptc_capi_advance(aptc_capi_instance *instance, aptc_capi_time time) {
  return guarded(instance, [&] { return instance->advance(time); });
}

aptc_capi_time aptc_capi_next_deadline(aptc_capi_instance *instance) {
  Ticks deadline = Never;
  guarded(instance, [&] {
    deadline = instance->nextDeadline();
    return APTC_CAPI_RUNNING;
  });
  return deadline;
}

aptc_capi_time aptc_capi_now(const aptc_capi_instance *instance) {
  return instance ? instance->now : 0;
}

aptc_capi_status aptc_capi_get_status(const aptc_capi_instance *instance) {
  return instance ? instance->status : APTC_CAPI_FAILED;
}

const char *aptc_capi_message(const aptc_capi_instance *instance) {
  return instance ? instance->message.c_str() : "there is no instance";
}

size_t aptc_capi_pending_inputs(const aptc_capi_instance *instance) {
  return instance && instance->reactor ? instance->reactor->queue().size() : 0;
}

void aptc_capi_discard_inputs(aptc_capi_instance *instance) {
  while (aptc_capi_pending_inputs(instance) > 0)
    instance->reactor->dropOldest();
}

void aptc_capi_trace(aptc_capi_instance *instance, void (*callback)(void *, aptc_capi_time, const char *), void *user) {
  if (!instance)
    return;
  instance->tracer = callback;
  instance->tracerUser = user;
}

aptc_capi_time aptc_capi_time_from_ns(const aptc_capi_instance *instance, int64_t nanoseconds) {
  return instance ? instance->timeline.tickAt(std::max<int64_t>(nanoseconds, 0)) : 0;
}

int64_t aptc_capi_time_to_ns(const aptc_capi_instance *instance, aptc_capi_time time) {
  return instance ? instance->timeline.startOf(std::max<Ticks>(time, 0)) : Never;
}

aptc_capi_status aptc_capi_raw_offer(aptc_capi_instance *instance, aptc_capi_time time, int action,
                                     const int64_t *words) {
  return guarded(instance, [&] { return instance->offer(time, action, words); });
}

void aptc_capi_raw_on(aptc_capi_instance *instance, int action, aptc_capi_unpacker unpacker,
                      aptc_capi_any_function callback, void *user) {
  if (instance && action >= 0 && action < std::ssize(instance->listeners))
    instance->listeners[action] = {unpacker, callback, user};
}
