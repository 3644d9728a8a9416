"""What three measures add to the time of a run."""

import json
from pathlib import Path

from harness import Bench, ratio, require, section, table

MODELS = Path(__file__).parent / "models"

CASES = [
    ("queue", ["latency(arrive, depart)", "level(arrive, depart)", "count(depart)"]),
    ("queue", ["latency(arrive, depart)", "latency(arrive, serve)", "level(arrive, depart)"]),
    ("stations", ["latency(arrive(i), depart(i))", "level(arrive, depart)", "value(size(n), n)"]),
    ("stations", ["latency(arrive(i), depart(i)) by i", "level(arrive(i), depart(i)) by i", "held(size(n), n)"]),
]


@section("measures", "The cost of three measures")
def measure_cost(bench: Bench) -> None:
    steps = 10_000_000 if bench.quick else 100_000_000
    rows = []
    for model, measures in CASES:
        if not bench.wants(model):
            continue
        source = MODELS / f"{model}.aptc"
        programs = [bench.build_simulator(source, name="unmeasured"),
                    bench.build_simulator(source, *(f"--measure={text}" for text in measures), name="measured")]
        plain, measured = bench.compare([[program, "--steps", steps, "--seed", 1, "--stats", "json"]
                                         for program in programs])
        counts = [figures["count"] for figures in json.loads(measured.stdout)["measures"].values()]
        require(len(counts) == 3 and min(counts) > steps / 10, f"the measures of {model} saw too little: {counts}")
        costs = [f"{bench.cost(run) / steps * 1e9:.1f} ns" for run in (plain, measured)]
        rows.append([f"{model}: {'; '.join(measures)}", *costs, ratio(bench.cost(measured) / bench.cost(plain))])
    table(["Model and measures", "Step without", "Step with", "Ratio"], rows)
