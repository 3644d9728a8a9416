"""Calls `aptc probability`, and compares its figures with exact ones and with simulation."""

import json
import math
import subprocess
from fractions import Fraction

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
