#include "Uses.h"

#include "Diagnostics.h"
#include "aptc/Passes/Analysis.h"

#include <algorithm>

namespace aptc {

Diagnostic &noteUses(Diagnostic &diagnostic, const Module &module, const Term *term) {
  constexpr size_t MostInnermost = 3;
  const auto holdsTerm = [&](const Process &process) {
    bool holds = false;
    if (process.usedAt.valid())
      forEachSubterm({&process.body, 1}, [&](const Term &part) { holds |= &part == term; });
    return holds;
  };
  const auto owner = std::ranges::find_if(module.processes, holdsTerm);
  size_t count = 0;
  for (int64_t id = owner == module.processes.end() ? -1 : owner - module.processes.begin(); id >= 0;
       id = module.processes[id].usedIn)
    if (const Process &copy = module.processes[id]; ++count <= MostInnermost || copy.usedIn < 0)
      diagnostic.note(diag::CopyUsedHere, copy.usedAt, copy.name);
  return diagnostic;
}

} // namespace aptc
