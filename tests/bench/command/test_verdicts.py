"""`bench`: verdicts, --budget, --metric and --vary."""

import csv
import io
import math

from support import CommandTest, sketchrate

ZIPF = ["--gen", "zipf:n=5000,keys=2000", "--threads", 1]
QUICK = [*ZIPF, "--trials", 4]


class Verdicts(CommandTest):
    def test_each_question_ends_with_the_most_accurate_within_a_size(self):
        call = ["bench", *ZIPF, "-s", "hll", "-s", "kmv", "-s", "bloom", "--memory", "256B,1KiB,4KiB"]
        document = self.json(*call)
        self.assertEqual([verdict["sketch"] for verdict in document["verdicts"]], ["hll", "bloom"])
        for verdict in document["verdicts"]:
            self.assertAlmostEqual(verdict["within_bytes"], 1024 + 64, delta=64)
            rivals = [row for row in document["results"] if row["task"] == verdict["task"]]
            best = min((row for row in rivals if row["bytes"] <= verdict["within_bytes"]), key=lambda row: row["error"])
            for field in "question", "spec", "bytes", "error", "items_per_second":
                self.assertEqual(verdict[field], best[field])
            self.assertEqual(verdict["ties"], [])
        ending = self.text(*call).split("\n\n")[-2:]
        for text, verdict in zip(ending, document["verdicts"]):
            self.assertRegex(text, f"^verdict for {verdict['task']} .*\n  best +-s {verdict['spec']}\n")

    def test_what_cannot_be_told_apart_ties(self):
        specs = ["hll:registers=256", "hll:registers=260"]
        call = ["bench", *ZIPF, "-s", specs[0], "-s", specs[1], "-s", "hll:registers=16", "--trials", 50]
        (verdict,) = self.json(*call)["verdicts"]
        self.assertEqual(sorted([verdict["spec"], *verdict["ties"]]), specs)
        self.assertIn(f"ties with -s {verdict['ties'][0]} ", self.text(*call))

    def test_a_sketch_that_misses_the_frequent_keys_wins_nothing(self):
        call = ["bench", *ZIPF, "-s", "space-saving:counters=8,support=0.001"]
        document = self.json(*call)
        self.assertEqual((document["verdicts"], document["results"][0]["frontier"]), ([], False))
        self.assertIn("finds only", document["undecided"][0]["nearest"]["reason"])
        self.assertIn("none is fit to be chosen", self.text(*call))

    def test_the_usual_sizes_reach_one_that_finds_them(self):
        trace = self.file("keys", "".join(f"/a/long/path/to/page/{i % 700}\n" for i in range(2100)))
        (verdict,) = self.json("bench", trace, "-s", "space-saving", "--threads", 1)["verdicts"]
        self.assertEqual(verdict["recall"], 1)

    def test_a_row_that_is_not_settled_wins_nothing(self):
        document = self.json("bench", *ZIPF, "-s", "hll:registers=64", "--trials", 2)
        self.assertEqual(document["verdicts"], [])
        self.assertIn("not settled", document["undecided"][0]["nearest"]["reason"])


class Budget(CommandTest):
    def test_nothing_of_any_task_is_over_it(self):
        trace = self.file("t.csv", "k,v\n" + "".join(f"key{i * i % 311},{i % 97}\n" for i in range(1000)))
        call = ["bench", trace, "--key", "k", "--value", "v", "--budget", 3000, "--trials", 1, "--threads", 1]
        document = self.json(*call)
        self.assertGreater(len(document["results"]), 20)
        self.assertEqual(len({row["spec"] for row in document["results"]}), len(document["results"]))
        self.assertLessEqual(max(row["bytes"] for row in document["results"]), 3000)
        self.assertEqual({entry["within_bytes"] for entry in document["verdicts"] + document["undecided"]}, {3000})

    def test_each_sketch_has_the_most_that_fits(self):
        for row in self.json("bench", *QUICK, "-s", "hll", "-s", "pcsa", "--budget", "16KiB")["results"]:
            self.assertIn(16384 - row["bytes"], range(16), row["spec"])

    def test_a_sketch_without_a_memory_is_fitted_by_trial(self):
        spec = "window-items:window=2000,support=0.05"
        (row,) = self.json("bench", *QUICK, "-s", spec, "--budget", "56KiB")["results"]
        r = int(row["spec"].split("r=")[1].split(",")[0])
        (larger,) = self.json("bench", *QUICK, "-s", f"{spec},r={r + 1}")["results"]
        self.assertTrue(row["bytes"] <= 56 * 1024 < larger["bytes"], (row["spec"], row["bytes"], larger["bytes"]))

    def test_a_parameter_is_turned_to_its_limit(self):
        rows = self.json("bench", *QUICK, "--task", "membership", "--budget", "16KiB")["results"]
        self.assertEqual([row["spec"] for row in rows if row["sketch"] == "fuse"], ["fuse:fingerprint-bits=32"])

    def test_sizes_above_it_change_nothing(self):
        call = ["bench", *QUICK, "-s", "hll", "-s", "fuse", "--budget", "1KiB"]
        alone, beside = ([row["spec"] for row in self.json(*call, *more)["results"]] for more in ([], ["--memory", "4KiB"]))
        self.assertEqual((len(alone), alone), (2, beside))

    def test_one_too_small_for_any_sketch_is_named(self):
        for budget in 1, 10:
            self.assertIn(f"the budget is {budget}\n", sketchrate("bench", *QUICK, "-s", "hll", "--budget", budget).stderr.decode())

    def test_it_covers_all_the_groups(self):
        trace = self.file("t.csv", "g,k\n" + "".join(f"{i % 10},{i}\n" for i in range(3000)))
        call = ["bench", trace, "--key", "k", "--by", "g", "-s", "hll", "--budget", "20KiB", "--trials", 2]
        (row,) = self.json(*call, "--threads", 1)["results"]
        self.assertTrue(0.9 * 20480 < row["bytes"] <= 20480, row["bytes"])

    def test_groups_that_cannot_fit_are_blamed_on_it(self):
        trace = self.file("t.csv", "g,k\n" + "".join(f"{i % 100},{'x' * 60}{i}\n" for i in range(300)))
        done = sketchrate("bench", trace, "--key", "k", "--by", "g", "-s", "reservoir", "--budget", 5000, "--trials", 1)
        self.assertIn("the budget is 5,000", done.stderr.decode())

    def test_a_size_of_the_users_that_is_over_is_left_out(self):
        call = ["-s", "hll:registers=1024", "-s", "pcsa", "--memory", "256B,4KiB", "--budget", "1KiB"]
        document = self.json("bench", *QUICK, *call)
        self.assertEqual([(row["sketch"], row["bytes"] // 256) for row in document["results"]][:1], [("pcsa", 1)])
        self.assertEqual(len(document["results"]), 2)
        self.assertEqual([entry["spec"] for entry in document["omitted"]], ["hll:registers=1024"])

    def test_what_is_slow_at_that_size_is_left_out(self):
        call = ["bench", "--gen", "sequential:n=60000", "--task", "distinct", "--budget", "64KiB", "--trials", 1]
        omitted = self.json(*call, "--threads", 1)["omitted"]
        self.assertEqual([entry["spec"].split(":")[0] for entry in omitted if "-s" in entry["reason"]], ["fm"])

    def test_advice_stays_within_it(self):
        document = self.json("bench", *ZIPF, "-s", "hll", "--budget", 512, "--target-error", "1%")
        self.assertEqual(document["advice"], [])
        self.assertLessEqual(document["nearest"][0]["bytes"], 512)


class Metric(CommandTest):
    def test_it_is_the_error_of_the_tasks_that_have_it(self):
        call = ["bench", "--gen", "baskets:n=3000", "-s", "itemsets-sample:size=50,support=0.1", "-s", "hll:registers=16"]
        itemsets, distinct = self.json(*call, "--trials", 4, "--metric", "recall")["results"]
        self.assertEqual((itemsets["metric"], distinct["metric"]), ("recall", "rms_relative_error"))
        self.assertLess(itemsets["recall"], 1)
        self.assertAlmostEqual(itemsets["error"], 1 - itemsets["recall"])

    def test_an_interval_of_a_score_stays_within_its_range(self):
        (row,) = self.json("bench", *ZIPF, "--trials", 2, "-s", "count-min:width=8,k=20", "--metric", "recall")["results"]
        self.assertTrue(row["error"] < row["error_high"] == 1, row)

    def test_one_that_no_sketch_has_is_refused(self):
        self.fails(2, ["--metric", "'recall'", "itemsets has"], "bench", *ZIPF, "-s", "hll", "--metric", "recall")


class Vary(CommandTest):
    def test_blooms_k(self):
        call = ["bench", "--gen", "sequential:n=1024", "-s", "bloom:bits=8192", "--trials", 4, "--vary", "k=1,2,6,24"]
        document = self.json(*call)
        for row, k in zip(document["results"], [1, 2, 6, 24], strict=True):
            self.assertEqual(row["varied"], {"name": "k", "value": k, "text": str(k)})
            self.assertEqual((row["spec"], row["series"]), (f"bloom:bits=8192,k={k}", "bloom:bits=8192"))
            self.assertAlmostEqual(row["theory"] / (1 - math.exp(-k / 8)) ** k, 1, delta=0.02)
        self.assertEqual([verdict["spec"] for verdict in document["verdicts"]], ["bloom:bits=8192,k=6"])
        rows = csv.DictReader(io.StringIO(self.text(*call, "--csv")))
        self.assertEqual([row["varied_name"] + row["varied_value"] for row in rows], ["k1", "k2", "k6", "k24"])

    def test_each_trace_is_the_one_that_its_own_run_has(self):
        trace = self.file("keys", "".join(f"key{i}\n" for i in range(1000)))
        for source, vary, alone in [
            (["--gen", "zipf:n=2000,skew=2"], "gen.skew=0.5,1.5", ["--gen", "zipf:n=2000,skew=0.5"]),
            ([trace], "limit=100,1k", [trace, "--limit", 100]),
        ]:
            with self.subTest(vary):
                common = ["-s", "hll", "-s", "kmv", "--memory", "256B", "--trials", 20, "--threads", 1]
                document = self.json("bench", *source, *common, "--vary", vary)
                rows = document["results"]
                self.assertEqual([(row["sketch"], row["table"]) for row in rows], [("hll", 0)] * 2 + [("kmv", 0)] * 2)
                expected = self.json("bench", *alone, *common)["results"]
                self.assertEqual([row["error"] for row in rows[::2]], [row["error"] for row in expected])
                self.assertNotEqual(rows[0]["error"], rows[1]["error"])
                self.assertEqual([verdict["varied"] for verdict in document["verdicts"]], [r["varied"] for r in rows[:2]])

    def test_a_question_that_changes_keeps_one_table(self):
        call = ["bench", *QUICK, "-s", "dgim:r=2", "--vary", "window=100,1000"]
        document = self.json(*call)
        self.assertEqual((len(document["tables"]), len(document["verdicts"])), (1, 2))
        self.assertRegex(self.text(*call), r"\n. +window=100 .*\n. +window=1000 ")

    def test_a_task_keeps_the_sketches_that_have_the_parameter_at_one_size(self):
        rows = self.json("bench", *QUICK, "--task", "moments", "--vary", "rows=1,2")["results"]
        self.assertEqual([(row["sketch"], row["varied"]["value"]) for row in rows], [("ams-linear", 1), ("ams-linear", 2)])

    def test_a_value_that_the_trace_cannot_feed_is_reported(self):
        document = self.json("bench", *QUICK, "-s", "ams-linear:width=8", "--vary", "weighted=false,true")
        self.assertEqual([entry["spec"] for entry in document["omitted"]], ["ams-linear:width=8,weighted=true"])

    def test_words_and_sizes(self):
        for spec, vary, values in [("fm:hashes=16", "combine=ml,mean", ["ml", "mean"]), ("hll", "memory=64B,1KiB", [64, 1024])]:
            rows = self.json("bench", *QUICK, "-s", spec, "--vary", vary)["results"]
            self.assertEqual([row["varied"]["value"] for row in rows], values)

    def test_each_mistake_names_its_cause(self):
        trace = self.file("keys", "a\nb\n")
        for phrase, words in [
            ("NAME=A,B", [*ZIPF, "--vary", "k"]),
            ("empty", [*ZIPF, "--vary", "k=1,,2"]),
            ("twice", [*ZIPF, "--vary", "k=1000,1k"]),
            ("unknown parameter 'k'", [*ZIPF, "-s", "hll", "--vary", "k=1,2"]),
            ("none of the sketches", [*ZIPF, "--vary", "colour=1,2"]),
            ("unknown parameter 'tilt'", [*ZIPF, "--vary", "gen.tilt=1,2"]),
            ("--gen", [trace, "--vary", "gen.skew=1,2"]),
            ("not both", [trace, "--vary", "limit=1,2", "--limit", 2]),
            ("the 2 records", [trace, "--vary", "limit=1,3"]),
            ("must be a file", ["-", "--vary", "limit=1,2"]),
            ("--budget", [*ZIPF, "--vary", "memory=1KiB,2KiB", "--budget", "4KiB"]),
        ]:
            with self.subTest(words):
                self.fails(2, ["--vary", phrase], "bench", *words)
        self.assertEqual(sketchrate("bench", trace, "-s", "hll:registers=16", "--vary", "limit=1,2").stderr, b"")
