"""Holds what the tools print against the transition rules."""

from __future__ import annotations

import re
from functools import lru_cache
from typing import Any, Optional

from meaning import initial_state, spell_step
from states import DEAD, State, idle
from terms import Specification

# No generated term changes its behaviour for the first time this long after a step.
PATIENCE = 40

Edges = list[tuple[str, Any]]


class Disagreement(Exception):
    pass


def step_times(state: State, now: int, end: int) -> tuple[list[int], bool]:
    """The times up to `end` at which the state can act, and whether it is alive then."""
    times: list[int] = []
    for time in range(now, end + 1):
        if state == DEAD:
            return times, False
        if any(True for _ in state.transitions(time)):
            times.append(time)
        state = state.tick(time) if time < end else state
    return times, True


@lru_cache(maxsize=None)
def on_schedule(schedule: str, state: State, now: int, time: int) -> bool:
    if schedule == "earliest":
        return step_times(state, now, time)[0][:1] == [time]
    if schedule == "latest":
        endless = idle(state, now, time + PATIENCE) != DEAD
        return endless or step_times(state, now, time + PATIENCE)[0][-1:] == [time]
    return True


def may_end(end: str, schedule: str, state: Optional[State], now: int, until: int) -> bool:
    if state is None:
        return end == "terminated"
    if end == "until":
        times, alive = step_times(state, now, until + 1)
        return alive and (schedule != "earliest" or all(time > until for time in times))
    times, alive = step_times(state, now, max(now, until) + PATIENCE)
    return not times and end == ("deadlock" if alive else "timelock")


def check_run(specification: Specification, records: list[dict[str, Any]], schedule: str, steps: int,
              until: int) -> None:
    """Follows every state that the trace could have led to."""
    possible: set[Optional[State]] = {initial_state(specification)}
    now = 0
    taken = [record for record in records if "step" in record]
    for record in taken:
        time, label = record["ticks"], "|".join(record["step"]) or "tau"
        if not now <= time <= until:
            raise Disagreement(f"{record} is out of order")
        possible = {
            after
            for state in possible if state and on_schedule(schedule, state, now, time)
            for step, after in idle(state, now, time).transitions(time) if spell_step(specification, step) == label
        }
        if not possible:
            raise Disagreement(f"{record} is not allowed")
        now = time
    end = records[-1].get("end", "")
    if not (len(taken) == steps if end == "steps" else any(may_end(end, schedule, s, now, until) for s in possible)):
        raise Disagreement(f"{records[-1]} is not allowed")


def check_state_space(specification: Specification, aut: str, depth: int) -> None:
    """The Aldebaran text must be bisimilar to the rules, as far as `depth` transitions from the start."""
    written: dict[int, Edges] = {}
    for source, label, target in re.findall(r'^\((\d+),"(.*)",(\d+)\)$', aut, re.MULTILINE):
        written.setdefault(int(source), []).append((label, int(target)))

    def derived(node: Optional[tuple[Optional[State], int]]) -> Edges:
        if node is None:
            return []
        state, now = node
        if state is None or state == DEAD:
            return [("@dead" if state else "@done", None)]
        edges: Edges = [(spell_step(specification, step), (after, now)) for step, after in state.transitions(now)]
        later = state.tick(now)
        return edges + [("@tick", (later, now + 1))] * (later != DEAD)

    @lru_cache(maxsize=None)
    def unrolled(by_rules: bool, node: Any, left: int) -> frozenset[tuple[str, Any]]:
        edges = [] if left == 0 else derived(node) if by_rules else written.get(node, [])
        return frozenset((label, unrolled(by_rules, target, left - 1)) for label, target in edges)

    start = int(re.findall(r"\d+", aut)[0])
    for left in range(1, depth + 1):
        expected, found = unrolled(True, (initial_state(specification), 0), left), unrolled(False, start, left)
        if expected != found:
            labels = sorted({label for label, _ in expected ^ found})
            raise Disagreement(f"the state spaces differ at depth {left}, along {labels}")
