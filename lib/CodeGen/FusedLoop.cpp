#include "FusedPacing.h"
#include "TieBreak.h"
#include "aptc/Runtime/LoopQuestions.h"
#include "aptc/System/Walk.h"

#include <llvm/IR/MDBuilder.h>

namespace aptc::codegen {

using llvm::BasicBlock;

namespace {

/// LLVM's back end is superlinear in the size of a function, so the locations are cut into parts, and those are dealt
/// out to modules that are compiled at the same time.
constexpr size_t LocationsPerPart = 32;
constexpr size_t MaxUnits = 4;

/// In a location with more transitions than this, neighbours that differ only in their actions share their code.
constexpr size_t MaxSeparateTransitions = 32;
static_assert(plan::MaxMovesPacedInLine <= MaxSeparateTransitions);

bool isSameOutcome(const sys::Outcome &one, const sys::Outcome &other) {
  return std::visit(sys::Overloaded{[](const sys::End &, const sys::End &) { return true; },
                                    [](const sys::Enter &a, const sys::Enter &b) {
                                      return a.location == b.location && a.values == b.values;
                                    },
                                    [](const sys::Checked &a, const sys::Checked &b) {
                                      return a.checks == b.checks && isSameOutcome(*a.rest, *b.rest);
                                    },
                                    [](const sys::Branch &a, const sys::Branch &b) {
                                      return a.condition == b.condition && isSameOutcome(*a.yes, *b.yes) &&
                                             isSameOutcome(*a.no, *b.no);
                                    },
                                    [](const auto &, const auto &) { return false; }},
                    one, other);
}

/// Whether the two are possible at the same times.
bool opensAlike(const sys::Condition &one, const sys::Condition &other) {
  const auto parts = [](const sys::Condition &each) {
    return std::tie(each.guards, each.window.from, each.window.until, each.window.period, each.window.phase);
  };
  return one.binders.empty() && other.binders.empty() && parts(one) == parts(other);
}

/// The end of the run of transitions from `first` on that share their window, or with `sameOutcome` their outcome too.
size_t endOfRun(const std::vector<plan::Transition> &transitions, size_t first, bool sameOutcome = false) {
  size_t end = first + 1;
  while (transitions.size() > MaxSeparateTransitions && end < transitions.size() &&
         opensAlike(transitions[first].step.condition, transitions[end].step.condition) &&
         (!sameOutcome || isSameOutcome(*transitions[first].outcome, *transitions[end].outcome)))
    ++end;
  return end;
}

size_t partCount(const plan::Plan &plan) {
  return std::max<size_t>(llvm::divideCeil(plan.places.size(), LocationsPerPart), 1);
}

/// A part takes the AptcLoop and the location to go on with. It saves no register, so a call of another is a jump.
llvm::Function *declarePart(Unit &unit, size_t part) {
  llvm::Function *function =
      unit.declare("aptc_step_loop.part" + std::to_string(part), unit.nothing, {unit.pointer, unit.word});
  function->setCallingConv(llvm::CallingConv::PreserveNone);
  function->setUWTableKind(llvm::UWTableKind::Sync);
  function->setDSOLocal(true);
  return function;
}

/// Ends the present block.
llvm::CallInst *callPart(Emitter &emitter, size_t part, Value *location) {
  llvm::CallInst *call =
      emitter.ir.CreateCall(declarePart(emitter.unit, part), {emitter.function->getArg(0), location});
  call->setCallingConv(llvm::CallingConv::PreserveNone);
  emitter.ir.CreateRetVoid();
  return call;
}

/// What the steps that the loop takes and those that the environment offers have in common.
class FusedEmitter : public LoopEmitter {
public:
  using LoopEmitter::LoopEmitter;

protected:
  Value *variables() { return loopWord(layout.runtime.variables); }

  /// Returns the time of the last step.
  Value *bindLocation(sys::LocationId id) {
    reuseTemporaries();
    Value *now = get(offsetof(AptcLoop, now), "now");
    bindVariables(id, variables(), system.locations[id].variables);
    bind(system.now, now);
    return now;
  }

  void take(const plan::Transition &transition, Value *time) {
    const Scope scope(*this);
    locate(transition.step.loc);
    bind(system.now, time);
    choose(transition.step, time);
    record(transition.step, time);
    emitOutcome(transition.outcome);
  }

  /// Ends the present block, with the location stored.
  virtual void goOn(int64_t location) = 0;

private:
  void enter(const sys::Enter &target, bool /*spawns*/) override {
    assignVariables(target, variables(), true);
    set(offsetof(AptcLoop, location), word(target.location));
    goOn(target.location);
  }

  void terminate() override {
    set(offsetof(AptcLoop, location), word(rt::Finished));
    ir.CreateRetVoid();
  }
};

/// A block of code for each location, which picks the next step and jumps straight to the location after it. All state
/// stays in memory, and a step stores what it changes. So the loop can stop and resume anywhere, and no value lives
/// across locations, which keeps register allocation quick.
class FusedPart final : public FusedEmitter {
public:
  FusedPart(LoopLayout &layout, Unit &unit, size_t part)
      : FusedEmitter(layout, unit, declarePart(unit, part)), part(part) {
    const size_t first = part * LocationsPerPart;
    const size_t end = std::min(first + LocationsPerPart, plan.places.size());
    BasicBlock *entry = ir.GetInsertBlock();
    BasicBlock *resume = block("resume");
    ir.CreateBr(resume);
    ir.SetInsertPoint(resume);
    llvm::PHINode *location = ir.CreatePHI(unit.word, 2, "location");
    location->addIncoming(function->getArg(1), entry);
    llvm::SwitchInst *cases = ir.CreateSwitch(location, unreachable());
    for (size_t id = first; id < end; ++id)
      cases->addCase(ir.getInt64(id), entries.emplace_back(block(system.locations[id].name)));
    emitExits(location);
    if (part == 0) {
      ir.SetInsertPoint(block("start"));
      cases->addCase(word(rt::NotStarted), ir.GetInsertBlock());
      const Scope scope(*this);
      bind(system.now, word(0));
      emitOutcome(system.start);
    }
    for (size_t id = first; id < end; ++id) {
      ir.SetInsertPoint(entries[id - first]);
      emitLocation(static_cast<sys::LocationId>(id));
    }
  }

private:
  /// The transitions of the location in hand, with the blocks that take them.
  struct Choice {
    const plan::Place &place;
    std::vector<BasicBlock *> targets;
  };

  void emitExits(llvm::PHINode *resumed) {
    ir.SetInsertPoint(stop = block("stop"));
    ir.CreateRetVoid();
    ir.SetInsertPoint(pastLimit = block("past_limit"));
    set(offsetof(AptcLoop, deadline), word(rt::Never));
    ir.CreateBr(stop);
    ir.SetInsertPoint(spent = block("spent"));
    Value *goesOn = ir.CreateIsNotNull(callRuntime("aptc_loop_spent", unit.word, {state}));
    resumed->addIncoming(get(offsetof(AptcLoop, location), "location"), spent);
    ir.CreateCondBr(goesOn, resumed->getParent(), stop);
  }

  void goOn(int64_t location) override {
    if (location / LocationsPerPart == part)
      ir.CreateBr(entries[location % LocationsPerPart]);
    else
      callPart(*this, location / LocationsPerPart, word(location))->setTailCallKind(llvm::CallInst::TCK_MustTail);
  }

  void leaveIf(Value *condition, BasicBlock *exit) {
    BasicBlock *next = block("go_on");
    ir.CreateCondBr(condition, exit, next, llvm::MDBuilder(unit.context).createUnlikelyBranchWeights());
    ir.SetInsertPoint(next);
  }

  void getStuck(Value *nextStep, Value *lastAlive) {
    set(offsetof(AptcLoop, nextStep), nextStep);
    set(offsetof(AptcLoop, deadline), lastAlive);
    ir.CreateBr(stop);
  }

  void emitLocation(sys::LocationId id) {
    const Scope scope(*this);
    const sys::Location &location = system.locations[id];
    Choice choice{plan.places[id]};
    const std::vector<plan::Transition> &transitions = choice.place.transitions;
    locate(transitions.empty() ? location.loc : transitions[0].step.loc);
    leaveIf(ir.CreateICmpSLE(get(offsetof(AptcLoop, budget), "budget"), word(0)), spent);
    Value *now = bindLocation(id);
    for (size_t i = 0; i < transitions.size(); ++i)
      choice.targets.push_back(block("step"));
    if (llvm::any_of(transitions, [&](const plan::Transition &each) { return comparesWhatMayFail(each); }))
      markComparing(choice);
    if (choice.place.pacing != 0 && plan.paces() && std::ssize(transitions) <= rt::MaxMovesOfLocation)
      rarely(ir.CreateIsNotNull(ir.CreateAnd(get(offsetof(AptcLoop, pacing), "pacing"), choice.place.pacing)),
             [&] { emitPaced(choice, now); });
    {
      // A step may be reached from the paced choice, so it can use nothing that is computed here.
      const Scope choosing(*this);
      emitEarliest(id, choice, now);
    }
    const auto stepTime = [&] { return location.timeless ? now : get(offsetof(AptcLoop, now), "now"); };
    for (size_t first = 0, end = 0; first < transitions.size(); first = end) {
      end = endOfRun(transitions, first, true);
      if (end == first + 1) {
        ir.SetInsertPoint(choice.targets[first]);
        take(transitions[first], stepTime());
        continue;
      }
      BasicBlock *outcome = block("outcome");
      for (size_t i = first; i < end; ++i) {
        const Scope recording(*this);
        ir.SetInsertPoint(choice.targets[i]);
        locate(transitions[i].step.loc);
        Value *time = stepTime();
        bind(system.now, time);
        record(transitions[i].step, time);
        ir.CreateBr(outcome);
      }
      const Scope moving(*this);
      ir.SetInsertPoint(outcome);
      bind(system.now, stepTime());
      emitOutcome(transitions[first].outcome);
    }
  }

  bool comparesWhatMayFail(const plan::Transition &transition) {
    return !std::has_single_bit(transition.edge->takers) &&
           llvm::any_of(transition.step.condition.guards, [&](const Expr *guard) { return ranges.mayFail(guard); });
  }

  /// Sets AptcLoop::compares from here until one of the steps begins.
  void markComparing(const Choice &choice) {
    set(offsetof(AptcLoop, compares), word(1));
    const llvm::IRBuilderBase::InsertPointGuard back(ir);
    for (BasicBlock *target : choice.targets) {
      ir.SetInsertPoint(target);
      set(offsetof(AptcLoop, compares), word(0));
    }
  }

  void emitPaced(const Choice &choice, Value *now) {
    const std::vector<plan::Transition> &transitions = choice.place.transitions;
    PacedLocation location{choice.place, now, word(rt::Never), word(0)};
    std::vector<int64_t> ends;
    for (size_t run = 0; run < transitions.size(); run = ends.emplace_back(endOfRun(transitions, run))) {
      const std::array bounds{variable("first"), variable("last")};
      ir.CreateStore(word(rt::Never), bounds[0]);
      ir.CreateStore(word(rt::Never), bounds[1]);
      withWindow(transitions[run].step.condition, [&](Value *first, Value *last) {
        ir.CreateStore(first, bounds[0]);
        ir.CreateStore(last, bounds[1]);
      });
      location.windows.emplace_back(load(bounds[0]), load(bounds[1]));
    }
    for (const sys::Invariant &invariant : choice.place.lives) {
      Value *last = life(invariant);
      location.life = ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, last, location.life);
      Value *isMortal = ir.CreateZExt(ir.CreateICmpNE(last, word(rt::Never)), unit.word);
      location.mortal = ir.CreateOr(ir.CreateShl(isMortal, invariant.owner), location.mortal);
    }
    if (choice.place.pacedInLine)
      emitFirstDue(*this, location, choice.targets);

    Value *windows = temporary(2 * std::ssize(transitions));
    for (size_t run = 0; run < ends.size(); ++run)
      forRange(run == 0 ? 0 : ends[run - 1], ends[run], [&](Value *i) {
        Value *window = ir.CreateInBoundsGEP(unit.word, windows, ir.CreateShl(i, 1));
        ir.CreateStore(location.windows[run].first, window);
        ir.CreateStore(location.windows[run].second, at(window, 1));
      });
    std::vector<int32_t> table;
    for (const plan::Transition &each : transitions) {
      const sys::Synchronisation &step = *each.step.synchronisation;
      table.insert(table.end(),
                   {each.edge->place, static_cast<int32_t>(each.edge->takers), step.level, step.urgent ? 1 : 0});
    }
    static_assert(sizeof(rt::FusedMove) == 4 * sizeof(int32_t));
    Value *index = callRuntime("aptc_loop_pace", unit.word,
                               {state, unit.constant(llvm::ConstantDataArray::get(unit.context, table), "moves"),
                                word(std::ssize(transitions)), windows, loopWord(layout.runtime.dues), location.life,
                                location.mortal});
    llvm::SwitchInst *cases = ir.CreateSwitch(index, stop);
    for (size_t i = 0; i < transitions.size(); ++i)
      cases->addCase(ir.getInt64(i), choice.targets[i]);
  }

  /// Unless ties are even, takes a step that is quiet. `enabled` has a bit for each transition, or null to leave it
  /// out.
  void preferQuiet(const Choice &choice, const std::vector<Value *> &enabled) {
    const std::vector<plan::Transition> &transitions = choice.place.transitions;
    const auto canBeQuiet = [&](size_t i) { return enabled[i] != nullptr && transitions[i].edge->quiet != nullptr; };
    if (transitions.size() < 2 || llvm::none_of(llvm::seq(transitions.size()), canBeQuiet))
      return;
    branch(ir.CreateIsNull(get(offsetof(AptcLoop, evenTies), "even_ties")), [&] {
      for (size_t i = 0; i < transitions.size(); ++i)
        if (canBeQuiet(i))
          when(enabled[i], [&] { branch(test(transitions[i].edge->quiet), [&] { ir.CreateBr(choice.targets[i]); }); });
    });
  }

  void emitEarliest(sys::LocationId id, const Choice &choice, Value *now) {
    const sys::Location &location = system.locations[id];
    const std::vector<plan::Transition> &transitions = choice.place.transitions;
    Value *lastAlive = deadline(choice.place.deadlines);
    if (location.timeless)
      lastAlive = lastAlive ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, lastAlive, now) : now;
    if (transitions.empty())
      return getStuck(word(rt::Never), lastAlive ? lastAlive : word(rt::Never));
    if (location.timeless && lastAlive != now)
      rarely(ir.CreateICmpSGT(now, lastAlive), [&] { getStuck(word(rt::Never), lastAlive); });
    // A quiet step that is sure to be enabled spares the look at all others.
    const bool quietFirst = llvm::all_of(transitions, [](auto &each) { return each.step.synchronisation->level <= 0; });
    std::vector<Value *> sure;
    for (const plan::Transition &each : transitions)
      sure.push_back(quietFirst && each.step.timing.from.empty() && isSure(*system.expressions, each.step)
                         ? ir.getTrue()
                         : nullptr);
    preferQuiet(choice, sure);

    // One for each run of transitions that share their window, with where that run ends.
    std::vector<Opening> openings;
    std::vector<size_t> ends;
    for (size_t i = 0; i < transitions.size(); i = ends.emplace_back(endOfRun(transitions, i)))
      openings.push_back(opening(transitions[i].step.condition, transitions[i].step.timing, now));
    const bool timePasses = !location.timeless && llvm::none_of(openings, [&](const Opening &each) {
      return each.possible == ir.getTrue() && each.time == now;
    });
    Value *best = timePasses ? earliest(openings) : now;
    Value *late = timePasses ? ir.CreateICmpSGT(best, get(offsetof(AptcLoop, limit), "limit")) : ir.getFalse();
    if (lastAlive != nullptr && !location.timeless) {
      rarely(ir.CreateOr(ir.CreateICmpSGT(best, lastAlive), late), [&] { getStuck(best, lastAlive); });
    } else if (timePasses) {
      set(offsetof(AptcLoop, nextStep), best);
      leaveIf(late, pastLimit);
    }
    // Each step has its own time, so that what follows a predicted branch need not wait for the minimum.
    Choice timed = choice;
    const bool sharesCode = openings.size() < transitions.size();
    if (timePasses && sharesCode)
      moveTo(best, now);
    for (size_t i = 0; timePasses && !sharesCode && i < openings.size(); ++i) {
      const llvm::IRBuilderBase::InsertPointGuard guard(ir);
      ir.SetInsertPoint(timed.targets[i] = block("due"));
      moveTo(openings[i].time, now);
      ir.CreateBr(choice.targets[i]);
    }

    std::vector<Value *> enabled;
    for (const Opening &each : openings)
      enabled.push_back(each.time == best ? each.possible
                                          : ir.CreateAnd(ir.CreateICmpEQ(each.time, best), each.possible));
    if (location.timeless && !llvm::is_contained(enabled, ir.getTrue()))
      rarely(ir.CreateNot(ir.CreateOr(enabled)), [&] { getStuck(word(rt::Never), now); });
    if (!timePasses && isPeekedAt)
      rarely(ir.CreateICmpSGT(now, get(offsetof(AptcLoop, limit), "limit")),
             [&] { getStuck(now, lastAlive ? lastAlive : word(rt::Never)); });
    forget();
    bindVariables(id, variables(), location.variables);
    bind(system.now, best);
    std::vector<Value *> ofTransitions;
    for (size_t run = 0; run < ends.size(); ++run)
      ofTransitions.resize(ends[run], enabled[run]);
    dispatch(timed, ofTransitions, sure);
  }

  Value *earliest(const std::vector<Opening> &openings) {
    Value *best = nullptr;
    for (const Opening &each : openings) {
      Value *time =
          each.possible == ir.getTrue() ? each.time : ir.CreateSelect(each.possible, each.time, word(rt::Never));
      best = best ? ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, best, time) : time;
    }
    return best;
  }

  /// Jumps to one of the enabled transitions of the highest level that has any. Those that are `tried` are not quiet.
  void dispatch(const Choice &choice, const std::vector<Value *> &enabled, const std::vector<Value *> &tried) {
    std::map<int32_t, std::pair<std::vector<Value *>, std::vector<BasicBlock *>>, std::greater<>> byLevel;
    for (size_t i = 0; i < enabled.size(); ++i) {
      auto &[bits, targets] = byLevel[choice.place.transitions[i].step.synchronisation->level];
      bits.push_back(enabled[i]);
      targets.push_back(choice.targets[i]);
    }
    for (const auto &[level, group] : byLevel) {
      std::vector<Value *> untried = enabled;
      for (size_t i = 0; i < untried.size(); ++i)
        untried[i] = level == 0 && tried[i] == nullptr ? enabled[i] : nullptr;
      preferQuiet(choice, untried);
      const auto decide = [&, &group = group] { emitTieBreak(*this, group.first, group.second); };
      if (level == byLevel.rbegin()->first)
        decide();
      else
        branch(ir.CreateOr(group.first), decide);
    }
  }

  const size_t part;
  /// A reactor asks for the time of the next step by giving a limit in the past. Other loops are spared the test.
  const bool isPeekedAt =
      unit.request.library != nullptr ||
      llvm::any_of(unit.builder.model.actions, [](const rt::Action &x) { return x.direction == rt::Direction::Input; });
  std::vector<BasicBlock *> entries;
  BasicBlock *stop = nullptr;
  BasicBlock *pastLimit = nullptr;
  BasicBlock *spent = nullptr;
};

/// Answers LoopRequest::AskInput and TakeInput.
class InputEmitter final : public FusedEmitter {
public:
  InputEmitter(LoopLayout &layout, Unit &unit)
      : FusedEmitter(layout, unit, unit.define("inputs", unit.nothing, {unit.pointer})) {
    set(offsetof(AptcLoop, nextStep), word(rt::Never));
    BasicBlock *none = block("none");
    llvm::SwitchInst *cases = ir.CreateSwitch(get(offsetof(AptcLoop, location), "location"), none);
    for (sys::LocationId id = 0; id < std::ssize(plan.places); ++id) {
      if (plan.places[id].inputs.empty())
        continue;
      const Scope scope(*this);
      ir.SetInsertPoint(block(system.locations[id].name));
      cases->addCase(word(id), ir.GetInsertBlock());
      emitLocation(id);
    }
    ir.SetInsertPoint(none);
    ir.CreateRetVoid();
  }

private:
  void goOn(int64_t /*location*/) override { ir.CreateRetVoid(); }

  /// What is known of an input without its data.
  Opening roughOpening(const sys::Edge &edge, Value *from) {
    Expressions &expressions = *system.expressions;
    const sys::Condition known{.guards = decidableGuards(expressions, edge)};
    plan::Timing timing = plan::wholeTiming(expressions, {edge.window.from, edge.window.until});
    for (Exprs *bounds : {&timing.from, &timing.until})
      std::erase_if(*bounds, [&](auto *bound) {
        return readsBinder(expressions, bound, edge) ||
               (known.guards.size() < edge.guards.size() && !isSpeculable(bound));
      });
    return opening(known, timing, from);
  }

  /// One bit: whether the process can take the step at that time, if priority lets it.
  Value *isPossible(const plan::Step &step, Value *time) {
    return isOpen(step.condition, plan::wholeTiming(*system.expressions, step.condition.window), time);
  }

  /// Stores in `time` the first time from `from` on at which the input is possible and no step of a higher level is.
  void findEnabledTime(const plan::Place &place, const plan::Input &input, Value *from, Value *time) {
    ir.CreateStore(from, time);
    BasicBlock *search = block("search");
    BasicBlock *found = block("found");
    ir.CreateBr(search);
    ir.SetInsertPoint(search);
    const sys::Condition &condition = input.step.condition;
    const Opening next = opening(condition, plan::wholeTiming(*system.expressions, condition.window), load(time));
    ir.CreateStore(ir.CreateSelect(next.possible, next.time, word(rt::Never)), time);
    branch(next.possible, [&] {
      for (const plan::Transition &higher : place.transitions) {
        if (higher.step.synchronisation->level <= input.step.synchronisation->level)
          continue;
        branch(isPossible(higher.step, next.time), [&] {
          ir.CreateStore(word(rt::Never), time);
          // A loop takes a step whose window has gaps as soon as it can, so no later time can matter.
          if (!plan::hasGaps(*system.expressions, higher.step.condition))
            withWindow(higher.step.condition, [&](Value * /*first*/, Value *last) {
              branch(ir.CreateICmpNE(last, word(rt::Never)), [&] {
                ir.CreateStore(ir.CreateAdd(last, word(1)), time);
                ir.CreateBr(search);
              });
            });
          ir.CreateBr(found);
        });
      }
    });
    ir.CreateBr(found);
    ir.SetInsertPoint(found);
  }

  /// Answers the questions of rt::precedenceOf to which the answer can be yes.
  void answerPrecedence(const plan::Place &place, Value *action, Value *time) {
    std::map<ActionId, int32_t> levels;
    for (const plan::Input &input : place.inputs)
      levels[input.action] = input.step.synchronisation->level;
    for (const auto &[input, level] : levels) {
      const auto isLower = [level = level](const plan::Transition &each) {
        return each.step.synchronisation->level < level;
      };
      if (llvm::none_of(place.transitions, isLower))
        continue;
      branch(ir.CreateICmpEQ(action, word(rt::precedenceOf(static_cast<rt::Index>(input)))), [&] {
        for (const plan::Transition &rival : place.transitions)
          if (!isLower(rival))
            branch(isPossible(rival.step, time), [&] { ir.CreateRetVoid(); });
        set(offsetof(AptcLoop, nextStep), time);
        ir.CreateRetVoid();
      });
    }
  }

  void emitLocation(sys::LocationId id) {
    const plan::Place &place = plan.places[id];
    Value *now = bindLocation(id);
    Value *from = get(offsetof(AptcLoop, inputTime), "from");
    Value *action = get(offsetof(AptcLoop, input), "action");
    answerPrecedence(place, action, from);
    std::vector<Value *> times;
    Value *best = word(rt::Never);
    for (const plan::Input &input : place.inputs) {
      bindWords(input.offered, loopWord(layout.runtime.data));
      Value *time = variable("time");
      ir.CreateStore(word(rt::Never), time);
      branch(ir.CreateICmpEQ(action, word(input.action)), [&] { findEnabledTime(place, input, from, time); });
      branch(ir.CreateICmpEQ(action, word(rt::AnyInput)), [&] {
        const Opening next = roughOpening(*input.edge, from);
        ir.CreateStore(ir.CreateSelect(next.possible, next.time, word(rt::Never)), time);
      });
      best = ir.CreateBinaryIntrinsic(llvm::Intrinsic::smin, times.emplace_back(load(time)), best);
    }
    Value *asks =
        ir.CreateICmpEQ(get(offsetof(AptcLoop, request)), word(static_cast<int64_t>(rt::LoopRequest::AskInput)));
    Value *takes = ir.CreateAnd(ir.CreateNot(asks), ir.CreateICmpEQ(best, from));
    set(offsetof(AptcLoop, nextStep), ir.CreateSelect(ir.CreateOr(asks, takes), best, word(rt::Never)));
    branch(ir.CreateNot(takes), [&] { ir.CreateRetVoid(); });

    moveTo(from, now);
    std::vector<Value *> enabled;
    std::vector<BasicBlock *> targets;
    for (Value *time : times) {
      enabled.push_back(ir.CreateICmpEQ(time, from));
      targets.push_back(block("input"));
    }
    emitTieBreak(*this, enabled, targets);
    for (size_t i = 0; i < targets.size(); ++i) {
      ir.SetInsertPoint(targets[i]);
      // The moves of the components that step lose the times that they have kept.
      for (const plan::Transition &transition : place.transitions)
        if (plan.paces() && (transition.edge->takers & place.inputs[i].edge->takers) != 0)
          ir.CreateStore(word(0), loopWord(layout.runtime.dues + transition.edge->place));
      take(place.inputs[i], from);
    }
  }
};

/// Calls the part that holds the present location.
llvm::Function *emitEntry(LoopLayout &layout, Unit &unit, size_t parts) {
  llvm::Function *inputs = nullptr;
  if (llvm::any_of(layout.plan.places, [](const plan::Place &place) { return !place.inputs.empty(); }))
    inputs = InputEmitter(layout, unit).function;
  Emitter entry(unit, unit.define("step_loop", unit.nothing, {unit.pointer}), layout.ranges, true);
  llvm::IRBuilder<> &ir = entry.ir;
  Value *loop = entry.function->getArg(0);
  entry.branch(ir.CreateIsNotNull(entry.load(entry.field(loop, offsetof(AptcLoop, request)))), [&] {
    if (inputs != nullptr)
      ir.CreateCall(inputs, {loop});
    else
      ir.CreateStore(entry.word(rt::Never), entry.field(loop, offsetof(AptcLoop, nextStep)));
    ir.CreateRetVoid();
  });
  Value *location = entry.load(entry.field(loop, offsetof(AptcLoop, location)), "location");
  // NotStarted falls to part 0 too.
  llvm::SwitchInst *cases = ir.CreateSwitch(ir.CreateSDiv(location, ir.getInt64(LocationsPerPart)), nullptr);
  for (size_t part = 0; part < parts; ++part) {
    ir.SetInsertPoint(entry.block("part"));
    cases->addCase(ir.getInt64(part), ir.GetInsertBlock());
    callPart(entry, part, location);
  }
  cases->setDefaultDest(cases->case_begin()->getCaseSuccessor());
  return entry.function;
}

} // namespace

size_t unitsForFusedLoop(const plan::Plan &plan) {
  return std::min(partCount(plan), MaxUnits);
}

llvm::Function *emitFusedLoop(std::deque<Unit> &units, const plan::Plan &plan) {
  LoopLayout layout(units[0], plan);
  const size_t parts = partCount(plan);
  for (size_t part = 0; part < parts; ++part)
    const FusedPart emitted(layout, units[part % units.size()], part);
  return emitEntry(layout, units[0], parts);
}

} // namespace aptc::codegen
