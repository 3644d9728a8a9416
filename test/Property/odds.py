"""The exact odds of a specification under a schedule, and the tests of a simulator's statistics against them."""

from __future__ import annotations

import math
import statistics
import sys
from collections import Counter, defaultdict
from typing import Any, NamedTuple

from compare import Disagreement
from meaning import initial_state
from schedules import CHAINS, Branch, watching
from states import Unsuitable
from terms import WAITED, Specification

# A comparison of short runs raises a false alarm with at most this probability.
FALSE_ALARM = 1e-9
# Student's t with LONG_RUNS - 1 degrees of freedom lies beyond LONG_RUN_LIMIT with a probability under 1e-8.
LONG_RUNS = 20
LONG_RUN_LIMIT = 10
MAX_NODES = 1000

sys.setrecursionlimit(20_000)


class Moments(NamedTuple):
    """For each name: the expected count in a run, the expected square of it, and the greatest that is possible."""

    mean: list[float]
    square: list[float]
    most: list[int]


class Odds:
    def __init__(self, specification: Specification, schedule: str) -> None:
        watched = specification.declarations.watched
        self.chain = watching(CHAINS[schedule], *watched) if watched else CHAINS[schedule]
        self.start = self.chain.start(initial_state(specification))
        self.names = ["steps", *specification.declarations.sorts, *[WAITED] * bool(watched)]
        self.known_branches: dict[Any, list[Branch]] = {None: [Branch(1, None, ticks=True)]}
        self.known_moments: dict[tuple[Any, int], Moments | None] = {}
        self.known_instants: dict[Any, tuple[dict[str, float], dict[Any, float]] | None] = {}

    def branches(self, node: Any) -> list[Branch]:
        if node not in self.known_branches:
            if len(self.known_branches) > MAX_NODES:
                raise Unsuitable("too many states")
            self.known_branches[node] = self.chain.branches(node)
        return self.known_branches[node]

    def moments(self, node: Any, ticks: int) -> Moments:
        """Of the counts from this node to the end of the instant that is `ticks` later."""
        size = len(self.names)
        if node is None or ticks < 0:
            return Moments([0.0] * size, [0.0] * size, [0] * size)
        if (node, ticks) in self.known_moments:
            return self.known_moments[node, ticks] or self.zeno()
        if len(self.known_moments) > 2 * MAX_NODES:
            raise Unsuitable("too many states")
        self.known_moments[node, ticks] = None
        result = self.moments(None, 0)
        for probability, after, counted, ticked in self.branches(node):
            mean, square, most = map(list, self.moments(after, ticks - ticked))
            for index in map(self.names.index, counted):
                square[index] += 2 * mean[index] + 1
                mean[index] += 1
                most[index] += 1
            result = Moments([total + probability * value for total, value in zip(result.mean, mean)],
                             [total + probability * value for total, value in zip(result.square, square)],
                             list(map(max, result.most, most)))
        self.known_moments[node, ticks] = result
        return result

    def zeno(self) -> Any:
        raise Unsuitable("infinitely many steps are possible at one instant")

    def instant(self, node: Any) -> tuple[dict[str, float], dict[Any, float]]:
        """The expected counts until time passes, and the distribution of the node that follows."""
        if node in self.known_instants:
            return self.known_instants[node] or self.zeno()
        self.known_instants[node] = None
        counts: dict[str, float] = defaultdict(float)
        following: dict[Any, float] = defaultdict(float)
        for probability, after, counted, ticked in self.branches(node):
            later_counts, later_nodes = ({}, {after: 1.0}) if ticked else self.instant(after)
            for name, count in (*later_counts.items(), *Counter(counted).items()):
                counts[name] += probability * count
            for later, share in later_nodes.items():
                following[later] += probability * share
        self.known_instants[node] = counts, following
        return counts, following

    def rates(self) -> tuple[dict[str, float], float]:
        """The counts a tick in the long run, and a bound on how far the start of a run moves a count's expectation."""
        nodes = [self.start]
        numbers = {self.start: 0}
        for node in nodes:
            for after in self.instant(node)[1]:
                if numbers.setdefault(after, len(nodes)) == len(nodes):
                    nodes.append(after)
        if None in numbers:
            raise Unsuitable("a run may end")
        rows = [[(numbers[after], share) for after, share in self.instant(node)[1].items()] for node in nodes]

        # Standing still half the time keeps the limit and makes a periodic chain converge.
        distribution = [1.0] + [0.0] * (len(nodes) - 1)
        history = [distribution]
        while len(history) == 1 or distance(history[-1], history[-2]) > 1e-7:
            if len(history) * sum(map(len, rows)) > 1_000_000 or len(history) > 2000:
                raise Unsuitable("the chain is slow to forget its start")
            distribution = [mass / 2 for mass in history[-1]]
            for mass, row in zip(history[-1], rows):
                for after, share in row:
                    distribution[after] += mass * share / 2
            history.append(distribution)
        if not all_reach(rows, distribution.index(max(distribution))):
            raise Unsuitable("the rates differ from run to run")

        rates: dict[str, float] = defaultdict(float)
        for node, mass in zip(nodes, distribution):
            for name, count in self.instant(node)[0].items():
                rates[name] += mass * count
        if rates["steps"] < 0.01:
            raise Unsuitable("the network comes to rest")
        busiest = max(self.instant(node)[0].get("steps", 0) for node in nodes)
        return rates, busiest * (1 + sum(distance(earlier, distribution) for earlier in history) / 2)


def distance(one: list[float], other: list[float]) -> float:
    return sum(abs(left - right) for left, right in zip(one, other)) / 2


def all_reach(rows: list[list[tuple[int, float]]], goal: int) -> bool:
    sources = defaultdict(list)
    for source, row in enumerate(rows):
        for target, _ in row:
            sources[target].append(source)
    reached, pending = {goal}, [goal]
    while pending:
        new = set(sources[pending.pop()]) - reached
        reached |= new
        pending += new
    return len(reached) == len(rows)


def count_of(report: dict[str, Any], name: str) -> int:
    if name == WAITED:
        latency, (units, ticks) = report["measures"][name], report["tick_fraction"]
        return int(latency["count"] and round(latency["count"] * latency["mean"] * ticks / units))
    return int(report["steps"] if name == "steps" else report["actions"].get(name, {"count": 0})["count"])


def check_short_runs(names: list[str], exact: Moments, report: dict[str, Any]) -> None:
    """Bernstein's inequality bounds the error of a mean by the exact variance and range, with no approximation."""
    runs = report["runs"]
    logarithm = math.log(2 * len(names) / FALSE_ALARM)
    for name, mean, square, most in zip(names, *exact):
        variance = max(square - mean * mean, 0)
        bound = math.sqrt(2 * variance * logarithm / runs) + 2 * most * logarithm / (3 * runs)
        spread = bound if variance > 1e-12 else 0
        found = count_of(report, name) / runs
        if abs(found - mean) > spread + 1e-9:
            raise Disagreement(f"a run has {found:.4f} of {name}, and should have {mean:.4f} +- {spread:.4f}")


def check_long_runs(names: list[str], rates: dict[str, float], bias: float, ticks: int,
                    reports: list[dict[str, Any]]) -> None:
    """The counts of long runs are close to normal, so their own scatter says how far their mean may be off."""
    assert len(reports) == LONG_RUNS
    for name in names:
        counts = [count_of(report, name) for report in reports]
        found, expected = statistics.fmean(counts), rates.get(name, 0) * ticks
        # The last term allows for the error of the rates.
        spread = LONG_RUN_LIMIT * statistics.stdev(counts) / math.sqrt(LONG_RUNS) + bias + 1e-4 * ticks
        if abs(found - expected) > spread:
            raise Disagreement(f"a long run has {found:.1f} of {name}, and should have {expected:.1f} +- {spread:.1f}")
