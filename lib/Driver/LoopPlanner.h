#pragma once

#include "aptc/Driver/Compile.h"
#include "aptc/Linear/LinearForm.h"
#include "aptc/Plan/Plan.h"
#include "aptc/Support/SourceManager.h"
#include "aptc/System/Build.h"

namespace aptc {

/// Runs one pass over a system, verifies the result, and prints and times it as the options of `passes` say. Throws
/// sys::Obstacle.
void runSystemPass(std::string_view name, sys::System &system, PassManager &passes, const SourceManager &sources);

/// Takes a linear form through the system and its passes to the plan of the best kind of step loop that it allows.
class LoopPlanner {
public:
  LoopPlanner(linear::LinearForm &form, PassManager &passes, const SourceManager &sources)
      : form(form), passes(passes), sources(sources) {}

  /// The system before any pass.
  std::variant<sys::System, sys::Obstacle> system();
  std::variant<std::unique_ptr<plan::Plan>, sys::Obstacle> plan(Engine engine);
  /// The same for a system that is given, and that the form was lifted from.
  std::variant<std::unique_ptr<plan::Plan>, sys::Obstacle> plan(sys::System system, Engine engine);

  bool explains = false; ///< Whether a plan gets its findings, which only a reader needs.

private:
  std::variant<sys::System, sys::Obstacle> build(const sys::BuildOptions &options);
  std::unique_ptr<plan::Plan> planFor(sys::System system, Engine engine);

  linear::LinearForm &form;
  PassManager &passes;
  const SourceManager &sources;
};

} // namespace aptc
