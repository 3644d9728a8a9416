"""Holds the searches against simulation, on seeded random specifications.

Whatever any schedule does, `explore` must allow, `--bound` must enclose and `probability` must bracket. Whatever
`explore` finds, a simulator must replay. Each case is also searched in a second way, which must give the same answers.
"""

import json
import math
import sys
from decimal import Decimal

from comparing import (
    Disagreement, check_all, explore, findings, options_parser, replay, require_allowed, require_same, run,
    runs_of,
)
from machines import DATA, GADGETS, Machines

LIMIT = ["--max-states", "4000"]
SCHEDULES = ("earliest", "random", "latest")
WAYS = ("by zones", "by ticks", "on the tree engine", "as a system", "on a coarse grid", "without the sequence")
BEYOND_CHANCE = 1e-10


def search_again(aptc, case, source, flags):
    """Gives a way, the report, and the file that it is about."""
    ways = ["by zones", "by ticks", "as a system"]
    ways += ["on the tree engine"] * 2 * (not case.has("instants") and "--fair" not in flags)
    ways += ["on a coarse grid"] * (case.theory == "dense" and not case.traits & {"division", "odd times"}) * 4
    ways += ["without the sequence"] * 9 * (case.has("sequence") and "--fair" in flags)
    way = case.pick(*ways)
    if way == "as a system":
        system = source.with_suffix(".sys")
        refusal = run(aptc, "dump", "-w", "--stage", "system", source, "-o", system, codes=[0, 4]).stderr
        if "rare" in case.gadgets and "is no network of timed automata" in refusal:
            way = "by ticks"
        elif refusal:
            raise Disagreement(refusal)
        else:
            source = system
    elif way == "without the sequence":
        flat = source.with_name("flat.aptc")
        flat.write_text(case.text(flat=True))
        return way, explore(aptc, flat, *flags), source
    more = {
        "by zones": ["--method", "zones"],
        "by ticks": ["--method", "ticks"],
        "on the tree engine": ["--whole-states"],
        "on a coarse grid": ["--resolution", "1"],
    }
    return way, explore(aptc, source, *flags, *more.get(way, [])), source


def is_complete(report):
    return "raise --max" not in report.get("reason", "")


def require_agreement(report, second, way):
    """What lies beyond a run-time error is not decided, so only the error itself is compared."""
    if "error" not in findings(report) & findings(second):
        require_same(report, second, way)


def simulate(case, simulator, seed, is_blind):
    """Gives statistics. Runs with inputs are taken one by one, each with other inputs."""
    inputs = simulator.with_suffix(".txt")
    for number, schedule in enumerate(SCHEDULES * (2 if case.has("inputs") else 1)):
        if case.has("inputs"):
            inputs.write_text(case.inputs())
        flags = ["--inputs", inputs] if case.has("inputs") else ["--runs", "150"]
        flags += ["--until", "20", "--zeno", "60", "--schedule", schedule, "--seed", str(6 * seed + number)]
        done = run(simulator, *flags, *["--max-unfoldings", "500"] * is_blind, "--stats", "json")
        if not (is_blind and "--max-unfoldings raises" in done.stderr):
            yield json.loads(done.stdout)


def require_ends_found(case, report, statistics):
    ends = set(statistics["ends"]) & {"deadlock", "timelock", "error"}
    if case.has("inputs"):
        ends.discard("deadlock")  # A run may wait for an input that could still come.
    if is_complete(report) and "error" not in findings(report) and not ends <= findings(report):
        raise Disagreement(f"a simulation has {statistics['ends']}, but the search finds {findings(report)}")


def is_stuck_between_ticks(case, statistics):
    """In dense time there is always another point before an open bound, but a simulator has a last tick."""
    return case.theory == "dense" and case.has("windows") and "timelock" in statistics["ends"]


def chance_of_at_least(count, runs, odds):
    return sum(math.comb(runs, k) * odds**k * (1 - odds) ** (runs - k) for k in range(count, runs + 1))


def require_bracketed(name, odds, statistics, seen):
    counts = statistics["properties"][name]
    # A run that is cut short counts as having held a `never`, though it might fail later.
    for outcome, greatest in [("failed", odds["fails"]["max"]), *[("held", odds["max"])] * (name != "safe")]:
        if chance_of_at_least(counts[outcome], statistics["runs"], float(greatest)) < BEYOND_CHANCE:
            raise Disagreement(f"{name} {outcome} with a probability of {greatest} at most, but: {counts}")
        seen["odds held against a simulation"] += 0.01 < greatest < 0.99


def check_odds(aptc, source, report, fair, simulations, seen):
    done = run(aptc, "probability", "-w", source, "--report", "json", "--error", "1e-3", *LIMIT)
    solved = json.loads(done.stdout, parse_float=Decimal) if done.stdout else {"exact": False}
    if not solved["exact"]:
        return
    for name, odds in solved["properties"].items():
        if "inconclusive" in odds or odds["zeno"]:
            seen["odds with barred choices"] += bool(odds.get("zeno"))
            continue
        for statistics in simulations:
            require_bracketed(name, odds, statistics, seen)
        answer, can_fail = report["properties"][name], odds["fails"]["max"] > 0
        # Only an `eventually` without a deadline can fail in runs that have the probability 0.
        if (answer == "holds" and can_fail) or (answer == "fails" and not can_fail and name != "starts"):
            raise Disagreement(f"{name} {answer}, but its odds are {odds}")
        seen["a risk below any double"] += 0 < odds["fails"]["max"] < Decimal("1e-330")
        seen["a proof under fairness that the odds confirm"] += fair and answer == "holds" and name == "starts"


def check(options, source, seed, seen):
    case = Machines(seed)
    source.write_text(case.text())
    fair = case.pick(False, True)
    flags = ["--bound", "response", *LIMIT, *["--fair"] * fair]
    report = explore(options.aptc, source, *flags)
    found = findings(report)
    if "error" in found and not case.has("failing data"):
        raise Disagreement(f"nothing can fail, but the search says: {report['findings']}")
    if not report["exact"]:
        return
    if "converging" in case.gadgets and is_complete(report) and not found:
        raise Disagreement("time cannot reach 5, but nothing is found")
    if "rare" in case.gadgets and report["properties"]["safe"] == "holds":
        raise Disagreement("a rare step was lost")
    subject = source
    if is_complete(report):
        way, second, subject = search_again(options.aptc, case, source, flags)
        if second["exact"] and is_complete(second):
            require_agreement(report, second, way)
            seen[f"the same answers {way}"] += 1

    simulator = source.with_suffix("")
    engine = case.pick("auto", "tree")
    run(options.aptc, "build", "-w", "-O0", "--engine", engine, subject, "-o", simulator, codes=[0])
    # Beside a recursion through time alone, the tree engine cannot see that no step will come if an instant grows old.
    is_blind = "watch" in case.gadgets and (case.has("instants") or subject != source)
    replay(simulator, [each for each in runs_of(report) if not (is_blind and each["end"] == "deadlock")])
    simulations = [each for each in simulate(case, simulator, seed, is_blind) if not is_stuck_between_ticks(case, each)]
    for statistics in simulations:
        require_allowed(report, statistics, seen)
        require_ends_found(case, report, statistics)
        seen.update(f"a simulation ends with {end}" for end in statistics["ends"])
    if is_complete(report) and "error" not in found and not (case.theory == "dense" and case.has("windows")):
        check_odds(options.aptc, source, report, fair, simulations, seen)
    seen["decided" if is_complete(report) else "decided in part"] += 1
    seen.update([case.theory, case.data, *case.traits, *case.gadgets, *found, report["method"]])
    seen.update(f"{name} {answer}" for name, answer in report["properties"].items())


def shortfalls(seen, cases):
    wanted = ["discrete", "declared", "dense", "zones", "ticks", *DATA, *GADGETS]
    wanted += ["inputs", "instants", "division", "odd times", "failing data", "windows", "sequence", "zeno"]
    for end in ("deadlock", "timelock", "error"):
        wanted += [end, f"a simulation ends with {end}"]
    for name in ("safe", "starts", "soon", "answered", "quick"):
        wanted += [f"{name} holds", f"{name} fails"]
    wanted += [f"the same answers {way}" for way in WAYS]
    wanted += ["bounds held against a simulation", "odds held against a simulation", "odds with barred choices"]
    wanted += ["a risk below any double", "a proof under fairness that the odds confirm"]
    return [name for name in wanted if not seen[name]] + ["enough decided cases"] * (seen["decided"] < 0.7 * cases)


if __name__ == "__main__":
    sys.exit(check_all(options_parser(__doc__).parse_args(), check, shortfalls))
