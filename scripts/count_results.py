"""Prints one line that sums up a results file of lit."""

import json
import sys
from pathlib import Path

PASSED = {"PASS", "FLAKYPASS", "XFAIL"}
SKIPPED = {"UNSUPPORTED", "SKIPPED"}


def main() -> None:
    tests = json.loads(Path(sys.argv[1]).read_text())["tests"]
    codes = [test["code"] for test in tests if test["code"] != "EXCLUDED"]
    passed = sum(code in PASSED for code in codes)
    skipped = sum(code in SKIPPED for code in codes)
    print(f"{passed} passed, {len(codes) - passed - skipped} failed" + (f", {skipped} skipped" if skipped else ""))


if __name__ == "__main__":
    main()
