"""Random controllers answer random inputs in the same way on the fused loop as on the tree engine.

No two of a controller's own steps tie, so the engines' different random numbers do not matter. Every other
controller has priorities.
Usage: engines.py SEED CASES SCRIPT.c CC...
"""

import random
import re
import subprocess
import sys

STATES = 10


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def controller(rng):
    def go():
        ends = ["delta", "delay(2, delta)", "dead", "quit", "S0(3 div n)"]
        if rng.random() < 0.1:
            return rng.choice(ends)
        return f"S{rng.randrange(STATES)}({rng.choice(['n', '(n + 1) mod 4'])})"

    def window(action):
        a, b = rng.randrange(4), rng.randrange(1, 5)
        return rng.choice([f"wait({action})", f"wait({action})", f"timeout({b}, wait({action}))", action,
                           f"delay({a}, wait({action}))", f"delay(n, within({b}, wait({action})))",
                           f"delay({a}, {action})", f"[n < {b}] -> wait({action})"])

    lines = ["timing discrete relative;", "input act a, b, put(0..3);", "output act show(int), quit;"]
    for state in range(STATES):
        choices = [f"({window(action)}) . {go()}" for action in "ab" if rng.random() < 0.6]
        if rng.random() < 0.6:
            guard = rng.choice(["true", "k != n", "k < 2"])
            choices.append(f"(sum k: 0..3 . [{guard}] -> ({window('put(k)')}) . S{rng.randrange(STATES)}(k))")
        if not choices or rng.random() < 0.7:
            own = rng.choice(["show(n)", "delay(n, show(n))", "delay(3, show(n))", "[n > 0] -> show(n)"])
            choices.append(f"({own}) . {go()}")
        lines.append(f"proc S{state}(n: 0..3) = {' + '.join(choices)};")
    # A second component, whose only step comes too late to tie, or whose life ends.
    other = rng.choice(["", " ||| delay(1000, quit)", " ||| delay(40, delta)"])
    return "\n".join(lines + [f"init S0(0){other};", ""])


def priorities(rng):
    names = rng.sample(["a", "b", "put", "show"], 3)
    levels = [names[0], names[1] + rng.choice([", ", " > "]) + names[2]]
    levels.insert(rng.randrange(3), "default")
    return f"priority {' > '.join(levels)};\n"


def simulate(simulator, inputs, on_stdin):
    flags = [] if on_stdin else ["--inputs", "-"]
    result = subprocess.run([simulator, "--seed", "1", "--until", "60", "--zeno", "30", "--trace", "jsonl", *flags],
                            input=inputs, capture_output=True, text=True)
    return result.returncode, result.stdout.splitlines()[1:]


def main():
    seed, cases, script, *cc = sys.argv[1:]
    rng = random.Random(int(seed))
    ends = set()
    for case in range(int(cases)):
        with open("spec.aptc", "w") as file:
            file.write(controller(rng) + (priorities(random.Random(f"{seed} {case}")) if case % 2 else ""))
        logs = []
        for engine in ["fused", "tree"]:
            build = ["aptc", "build", "spec.aptc", "-w", "-O0", "--engine", engine]
            run(*build, "-o", engine)
            run(*build, "--emit", "lib", "-o", "spec")
            assert ("_Unwind_Resume" in run("llvm-nm", "libspec.a")) == (engine == "tree"), case
            run(*cc, "-I.", script, "libspec.a", "-lm", "-o", "script")
            logs.append(run("./script").splitlines())
        for place, (fused, tree) in enumerate(zip(*logs)):
            assert fused == tree, (case, logs[0][max(place - 6, 0):place + 1], tree)
        assert len(logs[0]) == len(logs[1])
        ends.update(re.findall(r"^end (\d)", "\n".join(logs[0]), re.MULTILINE))

        for trial in range(10):
            times = sorted(rng.randrange(25) for _ in range(20))
            inputs = "".join(f"{time} {rng.choice(['a', 'b', f'put({rng.randrange(4)})'])}\n" for time in times)
            fused, tree = (simulate(simulator, inputs, trial % 2) for simulator in ["./fused", "./tree"])
            assert fused == tree and fused[1], (case, inputs, trial, fused, tree)
    # Some runs went on, and some terminated, timelocked and failed.
    assert ends >= set("0135"), ends


main()
