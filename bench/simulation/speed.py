"""The time for the same work against the twins, and what output and a second core change."""

import json
import math
import statistics
from dataclasses import dataclass

from harness import Bench, Command, progress, ratio, require, section, table

from .programs import STATISTICS, TWIN_KINDS, Cost, calibrate, costs, nanoseconds, simulator, step_costs, step_loop
from .suite import PAR, QUEUE, RING, SLIDING_WINDOW, SUITE, VARIANTS, Model, wanted


@dataclass(frozen=True)
class Result:
    """What each program took for the same stretch of model time, or for the same number of runs."""

    model: Model
    loop: str
    aptc: Cost
    systemc: Cost
    handwritten: Cost

    @property
    def speed_up(self) -> float:
        return self.systemc.seconds / self.aptc.seconds

    @property
    def overhead(self) -> float:
        return self.aptc.seconds / self.handwritten.seconds

    def row(self) -> list[str]:
        work = f"{self.aptc.amount:,} runs" if self.model.short_runs else f"time {self.aptc.amount:,}"
        times = [nanoseconds(1e9 * cost.seconds / self.aptc.steps)
                 for cost in (self.aptc, self.systemc, self.handwritten)]
        return [self.model.name, self.loop, work, *times, ratio(self.speed_up), ratio(self.overhead)]


def measure(bench: Bench, model: Model) -> Result:
    progress(f"measuring {model.name}")
    ours = model.build(bench)
    figures = model.sample(ours)
    twins = [model.checked_twin(bench, model.twin_source(kind), figures) for kind in TWIN_KINDS]
    return Result(model, step_loop(bench, model.specification(bench)), *costs(bench, [ours, *twins], same_amount=True))


def summary(title: str, results: list[Result]) -> list[str]:
    slowest, dearest = min(results, key=lambda r: r.speed_up), max(results, key=lambda r: r.overhead)
    return [f"{title} ({len(results)})",
            ratio(statistics.geometric_mean(result.speed_up for result in results)),
            f"{ratio(slowest.speed_up)} ({slowest.model.name})",
            ratio(statistics.geometric_mean(result.overhead for result in results)),
            f"{ratio(dearest.overhead)} ({dearest.model.name})"]


def cores_used(measured: list[Cost]) -> int:
    # The kernel counts CPU time a little differently from elapsed time, hence the margin.
    return max(1, math.ceil(max(cost.cores for cost in measured) - 0.1))


@section("speed", "The same work with measures on, in time for each of aptc's steps")
def speed(bench: Bench) -> None:
    suite = [measure(bench, model) for model in wanted(bench, SUITE)]
    variants = [measure(bench, model) for model in wanted(bench, VARIANTS)]
    tuned = [result for result in suite if not result.model.held_out]
    held_out = [result for result in suite if result.model.held_out]
    for title, group in (("Model", tuned), ("Held out", held_out), ("Outside the means", variants)):
        if group:
            table([title, "Loop", "Work", "aptc", "SystemC", "Hand-written C++", "Speed against SystemC",
                   "Time against hand-written"], [result.row() for result in group])

    if len(suite) > 1:
        parts = [("Tuned on", tuned), ("Held out", held_out)] if tuned and held_out else []
        table(["Models", "Speed against SystemC, geometric mean", "Worst", "Time against hand-written, geometric mean",
               "Worst"], [summary(title, group) for title, group in [*parts, ("All", suite)]])
    if results := suite + variants:
        print(f"Cores used: aptc {cores_used([result.aptc for result in results])}, "
              f"SystemC {cores_used([result.systemc for result in results])}, "
              f"hand-written C++ {cores_used([result.handwritten for result in results])}.\n")


@section("output", "A step with a trace or statistics")
def output(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, [PAR, RING, QUEUE, SLIDING_WINDOW]):
        path = model.executable(bench)
        plain, counted, traced, theirs = step_costs(bench, [
            simulator(path),
            simulator(path, STATISTICS),
            simulator(path, ["--trace", "jsonl", "--trace-file", "/dev/null"]),
            model.systemc_steps(bench),
        ])
        rows.append([model.name, nanoseconds(counted), ratio(counted / plain), nanoseconds(traced),
                     ratio(traced / theirs)])
    table(["Model", "`--stats`", "/ tracing off", "JSONL to /dev/null", "/ SystemC, no trace"], rows)


@section("jobs", "Two jobs against one")
def jobs(bench: Bench) -> None:
    rows = []
    runs = 1000
    for model in wanted(bench, [PAR, QUEUE]):
        path = model.executable(bench)
        steps = max(1, 2 * calibrate(bench, simulator(path)) // runs)
        command: Command = [path, "--seed", 1, "--runs", runs, "--steps", steps, "--stats", "json", "--jobs"]
        one, two = bench.compare([[*command, 1], [*command, 2]])
        require(json.loads(one.stdout)["actions"] == json.loads(two.stdout)["actions"],
                f"the counts of {model.name} depend on --jobs")
        rows.append([model.name, f"{steps:,}", f"{runs / one.seconds:,.0f}", f"{runs / two.seconds:,.0f}",
                     ratio(one.seconds / two.seconds)])
    table(["Model", "Steps a run", "Runs a second, 1 job", "2 jobs", "Speed-up"], rows)
