"""cuts.py SIMULATOR: fails unless a run that `--steps` cuts short is the beginning of the whole run, traced or not."""

import json
import subprocess
import sys
from collections import Counter

WHOLE = 3000
# The first steps, those around the end of the phase in which all ties are even, and some that are hurried.
CUTS = [*range(1, 6), *range(250, 275), *range(2000, 2030), WHOLE]


def output(schedule: str, steps: int, *flags: str) -> list[str]:
    command = [sys.argv[1], "--seed", "7", "--quiet", "--schedule", schedule, "--steps", str(steps), *flags]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()


def check(schedule: str) -> None:
    whole = output(schedule, WHOLE, "--trace", "jsonl")[1:-1]
    assert len(whole) == WHOLE, f"the run under {schedule} ends by itself"
    steps = [json.loads(line) for line in whole]
    for cut in CUTS:
        where = f"after {cut} steps under {schedule}"
        assert output(schedule, cut, "--trace", "jsonl")[1:-1] == whole[:cut], f"the trace differs {where}"
        report = json.loads(output(schedule, cut, "--trace", "none", "--stats", "json")[0])
        shown = Counter(action.partition("(")[0] for step in steps[:cut] for action in step["step"])
        counted = Counter({name: entry["count"] for name, entry in report["actions"].items()})
        assert (report["steps"], report["time"], counted) == (cut, steps[cut - 1]["time"], shown), \
            f"the statistics differ from the trace {where}"


if __name__ == "__main__":
    for name in ("earliest", "random", "latest"):
        check(name)
