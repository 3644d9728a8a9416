"""The transition rules: what a state can do now, and what it has become one tick later.

A state holds no clock. Every time in it is a distance from the present, so a system that repeats itself has finitely
many states. Equal states are one object, which works out its transitions once.
"""

from __future__ import annotations

import gc
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, Iterable, Iterator, Optional, Protocol

from steps import Action, Move, Step, Transition, broadcast_half, joint_steps
from terms import Declarations

MAX_OBJECTS = 25_000

# The states live until forget_states(), so the collector's own rounds would only cost time.
gc.disable()


class Unsuitable(Exception):
    """The answer is too much work to compute, or the language does not fix it."""


class Unique(type):
    """Calling such a class twice with equal arguments gives one object."""

    objects: dict[Any, Any] = {}
    serials = count()

    def __call__(cls, *arguments: Any) -> Any:
        found = Unique.objects.get((cls, arguments))
        if found is None:
            if len(Unique.objects) > MAX_OBJECTS:
                raise Unsuitable("too many states")
            found = Unique.objects[cls, arguments] = super().__call__(*arguments)
            found.serial = next(Unique.serials)
        return found


def forget_states() -> None:
    """Frees the states of the specifications that have been dealt with."""
    Unique.objects.clear()
    gc.collect()


class Suspended(Protocol):
    """A term that has not begun yet."""

    def begin(self) -> State: ...

    def aged(self, ticks: int) -> Suspended: ...


class State(metaclass=Unique):
    """As it stands, undelayable deadlock."""

    serial: int

    def act(self) -> Iterable[Transition]:
        return ()

    def tick(self, strict: bool) -> State:
        return DEAD

    @cached_property
    def transitions(self) -> list[Transition]:
        return list(self.act())

    @cached_property
    def ticked(self) -> State:
        return self.tick(strict=True)

    @cached_property
    def drifted(self) -> State:
        """One tick later if no component had to wait for another: one that cannot idle just does nothing more."""
        return self.tick(strict=False)

    def later(self, strict: bool) -> State:
        return self.ticked if strict else self.drifted


@dataclass(eq=False)
class Sum(State):
    summands: tuple[State, ...]

    def act(self) -> Iterable[Transition]:
        return (transition for summand in self.summands for transition in summand.transitions)

    def tick(self, strict: bool) -> State:
        return plus(summand.later(strict) for summand in self.summands)


DEAD = Sum(())


def plus(states: Iterable[State]) -> State:
    summands = {one.serial: one for state in states for one in (state.summands if isinstance(state, Sum) else [state])}
    if len(summands) < 2:
        return next(iter(summands.values()), DEAD)
    return Sum(tuple(summands[serial] for serial in sorted(summands)))


def idle(state: State, ticks: int) -> State:
    for _ in range(ticks):
        state = state.ticked
    return state


@dataclass(eq=False)
class Act(State):
    step: Step
    move: Move
    weight: float
    # The data in scope. It keeps the instances of a sum apart, so that each counts in the odds.
    values: tuple[int, ...]

    def act(self) -> Iterable[Transition]:
        return [Transition(self.step, None, self.move, self.weight)]


@dataclass(eq=False)
class Sleep(State):
    remaining: int
    then: Suspended  # as it will be on waking

    def tick(self, strict: bool) -> State:
        return Sleep(self.remaining - 1, self.then) if self.remaining > 1 else self.then.begin()


def sleep(ticks: int, then: Suspended) -> State:
    return Sleep(ticks, then.aged(ticks)) if ticks > 0 else then.begin()


def around(kind: Any, inner: State, *rest: Any) -> State:
    """An operator lives only as long as its operand."""
    return DEAD if inner is DEAD else kind(inner, *rest)


@dataclass(eq=False)
class Expiring(State):
    inner: State
    remaining: int

    def act(self) -> Iterable[Transition]:
        return self.inner.transitions

    def tick(self, strict: bool) -> State:
        return expiring(self.inner.later(strict), self.remaining - 1)


def expiring(inner: State, ticks: int) -> State:
    return around(Expiring, inner, ticks) if ticks > 0 else DEAD


@dataclass(eq=False)
class Sequence(State):
    inner: State
    rest: Suspended

    def act(self) -> Iterable[Transition]:
        for one in self.inner.transitions:
            yield one.into(around(Sequence, one.after, self.rest) if one.after else self.rest.begin())

    def tick(self, strict: bool) -> State:
        return around(Sequence, self.inner.later(strict), self.rest.aged(1))


@dataclass(eq=False)
class Relabelled(State):
    inner: State
    operator: str
    names: tuple[str, ...]

    def over(self, inner: State) -> State:
        return around(Relabelled, inner, self.operator, self.names)

    def act(self) -> Iterable[Transition]:
        for one in self.inner.transitions:
            step = one.step
            named = [not action.hidden and action.name in self.names for action in step]
            if self.operator == "encap" and any(named):
                continue
            if self.operator == "hide":
                step = tuple(action._replace(hidden=True) if hide else action for action, hide in zip(step, named))
            elif self.operator == "rename":
                step = tuple(action._replace(name=self.names[1]) if rename and action.name == self.names[0] else action
                             for action, rename in zip(step, named))
            yield Transition(step, one.after and self.over(one.after), *one[2:])

    def tick(self, strict: bool) -> State:
        return self.over(self.inner.later(strict))


@dataclass(eq=False)
class Sliced(State):
    """The operand has a clock of its own, which only has to be in the same slice as ours."""

    inner: State
    lead: int  # of the operand's clock over ours
    phase: int  # the ticks since the slice began
    width: int

    def act(self) -> Iterable[Transition]:
        for lead in range(self.lead, self.width - self.phase):
            for one in idle(self.inner, lead - self.lead).transitions:
                yield one.into(one.after and sliced(one.after, lead, self.phase, self.width))

    def tick(self, strict: bool) -> State:
        return sliced(self.inner, self.lead - 1, (self.phase + 1) % self.width, self.width)


def sliced(inner: State, lead: int, phase: int, width: int) -> State:
    least = max(lead, -phase)
    return around(Sliced, idle(inner, least - lead), least, phase, width)


@dataclass(eq=False)
class Parallel(State):
    operator: str
    left: State
    right: State
    declarations: Declarations

    def of(self, left: Optional[State], right: Optional[State]) -> Optional[State]:
        return parallel("|||" if self.operator == "|||" else "<>", left, right, self.declarations)

    def act(self) -> Iterable[Transition]:
        lefts, rights = ([one for one in side.transitions if not broadcast_half(one.step, self.declarations)]
                         for side in (self.left, self.right))
        if self.operator == "|||":
            yield from (one.into(self.of(one.after, self.right)) for one in lefts)
            yield from (one.into(self.of(self.left, one.after)) for one in rights)
            if len(lefts) + len(rights) < len(self.left.transitions) + len(self.right.transitions):
                yield from self.broadcasts()
        for one in lefts:
            for other in rights:
                for step in joint_steps(one.step, other.step, self.declarations):
                    paired = len(step) < len(one.step) + len(other.step)
                    if self.operator in (("|||", "<>", "|") if paired else ("<>", "||")):
                        yield Transition(step, self.of(one.after, other.after), one.move | other.move,
                                         one.weight * other.weight,
                                         communicates=paired or one.communicates or other.communicates)

    def broadcasts(self) -> Iterator[Transition]:
        """A send is heard by the other side, and both sides together hear a send from further out."""
        halves = dict.fromkeys(one.step for side in (self.left, self.right) for one in side.transitions
                               if broadcast_half(one.step, self.declarations))
        for step in halves:
            heard = (Action(f"{step[0].name[:-1]}?", step[0].data),)
            left_hears, right_hears = hearings(self.left, heard), hearings(self.right, heard)
            if step == heard:
                pairs = [(left_hears, right_hears)]
            else:
                pairs = [([one for one in self.left.transitions if one.step == step], right_hears),
                         (left_hears, [one for one in self.right.transitions if one.step == step])]
            for one, other in ((one, other) for ones, others in pairs for one in ones for other in others):
                hearers = one.hearers | other.hearers
                yield Transition(step, self.of(one.after, other.after), one.move | other.move,
                                 one.weight * other.weight, hearers, communicates=bool(hearers))

    def tick(self, strict: bool) -> State:
        sides = [side.later(strict) for side in (self.left, self.right)]
        if not strict:
            sides = [State() if side is DEAD else side for side in sides]
        return parallel(self.operator, sides[0], sides[1], self.declarations) or DEAD


def parallel(operator: str, left: Optional[State], right: Optional[State],
             declarations: Declarations) -> Optional[State]:
    if not left or not right:
        return left or right
    return DEAD if left is DEAD or right is DEAD else Parallel(operator, left, right, declarations)


def hearings(state: State, receive: Step) -> list[Transition]:
    """How a state answers a broadcast, with weights that add up to 1: evenly among its receives, or not at all."""
    receives = [one for one in state.transitions if one.step == receive]
    totals: Counter[Move] = Counter()
    for one in receives:
        totals[one.move] += one.weight
    answers = [Transition(receive, one.after, frozenset(), one.weight / totals[one.move] / len(totals),
                          one.components()) for one in receives]
    return answers or [Transition(receive, state, frozenset())]


@dataclass(eq=False)
class Whole(State):
    """The whole system, which is where channels are closed and where urgency and priority apply."""

    inner: State
    declarations: Declarations

    @cached_property
    def offered(self) -> list[Transition]:
        """The transitions, including those that priority holds back."""
        result = []
        for one in self.inner.transitions:
            step = one.step
            if broadcast_half(step, self.declarations) == "!":
                step = (step[0]._replace(name=step[0].name[:-1]),)
            if not any(action.name[-1] in "!?" for action in step):
                result.append(Transition(step, one.after and around(Whole, one.after, self.declarations), *one[2:]))
        return result

    def level(self, step: Step) -> int:
        """0 is the highest."""
        chain = self.declarations.priority
        levels = {name: index for index, names in enumerate(chain) for name in names}
        default = levels.get("default", len(chain))
        return min((levels.get(action.name, default) for action in step), default=default)

    def is_urgent(self, step: Step) -> bool:
        return any(action.name in self.declarations.urgent
                   or self.declarations.channels.get(action.name) in ("chan", "broadcast chan") for action in step)

    def act(self) -> Iterable[Transition]:
        if not self.declarations.priority:
            return self.offered
        levels = [self.level(one.step) for one in self.offered]
        return (one for one, level in zip(self.offered, levels) if level == min(levels))

    def tick(self, strict: bool) -> State:
        if strict and any(self.is_urgent(one.step) for one in self.offered):
            return DEAD
        return around(Whole, self.inner.later(strict), self.declarations)
