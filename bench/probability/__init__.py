"""`aptc probability` on a protocol with a deadline, a large model, and one whose runs go round for long."""

import json
import math
from pathlib import Path

from harness import EXAMPLES, Bench, require, section, table

HERE = Path(__file__).resolve().parent


@section("probability", "Solving probabilities")
def run(bench: Bench) -> None:
    frames, processes = (8, 2) if bench.quick else (108, 5)
    intact = (0.9 / (0.9 + 1e-6)) ** (3 * frames)
    # The name, the arguments, and the least probability where it is known.
    cases: list[tuple[str, list[str | Path], float | None]] = [
        ("firewire", [EXAMPLES / "firewire.aptc", "--set", "Deadline=10000"], 0.989969),
        ("coin", [HERE / "coin.aptc", "-D", f"N={processes}"], None),
        ("senders", [HERE / "senders.aptc", "--set", f"Frames={frames}"], intact),
    ]
    rows = []
    for name, arguments, expected in cases:
        if not bench.wants(name):
            continue
        measurement = bench.measure([bench.aptc, "probability", *arguments, "--report", "json"])
        report = json.loads(measurement.stdout)
        (answer,) = report["properties"].values()
        require(expected is None or math.isclose(answer["min"], expected, rel_tol=1e-6),
                f"{name} gives {answer['min']}, not {expected}")
        rows.append([name, f"{report['states']:,}", f"{bench.cost(measurement):.2f}",
                     f"{measurement.peak_bytes / 2**20:.0f}", f"{answer['min']:.7g}", f"{answer['max']:.7g}"])
    print("Time and memory include compiling.\n")
    table(["Model", "States", "Seconds", "Peak MiB", "Least", "Greatest"], rows)
