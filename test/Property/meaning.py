"""The state in which a term begins, and the labelled transitions of a whole specification."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import reduce
from typing import Optional

import states
from states import DEAD, State, Step, plus, sleep
from terms import (CONFLICT, ORDER, TIMED, Atom, Binary, Bind, Call, Env, Relabel, Specification, StartsAfter, Term,
                   Time, Timed, Unary, Unequal)

PARALLEL = ("|||", "<>", "||", "|")


@dataclass(frozen=True)
class Closure:
    """A term with all that it needs. With no start time, it starts when it begins."""

    specification: Specification = field(compare=False, repr=False)
    term: Term
    env: Env
    origin: int
    start: Optional[int]

    def bound(self, term: Term, variable: str, value: int) -> Closure:
        return replace(self, term=term, env=frozenset({**dict(self.env), variable: value}.items()))

    def begin(self, now: int) -> State:
        if self.start is None:
            return replace(self, start=now).begin(now)
        theory = self.specification.theory
        base = self.start if theory.relative else self.origin
        elapsed = self.start - self.origin

        def begin(term: Term) -> State:
            return replace(self, term=term).begin(now)

        def operand_at(time: int, term: Term) -> State:
            return sleep(time, replace(self, term=term, start=time, origin=0 if theory.relative else time), now)

        match self.term:
            case Atom("dead"):
                return DEAD
            case Atom(name, argument):
                step = () if name == "tau" else ((name, argument.value(self.env) if argument else None),)
                return sleep(base, Moment(base, State() if name == "delta" else states.Act(step)), now)
            case Call(name, datum):
                body = dict(self.specification.equations)[name]
                return replace(self, term=body, env=frozenset({("n", datum.value(self.env))})).begin(now)
            case Binary("+", left, right):
                return plus([begin(left), begin(right)])
            case Binary("choose", left, right):
                return plus(begin(Binary(".", Atom("tau"), branch)) for branch in (left, right))
            case Binary(".", left, right):
                return states.Sequence(DEAD, replace(self, term=right, start=None)).over(begin(left))
            case Binary("<|", left, right):
                return begin(Relabel("hide", silenced_by(right), left))
            case Binary(operator, left, right):
                return states.parallel(operator, begin(left), begin(right)) or DEAD
            case Unary("wait", body):
                return plus([operand_at(base, body), operand_at(base + 1, self.term)])
            case Unary("immediate", body):
                return begin(Timed("timeout", Time(1), body))
            case Unary("theta", body):
                return begin(eliminate_conflicts(body))
            case Unary("tail", body):
                return replace(self, term=body, origin=self.origin - 1).begin(now)
            case Unary("discretize", body):
                inner = replace(self, term=body).begin(self.origin)
                return states.Sliced(inner, self.origin, self.origin, theory.ticks_per_unit).moved_to(now)
            case Timed("delay", amount, body):
                return operand_at(base + amount.value(self.env), body)
            case Timed("timeout", amount, body):
                deadline = base + amount.value(self.env)
                return states.Expiring(DEAD, deadline).over(begin(body)) if now < deadline else DEAD
            case Timed("initialize", amount, body):
                time = base + amount.value(self.env)
                return sleep(time, replace(self, term=body, start=self.start if theory.relative else time), now)
            case Relabel(operator, names, body):
                return states.Relabelled(DEAD, operator, names).over(begin(body))
            case Bind("initial", variable, _, _, body):
                return self.bound(body, variable, elapsed).begin(now)
            case Bind(operator, variable, first, last, body):
                instances = [self.bound(body, variable, value).begin(now) for value in range(first, last + 1)]
                if operator == "par":
                    return reduce(lambda left, right: states.parallel("|||", left, right) or DEAD, instances)
                return plus(instances)
            case Unequal(datum, number, body):
                return begin(body) if datum.value(self.env) != number else DEAD
            case StartsAfter(bound, body):
                return begin(body) if elapsed + theory.discrete > bound else DEAD
        raise TypeError(self.term)


@dataclass(frozen=True)
class Moment:
    """An undelayable state that is lost if its time has passed."""

    time: int
    state: State

    def begin(self, now: int) -> State:
        return self.state if now == self.time else DEAD


def names_in(term: Term) -> set[str]:
    if isinstance(term, Atom):
        return {term.name}
    return {name for _, operand in term.operands() for name in names_in(operand)}


def silenced_by(term: Term) -> tuple[str, ...]:
    rivals = {rival for name, rival in (CONFLICT, CONFLICT[::-1]) if name in names_in(term)}
    return tuple(sorted(rivals | ({ORDER[1]} if ORDER[0] in rivals else set())))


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
    return Closure(specification, specification.init, frozenset(), 0, 0).begin(0)


def spell_step(specification: Specification, step: Step) -> str:
    def spell(name: str, data: Optional[int]) -> str:
        if data is None:
            return name
        return f"{name}({specification.theory.spell(data) if name in TIMED else data})"

    return "|".join(sorted(spell(*action) for action in step)) or "tau"
