"""Measures aptc against its peers, and prints the results as Markdown."""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path

from harness import ROOT, SECTIONS, Bench, BenchError, execute, progress


def import_sections() -> None:
    packages = [path.parent.name for path in (ROOT / "bench").glob("*/__init__.py")]
    for package in sorted(packages, key=lambda name: (name != "simulation", name)):
        importlib.import_module(package)


def parse_arguments() -> argparse.Namespace:
    listing = "".join(f"\n  {section.name:12} {section.title}" for section in SECTIONS)
    parser = argparse.ArgumentParser(
        prog="bench/run", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"sections:{listing}\n\nExample:\n  bench/run speed --model par")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help="the sections to run (default: all)")
    parser.add_argument("--model", action="append", default=[], help="only this model; may be repeated")
    parser.add_argument("--quick", action="store_true", help="short runs, to see that everything works")
    parser.add_argument("--repeat", type=int, help="keep the fastest of this many runs (default: 3, or 1 if quick)")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, which is steadier on a busy host")
    parser.add_argument("--aptc", type=Path, default=ROOT / "build/bin/aptc", help="the compiler to measure")
    parser.add_argument("--work", type=Path, default=ROOT / "build/bench-work", help="where to build the programs")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - {section.name for section in SECTIONS}:
        parser.error(f"there is no section '{name}'; --help lists them")
    if arguments.repeat is not None and arguments.repeat < 1:
        parser.error("--repeat must be at least 1")
    return arguments


def describe_host() -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    compiler = execute(["g++", "-dumpfullversion"]).stdout.strip()
    return f"{processor[1] if processor else os.uname().machine}, {os.cpu_count()} cores, g++ {compiler}"


def main() -> int:
    import_sections()
    arguments = parse_arguments()
    bench = Bench(aptc=arguments.aptc.resolve(), work=arguments.work.resolve(), quick=arguments.quick,
                  repeat=arguments.repeat or (1 if arguments.quick else 3), models=arguments.model,
                  cpu_time=arguments.cpu_time)
    bench.work.mkdir(parents=True, exist_ok=True)
    print(f"{describe_host()}. {'CPU' if bench.cpu_time else 'Elapsed'} time, fastest of {bench.repeat}.\n")

    status = 0
    for section in SECTIONS:
        if arguments.sections and section.name not in arguments.sections:
            continue
        print(f"### {section.title}\n", flush=True)
        try:
            section.run(bench)
        except BenchError as error:
            progress(f"{section.name} failed: {error}")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
