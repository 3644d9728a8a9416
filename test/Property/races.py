"""Seeded networks in the shapes for which a network loop has shortcuts, and in shapes that just miss them.

Each outcome of a race has an action of its own, so a shortcut that changes the odds changes a count. The networks are
periodic and small, which gives most of them exact rates in the long run, where quiet steps are hurried.
"""

from __future__ import annotations

import re
from collections import Counter
from functools import partial, reduce
from random import Random
from typing import Callable, Optional

from terms import (Atom, Binary, Bind, Call, Datum, Declarations, Equation, Fallback, IfEqual, Receive, Spawn,
                   Specification, Term, Theory, Time, Timed, Unary, Unequal)

TAU = Atom("tau")
OWN, NEXT = Datum(0, "n"), Datum(1, "n")


def sequence(*terms: Term) -> Term:
    return reduce(lambda rest, first: Binary(".", first, rest), reversed(terms))


def either(*terms: Term) -> Term:
    return reduce(partial(Binary, "+"), terms)


def delay(ticks: int, term: Term) -> Term:
    return Timed("delay", Time(ticks), term) if ticks else term


def pause(ticks: int, term: Term) -> Term:
    """A delay that ends in a step, so that the offers of the term are open from the moment they are made."""
    return sequence(delay(ticks, TAU), term) if ticks else term


def family(member: Call, size: int) -> Term:
    return Bind("par", "i", 0, size - 1, Call(member.name, Datum(0, "i")))


class Maker:
    """Each method that SHAPES names returns the components of a network."""

    def __init__(self, random: Random) -> None:
        self.random = random
        self.declarations = Declarations()
        self.equations: list[Equation] = []
        self.processes = 0

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    # The parts of a process.

    def action(self, stem: str, sort: str = "") -> Atom:
        name = f"{stem}{len(self.declarations.sorts)}"
        self.declarations.sorts[name] = sort
        return Atom(name)

    def channel(self, keywords: str = "chan", sort: str = "") -> str:
        name = self.action("c", sort).name
        self.declarations.channels[name] = keywords
        return name

    def process(self, body: Callable[[Call], Term]) -> Call:
        """Adds an equation, whose body is made from the call by which it goes on with the same `n`."""
        self.processes += 1
        name = f"P{self.processes}"
        self.equations.append(Equation(name, body(Call(name, OWN))))
        return Call(name, Datum(0))

    def chain(self, depth: int, rest: Term, silent: bool = False) -> Term:
        """At least so many steps that need no partner, and then the rest."""
        for _ in range(depth):
            kind = self.random.choice(["tau", "tau", "choose", "draw"] + ["visible"] * 2 * (not silent))
            if kind == "choose":
                rest = Binary("choose", sequence(TAU, rest), rest)
            elif kind == "draw":
                rest = Bind("draw", "x", 0, 1, sequence(IfEqual(Datum(0, "x"), 0, TAU, sequence(TAU, TAU)), rest)
                            if self.chance(0.3) else rest)
            else:
                rest = sequence(TAU if kind == "tau" else self.action("step"), rest)
        return rest

    def sleep(self, ticks: int, rest: Term) -> Term:
        return self.random.choice([delay, pause])(ticks, rest)

    def depths(self) -> list[int]:
        return self.random.sample(self.random.choice([[1, 3], [1, 2], [0, 2], [2, 3], [0, 1]]), 2)

    def note(self, stem: str, members: int) -> Term:
        """A step that tells which of the members of a family took it."""
        term: Term = self.action(stem)
        for index in range(1, members):
            term = IfEqual(OWN, index, self.action(stem), term)
        return term

    def attempt(self, prize: str, won: Term, lost: Term) -> Term:
        """Calls on the channel until a tick has passed."""
        return Fallback(Time(1), sequence(Atom(f"{prize}!"), self.action("won"), won), lost)

    def judge(self, prize: str) -> Term:
        """Takes one call in each instant."""
        return self.process(lambda again: sequence(Atom(f"{prize}?"), self.sleep(1, again)))

    def rival(self, prize: str, depth: int) -> Term:
        return self.process(lambda again: self.chain(depth, self.attempt(prize, delay(1, again), again)))

    def bystanders(self) -> list[Term]:
        """Perhaps a component whose steps are quiet, so that the loop has some to hurry beside the race."""
        return [self.process(lambda again: self.chain(1, delay(1, again))) for _ in range(self.chance(0.5))]

    # Races.

    def unequal_depths(self) -> list[Term]:
        prize = self.channel()
        return [self.judge(prize), *(self.rival(prize, depth) for depth in self.depths()), *self.bystanders()]

    def behind_a_handshake(self) -> list[Term]:
        """One rival is started by a partner of its own, whose steps therefore count towards its depth."""
        prize, start = self.channel(), self.channel()
        starter = self.process(lambda again: self.chain(self.random.randint(1, 2),
                                                        sequence(Atom(f"{start}!"), delay(1, again))))
        started = self.process(lambda again: sequence(Atom(f"{start}?"), self.attempt(prize, again, again)))
        return [self.judge(prize), starter, started, self.rival(prize, self.random.randint(0, 1))]

    def behind_a_broadcast(self) -> list[Term]:
        prize, slot = self.channel(), self.channel("broadcast chan")
        clock = self.process(lambda again: sequence(delay(self.random.randint(1, 2), Atom(f"{slot}!")), again))

        def station(depth: int, again: Call) -> Term:
            return sequence(Atom(f"{slot}?"), self.chain(depth, self.attempt(prize, again, again), self.chance(0.6)))

        return [self.judge(prize), clock, *(self.process(partial(station, depth)) for depth in self.depths())]

    def behind_a_priority(self) -> list[Term]:
        """Some of the actions rank above or below the silent steps."""
        races: list[Callable[[], list[Term]]] = [self.unequal_depths, self.behind_a_broadcast, self.calls_to_one_host]
        components = self.random.choice(races)()
        names = list(self.declarations.sorts)
        early = [name for name in names if not name.startswith("won")]
        first = self.random.choice(early)
        second = self.random.choice([name for name in names if name != first])
        self.declarations.priority = self.random.choice([
            ((first,), ("default",)), (("default",), (first,)), ((first,), ("default",), (second,))])
        return components

    def behind_a_measure(self) -> list[Term]:
        """The components never meet, but a latency is one tick if its first end overtakes its beginning."""
        begin, end, (own, other) = self.action("begin"), self.action("end"), self.depths()
        self.declarations.watched = begin.name, end.name
        return [self.process(lambda again: self.chain(own, sequence(begin, delay(2, again)))),
                self.process(lambda again: self.chain(other, sequence(end, delay(1, Atom(end.name)), delay(1, again)))),
                *self.bystanders()]

    def calls_to_one_host(self, host: Optional[str] = None) -> list[Term]:
        """Each caller takes private steps and then waits for the host, which shows who came first in a period."""
        call, members = self.channel(sort="D"), self.random.choice([2, 2, 3])
        host = host or self.random.choice(["idle", "busy", "stepping"])
        depth = 1 if members == 3 else self.random.randint(1, 2)

        def caller(again: Call) -> Term:
            send: Term = Fallback(Time(1), sequence(Atom(f"{call}!", OWN), delay(2, again)), delay(1, again))
            send = sequence(Atom(f"{call}!", OWN), delay(2, again)) if host != "busy" and self.chance(0.5) else send
            return self.chain(depth, IfEqual(OWN, 0, sequence(TAU, send), send) if self.chance(0.5) else send)

        def serving(again: Call) -> Term:
            """`n` is the first caller. A busy host takes no other, and any other host takes all that come."""
            end = sequence(self.note("first", members), Call(idle, Datum(0)))
            return delay(1, end) if host == "busy" else Fallback(Time(1), Receive(call, "x", again), end)

        def waiting(again: Call) -> Term:
            take = Receive(call, "y", Call(server.name, Datum(0, "y")))
            if host != "stepping":
                return take
            own = sequence(self.action("own"), delay(1, again))
            return self.random.choice([either(take, delay(1, own)), self.chain(1, either(take, own))])

        idle = f"P{self.processes + 2}"
        server = self.process(serving)
        return [self.process(waiting), family(self.process(caller), members)]

    # Broadcasts whose listeners have no other partner.

    def slots(self, twice: bool) -> list[Term]:
        """A listener comes back in the instant in which it heard, so it may or may not hear a second broadcast."""
        slot = self.channel("broadcast chan")
        send = Atom(f"{slot}!")

        def clock(again: Call) -> Term:
            return sequence(delay(1, send), again)

        def doubled(again: Call) -> Term:
            return sequence(delay(1, send), self.chain(self.random.randint(0, 1), sequence(Atom(send.name), again)))

        def drawing(again: Call) -> Term:
            return sequence(send, IfEqual(OWN, 0, Call(again.name, NEXT), Bind(
                "draw", "x", 0, 1, IfEqual(Datum(0, "x"), 0, delay(1, again), delay(1, Call(again.name, Datum(0)))))))

        def listener(again: Call) -> Term:
            outcome = Binary("choose", sequence(self.action("heard"), again), again)
            return sequence(Atom(f"{slot}?"), self.chain(self.random.randint(0, 1), outcome, silent=True))

        clocks = self.random.choice([[doubled], [clock, clock], [drawing]]) if twice else [clock]
        return [*map(self.process, clocks), family(self.process(listener), 2)]

    def neighbours(self) -> list[Term]:
        """A station hears the next by its key, or all but itself by a guard. It is deaf while it takes steps."""
        radio = self.channel("broadcast chan", "D")

        def talker(again: Call) -> Term:
            onward = Call(again.name, NEXT)
            return sequence(Atom(f"{radio}!", OWN), Binary("choose", delay(1, onward), sequence(
                Atom(f"{radio}!", self.random.choice([OWN, NEXT])), delay(1, onward))))

        def station(again: Call) -> Term:
            rest = self.random.choice([sequence(self.note("heard", 3), again),
                                       sequence(TAU, self.note("heard", 3), delay(1, again))])
            if self.chance(0.5):
                return sequence(Atom(f"{radio}?", NEXT), rest)
            return Bind("sum", "x", 0, 2, Unequal(Datum(0, "x"), OWN, sequence(Atom(f"{radio}?", Datum(0, "x")), rest)))

        return [self.process(talker), family(self.process(station), 3)]

    # Networks that are free of races, or would be but for one flaw.

    def ring(self, flawed: bool) -> list[Term]:
        link = self.channel(sort="D")
        flaw = self.random.choice(["impatient", "intruder", "thief"]) if flawed else ""

        def holding(again: Call) -> Term:
            return Bind("draw", "x", 0, 1, sequence(Timed("delay", Time(1, datum="x"), Atom(f"{link}!", NEXT)),
                                                    Atom(f"{link}?", OWN), self.note("held", 3), again))

        def intruding(again: Call) -> Term:
            """It takes the token from under a node and puts it back, which moves the token on out of turn."""
            take = sequence(Atom(f"{link}?", Datum(1)), self.action("stolen"), Atom(f"{link}!", Datum(2)), again)
            if flaw == "thief":
                return take
            beside = sequence(self.action("left"), delay(1, again))
            return self.chain(1, either(take, beside) if flaw == "impatient" else Fallback(Time(1), take, again))

        holder = Call(self.process(holding).name, OWN)
        node = self.process(lambda _: IfEqual(OWN, 0, holder, sequence(Atom(f"{link}?", OWN), holder)))
        return [family(node, 3), *(self.process(intruding) for _ in range(flawed))]

    def pipeline(self, flawed: bool) -> list[Term]:
        """The flaw is a stage that drops an item if the next stage is not back in time."""
        first, second = self.channel(), self.channel()

        def middle(again: Call) -> Term:
            send = sequence(Atom(f"{second}!"), delay(1, again))
            if flawed:
                send = either(send, sequence(self.action("dropped"), delay(1, again)))
            return sequence(Atom(f"{first}?"), self.chain(1, send))

        def source(again: Call) -> Term:
            return self.chain(1, sequence(delay(1, Atom(f"{first}!")), again))

        def sink(again: Call) -> Term:
            return sequence(Atom(f"{second}?"), delay(1, self.chain(self.random.randint(1, 2), again)))

        return [self.process(source), self.process(middle), self.process(sink)]

    # Crowds.

    def callers(self, call: str, members: int, style: str) -> Term:
        """A family whose members wait for ever, give up, or come at one instant and die if they are not served."""
        def caller(again: Call) -> Term:
            served = sequence(Atom(f"{call}!"), self.note("served", members), pause(1, again))
            if style == "gives up":
                return Fallback(Time(self.random.randint(1, 2)), served, sequence(self.action("left"), again))
            if style == "late":
                return Timed("delay", Time(0, datum="n"), served)
            return served

        return family(self.process(caller), members)

    def crowd(self, style: str) -> list[Term]:
        call = self.channel()
        host = self.process(lambda again: sequence(Atom(f"{call}?"), self.random.choice([
            self.sleep(1, again), Binary("choose", again, self.sleep(2, again))])))
        return [host, self.callers(call, 3, style)]

    def spawned(self) -> list[Term]:
        """A new component in each period races a fixed one, for a host or as the listener to a broadcast."""
        prize, (own, other) = self.channel(), self.depths()
        slot = self.channel("broadcast chan") if self.chance(0.4) else ""
        child = self.chain(own, Fallback(Time(1), sequence(Atom(f"{prize}!"), self.action("won")), self.action("lost")))
        components = [self.judge(prize), self.rival(prize, min(other, 2))]
        if slot:
            child = Fallback(Time(1), sequence(Atom(f"{slot}?"), child), self.action("missed"))
            components[1] = self.process(lambda again: self.chain(other, sequence(Atom(f"{slot}!"), delay(1, again))))
        return [*components, self.process(
            lambda again: sequence(delay(2, self.action("born")), Spawn(child, again)))]

    def many_to_many(self) -> list[Term]:
        """Neither side of the channel has one component for its key, so the offers are posted."""
        prize = self.channel()
        return [self.judge(prize), self.judge(prize), *(self.rival(prize, depth) for depth in (0, 1, 1))]

    # Moves with a choice of time.

    def gates(self, forced: bool) -> list[Term]:
        """A lazy channel between two components, one of which may have a window of its own before it."""
        link = self.channel("lazy chan")
        window = Bind("integral", "v", 1, 2, Timed("delay", Time(0, ((1, "v"),)), self.action("ready")))
        send = sequence(Atom(f"{link}!"), self.action("sent"))
        sender = self.process(lambda again: sequence(
            window if self.chance(0.6) else delay(1, TAU),
            Timed("within", Time(self.random.randint(1, 3)), send) if not forced and self.chance(0.5) else send, again))
        if not forced:
            return [sender, self.process(lambda again: sequence(Atom(f"{link}?"), self.chain(1, again)))]
        # The last chance may as well go to a step that nobody waits for.
        idler = self.process(lambda again: sequence(Unary("wait", self.action("idle")), pause(1, again)))
        return [sender, idler, *self.forcing(link)]

    def forcing(self, link: str) -> list[Term]:
        """A host, and a component that cannot outlive its wait for that host, so that the host gets a last chance."""
        reply = self.channel()
        host = self.process(lambda again: sequence(Atom(f"{link}?"), Fallback(
            Time(1), sequence(Atom(f"{reply}!"), again), sequence(self.action("unasked"), again))))
        asking = Timed("within", Time(1), Atom(f"{reply}?"))
        return [host, self.process(lambda again: sequence(asking, pause(2, again)))]

    def lottery(self, forced: bool) -> list[Term]:
        call = self.channel("lazy chan")
        callers = self.callers(call, 2 if forced else self.random.randint(2, 3), "patient")
        if forced:
            return [callers, *self.forcing(call)]
        service = self.random.randint(0, 1)
        return [callers, self.process(lambda again: sequence(Atom(f"{call}?"), pause(service, again)))]

    def star(self, forced: bool) -> list[Term]:
        """A host with two channels, whose callers become ready at different times."""
        call, other = self.channel("lazy chan"), self.channel(self.random.choice(["lazy chan", "chan"]))
        host = self.process(lambda again: either(
            sequence(Atom(f"{call}?"), again), sequence(Atom(f"{other}?"), self.chain(self.chance(0.5), again))))
        send: Term = Atom(f"{other}!")
        if forced:
            self.declarations.channels[other] = "lazy chan"
            send = Unary("immediate", send)
        visitor = self.process(lambda again: sequence(delay(self.random.randint(2, 4), send), again))
        return [host, self.callers(call, 2, self.random.choice(["patient", "late"])), visitor]

    def lazy_crowd(self) -> list[Term]:
        call = self.channel("lazy chan")
        host = self.process(lambda again: sequence(Atom(f"{call}?"), delay(1, again)))
        return [host, self.callers(call, 2, "gives up")]

    def yielding(self) -> list[Term]:
        """A step with one time stands beside a call to a host that is sometimes there."""
        call = self.channel()
        host = self.process(lambda again: sequence(Atom(f"{call}?"), pause(self.random.randint(1, 2), again)))

        def caller(depth: int, again: Call) -> Term:
            return pause(1, self.chain(depth, either(sequence(Atom(f"{call}!"), self.action("won"), again),
                                                     sequence(delay(1, self.action("balked")), again))))

        return [host, *(self.process(partial(caller, depth)) for depth in (0, self.random.randint(0, 1)))]


SHAPES: dict[str, Callable[[Maker], list[Term]]] = {
    "unequal depths": Maker.unequal_depths,
    "behind a handshake": Maker.behind_a_handshake,
    "behind a broadcast": Maker.behind_a_broadcast,
    "behind a priority": Maker.behind_a_priority,
    "behind a measure": Maker.behind_a_measure,
    "calls to an idle host": partial(Maker.calls_to_one_host, host="idle"),
    "calls to a busy host": partial(Maker.calls_to_one_host, host="busy"),
    "calls to a host with a step of its own": partial(Maker.calls_to_one_host, host="stepping"),
    "a slot clock": partial(Maker.slots, twice=False),
    "two broadcasts in an instant": partial(Maker.slots, twice=True),
    "neighbours": Maker.neighbours,
    "a ring": partial(Maker.ring, flawed=False),
    "a flawed ring": partial(Maker.ring, flawed=True),
    "a pipeline": partial(Maker.pipeline, flawed=False),
    "a flawed pipeline": partial(Maker.pipeline, flawed=True),
    "a patient crowd": partial(Maker.crowd, style="patient"),
    "a crowd that gives up": partial(Maker.crowd, style="gives up"),
    "many to many": Maker.many_to_many,
    "spawned beside fixed": Maker.spawned,
    "gates": partial(Maker.gates, forced=False),
    "gates before a deadline": partial(Maker.gates, forced=True),
    "a lottery": partial(Maker.lottery, forced=False),
    "a lottery before a deadline": partial(Maker.lottery, forced=True),
    "a star": partial(Maker.star, forced=False),
    "a star with a caller that cannot wait": partial(Maker.star, forced=True),
    "a lazy crowd that gives up": Maker.lazy_crowd,
    "steps that yield": Maker.yielding,
}

# For each shortcut: the line of a plan that tells of it, and the comparison that puts it to the test.
LONG_RUNS = "long runs of earliest"
SHORTCUTS = {
    "quiet edges": (r"^edge .*: quiet( \(|$)", LONG_RUNS),
    "quiet edges beside raced ones": (r"(?s)\A(?=.*: quiet)(?=.*: raced)", LONG_RUNS),
    "edges that are quiet for some data": (r": quiet for some data", LONG_RUNS),
    "no raced edge": (r"(?s)\A(?!.*: raced)", LONG_RUNS),
    "edges that a measure makes raced": (r"raced, because a measure", LONG_RUNS),
    "direct hosts": (r"direct, with the host", LONG_RUNS),
    "direct listeners": (r"direct listeners", LONG_RUNS),
    "posted rendezvous": (r"slots?, posted", LONG_RUNS),
    "few timers": (r"^timers: a minimum", LONG_RUNS),
    "a calendar": (r"^timers: .*calendar", LONG_RUNS),
    **{f"{name} under {schedule}": (rf"^schedule {schedule}: {words}", f"short runs of {schedule}")
       for schedule in ("random", "latest")
       for name, words in (("gates", "paced,.* gates:"), ("lotteries", "paced,.* lotteries:"))},
    "stars": (r"^schedule latest: paced,.* stars:", "short runs of latest"),
    "steps that yield": (r"^schedule latest: paced,.* steps that yield:", "short runs of latest"),
    "pacing as a whole": (r"^schedule latest: paced as a whole", "short runs of latest"),
}


def shortcuts_tested(plan: str, comparisons: Counter[str]) -> set[str]:
    return {f"shortcut: {name}" for name, (pattern, comparison) in SHORTCUTS.items()
            if comparisons[f"{comparison} on network"] and re.search(pattern, plan, re.MULTILINE)}


def random_race(seed: int) -> tuple[Specification, str]:
    """A network and the name of its shape. The shapes take turns."""
    maker = Maker(Random(seed))
    shape = list(SHAPES)[seed % len(SHAPES)]
    components = SHAPES[shape](maker)
    maker.random.shuffle(components)
    theory = Theory(discrete=maker.chance(0.75), relative=True)
    init = reduce(partial(Binary, "|||"), components)
    return Specification(theory, maker.declarations, tuple(maker.equations), init), shape
