"""Holds specifications that use shorthand against their written-out twins, on seeded random cases.

The two state spaces must be strongly bisimilar. Most must also have the same size; in the rest, one spelling has lost a
dead variable that the other keeps. The short one goes one other way through the compiler too, which must not change it.
"""

import json
import math
import re
import sys

from comparing import Disagreement, check_all, explore, options_parser, run
from twins import FORMS, LIBRARY, Twins, respell

LIMIT = ["--max-states", "5000"]
WAYS = ("printed", "lowered", "as a system", "on the tree engine", "embedded", "simulated", "solved")


def graph_of(aptc, source, *flags, spell=lambda label: label):
    """Gives the set of (label, target) for each state, or nothing if there are too many."""
    aut = source.with_suffix(".aut")
    if "raise --max" in explore(aptc, source, "--aut", aut, *LIMIT, *flags).get("reason", ""):
        return None
    header, *lines = aut.read_text().splitlines()
    graph = [set() for _ in range(int(header.rstrip(")").split(",")[-1]))]
    for line in lines:
        state, label, target = re.fullmatch(r'\((\d+),"(.*)",(\d+)\)', line).groups()
        graph[int(state)].add((spell(label), int(target)))
    return graph


def are_bisimilar(one, other):
    states = one + [{(label, target + len(one)) for label, target in edges} for edges in other]
    blocks, count = [0] * len(states), 0
    while count != (count := len(set(blocks))):
        numbers = {}
        blocks = [numbers.setdefault(frozenset((label, blocks[to]) for label, to in edges), len(numbers))
                  for edges in states]
    return blocks[0] == blocks[len(one)]


def require_path(graph, trace):
    for step in (json.loads(line) for line in trace.splitlines() if line.startswith(('{"format"', '{"time"'))):
        if "step" not in step:
            states, now = {0}, 0
            continue
        for label in ["@tick"] * (step["ticks"] - now) + ["|".join(step["step"]) or "tau"]:
            states = {target for state in states for shown, target in graph[state] if shown == label}
        now = step["ticks"]
        if not states:
            raise Disagreement(f"the twin cannot take {step}")


def require_same_odds(aptc, source, twin):
    texts = [run(aptc, "probability", "-w", path).stdout for path in (source, twin)]
    odds = [[float(word) for word in re.search(r"holds +(\S+) +(\S+)", text).groups()] for text in texts]
    if not all(math.isclose(x, y, rel_tol=1e-5) for x, y in zip(*odds, strict=True)):
        raise Disagreement(f"the odds differ: {odds}")


def other_graph(aptc, way, source):
    if way == "on the tree engine":
        return graph_of(aptc, source, "--whole-states")
    other = source.with_name("other.sys" if way == "as a system" else "other.aptc")
    if way == "lowered":
        dump = run(aptc, "dump", "-w", source, "--print-after", "lower-shorthand").stderr
        other.write_text(dump)
    else:
        command = {"printed": ["dump", "--stage", "ir"], "as a system": ["dump", "--stage", "system"],
                   "embedded": ["embed", "--into", "absolute"]}[way]
        run(aptc, *command, "-w", source, "-o", other, codes=[0])
    return graph_of(aptc, other)


def check(options, source, seed, seen):
    aptc, case, twin = options.aptc, Twins(seed), source.with_name("twin.aptc")
    source.with_name("library.aptc").write_text(LIBRARY)
    source.write_text(case.text.short)
    twin.write_text(case.text.long)
    short, long = graph_of(aptc, source), graph_of(aptc, twin, spell=respell)
    if not short or not long:
        seen["too large"] += 1
        return
    if not are_bisimilar(short, long):
        raise Disagreement(f"the twin differs:\n{case.text.long}")
    if len(short) > 2 * len(long):
        raise Disagreement(f"{len(short)} states, and {len(long)} in the twin:\n{case.text.long}")
    seen["of the same size"] += len(short) == len(long)

    way = WAYS[seed % len(WAYS)]
    if way == "simulated":
        engine, schedule = case.pick("auto", "network"), case.pick("earliest", "random")
        done = run(aptc, "run", "-w", source, "--trace", "jsonl", "--seed", str(seed), "--until", "40", "--runs", "20",
                   "--engine", engine, "--schedule", schedule, codes=range(5))
        if not done.stdout:  # The network loop does not take it.
            way = "not simulated"
        require_path(long, done.stdout)
    elif way == "solved":
        require_same_odds(aptc, source, twin)
    elif (other := other_graph(aptc, way, source)) and not are_bisimilar(other, long):
        raise Disagreement(f"it differs when {way}")
    seen.update([way, *case.forms])


def shortfalls(seen, cases):
    missing = [name for name in (*FORMS, *WAYS) if not seen[name]]
    return missing + ["two cases in three with the same size"] * (3 * seen["of the same size"] < 2 * cases)


if __name__ == "__main__":
    sys.exit(check_all(options_parser(__doc__).parse_args(), check, shortfalls))
