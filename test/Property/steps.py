"""Actions, steps and transitions, and which steps two sides can make together."""

from __future__ import annotations

from functools import lru_cache
from typing import TYPE_CHECKING, Iterator, NamedTuple, Optional

from terms import Declarations, Instant, Specification, Term, Value

if TYPE_CHECKING:
    from states import State


class Action(NamedTuple):
    """A hidden action stays in its step, because it keeps its urgency and its level."""

    name: str
    data: Optional[Value] = None
    hidden: bool = False


Step = tuple[Action, ...]

# A component is named by the operand that it took at each parallel operator on its way from `init`.
Component = tuple[int, ...]
# Some components, each with the place in the text at which it acts.
Move = frozenset[tuple[Component, Term]]


class Transition(NamedTuple):
    step: Step
    after: Optional["State"]  # None is the terminated process.
    move: Move
    # The transitions of one move are chosen in proportion to this.
    weight: float = 1.0
    # The receivers of a broadcast, which take part although the move is the sender's.
    hearers: frozenset[Component] = frozenset()
    communicates: bool = False

    def into(self, after: Optional["State"]) -> Transition:
        return Transition(self.step, after, self.move, self.weight, self.hearers, self.communicates)

    def components(self) -> frozenset[Component]:
        return self.hearers | {component for component, _ in self.move}


def communication(one: Action, other: Action, declarations: Declarations) -> Optional[Action]:
    if one.hidden or other.hidden or one.data != other.data:
        return None
    channel = one.name[:-1]
    if {one.name, other.name} == {f"{channel}!", f"{channel}?"}:
        return Action(channel, one.data)
    pairs = declarations.communications
    result = pairs.get((one.name, other.name)) or pairs.get((other.name, one.name))
    return Action(result, one.data) if result else None


@lru_cache(maxsize=1 << 16)
def joint_steps(one: Step, other: Step, declarations: Declarations) -> list[Step]:
    """The first action of `one` stands alone or takes any partner, and so on for the rest."""
    if not one:
        return [other]
    steps = [(one[0], *rest) for rest in joint_steps(one[1:], other, declarations)]
    for index, partner in enumerate(other):
        if result := communication(one[0], partner, declarations):
            steps += [(result, *rest) for rest in joint_steps(one[1:], other[:index] + other[index + 1:], declarations)]
    return steps


def broadcast_half(step: Step, declarations: Declarations) -> str:
    """`!` or `?` if the step is that half of a broadcast, which is always alone in its step."""
    if len(step) == 1 and step[0].name[-1] in "!?" and declarations.channels[step[0].name[:-1]] == "broadcast chan":
        return step[0].name[-1]
    return ""


def shown(step: Step) -> Iterator[Action]:
    return (action for action in step if not action.hidden)


def spell_step(specification: Specification, step: Step, now: int) -> str:
    def spell(action: Action) -> str:
        if action.data is None:
            return action.name
        if isinstance(action.data, Instant):
            return f"{action.name}({specification.theory.spell(now + action.data.ahead)})"
        timed = specification.declarations.sorts[action.name] == "time"
        return f"{action.name}({specification.theory.spell(action.data) if timed else action.data})"

    return "|".join(sorted(map(spell, shown(step)))) or "tau"
