"""The models. Each model of the suite has a twin in systemc/ and in handwritten/ that does the same work."""

from dataclasses import dataclass
from pathlib import Path

from harness import EXAMPLES, Bench

from .programs import CHECKED_STEPS, HERE, Program, Work, require_same_work, simulator, twin, work_done

MODELS = HERE / "models"


@dataclass(frozen=True)
class Model:
    source: Path
    # True if a run ends by itself, so that the work is many short runs and not one long one.
    short_runs: bool = False
    # A declaration that settles the model's ties, as a twin does by the order of its code.
    tie_order: str = ""

    @property
    def twin_name(self) -> str:
        return self.source.stem

    @property
    def name(self) -> str:
        return f"{self.source.stem}_ordered" if self.tie_order else self.source.stem

    def specification(self, bench: Bench) -> Path:
        if not self.tie_order:
            return self.source
        path = bench.work / f"{self.name}.aptc"
        path.write_text(f"{self.source.read_text()}\n{self.tie_order}\n")
        return path

    def build(self, bench: Bench) -> Program:
        path = bench.build_simulator(self.specification(bench))
        return simulator(path, limit="--runs" if self.short_runs else "--steps")

    def work(self, program: Program) -> Work:
        return work_done(program, CHECKED_STEPS // 100 if self.short_runs else CHECKED_STEPS)

    def checked_twin(self, bench: Bench, kind: str, ours: Work) -> Program:
        program = twin(bench, kind, self.twin_name)
        require_same_work(ours, self.work(program), f"{kind}/{self.twin_name}.cpp")
        return program


PAR = Model(EXAMPLES / "par.aptc")
RING = Model(EXAMPLES / "ring.aptc")
QUEUE = Model(EXAMPLES / "queue.aptc")
SLIDING_WINDOW = Model(EXAMPLES / "sliding_window.aptc")

SUITE = [
    PAR,
    RING,
    QUEUE,
    SLIDING_WINDOW,
    Model(SLIDING_WINDOW.source, tie_order="priority restart > get > put > lost > default > ack > frame > expire;"),
    Model(MODELS / "tandem.aptc"),
    Model(MODELS / "repairer.aptc"),
    Model(MODELS / "phold.aptc"),
    Model(EXAMPLES / "aloha.aptc"),
    Model(EXAMPLES / "brp.aptc", short_runs=True),
]

WITHOUT_TWINS = [Model(EXAMPLES / "abp.aptc"), Model(EXAMPLES / "raft.aptc"), Model(MODELS / "spawn.aptc")]


def wanted(bench: Bench, models: list[Model]) -> list[Model]:
    return [model for model in models if bench.wants(model.name)]
