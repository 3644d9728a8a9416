"""Takes the quick form of the coverage study. Usage: quick_coverage.py APTC FOLDER"""

import sys
from pathlib import Path

from harness import Bench
from measures.coverage import CASES, take_trials

bench = Bench(Path(sys.argv[1]), Path(sys.argv[2]), quick=True, repeat=1, models=[], cpu_time=False)
means, quantiles = [], []
for case in CASES:
    trials = take_trials(bench, case)
    held = [trial.holds for trial in trials]
    print(case.name, sum(held), "of", len(held))
    # Four standard errors below 95%.
    assert sum(held) >= 0.95 * len(held) - 4 * (0.95 * 0.05 * len(held)) ** 0.5, case.name
    means += held
    quantiles += [trial.p99_holds for trial in trials if trial.p99_holds is not None]
assert sum(means) >= 0.92 * len(means)
assert len(quantiles) > 200 and sum(quantiles) >= 0.92 * len(quantiles), (sum(quantiles), len(quantiles))
