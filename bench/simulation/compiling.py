"""How long `aptc build` takes."""

from harness import Bench, execute, peer_command, ratio, section, table

from .programs import HERE, simulator, work_done
from .suite import PAR, SUITE, wanted


@section("build", "Build time against g++ -O2 on the SystemC twin")
def build(bench: Bench) -> None:
    rows = []
    for model in wanted(bench, [PAR] if bench.quick and not bench.models else SUITE):
        if model.tie_order:
            continue
        ours = bench.measure([bench.aptc, "build", model.specification(bench), "-o", model.name])
        # g++ takes long enough for one run to do.
        theirs = execute(peer_command(HERE / "systemc" / f"{model.twin_name}.cpp", bench.work / "twin", "-lsystemc"))
        rows.append([model.name, f"{ours.seconds:.3f} s", f"{ours.cpu_seconds:.3f} s", f"{theirs.seconds:.3f} s",
                     f"{theirs.cpu_seconds:.3f} s", ratio(bench.cost(ours) / bench.cost(theirs))])
    table(["Model", "`aptc build`, elapsed", "CPU", "g++, elapsed", "CPU", "Ratio"], rows)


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
        work_done(simulator(source.with_suffix("")), 10_000)

    table(["Equations", "`aptc build`", "Growth"],
          [[f"{size:,}", f"{bench.cost(run):.2f} s", ratio(bench.cost(run) / bench.cost(builds[0]))]
           for size, run in zip(sizes, builds)])
