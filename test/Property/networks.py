"""Seeded networks of processes that keep running and keep communicating.

Nearly every process can always either idle or act by itself, so timelocks are rare. A process that sends of its own
accord then lets time pass, and one that answers at once uses a later link, so no instant holds infinitely many steps.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from random import Random
from typing import Callable, Optional

from meaning import FURTHEST_SENT, initial_state
from states import DEAD, State, forget_states
from terms import (VALUES, Argument, Atom, Binary, Bind, Call, Datum, Deadline, Declarations, Equation, Fallback,
                   IfEqual, Overdue, Receive, Relabel, Specification, Term, Theory, Time, Timed, Unary, Unequal)

THEORIES = [Theory(True, True)] * 5 + [Theory(False, True)] * 3 + [Theory(True, False), Theory(False, False)]


@dataclass(frozen=True)
class Link:
    """A channel, or three actions and a `comm`."""

    number: int
    kind: str  # "comm", or the keywords that declare the channel
    sort: str

    @property
    def name(self) -> str:
        return f"c{self.number}"

    def half(self, sending: bool, argument: Argument) -> Term:
        if self.kind == "comm":
            return Unary("wait", Atom(f"{'s' if sending else 'r'}{self.number}", argument))
        return Atom(f"{self.name}{'!' if sending else '?'}", argument)


@dataclass(frozen=True)
class Scope:
    """What a term inside one process may use."""

    equations: tuple[str, ...]
    sends: tuple[Link, ...]
    receives: tuple[Link, ...]
    data: tuple[str, ...] = ("n",)
    deadline: str = ""  # the newest variable that is an instant, if the process has a deadline

    def with_datum(self) -> Scope:
        return replace(self, data=(*self.data, f"x{len(self.data)}"))


Continuation = Callable[[Scope], Term]


class Maker:
    def __init__(self, random: Random, extended: bool, small: bool, broadcasts: bool) -> None:
        """An `extended` network may go beyond the paper's style. A `small` one also has only clear-cut moves."""
        self.random, self.extended, self.small, self.broadcasts = random, extended, small, broadcasts
        self.theory = random.choice(THEORIES)
        self.declarations = Declarations()
        self.equations: list[Equation] = []
        self.links: list[Link] = []
        self.solos: list[str] = []
        self.blocked: list[str] = []
        self.renamed: set[str] = set()
        self.shapes: set[str] = set()
        self.instants = extended and self.theory.relative and self.chance(0.3)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def one_of(self, *options: Callable[[], Term]) -> Term:
        return self.random.choice(options)()

    def add_link(self, kinds: list[str]) -> Link:
        kind = self.random.choice(kinds)
        sort = "instant" if self.instants and kind != "comm" and self.chance(0.4) else self.random.choice(["", "D"])
        link = Link(len(self.links), kind, sort)
        self.links.append(link)
        self.declarations.sorts[link.name] = sort
        if kind == "comm":
            halves = f"s{link.number}", f"r{link.number}"
            self.declarations.sorts.update(dict.fromkeys(halves, sort))
            self.declarations.communications[halves] = link.name
            self.blocked += halves
        else:
            self.declarations.channels[link.name] = kind
        return link

    # Data and times.

    def datum(self, scope: Scope) -> Datum:
        if self.chance(0.75) and scope.data:
            return Datum(self.random.choice([0, 0, 1]), scope.data[-1] if self.chance(0.7) else scope.data[0])
        return Datum(self.random.randrange(VALUES))

    def time(self, scope: Optional[Scope] = None) -> Time:
        """At least one tick."""
        if scope and scope.data and self.chance(0.15):
            return Time(1, datum=self.random.choice(scope.data))
        return Time(self.random.choice([1, 1, 1, 2, 2, 3]))

    def argument(self, sort: str, scope: Scope) -> Argument:
        if sort == "instant":
            return Deadline("now", self.random.randint(0, FURTHEST_SENT))
        return self.datum(scope) if sort else None

    # Sequential terms.

    def solo(self, scope: Scope) -> Term:
        """An action that no other place has, so that its count tells how often this place acted."""
        name = f"a{len(self.solos)}"
        self.solos.append(name)
        sort = "instant" if scope.deadline and self.chance(0.15) else "D" if self.chance(0.25) else ""
        self.declarations.sorts[name] = sort
        return Atom(name, Deadline(scope.deadline) if sort == "instant" else self.argument(sort, scope))

    def restarted(self, term: Term) -> Term:
        """In absolute timing, moves the origin to the time at which the term starts."""
        return term if self.theory.relative else Bind("initial", "t", 0, 0, Timed("delay", Time(0, ((1, "t"),)), term))

    def then(self, first: Term, rest: Term) -> Term:
        return Binary(".", first, self.restarted(rest))

    def call(self, scope: Scope, argument: Optional[Datum] = None, renew: bool = False) -> Term:
        deadline = None
        if scope.deadline:
            deadline = Deadline("now", self.random.randint(1, 4)) if renew else Deadline(scope.deadline)
        return Call(self.random.choice(scope.equations), argument or self.datum(scope), deadline)

    def rest(self, scope: Scope) -> Term:
        """Lets time pass, and goes on."""
        def later() -> Term:
            return Timed("delay", self.time(scope), self.call(scope, renew=self.chance(0.5)))

        def drawn() -> Term:
            inner = scope.with_datum()
            sleep = Timed("delay", Time(1, datum=inner.data[-1]), self.call(scope))
            return Bind("draw", inner.data[-1], 0, self.random.randint(1, 2), self.restarted(sleep))

        return self.one_of(
            later, later, later, later, drawn,
            lambda: self.then(Timed("delay", self.time(scope), self.solo(scope)), self.call(scope)),
            lambda: Binary("choose", self.restarted(later()), self.restarted(self.then(self.solo(scope), later()))),
            lambda: self.then(Atom("tau"), later()))

    def send(self, link: Link, scope: Scope, then: Continuation) -> Term:
        if link.sort == "D" and self.chance(0.2):
            inner = scope.with_datum()
            offer = self.then(link.half(True, Datum(0, inner.data[-1])), then(inner))
            return Bind("sum", inner.data[-1], 0, VALUES - 1, self.perhaps_guarded(inner, offer))
        return self.then(link.half(True, self.argument(link.sort, scope)), then(scope))

    def perhaps_guarded(self, scope: Scope, term: Term) -> Term:
        """Some value of the newest variable passes."""
        return Unequal(Datum(0, scope.data[-1]), self.random.randrange(VALUES), term) if self.chance(0.4) else term

    def receive(self, link: Link, scope: Scope) -> Term:
        if link.sort == "instant":
            inner = replace(scope, deadline="u") if scope.deadline else scope
            return Receive(link.name, "u", self.answer(link, inner))
        if not link.sort or self.chance(0.2):
            return self.then(link.half(False, self.argument(link.sort, scope)), self.answer(link, scope))
        inner = scope.with_datum()
        variable = inner.data[-1]
        if link.kind != "comm" and self.chance(0.7):
            return Receive(link.name, variable, self.restarted(self.answer(link, inner)))
        offer = self.then(link.half(False, Datum(0, variable)), self.answer(link, inner))
        return Bind("sum", variable, 0, VALUES - 1, self.perhaps_guarded(inner, offer))

    def answer(self, received: Link, scope: Scope) -> Term:
        def noted() -> Term:
            return self.then(self.solo(scope), self.call(scope) if self.chance(0.6) else self.rest(scope))

        def forwarded() -> Term:
            onward = [link for link in scope.sends if link.number > received.number]
            return self.send(self.random.choice(onward), scope, self.call) if onward else noted()

        def branched() -> Term:
            return IfEqual(Datum(0, scope.data[-1]), self.random.randrange(VALUES), noted(), self.call(scope))

        return self.one_of(lambda: self.call(scope), lambda: self.rest(scope), noted, forwarded, forwarded, branched)

    def offer(self, scope: Scope, roles: list[tuple[Link, bool]]) -> Term:
        """A send or a receive that waits for ever. It is the next of `roles`, until each has been taken."""
        link, sending = roles.pop() if roles else self.random.choice(self.roles(scope))
        if not sending:
            return self.receive(link, scope)
        if self.chance(0.4):
            return Timed("delay", self.time(scope), self.send(link, scope, self.call))
        return self.send(link, scope, self.rest)

    def roles(self, scope: Scope) -> list[tuple[Link, bool]]:
        roles = [(link, True) for link in scope.sends] + [(link, False) for link in scope.receives]
        return self.random.sample(roles, len(roles))

    def own_step(self, scope: Scope) -> Term:
        """A summand that needs no partner."""
        def window() -> Term:
            first = self.random.randint(1, 2)
            when = Time(0, ((1, "v"),))
            rest = Timed("delay", when, self.call(scope)) if self.chance(0.3) else self.call(scope)
            return Bind("integral", "v", first, first + self.random.randint(1, 2),
                        self.then(Timed("delay", when, self.solo(scope)), rest))

        def over_data() -> Term:
            inner = scope.with_datum()
            act = self.then(Timed("delay", self.time(), self.solo(inner)), self.call(inner))
            return Bind("sum", inner.data[-1], 0, VALUES - 1, self.perhaps_guarded(inner, act))

        return self.one_of(
            window, over_data,
            lambda: self.then(Timed("delay", self.time(scope), self.solo(scope)), self.call(scope)),
            lambda: self.then(Timed("delay", self.time(), Unary("wait", self.solo(scope))), self.call(scope)),
            lambda: self.then(Unary("wait", self.solo(scope)), self.rest(scope)))

    def limited(self, scope: Scope, amount: Time | Deadline, offers: Term, otherwise: Term) -> Term:
        if not self.extended:
            return Binary("+", Timed("timeout", amount, offers), Timed("delay", amount, otherwise))
        return self.one_of(
            lambda: Fallback(amount, offers, otherwise),
            lambda: Binary("+", Timed("within", amount, offers), Timed("delay", amount, otherwise)),
            lambda: Binary("+", Timed("timeout", amount, offers), Timed("delay", amount, otherwise)))

    def body(self, scope: Scope, roles: list[tuple[Link, bool]], count: int) -> Term:
        offers = self.offer(scope, roles)
        for _ in range(count - 1):
            offers = Binary("+", offers, self.offer(scope, roles))

        def with_time_out() -> Term:
            return self.limited(scope, self.time(scope), offers, self.then(self.solo(scope), self.call(scope)))

        def with_deadline() -> Term:
            expiry = self.then(self.solo(scope), self.call(scope, renew=True))
            due, late = Deadline(scope.deadline), self.random.randint(0, 2)
            return self.one_of(
                lambda: self.limited(scope, due, offers, expiry),
                lambda: self.limited(scope, replace(due, later=late), offers, expiry),
                lambda: Binary("+", offers, Timed("delay", due, expiry)),
                lambda: Binary("+", offers, Unary("wait", Overdue(scope.deadline, late, expiry))))

        def with_extra() -> Term:
            extra = self.offer(scope, roles)
            return Binary("+", offers, self.one_of(
                lambda: Unequal(Datum(0, "n"), self.random.randrange(VALUES), extra),
                lambda: Unary("immediate", extra),
                lambda: Timed("initialize", self.time(), extra)))

        def counting() -> Term:
            self.shapes.add("recursion guarded by time alone")
            again = IfEqual(Datum(0, "n"), VALUES - 1, self.then(self.solo(scope), self.call(scope)),
                            self.call(scope, Datum(1, "n")))
            if self.small or self.chance(0.7):
                return Binary("+", Timed("timeout", (amount := self.time()), offers), Timed("delay", amount, again))
            # Each offer stays open beside its later copies.
            return Binary("+", offers, Timed("delay", self.time(), again))

        if self.chance(0.08):
            return Timed("timeout", Time(self.random.randint(2, 4)), offers)
        if scope.deadline and self.chance(0.7):
            return with_deadline()
        return self.one_of(lambda: offers, lambda: offers, with_time_out, with_time_out, with_extra, counting,
                           lambda: Binary("+", offers, self.own_step(scope)),
                           lambda: Binary("+", self.own_step(scope), offers))

    # Components.

    def process(self, sends: list[Link], receives: list[Link]) -> Term:
        letter = "PQRSTU"[len({equation.name[0] for equation in self.equations})]
        names = tuple(f"{letter}{index}" for index in range(self.random.choice([1, 1, 2])))
        scope = Scope(names, tuple(sends), tuple(receives), deadline="due" * (self.instants and self.chance(0.7)))
        roles = self.roles(scope)
        for left, name in zip(range(len(names), 0, -1), names):
            count = max(-(-len(roles) // left), self.random.choice([1, 1, 2]))
            self.equations.append(Equation(name, self.body(scope, roles, count), bool(scope.deadline)))
        deadline = Deadline("now", self.random.randint(1, 3)) if scope.deadline else None
        if self.chance(0.2):
            last = 1 if self.small else self.random.randint(1, 2)
            return Bind("par", "i", 0, last, Call(names[0], Datum(0, "i"), deadline))
        return Call(names[0], Datum(self.random.randrange(VALUES)), deadline)

    def spawner(self, link: Link) -> Term:
        """Starts processes that try once to send, and terminate."""
        self.shapes.add("spawning")
        scope = Scope(("Z",), (), ())
        attempt = self.limited(scope, self.time(), link.half(True, self.argument(link.sort, scope)), self.solo(scope))
        self.equations.append(Equation("Y", Timed("delay", Time(self.random.randint(0, 2)), attempt)))
        sides = self.random.sample([self.call(scope), Call("Y", self.datum(scope))], 2)
        first = Timed("delay", Time(self.random.randint(2, 3)), self.solo(scope))
        self.equations.append(Equation("Z", self.then(first, Binary("|||", *sides))))
        return Call("Z", Datum(0))

    def cells(self) -> Term:
        """Processes in lockstep, which all act once in each period, and may offer a half to the rest."""
        self.shapes.add("lockstep in a merge")
        period = self.time()
        links = [link for link in self.links if link.kind != "broadcast chan" and link.sort != "instant"]
        cells: Optional[Term] = None
        for index in range(2 if self.small else self.random.randint(2, 3)):
            scope = Scope((f"L{index}",), (), ())
            other = self.solo(scope)
            if links and self.chance(0.5):
                link = self.random.choice(links)
                other = Unary("immediate", link.half(self.chance(0.5), self.argument(link.sort, scope)))
            choice = Binary("+", self.solo(scope), other)
            self.equations.append(Equation(f"L{index}", self.then(Timed("delay", period, choice), self.call(scope))))
            cell = Call(f"L{index}", Datum(index))
            cells = Binary("<>", cells, cell) if cells else cell
        assert cells
        return cells

    def third_party(self, link: Link) -> Term:
        """A process that communicates with the result of a communication."""
        self.shapes.add("chained communication")
        self.declarations.sorts.update(w=link.sort, e=link.sort)
        self.declarations.communications[link.name, "w"] = "e"
        self.blocked.append("w")
        scope = Scope(("W",), (), ())
        joins = self.then(Unary("wait", Atom("w", self.argument(link.sort, scope))), self.rest(scope))
        self.equations.append(Equation("W", joins))
        return Call("W", Datum(0))

    def names_in(self, term: Term) -> list[str]:
        """The actions and channels of the processes that a part of `init` starts."""
        letters = {part.name[0] for part in term.walk() if isinstance(part, Call)}
        letters |= {"Y"} if "Z" in letters else set()
        parts = [part for equation in self.equations if equation.name[0] in letters for part in equation.body.walk()]
        return list(dict.fromkeys(part.name.rstrip("!?") if isinstance(part, Atom) else part.channel for part in parts
                                  if isinstance(part, Receive) or isinstance(part, Atom) and part.name != "tau"))

    def relabelled(self, part: Term) -> Term:
        names = self.names_in(part)
        solos = [name for name in names if name in self.solos]
        links = [link for link in self.links if link.name in names or f"s{link.number}" in names]
        halves = [name for name in names if name in self.blocked]
        operator = self.random.choice(["hide", "hide", "encap", "rename"])
        if operator == "hide" and (hidden := solos[:2] + [link.name for link in links]):
            return Relabel("hide", tuple(self.random.sample(hidden, min(2, len(hidden)))), part)
        if operator == "encap" and halves:
            return Relabel("encap", (self.random.choice(halves),), part)
        if operator == "rename" and solos + halves:
            old = self.random.choice(solos + halves)
            sorts = self.declarations.sorts
            new = [name for name in (self.solos if old in solos else self.blocked)
                   if name != old and sorts[name] == sorts[old]]
            if new:
                pair = old, self.random.choice(new)
                self.renamed.update(pair)
                return Relabel("rename", pair, part)
        return part

    def merge(self, parts: list[Term]) -> Term:
        self.random.shuffle(parts)
        parts = [self.relabelled(part) if self.chance(0.1) else part for part in parts]
        while len(parts) > 1:
            index = self.random.randrange(len(parts) - 1)
            part: Term = Binary("|||", *parts[index:index + 2])
            if len(parts) > 2 and self.chance(0.35) and (wrapped := self.relabelled(part)) is not part:
                assert isinstance(wrapped, Relabel)
                self.shapes.add(f"{wrapped.operator} around part of a merge")
                part = wrapped
            parts[index:index + 2] = [part]
        return parts[0]

    def preceded(self, network: Term, other: Term) -> Term:
        scope = Scope((), (), (), data=())
        if self.chance(0.5):
            self.shapes.add("a prefix before a network")
            return self.then(Timed("delay", Time(self.random.randint(0, 1)), self.solo(scope)), network)
        self.shapes.add("a choice before a network")
        if self.chance(0.5):
            return Binary("choose", self.restarted(other), self.restarted(network))
        return Binary("+", self.then(self.solo(scope), network), self.then(self.solo(scope), other))

    def rank_actions(self) -> None:
        names = [name for name in self.solos + [link.name for link in self.links] * 3 if name not in self.renamed]
        if self.chance(0.4):
            plain = [name for name in names if name not in self.declarations.channels]
            self.declarations.urgent = tuple(dict.fromkeys(self.random.sample(plain, min(3, len(plain)))))
        if self.chance(0.45):
            ranked = list(dict.fromkeys(self.random.sample(names, min(len(names), self.random.randint(1, 5)))))
            levels = [tuple(ranked[index::3]) for index in range(min(3, len(ranked)))]
            if self.chance(0.6) or len(levels) < 2:
                levels.insert(self.random.randint(0, len(levels)), ("default",))
            self.declarations.priority = tuple(levels)

    def specification(self) -> Specification:
        channels = ["chan", "chan", "lazy chan"] + ["broadcast chan"] * 2 * self.broadcasts
        styles = [channels, channels, channels + ["comm"] * 4, ["comm"]] if self.extended else [["comm"]]
        kinds = self.random.choice(styles)
        count = self.random.choice([2, 2, 3] if self.small else [2, 3, 3, 4])
        sends: list[list[Link]] = [[] for _ in range(count)]
        receives: list[list[Link]] = [[] for _ in range(count)]
        for number in range(self.random.randint(1, count)):
            link = self.add_link(kinds)
            sends[number].append(link)
            receives[(number + 1) % count].append(link)
        for index in range(count):
            if not sends[index] + receives[index] or self.chance(0.4):
                self.random.choice([sends, receives])[index].append(self.random.choice(self.links))
        processes = [self.process(*roles) for roles in zip(sends, receives)]

        parts = list(processes)
        plain_links = [link for link in self.links if link.kind == "comm"]
        extra = self.random.random()
        if extra < 0.1:
            parts.append(self.spawner(self.random.choice(self.links)))
        elif extra < 0.2:
            parts.append(self.cells())
        elif extra < 0.33 and plain_links:
            parts.append(self.third_party(self.random.choice(plain_links)))
        init = self.merge(parts)
        if self.chance(0.2):
            init = self.preceded(init, Binary("|||", *processes[:2]))
        if self.blocked:
            init = Relabel("encap", tuple(self.blocked), init)
        if self.chance(0.1):
            init = Relabel("hide", (self.random.choice(self.links).name,), init)
        if self.extended:
            self.rank_actions()
        return Specification(self.theory, self.declarations, tuple(self.equations), init)


def is_lively(specification: Specification, random: Random) -> bool:
    """Whether a run that acts as early as it can goes on for 30 steps, communicates often, and lets time pass."""
    state: Optional[State] = initial_state(specification)
    seen: Counter[str] = Counter()
    while state and state is not DEAD and seen["steps"] < 30 and seen["ticks"] < 100:
        if state.transitions:
            transition = random.choice(state.transitions)
            seen.update(steps=1, communications=transition.communicates)
            state = transition.after
        else:
            seen.update(ticks=1)
            state = state.ticked
    return seen["steps"] == 30 and seen["communications"] >= 3 and seen["ticks"] >= 3


def random_network(random: Random, *, extended: bool, small: bool, broadcasts: bool) -> tuple[Specification, set[str]]:
    """A lively network, and the shapes in it that are more than one operator."""
    while True:
        forget_states()
        maker = Maker(random, extended, small, broadcasts)
        specification = maker.specification()
        if is_lively(specification, Random(0)):
            return specification, maker.shapes
