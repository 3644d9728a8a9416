"""The programs that simulate a model, the check that they do the same work, and the cost of one step."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import Bench, Command, execute, require

HERE = Path(__file__).parent
TWIN_KINDS = ("systemc", "handwritten")


@dataclass(frozen=True)
class Program:
    """A command line that lacks only its last word: the amount to simulate, in steps or in runs."""

    prefix: Command
    # A command line of the same kind that prints the statistics of the same simulation.
    counting: Command
    # The amount that counts as starting up, and is left out of the cost.
    warm_up: int = 1

    def command(self, amount: int) -> Command:
        return [*self.prefix, amount]


def simulator(path: Path, flags: Sequence[str] = ("--trace", "none"), *, limit: Sequence[str] = ("--steps",),
              warm_up: int = 1) -> Program:
    return Program([path, "--seed", 1, *flags, *limit],
                   [path, "--seed", 1, "--trace", "none", "--stats", "json", *limit], warm_up)


def twin(bench: Bench, kind: str, name: str) -> Program:
    command = [bench.build_peer(HERE / kind / f"{name}.cpp", *(["-lsystemc"] if kind == "systemc" else []))]
    return Program(command, command)


def step_loop(bench: Bench, source: Path) -> str:
    """What runs the specification: a `fused` loop, a `network` loop, or the `tree` engine."""
    first = execute([bench.aptc, "dump", source, "--stage", "plan"]).stdout.partition("\n")[0]
    return next((kind for kind in ("fused", "network") if first.startswith(f"step loop: {kind}")), "tree")


@dataclass(frozen=True)
class Work:
    """What a simulation did: its steps, the time that they took, and how often each action occurred."""

    steps: int
    time: float
    counts: dict[str, int]


def work_done(program: Program, amount: int) -> Work:
    statistics = json.loads(execute([*program.counting, amount]).stdout)
    require(statistics["steps"] >= amount, f"{program.prefix[0]} ended after {statistics['steps']} steps")
    return Work(statistics["steps"], statistics["time"],
                {name: action["count"] for name, action in statistics["actions"].items()})


def require_same_work(ours: Work, theirs: Work, name: str, tolerance: float = 0.02) -> None:
    """The sides draw different random numbers, so they agree only within a tolerance, or a rare action's scatter."""
    def compare(what: str, left: float, right: float, error: float) -> None:
        left, right = left / ours.steps, right / theirs.steps
        require(math.isclose(left, right, rel_tol=tolerance, abs_tol=error),
                f"{name} does different work: {what} is {right:.5g} a step, against {left:.5g}")

    compare("the time", ours.time, theirs.time, 0)
    for action in sorted(ours.counts.keys() | theirs.counts.keys()):
        left, right = ours.counts.get(action, 0), theirs.counts.get(action, 0)
        compare(action, left, right, 5 * math.sqrt(left / ours.steps**2 + right / theirs.steps**2))


def calibrate(bench: Bench, program: Program) -> int:
    """The amount, beyond the warm-up, that lasts long enough to measure."""
    target = 0.04 if bench.quick else 0.25
    start_up = bench.cost(execute(program.command(program.warm_up)))
    amount = 3
    while True:
        seconds = bench.cost(execute(program.command(program.warm_up + amount))) - start_up
        if seconds >= max(target / 4, start_up):
            return max(amount, round(amount * target / seconds))
        require(amount < 10**11, f"{program.prefix[0]} does not take the steps that it is asked for")
        amount *= 6


@dataclass(frozen=True)
class Cost:
    nanoseconds: float  # of a step or a run, less the time to start
    cores: float  # CPU time over elapsed time


def costs(bench: Bench, programs: Sequence[Program]) -> list[Cost]:
    amounts = [calibrate(bench, program) for program in programs]
    short = bench.compare([program.command(program.warm_up) for program in programs])
    long = bench.compare([program.command(program.warm_up + amount) for program, amount in zip(programs, amounts)])
    return [Cost(1e9 * max(bench.cost(run) - bench.cost(start), 1e-6) / amount, run.cpu_seconds / run.seconds)
            for run, start, amount in zip(long, short, amounts)]


def step_costs(bench: Bench, programs: Sequence[Program]) -> list[float]:
    """Nanoseconds a step."""
    return [cost.nanoseconds for cost in costs(bench, programs)]


def nanoseconds(value: float) -> str:
    return f"{value:.2f} ns" if value < 10 else f"{value:,.1f} ns"
