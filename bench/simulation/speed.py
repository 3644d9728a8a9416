"""The cost of a step against the twins, and what output, a schedule and a second core change."""

import json
import math
import statistics
from dataclasses import dataclass

from harness import Bench, Command, progress, ratio, require, section, table

from .programs import TWIN_KINDS, Cost, calibrate, costs, nanoseconds, simulator, step_costs, step_loop, twin
from .suite import PAR, QUEUE, RING, SLIDING_WINDOW, SUITE, Model, wanted


@dataclass(frozen=True)
class Result:
    model: Model
    loop: str
    aptc: Cost
    systemc: Cost
    handwritten: Cost

    @property
    def speed_up(self) -> float:
        return self.systemc.nanoseconds / self.aptc.nanoseconds

    @property
    def overhead(self) -> float:
        return self.aptc.nanoseconds / self.handwritten.nanoseconds

    def row(self) -> list[str]:
        times = [f"{1e9 / cost.nanoseconds:,.0f} runs/s" if self.model.short_runs else nanoseconds(cost.nanoseconds)
                 for cost in (self.aptc, self.systemc, self.handwritten)]
        return [self.model.name, self.loop, *times, ratio(self.speed_up), ratio(self.overhead)]


def measure(bench: Bench, model: Model) -> Result:
    progress(f"measuring {model.name}")
    ours = model.build(bench)
    work = model.work(ours)
    twins = [model.checked_twin(bench, kind, work) for kind in TWIN_KINDS]
    return Result(model, step_loop(bench, model.specification(bench)), *costs(bench, [ours, *twins]))


def summary(title: str, results: list[Result]) -> list[str]:
    slowest, dearest = min(results, key=lambda r: r.speed_up), max(results, key=lambda r: r.overhead)
    return [f"{len(results)} models, {title}",
            ratio(statistics.geometric_mean(result.speed_up for result in results)),
            f"{ratio(slowest.speed_up)} ({slowest.model.name})",
            ratio(statistics.geometric_mean(result.overhead for result in results)),
            f"{ratio(dearest.overhead)} ({dearest.model.name})"]


def cores_used(measured: list[Cost]) -> int:
    # The kernel counts CPU time a little differently from elapsed time, hence the margin.
    return max(1, math.ceil(max(cost.cores for cost in measured) - 0.1))


@section("speed", "A step with tracing off")
def speed(bench: Bench) -> None:
    results = [measure(bench, model) for model in wanted(bench, SUITE)]
    table(["Model", "Loop", "aptc", "SystemC", "Hand-written C++", "Speed against SystemC",
           "Time against hand-written"], [result.row() for result in results])

    even = [result for result in results if not result.model.tie_order]
    ordered = {result.model.source: result for result in results if result.model.tie_order}
    if len(even) > 1:
        rows = [summary("even ties", even)]
        if ordered:
            rows.append(summary("ties ordered where there is such a row",
                                [ordered.get(result.model.source, result) for result in even]))
        table(["Suite", "Speed against SystemC, geometric mean", "Worst", "Time against hand-written, geometric mean",
               "Worst"], rows)
    if results:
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
            simulator(path, ["--trace", "none", "--stats", "json"]),
            simulator(path, ["--trace", "jsonl", "--trace-file", "/dev/null"]),
            twin(bench, "systemc", model.twin_name),
        ])
        rows.append([model.name, nanoseconds(counted), ratio(counted / plain), nanoseconds(traced),
                     ratio(traced / theirs)])
    table(["Model", "`--stats`", "/ tracing off", "JSONL to /dev/null", "/ SystemC, no trace"], rows)


@section("schedules", "A step under the other schedules, against a step of the SystemC twin, which acts earliest")
def schedules(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, [PAR, RING]):
        path = model.executable(bench)
        programs = [simulator(path, ["--trace", "none", "--schedule", name]) for name in ("random", "latest")]
        random, latest, theirs = step_costs(bench, [*programs, twin(bench, "systemc", model.twin_name)])
        rows.append([model.name, nanoseconds(random), ratio(theirs / random), nanoseconds(latest),
                     ratio(theirs / latest)])
    table(["Model", "`--schedule random`", "Speed against SystemC", "`--schedule latest`", "Speed against SystemC"],
          rows)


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
