"""Explores an endless specification until its progress line appears, then interrupts it."""

import signal
import subprocess
import sys

with subprocess.Popen(["aptc", "explore", sys.argv[1], "--progress", "always"], stderr=subprocess.PIPE) as search:
    progress = b""
    while b"to expand, depth" not in progress:
        piece = search.stderr.read1()
        assert piece, progress
        progress += piece
    search.send_signal(signal.SIGINT)
    search.stderr.read()
assert search.returncode == 130, search.returncode
