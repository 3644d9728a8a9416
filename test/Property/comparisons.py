"""The comparisons refuse what the rules do not allow, and the exact odds are those worked out on paper."""

from compare import Disagreement, check_run, check_state_space
from odds import Odds
from terms import Atom, Binary, Bind, Datum, Declarations, Specification, Theory, Time, Timed, Unary


def specification(init, **declared):
    sorts = {"a": "", "b": "", "c": "D", "d": ""}
    return Specification(Theory(True, True), Declarations(sorts, **declared), (), init)


# `a` is possible at times 0 and 1.
SPECIFICATION = specification(Timed("timeout", Time(2), Unary("wait", Atom("a"))))
SPACE = 'des (0,4,4)\n(0,"a",2)\n(0,"@tick",1)\n(1,"a",2)\n(2,"@done",3)\n'


def accepted(check, *arguments):
    try:
        check(SPECIFICATION, *arguments)
    except Disagreement:
        return False
    return True


def run_accepted(schedule, time, action="a", end="terminated"):
    return accepted(check_run, [{"ticks": time, "step": [action]}, {"end": end}], schedule, 6, 12)


assert [run_accepted("earliest", time) for time in range(3)] == [True, False, False]
assert [run_accepted("random", time) for time in range(3)] == [True, True, False]
assert not run_accepted("random", 0, action="b")
assert not run_accepted("random", 0, end="deadlock")
assert not accepted(check_run, [{"end": "timelock"}], "random", 6, 12)

assert accepted(check_state_space, SPACE, 4)
assert not accepted(check_state_space, SPACE.replace('(1,"a",2)\n', ""), 4)
assert not accepted(check_state_space, SPACE + '(1,"@tick",1)\n', 4)


def expected(name, schedule, horizon, init, **declared):
    exact = Odds(specification(init, **declared), schedule)
    return round(exact.moments(exact.start, horizon).mean[exact.names.index(name)], 9)


def plus(left, right):
    return Binary("+", left, right)


def until(time, name):
    return Timed("within", Time(time), Unary("wait", Atom(name)))


# Two places are two moves, and a sum over data is one.
assert expected("b", "earliest", 0, plus(plus(Atom("a"), Atom("a")), plus(Atom("a"), Atom("b")))) == 0.25
assert expected("b", "earliest", 0, plus(Bind("sum", "x", 0, 2, Atom("c", Datum(0, "x"))), Atom("b"))) == 0.5
# Three senders and a receiver make three moves, but a broadcast is one however many hear it.
SENDERS = Binary("|||", Bind("par", "i", 0, 2, Atom("d!")), plus(Atom("d?"), Atom("b")))
assert expected("b", "earliest", 0, SENDERS, channels={"d": "chan"}) == 0.25
HEARERS = Binary("|||", Bind("par", "i", 0, 2, Atom("d?")), plus(Atom("d!"), Atom("b")))
assert expected("b", "earliest", 0, HEARERS, channels={"d": "broadcast chan"}) == 0.5
# `a` draws from 0..3 and `b` from 0..1. Of the eight pairs, `a` wins one and ties two.
assert expected("a", "random", 3, plus(until(3, "a"), until(1, "b"))) == 0.25
# Another component's steps do not make a move draw again.
TICKER = Timed("delay", Time(1), Binary(".", Atom("b"), Timed("delay", Time(9), Atom("b"))))
assert expected("a", "random", 1, Binary("|||", until(3, "a"), TICKER)) == 0.5
# Under `latest`, a component takes the move whose window ends last, and another's deadline does not hurry it.
assert expected("a", "latest", 3, plus(until(3, "a"), until(1, "b"))) == 1
assert [expected("a", "latest", horizon, Binary("|||", until(3, "a"), TICKER)) for horizon in (2, 3)] == [0, 1]
# A sender that must be heard by time 1 hurries its receiver, and only that.
HASTY = Binary("|||", until(1, "d!"), plus(Atom("d?"), until(3, "a")))
assert [expected(name, "latest", 3, HASTY, channels={"d": "lazy chan"}) for name in "da"] == [1, 0]
