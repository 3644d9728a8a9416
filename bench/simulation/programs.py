"""The models, the programs that simulate them, and the cost of one step."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import EXAMPLES, Bench, Command, execute, require

HERE = Path(__file__).parent

MODELS = {
    "par": EXAMPLES / "par.aptc",
    "ring": EXAMPLES / "ring.aptc",
    "queue": EXAMPLES / "queue.aptc",
    "sliding_window": EXAMPLES / "sliding_window.aptc",
    "tandem": HERE / "models/tandem.aptc",
    "repairer": HERE / "models/repairer.aptc",
    "phold": HERE / "models/phold.aptc",
    "abp": EXAMPLES / "abp.aptc",
    "raft": EXAMPLES / "raft.aptc",
    "spawn": HERE / "models/spawn.aptc",
}


@dataclass(frozen=True)
class Program:
    """A command line that lacks only the number of steps to take."""

    prefix: Command
    # A command line of the same kind that prints the statistics of the same run.
    counting: Command

    def command(self, steps: int) -> Command:
        return [*self.prefix, steps]


def simulator(path: Path, flags: Sequence[str] = ("--trace", "none")) -> Program:
    return Program([path, "--seed", 1, *flags, "--steps"],
                   [path, "--seed", 1, "--trace", "none", "--stats", "json", "--steps"])


def peer(bench: Bench, kind: str, model: str) -> Program | None:
    source = HERE / kind / f"{model}.cpp"
    if not source.exists():
        return None
    command = [bench.build_peer(source, *(["-lsystemc"] if kind == "systemc" else []))]
    return Program(command, command)


def work_done(program: Program, steps: int) -> dict[str, float]:
    """What a step does on average: the time it takes, and how often it holds each action."""
    statistics = json.loads(execute([*program.counting, steps]).stdout)
    taken = statistics["steps"]
    require(taken >= steps, f"{program.prefix[0]} ended after {taken} of {steps} steps")
    shares = {name: action["count"] / taken for name, action in statistics["actions"].items() if action["count"]}
    return {"(time)": statistics["time"] / taken, **shares}


def require_same_work(ours: dict[str, float], theirs: dict[str, float], name: str) -> None:
    """The sides draw different random numbers, so they agree only up to sampling error."""
    for key in sorted(ours.keys() | theirs.keys()):
        left, right = ours.get(key, 0), theirs.get(key, 0)
        require(math.isclose(left, right, rel_tol=0.02, abs_tol=0 if key == "(time)" else 0.001),
                f"{name} does different work: {key} is {right:.5g} a step, against {left:.5g}")


def calibrate(bench: Bench, program: Program) -> int:
    """The number of steps that last long enough to measure."""
    target = 0.03 if bench.quick else 0.5
    start_up = bench.cost(execute(program.command(1)))
    steps = 20_000
    while (seconds := bench.cost(execute(program.command(steps))) - start_up) < max(target / 4, start_up):
        require(steps < 10**11, f"{program.prefix[0]} does not take the steps that it is asked for")
        steps *= 4
    return max(steps, round(steps * target / seconds))


def step_costs(bench: Bench, programs: Sequence[Program]) -> list[float]:
    """Nanoseconds a step, less the time that each program takes to start."""
    counts = [calibrate(bench, program) for program in programs]
    short = bench.compare([program.command(1) for program in programs])
    long = bench.compare([program.command(steps) for program, steps in zip(programs, counts)])
    return [1e9 * max(bench.cost(run) - bench.cost(start), 1e-6) / steps
            for run, start, steps in zip(long, short, counts)]


def nanoseconds(value: float) -> str:
    return f"{value:.2f} ns" if value < 10 else f"{value:.1f} ns"
