"""Works out every measure and property of Inputs/chatter.aptc from the runs' traces, in the plainest way."""

import json
import math
import re
import subprocess
import sys
from collections import Counter, defaultdict

LIMIT = 6


def parse(text):
    name, arguments = re.fullmatch(r"(\w+)\((.*)\)", text).groups()
    return name, ([arguments] if name in "cd" else json.loads(f"[{arguments}]"))


def same_key(x, y):
    return x[0] == y[0]


def anything(*_):
    return True


# The first action with its test, the second action, whether two fit, and the value of `by`.
LATENCIES = {
    "plain": ("a", anything, "b", anything, None),
    "backwards": ("b", anything, "a", anything, None),
    "any_gaps": ("a", anything, "a", anything, None),
    "keyed": ("a", anything, "b", same_key, lambda x, y: x[0]),
    "by_first": ("a", anything, "b", same_key, lambda x, y: x[1]),
    "by_second": ("a", anything, "b", same_key, lambda x, y: y[1]),
    "fitting": ("a", lambda x: x[1] != 0, "b", lambda x, y: x[0] == y[0] and y[1] >= x[1], None),
    "gaps": ("a", anything, "a", same_key, None),
    "twice": ("a", lambda x: x[0] == x[1], "b", lambda x, y: y[0] == 1, None),
    "pairs": ("c", anything, "d", same_key, lambda x, y: x[0]),
}
LEADS = {
    "prompt": ("a", "b", same_key, 3 * LIMIT),
    "outbid": ("a", "b", lambda x, y: x[0] == y[0] and y[1] >= x[1], 5 * LIMIT),
    "answered": ("c", "d", same_key, math.inf),
    "again": ("a", "a", anything, LIMIT),
}


def matches(steps, first, second):
    """(time, is first, data) in the order in which they pair."""
    for time, actions in steps:
        for is_first in (False, True) if first == second else (True, False):
            yield from ((time, is_first, data) for name, data in actions if name == (first if is_first else second))


def pair_up(steps, first, test, second, fits, by):
    """(start, end, value of by, data of the start); the end is None if there was none."""
    waiting = []
    for time, is_first, data in matches(steps, first, second):
        if is_first and test(data):
            waiting.append((time, data))
        elif not is_first and (start := next((w for w in waiting if fits(w[1], data)), None)):
            waiting.remove(start)
            yield start[0], time, by and by(start[1], data), start[1]
    yield from ((time, None, None, data) for time, data in waiting)


def first_violation(steps, end, first, second, fits, within):
    """Its time, "open" or None."""
    events = list(matches(steps, first, second))
    times, is_open = [], False
    for i, (time, is_first, data) in enumerate(events):
        answer = next((t for t, f, other in events[i + 1:] if not f and fits(data, other)), None) if is_first else time
        if answer is not None:
            times += [time + within] if answer - time > within else []
        elif end["time"] - time > within or (end["time"] - time == within and end["end"] == "until"):
            times.append(time + within)
        elif end["end"] == "terminated":
            times.append(end["time"])
        else:
            is_open = True
    return min(times) if times else "open" if is_open else None


def verdicts(steps, end):
    def eventually(name, test, within):
        return first_violation([(0, [("start", [])]), *steps], end, "start", name, lambda _, y: test(y), within)
    return {"no_top": next((time for time, actions in steps if ("a", [2, 3]) in actions), None),
            "soon": eventually("c", anything, LIMIT),
            "sometime": eventually("d", lambda y: "true" in y[0], math.inf),
            **{name: first_violation(steps, end, *rest) for name, rest in LEADS.items()}}


class Expected:
    def __init__(self, warmup):
        self.warmup, self.time, self.levels = warmup, 0, []
        self.values, self.areas, self.spans = defaultdict(list), Counter(), Counter()
        self.counts, self.unpaired, self.verdicts = Counter(), Counter(), Counter()

    def add_area(self, keys, height, start, end):
        for key in keys:
            self.areas[key] += height * max(0, end - max(start, self.warmup))

    def add(self, steps, end):
        last = end["time"]
        self.time += max(0, last - self.warmup)
        for name, question in LATENCIES.items():
            for start, finish, by, data in pair_up(steps, *question):
                if name == "fitting":
                    keys = [("unbeaten", None), ("unbeaten", data[0])]
                    self.add_area(keys, 1, start, last if finish is None else finish)
                if start >= self.warmup and finish is None:
                    self.unpaired[name] += 1
                elif start >= self.warmup:
                    for key in {(name, None), (name, by)}:
                        self.values[key].append(finish - start)
        for time, actions in steps:
            for name, data in actions:
                if name in "ab":
                    keys = [("surplus", None)] + [("surplus_by", None), ("surplus_by", data[0])] * (data[0] <= 2)
                    self.add_area(keys, 1 if name == "a" else -1, time, last)
                if time < self.warmup:
                    continue
                self.counts[name] += 1
                for by in None, data[0]:
                    if name == "a":
                        self.values["products", by].append(data[0] * data[1])
                    if name == "b" and data[1] > 1:
                        self.counts["counted", by] += 1
                if name == "e":
                    self.values["reals", None].append(data[0])
        level = 0
        for time, is_first, _ in [*matches(steps, "a", "b"), (last, True, None)]:
            self.levels += [level] * (time >= self.warmup)
            level += 1 if is_first else -1
        for by in 0, 1, 2:
            changes = [(time, data[1]) for time, _, data in matches(steps, "a", None) if data[0] == by]
            for (start, value), (finish, _) in zip(changes, [*changes[1:], (last, 0)]):
                self.add_area([("latest", by)], value, start, finish)
                self.spans[by] += max(0, finish - max(start, self.warmup))
        found = verdicts(steps, end)
        for name, verdict in found.items():
            self.verdicts[name, "held" if verdict is None else "open" if verdict == "open" else "failed"] += 1
        marked = {violation["property"]: violation["time"] for violation in end.get("violations", [])}
        assert marked == {name: time for name, time in found.items() if time not in (None, "open")}, (marked, found)

    def check(self, record):
        def figures(name, by):
            return record["measures"][name] if by is None else record["measures"][name]["by"][str(by)]

        def near(key, field, value, tolerance=1e-9):
            assert math.isclose(figures(*key)[field], value, rel_tol=tolerance, abs_tol=1e-9), (key, field, value)

        assert record["time"] == self.time
        for key, values in self.values.items():
            for field, value in ("count", len(values)), ("mean", sum(values) / len(values)), ("max", max(values)):
                near(key, field, value)
            near(key, "p90", sorted(values)[math.ceil(0.9 * len(values)) - 1], 0.004)
        for key, area in self.areas.items():
            near(key, "mean", area / (self.spans[key[1]] if key[0] == "latest" else self.time))
        near(("plain_count", None), "count", self.counts["b"])
        near(("surplus", None), "count", self.counts["a"])
        near(("surplus", None), "min", min(self.levels))
        near(("surplus", None), "max", max(self.levels))
        for key, count in self.counts.items():
            assert (record["actions"][key] if key in tuple("abcde") else figures(*key))["count"] == count, key
        for name, count in self.unpaired.items():
            near((name, None), "unpaired", count)
        for (name, verdict), count in self.verdicts.items():
            assert record["properties"][name][verdict] == count, (name, verdict, count)


def read_runs(path):
    steps = []
    for record in map(json.loads, open(path)):
        if "step" in record:
            steps.append((record["time"], [parse(action) for action in record["step"]]))
        elif "end" in record:
            yield steps, record
            steps = []


def simulate(program, *flags):
    result = subprocess.run([program, "--stats", "json", *map(str, flags)], capture_output=True, text=True)
    assert result.returncode in (0, 3), result.stderr
    return json.loads(result.stdout)


seen = Counter()
for engine in "auto", "tree":
    subprocess.run(["aptc", "build", sys.argv[1], "--engine", engine, "-o", engine], check=True)
    for warmup, flags in [(0, ["--runs", 150, "--until", 25, "--set", "Stop=0.3"]),
                          (7, ["--runs", 150, "--steps", 120, "--set", "Stop=0.1"]),
                          (40, ["--runs", 2, "--until", 400]),
                          (0, ["--runs", 10, "--steps", 4000]),
                          (0, ["--until", 300])]:
        flags = [*flags, "--seed", 1, "--warmup", warmup]
        record = simulate(f"./{engine}", *flags)
        assert simulate(f"./{engine}", *flags, "--trace-file", "runs.jsonl") == record
        expected = Expected(warmup)
        for run in read_runs("runs.jsonl"):
            expected.add(*run)
        expected.check(record)
        seen += expected.verdicts
    expected.check(simulate(f"./{engine}", "--replay", "runs.jsonl"))
assert all(seen[name, verdict] for name in ["soon", "sometime", *LEADS] for verdict in ("held", "failed")), seen
assert all(seen[name, "open"] for name in LEADS), seen
