"""The words of channels, instants and questions are reserved nowhere: each is a name like any other."""

import re
import subprocess

WORDS = """chan lazy broadcast urgent priority default within instant now measure property latency level value held
count by never eventually leads to sqrt exp log pow round""".split()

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
    "act a; init integral @ in [0, 2] . delay(@, a) . draw @ ~ uniform_int(0, 1) . delay(@, a);",
]
NEUTRAL = "neutral"


def meaning(text):
    done = subprocess.run(["aptc-opt", "-w", "-"], input=text, capture_output=True, text=True)
    assert done.returncode == 0, f"{text}\n{done.stderr}"
    return done.stdout


for use in USES:
    expected = meaning(use.replace("@", NEUTRAL)).replace(NEUTRAL + "_1", NEUTRAL)
    for word in WORDS:
        printed = meaning(use.replace("@", word))
        # The printer adds a suffix to a name that is taken, by an outer variable or by an operator.
        assert re.sub(rf"\b{word}(_1)?\b", NEUTRAL, printed) == expected, f"{word} in {use}\n{printed}"
