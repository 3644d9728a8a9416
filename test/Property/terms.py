"""Specifications as Python values that print as source text. All times are counts of ticks."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Callable, Iterator, Union

Env = frozenset[tuple[str, int]]

# Data is 0..2, except that `p`, `q` and `m` carry a time. A result can communicate again: `c` with `d`.
TIMED = {"p", "q", "m"}
COMMUNICATIONS = {("a", "b"): "c", ("c", "d"): "e", ("s", "r"): "k", ("p", "q"): "m"}
CONFLICT = ("a", "d")
ORDER = ("d", "e")
VALUES = 3


@dataclass(frozen=True)
class Theory:
    discrete: bool
    relative: bool

    @property
    def ticks_per_unit(self) -> int:
        return 1 if self.discrete else 2

    def spell(self, ticks: int) -> str:
        return f"{ticks / self.ticks_per_unit:g}"


@dataclass(frozen=True)
class Time:
    constant: int
    multiples: tuple[tuple[int, str], ...] = ()

    def value(self, env: Env) -> int:
        return self.constant + sum(factor * dict(env)[name] for factor, name in self.multiples)

    def text(self, theory: Theory) -> str:
        parts = [name if factor == 1 else f"{factor} * {name}" for factor, name in self.multiples]
        return " + ".join(parts + [theory.spell(self.constant)] * (self.constant > 0 or not parts))


@dataclass(frozen=True)
class Datum:
    constant: int
    variable: str = ""

    def value(self, env: Env) -> int:
        return (self.constant + (dict(env)[self.variable] if self.variable else 0)) % VALUES

    def text(self, theory: Theory) -> str:
        if self.variable and self.constant:
            return f"({self.variable} + {self.constant}) mod {VALUES}"
        return self.variable or str(self.constant)


@dataclass(frozen=True)
class Term:
    def operands(self) -> Iterator[tuple[str, Term]]:
        return ((f.name, getattr(self, f.name)) for f in fields(self) if isinstance(getattr(self, f.name), Term))

    def map(self, change: Callable[[Term], Term]) -> Term:
        changed: dict[str, Any] = {name: change(operand) for name, operand in self.operands()}
        return replace(self, **changed)


@dataclass(frozen=True)
class Atom(Term):
    """An action, `tau`, `delta` or `dead`."""

    name: str
    argument: Union[Datum, Time, None] = None


@dataclass(frozen=True)
class Call(Term):
    name: str
    argument: Datum


@dataclass(frozen=True)
class Binary(Term):
    """`+`, `.`, `<|`, a parallel operator, or `choose` between the two."""

    operator: str
    left: Term
    right: Term


@dataclass(frozen=True)
class Unary(Term):
    """`wait`, `immediate`, `theta`, `tail` or `discretize`."""

    operator: str
    body: Term


@dataclass(frozen=True)
class Timed(Term):
    """`delay`, `timeout` or `initialize`."""

    operator: str
    amount: Time
    body: Term


@dataclass(frozen=True)
class Relabel(Term):
    """`encap` or `hide` of the names, or `rename` of the first to the second."""

    operator: str
    names: tuple[str, ...]
    body: Term


@dataclass(frozen=True)
class Bind(Term):
    """`sum` or `par` over the values, `integral` over the times, or `initial`."""

    operator: str
    variable: str
    first: int
    last: int
    body: Term


@dataclass(frozen=True)
class Unequal(Term):
    """A guard: the datum is not the number."""

    datum: Datum
    number: int
    body: Term


@dataclass(frozen=True)
class StartsAfter(Term):
    """A guard in absolute timing: `sl_gt` or `pt_gt`."""

    bound: int
    body: Term


@dataclass(frozen=True)
class Specification:
    theory: Theory
    equations: tuple[tuple[str, Term], ...]  # Each has one parameter, `n`.
    init: Term

    def text(self) -> str:
        theory = self.theory
        scale = "discrete" if theory.discrete else "continuous"
        lines = [f"timing {scale} {'relative' if theory.relative else 'absolute'};"]
        lines += [f"resolution 1/{theory.ticks_per_unit};"] * (not theory.discrete)
        lines += [f"type D = 0..{VALUES - 1};", "act a, b, c, d, e, s(D), r(D), k(D), p(time), q(time), m(time);"]
        lines += ["comm " + ", ".join(f"{x} | {y} -> {z}" for (x, y), z in COMMUNICATIONS.items()) + ";"]
        lines += [f"conflict {' # '.join(CONFLICT)};", f"order {' <= '.join(ORDER)};"]
        lines += [f"proc {name}(n: D) = {spell(body, theory)};" for name, body in self.equations]
        return "\n".join(lines + [f"init {spell(self.init, theory)};", ""])


def spell(term: Term, theory: Theory) -> str:
    parts = [spell(operand, theory) for _, operand in term.operands()]
    match term:
        case Atom(name, argument) | Call(name, argument):
            return f"{name}({argument.text(theory)})" if argument else name
        case Binary("choose"):
            return f"choose {{ 1: {parts[0]}, 2: {parts[1]} }}"
        case Binary(operator):
            return f"({parts[0]} {operator} {parts[1]})"
        case Unary(operator):
            return f"{operator}({parts[0]})"
        case Timed(operator, amount):
            return f"{operator}({amount.text(theory)}, {parts[0]})"
        case Relabel(operator, names):
            return f"{operator}({{{(' -> ' if operator == 'rename' else ', ').join(names)}}}, {parts[0]})"
        case Bind("initial", variable):
            return f"(initial {variable} . {parts[0]})"
        case Bind("integral", variable, first, last):
            return f"(integral {variable} in [{theory.spell(first)}, {theory.spell(last)}] . {parts[0]})"
        case Bind(operator, variable, first, last):
            return f"({operator} {variable}: {first}..{last} . {parts[0]})"
        case Unequal(datum, number):
            return f"([{datum.text(theory)} != {number}] -> {parts[0]})"
        case StartsAfter(bound):
            return f"([{'sl_gt' if theory.discrete else 'pt_gt'}({theory.spell(bound)})] -> {parts[0]})"
    raise TypeError(term)
