"""Quantiles and ranks in run, query and bench."""

import math

from support import CommandTest

ALL = ("-s", "ddsketch", "-s", "kll", "-s", "tdigest")


def quantile(values, thousandths):
    return sorted(values)[max(0, -(-thousandths * len(values) // 1000) - 1)]


def sizes(url, minute):
    """One url is slow for a few requests, in one minute; another has the highest median."""
    usual = [(n * 37) % 100 + (5000 if url == "/large" else 100) for n in range(100)]
    return usual[:97] + [3000000] * 3 if (url, minute) == ("/spiky", 1) else usual


class Quantiles(CommandTest):
    def log(self):
        rows = (
            f"{1700000040 + 60 * minute + n // 2},{url},{sizes(url, minute)[n]}\n"
            for minute in range(3)
            for n in range(100)
            for url in ("/large", "/spiky", "/small")
        )
        return self.file("log.csv", "time,url,bytes\n" + "".join(rows)), "--value", "bytes", "--time", "time"

    def test_answers_hold_the_exact_ones_and_are_the_same_once_saved(self):
        values = [round(math.exp(n * 7919 % 10007 / 1000), 3) - 20 for n in range(5000)]
        trace, saved = self.file("values.txt", "".join(f"{each}\n" for each in values)), self.folder / "q.skr"
        asked = ("--quantile", "0,7%,p99.9,1", "--rank=-30,0,1e3")
        report = self.json("run", trace, *ALL, *asked, "--exact", "--save", saved)
        for sketch, loaded in zip(report["sketches"], self.json("query", saved, *asked)["sketches"], strict=True):
            self.assertEqual(sketch["exact"], quantile(values, 500))
            self.assertEqual([each["q"] for each in sketch["quantiles"]], [0, 0.07, 0.999, 1])
            self.assertEqual([each["exact"] for each in sketch["quantiles"]], [quantile(values, n) for n in (0, 70, 999, 1000)])
            self.assertEqual(
                [(each["value"], each["exact"]) for each in sketch["ranks"]],
                [(limit, sum(each <= limit for each in values) / 5000) for limit in (-30, 0, 1000)],
            )
            for each in sketch["quantiles"] + sketch["ranks"]:
                exact = each.pop("exact")
                if sketch["spec"].startswith("ddsketch"):
                    self.assertTrue(each["lower"] <= exact <= each["upper"], each)
            self.assertEqual((sketch["quantiles"], sketch["ranks"]), (loaded["quantiles"], loaded["ranks"]))
        usual = self.json("query", saved)["sketches"][0]
        self.assertEqual([each["q"] for each in usual["quantiles"]], [0.5, 0.9, 0.99])
        self.assertEqual(usual["estimate"], usual["quantiles"][0]["estimate"])

    def test_an_alert_finds_the_group_and_the_minute(self):
        for alert in ("p99>1e6", "ddsketch.p98.5>1e6", "ddsketch:alpha=0.01.p99.9>=3e6"):
            reports = self.json_lines("run", *self.log(), "-s", "ddsketch", "--by", "url", "--every", "1m", "--reset", "--alert", alert)
            self.assertEqual([[group["key"] for group in each["groups"]] for each in reports], [["/spiky"]], alert)
            self.assertGreater(reports[0]["groups"][0]["sketches"][0]["quantiles"][-1]["estimate"], 2.97e6)
        self.assertEqual(self.text("run", *self.log(), "-s", "kll", "--alert", "p99>1e6"), "")
        self.assertIn("p99.9: estimate 3,000,000", self.text("run", *self.log(), "-s", "tdigest", "--alert", "p99.9>1e6"))

    def test_groups_go_by_the_median_or_the_first_quantile_given(self):
        for asked, first in (((), "/large"), (("--quantile", "0.995,0.5"), "/spiky")):
            words = ("run", *self.log(), "-s", "kll", "--by", "url", "--top", "1", "--exact", *asked)
            (group,) = self.json(*words)["groups"]
            self.assertEqual(group["key"], first)
            for each in group["sketches"][0]["quantiles"]:
                exact = quantile([size for minute in range(3) for size in sizes(first, minute)], round(1000 * each["q"]))
                self.assertEqual((each["estimate"], each["exact"]), (exact, exact))
        self.assertRegex(self.text(*words), r"p99\.5 +exact +p50 +exact +group\n +300 +3,000,000 +3,000,000 ")

    def test_questions_that_cannot_be_answered_are_refused(self):
        self.fails(2, "write 0.99, 99% or p99", "run", *self.log(), "-s", "kll", "--quantile", "99")
        self.fails(2, "--rank needs a sketch of quantiles", "run", *self.log(), "-s", "hll", "--rank", "1")
        self.fails(2, "p0 to p100", "run", *self.log(), "-s", "kll", "--alert", "p999>1")
        self.fails(2, "has the field 'p99'", "run", *self.log(), "-s", "hll", "--alert", "p99>1")

    def test_bench_advises_on_the_chosen_error(self):
        trace = self.file("values.txt", "".join(f"{math.exp(n * 7919 % 10007 / 1000)}\n" for n in range(5000)))
        words = ("bench", trace, "--task", "quantiles", "--trials", "2", "--threads", "1", "--metric", "value_error")
        report = self.json(*words, "--memory", "8KiB")
        self.assertEqual({row["sketch"] for row in report["results"]}, {"ddsketch", "kll", "tdigest"})
        for row in report["results"]:
            self.assertAlmostEqual(row["error"], row["value_error"])
            self.assertLessEqual(row["tail_error"], row["rank_error"])
        self.assertTrue(report["verdicts"][0]["spec"].startswith("ddsketch"), report["verdicts"])
