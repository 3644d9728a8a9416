"""`aptc explore` against SPIN's compiled verifier, on Milner's scheduler."""

import re
import shutil
from pathlib import Path

from harness import Bench, Command, Measurement, execute, ratio, require, section, table

HERE = Path(__file__).resolve().parent


def number(pattern: str, measurement: Measurement) -> int:
    found = re.search(pattern, measurement.stdout)
    require(found is not None, f"nothing matches {pattern!r} in:\n{measurement.stdout}")
    return int(found[1]) if found else 0


def build_verifier(bench: Bench, cells: int) -> Path:
    folder = bench.work / f"spin-{cells}"
    folder.mkdir(exist_ok=True)
    shutil.copy(HERE / "scheduler.pml", folder)
    execute(["spin", f"-DN={cells}", "-a", "scheduler.pml"], cwd=folder)
    execute(["gcc", "-O2", "-DSAFETY", "-DNOREDUCE", "pan.c", "-o", "pan"], cwd=folder)
    return folder / "pan"


def explore(bench: Bench, cells: int, *flags: str) -> Command:
    # The scheduler is untimed, so all of it is a cycle in which time cannot pass.
    return [bench.aptc, "explore", HERE / "scheduler.aptc", "-D", f"N={cells}", "--allow", "zeno", *flags]


@section("explore", "Exploring Milner's scheduler")
def run(bench: Bench) -> None:
    cells = 8 if bench.quick else 16
    states, transitions = 3 * cells * 2 ** (cells - 1), 3 * cells * (cells + 1) * 2 ** (cells - 2)
    # SPIN's stack is as deep as its search needs, and its hash table large enough never to grow.
    spin_command: Command = [build_verifier(bench, cells), f"-m{states}", f"-w{cells + 6}", "-n"]
    spin, all_cores, one_core = bench.compare([spin_command, explore(bench, cells), explore(bench, cells, "-j", "1")])

    # SPIN counts its arrival in the initial state as a transition.
    sizes = [(number(r"(\d+) states, stored", spin), number(r"(\d+) transitions \(", spin) - 1)]
    sizes += [(number(r"states: (\d+)", ours), number(r"transitions: (\d+)", ours)) for ours in (all_cores, one_core)]
    require(all(size == (states, transitions) for size in sizes), f"the state spaces differ: {sizes}")

    def row(name: str, measurement: Measurement) -> list[str]:
        return [name, f"{bench.cost(measurement):.3f}", ratio(bench.cost(spin) / bench.cost(measurement)),
                f"{measurement.peak_bytes / 2**20:.0f}", f"{measurement.peak_bytes / states:.1f}"]

    print(f"{cells} cells: {states:,} states and {transitions:,} transitions. "
          "The time and memory of aptc include compiling; those of SPIN do not.\n")
    table(["Verifier", "Seconds", "Speed against SPIN", "Peak MiB", "Bytes a state"],
          [row("SPIN", spin), row("aptc explore", all_cores), row("aptc explore -j 1", one_core)])
