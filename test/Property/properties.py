"""Compares the compiler with a direct implementation of the transition rules, on seeded random specifications.

  runs       every run of the simulator, optimised or not, is allowed and follows its schedule
  explore    the state space is the one that the rules give
  normalize  so is the state space of the normal form
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path
from random import Random

from compare import Disagreement, check_run, check_state_space
from random_terms import random_specification
from terms import Specification, Theory

STEPS = 6
UNTIL = 12
DEPTH = 4


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
    # 3 only says that a deadlock or a timelock was found.
    if done.returncode not in (0, 3):
        raise Disagreement(f"{' '.join(words[1:])} exits with {done.returncode}:\n{done.stderr}")
    return done.stdout


def runs(aptc: str, specification: Specification, source: Path) -> None:
    simulator = source.with_suffix("")
    for level, seeds in (((), range(3)), (("-O0",), range(3, 5))):
        output_of(aptc, "build", *level, source, "-o", simulator)
        for schedule, seed in product(("earliest", "random", "latest"), seeds):
            flags = ["--schedule", schedule, "--seed", seed, "--steps", STEPS, "--until",
                     specification.theory.spell(UNTIL)]
            trace = output_of(simulator, "--trace", "jsonl", *flags)
            try:
                check_run(specification, [json.loads(line) for line in trace.splitlines()], schedule, STEPS, UNTIL)
            except Disagreement as fault:
                raise Disagreement(f"{' '.join(map(str, [*level, *flags]))}: {fault}\n{trace}") from None


def explore(aptc: str, specification: Specification, source: Path) -> None:
    aut = source.with_suffix(".aut")
    output_of(aptc, "explore", source, "--depth", DEPTH, "--aut", aut)
    check_state_space(specification, aut.read_text(), DEPTH)


def normalize(aptc: str, specification: Specification, source: Path) -> None:
    normal = source.with_name("normal.aptc")
    normal.write_text(output_of(aptc, "normalize", source))
    explore(aptc, specification, normal)


def main() -> int:
    properties = {check.__name__: check for check in (runs, explore, normalize)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("property", choices=properties)
    parser.add_argument("--aptc", default="aptc", help="the compiler")
    parser.add_argument("--cases", type=int, default=16, help="spread over the four theories")
    parser.add_argument("--seed", type=int, default=0, help="of the first case; the others count up from it")
    options = parser.parse_args()
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "case.aptc")
        for seed in range(options.seed, options.seed + options.cases):
            specification = random_specification(Random(seed), Theory(discrete=seed % 2 == 0, relative=seed % 4 < 2))
            source.write_text(specification.text())
            try:
                properties[options.property](options.aptc, specification, source)
            except Disagreement as fault:
                failures += 1
                print(f"// --seed {seed} --cases 1\n{specification.text()}{fault}\n", flush=True)
    print(f"{options.cases - failures} of {options.cases} cases agree")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
