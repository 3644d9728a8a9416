"""Breaks one of the oracle's own rules at a time. What the compiler does must then no longer agree with it.

A rule that can be broken unnoticed is one that the generated networks do not test.
"""

import sys
import tempfile
from pathlib import Path
from random import Random
from unittest.mock import patch

import races
import schedules
import states
import steps
from compare import Disagreement, check_run, check_state_space
from meaning import Closure
from networks import random_network
from odds import LONG_RUNS, Odds, check_long_runs, check_short_runs
from states import Unsuitable
from terms import Deadline
from tools import Compiler

CASES, STEPS, UNTIL, DEPTH, HORIZON, RUNS = 40, 25, 40, 5, 4, 10_000
LONG_RUN_TICKS = 4_000


class Evidence:
    """What the compiler made of one network. It is asked once, and only if it is needed."""

    def __init__(self, aptc, folder, specification):
        self.specification = specification
        folder.mkdir()
        self.compiler = Compiler(aptc, folder)
        self.simulator = None
        self.answers = {}

    def answer(self, question, *arguments):
        if (question, arguments) not in self.answers:
            self.simulator = self.simulator or self.compiler.build(self.specification, "--engine", "tree", "-O0")
            self.answers[question, arguments] = question(self, *arguments)
        return self.answers[question, arguments]


def trace(evidence):
    return evidence.simulator.trace([*evidence.simulator.flags("earliest", 1, UNTIL), "--steps", STEPS])


def state_space(evidence):
    return evidence.compiler.state_space(evidence.specification.text(), DEPTH)


def statistics(evidence, schedule):
    return evidence.simulator.statistics([*evidence.simulator.flags(schedule, 1, HORIZON), "--runs", RUNS])


def long_runs(evidence):
    simulator = evidence.simulator
    return [simulator.statistics(simulator.flags("earliest", seed, LONG_RUN_TICKS)) for seed in range(LONG_RUNS)]


def by_runs(evidence):
    check_run(evidence.specification, evidence.answer(trace), "earliest", STEPS, UNTIL)


def by_state_space(evidence):
    check_state_space(evidence.specification, evidence.answer(state_space), DEPTH)


def by_odds(schedule):
    def check(evidence):
        exact = Odds(evidence.specification, schedule)
        check_short_runs(exact.names, exact.moments(exact.start, HORIZON), evidence.answer(statistics, schedule))
    return check


def by_long_runs(evidence):
    exact = Odds(evidence.specification, "earliest")
    check_long_runs(exact.names, *exact.rates(), LONG_RUN_TICKS, evidence.answer(long_runs))


def changed(owner, name, change):
    """Replaces a function by `change`, which gets the real one as its first argument."""
    real = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: change(real, *arguments))


def first_transition_of_each_move(real, transitions, after):
    return real({one.move: one for one in transitions}.values(), after)


def each_transition_is_a_move(real, transitions, after):
    return real([one._replace(move=index) for index, one in enumerate(transitions)], after)


def private_steps_go_first(real, transitions, after):
    """A loop that hurried all these would give a sender three steps deep the odds 1/2 for 3/16."""
    private = [one for one in transitions if len(one.components()) == 1
               and all(action.name.startswith("step") for action in one.step)]
    return real(private or transitions, after)


# Hurrying the wrong steps must show in the long runs of each of these shapes.
RACES = ["unequal depths", "behind a handshake", "behind a broadcast", "behind a priority", "behind a measure",
         "calls to an idle host", "calls to a busy host", "calls to a host with a step of its own",
         "two broadcasts in an instant", "a flawed ring", "a flawed pipeline", "many to many", "spawned beside fixed"]

BROKEN_RULES = {
    "no communication by comm": (by_runs, changed(
        steps, "communication", lambda real, one, other, rules: one.name[-1] in "!?" and real(one, other, rules))),
    "no communication on channels": (by_runs, changed(
        steps, "communication", lambda real, one, other, rules: one.name[-1] not in "!?" and real(one, other, rules))),
    "communication of unequal data": (by_state_space, changed(
        steps, "communication", lambda real, one, other, rules: real(one, other._replace(data=one.data), rules))),
    "nobody hears a broadcast": (by_runs, changed(states, "hearings", lambda real, state, _: real(state, ()))),
    "a deadline starts again": (by_runs, changed(
        Closure, "end_of", lambda real, closure, amount: 1 if isinstance(amount, Deadline) else real(closure, amount))),
    "nothing is urgent": (by_state_space, patch.object(states.Whole, "is_urgent", lambda *_: False)),
    "no priority": (by_state_space, patch.object(states.Whole, "level", lambda *_: 0)),
    "a running time-out never ends": (by_state_space, changed(
        states, "expiring", lambda real, inner, ticks: real(inner, ticks + (ticks == 1)))),
    "open data has one value": (by_odds("earliest"), changed(schedules, "evenly", first_transition_of_each_move)),
    "each value is a move": (by_odds("earliest"), changed(schedules, "evenly", each_transition_is_a_move)),
    "a move keeps no time that it drew": (by_odds("random"), changed(
        schedules, "planned", lambda real, state, plan, _: real(state, plan, {}))),
    "a window ends where it opens": (by_odds("latest"), patch.object(schedules, "end_of_window", lambda w: w[:1])),
}


def refuses(check, evidence):
    states.forget_states()
    steps.joint_steps.cache_clear()
    try:
        check(evidence)
    except Disagreement:
        return True
    except Unsuitable:
        pass
    return False


def find_witness(rule, check, breakage, cases):
    with breakage:
        witness = next((case for case in cases if refuses(check, case)), None)
    assert witness, f"nothing notices: {rule}"
    assert not refuses(check, witness), f"this fails with the right rules too:\n{witness.specification.text()}"
    print(f"case {cases.index(witness)} notices: {rule}")


with tempfile.TemporaryDirectory() as folder:
    networks = [Evidence(sys.argv[1], Path(folder, str(seed)),
                         random_network(Random(seed), extended=True, small=True, broadcasts=True)[0])
                for seed in range(CASES)]
    for rule, (check, breakage) in BROKEN_RULES.items():
        find_witness(rule, check, breakage, networks)

    generated = [races.random_race(seed) for seed in range(2 * len(races.SHAPES))]
    for shape in RACES:
        find_witness(f"private steps go first, in {shape}", by_long_runs,
                     changed(schedules, "evenly", private_steps_go_first),
                     [Evidence(sys.argv[1], Path(folder, f"race-{seed}"), specification)
                      for seed, (specification, name) in enumerate(generated) if name == shape])
