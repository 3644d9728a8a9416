"""How often the interval at which --precision stops holds the true value."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from harness import Bench, execute, progress, require, section, table

MODELS = Path(__file__).parent / "models"


@dataclass(frozen=True)
class Case:
    name: str
    model: str
    precision: str
    truth: float
    flags: tuple[str, ...] = ()
    measure: str = ""  # for --measure
    p99: float | None = None
    cheap: bool = True  # a seed takes a few milliseconds

    def seeds(self, quick: bool) -> range:
        return range(1, 1 + ((100 if self.cheap else 25) if quick else 1000))


def queue_case(load: float, kind: str, precision: str) -> Case:
    mean = load / (1 - load)
    return Case(f"M/M/1 {kind}, load {load}", "queue", precision, mean, ("--set", f"Load={load}"),
                f"{kind}(arrive, depart)", mean * math.log(100) if kind == "latency" else None, cheap=load < 0.95)


CASES = [
    Case("1-in-200 outlier, many runs", "outlier", "20%", 5.995),
    Case("1-in-200 outlier, one run", "outlier", "10%", 5.995, ("--set", "Repeat=true")),
    Case("lognormal, many runs", "lognormal", "10%", math.exp(2), p99=math.exp(2 * 2.326348), cheap=False),
    Case("Pareto, one run", "pareto", "5%", 2.5 / 1.5, p99=100 ** (1 / 2.5)),
    Case("Pareto of infinite variance, one run", "pareto", "10%", 3.0, ("--set", "Shape=1.5"), cheap=False),
    queue_case(0.5, "latency", "5%"),
    queue_case(0.9, "latency", "10%"),
    queue_case(0.9, "level", "10%"),
    queue_case(0.97, "latency", "10%"),
    Case("probability of 1e-4", "rare", "40%", 1e-4, ("--allow", "fails"), cheap=False),
]


@dataclass(frozen=True)
class Trial:
    holds: bool
    p99_holds: bool | None  # None without an interval
    steps: int


def take_trials(bench: Bench, case: Case) -> list[Trial]:
    added = ["--measure", case.measure] if case.measure else []
    program = bench.build_simulator(MODELS / f"{case.model}.aptc", *added)
    trials = []
    for seed in case.seeds(bench.quick):
        flags = [*case.flags, "--precision", case.precision, "--seed", str(seed), "--stats", "json"]
        record = json.loads(execute([program, *flags]).stdout)
        figures = next(iter((record["measures"] or record["properties"]).values()))
        low, high = figures["interval"]
        require(low is not None, f"{case.name}: seed {seed} stopped without an interval")
        ends = figures.get("p99_interval", [None])
        p99_holds = ends[0] <= case.p99 <= ends[1] if case.p99 and ends[0] is not None else None
        trials.append(Trial(low <= case.truth <= high, p99_holds, record["steps"]))
    return trials


def share(outcomes: list[bool]) -> str:
    return f"{sum(outcomes) / len(outcomes):.1%}" if outcomes else "-"


@section("coverage", "How often intervals hold under --precision")
def measure_coverage(bench: Bench) -> None:
    rows = []
    for case in CASES:
        if bench.wants(case.model):
            progress(case.name)
            trials = take_trials(bench, case)
            rows.append([case.name, case.precision, len(trials), share([trial.holds for trial in trials]),
                         share([trial.p99_holds for trial in trials if trial.p99_holds is not None]),
                         f"{median(trial.steps for trial in trials):,.0f}"])
    table(["Case", "Precision", "Seeds", "Holds the mean", "Holds p99", "Median steps"], rows)
