"""What every benchmark needs: building, measuring and printing tables."""

import os
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "examples"

Command = Sequence[str | int | float | Path]


class BenchError(Exception):
    """A command failed, or two sides did different work, so the figures would mean nothing."""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    cpu_seconds: float
    peak_bytes: int  # resident, of the largest process
    stdout: str
    stderr: str


def require(condition: bool, message: str) -> None:
    if not condition:
        raise BenchError(message)


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def execute(command: Command, *, cwd: Path | None = None, codes: Sequence[int] = (0,)) -> Measurement:
    """Runs a command once. It must end with one of `codes`."""
    words = [str(word) for word in command]
    with tempfile.NamedTemporaryFile("r") as peak:
        # A child's peak memory starts at its parent's, so the parent is GNU time and not this interpreter.
        timed = ["/usr/bin/time", "--quiet", "--format=%M", f"--output={peak.name}", *words]
        cpu_before, before = children_cpu_seconds(), time.perf_counter()
        result = subprocess.run(timed, cwd=cwd, stdin=subprocess.DEVNULL, capture_output=True, text=True,
                                env={**os.environ, "SYSTEMC_DISABLE_COPYRIGHT_MESSAGE": "1"})
        seconds, cpu_seconds = time.perf_counter() - before, children_cpu_seconds() - cpu_before
        require(result.returncode in codes,
                f"{shlex.join(words)} ended with exit code {result.returncode}\n{result.stderr[-2000:]}")
        return Measurement(seconds, cpu_seconds, 1024 * int(peak.read()), result.stdout, result.stderr)


@dataclass(frozen=True)
class Bench:
    aptc: Path
    work: Path  # for whatever a benchmark builds
    quick: bool  # take about a second a section; the figures are then only a smoke test
    repeat: int
    models: Sequence[str]  # empty for all
    cpu_time: bool

    def wants(self, model: str) -> bool:
        return not self.models or model in self.models

    def cost(self, measurement: Measurement) -> float:
        """Seconds, by the clock that the command line chose."""
        return measurement.cpu_seconds if self.cpu_time else measurement.seconds

    def compare(self, commands: Sequence[Command], *, codes: Sequence[int] = (0,)) -> list[Measurement]:
        """The fastest of `repeat` runs of each command. They take turns, so a busy spell hits all alike."""
        rounds = [[execute(command, cwd=self.work, codes=codes) for command in commands] for _ in range(self.repeat)]
        return [min(runs, key=self.cost) for runs in zip(*rounds)]

    def measure(self, command: Command, *, codes: Sequence[int] = (0,)) -> Measurement:
        return self.compare([command], codes=codes)[0]

    def build_simulator(self, specification: Path, *flags: str, name: str = "") -> Path:
        program = self.work / (name or specification.stem)
        execute([self.aptc, "build", specification, "-o", program, *flags])
        return program

    def build_peer(self, source: Path, *flags: str) -> Path:
        """Compiles a C or C++ file with GCC at -O2, unless no source beside it has changed since."""
        program = self.work / f"{source.parent.name}-{source.stem}"
        newest = max(path.stat().st_mtime for path in [source, *source.parent.parent.glob("**/*.h")])
        if not program.exists() or program.stat().st_mtime < newest:
            execute(peer_command(source, program, *flags))
        return program


def peer_command(source: Path, program: Path, *flags: str) -> Command:
    # Debian's SystemC links only with code of the standard that it was built for.
    compiler = ["gcc", "-std=gnu11"] if source.suffix == ".c" else ["g++", "-std=c++17"]
    return [*compiler, "-O2", source, "-o", program, *flags]


def progress(message: str) -> None:
    print(f"bench: {message}", file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints a Markdown table whose first column is aligned left, and the others right."""
    cells = [list(header), *([str(cell) for cell in row] for row in rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])])
    for row in cells:
        padded = [row[0].ljust(widths[0]), *(cell.rjust(width) for cell, width in zip(row[1:], widths[1:]))]
        print(f"| {' | '.join(padded)} |")
    print(flush=True)


def ratio(value: float) -> str:
    return f"{value:.2f}x" if value < 10 else f"{value:.1f}x"


def mebibytes(count: int) -> str:
    return f"{count / 2**20:.1f} MiB"


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    run: Callable[[Bench], None]


SECTIONS: list[Section] = []


def section(name: str, title: str) -> Callable[[Callable[[Bench], None]], Callable[[Bench], None]]:
    """Registers a benchmark. Every package under bench/ is imported to find them."""
    def register(run: Callable[[Bench], None]) -> Callable[[Bench], None]:
        SECTIONS.append(Section(name, title, run))
        return run
    return register
