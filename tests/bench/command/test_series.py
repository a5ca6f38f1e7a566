"""`run` as a table: CSV, and a line for each tick."""

import csv
import io
import json

from support import CommandTest

PAGES = ['/a,"b"', "=cmd()", "/\x1b[0m"]
TRACE = "--key user --value ms --time time --every 1m --reset".split()


class Series(CommandTest):
    def setUp(self):
        super().setUp()
        text = io.StringIO()
        rows = ((1700000040 + n, f"u{n % (7 + n // 60)}", PAGES[n % 3], n % 50) for n in range(150))
        csv.writer(text).writerows([("time", "user", "page", "ms"), *rows, (1700000190, "", "/", 1)])
        self.call = ["run", self.file("t.csv", text.getvalue()), *TRACE]

    def csv(self, *words):
        return list(csv.DictReader(io.StringIO(self.text(*self.call, *words, "--csv")), strict=True))

    def test_csv_has_the_figures_of_the_json(self):
        words = ["-s", "kmv", "-s", "summary", "-s", "kll", "-s", "space-saving", "--exact"]
        expected = [(report, sketch) for report in self.json_lines(*self.call, *words) for sketch in report["sketches"]]
        rows = self.csv(*words)
        self.assertEqual([row["report"] for row in rows], list("111122223333"))
        for row, (report, sketch) in zip(rows, expected, strict=True):
            self.assertEqual((row["spec"], row["other"]), (sketch.pop("spec"), ""))
            figures = {name: report[name] for name in ("records", "skipped", "period_start")} | sketch
            figures |= {f"p{100 * each['q']:g}": each["estimate"] for each in figures.pop("quantiles", [])}
            del figures["task"]
            self.assertEqual({name: json.loads(row[name]) for name in figures}, figures)
        self.fails(2, "not both", *self.call, "-s", "hll", "--csv", "--json")

    def test_groups_stay_text_in_csv(self):
        rows = self.csv("-s", "summary", "--by", "page")
        self.assertEqual({row["group"] for row in rows}, {'/a,"b"', "'=cmd()", "/\\x1b[0m"})
        self.assertEqual([int(row["group_records"]) for row in rows], [20] * 6 + [10] * 3)

    def test_a_tick_is_one_line_where_it_fits(self):
        lines = self.text(*self.call, "-s", "kmv", "-s", "summary").splitlines()
        self.assertEqual([" ".join(line.split()) for line in lines[-4:-3]], ["period records kmv count sum mean min max last"])
        self.assertEqual([line.split("UTC")[1].split()[:2] for line in lines[-3:]], [["60", "7"], ["60", "8"], ["30", "9"]])
        self.assertTrue(lines[-1].endswith("  1 skipped"))
        self.assertEqual("".join(lines).count("(csv, key user)"), 1)
        self.assertIn("distinct keys", "".join(lines))
        self.assertEqual(self.text(*self.call, "-s", "space-saving").count("speed of replay"), 3)
