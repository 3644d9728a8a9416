"""Seeded small specifications that nest the paper's operators in any way. Most of them soon stop."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random
from typing import Callable

from terms import (VALUES, Atom, Binary, Bind, Call, Datum, Declarations, Equation, Relabel, Specification, StartsAfter,
                   Term, Theory, Time, Timed, Unary, Unequal)

# The result of a communication can communicate again: `c` with `d`.
DECLARATIONS = Declarations(
    sorts={**dict.fromkeys("abcde", ""), **dict.fromkeys("srk", "D"), **dict.fromkeys("pqm", "time")},
    communications={("a", "b"): "c", ("c", "d"): "e", ("s", "r"): "k", ("p", "q"): "m"},
    conflict=("a", "d"), order=("d", "e"))
PROCESSES = ("P", "Q")
RELABELINGS = [
    ("encap", ("s", "r")), ("encap", ("a", "b", "p", "q")), ("encap", ("c", "d")), ("hide", ("k", "a")),
    ("hide", ("c", "m")), ("rename", ("d", "a")), ("rename", ("k", "s")),
]


@dataclass(frozen=True)
class Maker:
    """Makes terms over the variables that are in scope."""

    random: Random
    theory: Theory
    data: tuple[str, ...] = ()
    times: tuple[str, ...] = ()
    sequential: bool = False
    conflict_free: bool = False

    def datum(self) -> Datum:
        if self.data and self.random.random() < 0.75:
            return Datum(self.random.choice([0, 0, 1]), self.random.choice(self.data))
        return Datum(self.random.randrange(VALUES))

    def time(self, least: int = 0) -> Time:
        variables = [name for name in self.times if self.random.random() < 0.7]
        multiples = tuple((self.random.choice([1, 1, 1, 2, 3]), name) for name in variables)
        return Time(max(least, self.random.choice([0, 0, 1] if multiples else [0, 1, 1, 2, 3])), multiples)

    def action(self) -> Term:
        if self.times and self.random.random() < 0.3:
            return Atom(self.random.choice("pq"), self.time())
        name = self.random.choice("aabbcdssrr")
        return Atom(name, self.datum() if name in "sr" else None)

    def prefix(self) -> Term:
        """An action that is soon or always on offer."""
        action = self.action()
        return self.random.choice([action, Unary("wait", action), Timed("delay", self.time(), action)])

    def with_datum(self, operator: str, body: Callable[[Maker], Term]) -> Term:
        name = f"x{len(self.data)}"
        last = 1 if operator == "par" else VALUES - 1
        return Bind(operator, name, 0, last, body(replace(self, data=(*self.data, name))))

    def with_time(self, operator: str, body: Callable[[Maker], Term]) -> Term:
        name, first = f"v{len(self.times)}", self.random.randrange(2)
        last = first + self.random.randint(1, 2)
        return Bind(operator, name, first, last, body(replace(self, times=(*self.times, name))))

    def receive(self, then: Callable[[Maker], Term]) -> Term:
        def body(inner: Maker) -> Term:
            action: Term = Atom(self.random.choice("rrs"), Datum(0, inner.data[-1]))
            if self.random.random() < 0.3:
                action = Unequal(inner.datum(), self.random.randrange(VALUES), action)
            return Binary(".", self.random.choice([action, Unary("wait", action)]), then(inner))

        return self.with_datum("sum", body)

    def term(self, size: int) -> Term:
        if size <= 1:
            return self.prefix() if self.random.random() < 0.9 else Atom(self.random.choice(["tau", "delta", "dead"]))
        pick = self.random.choice

        def rest(maker: Maker = self) -> Term:
            return maker.term(size - 1)

        def binary(*operators: str) -> Term:
            left = self.random.randint(1, size - 1)
            return Binary(pick(operators), self.term(left), self.term(size - left))

        def mostly_delayed(maker: Maker) -> Term:
            return Timed("delay", maker.time(), rest(maker)) if self.random.random() < 0.6 else rest(maker)

        options: list[Callable[[], Term]] = [
            lambda: binary("+", "+", "choose"),
            lambda: binary("."),
            lambda: binary(".", "+"),
            lambda: Timed(pick(["delay", "timeout", "initialize"]), self.time(), rest()),
            lambda: Unary(pick(["wait", "wait", "immediate"]), rest()),
            lambda: Relabel(*pick(RELABELINGS), rest()),
            lambda: self.receive(rest),
            lambda: self.with_time("integral", mostly_delayed),
        ]
        if not self.sequential:
            options += [lambda: binary("|||"), lambda: binary("|||", "<>"), lambda: binary("<>", "||", "|")]
            options += [lambda: self.with_datum("par", lambda inner: inner.term(size // 2))] * self.conflict_free
        if not self.conflict_free:
            options += [lambda: Unary("theta", rest()) if pick([True, False]) else binary("<|")]
        if not self.theory.relative:
            options += [lambda: StartsAfter(self.random.randrange(3), rest()), lambda: self.with_time("initial", rest)]
            options += [lambda: Unary("tail", rest()) if self.theory.discrete else self.discretized()]
        return pick(options)()

    def discretized(self) -> Term:
        return Unary("discretize", Maker(self.random, self.theory, self.data, sequential=True).term(2))

    def summand(self) -> Term:
        def call(maker: Maker = self) -> Term:
            return Call(self.random.choice(PROCESSES), maker.datum())

        def after_prefix(term: Term) -> Term:
            return Binary(".", self.prefix(), term)

        options: list[Callable[[], Term]] = [
            lambda: after_prefix(call()),
            lambda: after_prefix(Timed("delay", self.time(), call())),
            lambda: self.receive(call),
            lambda: self.term(2),
            lambda: Timed("delay", self.time(least=1), call()),
            lambda: Timed("delay", self.time(least=1), Binary(".", call(), self.prefix())),
            lambda: after_prefix(Binary(".", call(), self.prefix())),
            lambda: after_prefix(Relabel(*self.random.choice(RELABELINGS), call())),
            lambda: after_prefix(Binary(self.random.choice(["|||", "|||", "<>"]), self.prefix(), call())),
        ]
        return self.random.choice(options)()


def random_specification(random: Random, theory: Theory) -> Specification:
    """One of: a single term, a network of small terms, a network of recursive processes."""
    kind = random.randrange(3)
    maker = Maker(random, theory, conflict_free=random.random() < 0.6)
    if kind == 0:
        return Specification(theory, DECLARATIONS, (), maker.term(random.randint(3, 6)))
    equations: tuple[Equation, ...] = ()
    if kind == 1:
        components = [maker.term(random.randint(1, 2)) for _ in range(random.randint(2, 4))]
    else:
        inner = replace(maker, data=("n",), sequential=True)
        equations = tuple(Equation(name, Binary("+", inner.summand(), inner.summand())) for name in PROCESSES)
        components = [Call(name, maker.datum()) for name in PROCESSES[: random.randint(1, 2)]]
    while len(components) > 1:
        index = random.randrange(len(components) - 1)
        components[index:index + 2] = [Binary(random.choice(["|||", "|||", "<>"]), *components[index:index + 2])]
    init = Relabel(*random.choice(RELABELINGS), components[0]) if random.random() < 0.6 else components[0]
    return Specification(theory, DECLARATIONS, equations, init)
