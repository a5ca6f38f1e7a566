"""Keys for twins, and the commands that move them in and out."""

import itertools

from support import CommandTest, sketchrate
from systems import lines


def texts(count):
    """Every length from 1 byte to several of a hash's blocks, with letters of up to four bytes."""
    return [f"{i}{'é€😀'[i % 3] * (i % 7 == 6)}{'x' * (i % 67)}" for i in range(count)]


def integers(count, bits=64):
    """Of every number of digits, and the highest."""
    scattered = (i * 0x9E3779B97F4A7C15 % 2**bits >> i % bits for i in range(1, min(count, 500)))
    return list(dict.fromkeys(itertools.chain([2**bits - 1], scattered, range(count))))[:count]


class TwinTest(CommandTest):
    def new_path(self):
        self.files = getattr(self, "files", 0) + 1
        return self.folder / f"{self.files}.skr"

    def built(self, spec, keys, key_type="text"):
        path = self.new_path()
        options = ["--format", "lines", "--key-type", key_type, "--threads", 2]
        self.text("run", "-", *options, "-s", spec, "--save", path, stdin=lines(keys))
        return path

    def exported(self, path, *words):
        done = sketchrate("export", path, "-o", "-", *words)
        self.assertEqual((done.returncode, done.stderr), (0, b""))
        return done.stdout

    def imported(self, spec, stored, key_type="text"):
        path = self.new_path()
        self.text("import", "-", "--as", spec, "--key-type", key_type, "-o", path, stdin=stored)
        return path

    def merged(self, *paths):
        path = self.new_path()
        self.text("merge", *paths, "-o", path)
        return path

    def estimate(self, path):
        return self.json("query", path)["sketches"][0].get("estimate")
