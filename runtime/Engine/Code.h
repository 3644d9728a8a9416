#pragma once

#include "aptc/Runtime/Program.h"
#include "aptc/Runtime/Step.h"

#include <memory>

namespace aptc::rt::engine {

/// What a model makes use of, so that the others need not pay for it.
struct Traits {
  explicit Traits(const Model &model);

  [[nodiscard]] bool ranked() const { return urgency || lowestLevel != highestLevel; }

  bool unfolds = false;  ///< It has Unfold summands.
  bool instants = false; ///< It has data of type `instant`.
  bool urgency = false;
  int32_t lowestLevel = 0;
  int32_t highestLevel = 0;
};

/// Calls the generated functions of a program.
class Code {
public:
  Code(const Program &program, std::span<const Word> params, const EngineOptions &options);

  [[nodiscard]] const Program &program() const { return *context.program; }
  [[nodiscard]] const Model &model() const { return context.program->model; }
  [[nodiscard]] const EngineOptions &options() const { return settings; }
  [[nodiscard]] const Traits &traits() const { return modelTraits; }

  Word call(Index function, int64_t request, const Word *variables, const Word *binders = nullptr, Ticks time = 0) {
    context.callDepth = 0;
    return functions[function](&context, request, variables, binders, time, scratch.data());
  }
  /// What the last call wrote.
  [[nodiscard]] const Word *out() const { return scratch.data(); }

  /// The summand with these arguments Late. The result lasts as long as any copy of this object does.
  const Summand &withFailed(const Summand &summand, Word arguments);

  /// Directs the aptc_build calls on the result, and those of later calls, to `builder`.
  AptcContext &buildInto(AptcBuilder &builder) {
    context.builder = &builder;
    return context;
  }

  [[noreturn]] void fail(Position position, const std::string &message) const;
  /// Reports "more than `limit` `what`", and the flag that raises the limit.
  [[noreturn]] void exceed(Position position, int64_t limit, const char *what, const char *flag) const;

private:
  struct Copies;

  Context context;
  const AptcFunction *functions;
  EngineOptions settings;
  Traits modelTraits;
  std::vector<Word> scratch;
  std::shared_ptr<Copies> copies;
};

} // namespace aptc::rt::engine
