#include "Code.h"

#include "Offers.h"

#include "aptc/Runtime/Values.h"

#include <map>
#include <mutex>

namespace aptc::rt::engine {

namespace {

std::string where(const Model &model, Position position) {
  return position.file < 0 ? std::string() : describe(model, position);
}

} // namespace

Traits::Traits(const Model &model)
    : unfolds(std::ranges::any_of(model.locations, hasUnfoldSummands)),
      instants(std::ranges::any_of(model.types, &Type::isInstant)),
      urgency(std::ranges::any_of(model.actions, &Action::urgent)) {
  for (const Action &action : model.actions) {
    lowestLevel = std::min(lowestLevel, action.level);
    highestLevel = std::max(highestLevel, action.level);
  }
}

struct Code::Copies {
  std::mutex mutex;
  std::map<std::pair<const Summand *, Word>, Summand> summands;
};

Code::Code(const Program &program, std::span<const Word> params, const EngineOptions &options)
    : context(), functions(program.code.functions), settings(options), modelTraits(program.model),
      scratch(program.model.scratchWords + 2), copies(std::make_shared<Copies>()) {
  context.params = params.data();
  context.program = &program;
}

const Summand &Code::withFailed(const Summand &summand, Word arguments) {
  const std::lock_guard lock(copies->mutex);
  const auto [entry, added] = copies->summands.try_emplace({&summand, arguments}, summand);
  if (!added)
    return entry->second;
  entry->second.failed = arguments;
  size_t number = 0;
  for (ActionUse &use : entry->second.actions)
    for (Argument &argument : use.arguments)
      if ((arguments & bitOfArgument(number++)) != 0 && argument.mayFail)
        argument.kind = ArgumentKind::Late;
  return entry->second;
}

void Code::fail(Position position, const std::string &message) const {
  throw RunError(where(model(), position), message);
}

void Code::exceed(Position position, int64_t limit, const char *what, const char *flag) const {
  fail(position, "more than " + std::to_string(limit) + " " + what + "; " + flag + " raises the limit");
}

} // namespace aptc::rt::engine

void aptc_fail(AptcContext *context, int64_t site, int64_t value) {
  using namespace aptc::rt;
  const Model &model = static_cast<Context *>(context)->program->model;
  const Failure &failure = model.failures[site];
  std::string message = failure.message;
  const size_t hole = message.find("{}");
  if (failure.type >= 0 && hole != std::string::npos)
    message.replace(hole, 2, spellValue(model, failure.type, &value));
  context->callDepth = 0;
  throw RunError(engine::where(model, failure.position), message);
}
