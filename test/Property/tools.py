"""The compiler and its simulators, as the properties call them."""

from __future__ import annotations

import json
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from compare import Disagreement
from schedules import MAX_WAIT
from terms import Specification

ENGINES = ("fused", "network", "tree")


class Refusal(Disagreement):
    """The compiler says that the specification is wrong."""


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=120)
    except subprocess.TimeoutExpired:
        raise Disagreement(f"{shlex.join(words[1:])} does not end") from None
    # 3 only says that a deadlock or a timelock was found.
    if done.returncode not in (0, 3):
        kind = Refusal if done.returncode == 1 else Disagreement
        raise kind(f"{shlex.join(words[1:])} exits with {done.returncode}:\n{done.stderr[-2000:]}")
    return done.stdout


@dataclass(frozen=True)
class Simulator:
    specification: Specification
    path: Path

    def flags(self, schedule: str, seed: int, until: int) -> list[object]:
        spell = self.specification.theory.spell
        return ["--schedule", schedule, "--seed", seed, "--until", spell(until), "--max-wait", spell(MAX_WAIT)]

    def trace(self, flags: list[object]) -> list[dict[str, Any]]:
        return [json.loads(line) for line in output_of(self.path, "--trace", "jsonl", *flags).splitlines()]

    def statistics(self, flags: list[object]) -> dict[str, Any]:
        return dict(json.loads(output_of(self.path, "--trace", "none", "--stats", "json", *flags)))


@dataclass(frozen=True)
class Compiler:
    aptc: str
    folder: Path

    def source(self, text: str) -> Path:
        path = self.folder / "case.aptc"
        path.write_text(text)
        return path

    def check(self, specification: Specification) -> None:
        output_of(self.aptc, "check", self.source(specification.text()))

    def plan(self, specification: Specification, engine: str) -> str:
        return output_of(self.aptc, "dump", self.source(specification.text()), "--stage", "plan", "--engine", engine)

    def engine_used(self, specification: Specification, engine: str) -> str:
        """A loop that cannot run the specification leaves it to the tree engine."""
        plan = self.plan(specification, engine)
        found = plan.removeprefix("step loop: ").split(maxsplit=1)[0].rstrip(",:")
        if found not in (engine, "none"):
            raise Disagreement(f"--engine {engine} gives the plan {plan.splitlines()[0]!r}")
        return "tree" if found == "none" else found

    def build(self, specification: Specification, *flags: str) -> Simulator:
        path = self.folder / "case"
        output_of(self.aptc, "build", self.source(specification.text()), *flags, "-o", path)
        return Simulator(specification, path)

    def state_space(self, text: str, depth: int) -> str:
        aut = self.folder / "case.aut"
        output_of(self.aptc, "explore", self.source(text), "--depth", depth, "--aut", aut)
        return aut.read_text()

    def normal_form(self, specification: Specification) -> str:
        return output_of(self.aptc, "normalize", self.source(specification.text()))
