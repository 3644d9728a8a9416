"""Saves one specification as editors and PDF viewers leave it. Each copy must give the same module."""

import subprocess

CLEAN = "// Café\ntiming discrete relative;\nact définir(int), a';\ninit [1 - 2 < 0] -> définir(-1) . a';\n"
ASCII = CLEAN.replace("définir", "define")
WIDE = ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]


def run(data, *flags):
    return subprocess.run(["aptc-opt", "-", *flags], input=data, capture_output=True)


def module(data):
    done = run(data)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


assert "définir(-1) . a';" in module(CLEAN.encode())
for name, data in {
    "UTF-8 mark": CLEAN.encode("utf-8-sig"),
    **{f"{code} mark": ("\ufeff" + CLEAN).encode(code) for code in WIDE},
    **{code: CLEAN.encode(code) for code in ["utf-16-le", "utf-16-be"]},
    **{f"{end!r} line ends": CLEAN.replace("\n", end).encode() for end in ["\r\n", "\r", "\u2028"]},
    **{f"{space!r} for space": CLEAN.replace(" ", space).encode() for space in "\t\u00a0\u202f\u2009\u3000"},
    **{f"{dash!r} for minus": CLEAN.replace("-", dash).encode() for dash in "\u2212\u2013\u2010"},
    "no final newline": CLEAN.rstrip().encode(),
    "DOS end of file": (CLEAN + "\x1a").encode(),
    "typeset": CLEAN.replace("finir(-", "\ufb01nir(\u200b-").replace("a';\ni", "a\u2019;\ni").encode(),
}.items():
    assert module(data) == module(CLEAN.encode()), name
assert module(ASCII.replace("act ", "act\u00a0").encode("cp1252")) == module(ASCII.encode())

# What cannot be read for certain is refused, at the right place.
for data, expected in [
    (CLEAN.encode("cp1252"), '"id":"invalid-encoding"'),
    (CLEAN.encode("cp1252"), '"line":3,"column":6'),
    (b"\x7fELF\x02\x01\x01\x00", '"id":"binary-file"'),
    (CLEAN.replace("\n", "\r\n").replace(". a'", ". b").encode("utf-16"), '"line":4,"column":35'),
]:
    done = run(data, "--diagnostics", "json")
    assert done.returncode == 1 and expected in done.stderr.decode(), done.stderr
