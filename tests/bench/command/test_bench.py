"""`bench`: its JSON, CSV and tables, and what it says to a wrong call."""

import csv
import io
import json
import math
import re

from support import TRACES, CommandTest, needs_traces, sketchrate

ZIPF = ["--gen", "zipf:n=20000,keys=5000", "--threads", "1"]
TIMED = {"items_per_second", "queries_per_second", "frontier"}


def untimed(document):
    return [{name: value for name, value in row.items() if name not in TIMED} for row in document["results"]]


class Json(CommandTest):
    def test_it_has_every_promised_field(self):
        document = self.json("bench", *ZIPF, "-s", "hll", "--memory", "256B..4KiB", "--trials", "300")
        self.assertLessEqual(
            {"command", "version", "cpu", "compiler", "seed", "trace_checksum"}, set(document["context"])
        )
        exact = self.json("stats", *ZIPF)
        for name in "records", "skipped", "distinct", "f2", "top":
            self.assertEqual(document["trace"][name], exact[name])
        for row, registers in zip(document["results"], [256, 1024, 4096], strict=True):
            expected = {"sketch": "hll", "spec": f"hll:registers={registers}", "task": "distinct", "threads": 1}
            expected |= {"trials": 300, "metric": "rms_relative_error", "isa": document["context"]["isas"][-1]}
            self.assertEqual({name: row[name] for name in expected}, expected)
            self.assertTrue(row["saved_bytes"] < registers < row["bytes"] <= registers + 256)
            self.assertGreaterEqual(row["shard_bytes"], row["bytes"])
            self.assertTrue(row["error_low"] < row["error"] < row["error_high"])
            # Four standard errors of a root mean square, and of a mean, of 300 trials.
            self.assertAlmostEqual(row["error"] / row["theory"], 1, delta=4 / math.sqrt(600))
            self.assertAlmostEqual(row["bias"] / row["theory"], 0, delta=4 / math.sqrt(300))
            self.assertAlmostEqual(row["bits_times_variance"], 8 * row["bytes"] * row["error"] ** 2)
            self.assertGreater(min(row["items_per_second"], row["queries_per_second"]), 0)

    def test_a_trial_is_the_run_with_that_seed(self):
        trace = self.file("keys", "".join(f"key{i}\n" for i in range(3000)))
        call = [trace, "-s", "hll:registers=64", "--threads", "1"]
        errors = [self.json("run", *call, "--seed", seed)["sketches"][0]["estimate"] / 3000 - 1 for seed in (7, 8)]
        (row,) = self.json("bench", *call, "--seed", 7, "--trials", 2)["results"]
        self.assertAlmostEqual(row["bias"], sum(errors) / 2)
        self.assertAlmostEqual(row["error"], math.hypot(*errors) / math.sqrt(2))

    def test_results_repeat_for_a_seed_and_change_with_it(self):
        trace = self.file("keys", "".join(f"{i * i % 1009}\n" for i in range(1500)))
        call = ["bench", trace, "--threads", 2, "--memory", "2KiB", "-s", "kmv", "-s", "ams", "-s", "reservoir"]
        first, again, other = [self.json(*call, "--seed", seed) for seed in (1, 1, 2)]
        self.assertEqual(untimed(first), untimed(again))
        self.assertEqual(first["context"]["trace_checksum"], other["context"]["trace_checksum"])
        for a, b in zip(first["results"], other["results"], strict=True):
            self.assertNotEqual(a["error"], b["error"])

    def test_lists_multiply_the_rows_and_change_no_answer(self):
        isas = self.json("info")["isas"]
        call = ["--gen", "zipf:n=20000", "-s", "hll:memory=1KiB", "-s", "dgim:r=4", "--trials", 5]
        rows = self.json("bench", *call, "--threads", "1,2", "--isa", ",".join(isas))["results"]
        expected = [(name, threads, isa) for name, threads in [("hll", 1), ("hll", 2), ("dgim", 1)] for isa in isas]
        self.assertEqual([(row["sketch"], row["threads"], row["isa"]) for row in rows], expected)
        self.assertEqual(len({(row["sketch"], row["error"]) for row in rows}), 2)

    def test_an_error_without_a_variance_is_a_median(self):
        (row,) = self.json("bench", *ZIPF, "-s", "fm:hashes=8,combine=mean")["results"]
        self.assertEqual(row["metric"], "median_relative_error")
        self.assertNotIn("theory", row)

    def test_a_filter_is_sized_for_the_keys_of_the_trace(self):
        (row,) = self.json("bench", *ZIPF, "-s", "bloom:fpr=1%", "--trials", 1)["results"]
        self.assertAlmostEqual(row["theory"], 0.01, delta=0.0005)

    def test_a_size_that_cannot_be_had_is_reported(self):
        call = ["bench", *ZIPF, "-s", "count-min", "--memory", "16B,8KiB", "--trials", 2]
        self.assertEqual([entry["spec"] for entry in self.json(*call)["omitted"]], ["count-min:memory=16B"])
        self.assertIn("left out\n  count-min:memory=16B: ", self.text(*call))
        self.assertIn(b"left out count-min:memory=16B", sketchrate(*call, "--csv").stderr)

    def test_the_profile_gives_the_count_at_each_rank(self):
        trace = self.file("keys", "a\n" * 5 + "b\nc\nd\n" * 2 + "e\n")
        points = self.json("bench", trace, "-s", "hll:registers=16", "--trials", 1)["trace"]["frequencies"]
        self.assertEqual([(point["rank"], point["count"]) for point in points], [(1, 5), (2, 2), (4, 2), (5, 1)])


def parse(cell, like):
    return cell if isinstance(like, str) else json.loads(cell)


class Csv(CommandTest):
    def rows(self, *words, **options):
        return list(csv.DictReader(io.StringIO(self.text("bench", *words, "--csv", **options)), strict=True))

    def test_it_has_the_figures_of_the_json(self):
        call = [*ZIPF, "-s", "hll", "-s", "space-saving", "--memory", "4KiB", "--trials", 5]
        for row, expected in zip(self.rows(*call), untimed(self.json("bench", *call)), strict=True):
            del expected["metric_text"], expected["table"]
            self.assertEqual({name: parse(row[name], value) for name, value in expected.items()}, expected)
            self.assertEqual({name for name in row if row[name]} - TIMED, {"trace", *expected})

    def test_no_cell_is_a_formula(self):
        for name in "=1+1", "+1", "-1", "@SUM(A1)", ' =a,"b"', "\t=1", "a\n=1":
            self.file(name, "x\ny\n")
            call = ["-s", "hll:registers=16", "--trials", "1", "--threads", "1", "--csv", "--", name]
            _, row = csv.reader(io.StringIO(self.text("bench", *call, cwd=self.folder)), strict=True)
            self.assertRegex(row[0], r"^['\\a]")
            self.assertIn(name.split("\n")[0].strip("\t"), row[0])


class Tables(CommandTest):
    def check_width(self, text):
        """Only a spec that is there to be pasted is never broken."""
        self.assertEqual([line for line in text.splitlines() if len(line) > 100 and " -s " not in line], [])

    def test_every_task_is_shown_with_its_details_in_100_columns(self):
        key = "a long key, with a comma and more words than fit beside its figures"
        lines = (f'"{key if i % 3 == 0 else i * i % 211}",{i % 97}\n' for i in range(2000))
        trace = self.file("long-name-" * 12 + ".csv", "k,v\n" + "".join(lines))
        text = self.text(
            "bench", trace, "--key", "k", "--value", "v", "--threads", 1, "--memory", "8KiB", "--trials", 2
        )
        self.check_width(text)
        tasks = {sketch["task"] for sketch in self.json("list")["sketches"]} - {"itemsets"}
        self.assertLessEqual(tasks, set(re.findall(r"^(\w+): ", text, re.M)))
        for heading in "precision", "recall", "worst", "bits*var", "saved", "theory", "records/s", "queries/s":
            self.assertRegex(text, rf"(?m)^  sketch .* {re.escape(heading)}\b")

    def test_lists_of_threads_and_instruction_sets_fit_too(self):
        isas = ",".join({"scalar", self.json("info")["isas"][-1]})
        call = ["-s", "count-min", "-s", "hll", "--memory", "4KiB,64KiB", "--trials", 2]
        text = self.text("bench", "--gen", "zipf:n=5000", *call, "--threads", "1,2", "--isa", isas)
        self.check_width(text)
        self.assertRegex(text, r"sketch +threads .* recall +records/s")

    def test_a_file_name_cannot_steer_the_terminal(self):
        text = self.text("bench", self.file("a\x1b[2Jb", "x\n"), "-s", "hll:registers=16", "--trials", 1)
        self.assertNotIn("\x1b", text)

    @needs_traces
    def test_itemsets_of_real_baskets(self):
        call = ["--task", "itemsets", "--limit", 8000, "--memory", "64KiB", "--trials", 2]
        text = self.text("bench", TRACES / "baskets/retail.dat", *call)
        self.check_width(text)
        self.assertIn("itemsets-lossy", text)


class WrongCalls(CommandTest):
    def test_each_names_its_cause(self):
        for phrases, words in [
            (["--task", "'count'", "distinct"], ["--task", "count"]),
            (["unknown sketch 'hl'", "hll"], ["-s", "hl"]),
            (["hll", "colour"], ["-s", "hll:colour=red"]),
            (["--memory", "16K"], ["--memory", "16K"]),
            (["--memory", "smaller size to the larger"], ["--memory", "1MiB..1KiB"]),
            (["--memory", "above zero"], ["--memory", "0"]),
            (["--trials"], ["--trials", "0"]),
            (["--threads"], ["--threads", "1,0"]),
            (["--isa", "neon"], ["--isa", "scalar,neon"]),
            (["--json or --csv"], ["--json", "--csv"]),
            (["--target-error", "1% or 0.01"], ["--target-error", "1"]),
            (["--target-error"], ["--target-error", "0"]),
            (["--target-error", "small"], ["--target-error", "small"]),
        ]:
            with self.subTest(words):
                self.fails(2, phrases, "bench", "--gen", "zipf:n=100", *words)

    def test_a_trace_without_records_or_the_needed_column(self):
        self.fails(1, "no records", "bench", self.file("empty", ""))
        self.fails(
            1, "--value", "bench", self.file("t.csv", "k,v\na,1\n"), "--key", "k", "-s", "count-min:weighted=true"
        )
