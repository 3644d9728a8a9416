#pragma once

#include "aptc/Runtime/Outcome.h"
#include "aptc/Verify/Report.h"

namespace aptc::verify {

/// `a`, `a or b`, `a, b or c`.
std::string listed(const std::vector<std::string> &items, std::string_view lastSeparator);
std::string counted(size_t count, std::string_view noun);
/// Indented, and with the middle left out of a trace too long to read.
std::string traceLines(size_t count, const std::function<std::string(size_t)> &line);

/// How a simulator would say that the run ends.
rt::End endOf(FindingKind kind);
rt::End endOf(const Counterexample &counterexample);
/// How a run fails a property, as a clause.
std::string describeBreach(const rt::Model &model, const Property &property, const Counterexample &counterexample);
/// The value of a measure's `by`, as a trace spells it.
std::string spellGroup(const rt::Model &model, const Measure &measure, const Value &value);

/// Writes a run as a simulator records one. `report` comes before the run's explanation.
void writeRun(const rt::Model &model, const Run &run, rt::End end, const std::string &report, rt::ByteSink &sink);

} // namespace aptc::verify
