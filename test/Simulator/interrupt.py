"""Ctrl-C leaves a whole trace and prints the statistics so far; a terminal gets a progress bar."""

import json
import os
import pty
import signal
import subprocess
import sys

SIMULATOR = sys.argv[1]


def trace_is_whole(stop):
    command = [SIMULATOR, "--trace", "jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        lines = [process.stdout.readline()]
        process.send_signal(stop)
        lines += process.stdout.readlines()
    assert process.returncode == 130
    _, *steps, end = map(json.loads, lines)
    assert end["end"] == "interrupted" and end["steps"] == len(steps), end


def statistics_so_far():
    screen, terminal = pty.openpty()
    command = [SIMULATOR, "--steps", "100", "--runs", "1e12", "--jobs", "2", "--stats", "json"]
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b" left" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        statistics = json.load(process.stdout)
    assert process.returncode == 130
    assert b"[........................] 0%, " in shown, shown
    assert 0 < statistics["runs"] == sum(statistics["ends"].values()), statistics
    assert statistics["actions"]["get"]["runs"] == statistics["runs"]


trace_is_whole(signal.SIGINT)
trace_is_whole(signal.SIGTERM)
statistics_so_far()
