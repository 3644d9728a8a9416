"""How soon `aptc lsp` answers while a large file is being edited, beside running `aptc check` after each edit."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path

from editor.client import Client, Json
from harness import Bench, ratio, require, section, table

LINES = 5000


def link(i: int) -> str:
    """Ten lines that are as dense as those of the examples."""
    return f"""\
// Link {i}
const T{i}: time = {i % 7 + 1};
act s{i}(Data, Bit), r{i}(Data, Bit), c{i}(Data, Bit), put{i}(Data);
comm s{i} | r{i} -> c{i};
proc S{i}(b: Bit) = sum d: Data . wait(s{i}(d, b)) . delay(T{i}, S{i}(1 - b));
proc R{i}(b: Bit) = sum d: Data . (
    wait(r{i}(d, b)) . delay(T{i} + 1, put{i}(d)) . R{i}(1 - b)
  + wait(r{i}(d, 1 - b)) . choose {{ 9: R{i}(b), 1: delay(1, R{i}(b)) }});
proc L{i} = encap({{s{i}, r{i}}}, S{i}(0) ||| R{i}(0));

"""


def specification(links: int) -> str:
    head = "timing discrete relative;\ntype Bit = 0..1;\ntype Data = {d1, d2};\n"
    return head + "".join(map(link, range(links))) + f"init {' ||| '.join(f'L{i}' for i in range(links))};\n"


def server_cpu_seconds(client: Client) -> float:
    threads = Path(f"/proc/{client.process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


@section("editor", "Answering an editor")
def run(bench: Bench) -> None:
    text = specification(LINES // 10)
    file = bench.work / "editor" / "large.aptc"
    file.parent.mkdir(exist_ok=True)
    file.write_text(text)
    uri = file.as_uri()
    lines = text.split("\n")
    line = next(i for i in range(LINES // 2, LINES) if lines[i].startswith("    wait"))
    column = lines[line].index("put")

    client = Client([str(bench.aptc), "lsp"])
    client.initialize(file.parent, {})
    client.open(uri, text)
    require(client.diagnostics(uri) == [], "the file has diagnostics before any edit")

    def replace(length: int, new: str) -> None:
        span = {"start": {"line": line, "character": column}, "end": {"line": line, "character": column + length}}
        client.change(uri, {"range": span, "text": new})

    def timed(answer: Callable[[], Json], is_right: Callable[[Json], bool], typed: str) -> list[float]:
        """Seconds from each of several edits to its answer."""
        clock: Callable[[], float] = (lambda: server_cpu_seconds(client)) if bench.cpu_time else time.perf_counter
        samples = []
        for _ in range(3 if bench.quick else 10 * bench.repeat):
            start = clock()
            replace(0, typed)
            found = answer()
            samples.append(clock() - start)
            require(is_right(found), f"after typing {typed!r}, the answer is {str(found)[:500]}")
            replace(len(typed), "")
            require(client.diagnostics(uri) == [], "the diagnostics stay after the edit is undone")
            time.sleep(0.05)
        return samples

    def diagnose(typed: str, *codes: str) -> list[float]:
        return timed(lambda: client.diagnostics(uri), lambda found: tuple(one["code"] for one in found) == codes, typed)

    def complete() -> Json:
        position = {"line": line, "character": column}
        return client.request("textDocument/completion", {"textDocument": {"uri": uri}, "position": position})

    rows = [("Diagnostics, after an edit that leaves it right", diagnose("tau . ")),
            ("Diagnostics, after a misspelling", diagnose("p", "misspelt-name")),
            ("Diagnostics, after a syntax error", diagnose(". ", "expected-syntax")),
            ("Completion, after a syntax error", timed(complete, lambda found: len(found["items"]) > 100, ". "))]
    require(client.close() == 0, "the server did not end cleanly")
    check = bench.cost(bench.measure([bench.aptc, "check", file]))

    print(f"One file of {text.count(chr(10)):,} lines and {len(text):,} bytes, edited in the middle. "
          f"`aptc check` takes {1000 * check:.0f} ms on it.\n")
    table(["Answer", "Median ms", "Slowest ms", "Speed against aptc check"],
          [[name, f"{1000 * statistics.median(samples):.0f}", f"{1000 * max(samples):.0f}",
            ratio(check / statistics.median(samples))] for name, samples in rows])
