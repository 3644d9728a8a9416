import sys
from pathlib import Path

from harness import Bench, BenchError
from simulation.programs import HERE, TWIN_KINDS
from simulation.suite import PAR, SUITE, Model

bench = Bench(Path(sys.argv[1]), Path(sys.argv[2]), quick=True, repeat=1, models=[], cpu_time=True)
for kind in TWIN_KINDS:
    assert {source.stem for source in (HERE / kind).glob("*.cpp")} == {model.twin_name for model in SUITE}

# A SystemC twin is slow to compile. The hand-written one shows as well when its specification has changed.
for model in SUITE:
    work = model.work(model.build(bench))
    for kind in TWIN_KINDS if model == PAR else ["handwritten"]:
        model.checked_twin(bench, kind, work)
        print(f"{model.name} agrees with its {kind} twin")

changed = Model(bench.work / "sources/changed.aptc")
changed.source.parent.mkdir()
changed.source.write_text(PAR.source.read_text().replace("time = 12", "time = 15"))
try:
    PAR.checked_twin(bench, "handwritten", changed.work(changed.build(bench)))
except BenchError as error:
    print(error)
