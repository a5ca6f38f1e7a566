"""`stats` and `bench` with `--value`."""

import collections
import random

from support import CommandTest, sketchrate

# "rare" comes once and weighs most.
ORDERS = "k,v\n" + "often,1\n" * 300 + "rare,1000\n" + "".join(f"k{i % 50},{i % 3}\n" for i in range(200))
QUICK = ["--key", "k", "--value", "v", "--threads", 1, "--trials", 2, "--memory", "16KiB"]


class Stats(CommandTest):
    def test_it_ranks_by_the_total_on_any_number_of_threads(self):
        chance = random.Random(1)
        rows = [(f"k{chance.randrange(3000)}", chance.randrange(-40, 400) / 4) for _ in range(20000)]
        totals, counts = collections.Counter(), collections.Counter(key for key, _ in rows)
        for key, value in rows:
            totals[key] += value
        ranked = sorted(totals, key=lambda key: (-totals[key], -counts[key], key))
        trace = self.file("t.csv", "k,v\n" + "".join(f"{key},{value}\n" for key, value in rows))
        for threads, top in (1, 5), (3, 0):
            report = self.json("stats", trace, "--key", "k", "--value", "v", "--threads", threads, "--top", top)
            expected = [{"key": key, "count": counts[key], "total": totals[key]} for key in ranked[: top or None]]
            self.assertEqual((report["total"], report["top"]), (sum(totals.values()), expected))

    def test_only_value_brings_totals(self):
        call = ["stats", self.file("t.csv", ORDERS), "--key", "k"]
        self.assertEqual(self.json(*call)["top"][0], {"key": "often", "count": 300})
        self.assertRegex(self.text(*call, "--value", "v"), r"total +1,499\n\n.*\n +1,000 +66.7% +1  rare\n")


class Bench(CommandTest):
    def specs(self, *words):
        return [row["spec"] for row in self.json("bench", self.file("t.csv", ORDERS), *QUICK, *words)["results"]]

    def test_tasks_weigh_the_records(self):
        document = self.json("bench", self.file("t.csv", ORDERS), *QUICK, "--task", "frequent,moments")
        self.assertEqual({row["task"] for row in document["results"]}, {"frequent", "moments"})
        self.assertEqual([row["spec"] for row in document["results"] if "weighted=true" not in row["spec"]], [])
        self.assertIn("ams", [entry["spec"] for entry in document["omitted"]])
        self.assertEqual(document["trace"]["top"][0], {"key": "rare", "count": 1, "total": 1000})

    def test_a_named_sketch_is_weighted_unless_it_says_or_another_reads_the_values(self):
        self.assertIn("weighted=true", self.specs("-s", "space-saving:support=0.1")[0])
        self.assertNotIn("weighted", self.specs("-s", "space-saving:weighted=false")[0])
        self.assertNotIn("weighted", self.specs("-s", "space-saving", "-s", "summary")[0])

    def test_theory_takes_a_weight_for_so_many_records(self):
        call = ["--key", "k", "-s", "ams-linear:width=16", "--threads", 1, "--trials", 1]
        weighed = self.json("bench", self.file("a.csv", "k,v\na,2\nb,3\na,4\n"), *call, "--value", "v")
        counted = self.json("bench", self.file("b.csv", "k,v\n" + "a,0\n" * 6 + "b,0\n" * 3), *call)
        self.assertEqual(weighed["results"][0]["theory"], counted["results"][0]["theory"])

    def test_values_that_go_unread_are_pointed_out(self):
        trace = self.file("t.csv", ORDERS + "half,0.5\n")
        document = self.json("bench", trace, *QUICK, "--task", "moments")
        self.assertNotIn("weighted", " ".join(row["spec"] for row in document["results"]))
        self.assertIn("0.5 cannot be a weight", document["omitted"][0]["reason"])
        self.assertIn(b"reads --value", sketchrate("bench", trace, *QUICK, "-s", "hll").stderr)
        self.fails(1, "0.5", "bench", trace, *QUICK, "-s", "ams-linear")
