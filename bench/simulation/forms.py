"""Ways to write or to use a specification that must not be much dearer than the plainest one."""

import re
from dataclasses import replace
from pathlib import Path

from harness import EXAMPLES, Bench, execute, ratio, require, section, table

from .agreement import require_agreement, sample
from .programs import HERE, STATISTICS, Program, costs, nanoseconds, simulator, step_costs, step_loop
from .suite import MODELS, PAR, SUITE, wanted


def rewritten(bench: Bench, source: Path, *changes: tuple[str, str]) -> Path:
    """A copy of the specification in which each old text is replaced by its new one."""
    text = source.read_text()
    for old, new in changes:
        require(old in text, f"{source.name} does not hold {old!r}")
        text = text.replace(old, new)
    path = bench.work / f"{source.stem}-plain.aptc"
    path.write_text(text)
    return path


@section("forms", "One behaviour, written in two ways")
def forms(bench: Bench) -> None:
    cases = [
        ("counter", "counts 100 ticks by recursion", ("delay(1, P(n + 1))", "delay(100, a) . P(0)")),
        ("prefix", "an action before the `encap`", ("start . encap({s, r}, Q", "encap({s, r}, start . Q")),
    ]
    rows = []
    for name, description, change in cases:
        if not bench.wants(name):
            continue
        source = MODELS / f"{name}.aptc"
        programs = [simulator(bench.build_simulator(path), STATISTICS)
                    for path in (source, rewritten(bench, source, change))]
        require_agreement(sample(programs[0], 10_000), sample(programs[1], 10_000), f"the plain {name}")
        cost, plain = step_costs(bench, programs)
        rows.append([f"{name}: {description}", step_loop(bench, source), nanoseconds(cost), nanoseconds(plain),
                     ratio(cost / plain)])
    table(["Model", "Loop", "A step", "Written plainly", "Ratio"], rows)


@section("shorthand", "Examples with cases, loops and parts from the library, against the same written out")
def shorthand(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, SUITE):
        example = EXAMPLES / model.source.name
        if example == model.source or not example.exists():
            continue
        programs = [replace(model, source=source).build(bench) for source in (example, rewritten(bench, model.source))]
        short, long = (cost.nanoseconds for cost in costs(bench, programs, same_amount=True))
        rows.append([model.name, step_loop(bench, example), nanoseconds(short), nanoseconds(long), ratio(short / long)])
    table(["Model", "Loop", "A step", "Written out", "Ratio"], rows)


@section("jitter", "Exploring three periodic tasks with jitter")
def jitter(bench: Bench) -> None:
    relative = MODELS / "jitter.aptc"
    absolute = rewritten(bench, relative, ("discrete relative", "discrete absolute"), ("250 - j", "250"))
    rows = []
    for timing, source in (("relative", relative), ("absolute", absolute)):
        run = bench.measure([bench.aptc, "explore", source])
        states = re.findall(r"states: (\d+)", run.stdout)
        require(bool(states), f"explore gave no number of states:\n{run.stdout}")
        rows.append([timing, f"{int(states[0]):,}", f"{bench.cost(run):.3f} s"])
    table(["Timing", "States", "`aptc explore`"], rows)


@section("lockstep", "Twelve cells in lockstep, against a step of par's SystemC twin")
def lockstep(bench: Bench) -> None:
    source = EXAMPLES / "lockstep.aptc"
    ours, theirs = step_costs(bench, [simulator(bench.build_simulator(source)), PAR.systemc_steps(bench)])
    table(["Model", "Loop", "A step of 12 actions", "Steps of par's twin"],
          [["lockstep", step_loop(bench, source), nanoseconds(ours), f"{ours / theirs:,.2f}"]])


def code_bytes(program: Path) -> int:
    """The size of the code and the constants, without the shared libraries."""
    return int(execute(["size", program]).stdout.splitlines()[1].split()[0])


@section("library", "double_click as a C library, against a step of par's SystemC twin")
def library(bench: Bench) -> None:
    hosts = {}
    for runtime, engine in [("compact", "auto"), ("general", "tree")]:
        execute([bench.aptc, "build", EXAMPLES / "double_click.aptc", "--emit", "lib", "--engine", engine,
                 "-o", "libclicks.a"], cwd=bench.work)
        hosts[runtime] = bench.work / f"clicks-{runtime}"
        execute(["gcc", "-O2", "-I", bench.work, HERE / "library/clicks.c", bench.work / "libclicks.a",
                 "-o", hosts[runtime], "-lm"])
    *costs, theirs = step_costs(bench, [*(Program([host]) for host in hosts.values()),
                                        PAR.systemc_steps(bench)])
    table(["Runtime", "A step", "Speed against par's twin", "Code of the host program"],
          [[runtime, nanoseconds(ours), ratio(theirs / ours), f"{code_bytes(host) / 1024:.0f} KiB"]
           for (runtime, host), ours in zip(hosts.items(), costs)])
