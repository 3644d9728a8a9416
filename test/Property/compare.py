"""Holds the traces and the state spaces that the tools print against the transition rules."""

from __future__ import annotations

import re
from collections import Counter
from functools import lru_cache
from typing import Any, Optional

from meaning import initial_state
from states import DEAD, State, idle
from steps import spell_step
from terms import Specification

# No generated term changes its behaviour for the first time this long after a step.
PATIENCE = 40
# Hidden steps can leave ever more states possible. A trace is followed only while they are at most so many.
MAX_POSSIBLE = 40

Edges = list[tuple[str, Any]]


class Disagreement(Exception):
    pass


def wait_for_step(state: State, ticks: int) -> tuple[Optional[int], bool]:
    """How long it is until the state can act, if that is at most `ticks`, and whether it is alive by then."""
    for waited in range(ticks):
        if state is DEAD or state.transitions:
            break
        state = state.ticked
    else:
        waited = ticks
    return waited if state.transitions else None, state is not DEAD


def may_end(end: str, schedule: str, state: Optional[State], left: int) -> bool:
    """`left` is the time from the last step to --until."""
    if state is None:
        return end == "terminated"
    if end == "until":
        return idle(state, left + 1) is not DEAD and (schedule != "earliest" or wait_for_step(state, left)[0] is None)
    waited, alive = wait_for_step(state, left + PATIENCE)
    return waited is None and end == ("deadlock" if alive else "timelock")


def check_run(specification: Specification, records: list[dict[str, Any]], schedule: str, steps: int,
              until: int) -> Counter[str]:
    """Follows every state that the trace could have led to, and counts what happened.

    When `random` and `latest` act is a matter of their odds, so here they may act at any time that the rules allow.
    """
    possible: set[Optional[State]] = {initial_state(specification)}
    now = 0
    seen: Counter[str] = Counter()
    for record in (record for record in records if "step" in record):
        time, label = record["ticks"], "|".join(record["step"]) or "tau"
        if not now <= time <= until:
            raise Disagreement(f"{record} is out of order")
        gap = time - now
        fitting = [
            transition
            for state in possible if state and (schedule != "earliest" or wait_for_step(state, gap)[0] == gap)
            for transition in idle(state, gap).transitions
            if spell_step(specification, transition.step, time) == label
        ]
        if not fitting:
            raise Disagreement(f"{record} is not allowed")
        possible, now = {transition.after for transition in fitting}, time
        seen.update({"steps": 1, "communications": all(transition.communicates for transition in fitting),
                     "broadcasts that several hear": all(len(transition.hearers) > 1 for transition in fitting),
                     "steps of several actions": "|" in label})
        if len(possible) > MAX_POSSIBLE:
            return seen + Counter(["runs followed in part"])
    end = records[-1].get("end", "")
    ends = (may_end(end, schedule, state, until - now) for state in possible)
    if not (seen["steps"] == steps if end == "steps" else any(ends)):
        raise Disagreement(f"{records[-1]} is not allowed")
    return seen


def check_state_space(specification: Specification, aut: str, depth: int) -> None:
    """The Aldebaran text must be bisimilar to the rules, as far as `depth` transitions from the start."""
    written: dict[int, Edges] = {}
    for source, label, target in re.findall(r'^\((\d+),"(.*)",(\d+)\)$', aut, re.MULTILINE):
        written.setdefault(int(source), []).append((label, int(target)))

    def derived(state: Any) -> Edges:
        if state == "sink":
            return []
        if state is None or state is DEAD:
            return [("@dead" if state else "@done", "sink")]
        # A state space has no clock, so its labels spell an instant as its distance from the present.
        edges: Edges = [(spell_step(specification, one.step, 0), one.after) for one in state.transitions]
        return edges + [("@tick", state.ticked)] * (state.ticked is not DEAD)

    classes: dict[frozenset[tuple[str, int]], int] = {}

    @lru_cache(maxsize=None)
    def unrolled(by_rules: bool, node: Any, left: int) -> frozenset[tuple[str, int]]:
        """The labels from a node, each with a number that stands for all that can follow within the depth."""
        edges = [] if left == 0 else derived(node) if by_rules else written.get(node, [])
        return frozenset((label, classes.setdefault(unrolled(by_rules, target, left - 1), len(classes)))
                         for label, target in edges)

    start = int(re.findall(r"\d+", aut)[0])
    for left in range(1, depth + 1):
        expected, found = unrolled(True, initial_state(specification), left), unrolled(False, start, left)
        if expected != found:
            labels = sorted({label for label, _ in expected ^ found})
            raise Disagreement(f"the state spaces differ at depth {left}, along {labels}")
