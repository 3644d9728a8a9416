"""Runs the commands and checks the specifications and links that a Markdown page shows.

Usage: check_page.py BIN PAGE...   docs/contributing.md describes the fences.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FENCE = re.compile(r"^(?P<indent> *)(?P<fence>`{3,})(?P<info>[^`\n]*)\n(?P<body>.*?)^(?P=indent)(?P=fence)$",
                   re.MULTILINE | re.DOTALL)


@dataclass
class Command:
    line: int
    text: str
    output: list = field(default_factory=list)


def parse_commands(lines, first_line):
    commands = []
    for number, line in enumerate(lines, first_line):
        if commands and commands[-1].text.endswith("\\"):
            commands[-1].text += "\n" + line
        elif line.startswith("$ "):
            commands.append(Command(number, line[2:]))
        elif commands and line.strip():
            commands[-1].output.append(line.rstrip())
    return commands


def matches(expected, actual):
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else ".*".join(map(re.escape, line.split("..."))) + r"\n"
        for line in expected)
    return re.fullmatch(pattern, "".join(line.rstrip() + "\n" for line in actual.splitlines() if line.strip()))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Page:
    def __init__(self, path, binaries, folder):
        self.path = path
        self.folder = folder
        self.failures = 0
        self.environment = {**os.environ, "PATH": f"{binaries}:{folder}/.bin:{os.environ['PATH']}"}
        if os.environ.get("CC", "cc") != "cc":
            (folder / ".bin").mkdir()
            (folder / ".bin/cc").write_text('#!/bin/sh\nexec $CC "$@"\n')
            (folder / ".bin/cc").chmod(0o755)
        shutil.copytree(ROOT / "examples", folder / "examples")
        (folder / "scripts").mkdir()
        (folder / "scripts/aptc").symlink_to(binaries / "aptc")

    def fail(self, line, message):
        print(f"{self.path}:{line}: error: {message}")
        self.failures += 1

    def run(self, line, command, code, stdin=""):
        result = subprocess.run(["bash", "-c", command], cwd=self.folder, env=self.environment, input=stdin,
                                capture_output=True, text=True, errors="replace", timeout=300)
        output = result.stdout + result.stderr
        if result.returncode == code:
            return output
        self.fail(line, f"`{command}` ended with exit code {result.returncode}, not {code}:\n{output[-3000:]}")
        return None

    def check_session(self, line, lines):
        commands = parse_commands(lines, line + 1)
        if not commands:
            self.fail(line, "a console block has no line that begins with '$ '")
        for command in commands:
            code = re.search(r"# exits (\d+)$", command.text)
            output = self.run(command.line, command.text, int(code[1]) if code else 0)
            if output is not None and command.output and not matches(command.output, output):
                self.fail(command.line, f"`{command.text}` printed something else:\n{output[:3000]}")

    def check_block(self, line, words, lines):
        text = "".join(line + "\n" for line in lines)
        name = next((word.removeprefix("file=") for word in words if word.startswith("file=")), None)
        if name:
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)
        if words[:1] == ["aptc"] and "fragment" not in words:
            self.run(line, f"aptc check {name or '-'}", 1 if "error" in words else 0, text)
        elif words[:1] == ["console"]:
            self.check_session(line, lines)

    def check_links(self, text):
        prose = FENCE.sub(lambda block: "\n" * block[0].count("\n"), text)
        for number, line in enumerate(prose.splitlines(), 1):
            for link in re.findall(r"\]\(([^)\s:]+)\)", re.sub(r"`[^`]*`", "", line)):
                name, _, anchor = link.partition("#")
                target = self.path.parent / name if name else self.path
                if not target.exists():
                    self.fail(number, f"there is no file {name}")
                elif anchor and target.suffix == ".md" and anchor not in anchors(target):
                    self.fail(number, f"{target.name} has no heading #{anchor}")

    def check(self):
        text = self.path.read_text()
        for block in FENCE.finditer(text):
            lines = [line.removeprefix(block["indent"]) for line in block["body"].splitlines()]
            self.check_block(text.count("\n", 0, block.start()) + 1, block["info"].split(), lines)
        self.check_links(text)
        return self.failures


def main():
    failures = 0
    for page in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as folder:
            failures += Page(Path(page), Path(sys.argv[1]).resolve(), Path(folder)).check()
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
