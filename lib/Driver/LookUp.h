#pragma once

#include "Verification.h"
#include "aptc/Support/NearMiss.h"

#include <algorithm>

namespace aptc {

/// The measures or properties that some arguments name, each once. Reports the names that there are none of.
template <typename Question>
std::vector<const Question *> lookUp(Diagnostics &diagnostics, const char *noun, const std::vector<std::string> &lists,
                                     const std::vector<Question> &all) {
  std::vector<const Question *> found;
  for (const std::string &list : lists) {
    for (const std::string &name : list.find('(') == std::string::npos ? rt::splitList(list) : std::vector{list}) {
      if (const auto question = std::ranges::find(all, name, &Question::name); question != all.end()) {
        if (std::ranges::count(found, &*question) == 0)
          found.push_back(&*question);
        continue;
      }
      NearMissFinder corrector(name);
      for (const Question &question : all)
        corrector.consider(question.name);
      diagnostics.report(diag::NoSuchQuestion, {}, noun, name,
                         corrector.best().empty() ? "" : fmt::format("; did you mean '{}'?", corrector.best()));
    }
  }
  return found;
}

} // namespace aptc
