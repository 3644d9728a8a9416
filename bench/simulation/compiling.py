"""How long `aptc build` takes."""

from harness import Bench, goal, peer_command, ratio, section, table

from .programs import HERE, MODELS, simulator, work_done


@section("build", "Build time against g++ -O2 on the SystemC twin")
def build(bench: Bench) -> None:
    rows = []
    for model in filter(bench.wants, MODELS):
        ours = bench.cost(bench.measure([bench.aptc, "build", MODELS[model], "-o", model]))
        row = [model, f"{ours:.3f} s", "", "", ""]
        twin = HERE / "systemc" / f"{model}.cpp"
        if twin.exists():
            theirs = bench.cost(bench.measure(peer_command(twin, bench.work / f"systemc-{model}", "-lsystemc")))
            verdict = goal(ours <= theirs / 4, "0.25x") if model == "par" else ""
            row[2:] = [f"{theirs:.3f} s", ratio(ours / theirs), verdict]
        rows.append(row)
    table(["Model", "`aptc build`", "g++", "Ratio", "Goal"], rows)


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
    builds = bench.compare([[bench.aptc, "build", source, "-o", source.stem] for source in sources])
    for source in sources:
        work_done(simulator(source.with_suffix("")), 10_000)

    rows = []
    for size, measurement in zip(sizes, builds):
        growth, linear = bench.cost(measurement) / bench.cost(builds[0]), size / sizes[0]
        verdict = goal(growth <= 1.25 * linear, f"about {linear:.0f}x") if linear > 1 else ""
        rows.append([f"{size:,}", f"{bench.cost(measurement):.2f} s", ratio(growth), verdict])
    table(["Equations", "`aptc build`", "Growth", "Goal"], rows)
