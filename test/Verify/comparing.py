"""What the random comparisons of searches share: running the tools, reading their reports, and the loop over seeds."""

import argparse
import json
import subprocess
import tempfile
from collections import Counter
from pathlib import Path

TICKS = 3_000_000  # In a unit. A report spells a third as a double, but a trace needs it exactly.


class Disagreement(Exception):
    pass


def run(*command, codes=(0, 3, 4)):
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=60)
    if done.returncode not in codes or "internal error" in done.stderr:
        raise Disagreement(f"{' '.join(map(str, command))}: exit code {done.returncode}\n{done.stderr}")
    return done


def explore(aptc, source, *flags):
    done = run(aptc, "explore", "-w", source, "--report", "json", "--exhaustive", "-j", "1", *flags)
    if not done.stdout:
        raise Disagreement(f"{' '.join(flags)}: no report\n{done.stderr}")
    return json.loads(done.stdout)


def findings(report):
    return {finding["end"] for finding in report["findings"]}


def ranges(report):
    for name, bound in report["bounds"].items():
        for key, entry in [("", bound), *bound.get("by", {}).items()]:
            if entry.get("min") is not None:
                yield f"{name} {key}", (entry["min"], float("inf") if entry["max"] is None else entry["max"])


def require_same(first, second, how):
    for what, read in [("findings", findings), ("properties", None), ("bounds", None)]:
        left, right = (read(report) if read else report[what] for report in (first, second))
        if left != right:
            raise Disagreement(f"{what} differ {how}: {left} against {right}")


def require_allowed(report, statistics, seen):
    """No simulated run fails a property that was proved, or has a latency outside its bounds."""
    for name, answer in report["properties"].items():
        if answer == "holds" and statistics["properties"][name]["failed"]:
            raise Disagreement(f"{name} was proved, but: {statistics['properties'][name]}")
    bounds = dict(ranges(report))
    for name, bound in report["bounds"].items():
        measure = statistics["measures"][name]
        for group, figures in [("", measure), *measure.get("by", {}).items()]:
            if figures["count"] and "inconclusive" not in bound:
                seen["bounds held against a simulation"] += 1
                least, greatest = bounds.get(f"{name} {group}", (1, 0))
                if not least <= figures["min"] <= figures["max"] <= greatest:
                    simulated = figures["min"], figures["max"]
                    raise Disagreement(f"{name} is from {least} to {greatest}, but simulations have {simulated}")


def runs_of(report):
    return [*report["counterexamples"].values(), *report["findings"], *report["worst"].values()]


def replay(simulator, runs):
    trace = simulator.with_suffix(".jsonl")
    for found in runs:
        end = {"end": found["end"], "time": found["time"], "steps": len(found["steps"])}
        records = [record | {"ticks": round(record["time"] * TICKS)} for record in [*found["steps"], end]]
        heading = {"format": "aptc-trace", "version": 1, "tick_fraction": [1, TICKS]}
        trace.write_text("".join(json.dumps(record) + "\n" for record in [heading, *records]))
        done = run(simulator, "--replay", trace, "--trace", "jsonl", codes=range(5))
        last = json.loads(done.stdout.splitlines()[-1]) if done.stdout else {}
        is_final = found["end"] in ("terminated", "deadlock", "timelock")
        codes = (0, 3, 4) if found["end"] == "error" else (0, 3)
        if done.returncode not in codes or last["steps"] != end["steps"] or (is_final and last["end"] != end["end"]):
            raise Disagreement(f"this run does not replay:\n{trace.read_text()}{done.stderr}")


def options_parser(description):
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--aptc", default="aptc")
    parser.add_argument("--cases", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0, help="of the first case; the others count up from it")
    return parser


def check_all(options, check, shortfalls):
    """Gives the exit code. `shortfalls` names what the cases should have reached and did not."""
    seen, failures = Counter(), 0
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "case.aptc"
        for seed in range(options.seed, options.seed + options.cases):
            try:
                check(options, source, seed, seen)
            except (Disagreement, subprocess.TimeoutExpired) as fault:
                print(f"seed {seed}: {fault}\n{source.read_text()}", flush=True)
                failures += 1
    print(*(f"{name}: {count}" for name, count in sorted(seen.items())), sep="\n")
    missing = shortfalls(seen, options.cases)
    if missing:
        print("never reached:", ", ".join(missing))
    print(f"{failures} of {options.cases} cases disagree")
    return int(bool(failures or missing))
