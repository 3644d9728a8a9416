"""Calls `aptc probability`, and compares its figures with exact ones and with simulation."""

import argparse
import json
import math
import subprocess
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

# A comparison with simulation raises a false alarm with at most this probability.
FALSE_ALARM = 1e-9


class Wrong(Exception):
    pass


def output_of(*command, codes=(0,)):
    words = [str(word) for word in command]
    done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300)
    if done.returncode not in codes:
        raise Wrong(f"{' '.join(words[1:])} exits with {done.returncode}:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
    return done.stdout


def solve(aptc, path, *flags):
    """The figures of each property, as the exact decimals that were printed."""
    report = json.loads(output_of(aptc, "probability", path, "--report", "json", *flags), parse_float=Fraction)
    return report["properties"]


def check_range(what, found, error, least, greatest):
    """None is infinite."""
    if error > 1e-6:
        raise Wrong(f"{what}: the error is {float(error)}")
    for key, exact in (("min", least), ("max", greatest)):
        if (found[key] is None) != (exact is None) or exact is not None and abs(found[key] - exact) > error * exact:
            raise Wrong(f"{what}: {key} is {found[key] and float(found[key])}, not {exact and float(exact)}")


def check_probabilities(name, found, least, greatest):
    """The printed error must cover the true one, for the probability and for what is left of 1."""
    check_range(name, found, found["error"], least, greatest)
    check_range(f"{name} fails", found["fails"], found["fails"]["error"], 1 - greatest, 1 - least)


def check_share(what, held, runs, least, greatest):
    """Chernoff's bound, which also allows no exception to a probability of 0 or 1."""
    share = held / runs
    nearest = min(max(share, float(least)), float(greatest))
    divergence = sum(seen * math.log(seen / expected) if expected else math.inf
                     for seen, expected in ((share, nearest), (1 - share, 1 - nearest)) if seen)
    if runs * divergence > -math.log(FALSE_ALARM):
        raise Wrong(f"{what} holds in {share} of the runs, which is not from {float(least)} to {float(greatest)}")


def statistics(*command):
    return json.loads(output_of(*command, "--stats", "json", codes=(0, 3)))


def run_cases(check, description, cases):
    """The command line of a seeded test. `check` raises Wrong if its case disagrees."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--aptc", default="aptc")
    parser.add_argument("--cases", type=int, default=cases)
    parser.add_argument("--seed", type=int, default=0, help="of the first case; the others count up from it")
    options = parser.parse_args()
    seen = Counter()
    failures = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "case.aptc"
        for seed in range(options.seed, options.seed + options.cases):
            try:
                check(options.aptc, path, seed, seen)
            except Wrong as fault:
                failures += 1
                print(f"// --seed {seed} --cases 1: {fault}\n{path.read_text()}")
    print(f"{options.cases - failures} of {options.cases} cases agree")
    print("".join(f"{name}: {count}\n" for name, count in sorted(seen.items())), end="")
    return 1 if failures else 0
