#include "Unseen.h"

#include <algorithm>

namespace aptc::rt {

std::string warnOfUnseenActions(const Model &model, const Options &options) {
  const auto isUnseen = [&](Index action) { return std::ranges::binary_search(options.questions.unseen, action); };
  std::string text;
  const auto check = [&](const std::string &subject, Index action) {
    if (action < 0 || !isUnseen(action))
      return;
    text += subject + ": the trace can never show '" + model.actions[action].name + "'";
    const auto meets = std::ranges::find_if(model.communications, [&](const Communication &pair) {
      return (pair.left == action || pair.right == action) && !isUnseen(pair.result);
    });
    text += meets != model.communications.end()
                ? "; when it communicates, the trace shows '" + model.actions[meets->result].name + "'\n"
                : ", as it is blocked, hidden or renamed, or no process performs it\n";
  };
  for (const ActionPattern &pattern : options.stopOn)
    check("warning: --stop-on", pattern.action);
  for (const ActionPattern &pattern : options.never)
    check("warning: --never", pattern.action);
  for (const Precision &precision : options.precision)
    check("warning: --precision", precision.action);
  const auto checkBoth = [&](const std::string &subject, Index first, Index second) {
    check(subject, first);
    if (second != first)
      check(subject, second);
  };
  for (const LatencyProbe &probe : options.latencies)
    checkBoth("warning: --latency", probe.from.pattern.action, probe.to.pattern.action);
  for (const Question &question : options.questions.all)
    checkBoth(describe(model, question.position) +
                  ": warning: " + (isProperty(question.kind) ? "property '" : "measure '") + question.name + "'",
              question.first.action, question.second.action);
  return text;
}

} // namespace aptc::rt
