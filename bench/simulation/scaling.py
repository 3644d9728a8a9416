"""What must not grow: the cost of a step with the network or with its delays, and memory with the run."""

import re

from harness import Bench, execute, goal, ratio, section, table

from .programs import MODELS, calibrate, nanoseconds, require_same_work, simulator, step_costs, work_done


def mebibytes(count: int) -> str:
    return f"{count / 2**20:.1f} MiB"


@section("nodes", "The ring at 1,000 and 100,000 nodes")
def nodes(bench: Bench) -> None:
    sizes = (1_000, 100_000)
    paths = [bench.work / f"ring-{size}" for size in sizes]
    builds = bench.compare([[bench.aptc, "build", MODELS["ring"], "-D", f"N={size}", "-o", path]
                            for size, path in zip(sizes, paths)])
    small_build, large_build = map(bench.cost, builds)
    programs = [simulator(path) for path in paths]
    small_step, large_step = step_costs(bench, programs)
    small_peak, large_peak = (execute(program.command(1_000_000)).peak_bytes for program in programs)
    per_node = (large_peak - small_peak) / (sizes[1] - sizes[0])
    table(["", "1,000", "100,000", "Growth", "Goal"], [
        ["A step", nanoseconds(small_step), nanoseconds(large_step), ratio(large_step / small_step),
         goal(large_step <= 2 * small_step, "2x")],
        ["Peak memory", mebibytes(small_peak), mebibytes(large_peak), f"{per_node:.0f} bytes a node",
         goal(per_node <= 256, "256 bytes")],
        ["`aptc build`", f"{small_build:.3f} s", f"{large_build:.3f} s", ratio(large_build / small_build),
         goal(large_build <= 2 * small_build, "2x")],
    ])


@section("delays", "par with every delay multiplied by 1,000,000")
def delays(bench: Bench) -> None:
    source = bench.work / "par-slow.aptc"
    source.write_text(re.sub(r"(delay\(|: time = )(\d+)", r"\g<0>000000", MODELS["par"].read_text()))
    programs = [simulator(bench.build_simulator(path)) for path in (MODELS["par"], source)]
    work, slow_work = (work_done(program, 1_000_000) for program in programs)
    require_same_work({**work, "(time)": work["(time)"] * 1e6}, slow_work, source.name)
    plain, slow = step_costs(bench, programs)
    table(["", "As written", "Multiplied", "Growth", "Goal"],
          [["A step", nanoseconds(plain), nanoseconds(slow), ratio(slow / plain), goal(slow <= 1.2 * plain, "1.2x")]])


@section("memory", "Peak memory in a short and a long run")
def memory(bench: Bench) -> None:
    rows = []
    for model in filter(bench.wants, MODELS):
        program = simulator(bench.build_simulator(MODELS[model]))
        steps = calibrate(bench, program) * (1 if bench.quick else 4)
        short, long = (execute(program.command(count)).peak_bytes for count in (steps // 100, steps))
        # The kernel's count of resident pages is itself off by some hundred KiB from run to run.
        rows.append([model, f"{steps:,}", mebibytes(short), mebibytes(long), goal(long - short < 2**19, "no growth")])
    table(["Model", "Steps", "After 1% of them", "After all", "Goal"], rows)
