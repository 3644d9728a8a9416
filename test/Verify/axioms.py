"""Asks `aptc equiv` about seeded instances of Inputs/axioms.txt in one theory.

The axioms of one relation are compared in a single call, each behind its own `axiom(n)`, so a trace names the culprit.
"""

import random
import re
import subprocess
import sys
from pathlib import Path

TIMING = {
    "drt": "timing discrete relative;",
    "dat": "timing discrete absolute;",
    "srt": "timing continuous relative; resolution 1/2;",
    "sat": "timing continuous absolute; resolution 1/2;",
}
DECLARATIONS = "act a, b, c, d, axiom(int); comm a | b -> c; conflict a # d; order d <= c;"


def axioms(theory):
    """The (name, equation) pairs of each relation."""
    groups, group = {}, []
    for line in (Path(__file__).parent / "Inputs/axioms.txt").read_text().splitlines():
        if line.startswith("["):
            relation, *theories = line.strip("[]").split()
            group = groups.setdefault(relation, []) if theory in theories else []
        elif line and not line.startswith("#"):
            group.append(line.split(None, 1))
    return groups


def instantiate(equation, theory, rng):
    discrete = theory.startswith("d")
    positive = ["1", "2"] if discrete else ["0.5", "1", "1.5"]

    def action():
        return rng.choice("aabbcd")

    def term():
        a, b, r = action(), action(), rng.choice(positive)
        return "(" + rng.choice([
            f"{a} . {b}", f"{a} + delay({r}, {b})", f"delay({r}, {a}) . delay({r}, {b})", f"wait({a})",
            f"wait({a}) . {b}", f"{a} || {b}", f"{a} + {b} . dead", f"timeout({r}, wait({a}))", f"{a} + tau . {b}",
        ]) + ")"

    def condition():
        return f"({rng.choice(['', 'not '])}{'sl' if discrete else 'pt'}{rng.choice(['', '_gt'])}(1))"

    values = {name: term() for name in "XYZFG"} | {name: action() for name in "AB"}
    values |= {name: rng.choice(["0", *positive]) for name in "PQ"} | {name: condition() for name in "CD"}
    values |= {"R": rng.choice(positive), "V": rng.choice(["[0, 1]", "(0, 2)", "[1, 2)", "{0, 1.5}"])}
    equation = equation.replace("NOW(", "timeout(1, " if discrete else "immediate(")
    equation = re.sub(r"\b([FG])\(([^)]*)\)", r"delay(\2, \1)", equation)
    return re.sub(r"\b[A-Z]\b", lambda name: values[name[0]], equation).split(" = ")


def expect(code, theory, instances, *flags):
    sides = ["\n  + ".join(f"axiom({n}) . ({pair[side]})" for n, (_, pair) in enumerate(instances)) for side in (0, 1)]
    text = f"{TIMING[theory]}\n{DECLARATIONS}\nproc Left = {sides[0]};\nproc Right = {sides[1]};\n"
    result = subprocess.run(["aptc", "equiv", "-", "Left", "Right", "-w", *flags], input=text, text=True,
                            capture_output=True)
    if result.returncode != code:
        culprit = re.search(r"axiom\((\d+)\)", result.stdout)
        sys.exit(f"{instances[int(culprit[1])] if culprit else text}\n{result.stdout}{result.stderr}")


def main():
    theory, seed = sys.argv[1:]
    rng = random.Random(theory + seed)
    for relation, group in axioms(theory).items():
        instances = [(name, instantiate(equation, theory, rng)) for name, equation in group]
        if relation == "different":
            for instance in instances:
                expect(3, theory, [instance], "--branching")
        elif relation == "branching":
            expect(0, theory, instances, "--branching")
            expect(3, theory, instances)
        else:
            expect(0, theory, instances)
        print(f"{relation}: {len(instances)}")


main()
