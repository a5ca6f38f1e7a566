"""That `bench`'s intervals, theories and specs are what they claim to be."""

import json
import math
import random
import re
import subprocess

from support import BUILD, CommandTest

# Two keys are nearly all, so it matters greatly whether they collide.
TWO_HEAVY = "a\n" * 300 + "b\n" * 200 + "c\nd\ne\n"


def long_tailed_keys(lengths):
    chance = random.Random(1)
    numbers = (int(chance.paretovariate(0.4)) % 500 for _ in range(3000))
    return "".join(f"{number:0{lengths(number)}}\n" for number in numbers)


class Calibration(CommandTest):
    """The quick part of the calibration benchmark."""

    def test_intervals_hold_the_error_of_many_trials(self):
        specs = ["hll:registers=256", "ams:variables=16", "sample-key:fraction=0.5", "bloom:bits=32,k=2"]
        specs += ["count-min:rows=2,width=32"]
        call = [BUILD / "sketchrate-calibration", self.file("keys", TWO_HEAVY), "--threads", "1", "--json"]
        call += [word for spec in specs for word in ("-s", spec)]
        # So few trials that most runs meet no rare seed.
        done = subprocess.run([*call, "--trials", "24"], capture_output=True, check=False)
        rows = [json.loads(line) for line in done.stdout.splitlines()]
        self.assertEqual(len(rows), len(specs), done.stderr)
        self.assertEqual([row for row in rows if row["settled"] - row["held"] > 10], [])
        self.assertEqual({row["task"]: row["settled"] > 90 for row in rows}["membership"], True)

    def test_rare_seeds_get_more_trials_or_leave_the_row_unsettled(self):
        call = ["bench", self.file("keys", TWO_HEAVY), "--threads", 1]
        for row in self.json(*call, "-s", "hll:registers=1024", "-s", "ams-linear:width=2048")["results"]:
            self.assertTrue(row["settled"] and row["error_low"] < row["theory"] < row["error_high"], row)
        self.assertRegex(self.text(*call, "-s", "hll:registers=1024", "--trials", 10), r"\n  hll.* \?0\.\d+% ")


class Theory(CommandTest):
    def test_no_bound_is_exceeded_where_the_frequent_keys_are_long(self):
        trace = self.file("keys", long_tailed_keys(lambda number: 200 if number < 30 else 4))
        call = ["--format", "lines", "--task", "frequent,window", "--memory", "2KiB,8KiB", "--threads", 1, "--trials", 8]
        call += ["-s", "dgim:window=1000,match=0031"]
        rows = [row for row in self.json("bench", trace, *call)["results"] if row.get("theory_kind") == "bound"]
        expected = {"space-saving", "lossy", "count-min", "dgim", "window-distinct", "window-items"}
        self.assertLessEqual(expected, {row["sketch"] for row in rows})
        self.assertEqual([row["spec"] for row in rows if row["error"] > row["theory"]], [])

    def test_a_sample_has_room_for_fewer_records_where_the_frequent_keys_are_long(self):
        trace = self.file("keys", long_tailed_keys(lambda number: 100 if number < 30 else 4))
        call = ["--format", "lines", "-s", "reservoir:memory=16KiB", "--threads", 1, "--trials", 400]
        (row,) = self.json("bench", trace, *call)["results"]
        # One error varies by under 70% of itself, which also puts their mean up to 20% below their RMS.
        self.assertEqual(row["theory_kind"], "expected")
        self.assertTrue(0.8 - 2.8 / math.sqrt(400) < row["error"] / row["theory"] < 1 + 2.8 / math.sqrt(400), row)

    def test_a_spec_from_the_table_builds_the_same_sketch_in_run(self):
        trace = [self.file("keys", long_tailed_keys(lambda number: 80)), "--format", "lines", "--threads", 1]
        for sketch in "space-saving", "count-min", "lossy":
            call = ["bench", *trace, "-s", sketch, "--memory", "8KiB,16KiB", "--trials", 1]
            heading, label = re.search(rf"(?m)^  ({sketch}:\S+)\n[ *] +(\S+)", self.text(*call)).groups()
            ran = self.json("run", *trace, "-s", f"{heading},{label}")["sketches"][0]
            self.assertEqual(ran["spec"], self.json(*call)["results"][0]["spec"])
