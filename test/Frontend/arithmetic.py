"""arithmetic.py SEED...: random exact arithmetic against Python's fractions.

Each expression is computed by the compiler from constants, by generated code from params, and again after printing.
"""

import json
import math
import operator
import random
import subprocess
import sys
from fractions import Fraction

ARITHMETIC = {"+": operator.add, "-": operator.sub, "mod": operator.mod}
COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq, "!=": operator.ne, ">": operator.gt}


class Generator:
    """Each method gives the text of an expression and its value."""

    def __init__(self, seed, discrete):
        self.pick = random.Random(seed).choice
        self.numbers = [("i", 7), ("j", -3), ("2", 2), ("5", 5), ("0.25", Fraction(1, 4)), ("(2/3)", Fraction(2, 3))]
        self.times = [("t", 3), ("u", 5 if discrete else Fraction(1, 3))]

    def quantity(self, depth, time):
        if depth == 0:
            return self.pick(self.times if time else self.numbers)
        (x, a), (y, b) = self.quantity(depth - 1, time), self.quantity(depth - 1, time and self.pick([True, False]))
        form = self.pick(["+", "-", "mod", "scale", "divide", "min", "if", "abs", "floor"])
        if form in ARITHMETIC and b != 0:
            return f"({x} {form} {y})", ARITHMETIC[form](a, b)
        if form == "scale":
            z, c = self.pick(self.numbers[:4] if time else self.numbers)
            return f"({z} * {x})", c * a
        if form == "divide" and not time:
            return f"({x} / 2)", Fraction(a) / 2
        if form == "min":
            return f"min({x}, {y})", min(a, b)
        if form == "if":
            condition, holds = self.condition(depth - 1)
            return f"(if {condition} then {x} else {y})", a if holds else b
        return (f"ceil({x})", math.ceil(a)) if form == "floor" else (f"abs(-{x})", abs(a))

    def condition(self, depth):
        (x, a), (y, b) = (self.quantity(depth, self.pick([True, False])) for _ in range(2))
        symbol = self.pick(list(COMPARISONS))
        return f"{x} {symbol} {y}", COMPARISONS[symbol](a, b)


def aptc(command, text):
    done = subprocess.run([*command, "-w", "-"], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def check(seed, discrete):
    generator = Generator(seed, discrete)
    cases = [generator.quantity(3, index % 2 == 0) for index in range(60)]
    if discrete:
        cases = [(f"floor({text})", math.floor(value)) for text, value in cases]
    source = f"timing {'discrete' if discrete else 'continuous'} relative; act show(time);\n"
    source += f"param i: int = 7; param j: -5..5 = -3; param t: time = 3; param u: time = {generator.times[1][1]};\n"
    source += "init " + "\n . ".join(f"show({text})" for text, _ in cases) + ";\n"
    for text in [source, source.replace("param", "const"), aptc(["aptc-opt"], source)]:
        records = aptc(["aptc", "run", "-O0", "--engine", "tree", "--trace=jsonl"], text).splitlines()[1:-1]
        for record, (expression, value) in zip(records, cases, strict=True):
            shown = json.loads(record)["step"][0]
            assert Fraction(shown[len("show("):-1]) == value, (seed, discrete, expression, shown, value)


for seed in sys.argv[1:]:
    check(seed, discrete=False)
    check(seed, discrete=True)
