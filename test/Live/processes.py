"""Simulators as other programs meet them: pipes and signals. No assertion depends on how fast the host is."""

import json
import signal
import subprocess
import time
import unittest
from pathlib import Path


class Processes(unittest.TestCase):
    def start(self, *command):
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                   text=True, bufsize=1)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def ticker(self, *flags):
        return self.start("./ticker", "--clock", "real", "--trace", "jsonl", *flags)

    def await_line(self, stream, text):
        self.assertTrue(any(text in line for line in stream), f"no line has {text!r}")

    def check_ticks(self, lines, end):
        *steps, last = [record for record in map(json.loads, lines) if "step" in record or "end" in record]
        self.assertEqual([step["step"] for step in steps], [[f"tick({n + 1})"] for n in range(len(steps))])
        self.assertEqual((last["end"], last["steps"]), (end, len(steps)))

    def test_a_reader_that_does_not_read_holds_up_no_step(self):
        # The warning comes once 1 MiB of steps have been taken, which is far more than a pipe holds.
        run = self.ticker("--speed", "1000", "--steps", "60000", "--trace-buffer", "1")
        self.await_line(run.stderr, "the reader of the trace is 1 MiB behind")
        self.check_ticks(run.stdout, "steps")
        self.assertEqual(run.wait(), 0)

    def test_a_stall_is_reported_and_made_up_for(self):
        run = self.ticker()
        lines = [run.stdout.readline(), run.stdout.readline()]
        run.send_signal(signal.SIGSTOP)
        while ") T " not in Path(f"/proc/{run.pid}/stat").read_text():
            time.sleep(0.01)
        time.sleep(0.2)
        run.send_signal(signal.SIGCONT)
        self.await_line(run.stderr, "behind the clock")
        self.await_line(run.stderr, "caught up")
        run.send_signal(signal.SIGINT)
        self.check_ticks([*lines, *run.stdout], "interrupted")
        self.assertEqual(run.wait(), 130)

    def test_a_reader_that_leaves_ends_the_run(self):
        run = self.ticker()
        run.stdout.readline()
        run.stdout.close()
        self.assertEqual(run.wait(), 0)

    def test_a_peer_sees_each_answer_before_it_asks_again(self):
        for clock in ("virtual", "real"):
            run = self.start("./server", "--clock", clock, "--trace", "none")
            for number in range(3):
                run.stdin.write(f"ask({number})\n")
                self.assertEqual(run.stdout.readline(), f"answer({2 * number})\n")
            run.stdin.close()
            self.assertEqual(run.wait(), 0)

    def test_an_interrupted_session_is_recorded_and_repeats(self):
        trace = ["--trace", "jsonl", "--trace-file"]
        run = self.start("./server", "--clock", "real", "--record", "session.txt", *trace, "real.jsonl")
        for number in range(12):
            run.stdin.write(f"ask({number})\n")
            run.stdout.readline()
        run.send_signal(signal.SIGINT)
        self.assertEqual(run.wait(), 130)
        subprocess.run(["./server", "--inputs", "session.txt", *trace, "virtual.jsonl"], check=True)
        real, virtual = (Path(name).read_text().splitlines()[1:-1] for name in ("real.jsonl", "virtual.jsonl"))
        self.assertEqual(len(real), 36)
        self.assertEqual(real, virtual)


unittest.main()
