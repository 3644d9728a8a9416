"""Seeded networks with channels, urgency, priority and instants, from the generator in test/Property.

The probability of each action by a deadline must be the one that the transition rules give in rational arithmetic, by
tables and on the tree engine. Each schedule's share of runs must lie between the least and the greatest, and that of
the worst adversary must be the least.
"""

import sys
from collections import defaultdict
from fractions import Fraction
from functools import cache
from random import Random

from meaning import initial_state
from networks import random_network
from solving import check_probabilities, check_share, output_of, run_cases, solve, statistics
from states import DEAD, Unsuitable
from steps import shown

DEADLINE = 5  # ticks
MOST_STATES = 1500
RUNS = 1000

sys.setrecursionlimit(20_000)


def choices_of(state):
    """Each choice is a list of transitions with their probabilities. Only a `choose` or a `draw` has several."""
    lotteries = defaultdict(list)
    for transition in state.transitions:
        if transition.step or transition.weight == 1:
            yield [(transition, 1)]
        else:
            lotteries[transition.move].append((transition, Fraction(transition.weight).limit_denominator(100)))
    for lottery in lotteries.values():
        assert sum(odds for _, odds in lottery) == 1
        yield lottery


def exact_range(start, action):
    @cache
    def extremes(state, left):
        if state is None or state is DEAD or left < 0:
            return 0, 0
        if extremes.cache_info().misses > MOST_STATES:
            raise Unsuitable("too many states")
        options = [] if state.ticked is DEAD else [extremes(state.ticked, left - 1)]
        for choice in choices_of(state):
            if any(one.name == action for one in shown(choice[0][0].step)):
                options.append((1, 1))
            else:
                options.append(tuple(sum(odds * extremes(transition.after, left)[side] for transition, odds in choice)
                                     for side in (0, 1)))
        return min((least for least, _ in options), default=0), max((most for _, most in options), default=0)

    return extremes(start, DEADLINE)


def case_with_chance(random, extended):
    """A network, and the ranges of up to four of its actions, of which chance has a part in the first."""
    while True:
        specification, _ = random_network(random, extended=extended, small=True, broadcasts=True)
        if not any(word in specification.text() for word in ("choose", "draw")):
            continue
        start = initial_state(specification)
        try:
            ranges = [(name, exact_range(start, name)) for name in specification.declarations.sorts]
        except Unsuitable:
            continue
        ranges.sort(key=lambda item: (not 0 < item[1][0] < 1, not 0 < item[1][1] < 1, item[1][0] == item[1][1]))
        if any(0 < value < 1 for value in ranges[0][1]):
            return specification, {f"p_{name}": exact for name, exact in ranges[:4]}


def check(aptc, path, seed, seen):
    specification, exact = case_with_chance(Random(seed), extended=seed % 4 > 0)
    deadline = specification.theory.spell(DEADLINE)
    path.write_text(specification.text() + "".join(f"property {name} = eventually {name[2:]} within {deadline};\n"
                                                   for name in exact))
    for flags in ([], ["--whole-states"]):
        for name, found in solve(aptc, path, *flags).items():
            check_probabilities(f"{name} {flags}", found, *exact[name])
    seen.update({"a choice matters": sum(least < greatest for least, greatest in exact.values()),
                 "a fraction": sum(0 < value < 1 for values in exact.values() for value in values)})

    simulator, adversary = path.with_suffix(""), path.with_suffix(".jsonl")
    output_of(aptc, "build", path, "-O0", "-o", simulator)
    runs = [simulator, "--runs", RUNS, "--until", deadline, "--seed", seed]
    for schedule in ("earliest", "random", "latest"):
        for name, counts in statistics(*runs, "--schedule", schedule)["properties"].items():
            check_share(f"{name} under {schedule}", counts["held"], RUNS, *exact[name])
            seen["strictly inside"] += exact[name][0] + 0.05 < counts["held"] / RUNS < exact[name][1] - 0.05
    name, (least, greatest) = next(iter(exact.items()))
    flags, wanted = ([], least) if least > 0 else (["--best"], greatest)
    output_of(aptc, "probability", path, "--property", name, "--adversary", adversary, *flags)
    held = statistics(*runs, "--adversary", adversary)["properties"][name]["held"]
    check_share(f"{name} under its adversary {flags}", held, RUNS, wanted, wanted)


if __name__ == "__main__":
    sys.exit(run_cases(check, __doc__, 8))
