"""Each schedule as a Markov chain over the states. docs/simulators.md says the same in words."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Callable, Iterable, NamedTuple, Optional

from states import DEAD, State, Whole
from steps import Move, Transition, shown

MAX_WAIT = 2  # ticks
# A generated window that is still open after so many ticks never closes.
LOOKAHEAD = 14


class Unsuitable(Exception):
    """The odds are too much work to compute, or the language does not fix them."""


class Branch(NamedTuple):
    probability: float
    node: Any  # None if the run is over
    counted: tuple[str, ...] = ()  # the names of the actions that show, and "steps" for the step itself
    ticks: bool = False


class Chain(NamedTuple):
    start: Callable[[State], Any]
    branches: Callable[[Any], list[Branch]]


def evenly(transitions: Iterable[Transition], node_after: Callable[[Transition], Any]) -> list[Branch]:
    """Each move is as likely as any other, and its transitions share its probability by their weights."""
    moves: dict[Move, list[Transition]] = {}
    for transition in transitions:
        moves.setdefault(transition.move, []).append(transition)
    branches = []
    for ways in moves.values():
        if len({tuple(sorted(action.name for action in way.step)) for way in ways}) > 1:
            raise Unsuitable("one move can pair its actions in several ways")
        total = len(moves) * sum(way.weight for way in ways)
        branches += [Branch(way.weight / total, node_after(way) if way.after and way.after is not DEAD else None,
                            ("steps", *(action.name for action in shown(way.step)))) for way in ways]
    return branches


def earliest_branches(state: State) -> list[Branch]:
    if state.transitions:
        return evenly(state.transitions, lambda transition: transition.after)
    return [Branch(1, None if state.ticked is DEAD else state.ticked, ticks=True)]


@lru_cache(maxsize=1 << 14)
def windows(state: State) -> dict[Move, tuple[int, ...]]:
    """The times, from now, that each move's own components allow it. MAX_WAIT cuts a window that never closes."""
    times: dict[Move, dict[int, None]] = {}
    for time in range(LOOKAHEAD + 1):
        for transition in state.offered if isinstance(state, Whole) else []:
            times.setdefault(transition.move, {})[time] = None
        state = state.drifted
    return {move: tuple(time for time in window if LOOKAHEAD not in window or time <= min(window) + MAX_WAIT)
            for move, window in times.items()}


# Under `random`, a node is a state and the times that each move may have drawn, which are equally likely. A draw is
# found out only as its times come, and that keeps the number of nodes small.
Draws = frozenset[tuple[Move, tuple[int, ...]]]


def random_node(state: State, kept: Optional[dict[Move, tuple[int, ...]]] = None) -> tuple[State, Draws]:
    return state, frozenset((move, (kept or {}).get(move, window)) for move, window in windows(state).items())


def random_branches(node: tuple[State, Draws]) -> list[Branch]:
    state, draws = node
    for move, times in draws:
        if len(times) > 1 and times[0] == 0:
            others = draws - {(move, times)}
            return [Branch(1 / len(times), (state, others | {(move, (0,))})),
                    Branch(1 - 1 / len(times), (state, others | {(move, times[1:])}))]

    def after(transition: Transition) -> tuple[State, Draws]:
        assert transition.after
        stepped = transition.components()
        return random_node(transition.after, {move: times for move, times in draws
                                              if stepped.isdisjoint(component for component, _ in move)})

    due = {move for move, times in draws if times == (0,)}
    if ready := [transition for transition in state.transitions if transition.move in due]:
        return evenly(ready, after)
    if due or state.ticked is DEAD:
        return evenly(state.transitions, after) or [Branch(1, None)]
    return [Branch(1, (state.ticked, frozenset((move, tuple(time - 1 for time in times)) for move, times in draws)),
                   ticks=True)]


CHAINS = {
    "earliest": Chain(lambda state: state, earliest_branches),
    "random": Chain(random_node, random_branches),
}
