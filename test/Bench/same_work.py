import sys
from pathlib import Path

from harness import Bench, BenchError
from simulation.programs import HERE, MODELS, peer, require_same_work, simulator, work_done

STEPS = 4_000_000

bench = Bench(Path(sys.argv[1]), Path(sys.argv[2]), quick=True, repeat=1, models=[], cpu_time=True)
sources = sorted(HERE.glob("*/*.cpp"))
ours = {model: work_done(simulator(bench.build_simulator(MODELS[model])), STEPS)
        for model in {source.stem for source in sources}}
for source in sources:
    name = f"{source.parent.name}/{source.stem}"
    require_same_work(ours[source.stem], work_done(peer(bench, source.parent.name, source.stem), STEPS), name)
    print(name, "agrees")

changed = bench.work / "changed.aptc"
changed.write_text(MODELS["par"].read_text().replace("time = 12", "time = 15"))
try:
    require_same_work(ours["par"], work_done(simulator(bench.build_simulator(changed)), STEPS), "a longer time-out")
except BenchError as error:
    print(error)
