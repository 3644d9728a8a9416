"""Each schedule as a Markov chain over the states. docs/simulators.md says the same in words."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, Callable, Iterable, NamedTuple, Optional

from compare import wait_for_step
from states import DEAD, Parallel, Relabelled, Sequence, State, Unsuitable, Whole
from steps import Component, Move, Transition, shown
from terms import WAITED

MAX_WAIT = 2  # ticks
# A generated window that is still open after so many ticks never closes.
LOOKAHEAD = 14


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


# Under `random` and `latest`, a node is a state and a plan for each move, which is made when the last of the move's
# components arrives. A plan is some times, counted from the present.
Times = tuple[int, ...]
Node = tuple[State, frozenset[tuple[Move, Times]]]


def planned(state: State, plan: Callable[[Times], Times], kept: dict[Move, Times]) -> Node:
    return state, frozenset((move, kept.get(move) or plan(window)) for move, window in windows(state).items())


def go_on(node: Node, due: set[Move], plan: Callable[[Times], Times], age: Callable[[Times], Times]) -> list[Branch]:
    """Takes one of the enabled moves that are due or urgent, or else lets time pass if a step is still to come."""
    state, plans = node
    assert isinstance(state, Whole)

    def after(transition: Transition) -> Node:
        assert transition.after
        stepped = transition.components()
        return planned(transition.after, plan, {move: times for move, times in plans
                                                if stepped.isdisjoint(component for component, _ in move)})

    if candidates := [one for one in state.transitions if one.move in due or state.is_urgent(one.step)]:
        return evenly(candidates, after)
    if wait_for_step(state.ticked, LOOKAHEAD)[0] is None:
        return evenly(state.transitions, after) or [Branch(1, None)]
    return [Branch(1, planned(state.ticked, plan, {move: age(times) for move, times in plans}), ticks=True)]


def random_branches(node: Node) -> list[Branch]:
    """A plan is the times that the move may have drawn. Which one it drew is found out only as they come."""
    state, plans = node
    assert isinstance(state, Whole)
    urgent = {one.move for one in state.offered if state.is_urgent(one.step)}
    for move, times in plans:
        if len(times) > 1 and times[0] == 0 and move not in urgent:
            others = plans - {(move, times)}
            return [Branch(1 / len(times), (state, others | {(move, (0,))})),
                    Branch(1 - 1 / len(times), (state, others | {(move, times[1:])}))]
    return go_on(node, {move for move, times in plans if times == (0,)}, whole_window,
                 lambda times: tuple(max(time - 1, 0) for time in times))


def whole_window(window: Times) -> Times:
    return window


def end_of_window(window: Times) -> Times:
    return window[-1:]


@lru_cache(maxsize=1 << 14)
def hurried(state: State) -> frozenset[Component]:
    """The components that cannot idle for ever, as far as they have anything to do."""
    if isinstance(state, Parallel):
        return hurried(state.left) | hurried(state.right)
    if isinstance(state, (Whole, Relabelled, Sequence)):
        return hurried(state.inner)
    components: set[Component] = set()
    for _ in range(LOOKAHEAD):
        components.update(component for one in state.transitions for component, _ in one.move)
        state = state.ticked
    return frozenset(components if state is DEAD else ())


def latest_branches(node: Node) -> list[Branch]:
    """Where priority would hold back every due move for ever, another is taken, but no rule says when."""
    branches = later = latest_now(node)
    if isinstance(node[0], Whole) and node[0].declarations.priority:
        for _ in range(LOOKAHEAD):
            later = latest_now(later[0].node) if later[0].ticks else later
        if later[0].ticks:
            raise Unsuitable("nothing is ever due")
    return branches


def latest_now(node: Node) -> list[Branch]:
    """A plan is the end of the move's window."""
    state, plans = node
    last: dict[Component, int] = {}
    for move, (end,) in plans:
        for component, _ in move:
            last[component] = max(end, last.get(component, end))
    enabled = {one.move for one in state.transitions}
    ending = [(move, end) for move, (end,) in plans if end <= 0 and move in enabled]
    due = {move for move, end in ending if all(last[component] == end for component, _ in move)}
    due = due or {move for move, end in ending
                  if any(last[component] == end and component in hurried(state) for component, _ in move)}
    return go_on(node, due, end_of_window, lambda times: (times[0] - 1,))


def watching(chain: Chain, begin: str, end: str) -> Chain:
    """Adds to each node the age of the pending `begin`, and counts WAITED once for each tick of a latency."""
    def follow(branch: Branch, age: Optional[int]) -> Branch:
        counted = branch.counted
        if begin in counted:
            assert age is None
            age = 0
        elif age is not None:
            counted, age = (counted + (WAITED,) * age, None) if end in counted else (counted, age + branch.ticks)
        return branch._replace(node=branch.node and (branch.node, age), counted=counted)

    return Chain(lambda state: (chain.start(state), None),
                 lambda node: [follow(branch, node[1]) for branch in chain.branches(node[0])])


CHAINS = {
    "earliest": Chain(lambda state: state, earliest_branches),
    "random": Chain(lambda state: planned(state, whole_window, {}), random_branches),
    "latest": Chain(lambda state: planned(state, end_of_window, {}), latest_branches),
}
