"""The models. Each model of the suite has a twin in systemc/ and in handwritten/ that does the same work."""

import re
from dataclasses import dataclass
from pathlib import Path

from harness import EXAMPLES, Bench

from .programs import HERE, Program, Work, require_same_work, simulator, twin, work_done

MODELS = HERE / "models"


@dataclass(frozen=True)
class Model:
    source: Path
    # True if the work is many short runs, and not one long one.
    short_runs: bool = False
    # The flags that end a short run, if it does not end by itself.
    ending: tuple[str, ...] = ()
    # The steps or runs over which a twin's work is compared, and how far it may then differ.
    checked: int = 4_000_000
    tolerance: float = 0.02
    # A declaration that settles the model's ties, as a twin does by the order of its code.
    tie_order: str = ""

    @property
    def twin_name(self) -> str:
        return self.source.stem

    @property
    def name(self) -> str:
        return f"{self.source.stem}_ordered" if self.tie_order else self.source.stem

    def specification(self, bench: Bench) -> Path:
        """A copy without measures and properties, since a twin only counts its actions."""
        text = re.sub(r"^(measure|property) [^;]*;", "", self.source.read_text(), flags=re.MULTILINE)
        path = bench.work / f"{self.name}.aptc"
        path.write_text(f"{text}\n{self.tie_order}\n")
        return path

    def executable(self, bench: Bench) -> Path:
        return bench.build_simulator(self.specification(bench))

    def build(self, bench: Bench) -> Program:
        return simulator(self.executable(bench), limit=[*self.ending, "--runs" if self.short_runs else "--steps"])

    def work(self, program: Program) -> Work:
        return work_done(program, self.checked)

    def checked_twin(self, bench: Bench, kind: str, ours: Work) -> Program:
        program = twin(bench, kind, self.twin_name)
        require_same_work(ours, self.work(program), f"{kind}/{self.twin_name}.cpp", self.tolerance)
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
    Model(EXAMPLES / "tandem.aptc"),
    Model(MODELS / "repairer.aptc"),
    Model(EXAMPLES / "phold.aptc"),
    Model(EXAMPLES / "aloha.aptc"),
    Model(EXAMPLES / "brp.aptc", short_runs=True, checked=40_000),
    Model(EXAMPLES / "can.aptc"),
    # The length of a run varies by a sixth, and a run is some 24,000 steps.
    Model(EXAMPLES / "gossip.aptc", short_runs=True, ending=("--stop-on", "everyone"), checked=400, tolerance=0.05),
    Model(EXAMPLES / "two_choices.aptc"),
]

WITHOUT_TWINS = [Model(EXAMPLES / "abp.aptc"), Model(EXAMPLES / "raft.aptc"), Model(MODELS / "spawn.aptc")]


def wanted(bench: Bench, models: list[Model]) -> list[Model]:
    return [model for model in models if bench.wants(model.name)]
