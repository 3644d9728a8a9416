"""Checks each model against a twin, and then checks that a wrong time and an unfair order of ties are both caught."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from harness import Bench, BenchError
from simulation.programs import HERE, TWIN_KINDS
from simulation.suite import CAN, PAR, SUITE, Model

bench = Bench(Path(sys.argv[1]), Path(sys.argv[2]), quick=True, repeat=1, models=[], cpu_time=True)


def check(model: Model, source: Path) -> str:
    try:
        model.checked_twin(bench, source, model.sample(model.build(bench)))
    except BenchError as error:
        return str(error)
    return f"{model.name} agrees with {source.parent.name}/{source.name}"


def check_briefly(model: Model) -> str:
    return check(replace(model, checked=max(1, model.checked // 4)), model.twin_source("handwritten"))


def rewrite(path: Path, old: str, new: str) -> None:
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


for kind in TWIN_KINDS:
    assert set((HERE / kind).glob("*.cpp")) == {model.twin_source(kind) for model in SUITE}

# A SystemC twin is slow to compile. The hand-written one shows as well when its specification has changed.
print(check(PAR, PAR.twin_source("systemc")))
with ThreadPoolExecutor(2) as pool:
    # The models that borrow their twins come last, when those have been compiled.
    for borrowing in (False, True):
        print(*pool.map(check_briefly, [model for model in SUITE if bool(model.twins) == borrowing]), sep="\n")

copy = Path(shutil.copytree(HERE, bench.work / "copy"))
slower = Path(shutil.copy(PAR.source, copy / "slower.aptc"))
rewrite(slower, "time = 12", "time = 15")
print(check(replace(PAR, source=slower), PAR.twin_source("handwritten")))

# This twin gives an idle bus to the lowest of the messages that are released together. Its counts stay right.
rewrite(copy / "logic/Can.h", "generator.below(++rivals) == 0", "message < carried")
print(check(CAN, (copy / "handwritten/can.cpp").rename(copy / "handwritten/unfair.cpp")))
