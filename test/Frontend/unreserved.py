"""The words that came after the first release are reserved nowhere: each is a name like any other."""

import re
import subprocess

WORDS = """chan lazy broadcast urgent priority default within instant now measure property latency level value held
count by never eventually leads to sqrt exp log pow round let in each match is as set bag table track always unless
distribution insert erase gamma pareto triangular poisson binomial constant std""".split()

USES = [
    "act @, b, c; comm @ | b -> c; conflict @ # b; order @ <= c; init hide({@}, encap({b}, @ . σ(1, @) ||| b));",
    "act b; input act @(int, bool); init rename({@ -> @}, @(1, true) . b + @(2, 1 != 2));",
    "act a; proc @ = a . @; init @;",
    "act a; proc @(n: int, m: int) = a . @(m, n + 1); init @(0, 1);",
    "act a(int); func @(x: int): int = x + 1; proc P(n: int) = a(@(n)) . a(@(4)); init P(1);",
    "act a(int); func @(x: int, y: int): int = x - y; proc P(n: int) = a(@(n, 2)); init P(1);",
    "act a(int); func @: int = 7; init delay(@, a(@));",
    "act a(int); const @: int = 3; type T = array[@] of 0..@; proc P(t: T) = a(t[0]); init delay(@, P(fill(@)));",
    "act a(int); const @: array[2] of int = [1, 2]; init a(@[1]);",
    "timing discrete absolute; act a; param @: time = 3; init delay(@, a);",
    "type @ = 0..3; act a(@); proc P(x: @) = a(@(x)); init sum d: @ . P(d);",
    "type T = {@, other}; act a(T); init a(@) . [@!=other] -> a(other);",
    "type T = struct { @: int }; act a(int); proc P(t: T) = a(t.@) . P(t{@ := 2}); init P({@: 1});",
    "act a(int); proc P(@: int) = a(@) . [@!=1] -> delay(@, P(@ + 1)); init sum @: 0..2 . P(@);",
    "act a(int); proc P(@: int, l: list[2] of int) = a(sum(x + @ for x in l)) . a(if @ > 1 then @ else -@);"
    "init P(1, []);",
    "type T = struct { x: int }; act a(int); proc P(@: T) = a(@{x := 2}.x) . a(@.x) . P(@{x := 1}); init P({x: 1});",
    "act a, b; proc @(n: int) = a; init @(1) . (@(2) + b) ||| @(3) . choose { 1: @(4), 2: b };",
    "chan @(int); act a(int); init @!(1) ||| @?(x: int) . a(x);",
    "act a(int); const @: int = 2; init sum x: 0..@ . par y: @..3 . [x < @] -> choose { @: a(x), 1: a(y) };",
    "act a(int); type @ = array[2] of bool; type L = list[2] of @; proc P(l: L, x: @) = a(len(l));"
    "init P([], fill(true));",
    "act @(int), b; measure m = value(@(x), x) by x; property p = @(x) leads to b within 1; init @(1) . b;",
    "act a; init integral @ in [0, 2] . delay(@, a) . draw @ ~ uniform_int(0, 1) . delay(@, a);",
]
NEUTRAL = "neutral"


def meaning(text):
    done = subprocess.run(["aptc-opt", "-w", "-"], input=text, capture_output=True, text=True)
    assert done.returncode == 0, f"{text}\n{done.stderr}"
    return done.stdout


for use in USES:
    expected = meaning(use.replace("@", NEUTRAL)).replace(NEUTRAL + "_1", NEUTRAL)
    for word in WORDS + ["_"] * ("integral" not in use):
        printed = meaning(use.replace("@", word))
        # The printer adds a suffix to a name that is taken, by an outer variable, an operator or a built-in function.
        assert re.sub(rf"\b{word}(_1?)?\b", word, printed) == expected.replace(NEUTRAL, word), (word, use, printed)
