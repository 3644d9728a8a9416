"""The models. Each model of the suite has a twin in systemc/ and in handwritten/ that gives the same distributions."""

from dataclasses import dataclass, replace
from pathlib import Path

from harness import EXAMPLES, Bench

from .agreement import Figures, require_agreement, sample
from .programs import HERE, STATISTICS, Program, simulator, steps_taken, twin

MODELS = HERE / "models"


@dataclass(frozen=True)
class Model:
    source: Path
    # The time, or the number of runs, of each simulation by which a twin is checked: some 300,000 steps.
    checked: int = 0
    # True if the work is many short runs, and not one long one.
    short_runs: bool = False
    # The flags that end a short run, or that allow what it finds.
    flags: tuple[str, ...] = ()
    # The name of the twins, if they are those of another model.
    twins: str = ""
    # True if the compiler must not be tuned on this model, so that it shows what to expect of a new one.
    held_out: bool = False
    # A declaration that settles the model's ties. Such a variant has a row of its own, and is left out of the means.
    tie_order: str = ""

    @property
    def name(self) -> str:
        return f"{self.source.stem}_ordered" if self.tie_order else self.source.stem

    def twin_source(self, kind: str) -> Path:
        return HERE / kind / f"{self.twins or self.source.stem}.cpp"

    def specification(self, bench: Bench) -> Path:
        if not self.tie_order:
            return self.source
        path = bench.work / f"{self.name}.aptc"
        path.write_text(f"{self.source.read_text()}\n{self.tie_order}\n")
        return path

    def executable(self, bench: Bench) -> Path:
        return bench.build_simulator(self.specification(bench))

    def build(self, bench: Bench) -> Program:
        """The simulator with its statistics, for an amount of time or of runs, as the twins take it."""
        return simulator(self.executable(bench), [*STATISTICS, *self.flags],
                         limit=["--runs" if self.short_runs else "--until"])

    def sample(self, program: Program) -> list[Figures]:
        return sample(program, self.checked)

    def checked_twin(self, bench: Bench, source: Path, ours: list[Figures]) -> Program:
        program = twin(bench, source)
        require_agreement(ours, self.sample(program), f"{source.parent.name}/{source.name}")
        return program

    def systemc_steps(self, bench: Bench) -> Program:
        """The SystemC twin, whose cost is counted in the steps that aptc takes for the same work."""
        return replace(twin(bench, self.twin_source("systemc")),
                       steps_per_amount=steps_taken(self.build(bench), self.checked) / self.checked)


PAR = Model(EXAMPLES / "par.aptc", 500_000)
RING = Model(EXAMPLES / "ring.aptc", 15_000)
QUEUE = Model(EXAMPLES / "queue.aptc", 100_000)
SLIDING_WINDOW = Model(EXAMPLES / "sliding_window.aptc", 50_000)
CAN = Model(EXAMPLES / "can.aptc", 50_000_000)

SUITE = [
    PAR,
    replace(PAR, source=MODELS / "par_paper.aptc", twins="par"),
    RING,
    replace(RING, source=MODELS / "ring_paper.aptc", twins="ring"),
    QUEUE,
    SLIDING_WINDOW,
    Model(EXAMPLES / "tandem.aptc", 15_000),
    Model(MODELS / "repairer.aptc", 100_000),
    Model(EXAMPLES / "phold.aptc", 30),
    Model(EXAMPLES / "aloha.aptc", 4_000),
    Model(EXAMPLES / "brp.aptc", 4_000, short_runs=True, flags=("--allow", "delivered")),
    CAN,
    Model(EXAMPLES / "gossip.aptc", 20, short_runs=True, flags=("--stop-on", "everyone")),
    Model(EXAMPLES / "two_choices.aptc", 600),
    Model(MODELS / "newreno.aptc", 30_000),
    # Its terms run out after some 1,000,000 ms, and then nothing more is sent. The twins have the same length of run.
    Model(MODELS / "raft_log.aptc", 8, short_runs=True, flags=("--until", "100000")),
    Model(MODELS / "radio_grid.aptc", 400),
    Model(MODELS / "arbiter.aptc", 150_000),
    Model(MODELS / "cellular.aptc", 8_000, held_out=True),
    Model(MODELS / "storage.aptc", 200_000, held_out=True),
    Model(MODELS / "crossbar.aptc", 20_000),
]

VARIANTS = [replace(SLIDING_WINDOW, tie_order="priority restart > get > put > lost > default > ack > frame > expire;")]

WITHOUT_TWINS = [Model(EXAMPLES / "abp.aptc"), Model(MODELS / "spawn.aptc")]


def wanted(bench: Bench, models: list[Model]) -> list[Model]:
    return [model for model in models if bench.wants(model.name)]
