"""What `--schedule random` and `--schedule latest` cost, for the suite and for every example that needs no input."""

import json
import re
from pathlib import Path
from typing import Any

from harness import EXAMPLES, Bench, execute, progress, ratio, section, table

from .programs import STATISTICS, nanoseconds, simulator, step_costs
from .suite import SUITE, Model, wanted

SCHEDULES = ("earliest", "random", "latest")
# A model that takes this many steps is taken to go on for ever.
TRIAL_STEPS = 5_000
# The limit of a short run.
MOST_STEPS = 100_000


def closed_models() -> list[Model]:
    names = {model.name for model in SUITE}
    return SUITE + [Model(source) for source in sorted(EXAMPLES.glob("*.aptc"))
                    if source.stem not in names and not re.search(r"^input ", source.read_text(), flags=re.MULTILINE)]


def trial(path: Path, model: Model, schedule: str) -> Any:
    """The statistics of one run, which may have findings."""
    program = simulator(path, [*STATISTICS, *model.flags, "--schedule", schedule])
    return json.loads(execute(program.command(TRIAL_STEPS), codes=(0, 3)).stdout)


def schedule_costs(bench: Bench, model: Model) -> tuple[bool, list[float]]:
    """Whether the work is short runs, and the nanoseconds of a step under each schedule."""
    progress(f"measuring {model.name} under each schedule")
    path = model.executable(bench)
    trials = [trial(path, model, schedule) for schedule in SCHEDULES]
    allowed = [word for name in ("deadlock", "timelock", "zeno", *trials[0]["properties"])
               for word in ("--allow", name)]
    lengths = [run["steps"] for run in trials if run["steps"] < TRIAL_STEPS]
    short_runs = model.short_runs or bool(lengths)
    # Where only some schedules end by themselves, the others are cut as short, so that all start as many runs.
    steps = max(1, *lengths) if 0 < len(lengths) < len(SCHEDULES) else MOST_STEPS
    limit = ["--steps", str(steps), "--runs"] if short_runs else ["--steps"]
    return short_runs, step_costs(bench, [
        simulator(path, [*STATISTICS, *model.flags, *allowed, "--schedule", schedule], limit=limit)
        for schedule in SCHEDULES])


@section("schedules", "A step under the other schedules, against a step under `earliest`")
def schedules(bench: Bench) -> None:
    rows = []
    ratios: dict[str, list[tuple[float, str]]] = {schedule: [] for schedule in SCHEDULES[1:]}
    for model in wanted(bench, closed_models()):
        short_runs, (earliest, *others) = schedule_costs(bench, model)
        row = [model.name, "short runs" if short_runs else "one run", nanoseconds(earliest)]
        for schedule, cost in zip(ratios, others):
            ratios[schedule].append((cost / earliest, model.name))
            row += [nanoseconds(cost), ratio(cost / earliest)]
        rows.append(row)
    if rows:
        worst = [max(column) for column in ratios.values()]
        rows.append(["Worst", "", "", *(cell for value, name in worst for cell in (name, ratio(value)))])
    table(["Model", "Work", "`earliest`", "`random`", "Ratio", "`latest`", "Ratio"], rows)
