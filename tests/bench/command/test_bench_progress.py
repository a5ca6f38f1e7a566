"""What `bench` shows while it works, and when it is interrupted."""

import json
import os
import pty
import signal
import subprocess

from support import BINARY, CommandTest

# The second question takes minutes.
CALL = ["bench", "--gen", "sequential:n=100000", "--threads", "1", "--trials", "1000000", "-s", "space-saving:counters=8"]
ENDLESS = [*CALL, "-s", "fm:hashes=1024"]


class Interruption(CommandTest):
    def start(self, *words, **options):
        process = subprocess.Popen([BINARY, *words], stdout=subprocess.PIPE, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def start_on_a_terminal(self, *words, until):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        process = self.start(*words, stderr=terminal)
        os.close(terminal)
        shown = b""
        while until not in shown:
            shown += os.read(screen, 4096)
        return process

    def test_a_table_comes_as_soon_as_it_is_finished(self):
        process = self.start(*ENDLESS, stderr=subprocess.PIPE)
        self.assertTrue(any(b"space-saving:counters=8" in line for line in process.stdout))
        process.send_signal(signal.SIGINT)
        self.assertNotIn(b"fm:", process.stdout.read())
        self.assertIn(b"interrupted", process.stderr.read())
        self.assertEqual(process.wait(), 0)

    def test_json_has_the_rows_that_were_finished(self):
        process = self.start_on_a_terminal(*ENDLESS, "--json", until=b"% fm")
        process.send_signal(signal.SIGINT)
        document = json.load(process.stdout)
        self.assertEqual((document["interrupted"], [row["sketch"] for row in document["results"]]), (True, ["space-saving"]))
        self.assertNotIn("interrupted", self.json(*CALL))

    def test_without_a_row_it_fails(self):
        process = self.start_on_a_terminal(*CALL[:-1], "fm:hashes=1024", until=b" left")
        process.send_signal(signal.SIGINT)
        self.assertEqual((process.stdout.read(), process.wait()), (b"", 1))
