"""Records out of order are put in their place with --lateness, and otherwise counted and named."""

import json
import random

import captures
from support import CommandTest, sketchrate

START = 1700000400  # a whole ten minutes
TABLE = "--format csv --no-header --time 1 --key 2".split()


def timed_rows(count, disorder):
    """Ten a second, each put back by up to so many seconds."""
    draw = random.Random(1)
    return [
        (START + disorder + n // 10 - draw.randrange(disorder + 1), f"u{draw.randrange(500)}", f"p{draw.randrange(4)}", n)
        for n in range(count)
    ]


def without_bytes(fields):
    """What a sketch has allocated depends on its history."""
    return {name: value for name, value in fields.items() if name != "bytes"}


class TimeOrder(CommandTest):
    def table(self, rows, name="t.csv"):
        return self.file(name, "".join(",".join(map(str, row)) + "\n" for row in rows))

    def reports_and_warning(self, *words):
        done = sketchrate(*words, "--json")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertLessEqual(done.stderr.count(b"out of order"), 1)
        return [json.loads(line, object_hook=without_bytes) for line in done.stdout.splitlines()], done.stderr.decode()

    def answers(self, path, *words):
        reports, warning = self.reports_and_warning("run", path, *TABLE, *words)
        self.assertNotIn("out of order", warning)
        fields = "records", "late", "period_start", "sketches", "groups"
        return [[report.get(field) for field in fields] for report in reports]

    def test_lateness_gives_the_answers_of_the_sorted_trace(self):
        rows = timed_rows(24000, 90)  # several chunks
        mixed, ordered = self.table(rows), self.table(sorted(rows, key=lambda row: row[0]), "sorted.csv")
        for words in (
            "-s kmv -s hll --every 10m --reset",
            "-s ams-linear --every 10m",
            "-s fuse --every 10m",
            "-s hll:memory=256 --by 3 --every 10m",
            "-s kmv --by 3,2 --every 10m --reset",
            "-s summary -s minwise:size=9 --value 4 --every 10m --reset",
            "-s window-distinct:window=1m -s dgim-sum:window=99 -s decay-sum:half-life=1m --value 4 --exact",
        ):
            expected = self.answers(ordered, *words.split(), "--threads", 1)
            for lateness, threads in ("90s", 2), ("all", 1), ("all", 3):
                got = self.answers(mixed, *words.split(), "--lateness", lateness, "--threads", threads)
                self.assertEqual(got, expected, (words, lateness, threads))

    def test_late_records_are_counted_in_their_report_and_the_first_is_named(self):
        rows = timed_rows(24000, 20)
        clock, mover, late, first = 0, 0, {}, None
        for line, (time, *_) in enumerate(rows, 1):
            if time >= clock:
                clock, mover = time, line
            late[clock // 600] = late.get(clock // 600, 0) + (time // 600 < clock // 600)
            first = first or (time // 600 < clock // 600 and (line, mover))
        for threads in 1, 3:
            words = ["run", self.table(rows), *TABLE, "-s", "hll", "--every", "10m", "--reset", "--threads", threads]
            reports, warning = self.reports_and_warning(*words)
            self.assertEqual([report["late"] for report in reports], list(late.values()))
            self.assertRegex(warning, r"line %d of \S*t.csv .* after line %d of .*--lateness" % first)

    def test_a_record_past_the_lateness_is_named_too(self):
        path = self.table((START + seconds, "u") for seconds in (0, 12, 8, 20, 30, 9, 31))
        reports, warning = self.reports_and_warning("run", path, *TABLE, "-s", "hll", "--every", "10s", "--lateness", "5s")
        self.assertEqual((reports[-1]["records"], reports[-1]["late"]), (7, 1))
        self.assertRegex(warning, "line 6 .* after line 5 .* 21s would do")

    def test_only_disorder_that_changes_an_answer_is_warned_of(self):
        times = 0, 1000002, 999999, 1500000
        swapped = self.file("a.pcap", captures.HEADER + b"".join(captures.packet(t, "10.0.0.1") for t in times))
        for words, warns in ("hll --every 1s", False), ("window-distinct:window=1s", False), ("window-distinct:window=1ms", True):
            reports, warning = self.reports_and_warning("run", swapped, "-s", *words.split())
            self.assertEqual((reports[-1]["late"], bool(warning)), (1, warns), words)
        within_a_period = self.table(timed_rows(500, 60))
        self.assertEqual(self.answers(within_a_period, "-s", "hll", "--every", "10m")[0][:2], [500, 0])
        self.assertIn("no effect", self.reports_and_warning("run", swapped, "-s", "hll", "--lateness", "all")[1])

    def test_memory_is_bounded_where_it_can_be_and_else_refused(self):
        rows = timed_rows(60000, 5)
        words = ["run", self.table(rows), *TABLE, "--every", "10m", "--max-memory", "1MiB"]
        self.assertEqual(self.json(*words, "-s", "hll:memory=1KiB", "--lateness", "all")["records"], 60000)
        words += ["-s", "window-distinct:window=1m"]
        self.assertEqual(self.json(*words, "--lateness", "5s")["records"], 60000)
        self.fails(1, ["limit of 1.00 MiB", "--max-memory"], *words, "--lateness", "all")

    def test_a_basket_moves_whole(self):
        path = self.table((START + seconds, item, user) for seconds, item, user in ((15, "a", 1), (2, "b", 1), (5, "a", 2), (25, "c", 2)))
        words = "--basket 3 -s itemsets-lossy --every 10s --reset --lateness all".split()
        self.assertEqual([each[:3] for each in self.answers(path, *words)], [[2, 0, START], [2, 0, START + 10]])

    def test_bench_takes_lateness(self):
        rows = timed_rows(600, 30)
        words = [*TABLE, "-s", "window-distinct:window=10s,registers=64", "--trials", 2, "--threads", 1]
        (mixed,), warning = self.reports_and_warning("bench", self.table(rows), *words)
        self.assertTrue(mixed["trace"]["late"] and "--lateness" in warning)
        mended = self.json("bench", self.table(rows), *words, "--lateness", "30s")
        ordered = self.json("bench", self.table(sorted(rows, key=lambda row: row[0])), *words)
        self.assertEqual((mended["trace"]["late"], mended["results"][0]["error"]), (0, ordered["results"][0]["error"]))
