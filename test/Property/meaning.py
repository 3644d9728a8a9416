"""The state in which a term begins."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Any, Optional, Union

import states
from states import DEAD, State, Unique, around, expiring, plus, sleep
from steps import Action, Component, Step
from terms import (Atom, Binary, Bind, Call, Datum, Deadline, Declarations, Fallback, IfEqual, Instant, Overdue,
                   Receive, Relabel, Spawn, Specification, StartsAfter, Term, Time, Timed, Unary, Unequal, Value)

PARALLEL = ("|||", "<>", "||", "|")
# No generated term sends an instant that has passed, or one that is further ahead than this.
FURTHEST_SENT = 4


@dataclass(eq=False)
class Closure(metaclass=Unique):
    """A term with all that it needs. Its origin and its start are distances from the present."""

    specification: Specification
    term: Term
    env: tuple[tuple[str, Value], ...]
    component: Component
    origin: int
    start: Optional[int]  # None if it starts whenever it begins.

    def but(self, **changes: Any) -> Closure:
        return Closure(*(changes.get(name, getattr(self, name)) for name in self.__dataclass_fields__))

    def bound(self, term: Term, variable: str, value: Value) -> Closure:
        return self.but(term=term, env=tuple(sorted({**dict(self.env), variable: value}.items())))

    @cached_property
    def older(self) -> Closure:
        return self.shifted(1)

    def aged(self, ticks: int) -> Closure:
        return self.older if ticks == 1 else self.shifted(ticks)

    def shifted(self, ticks: int) -> Closure:
        env = tuple((name, Instant(value.ahead - ticks) if isinstance(value, Instant) else value)
                    for name, value in self.env)
        # Relative timing never reads the origin.
        origin = 0 if self.specification.theory.relative else self.origin - ticks
        return self.but(env=env, origin=origin, start=None if self.start is None else self.start - ticks)

    @property
    def base(self) -> int:
        return (self.start or 0) if self.specification.theory.relative else self.origin

    def value(self, expression: Any) -> Any:
        return expression.value({**dict(self.env), "now": Instant(self.start or 0)}, self.specification.theory)

    def end_of(self, amount: Union[Time, Deadline]) -> int:
        value = self.value(amount)
        return value.ahead if isinstance(value, Instant) else self.base + value

    def operand(self, term: Term) -> State:
        return self.but(term=term).begin()

    def operand_at(self, time: int, term: Term) -> State:
        return sleep(time, self.but(term=term, start=time, origin=0 if self.specification.theory.relative else time))

    def action(self, step: Step, weight: float = 1.0) -> State:
        """It is undelayable, and so it is lost if its time has passed."""
        values = tuple(value for _, value in self.env if isinstance(value, int))
        return states.Act(step, frozenset({(self.component, self.term)}), weight, values) if self.base == 0 else DEAD

    def then(self, first: State, rest: Closure) -> State:
        return around(states.Sequence, first, rest.but(start=None))

    def patiently(self, offer: State) -> State:
        """The half of a channel: what it offers at its base, and the same term again a tick later."""
        return plus([offer, self.operand_at(self.base + 1, self.term)])

    def side_by_side(self, operator: str, sides: list[Closure]) -> State:
        begun = [side.but(component=(*self.component, index)).begin() for index, side in enumerate(sides)]
        return reduce(lambda left, right: states.parallel(operator, left, right, self.specification.declarations)
                      or DEAD, begun)

    def begin(self) -> State:
        return self.state

    @cached_property
    def state(self) -> State:
        if self.start is None:
            return self.but(start=0).begin()
        theory, declarations = self.specification.theory, self.specification.declarations
        base, elapsed, begin = self.base, self.start - self.origin, self.operand

        match self.term:
            case Atom("dead"):
                return DEAD
            case Atom("delta"):
                return State() if base == 0 else DEAD
            case Atom("tau"):
                return self.action(())
            case Atom(name, argument):
                action = self.action((Action(name, self.value(argument) if argument else None),))
                return self.patiently(action) if name[-1] in "!?" else action
            case Receive(channel, variable, body) if declarations.sorts[channel] == "instant":
                return self.patiently(plus(
                    self.then(self.action((Action(f"{channel}?", value),)), self.bound(body, variable, value))
                    for value in map(Instant, range(FURTHEST_SENT + 1))))
            case Receive():
                return begin(self.term.as_sum)
            case Call(name, datum, deadline):
                env = (("due", self.value(deadline)),) if deadline else ()
                return self.but(term=self.specification.bodies[name], env=(*env, ("n", self.value(datum)))).begin()
            case Binary("+", left, right):
                return plus([begin(left), begin(right)])
            case Binary("choose", left, right):
                return plus(self.then(self.action((), weight), self.but(term=branch))
                            for weight, branch in ((1 / 3, left), (2 / 3, right)))
            case Binary(".", left, right):
                return self.then(begin(left), self.but(term=right))
            case Binary("<|", left, right):
                return around(states.Relabelled, begin(left), "hide", silenced_by(right, declarations))
            case Binary(operator, left, right):
                return self.side_by_side(operator, [self.but(term=left), self.but(term=right)])
            case Spawn(child, parent):
                spawned = self.but(term=child, component=(*self.component, 0)).begin()
                return states.parallel("|||", spawned, begin(parent), declarations) or DEAD
            case Unary("wait", body):
                return self.patiently(self.operand_at(base, body))
            case Unary("immediate", body):
                return expiring(begin(body), base + 1)
            case Unary("theta", body):
                return begin(eliminate_conflicts(body))
            case Unary("tail", body):
                return self.but(term=body, origin=self.origin - 1).begin()
            case Unary("discretize", body):
                width = theory.ticks_per_unit
                return states.sliced(self.but(term=body).aged(self.origin).begin(), self.origin, -self.origin % width,
                                     width)
            case Timed("delay", amount, body):
                return self.operand_at(max(base, self.end_of(amount)), body)
            case Timed("timeout", amount, body):
                return expiring(begin(body), self.end_of(amount))
            case Timed("within", amount, body):
                return expiring(begin(body), self.end_of(amount) + 1)
            case Timed("initialize", amount, body):
                time = self.end_of(amount)
                return sleep(time, self.but(term=body, start=self.start if theory.relative else time))
            case Fallback(amount, body, otherwise):
                time = self.end_of(amount)
                return plus([expiring(begin(body), time), self.operand_at(max(base, time), otherwise)])
            case Relabel(operator, names, body):
                # Hiding a broadcast channel hides the sender's half, which is all that shows of the step.
                sends = tuple(f"{name}!" for name in names if declarations.channels.get(name) == "broadcast chan")
                return around(states.Relabelled, begin(body), operator, names + sends)
            case Bind("initial", variable, _, _, body):
                return self.bound(body, variable, elapsed).begin()
            case Bind(operator, variable, first, last, body):
                instances = [self.bound(body, variable, value) for value in range(first, last + 1)]
                if operator == "par":
                    return self.side_by_side("|||", instances)
                if operator == "draw":
                    return plus(self.then(self.action((), 1 / len(instances)), instance) for instance in instances)
                return plus(instance.begin() for instance in instances)
            case Unequal(datum, number, body):
                other = self.value(number) if isinstance(number, Datum) else number
                return begin(body) if self.value(datum) != other else DEAD
            case Overdue(variable, ticks, body):
                return begin(body) if self.value(Deadline(variable, ticks)).ahead <= self.start else DEAD
            case IfEqual(datum, number, body, otherwise):
                return begin(body if self.value(datum) == number else otherwise)
            case StartsAfter(bound, body):
                return begin(body) if elapsed + theory.discrete > bound else DEAD
        raise TypeError(self.term)


def silenced_by(term: Term, declarations: Declarations) -> tuple[str, ...]:
    names = {atom.name for atom in term.walk() if isinstance(atom, Atom)}
    conflict, order = declarations.conflict, declarations.order
    rivals = {rival for name, rival in (conflict, conflict[::-1]) if name in names}
    return tuple(sorted(rivals | ({order[1]} if order[0] in rivals else set())))


@lru_cache(maxsize=1024)
def eliminate_conflicts(term: Term) -> Term:
    """The axioms of theta, on a term without calls."""
    if isinstance(term, Unary) and term.operator == "theta":
        return eliminate_conflicts(term.body)
    if not isinstance(term, Binary) or term.operator in (".", "choose"):
        return term.map(eliminate_conflicts)
    left = Binary("<|", eliminate_conflicts(term.left), term.right)
    right = Binary("<|", eliminate_conflicts(term.right), term.left)
    if term.operator in PARALLEL:
        return Binary("+", replace(term, left=left), replace(term, right=right))
    return left if term.operator == "<|" else Binary("+", left, right)


def initial_state(specification: Specification) -> State:
    return around(states.Whole, Closure(specification, specification.init, (), (), 0, 0).begin(),
                  specification.declarations)
