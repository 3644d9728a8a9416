"""Punctuality: a process with a period of 1 ms against a plain clock_nanosleep loop.

APTC_BENCH_SECONDS sets how long each side runs.
"""

import json
import os
import statistics
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path

from harness import EXAMPLES, Bench, BenchError, Command, children_cpu_seconds, execute, progress, require, section, \
    table

HERE = Path(__file__).parent
PERIOD_SECONDS = 0.001


@dataclass(frozen=True)
class Punctuality:
    median: float  # microseconds, as the next two
    p99: float
    worst: float
    cpu_share: float

    def cells(self) -> list[str]:
        return [f"{self.median:.2f}", f"{self.p99:.1f}", f"{self.worst:.0f}", f"{self.cpu_share:.1%}"]


def seconds_to_run(bench: Bench) -> float:
    text = os.environ.get("APTC_BENCH_SECONDS", "0.2" if bench.quick else "10")
    try:
        seconds = float(text)
    except ValueError:
        raise BenchError(f"APTC_BENCH_SECONDS is not a number: {text}") from None
    require(0.1 <= seconds <= 86400, "APTC_BENCH_SECONDS must be from 0.1 to 86400")
    return seconds


def measure(name: str, command: Command, steps: int) -> Punctuality:
    progress(f"{name}, for {steps * PERIOD_SECONDS:g} s")
    run = execute(command)
    report = json.loads(run.stdout)
    lag = report["lag_us"]
    require(report["steps"] == steps, f"{name} took {report['steps']} steps, not {steps}")
    require(lag["min"] >= 0 and run.seconds >= steps * PERIOD_SECONDS, f"{name} acted early")
    return Punctuality(lag["p50"], lag["p99"], lag["max"], run.cpu_seconds / run.seconds)


def drift(simulator: Path, steps: int) -> float:
    """Microseconds by which the last tenth of the steps is later than the first, as a reader of the trace sees it."""
    progress(f"drift, for {steps * PERIOD_SECONDS:g} s")
    command = [str(simulator), "--clock", "real", "--steps", str(steps), "--trace", "jsonl"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
        arrivals = [time.monotonic() for line in run.stdout or () if b'"step":' in line]
    require(len(arrivals) == steps, f"the trace has {len(arrivals)} steps, not {steps}")
    offsets = [arrival - index * PERIOD_SECONDS for index, arrival in enumerate(arrivals)]
    tenth = steps // 10
    return 1e6 * (statistics.median(offsets[-tenth:]) - statistics.median(offsets[:tenth]))


def idle_cpu_seconds(simulator: Path, seconds: float) -> float:
    """All the CPU time of a process that waits this long for an input, start-up included."""
    before = children_cpu_seconds()
    with subprocess.Popen([str(simulator), "--clock", "real"], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL) as run:
        time.sleep(seconds)
        require(run.poll() is None, "the process did not wait for input")
    return children_cpu_seconds() - before


@section("realtime", "Lag of a process with a period of 1 ms")
def run(bench: Bench) -> None:
    seconds = seconds_to_run(bench)
    steps = round(seconds / PERIOD_SECONDS)
    simulator = bench.build_simulator(HERE / "periodic.aptc")
    listener = bench.build_simulator(EXAMPLES / "double_click.aptc")
    real: Command = [simulator, "--clock", "real", "--steps", steps, "--trace", "none", "--stats", "json"]
    commands: dict[str, Command] = {
        "clock_nanosleep loop": [bench.build_peer(HERE / "nanosleep.c"), steps],
        "aptc": real,
        "aptc --sleep-only": [*real, "--sleep-only"],
    }
    results = {name: measure(name, command, steps) for name, command in commands.items()}
    table([f"{seconds:g} s each", "median (us)", "p99 (us)", "worst (us)", "share of a core"],
          [[name, *result.cells()] for name, result in results.items()])

    ours, plain = results["aptc"], results["clock_nanosleep loop"]
    drifted = drift(simulator, steps)
    idle_seconds = min(seconds, 10)
    idle = idle_cpu_seconds(listener, idle_seconds)
    table(["aptc", "measured"], [
        ["median lag against the loop's", f"1/{plain.median / max(ours.median, 0.001):.0f}"],
        ["worst lag, and the loop's", f"{ours.worst:.0f} us, {plain.worst:.0f} us"],
        ["share of a core", f"{ours.cpu_share:.1%}"],
        [f"drift over {seconds:g} s, seen through a pipe", f"{drifted:+.0f} us"],
        [f"CPU time to start and wait {idle_seconds:g} s for input", f"{1000 * idle:.1f} ms"],
    ])
