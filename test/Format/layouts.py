"""Formats every specification of the tree, as it is and in random layouts. Usage: layouts.py SOURCE SCRATCH"""

import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

source, scratch = map(Path, sys.argv[1:])
generator = random.Random(1)

COMMENT = r"//[^\n]*|/\*.*?\*/"
# Pieces between which a space can always go. Some are several tokens.
PIECE = re.compile(rf'{COMMENT}|"[^"\n]*"|[()\[\]{{}},;]|(?:(?!//|/\*)[^\s()\[\]{{}},;"])+', re.DOTALL)
COMMENTS = [" // {}\n", "\n// {}\n", " /* {} */", "\n\n/* {} */", " /* {}\n */ "]
SPACES = [" ", " ", "  ", "\t", "\n", "\n      ", "\u00a0"]


def read(path):
    return path.read_text(encoding="utf-8", errors="surrogateescape")


def comments(text):
    return [re.sub(r"\s", "", piece) for piece in PIECE.findall(text) if piece[:2] in ("//", "/*")]


def ir_of(path):
    done = subprocess.run(["aptc-opt", "-w", path], capture_output=True)
    return done.stdout if done.returncode == 0 else None


def format_all(paths):
    """Returns those that have a syntax error."""
    done = subprocess.run(["aptc", "fmt", *paths], capture_output=True, text=True, errors="replace")
    assert done.returncode in (0, 1), done.stderr
    refused = {path for path in paths if f"{path}:" in done.stderr}
    subprocess.run(["aptc", "fmt", "--check", *(set(paths) - refused)], check=True)
    return refused


def scatter(pieces, comment_share):
    text = ""
    for number, piece in enumerate(pieces):
        while generator.random() < comment_share:
            text += generator.choice(COMMENTS).format(number)
        can_touch = text[-1:] in "()[]{},;" or piece in "()[]{},;"
        text += ("" if can_touch and generator.random() < 0.5 else generator.choice(SPACES)) + piece
    return text


shutil.rmtree(scratch, ignore_errors=True)
originals = {}
for folder in ["examples", "bench", "test"]:
    for path in sorted((source / folder).rglob("*.aptc")):
        copy = scratch / path.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        originals[shutil.copyfile(path, copy)] = path

refused = format_all(list(originals))
compiled = []
for copy, path in originals.items():
    if copy in refused:
        assert copy.read_bytes() == path.read_bytes(), path
        assert subprocess.run(["aptc", "dump", "--stage", "ast", path], capture_output=True).returncode == 1, path
        continue
    assert comments(read(copy)) == comments(read(path)), path
    if copy.read_bytes() != path.read_bytes():
        assert ir_of(copy) == ir_of(path), path
    if path.is_relative_to(source / "examples") or path.name == "every-construct.aptc":
        compiled.append(copy)
assert len(originals) - len(refused) > 50 and len(compiled) > 15

# Without comments, all layouts of the same words give one result. With them, each comment stays, and so does the IR.
plain, commented = {}, {}
for copy in [*compiled, scratch / "test/Format/style.aptc"]:
    pieces = [piece for piece in PIECE.findall(read(copy)) if piece[:2] not in ("//", "/*")]
    plain[copy] = [copy.with_name(f"plain{i}-{copy.name}") for i in range(2)]
    for variant in plain[copy]:
        variant.write_text(scatter(pieces, 0))
    for share in [0.02, 0.3]:
        variant = copy.with_name(f"commented{share}-{copy.name}")
        variant.write_text(scatter(pieces, share))
        commented[variant] = (copy, comments(read(variant)))

assert not format_all([*commented, *sum(plain.values(), [])])
for first, second in plain.values():
    assert read(first) == read(second), first
    assert max(map(len, read(first).split("\n"))) <= 120, first
same_ir = 0
for variant, (copy, expected) in commented.items():
    assert comments(read(variant)) == expected, variant
    if variant.name.startswith("commented0.3") and (ir := ir_of(copy)):
        assert ir_of(variant) == ir, variant
        same_ir += 1
assert same_ir > 15 and sum(len(expected) for _, expected in commented.values()) > 1000
