#pragma once

#include "aptc/Runtime/Machine.h"
#include "aptc/Runtime/Outcome.h"
#include "aptc/Runtime/TraceReader.h"

#include <map>

namespace aptc::rt {

/// A trace in a model's terms. Equal steps are stored once, so a step of a long trace takes 24 bytes.
class RecordedRun {
public:
  struct Action {
    Label label;
    std::string components;        ///< As spellComponents gives them; empty if the trace names none.
    std::vector<Component> takers; ///< The same; also empty if the model does not know them all.
  };

  struct Record {
    Ticks time = 0;
    int64_t line = 0;
    const Action *action = nullptr;
  };

  /// A step that no state of the model could take, such as one with an unknown action.
  struct Unreadable {
    int64_t line = 0;
    std::string step;
    std::string reason;
  };

  /// Reads to the end, or to the first unreadable step. Throws what the reader does.
  RecordedRun(const Model &model, TraceReader &reader);
  RecordedRun(const RecordedRun &) = delete;
  RecordedRun &operator=(const RecordedRun &) = delete;

  /// The end that a run must be shown to come to, if the trace records one that can be checked.
  [[nodiscard]] std::optional<Plan::Kind> checkedEnd() const;

  std::string name;
  std::vector<Record> records;
  std::optional<Unreadable> unreadable; ///< It comes after `records`.
  std::optional<End> end;
  Ticks endTime = 0;
  bool omitsSilentSteps = true; ///< It lists none, as the log of a real system would not.
  bool namesComponents = false;

private:
  std::map<std::pair<std::vector<std::string>, std::vector<std::string>>, Action> actions;
};

} // namespace aptc::rt
