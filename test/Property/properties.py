"""Compares the compiler with a direct implementation of the transition rules, on seeded random specifications.

  runs       every run of the simulator, optimised or not, is allowed, and under `earliest` acts as early as it can
  odds       each action happens as often as the exact odds say, in short runs and in long ones
  explore    the state space is the one that the rules give
  normalize  so is the state space of the normal form

The cases are small `terms` that nest the paper's operators in any way, live `networks` of communicating processes, or
`races`, which are networks in the shapes for which a network loop has shortcuts.
"""

from __future__ import annotations

import argparse
import shlex
import sys
import tempfile
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from random import Random
from typing import Callable, Iterator, Mapping

import census
import races
from compare import Disagreement, check_run, check_state_space
from networks import random_network
from odds import LONG_RUNS, Moments, Odds, check_long_runs, check_short_runs
from random_terms import random_specification
from schedules import CHAINS
from shrink import shrink
from states import Unsuitable, forget_states
from terms import Specification, Theory
from tools import ENGINES, Compiler, Refusal, Simulator

SHORT_RUNS = 10_000
SHORT_HORIZONS = (2, 3, 5, 8)  # ticks; the longest whose odds are not too much work is used
LONG_RUN_STEPS = {"fused": 40_000, "network": 40_000, "tree": 8_000}
LEAST_CASES_OF_SHORTCUT = 2

# It gets a simulator and the name of the engine that is in it.
Check = Callable[[Simulator, str], None]


@dataclass
class Case:
    compiler: Compiler
    seed: int
    is_network: bool
    engines: list[str]
    schedules: list[str]
    optimised: bool
    seen: Counter[str] = field(default_factory=Counter)

    def on_each_engine(self, specification: Specification, check: Check) -> None:
        for engine in self.engines:
            flags = ["--engine", engine, *["-O0"] * (not self.optimised)]
            used = engine
            try:
                used = "tree" if engine == "tree" else self.compiler.engine_used(specification, engine)
                self.seen.update({f"asked for {engine}": 1, f"ran on {engine}": used == engine})
                if used == engine or "tree" not in self.engines:
                    check(self.compiler.build(specification, *flags), used)
            except Disagreement as fault:
                self.engines = [engine]
                raise type(fault)(f"on {used}, with {' '.join(flags)} {fault}") from None

    @contextmanager
    def blaming(self, schedule: str, flags: list[object]) -> Iterator[None]:
        """Adds the flags to a fault, and leaves only its schedule to be tried on smaller specifications."""
        try:
            yield
        except Disagreement as fault:
            self.schedules = [schedule]
            raise Disagreement(f"{' '.join(map(str, flags))}: {fault}") from None


def runs(case: Case, specification: Specification) -> None:
    steps, until = (25, 40) if case.is_network else (6, 12)

    def check(simulator: Simulator, _: str) -> None:
        for schedule in case.schedules:
            for seed in range(case.seed, case.seed + (2 if schedule == "earliest" else 1)):
                flags = [*simulator.flags(schedule, seed, until), "--steps", steps]
                with case.blaming(schedule, flags):
                    case.seen.update(check_run(specification, simulator.trace(flags), schedule, steps, until))
                case.seen["runs"] += 1

    case.on_each_engine(specification, check)


def odds_checks(case: Case, specification: Specification, schedule: str) -> list[Check]:
    """The comparisons for which the exact answer is not too much work."""
    forget_states()
    exact = Odds(specification, schedule)

    def short(horizon: int, moments: Moments, simulator: Simulator, engine: str) -> None:
        flags = [*simulator.flags(schedule, case.seed, horizon), "--runs", SHORT_RUNS]
        with case.blaming(schedule, flags):
            check_short_runs(exact.names, moments, simulator.statistics(flags))
        case.seen[f"short runs of {schedule} on {engine}"] += 1

    def long(rates: dict[str, float], bias: float, simulator: Simulator, engine: str) -> None:
        ticks = round(LONG_RUN_STEPS[engine] / rates["steps"])
        flags = [simulator.flags(schedule, case.seed * LONG_RUNS + run, ticks) for run in range(LONG_RUNS)]
        with case.blaming(schedule, flags[0]):
            check_long_runs(exact.names, rates, bias, ticks, [simulator.statistics(one) for one in flags])
        case.seen[f"long runs of {schedule} on {engine}"] += 1

    checks: list[Check] = []
    with suppress(Unsuitable):
        for horizon in SHORT_HORIZONS:
            checks = [partial(short, horizon, exact.moments(exact.start, horizon))]
        checks.append(partial(long, *exact.rates()))
    return checks


def odds(case: Case, specification: Specification) -> None:
    checks = [check for schedule in case.schedules for check in odds_checks(case, specification, schedule)]
    if not checks:
        raise Unsuitable("there are no exact odds")

    def check_all(simulator: Simulator, engine: str) -> None:
        for check in checks:
            check(simulator, engine)

    case.on_each_engine(specification, check_all)


def explore(case: Case, specification: Specification) -> None:
    depth = 5 if case.is_network else 4
    check_state_space(specification, case.compiler.state_space(specification.text(), depth), depth)


def normalize(case: Case, specification: Specification) -> None:
    check_state_space(specification, case.compiler.state_space(case.compiler.normal_form(specification), 4), 4)


PROPERTIES = {check.__name__: check for check in (runs, odds, explore, normalize)}


def suits_fusion(options: argparse.Namespace, seed: int) -> bool:
    """Whether a network is made for a fused loop, which holds the product of its components and takes no broadcast."""
    if options.engine == ["fused"]:
        return True
    return seed % 2 == 0 if options.property == "odds" else ENGINES[seed % len(ENGINES)] == "fused"


def generate(options: argparse.Namespace, seed: int) -> tuple[Specification, set[str]]:
    if options.family == "terms":
        specification = random_specification(Random(seed), Theory(discrete=seed % 2 == 0, relative=seed % 4 < 2))
        return specification, census.constructs(specification)
    if options.family == "races":
        specification, shape = races.random_race(seed)
        return specification, {f"shape: {shape}"}
    fusable = suits_fusion(options, seed)
    specification, shapes = random_network(Random(seed), extended=seed % 4 > 0 and not options.paper_style,
                                           small=fusable or options.property == "odds", broadcasts=not fusable)
    return specification, shapes | census.constructs(specification)


def make_case(options: argparse.Namespace, folder: Path, seed: int) -> Case:
    """Exact odds cost more than a build, so there the schedules take turns. Otherwise the engines do."""
    engines, schedules = list(ENGINES), list(CHAINS)
    if options.family == "races":
        engines = ["network"]
    elif options.property == "odds":
        schedules = [schedules[seed % len(schedules)]]
        engines = [engine for engine in engines if engine != "fused" or suits_fusion(options, seed)]
    else:
        engines = [engines[seed % len(engines)]]
    # Optimising takes most of a build, so only some cases have it.
    return Case(Compiler(options.aptc, folder), seed, options.family != "terms", options.engine or engines,
                options.schedule or schedules, optimised=seed % 5 == 0)


def shrunk(check: Callable[[Case, Specification], None], case: Case, specification: Specification,
           fault: Disagreement) -> tuple[Specification, Disagreement]:
    faults = [fault]

    def fails(candidate: Specification) -> bool:
        forget_states()
        try:
            case.compiler.check(candidate)
            check(case, candidate)
        except (Refusal, Unsuitable):
            return False
        except Disagreement as other:
            faults.append(other)
            return True
        return False

    return (specification if isinstance(fault, Refusal) else shrink(specification, fails)), faults[-1]


def too_few(seen: Counter[str], least: Mapping[str, float]) -> list[str]:
    return [f"{name}: {seen[name]}, of at least {count:g}" for name, count in least.items() if seen[name] < count]


def shortfalls(options: argparse.Namespace, seen: Counter[str]) -> list[str]:
    """What the cases were meant to reach, and did not."""
    if options.family == "races":
        return too_few(seen, {f"shape: {name}": options.cases // len(races.SHAPES) or 1 for name in races.SHAPES}
                       | {f"shortcut: {name}": LEAST_CASES_OF_SHORTCUT for name in races.SHORTCUTS}
                       | {f"{length} runs of {schedule} on network": 0.75 * options.cases
                          for length in ("short", "long") for schedule in CHAINS})
    networks = options.family == "networks"
    least: dict[str, float] = dict.fromkeys(census.IN_NETWORKS if networks else census.IN_TERMS, 1)
    least["cases that were checked"] = 0.8 * options.cases
    if options.property == "runs":
        least["steps"] = seen["runs"] * (20 if networks else 1)
        least["communications"] = seen["runs"] * 3 if networks else 1
        least["steps of several actions"] = 1
        least["broadcasts that several hear"] = networks
    if options.property == "odds":
        for engine in ENGINES:
            for schedule in CHAINS:
                least[f"short runs of {schedule} on {engine}"] = options.cases / 20
                least[f"long runs of {schedule} on {engine}"] = 1
    if networks and options.property in ("runs", "odds"):
        least.update({f"ran on {engine}": max(1, 0.5 * seen[f"asked for {engine}"]) for engine in ENGINES})
    return too_few(seen, least)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("property", choices=PROPERTIES)
    parser.add_argument("family", choices=["terms", "networks", "races"])
    parser.add_argument("--aptc", default="aptc", help="the compiler")
    parser.add_argument("--cases", type=int, default=30)
    parser.add_argument("--seed", type=int, default=0, help="of the first case; the others count up from it")
    parser.add_argument("--engine", action="append", choices=ENGINES,
                        help="run every case on this engine; may be repeated")
    parser.add_argument("--schedule", action="append", choices=CHAINS, help="run every case under it; may be repeated")
    parser.add_argument("--paper-style", action="store_true", help="no channels, urgency, priority or instants")
    parser.add_argument("--coverage", action="store_true",
                        help="also fail unless the cases reach every construct, and mostly the engine asked for")
    parser.add_argument("--shrink", type=Path, metavar="FOLDER", help="make each failing case small, and save it here")
    options = parser.parse_args()
    if (options.property, options.family) in (("odds", "terms"), ("normalize", "networks"), ("normalize", "races")):
        parser.error(f"{options.property} does not apply to {options.family}")
    return options


def main() -> int:
    options = parse_arguments()
    check = PROPERTIES[options.property]
    failures = 0
    seen: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(options.seed, options.seed + options.cases):
            forget_states()
            specification, constructs = generate(options, seed)
            case = make_case(options, Path(folder), seed)
            try:
                check(case, specification)
                seen.update([*constructs, "cases that were checked"])
                seen.update(case.seen)
                if options.family == "races":
                    seen.update(races.shortcuts_tested(case.compiler.plan(specification, "network"), case.seen))
            except Unsuitable:
                seen["cases that were too much work"] += 1
            except Disagreement as fault:
                failures += 1
                if options.shrink:
                    specification, fault = shrunk(check, case, specification, fault)
                heading = f"case {seed} of {shlex.join(sys.argv[1:])}\n{fault}"
                report = "".join(f"// {line}\n" for line in heading.splitlines()) + specification.text()
                if options.shrink:
                    (options.shrink / f"{options.property}-{options.family}-{seed}.aptc").write_text(report)
                print(report, flush=True)
    print(f"{failures} of {options.cases} cases disagree")
    counts = [name for name in seen if name not in census.IN_TERMS + census.IN_NETWORKS]
    print("".join(f"  {name}: {seen[name]}\n" for name in sorted(counts)), end="")
    missing = shortfalls(options, seen) if options.coverage else []
    print("".join(f"too little of {line}\n" for line in missing), end="")
    return 1 if failures or missing else 0


if __name__ == "__main__":
    sys.exit(main())
