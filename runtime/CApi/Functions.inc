// The functions of Api.h. A runtime includes this file once, after it has defined `aptc_capi_instance` as an Instance
// with two more static members: `create`, which returns null if there is no memory, and `destroy`.

namespace {

template <typename Work>
aptc_capi_status enter(aptc_capi_instance *instance, const Work &work) {
  if (!instance)
    return APTC_CAPI_BAD_CALL;
  const aptc_capi_status result = instance->guarded(work);
  if (instance->freed && !instance->inCallback)
    aptc_capi_instance::destroy(instance);
  return result;
}

} // namespace

aptc_capi_instance *aptc_capi_new(const aptc_capi_options *options) {
  aptc_capi_instance *instance = aptc_capi_instance::create();
  if (instance)
    instance->guarded([&] { return instance->start(options ? *options : aptc_capi_options{}); });
  return instance;
}

void aptc_capi_free(aptc_capi_instance *instance) {
  if (instance && instance->inCallback)
    instance->freed = true;
  else if (instance)
    aptc_capi_instance::destroy(instance);
}

aptc_capi_status aptc_capi_advance(aptc_capi_instance *instance, aptc_capi_time time) {
  return enter(instance, [=] { return instance->advance(time); });
}

aptc_capi_time aptc_capi_next_deadline(aptc_capi_instance *instance) {
  if (instance && instance->status == APTC_CAPI_RUNNING)
    if (const auto *known = instance->run.knownProspect())
      return instance->deadlineOf(*known);
  aptc_capi_time deadline = APTC_CAPI_NEVER;
  enter(instance, [&] {
    deadline = instance->deadlineOf(instance->run.prospect());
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
  return instance ? instance->run.message() : "there is no instance";
}

size_t aptc_capi_pending_inputs(const aptc_capi_instance *instance) {
  return instance ? instance->run.queued() : 0;
}

void aptc_capi_discard_inputs(aptc_capi_instance *instance) {
  if (instance)
    instance->run.clearQueue();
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
  return instance ? instance->timeline.startOf(std::max<aptc_capi_time>(time, 0)) : APTC_CAPI_NEVER;
}

aptc_capi_status aptc_capi_raw_offer(aptc_capi_instance *instance, aptc_capi_time time, int action,
                                     const int64_t *words) {
  return enter(instance, [=] { return instance->offer(time, action, words); });
}

void aptc_capi_raw_on(aptc_capi_instance *instance, int action, aptc_capi_unpacker unpacker,
                      aptc_capi_any_function callback, void *user) {
  if (instance && action >= 0 && std::cmp_less(action, instance->run.facts().actions.size()))
    instance->run.listener(action) = {unpacker, callback, user};
}
