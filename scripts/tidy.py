"""Runs clang-tidy, on all cores, over the files named on stdin.

Files that are compiled together, as one unit, are also checked together. A unit is skipped if it has passed before with
the same flags, checks and headers, as Ninja recorded them.
"""

import functools
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

TIDY = "clang-tidy-19"
ROOT = Path(__file__).resolve().parent.parent
PASSED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "aptc" / "tidy"


def read_inputs(build: Path, units: set[Path]) -> dict[Path, list[Path]]:
    """Every file that each unit read when it was last compiled."""
    listing = subprocess.check_output(["ninja", "-t", "deps"], cwd=build, text=True)
    inputs = {}
    for record in listing.split("\n\n"):
        paths = [Path(os.path.normpath(build / line.strip())) for line in record.splitlines()[1:]]
        # What a precompiled header has read comes first, and that header is a unit too.
        for unit in [path for path in paths if path in units and "cmake_pch" not in path.name][:1]:
            inputs[unit] = paths
    return inputs


@functools.cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes() if path.exists() else b"").digest()


class Linter:
    def __init__(self, build: Path) -> None:
        self.build = build
        entries = json.loads((build / "compile_commands.json").read_text())
        self.commands = {Path(entry["file"]): entry["command"] for entry in entries}
        self.inputs = read_inputs(build, {Path(entry["file"]) for entry in entries})
        self.units = {path: unit for unit, paths in self.inputs.items() for path in paths}
        self.units.update({unit: unit for unit in self.commands})
        self.version = subprocess.check_output([TIDY, "--version"], text=True)

    def stamp(self, source: Path) -> Path | None:
        if source not in self.inputs:
            return None
        key = hashlib.sha256((self.version + self.commands[source].replace(str(ROOT), "")).encode())
        for path in [folder / ".clang-tidy" for folder in source.parents] + self.inputs[source]:
            if path.exists():
                key.update(digest(path))
        return PASSED / key.hexdigest()

    def lint(self, source: Path) -> bool:
        stamp = self.stamp(source)
        if stamp and stamp.exists():
            return True
        result = subprocess.run([TIDY, "--quiet", "-p", self.build, source], capture_output=True, text=True)
        if result.returncode != 0:
            print(result.stdout + result.stderr, flush=True)
        elif stamp:
            stamp.touch()
        return result.returncode == 0


def main() -> int:
    linter = Linter(Path(sys.argv[1]).resolve())
    sources = [Path(name).resolve() for name in sys.stdin.read().splitlines()]
    unbuilt = [source for source in sources if source not in linter.units]
    for source in unbuilt:
        print(f"{source}: error: no CMake target compiles this file; add it to test/Lint/CMakeLists.txt")
    units = sorted({linter.units[source] for source in sources if source in linter.units})
    PASSED.mkdir(parents=True, exist_ok=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(linter.lint, units))
    return 0 if all(results) and not unbuilt else 1


if __name__ == "__main__":
    sys.exit(main())
