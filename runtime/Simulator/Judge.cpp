#include "Judge.h"

#include "aptc/Runtime/Values.h"

#include <algorithm>

namespace aptc::rt {
namespace {

Ticks timeAllowed(const Question &question, Context &context) {
  if (question.within < 0)
    return Never;
  return context.program->code.functions[question.within](&context, 0, nullptr, nullptr, 0, nullptr);
}

} // namespace

Judge::Judge(const Question &question, Context &context)
    : question(question), model(context.program->model), within(timeAllowed(question, context)),
      obligations(question, context, {describe(model, question.position), "property '" + question.name + "'"}),
      culprit(model.actions[question.first.action].width) {}

std::array<Receiver, 2> Judge::receivers() {
  const auto receiver = [this]<void (Judge::*Receive)(Ticks, const Word *)>() {
    const auto receive = [](void *self, Ticks time, const Word *frame) {
      if (auto *judge = static_cast<Judge *>(self); !judge->breach)
        (judge->*Receive)(time, frame);
    };
    return Receiver{receive, this};
  };
  if (question.kind == QuestionKind::Never)
    return {receiver.operator()<&Judge::forbid>()};
  if (question.kind == QuestionKind::Eventually)
    return {receiver.operator()<&Judge::satisfy>()};
  return {receiver.operator()<&Judge::oblige>(), receiver.operator()<&Judge::discharge>()};
}

void Judge::beginRun() {
  obligations.clear();
  satisfied = false;
  breach.reset();
}

void Judge::forbid(Ticks time, const Word *frame) {
  fail({Cause::Happened, time}, frame);
}

void Judge::satisfy(Ticks time, const Word *) {
  satisfied |= time <= within;
}

void Judge::oblige(Ticks time, const Word *frame) {
  // Whatever answers an older obligation with this key answers this one too, unless a condition tells them apart.
  if (question.fits < 0 && obligations.holdsKey(frame))
    return;
  if (obligations.full())
    checkOldest(time);
  if (!breach)
    obligations.add(time, frame);
}

void Judge::discharge(Ticks time, const Word *frame) {
  if (within != Never)
    if (const auto oldest = obligations.find(frame); oldest && time - oldest->time > within)
      return checkOldest(time);
  while (obligations.take(frame) && question.fits >= 0) {
  }
}

// Obligations are looked at only when one is answered late, when they need more memory, and at the end. The oldest of
// those that wait then is the first that was missed, since none is ever removed after its time.
void Judge::checkOldest(Ticks time) {
  if (const auto oldest = obligations.oldest(); oldest && time - oldest->time > within)
    fail({Cause::Overdue, oldest->time + within, oldest->time}, oldest->frame);
}

void Judge::fail(Breach why, const Word *frame) {
  breach = why;
  if (frame != nullptr)
    std::copy_n(frame + question.dataOffset, culprit.size(), culprit.begin());
}

Verdict Judge::endRun(End end, Ticks time) {
  ending = end;
  if (breach)
    return Verdict::Failed;
  std::optional<WaitingFrames::Match> owed = obligations.oldest();
  if (question.kind == QuestionKind::Eventually && !satisfied)
    owed = {0, nullptr};
  if (!owed)
    return Verdict::Held;
  // A run that reached its time limit has taken every step of that instant. Another may have been cut in the middle.
  const Ticks waited = time - owed->time;
  if (waited > within || (waited == within && end == End::Until))
    fail({Cause::Overdue, owed->time + within, owed->time}, owed->frame);
  else if (end == End::Terminated || end == End::Deadlock || end == End::Timelock)
    fail({Cause::Ended, time, owed->time}, owed->frame);
  return breach ? Verdict::Failed : Verdict::Open;
}

Violation Judge::violation() const {
  const auto [cause, time, owedSince] = breach.value();
  Violation result{question.name, time};
  const auto spellCulprit = [&] { return spellAction(model, question.first.action, culprit.data()); };
  std::string what;
  if (cause == Cause::Happened) {
    result.action = spellCulprit();
    what = result.action + " happens";
  } else {
    what = question.kind == QuestionKind::Eventually
               ? "no " + model.actions[question.first.action].name + " that fits happens"
               : spellCulprit() + " at time " + spellTime(model, owedSince) + " is followed by no " +
                     model.actions[question.second.action].name + " that fits";
    what += cause == Cause::Overdue ? " within " + spellTime(model, within)
                                    : " before the run's end (" + std::string(nameOf(ending)) + ")";
  }
  result.report = "property " + question.name + " fails at time " + spellTime(model, time) + ": " + what + "\n";
  return result;
}

} // namespace aptc::rt
