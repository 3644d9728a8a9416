"""Long specifications are accepted, and those past a limit are refused by name."""

import subprocess

HEADER = "act a, d(int);\n"

# A `match` on nine pigeons in eight holes, with an arm for each way to share a hole. It misses no case, but that is
# hard to show.
HOLES = [f"h{hole}" for hole in range(8)]
ARMS = ["nests(" + ", ".join(hole if k in (i, j) else "_" for k in range(9)) + "): 1"
        for hole in HOLES for i in range(9) for j in range(i)]
PIGEONS = (f"type Hole = {{{', '.join(HOLES)}}}; type T = {{nests({', '.join(f'p{k}: Hole' for k in range(9))})}};"
           f"func f(t: T): int = match t {{ {', '.join(ARMS)} }}; init a;")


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
    ("proc P[N: int] = a . P[N + 1]; init P[0];", '"id":"too-many-copies"'),
    ("proc P[N: int] = a . P[2 * N mod 99991] + a . P[(2 * N + 1) mod 99991]; init P[1];", '"id":"too-many-copies"'),
    ("func f[N: int](x: int): int = f[N + 1](x); proc P(n: int) = d(f[0](n)); init P(0);", '"id":"too-many-copies"'),
    ("proc P[T](x: T) = a . P([x]); init P(1);", "64 levels"),
    ("proc P[N: int] = " + "d(N) . " * 500 + "P[N + 1]; init P[0];", '"id":"copies-too-large"'),
    ("type T = {" + ", ".join(f"c{i}(x: int)" for i in range(1001)) + "}; init a;", "limit of 1000"),
    (PIGEONS, '"id":"match-too-large"'),
    # Each constant can be computed only once the one before it is on the grid.
    ("timing continuous relative; func same(t: time): time = t; const T0: time = 1;"
     + "".join(f"const T{i + 1}: time = same(T{i}) / 3;" for i in range(12)) + "init delay(T12, a);",
     '"id":"unsettled-grid"'),
]:
    code, errors = check(text)
    assert code == 1 and expected in errors and len(errors) < 100_000, (text[:40], code, errors[:400])
    assert '"line":2' in errors or "source-too-large" in errors or "unsettled-grid" in errors, (text[:40], errors[:400])
