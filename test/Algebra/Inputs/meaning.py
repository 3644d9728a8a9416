"""Asks `aptc equiv` whether a transformation has kept the meaning of a specification.

    meaning.py FILE...    normalizes each file and compares
"""

import re
import subprocess
import sys
from pathlib import Path


def aptc(text, command, *flags):
    done = subprocess.run(["aptc", command, "-", "-w", *flags], input=text, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"aptc {command} exited with {done.returncode}:\n{done.stdout}{done.stderr}\non:\n{text}")
    return done.stdout


def equations(text, name):
    """The equations of a printed specification under new names, with `init` as the process `name`."""
    body = text[re.search(r"^(proc|init)\b", text, re.M).start():]
    for process in re.findall(r"^proc ([\w']+)", body, re.M):
        body = re.sub(rf"(?<![\w']){process}(?![\w'])", f"{name}_{process}", body)
    return re.sub(r"^init\b", f"proc {name} =", body, flags=re.M)


def assert_same(before, after, *flags):
    """The equations of `after` are read in the theory of `before`."""
    both = re.sub(r"^init\b", "proc Before =", before, flags=re.M) + equations(after, "After")
    aptc(both + "init Before;\n", "equiv", "Before", "After", "--jobs", "1", "--max-states", "200000", *flags)


if __name__ == "__main__":
    for path in sys.argv[1:]:
        source = Path(path).read_text()
        assert_same(source, aptc(source, "normalize"))
