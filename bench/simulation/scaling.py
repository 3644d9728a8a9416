"""What must not grow: the cost of a step with the model's size or with its delays, and memory with the run."""

import re
from dataclasses import replace

from harness import Bench, execute, ratio, section, table

from .programs import calibrate, nanoseconds, require_same_work, simulator, step_costs, work_done
from .suite import MODELS, PAR, RING, SUITE, WITHOUT_TWINS, wanted


def mebibytes(count: int) -> str:
    return f"{count / 2**20:.1f} MiB"


@section("nodes", "The ring at 1,000 and 100,000 nodes")
def nodes(bench: Bench) -> None:
    sizes = (1_000, 100_000)
    paths = [bench.work / f"ring-{size}" for size in sizes]
    builds = bench.compare([[bench.aptc, "build", RING.source, "-D", f"N={size}", "-o", path]
                            for size, path in zip(sizes, paths)])
    small_build, large_build = map(bench.cost, builds)
    programs = [simulator(path) for path in paths]
    small_step, large_step = step_costs(bench, programs)
    small_peak, large_peak = (execute(program.command(1_000_000)).peak_bytes for program in programs)
    per_node = (large_peak - small_peak) / (sizes[1] - sizes[0])
    table(["", "1,000", "100,000", "Growth"], [
        ["A step", nanoseconds(small_step), nanoseconds(large_step), ratio(large_step / small_step)],
        ["Peak memory", mebibytes(small_peak), mebibytes(large_peak), f"{per_node:.0f} bytes a node"],
        ["`aptc build`", f"{small_build:.3f} s", f"{large_build:.3f} s", ratio(large_build / small_build)],
    ])


@section("sizes", "A step with N at 100 and at 100,000")
def sizes(bench: Bench) -> None:
    rows = []
    for name, description in (("crowd", "N clients wait on one channel"), ("fifo", "a list of N as a queue")):
        if not bench.wants(name):
            continue
        # The first N steps fill the channel or the list.
        small, large = step_costs(bench, [
            simulator(bench.build_simulator(MODELS / f"{name}.aptc", "-D", f"N={size}", name=f"{name}-{size}"),
                      warm_up=size) for size in (100, 100_000)])
        rows.append([f"{name}: {description}", nanoseconds(small), nanoseconds(large), ratio(large / small)])
    table(["Model", "100", "100,000", "Growth"], rows)


@section("delays", "par with every delay multiplied by 1,000,000")
def delays(bench: Bench) -> None:
    source = bench.work / "par-slow.aptc"
    source.write_text(re.sub(r"(delay\(|timeout\(|within\(|: time = )(\d+)", r"\g<0>000000", PAR.source.read_text()))
    programs = [simulator(bench.build_simulator(path)) for path in (PAR.source, source)]
    work, slow_work = (work_done(program, 1_000_000) for program in programs)
    require_same_work(replace(work, time=work.time * 1e6), slow_work, source.name)
    plain, slow = step_costs(bench, programs)
    table(["", "As written", "Multiplied", "Growth"],
          [["A step", nanoseconds(plain), nanoseconds(slow), ratio(slow / plain)]])


@section("memory", "Peak memory in a short and a long run")
def memory(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, SUITE + WITHOUT_TWINS):
        if model.short_runs or model.tie_order:
            continue
        program = model.build(bench)
        steps = calibrate(bench, program) * (1 if bench.quick else 2)
        short, long = (execute(program.command(count)).peak_bytes for count in (steps // 100, steps))
        rows.append([model.name, f"{steps:,}", mebibytes(short), mebibytes(long)])
    table(["Model", "Steps", "After 1% of them", "After all"], rows)
