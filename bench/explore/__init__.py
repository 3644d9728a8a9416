"""`aptc explore` against SPIN's compiled verifier: by ticks on Milner's scheduler, and by zones in that run's time."""

import json
import re
import shutil
from pathlib import Path

from harness import Bench, Command, Measurement, execute, ratio, require, section, table

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent.parent / "examples"
SCALE = 100_000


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


def spin_on_scheduler(bench: Bench, cells: int) -> Command:
    # SPIN's stack is as deep as its search needs, and its hash table large enough never to grow.
    return [build_verifier(bench, cells), f"-m{3 * cells * 2 ** (cells - 1)}", f"-w{cells + 6}", "-n"]


@section("explore", "Exploring Milner's scheduler")
def run(bench: Bench) -> None:
    cells = 8 if bench.quick else 16
    states, transitions = 3 * cells * 2 ** (cells - 1), 3 * cells * (cells + 1) * 2 ** (cells - 2)
    spin_command = spin_on_scheduler(bench, cells)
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


def scaled_can(bench: Bench) -> Path:
    """The CAN example with each of its times multiplied."""
    def scale(table: re.Match[str]) -> str:
        return re.sub(r"\d+", lambda time: str(int(time[0]) * SCALE), table[0])

    text, tables = re.subn(r"of time = \[.*\]", scale, (EXAMPLES / "can.aptc").read_text())
    require(tables == 3, "the CAN example no longer has three tables of times")
    path = bench.work / "can-scaled.aptc"
    path.write_text(text)
    return path


@section("zones", "Proving by zones")
def run_zones(bench: Bench) -> None:
    processes, messages = (5, 3) if bench.quick else (10, 5)

    def zones(model: Path, size: int, *flags: str) -> Command:
        return [bench.aptc, "explore", model, "-D", f"N={size}", "--method", "zones", "--report", "json", *flags]

    fischer = EXAMPLES / "fischer_dense.aptc"
    longer = [f"--set={name}={10 * SCALE}" for name in ("Write", "Pause")]
    cases = {
        f"Fischer, {processes} processes": zones(fischer, processes),
        f"Fischer, times x {SCALE:,}": zones(fischer, processes, *longer),
        "Fischer, -j 1": zones(fischer, processes, "-j", "1"),
        f"CAN, {messages} messages, --bound": zones(EXAMPLES / "can.aptc", messages, "--bound", "response"),
        f"CAN, times x {SCALE:,}": zones(scaled_can(bench), messages, "--bound", "response"),
    }
    spin, *ours = bench.compare([spin_on_scheduler(bench, 8 if bench.quick else 16), *cases.values()])
    results = dict(zip(cases, ours))
    if not bench.quick:
        results["Fischer, 12 processes"] = execute(zones(fischer, 12))

    reports = [json.loads(measurement.stdout) for measurement in results.values()]
    require(all(report["verdict"] == "holds" and report["method"] == "zones" and report["exact"] for report in reports),
            "some search did not end in a proof by zones")
    require(reports[0]["states"] == reports[1]["states"], "longer times change the zones of Fischer's protocol")
    plain, scaled = (report["bounds"]["response"]["max"] for report in reports[3:5])
    require(scaled == SCALE * plain, f"the worst response is {plain}, but {scaled} with longer times")

    print(f"SPIN takes {bench.cost(spin):.2f} s for Milner's scheduler here. Each search also looks for deadlocks, "
          "timelocks and zeno cycles, and its time and memory include compiling.\n")
    table(["Model", "Zones", "Seconds", "Time against SPIN's", "Peak MiB"],
          [[name, f"{report['states']:,}", f"{bench.cost(measurement):.2f}",
            ratio(bench.cost(measurement) / bench.cost(spin)), f"{measurement.peak_bytes / 2**20:.0f}"]
           for (name, measurement), report in zip(results.items(), reports)])
