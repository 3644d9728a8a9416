"""Specifications as Python values that print as source text. All times are counts of ticks.

A term is equal only to itself, because the odds tell two places in the text apart even if they are spelt alike.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Callable, Iterator, NamedTuple, Optional, Union

VALUES = 3  # The type D is 0..2.
WAITED = "waited"


class Instant(NamedTuple):
    """A point on the clock, as its distance from the present."""

    ahead: int


Value = Union[int, Instant]
Env = dict[str, Any]


@dataclass(frozen=True)
class Theory:
    discrete: bool
    relative: bool

    @property
    def ticks_per_unit(self) -> int:
        return 1 if self.discrete else 2

    def spell(self, ticks: int) -> str:
        return str(ticks // self.ticks_per_unit if ticks % self.ticks_per_unit == 0 else ticks / self.ticks_per_unit)


@dataclass(frozen=True)
class Time:
    """A constant, plus multiples of variables that are times, plus as many units as a datum says."""

    constant: int
    multiples: tuple[tuple[int, str], ...] = ()
    datum: str = ""

    def value(self, env: Env, theory: Theory) -> int:
        counted = env[self.datum] * theory.ticks_per_unit if self.datum else 0
        return self.constant + sum(factor * env[name] for factor, name in self.multiples) + counted

    def text(self, theory: Theory) -> str:
        parts = [name if factor == 1 else f"{factor} * {name}" for factor, name in self.multiples]
        parts += [self.datum] * bool(self.datum)
        return " + ".join(parts + [theory.spell(self.constant)] * (self.constant > 0 or not parts))


@dataclass(frozen=True)
class Deadline:
    """`now` or a variable that is an instant, plus a constant."""

    variable: str
    later: int = 0

    def value(self, env: Env, theory: Theory) -> Instant:
        return Instant(env[self.variable].ahead + self.later)

    def text(self, theory: Theory) -> str:
        return f"{self.variable} + {theory.spell(self.later)}" if self.later else self.variable


@dataclass(frozen=True)
class Datum:
    constant: int
    variable: str = ""

    def value(self, env: Env, theory: Theory) -> int:
        return (self.constant + (env[self.variable] if self.variable else 0)) % VALUES

    def text(self, theory: Theory) -> str:
        if self.variable and self.constant:
            return f"({self.variable} + {self.constant}) mod {VALUES}"
        return self.variable or str(self.constant)


Argument = Union[Datum, Time, Deadline, None]


@dataclass(frozen=True, eq=False)
class Term:
    def operands(self) -> Iterator[tuple[str, Term]]:
        return ((f.name, getattr(self, f.name)) for f in fields(self) if isinstance(getattr(self, f.name), Term))

    def map(self, change: Callable[[Term], Term]) -> Term:
        changed: dict[str, Any] = {name: change(operand) for name, operand in self.operands()}
        return replace(self, **changed)

    def walk(self) -> Iterator[Term]:
        yield self
        for _, operand in self.operands():
            yield from operand.walk()


@dataclass(frozen=True, eq=False)
class Atom(Term):
    """An action, `tau`, `delta` or `dead`, or the half of a channel, whose name ends in `!` or `?`."""

    name: str
    argument: Argument = None


@dataclass(frozen=True, eq=False)
class Receive(Term):
    """A receive that binds a variable of the channel's type."""

    channel: str
    variable: str
    body: Term

    @cached_property
    def as_sum(self) -> Term:
        """What it stands for if the type is D."""
        half = Atom(f"{self.channel}?", Datum(0, self.variable))
        return Bind("sum", self.variable, 0, VALUES - 1, Binary(".", half, self.body))


@dataclass(frozen=True, eq=False)
class Call(Term):
    name: str
    argument: Datum
    deadline: Optional[Deadline] = None


@dataclass(frozen=True, eq=False)
class Binary(Term):
    """`+`, `.`, `<|`, a parallel operator, or `choose` between the two with the weights 1 and 2."""

    operator: str
    left: Term
    right: Term


@dataclass(frozen=True, eq=False)
class Spawn(Term):
    """`|||` in which the parent keeps its name, so that a process can spawn for ever and have finitely many states.

    All its children have one name, so each must end before the next begins.
    """

    child: Term
    parent: Term


@dataclass(frozen=True, eq=False)
class Unary(Term):
    """`wait`, `immediate`, `theta`, `tail` or `discretize`."""

    operator: str
    body: Term


@dataclass(frozen=True, eq=False)
class Timed(Term):
    """`delay`, `timeout`, `within` or `initialize`."""

    operator: str
    amount: Union[Time, Deadline]
    body: Term


@dataclass(frozen=True, eq=False)
class Fallback(Term):
    """`timeout` with three operands."""

    amount: Union[Time, Deadline]
    body: Term
    otherwise: Term


@dataclass(frozen=True, eq=False)
class Relabel(Term):
    """`encap` or `hide` of the names, or `rename` of the first to the second."""

    operator: str
    names: tuple[str, ...]
    body: Term


@dataclass(frozen=True, eq=False)
class Bind(Term):
    """`sum`, `par` or an even `draw` over the values, `integral` over the times, or `initial`."""

    operator: str
    variable: str
    first: int
    last: int
    body: Term


@dataclass(frozen=True, eq=False)
class Unequal(Term):
    """A guard: the datum is not the number, which may be another datum."""

    datum: Datum
    number: Union[int, Datum]
    body: Term


@dataclass(frozen=True, eq=False)
class Overdue(Term):
    """A guard: at least so many ticks have gone by since the instant in the variable."""

    variable: str
    ticks: int
    body: Term


@dataclass(frozen=True, eq=False)
class IfEqual(Term):
    datum: Datum
    number: int
    body: Term
    otherwise: Term


@dataclass(frozen=True, eq=False)
class StartsAfter(Term):
    """A guard in absolute timing: `sl_gt` or `pt_gt`."""

    bound: int
    body: Term


@dataclass(eq=False)
class Declarations:
    # The type of each action's or channel's one argument: "D", "time", "instant", or "" if it has none.
    sorts: dict[str, str] = field(default_factory=dict)
    # The keywords that declare each channel: "chan", "lazy chan" or "broadcast chan".
    channels: dict[str, str] = field(default_factory=dict)
    communications: dict[tuple[str, str], str] = field(default_factory=dict)
    urgent: tuple[str, ...] = ()
    priority: tuple[tuple[str, ...], ...] = ()  # The highest level comes first.
    conflict: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    # Two actions. The measure WAITED is the latency between them, and only one of the first may be pending.
    watched: tuple[str, ...] = ()

    def lines(self) -> list[str]:
        def signature(name: str) -> str:
            return f"{name}({self.sorts[name]})" if self.sorts[name] else name

        lists = {
            "act": ", ".join(signature(name) for name in self.sorts if name not in self.channels),
            "comm": ", ".join(f"{x} | {y} -> {z}" for (x, y), z in self.communications.items()),
            "urgent": ", ".join(self.urgent),
            "priority": " > ".join(", ".join(level) for level in self.priority),
            "conflict": " # ".join(self.conflict),
            "order": " <= ".join(self.order),
        }
        if self.watched:
            lists["measure"] = f"{WAITED} = latency({', '.join(self.watched)})"
        return ([f"{keywords} {signature(name)};" for name, keywords in self.channels.items()]
                + [f"{keyword} {text};" for keyword, text in lists.items() if text])


@dataclass(frozen=True)
class Equation:
    """It has the parameter `n: D`, and perhaps also `due: instant`."""

    name: str
    body: Term
    has_deadline: bool = False


@dataclass(frozen=True, eq=False)
class Specification:
    theory: Theory
    declarations: Declarations
    equations: tuple[Equation, ...]
    init: Term

    @cached_property
    def bodies(self) -> dict[str, Term]:
        return {equation.name: equation.body for equation in self.equations}

    def terms(self) -> Iterator[Term]:
        return (term for root in (self.init, *self.bodies.values()) for term in root.walk())

    def text(self) -> str:
        theory = self.theory
        scale = "discrete" if theory.discrete else "continuous"
        lines = [f"timing {scale} {'relative' if theory.relative else 'absolute'};"]
        lines += [f"resolution 1/{theory.ticks_per_unit};"] * (not theory.discrete)
        lines += [f"type D = 0..{VALUES - 1};", *self.declarations.lines()]
        lines += [f"proc {equation.name}(n: D{', due: instant' * equation.has_deadline}) = {self.spell(equation.body)};"
                  for equation in self.equations]
        return "\n".join(lines + [f"init {self.spell(self.init)};", ""])

    def spell(self, term: Term) -> str:
        theory = self.theory
        parts = [self.spell(operand) for _, operand in term.operands()]
        match term:
            case Atom(name, argument):
                return f"{name}({argument.text(theory)})" if argument else name
            case Receive(channel, variable):
                return f"({channel}?({variable}: {self.declarations.sorts[channel]}) . {parts[0]})"
            case Call(name, argument, deadline):
                return f"{name}({', '.join(value.text(theory) for value in (argument, deadline) if value)})"
            case Binary("choose"):
                return f"choose {{ 1: {parts[0]}, 2: {parts[1]} }}"
            case Binary(operator):
                return f"({parts[0]} {operator} {parts[1]})"
            case Spawn():
                return f"({parts[0]} ||| {parts[1]})"
            case Unary(operator):
                return f"{operator}({parts[0]})"
            case Timed(operator, amount):
                return f"{operator}({amount.text(theory)}, {parts[0]})"
            case Fallback(amount):
                return f"timeout({amount.text(theory)}, {parts[0]}, {parts[1]})"
            case Relabel(operator, names):
                return f"{operator}({{{(' -> ' if operator == 'rename' else ', ').join(names)}}}, {parts[0]})"
            case Bind("initial", variable):
                return f"(initial {variable} . {parts[0]})"
            case Bind("integral", variable, first, last):
                return f"(integral {variable} in [{theory.spell(first)}, {theory.spell(last)}] . {parts[0]})"
            case Bind("draw", variable, first, last):
                return f"(draw {variable} ~ uniform_int({first}, {last}) . {parts[0]})"
            case Bind(operator, variable, first, last):
                return f"({operator} {variable}: {first}..{last} . {parts[0]})"
            case Unequal(datum, number):
                other = number.text(theory) if isinstance(number, Datum) else number
                return f"([{datum.text(theory)} != {other}] -> {parts[0]})"
            case Overdue(variable, ticks):
                return f"([now - {variable} >= {theory.spell(ticks)}] -> {parts[0]})"
            case IfEqual(datum, number):
                return f"(if {datum.text(theory)} == {number} then {parts[0]} else {parts[1]})"
            case StartsAfter(bound):
                return f"([{'sl_gt' if theory.discrete else 'pt_gt'}({theory.spell(bound)})] -> {parts[0]})"
        raise TypeError(term)
