"""`bench --target-error`."""

import csv
import io
import math
import random
import re
import shlex

from support import CommandTest

FIELDS = {"task", "goal", "spec", "bytes", "error", "items_per_second"}
KEYS = ["--gen", "sequential:n=20000", "--threads", "1"]


class Advice(CommandTest):
    def test_sizes_are_those_that_theory_asks_for(self):
        document = self.json("bench", *KEYS, "-s", "hll", "-s", "bloom", "--target-error", "5%", "--trials", 2)
        self.assertEqual((document["target_error"], document["nearest"]), (0.05, []))
        counter, _, bloom, _ = document["advice"]
        sizes = [int(re.search(r"=(\d+)", row["spec"])[1]) for row in (counter, bloom)]
        # The error of 1,000 trials is known to 4.5%, and so the size to 9%; the search adds as much for safety.
        self.assertAlmostEqual(sizes[0] / (1.04 / 0.05) ** 2, 1.1, delta=0.2)
        self.assertAlmostEqual(sizes[1] / (20000 * -math.log(0.05) / math.log(2) ** 2), 1.02, delta=0.02)

    def test_every_task_gets_specs_that_run_takes(self):
        chance = random.Random(1)
        baskets = ({int(chance.paretovariate(0.7)) % 50 for _ in range(4)} for _ in range(300))
        shop = [self.file("shop.dat", "".join(" ".join(map(str, basket)) + "\n" for basket in baskets))]
        rows = (f"{int(chance.paretovariate(0.5)) % 200},{chance.randrange(16)}\n" for _ in range(1000))
        table = [self.file("t.csv", "k,v\n" + "".join(rows)), "--key", "k", "--value", "v"]
        tasks = set()
        for trace, sketches in [
            (
                table,
                [
                    "bloom-blocked",
                    "hll",
                    "ams-linear",
                    "space-saving",
                    "reservoir",
                    "dgim:window=100",
                    "summary",
                    "kll",
                    "decay-items",
                ],
            ),
            ([*shop, "--format", "baskets"], ["itemsets-lossy:support=0.1"]),
        ]:
            named = [word for sketch in sketches for word in ("-s", sketch)]
            advice = self.json("bench", *trace, *named, "--threads", 1, "--trials", 2, "--target-error", "0.08")[
                "advice"
            ]
            for smallest, fastest in zip(advice[::2], advice[1::2], strict=True):
                self.assertLessEqual(FIELDS, set(smallest) & set(fastest))
                self.assertEqual((smallest["goal"], fastest["goal"]), ("smallest", "fastest"))
                self.assertLessEqual(max(smallest["error"], fastest["error"]), 0.08)
                self.assertLessEqual(smallest["bytes"], fastest["bytes"])
                self.assertLessEqual(smallest["items_per_second"], fastest["items_per_second"])
                tasks.add(smallest["task"])
            specs = [row["spec"] for row in advice[::2]]
            ran = self.json("run", *trace, *[word for spec in specs for word in ("-s", spec)])
            self.assertEqual([sketch["spec"] for sketch in ran["sketches"]], specs)
        self.assertEqual(tasks, {sketch["task"] for sketch in self.json("list")["sketches"]})

    def test_the_printed_spec_survives_a_shell(self):
        trace = self.file("keys", "it's $HOME\nother\n" * 500)
        call = [trace, "--format", "lines"]
        text = self.text("bench", *call, "-s", "dgim:window=100,match=it's $HOME", "--target-error", "5%")
        words = shlex.split(re.search(r"smallest +(-s .*)", text)[1])
        self.assertAlmostEqual(self.json("run", *call, *words)["sketches"][0]["estimate"], 50, delta=5)

    def test_a_target_out_of_reach_shows_the_nearest(self):
        call = [
            "bench",
            *KEYS,
            "-s",
            "hll",
            "-s",
            "kmv",
            "--memory",
            "256B,1KiB",
            "--target-error",
            "0.1%",
            "--trials",
            20,
        ]
        document = self.json(*call)
        self.assertEqual(document["advice"], [])
        self.assertEqual([row["spec"] for row in document["nearest"]], ["hll:registers=1024"])
        self.assertRegex(self.text(*call), r"nothing meets the target of 0.100% within --memory\n +nearest +-s hll:")
        goals = [row["goal"] for row in csv.DictReader(io.StringIO(self.text(*call, "--csv")))]
        self.assertEqual(goals, ["", "", "", "", "nearest"])

    def test_a_sketch_must_find_the_frequent_keys(self):
        call = ["bench", "--gen", "uniform:n=5000,keys=500", "--threads", 1, "-s", "lossy", "--target-error", "5%"]
        document = self.json(*call)
        self.assertTrue(any(row["error"] < 0.05 and row["recall"] < 0.1 for row in document["results"]))
        self.assertGreaterEqual(min(row["recall"] for row in document["advice"]), 0.95)
        self.assertIn("and finds what is frequent", " ".join(self.text(*call, "--memory", "1KiB").split()))

    def test_advice_holds_where_rare_seeds_carry_the_error(self):
        trace = self.file("keys", "a\n" * 500 + "b\n" * 400 + "".join(f"k{i // 2 * (i % 3)}\n" for i in range(300)))
        for sketch, target in ("ams-linear", 0.02), ("sample-key", 0.02):
            call = ["bench", trace, "--threads", 1]
            row = self.json(*call, "-s", sketch, "--target-error", target)["advice"][0]
            (again,) = self.json(*call, "-s", row["spec"], "--trials", 10000, "--seed", 10**6)["results"]
            self.assertLessEqual(max(again["error_low"], row.get("theory", 0)), target, row["spec"])

    def test_advice_holds_however_the_records_are_dealt_to_threads(self):
        for seed in range(3):
            call = ["bench", "--gen", "drift:n=6000,keys=3000", "--seed", seed]
            row = self.json(*call, "-s", "lossy:support=0.02", "--threads", 2, "--target-error", "0.3%")["advice"][0]
            errors = [each["error"] for each in self.json(*call, "-s", row["spec"], "--threads", "1,2,3")["results"]]
            self.assertEqual(row["error"], max(errors))
            self.assertLessEqual(row["error"], 0.003)

    def test_confidence_sizes_for_a_share_of_the_seeds(self):
        call = ["bench", "--gen", "sequential:n=5000", "--threads", 1, "-s", "hll", "--target-error", "20%"]
        document = self.json(*call, "--confidence", "99%")
        row = document["advice"][0]
        self.assertEqual(document["confidence"], 0.99)
        self.assertTrue(row["error_at_confidence"] <= row["error_at_confidence_high"] <= 0.2)
        # 99% of normal errors are within 2.58 deviations. Some 4,000 trials place that to 6%, and the search may
        # add as much twice over.
        self.assertTrue(2.58 < 0.2 / row["theory"] < 2.58 * 1.06**3, row)
        self.assertIn("on 50% of seeds", self.text(*call, "--confidence", "0.5", "--memory", "64B"))

    def test_confidence_is_checked(self):
        self.fails(2, ["--confidence", "--target-error"], "bench", *KEYS, "--confidence", "99%")
        for text in "99", "100%", "10%":
            self.fails(2, "50% to 99.99%", "bench", *KEYS, "--target-error", "1%", "--confidence", text)
