"""Runs the command as a user would. SKETCHRATE_BUILD names the build folder (default: build/)."""

import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("SKETCHRATE_BUILD", ROOT / "build"))
BINARY = str(BUILD / "sketchrate")
TRACES = Path(os.environ["SKETCHRATE_TRACES"]) if os.environ.get("SKETCHRATE_TRACES") else None

needs_traces = unittest.skipUnless(TRACES, "SKETCHRATE_TRACES is not set")


def sketchrate(*words, stdin=b"", prefix=(), **options):
    """The finished process, with its output as bytes."""
    command = [*prefix, BINARY, *map(str, words)]
    return subprocess.run(command, input=stdin, capture_output=True, timeout=600, check=False, **options)


def refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


class CommandTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def file(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def text(self, *words, **options):
        """Standard output of a call that must succeed."""
        done = sketchrate(*words, **options)
        self.assertEqual(done.returncode, 0, done.stderr.decode(errors="replace"))
        return done.stdout.decode()

    def json_lines(self, *words, **options):
        lines = self.text(*words, "--json", **options).split("\n")[:-1]
        return [json.loads(line, parse_constant=refuse_constant) for line in lines]

    def json(self, *words, **options):
        """The last line of JSON."""
        return self.json_lines(*words, **options)[-1]

    def fails(self, status, phrases, *words, **options):
        """The call must exit with that status, and its message hold the phrase, or each of a list."""
        done = sketchrate(*words, **options)
        message = done.stderr.decode()
        self.assertEqual(done.returncode, status, message)
        for phrase in [phrases] if isinstance(phrases, str) else phrases:
            self.assertIn(phrase, message)
        return message
