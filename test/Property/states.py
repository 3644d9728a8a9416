"""The transition rules: what a state can do now, and what it has become one tick later."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Iterable, Iterator, Optional, Protocol

from terms import COMMUNICATIONS

Action = tuple[str, Optional[int]]
Step = tuple[Action, ...]
Transition = tuple[Step, Optional["State"]]  # None is the terminated process.


class Suspended(Protocol):
    """A term that has not begun yet."""

    def begin(self, now: int) -> State: ...


@dataclass(frozen=True)
class State:
    """As it stands, undelayable deadlock."""

    def transitions(self, now: int) -> Iterator[Transition]:
        return iter(())

    def tick(self, now: int) -> State:
        return DEAD


@dataclass(frozen=True)
class Sum(State):
    summands: frozenset[State]

    def transitions(self, now: int) -> Iterator[Transition]:
        for summand in self.summands:
            yield from summand.transitions(now)

    def tick(self, now: int) -> State:
        return plus(summand.tick(now) for summand in self.summands)


DEAD = Sum(frozenset())


def plus(states: Iterable[State]) -> State:
    summands = frozenset(one for state in states for one in (state.summands if isinstance(state, Sum) else [state]))
    return next(iter(summands)) if len(summands) == 1 else Sum(summands)


def idle(state: State, now: int, until: int) -> State:
    for time in range(now, until):
        state = state.tick(time)
    return state


@dataclass(frozen=True)
class Act(State):
    step: Step

    def transitions(self, now: int) -> Iterator[Transition]:
        yield self.step, None


@dataclass(frozen=True)
class Sleep(State):
    until: int
    then: Suspended

    def tick(self, now: int) -> State:
        return sleep(self.until, self.then, now + 1)


def sleep(until: int, then: Suspended, now: int) -> State:
    return Sleep(until, then) if now < until else then.begin(now)


@dataclass(frozen=True)
class Around(State):
    """An operator that lives as long as its one operand."""

    inner: State

    def over(self, inner: State) -> State:
        return DEAD if inner == DEAD else type(self)(**{**vars(self), "inner": inner})

    def tick(self, now: int) -> State:
        return self.over(self.inner.tick(now))


@dataclass(frozen=True)
class Expiring(Around):
    deadline: int

    def transitions(self, now: int) -> Iterator[Transition]:
        return self.inner.transitions(now)

    def tick(self, now: int) -> State:
        return super().tick(now) if now + 1 < self.deadline else DEAD


@dataclass(frozen=True)
class Sequence(Around):
    rest: Suspended

    def transitions(self, now: int) -> Iterator[Transition]:
        for step, after in self.inner.transitions(now):
            yield step, self.over(after) if after else self.rest.begin(now)


@dataclass(frozen=True)
class Relabelled(Around):
    operator: str
    names: tuple[str, ...]

    def transitions(self, now: int) -> Iterator[Transition]:
        for step, after in self.inner.transitions(now):
            unnamed = tuple(action for action in step if action[0] not in self.names)
            if self.operator == "rename":
                step = tuple((self.names[1] if name == self.names[0] else name, data) for name, data in step)
            elif self.operator == "hide":
                step = unnamed
            elif step != unnamed:
                continue
            yield step, after and self.over(after)


@dataclass(frozen=True)
class Sliced(State):
    """The operand has a clock of its own, which only has to be in the same slice as ours."""

    inner: State
    clock: int
    origin: int
    width: int

    def slice_at(self, now: int) -> range:
        start = now - (now - self.origin) % self.width
        return range(max(start, self.clock), start + self.width)

    def moved_to(self, now: int) -> State:
        clock = self.slice_at(now).start
        return self.at(idle(self.inner, self.clock, clock), clock)

    def at(self, inner: State, clock: int) -> State:
        return DEAD if inner == DEAD else Sliced(inner, clock, self.origin, self.width)

    def transitions(self, now: int) -> Iterator[Transition]:
        for clock in self.slice_at(now):
            for step, after in idle(self.inner, self.clock, clock).transitions(clock):
                yield step, after and self.at(after, clock)

    def tick(self, now: int) -> State:
        return self.moved_to(now + 1)


@dataclass(frozen=True)
class Parallel(State):
    operator: str
    left: State
    right: State

    def transitions(self, now: int) -> Iterator[Transition]:
        lefts, rights = set(self.left.transitions(now)), set(self.right.transitions(now))
        merge = self.operator == "|||"
        if merge:
            yield from ((step, parallel("|||", after, self.right)) for step, after in lefts)
            yield from ((step, parallel("|||", self.left, after)) for step, after in rights)
        for one, left in lefts:
            for other, right in rights:
                for step in joint_steps(one, other):
                    communicated = len(step) < len(one) + len(other)
                    if self.operator in (("|||", "<>", "|") if communicated else ("<>", "||")):
                        yield step, parallel("|||" if merge else "<>", left, right)

    def tick(self, now: int) -> State:
        return parallel(self.operator, self.left.tick(now), self.right.tick(now)) or DEAD


def parallel(operator: str, left: Optional[State], right: Optional[State]) -> Optional[State]:
    if not left or not right:
        return left or right
    return DEAD if DEAD in (left, right) else Parallel(operator, left, right)


def joint_steps(one: Step, other: Step) -> Iterator[Step]:
    """The first action of `one` stands alone or takes any partner, and so on for the rest."""
    if not one:
        yield other
        return
    name, data = one[0]
    yield from ((one[0], *rest) for rest in joint_steps(one[1:], other))
    for index, (partner, partner_data) in enumerate(other):
        result = COMMUNICATIONS.get((name, partner)) or COMMUNICATIONS.get((partner, name))
        if result and data == partner_data:
            yield from (((result, data), *rest) for rest in joint_steps(one[1:], other[:index] + other[index + 1:]))
