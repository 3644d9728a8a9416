#include "Instance.h"

#include "aptc/Runtime/Options.h"

#include <algorithm>
#include <cmath>
#include <utility>

using namespace aptc::rt;

namespace {

Schedule parseSchedule(const char *name) {
  const std::string_view text = name ? name : "earliest";
  if (text == "earliest")
    return Schedule::Earliest;
  if (text == "random")
    return Schedule::Random;
  if (text == "latest")
    return Schedule::Latest;
  throw ParseError("the schedule is earliest, random or latest, not " + inQuotes(text));
}

/// Checks a value that C code made, and gives equal values equal words. Throws ParseError.
void normalize(const Model &model, Index index, Word *words) {
  const Type &type = model.types[index];
  switch (type.kind) {
  case TypeKind::Real:
    if (!std::isfinite(std::bit_cast<double>(*words)))
      throw ParseError("a real must be finite");
    *words = std::bit_cast<Word>(std::bit_cast<double>(*words) + 0.0);
    return;
  case TypeKind::Struct:
    for (const Index field : type.fields)
      normalize(model, field, std::exchange(words, words + model.types[field].width));
    return;
  case TypeKind::Array:
  case TypeKind::List: {
    Word *const end = words + type.width;
    const Word length = type.kind == TypeKind::List ? *words++ : type.length;
    if (length < 0 || length > type.length)
      throw ParseError("a list of " + std::to_string(static_cast<uint64_t>(length)) + " is too long for " + type.name);
    for (Word element = 0; element < length; ++element)
      normalize(model, type.element, std::exchange(words, words + model.types[type.element].width));
    std::fill(words, end, 0);
    return;
  }
  default:
    if (*words < type.low || *words > type.high || (type.kind == TypeKind::Time && (*words < 0 || *words == Never)))
      throw ParseError(std::to_string(*words) + " is not a value of " + type.name);
  }
}

} // namespace

aptc_capi_instance::aptc_capi_instance(const AptcProgram &code)
    : program(code), timeline(program.model), lastStep(program.model), listeners(program.model.actions.size()) {}

void aptc_capi_instance::start(const aptc_capi_options &options) {
  const Model &model = program.model;
  if (options.max_wait < 0 || options.zeno_steps < 0)
    throw ParseError("max_wait and zeno_steps must not be negative");
  if (options.input_queue != 0)
    queueCapacity = options.input_queue;
  if (options.zeno_steps != 0)
    zenoSteps = options.zeno_steps;
  std::vector<std::string> settings;
  for (const char *const *setting = options.settings; setting && *setting; ++setting)
    settings.emplace_back(*setting);
  params = resolveParams(program, settings);

  EngineOptions engine;
  engine.schedule = parseSchedule(options.schedule);
  engine.maxWait = options.max_wait != 0 ? options.max_wait : defaultMaxWait(model);
  reactor.emplace(program, params, engine).machine().observeAll(lastStep);
  reactor->start(options.seed);
}

aptc_capi_status aptc_capi_instance::advance(Ticks time) {
  if (inCallback)
    return refuse(APTC_CAPI_BAD_CALL, "a callback cannot advance its own instance");
  if (time == Never)
    return refuse(APTC_CAPI_BAD_CALL, "time never reaches NEVER");
  time = std::max(time, now);
  Machine &machine = reactor->machine();
  while (status == APTC_CAPI_RUNNING && !freed) {
    const Prospect prospect = reactor->prospect();
    if (prospect.kind == Prospect::Kind::Terminated) {
      conclude(APTC_CAPI_TERMINATED, "terminated", "");
    } else if (prospect.kind == Prospect::Kind::Deadlock) {
      conclude(APTC_CAPI_DEADLOCK, "deadlock", machine.explainStuck());
    } else if (prospect.time > time) {
      now = time;
      break;
    } else if (prospect.kind == Prospect::Kind::Timelock) {
      now = std::max(now, machine.plan().time);
      conclude(APTC_CAPI_TIMELOCK, "timelock", machine.explainStuck());
    } else if (prospect.time == machine.now() && stepsAtThisInstant >= zenoSteps) {
      conclude(APTC_CAPI_ZENO, "zeno run", machine.explainZeno());
    } else {
      takeStep();
    }
  }
  return status;
}

void aptc_capi_instance::takeStep() {
  if (reactor->prospect().time > reactor->machine().now())
    stepsAtThisInstant = 0;
  ++stepsAtThisInstant;
  lastStep.step.reset();
  try {
    reactor->step();
  } catch (const RunError &) {
    // The step has happened even if what follows it cannot be computed.
    status = APTC_CAPI_FAILED;
    deliver();
    throw;
  }
  deliver();
}

/// Runs outside the engine, so a callback may offer inputs and look at the instance.
void aptc_capi_instance::deliver() {
  if (!lastStep.step)
    return;
  const StoredStep &step = *lastStep.step;
  now = step.time;
  inCallback = true;
  if (tracer)
    tracer(tracerUser, now, spellLabel(program.model, step.label).c_str());
  const Word *data = step.label.data.data();
  for (const Index action : step.label.actions) {
    if (const Listener listener = listeners[action]; listener.callback && !freed)
      listener.unpacker(listener.callback, listener.user, now, data);
    data += program.model.actions[action].width;
  }
  inCallback = false;
}

aptc_capi_status aptc_capi_instance::offer(Ticks time, Index index, const Word *words) {
  const Model &model = program.model;
  if (index < 0 || index >= std::ssize(model.actions) || model.actions[index].direction != Direction::Input)
    return refuse(APTC_CAPI_BAD_CALL, "there is no input action number " + std::to_string(index));
  const Action &action = model.actions[index];
  Input input{{index, {words, words + action.width}}, now};
  try {
    Word *argument = input.value.data.data();
    for (const Index type : action.parameters)
      normalize(model, type, std::exchange(argument, argument + model.types[type].width));
  } catch (const ParseError &error) {
    return refuse(APTC_CAPI_BAD_CALL, "cannot offer " + action.name + ": " + error.what());
  }

  if (!inCallback) {
    if (const aptc_capi_status reached = advance(time); reached != APTC_CAPI_RUNNING || freed)
      return reached;
    input.arrival = now;
    stepsAtThisInstant = 0;
  }
  if (reactor->queue().size() >= queueCapacity)
    return refuse(APTC_CAPI_QUEUE_FULL, "cannot offer " + action.name + ": the queue of inputs is full");
  reactor->offer(std::move(input));
  return inCallback ? status : advance(now);
}

Ticks aptc_capi_instance::nextDeadline() {
  const Prospect prospect = reactor->prospect();
  // An end that is already certain is reported by the next advance.
  if (prospect.kind == Prospect::Kind::Terminated || prospect.kind == Prospect::Kind::Deadlock)
    return now;
  return std::max(now, prospect.time);
}

aptc_capi_status aptc_capi_instance::refuse(aptc_capi_status reason, std::string text) {
  message = std::move(text);
  return reason;
}

void aptc_capi_instance::conclude(aptc_capi_status end, const std::string &headline, const std::string &explanation) {
  status = end;
  message = headline + " at time " + spellTime(program.model, now) + "\n" + explanation;
  message.pop_back();
}
