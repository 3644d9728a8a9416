"""What must not grow: the cost of a step with the model's size or with its delays, and memory with the run."""

import re

from harness import Bench, execute, mebibytes, ratio, section, table

from .agreement import require_agreement, sample
from .programs import STATISTICS, calibrate, nanoseconds, simulator, step_costs
from .suite import MODELS, PAR, RING, SUITE, WITHOUT_TWINS, wanted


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


@section("sizes", "A step with a small and a large N")
def sizes(bench: Bench) -> None:
    rows = []
    cases = [("crowd", "N clients wait on one channel", 100_000), ("fifo", "a list of N as a queue", 100_000),
             ("neighbours", "two of N stations hear a broadcast", 10_000)]
    for name, description, most in cases:
        if not bench.wants(name):
            continue
        # The first N steps fill the channel or the list, or start the stations.
        small, large = step_costs(bench, [
            simulator(bench.build_simulator(MODELS / f"{name}.aptc", "-D", f"N={size}", name=f"{name}-{size}"),
                      warm_up=size) for size in (100, most)])
        rows.append([f"{name}: {description}", nanoseconds(small), f"{most:,}", nanoseconds(large),
                     ratio(large / small)])
    table(["Model", "A step at 100", "Large N", "A step there", "Growth"], rows)


@section("delays", "par with every delay multiplied by 1,000,000")
def delays(bench: Bench) -> None:
    source = bench.work / "par-slow.aptc"
    source.write_text(re.sub(r"(delay\(|timeout\(|within\(|: time = )(\d+)", r"\g<0>000000", PAR.source.read_text()))
    programs = [simulator(bench.build_simulator(path), STATISTICS) for path in (PAR.source, source)]
    require_agreement(sample(programs[0], 100_000, time_scale=1e6), sample(programs[1], 100_000), source.name)
    plain, slow = step_costs(bench, programs)
    table(["", "As written", "Multiplied", "Growth"],
          [["A step", nanoseconds(plain), nanoseconds(slow), ratio(slow / plain)]])


@section("memory", "Peak memory in a short and a long run")
def memory(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, SUITE + WITHOUT_TWINS):
        if model.short_runs:
            continue
        program = simulator(model.executable(bench))
        steps = calibrate(bench, program) * (1 if bench.quick else 2)
        short, long = (execute(program.command(count)).peak_bytes for count in (steps // 100, steps))
        rows.append([model.name, f"{steps:,}", mebibytes(short), mebibytes(long)])
    table(["Model", "Steps", "After 1% of them", "After all"], rows)
