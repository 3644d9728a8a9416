"""Steps a second against the peers, and what output and a second core change."""

import json

from harness import Bench, Command, goal, progress, ratio, require, section, table

from .programs import MODELS, calibrate, nanoseconds, peer, require_same_work, simulator, step_costs, work_done

CHECKED_STEPS = 4_000_000


def speed_row(bench: Bench, model: str) -> list[str]:
    progress(f"measuring {model}")
    ours = simulator(bench.build_simulator(MODELS[model]))
    peers = {kind: program for kind in ("systemc", "handwritten") if (program := peer(bench, kind, model))}
    work = work_done(ours, CHECKED_STEPS if peers or not bench.quick else 10_000)
    for kind, program in peers.items():
        require_same_work(work, work_done(program, CHECKED_STEPS), f"{kind}/{model}.cpp")

    cost, *others = step_costs(bench, [ours, *peers.values()])
    costs = dict(zip(peers, others))
    row = [model, nanoseconds(cost), f"{1e3 / cost:.1f} M"]
    if systemc := costs.get("systemc"):
        least = 6 if model in ("par", "ring") else 4
        row += [nanoseconds(systemc), ratio(systemc / cost), goal(systemc / cost >= least, f"{least}x")]
    else:
        row += ["", "", ""]
    limit = costs.get("handwritten")
    return row + ([nanoseconds(limit), ratio(cost / limit)] if limit else ["", ""])


@section("speed", "A step with tracing off")
def speed(bench: Bench) -> None:
    table(["Model", "aptc", "Steps a second", "SystemC", "Speed-up", "Goal", "Hand-written C++", "aptc / hand-written"],
          [speed_row(bench, model) for model in MODELS if bench.wants(model)])


@section("output", "A step with a trace or statistics")
def output(bench: Bench) -> None:
    rows = []
    for model in filter(bench.wants, MODELS):
        systemc = peer(bench, "systemc", model)
        if not systemc:
            continue
        path = bench.build_simulator(MODELS[model])
        plain, counted, traced, theirs = step_costs(bench, [
            simulator(path),
            simulator(path, ["--trace", "none", "--stats", "json"]),
            simulator(path, ["--trace", "jsonl", "--trace-file", "/dev/null"]),
            systemc,
        ])
        rows.append([model, nanoseconds(counted), ratio(counted / plain), goal(counted <= 1.5 * plain, "1.5x"),
                     nanoseconds(traced), ratio(traced / theirs), goal(traced <= theirs, "1x")])
    table(["Model", "`--stats`", "/ tracing off", "Goal", "JSONL to /dev/null", "/ SystemC, no trace", "Goal"], rows)


@section("schedules", "A step on the tree engine")
def schedules(bench: Bench) -> None:
    rows = []
    for model in filter(bench.wants, ["par", "ring"]):
        path = bench.build_simulator(MODELS[model])
        programs = [simulator(path, ["--trace", "none", "--schedule", name]) for name in ("random", "latest")]
        rows.append([model, *map(nanoseconds, step_costs(bench, programs))])
    table(["Model", "`--schedule random`", "`--schedule latest`"], rows)


@section("jobs", "Two jobs against one")
def jobs(bench: Bench) -> None:
    rows = []
    runs = 1000
    for model in filter(bench.wants, ["par", "queue"]):
        path = bench.build_simulator(MODELS[model])
        steps = max(1, 2 * calibrate(bench, simulator(path)) // runs)
        command: Command = [path, "--seed", 1, "--runs", runs, "--steps", steps, "--stats", "json", "--jobs"]
        one, two = bench.compare([[*command, 1], [*command, 2]])
        require(json.loads(one.stdout)["actions"] == json.loads(two.stdout)["actions"],
                f"the counts of {model} depend on --jobs")
        gain = one.seconds / two.seconds
        rows.append([model, f"{steps:,}", f"{runs / one.seconds:,.0f}", f"{runs / two.seconds:,.0f}", ratio(gain),
                     goal(gain >= 1.8, "1.8x")])
    table(["Model", "Steps a run", "Runs a second, 1 job", "2 jobs", "Speed-up", "Goal"], rows)
