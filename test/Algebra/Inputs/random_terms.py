"""Seeded random terms in each theory. Many terms share one specification, each behind its own action `test(n)`.

    random_terms.py normalize|derivation|embed [SEED]
"""

import random
import re
import sys

from meaning import aptc, assert_same

THEORIES = ["discrete relative", "discrete absolute", "continuous relative", "continuous absolute"]
NOT_BASIC = re.compile(r"<>|<\||\|\|\||[^|]\|[^|]|"
                       r"\b(timeout|initialize|immediate|encap|hide|rename|theta|tail|discretize)\b")


class Terms:
    def __init__(self, theory, seed, embeddable=False):
        self.theory = theory
        self.random = random.Random(f"{theory} {seed}")
        self.amounts = ["0", "1", "2"] if "discrete" in theory else ["0", "0.5", "1", "1.5"]
        self.shapes = [
            "(X + X)", "(X . X)", "(X . X)", "(X ||| X)", "(X <> X)", "(X || X)", "(X | X)", "(X <| X)", "theta(X)",
            "delay(N, X)", "delay(N, X)", "timeout(N, X)", "initialize(N, X)", "immediate(X)", "timeout(2, wait(X))",
            "encap({a, s}, X)", "hide({b}, X)", "rename({d -> a}, X)", "(sum i: 0..1 . r(i) . s(1 - i) . X)",
            "(integral v in [N, 2) . delay(v, X))", "(integral v in (0, 1] union {2} . delay(v, X) . delay(2 - v, X))",
        ]
        if theory == "discrete absolute":
            self.shapes += ["(initial t . delay(t + N, X))", "([sl_gt(N)] -> X)"] + ["tail(X)"] * (not embeddable)
        if theory == "continuous absolute":
            self.shapes += ["(initial t . delay(t + N, X))", "([not pt(N)] -> X)", "discretize(X)"]

    def term(self, depth):
        if depth == 0:
            return self.random.choice(["a", "b", "d", "s(0)", "r(0)", "r(1)"] * 3 + ["tau", "delta", "dead"])
        shape = re.sub("N", lambda _: self.random.choice(self.amounts), self.random.choice(self.shapes))
        return re.sub("X", lambda _: self.term(self.random.randrange(max(depth - 2, 0), depth)), shape)

    def specification(self, terms):
        resolution = "resolution 1/2;" if "continuous" in self.theory else ""
        summands = "\n  + ".join(f"test({n}) . ({term})" for n, term in enumerate(terms))
        return f"""timing {self.theory}; {resolution}
act test(int), a, b, c, d, s(0..1), r(0..1), k(0..1);
comm a | b -> c, s | r -> k;
conflict a # d;
order d <= c;
init {summands};
"""

    def sample(self, count, depth=3):
        return self.specification(self.term(depth) for _ in range(count))


def check_normalize(theory, seed):
    source = Terms(theory, seed).sample(60)
    normal = aptc(source, "normalize")
    left = NOT_BASIC.search(normal[normal.index("order d <= c;"):])
    assert not left, f"{left[0]} is left in:\n{normal}"
    assert_same(source, normal)


def is_closed_and_expressible(line):
    names = list(re.finditer(r"(?<![\w'])[vwuit](?![a-z])[\d']*", line))
    first_use = {name[0]: name.start() for name in reversed(names)}
    closed = all(line[:start].endswith(("integral ", "sum ", "initial ")) for start in first_use.values())
    return closed and not re.search(r"shift|\|_|discretize\([^(]*,|test", line)


def check_derivation(theory, seed):
    """Each closed equality that the language can express holds on its own."""
    terms = Terms(theory, seed)
    text = aptc(terms.sample(40, depth=2), "normalize", "--explain")
    equalities = re.findall(r"^// \(\d+\) [^;\n]*\n//     (.*)\n//   = (.*)$", text, re.M)

    equalities = [pair for pair in equalities if all(map(is_closed_and_expressible, pair))]
    assert len(equalities) > 50, len(equalities)
    assert_same(*(terms.specification(sides) for sides in zip(*equalities)))


def check_embed(theory, seed):
    source = Terms(theory, seed, embeddable=True).sample(40)
    if "relative" in theory:
        # A basic term means the same in relative and in absolute timing.
        assert_same(source, aptc(aptc(source, "embed", "--into", "absolute"), "normalize"))
    elif "discrete" in theory:
        # With one tick to a slice, continuous time is discrete time.
        assert_same(source, aptc(source, "embed", "--into", "continuous", "--grid", "1"))


if __name__ == "__main__":
    check = {"normalize": check_normalize, "derivation": check_derivation, "embed": check_embed}[sys.argv[1]]
    for each in THEORIES:
        check(each, sys.argv[2:])
