"""The comparisons must refuse what the rules do not allow."""

from compare import Disagreement, check_run, check_state_space
from terms import Atom, Specification, Theory, Time, Timed, Unary

# `a` is possible at times 0 and 1.
SPECIFICATION = Specification(Theory(True, True), (), Timed("timeout", Time(2), Unary("wait", Atom("a"))))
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
assert [run_accepted("latest", time) for time in range(3)] == [False, True, False]
assert not run_accepted("random", 0, action="b")
assert not run_accepted("random", 0, end="deadlock")
assert not accepted(check_run, [{"end": "timelock"}], "random", 6, 12)

assert accepted(check_state_space, SPACE, 4)
assert not accepted(check_state_space, SPACE.replace('(1,"a",2)\n', ""), 4)
assert not accepted(check_state_space, SPACE + '(1,"@tick",1)\n', 4)
