"""The programs that simulate a model, and what they cost."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import Bench, Command, Measurement, execute, require

HERE = Path(__file__).parent
TWIN_KINDS = ("systemc", "handwritten")
STATISTICS = ("--trace", "none", "--stats", "json")
# In a command line, this stands for the seed.
SEED = "{seed}"


@dataclass(frozen=True)
class Program:
    """A command line that lacks only its last word: the amount to simulate, in steps, in time or in runs."""

    prefix: Command
    # The amount that counts as starting up, and is left out of the cost.
    warm_up: int = 1
    # The steps that each unit of the amount stands for, or None if the program prints statistics that count them.
    steps_per_amount: float | None = 1

    def command(self, amount: int, seed: int = 1) -> Command:
        return [*(seed if word == SEED else word for word in self.prefix), amount]

    def steps(self, amount: int, run: Measurement) -> float:
        return float(json.loads(run.stdout)["steps"]) if self.steps_per_amount is None \
            else amount * self.steps_per_amount


def simulator(path: Path, flags: Sequence[str] = ("--trace", "none"), *, limit: Sequence[str] = ("--steps",),
              warm_up: int = 1) -> Program:
    return Program([path, "--seed", SEED, *flags, *limit], warm_up, None if "--stats" in flags else 1)


def twin(bench: Bench, source: Path) -> Program:
    return Program([bench.build_peer(source, *(["-lsystemc"] if source.parent.name == "systemc" else [])), SEED])


def step_loop(bench: Bench, source: Path) -> str:
    """The kind of step loop that runs the specification, or `tree` for the tree engine."""
    first = execute([bench.aptc, "dump", source, "--stage", "plan"]).stdout.partition("\n")[0]
    return next((kind for kind in ("fused", "network") if first.startswith(f"step loop: {kind}")), "tree")


def steps_taken(program: Program, amount: int) -> float:
    return program.steps(amount, execute(program.command(amount)))


def calibrate(bench: Bench, program: Program) -> int:
    """The amount, beyond the warm-up, that lasts long enough to measure."""
    target = 0.04 if bench.quick else 0.25
    start_up = bench.cost(execute(program.command(program.warm_up)))
    amount = 3
    while True:
        seconds = bench.cost(execute(program.command(program.warm_up + amount))) - start_up
        if seconds >= max(target / 4, start_up):
            return max(amount, round(amount * target / seconds))
        require(amount < 10**12, f"{program.prefix[0]} does not take the steps that it is asked for")
        amount *= 6


@dataclass(frozen=True)
class Cost:
    """What a program took for an amount, less what it took to start."""

    seconds: float
    amount: int
    steps: float
    cores: float  # CPU time over elapsed time

    @property
    def nanoseconds(self) -> float:
        """The cost of a step."""
        return 1e9 * self.seconds / self.steps


def costs(bench: Bench, programs: Sequence[Program], *, same_amount: bool = False) -> list[Cost]:
    amounts = [calibrate(bench, program) for program in programs]
    if same_amount:
        # The fastest program may run for a quarter of the usual time, so that the slowest does not take too long.
        amounts = [max(min(amounts), max(amounts) // 4)] * len(programs)
    short = bench.compare([program.command(program.warm_up) for program in programs])
    long = bench.compare([program.command(program.warm_up + amount) for program, amount in zip(programs, amounts)])
    result = []
    for program, amount, start, run in zip(programs, amounts, short, long):
        steps = program.steps(program.warm_up + amount, run) - program.steps(program.warm_up, start)
        require(steps > 0, f"{program.prefix[0]} takes no steps")
        result.append(Cost(max(bench.cost(run) - bench.cost(start), 1e-6), amount, steps,
                           run.cpu_seconds / run.seconds))
    return result


def step_costs(bench: Bench, programs: Sequence[Program]) -> list[float]:
    """Nanoseconds a step."""
    return [cost.nanoseconds for cost in costs(bench, programs)]


def nanoseconds(value: float) -> str:
    return f"{value:.2f} ns" if value < 10 else f"{value:,.1f} ns"
