"""What a command that writes a file may replace, and what it leaves behind."""

import fcntl
import os
import resource
import subprocess
import unittest

from support import BINARY, CommandTest

RUN = ["run", "--gen", "uniform:n=600", "-s", "kmv"]


class SafeWriting(CommandTest):
    def records_in(self, path):
        return self.json("query", path)["records"]

    def saved(self):
        path = self.folder / "source.skr"
        self.text(*RUN, "--save", path)
        return path

    def test_only_an_empty_file_or_one_of_its_kind_is_replaced(self):
        for words in [*RUN, "--save"], ["merge", self.saved(), "-o"]:
            data = self.file("data.skr", "a,b\n1,2\n")
            self.fails(2, ["data.skr", "--force"], *words, data)
            self.assertEqual(data.read_text(), "a,b\n1,2\n")
            for path, flags in (data, ["--force"]), (data, []), (self.file("empty.csv", ""), []):
                self.text(*words, path, *flags)
                self.assertEqual(self.records_in(path), 600)

    def test_gen_replaces_only_what_it_could_have_written(self):
        data = self.file("data.csv", "name,age\nann,31\n")
        for path in data, self.saved():
            before = path.read_bytes()
            self.fails(2, "--force", "gen", "values:n=5", "-o", path)
            self.assertEqual(path.read_bytes(), before)
        self.text("gen", "values:n=5,rate=10", "-o", data, "--force")
        self.text("gen", "values:n=7", "-o", data)
        self.assertEqual(len(data.read_text().splitlines()), 8)

    def test_a_write_that_fails_leaves_the_earlier_file_and_no_draft(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

        saved, trace = self.saved(), self.file("trace.txt", "1\n")
        for words in ["merge", saved, "-o", saved], ["gen", "uniform:n=1e15", "-o", trace]:
            before = words[-1].read_bytes()
            self.fails(1, "File too large", *words, preexec_fn=limit_file_size)
            self.assertEqual((words[-1].read_bytes(), set(self.folder.iterdir())), (before, {saved, trace}))

    def test_force_does_not_reach_the_trace(self):
        trace = self.file("trace.txt", "a\n")
        (self.folder / "alias").hardlink_to(trace)
        for operand in "-", self.folder / "alias":
            with trace.open() as stdin:
                words = [BINARY, "run", operand, "-s", "hll", "--force", "--save", trace]
                done = subprocess.run(words, stdin=stdin, capture_output=True, check=False)
            self.assertEqual((done.returncode, trace.read_text()), (2, "a\n"))

    def test_a_descriptor_is_written_through_and_never_replaced(self):
        link, log, source = self.folder / "stdout", self.file("log", "kept\n"), self.saved()
        link.symlink_to("/proc/self/fd/1")
        with log.open("a") as stdout:
            refused = subprocess.run([BINARY, *RUN, "--save", link], stdout=stdout, stderr=subprocess.PIPE, check=False)
            subprocess.run([BINARY, "merge", source, "-o", link], stdout=stdout, check=True)
        self.assertEqual((refused.returncode, link.is_symlink()), (2, True))
        self.assertEqual(log.read_bytes(), b"kept\n" + source.read_bytes())

    def test_links_are_followed_to_a_new_file(self):
        (self.folder / "inner").mkdir()
        first, second, loop = self.folder / "first", self.folder / "inner" / "second", self.folder / "loop"
        first.symlink_to("inner/second")
        second.symlink_to("../target.skr")
        self.text(*RUN, "--save", first)
        self.assertEqual((first.is_symlink(), second.is_symlink()), (True, True))
        self.assertEqual(self.records_in(self.folder / "target.skr"), 600)
        loop.symlink_to("loop")
        self.fails(1, "symbolic links", *RUN, "--save", loop)

    @unittest.skipUnless(os.geteuid() == 0, "only root can give a file away")
    def test_the_owner_is_kept(self):
        path = self.saved()
        os.chown(path, 1234, 5678)
        self.text(*RUN, "--save", path)
        self.assertEqual((path.stat().st_uid, path.stat().st_gid), (1234, 5678))

    def test_only_the_drafts_of_dead_writers_are_cleared(self):
        self.file(".sketchrate-draft-killed", "x")
        busy, other = self.file(".sketchrate-draft-inuse1", "x"), self.file(".sketchrate-config", "x")
        with busy.open("a") as held:
            fcntl.flock(held, fcntl.LOCK_EX)
            path = self.saved()
        self.assertEqual(set(self.folder.iterdir()), {busy, other, path})
