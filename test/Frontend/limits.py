"""Long specifications are accepted, and those past a limit are refused by name."""

import subprocess

HEADER = "act a, d(int);\n"


def check(text):
    done = subprocess.run(["aptc", "check", "-w", "--diagnostics", "json", "-"], input=HEADER + text,
                          capture_output=True, text=True)
    return done.returncode, done.stderr


for text in [
    "init " + " + ".join(["a"] * 50_000) + ";",
    "init " + " . ".join(["a"] * 50_000) + ";",
    "init d(" + " + ".join(["1"] * 50_000) + ");",
    "init " + "(" * 10_000 + "a" + ")" * 10_000 + ";",
]:
    assert check(text) == (0, ""), text[:40]

for text, expected in [
    ("init " + "(" * 200_000 + "a" + ")" * 200_000 + ";", '"id":"brackets-too-deep"'),
    ("init d(" + "-" * 100_001 + "1);", '"id":"nesting-too-deep"'),
    ("init " + "<>".join(["a"] * 100_010) + ";", '"id":"nesting-too-deep"'),
    ("init " + "sum x: bool . " * 5001 + "a;", '"id":"binders-too-deep"'),
    (" " * (16 << 20), '"id":"source-too-large"'),
    (";" * 1_000_001, '"id":"too-many-tokens"'),
    ("proc P(n: int) = d(" + "abs(" * 40 + "n" + ")" * 40 + "); init P(1);", '"id":"expression-too-large"'),
    ("const N: int = sum(1 for i: 0..1000000000000); init a;", "more operations than the limit of 30000000"),
    ("".join(f"type T{i + 1} = list[1] of T{i};" for i in range(65)) + "type T0 = bool; init a;", "64 levels"),
    ("init " + " + ".join(f"missing{i}" for i in range(1000)) + ";", "stopped after 50 errors"),
    # Each constant can be computed only once the one before it is on the grid.
    ("timing continuous relative; func same(t: time): time = t; const T0: time = 1;"
     + "".join(f"const T{i + 1}: time = same(T{i}) / 3;" for i in range(12)) + "init delay(T12, a);",
     '"id":"unsettled-grid"'),
]:
    code, errors = check(text)
    assert code == 1 and expected in errors and len(errors) < 100_000, (text[:40], code, errors[:400])
