"""--plugin: the example, faulty plug-ins, and the peers."""

import math
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import BUILD, ROOT, CommandTest, sketchrate

EXAMPLE = (ROOT / "examples/linear_counting.c").read_text()
KEYS = ["--gen", "sequential:n=5000"]


def compile_plugin(source, path):
    """With the public headers alone, and nothing of the project's to link to."""
    headers = [f"-I{ROOT / folder}/public" for folder in ("core", "core/base")]
    command = [
        os.environ.get("CC", "cc"),
        "-shared",
        "-fPIC",
        "-fvisibility=hidden",
        *headers,
        "-xc",
        "-",
        "-o",
        path,
        "-lm",
    ]
    subprocess.run(command, input=source.encode(), check=True)
    return path


class Example(CommandTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        cls.path = compile_plugin(EXAMPLE, Path(scratch.name) / "linear.so")
        cls.plugin = ["--plugin", cls.path]

    def test_it_is_short(self):
        self.assertLess(len(EXAMPLE.splitlines()), 100)

    def test_it_is_listed_with_its_task(self):
        self.assertEqual(self.json("list", "distinct", *self.plugin)["sketches"][-1]["name"], "linear-counting")
        self.assertEqual(self.text("list", *self.plugin).split("\n").count("distinct"), 1)

    def test_it_is_sharded_saved_merged_and_queried(self):
        for name, first in ("a", 0), ("b", 2000):
            trace = self.file(name, "".join(f"k{i}\n" for i in range(first, first + 3000)))
            self.text("run", trace, "-s", "linear-counting", "--threads", 2, "--save", f"{trace}.skr", *self.plugin)
        both = self.folder / "both.skr"
        self.text("merge", self.folder / "a.skr", self.folder / "b.skr", "-o", both, *self.plugin)
        whole = self.json("run", self.folder / "a", self.folder / "b", "-s", "linear-counting", *self.plugin)
        estimate = self.json("query", both, *self.plugin)["sketches"][0]["estimate"]
        self.assertEqual(estimate, whole["sketches"][0]["estimate"])
        self.assertAlmostEqual(estimate, 5000, delta=40)  # four standard errors
        self.fails(1, "linear-counting", "query", both)

    def test_it_is_swept_beside_its_task_and_reported(self):
        page = self.folder / "r.html"
        call = ["--task", "distinct", "--memory", "256B", "--trials", 200, "--threads", 1, "--isa", "scalar"]
        row = self.json("bench", *KEYS, *call, "--report", page, *self.plugin)["results"][-1]
        self.assertEqual(row["spec"], "linear-counting:memory=256B")
        self.assertAlmostEqual(row["error"] / row["theory"], 1, delta=4 / math.sqrt(400))
        self.assertIn(row["spec"], page.read_text())

    def test_only_the_named_file_is_loaded(self):
        shutil.copy(self.path, self.folder / "linear-counting.so")
        self.fails(2, "unknown sketch", "run", *KEYS, "-s", "linear-counting", cwd=self.folder)
        self.assertIn("linear-counting", self.text("list", "--plugin", "linear-counting.so", cwd=self.folder))
        self.fails(1, "No such file", "list", "--plugin", "libm.so.6")


class Manual(CommandTest):
    def test_its_plugin_is_whole(self):
        source = re.search(r"```c\n(.*?)```", (ROOT / "docs/plugins.md").read_text(), re.S)[1]
        plugin = ["--plugin", compile_plugin(source, self.folder / "one_bit.so")]
        call = ["-s", "one-bit:memory=1KiB", "--trials", 4, "--threads", 2]
        (row,) = self.json("bench", *KEYS, *call, *plugin)["results"]
        self.assertEqual(row["worst_false_negatives"], 0)
        self.assertAlmostEqual(row["error"], 1 - math.exp(-5000 / 8192), delta=0.006)  # four standard errors


class Faults(CommandTest):
    def test_each_is_named_with_its_file(self):
        for phrases, old, new in [
            (["version 99", "version 1"], ".version = SKR_TYPE_VERSION", ".version = 99"),
            (["lacks 'update'"], ".update = update,", ""),
            (["already is a sketch named hll"], '"linear-counting"', '"hll"'),
            (["does not define skr_plugin_sketches"], "skr_plugin_sketches", "sketches"),
            (["lists no sketch"], "{&linear_counting, NULL}", "{NULL}"),
            (
                ["undefined symbol: absent"],
                "static uint64_t hash(uint64_t x) {",
                "void absent(void);\nstatic uint64_t hash(uint64_t x) { absent();",
            ),
        ]:
            with self.subTest(phrases):
                self.assertIn(old, EXAMPLE)
                path = compile_plugin(EXAMPLE.replace(old, new), self.folder / "faulty.so")
                self.fails(1, [f"--plugin {path}", *phrases], "list", "--plugin", path)

    def test_a_file_that_is_no_library(self):
        self.fails(1, ["notes.so", "shared object"], "list", "--plugin", self.file("notes.so", "text"))

    def test_a_sketch_that_lacks_what_its_judge_needs_is_refused(self):
        trace = self.file("baskets.dat", "1 2 3\n2 3\n" * 50)
        for task, old, new, cause in [
            ("frequent", "", "", "lacks 'items'"),
            ("sampling", "", "", "lacks 'items'"),
            ("itemsets", "", "", "lacks 'items'"),
            ("distinct", "result->estimate =", "result->lower =", "lack the estimate"),
        ]:
            with self.subTest(task):
                source = EXAMPLE.replace('"distinct"', f'"{task}"').replace(old, new)
                plugin = ["--format", "baskets", "--plugin", compile_plugin(source, self.folder / f"{task}.so")]
                for choice in ["-s", "linear-counting"], ["--task", task]:
                    done = sketchrate("bench", trace, *choice, "--memory", "4KiB", "--trials", 1, *plugin)
                    self.assertIn(done.returncode, (1, 2))
                    self.assertRegex(done.stderr.decode(), f"linear-counting: .*{cause}.* '{task}'")
                self.text("run", trace, "-s", "linear-counting", *plugin)
                self.assertIn(sketchrate("run", trace, "-s", "linear-counting", "--exact", *plugin).returncode, (0, 1))

    def test_a_summary_without_its_facts_is_refused(self):
        path = compile_plugin(EXAMPLE.replace('"distinct"', '"summary"'), self.folder / "summary.so")
        call = ["--gen", "values:n=100", "--task", "summary", "--plugin", path]
        self.fails(2, "linear-counting: its answers lack the fact 'count'", "bench", *call)

    def test_a_sketch_that_asks_no_known_question_is_refused(self):
        for task in "window", "decay":
            path = compile_plugin(EXAMPLE.replace('"distinct"', f'"{task}"'), self.folder / f"{task}.so")
            self.fails(2, "linear-counting", "bench", *KEYS, "-s", "linear-counting", "--plugin", path)

    def test_a_task_of_its_own_runs_but_cannot_be_judged(self):
        plugin = ["--plugin", compile_plugin(EXAMPLE.replace('"distinct"', '"mine"'), self.folder / "mine.so")]
        self.assertEqual(self.json("run", *KEYS, "-s", "linear-counting", *plugin)["sketches"][0]["task"], "mine")
        self.fails(2, "no exact answers for the task 'mine'", "bench", *KEYS, "-s", "linear-counting", *plugin)


def needs_peer(name, package):
    return unittest.skipUnless((BUILD / f"peers/{name}.so").exists(), f"{package} is not installed")


class Peers(CommandTest):
    def row(self, peer, *words):
        (row,) = self.json("bench", "--plugin", BUILD / f"peers/{peer}.so", "--threads", 2, *words)["results"]
        return row

    @needs_peer("libbloom", "libbloom-dev")
    def test_libbloom_gets_the_best_k_and_the_whole_budget(self):
        row = self.row(
            "libbloom", "--gen", "uniform:n=8192,keys=1e15", "-s", "libbloom", "--memory", "8KiB", "--trials", 2
        )
        self.assertEqual((row["spec"], row["worst_false_negatives"]), ("libbloom:memory=8KiB,k=6", 0))
        self.assertAlmostEqual(row["bytes"], 8192 + 128, delta=128)
        self.assertAlmostEqual(row["error"], 0.0216, delta=0.0012)  # four standard errors, mostly of the fill

    @needs_peer("ndpi", "libndpi-dev")
    def test_ndpi_has_its_published_error_on_independent_trials(self):
        row = self.row("ndpi", *KEYS, "-s", "ndpi-hll:memory=300B", "--trials", 200)
        self.assertEqual(row["spec"], "ndpi-hll:memory=256B")
        self.assertAlmostEqual(row["error"] / (1.04 / 16), 1, delta=4 / math.sqrt(400))
        self.assertLess(abs(row["bias"]), row["error"] / 2)

    @needs_peer("dpdk", "libdpdk-dev")
    def test_dpdk_finds_the_frequent_keys_within_its_budget(self):
        row = self.row(
            "dpdk", "--gen", "zipf:n=50000,keys=5000", "-s", "dpdk-sketch:memory=64KiB,support=0.01", "--trials", 2
        )
        self.assertEqual((row["recall"], row["threads"]), (1, 1))
        self.assertAlmostEqual(row["bytes"], 65536, delta=256)
        self.assertLess(row["error"], 0.005)  # about 7/width, which each of five rows passes one time in seven
