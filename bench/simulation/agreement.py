"""The check that two programs simulate the same thing: the same rates of actions, and the same measures."""

import json
import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from harness import execute, require

from .programs import Program

# Each side is run with this many seeds, and the scatter among them gives the standard error of each figure.
REPLICATIONS = 12
# The suite has about a thousand figures. By Student's t, chance alone carries one this far once in 200,000 times.
STANDARD_ERRORS = 6
# A twin finishes the event in hand, so even a figure that chance does not touch may differ by this share.
EDGE = 0.002
# Each side reads its quantiles from the buckets of a histogram.
BUCKET = 0.005


@dataclass(frozen=True)
class Figure:
    value: float
    slack: float  # how far it may differ for other reasons than chance


Figures = dict[str, Figure]


def figures(report: dict[str, Any], time_scale: float = 1) -> Figures:
    """The figures of `--stats json` that are compared. The time is multiplied by `time_scale`."""
    time = report["time"] * time_scale

    def rate(count: int) -> Figure:
        return Figure(count / time, (1 + EDGE * count) / time)

    def of_measure(name: str, measure: dict[str, Any]) -> Iterator[tuple[str, Figure]]:
        yield f"the rate of {name}", rate(measure["count"])
        for key, share in (("mean", EDGE), ("p50", BUCKET), ("p90", BUCKET), ("p99", BUCKET)):
            if measure.get(key) is not None:
                yield f"the {key} of {name}", Figure(measure[key], share * abs(measure[key]))
        for value, part in measure.get("by", {}).items():
            yield from of_measure(f"{name}[{value}]", part)

    result = {"the time": Figure(time, EDGE * time)}
    for name, action in report["actions"].items():
        if name not in report.get("unseen", ()):
            result[f"the rate of the action {name}"] = rate(action["count"])
    for name, measure in report["measures"].items():
        result.update(of_measure(name, measure))
    for name, verdicts in report["properties"].items():
        result[f"the rate of the runs that fail {name}"] = rate(verdicts["failed"])
    return result


def sample(program: Program, amount: int, time_scale: float = 1) -> list[Figures]:
    """The figures of independent simulations of this amount each."""
    return [figures(json.loads(execute(program.command(amount, seed)).stdout), time_scale)
            for seed in range(1, REPLICATIONS + 1)]


def differences(ours: Sequence[Figures], theirs: Sequence[Figures]) -> Iterator[str]:
    for name in dict.fromkeys(name for run in (*ours, *theirs) for name in run):
        sides = [[run[name] for run in side if name in run] for side in (ours, theirs)]
        if not all(sides):
            yield f"{name} is {'missing' if sides[0] else 'not in the specification'}"
            continue
        values = [[figure.value for figure in side] for side in sides]
        expected, found = map(statistics.fmean, values)
        error = math.sqrt(sum(statistics.variance(side) / len(side) for side in values if len(side) > 1))
        if abs(found - expected) > STANDARD_ERRORS * error + max(figure.slack for figure in sides[0]):
            yield f"{name} is {found:.5g}, against {expected:.5g}"


def require_agreement(ours: Sequence[Figures], theirs: Sequence[Figures], name: str) -> None:
    found = list(differences(ours, theirs))
    require(not found, "\n  ".join([f"{name} does different work:", *found]))
