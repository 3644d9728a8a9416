"""How long `aptc build` takes."""

from pathlib import Path

from harness import Bench, execute, mebibytes, peer_command, ratio, require, section, table

from .programs import STATISTICS, simulator, steps_taken
from .suite import PAR, SUITE, wanted


@section("build", "Build time against g++ -O2 on the SystemC twin")
def build(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, [PAR] if bench.quick and not bench.models else SUITE):
        ours = bench.measure([bench.aptc, "build", model.specification(bench), "-o", model.name])
        # g++ takes long enough for one run to do.
        theirs = execute(peer_command(model.twin_source("systemc"), bench.work / "twin", "-lsystemc"))
        rows.append([model.name, f"{ours.seconds:.3f} s", f"{ours.cpu_seconds:.3f} s", f"{theirs.seconds:.3f} s",
                     f"{theirs.cpu_seconds:.3f} s", ratio(bench.cost(ours) / bench.cost(theirs))])
    table(["Model", "`aptc build`, elapsed", "CPU", "g++, elapsed", "CPU", "Ratio"], rows)


def require_running(path: Path) -> None:
    require(steps_taken(simulator(path, STATISTICS), 10_000) == 10_000, f"{path.name} ends too soon")


def controller(size: int) -> str:
    """A state machine of `size` equations with data, a time-out and a rendezvous in each, beside its environment."""
    equations = "".join(
        f"proc S{i}(n: Count) = timeout({2 + i % 5}, wait(r)) . S{(i + 1) % size}((n + {i % 13}) mod 100)"
        f" + delay({2 + i % 5}, late(n)) . S{(7 * i + 3) % size}(n);\n" for i in range(size))
    return ("timing discrete relative;\ntype Count = 0..99;\nact s, r, c, late(Count);\ncomm s | r -> c;\n"
            f"{equations}proc Environment = delay(3, wait(s)) . Environment;\n"
            "init encap({s, r}, S0(0) ||| Environment);\n")


@section("equations", "Build time against the number of equations")
def equations(bench: Bench) -> None:
    sizes = [100, 1_000] if bench.quick else [1_000, 3_000, 10_000]
    sources = [bench.work / f"equations-{size}.aptc" for size in sizes]
    for size, source in zip(sizes, sources):
        source.write_text(controller(size))
    builds = [execute([bench.aptc, "build", source, "-o", source.stem], cwd=bench.work) for source in sources]
    for source in sources:
        require_running(source.with_suffix(""))

    table(["Equations", "`aptc build`", "Growth"],
          [[f"{size:,}", f"{bench.cost(run):.2f} s", ratio(bench.cost(run) / bench.cost(builds[0]))]
           for size, run in zip(sizes, builds)])


def menu(size: int) -> str:
    """A choice among `size` actions that all go on alike."""
    actions = [f"a{i}" for i in range(1, size + 1)]
    return f"act {', '.join(actions)};\nproc P = {' + '.join(f'{name} . delay(1, P)' for name in actions)};\ninit P;\n"


def many_measures(size: int) -> str:
    """One action with `size` values, and a measure for each of them."""
    measures = "".join(f"measure m{i} = count(a({i}));\n" for i in range(size))
    return f"act a(0..{size - 1});\nproc P = sum i: 0..{size - 1} . a(i) . delay(1, P);\ninit P;\n{measures}"


@section("widths", "Build time against the number of alternatives and of measures")
def widths(bench: Bench) -> None:
    cases = [("menu", "a choice among N actions", menu, (200, 550)),
             ("measures", "N measures of one action", many_measures, (200, 2_000))]
    rows = []
    for name, description, text, sizes in cases:
        if not bench.wants(name):
            continue
        for size in (size // 20 if bench.quick else size for size in sizes):
            source = bench.work / f"{name}-{size}.aptc"
            source.write_text(text(size))
            run = execute([bench.aptc, "build", source, "-o", source.stem], cwd=bench.work)
            require_running(source.with_suffix(""))
            rows.append([f"{name}: {description}", f"{size:,}", f"{bench.cost(run):.2f} s", mebibytes(run.peak_bytes)])
    table(["Model", "N", "`aptc build`", "Peak memory"], rows)
