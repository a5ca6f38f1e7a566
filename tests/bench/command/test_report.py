"""--report: the file, and the page as Chromium draws it."""

import base64
import json
import re
import struct
import tempfile
from pathlib import Path

from browser import Browser, needs_chromium
from support import CommandTest, sketchrate

TINY = ["bench", "--gen", "zipf:n=100", "-s", "hll:registers=16", "--trials", 1, "--threads", 1, "--isa", "scalar"]
MARKUP = "</script><b id=injected>"


def data_of(page):
    return re.search(r'<script type="application/json" id="data">(.*?)</script>', page.read_text(), re.S)[1]


class File(CommandTest):
    def test_it_holds_the_json_that_is_printed(self):
        page = self.folder / "r.html"
        for call in TINY, ["lecture", "dgim-example"]:
            self.assertEqual(self.json(*call, "--report", page), json.loads(data_of(page)))
            self.assertTrue(self.text(*call, "--report", page).endswith(f"report: {page}\n"))

    def test_scaling_goes_up_to_the_threads_and_instruction_set_of_the_run(self):
        call = ["bench", "--gen", "zipf:n=2000", "-s", "hll:registers=64", "--trials", 1, "--threads", 3]
        document = self.json(*call, "--report", self.folder / "r.html")
        isas = document["context"]["isas"]
        expected = [(1, isa) for isa in isas] + [(2, isas[-1]), (3, isas[-1])]
        self.assertEqual([(row["threads"], row["isa"]) for row in document["scaling"]], expected)
        self.assertEqual(document["scaling"][-1]["items_per_second"], document["results"][0]["items_per_second"])

    def test_a_path_that_cannot_be_written_is_found_before_the_work(self):
        for path, cause in (self.folder / "absent/r.html", "No such file"), (self.folder, "Is a directory"):
            self.fails(1, ["--report", cause], "bench", "absent-trace", "--report", path)

    def test_a_full_disk_is_reported_and_the_results_still_printed(self):
        done = sketchrate(*TINY, "--report", "/dev/full")
        self.assertEqual(done.returncode, 1)
        self.assertIn(b"No space left", done.stderr)
        self.assertIn(b"hll:registers=16", done.stdout)

    def test_a_trace_is_never_overwritten(self):
        for name, trace in ("a.csv", "other.csv"), ("a.html", "a.html"):
            path = self.file(name, "1\n")
            self.fails(2, "would overwrite", "bench", "--report", name, trace, cwd=self.folder)
            self.assertEqual(path.read_text(), "1\n")

    def test_a_failed_run_leaves_the_folder_as_it_was(self):
        earlier = self.file("earlier.html", "earlier")
        for page in earlier, self.folder / "new.html":
            self.fails(1, "absent", "bench", self.folder / "absent", "--report", page)
        self.assertEqual({path.name: path.read_text() for path in self.folder.iterdir()}, {earlier.name: "earlier"})


@needs_chromium
class Page(CommandTest):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory()
        cls.addClassCleanup(scratch.cleanup)
        trace = Path(scratch.name, "<!--<script><i id=injected>.txt")
        trace.write_text("".join(f"{MARKUP}\nkey{i}\n" for i in range(2000)))
        cls.page = Path(scratch.name, "r.html")
        sketches = ["-s", "hll", "-s", "kmv", "-s", f"dgim:window=1000,match={MARKUP}", "--memory", "256B,1KiB,64KiB"]
        call = [trace, "--format", "lines", *sketches, "--trials", 30, "--threads", 2, "--target-error", "10%"]
        cls.data = json.loads(sketchrate("bench", *call, "--report", cls.page, "--json").stdout)
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, page, width=1366):
        self.browser.open(page, width)
        self.assertEqual(self.browser.problems(), [])
        requests = [request["request"]["url"] for request in self.browser.happened("Network.requestWillBeSent")]
        self.assertEqual([url for url in requests if not url.startswith("data:")], [page.as_uri()])

    def texts(self, selector):
        return self.browser.evaluate(f"[...document.querySelectorAll({selector!r})].map((e) => e.textContent)")

    def charts(self, selector, expression):
        canvases = f"[...document.querySelectorAll('{selector} canvas')]"
        return self.browser.evaluate(f"{canvases}.map((canvas) => Chart.getChart(canvas)).map((chart) => {expression})")

    def check_layout(self):
        """Nothing is wider than the screen, and every point lies inside the axes of a chart of some size."""
        self.assertEqual(self.browser.evaluate("document.body.scrollWidth - document.documentElement.clientWidth"), 0)
        self.assertGreater(min(self.charts("main", "Math.min(chart.chartArea.width, chart.chartArea.height)")), 150)
        points = "chart.getSortedVisibleDatasetMetas().flatMap((meta) => meta.data)"
        self.assertEqual(set(self.charts("main", f"{points}.every((point) => chart.isPointInArea(point))")), {True})
        self.assertNotRegex(self.texts("main")[0], r"undefined|NaN|\bnull\b|\[object")

    def test_bench_at_laptop_and_phone_width(self):
        for width in 390, 1366:
            self.show(self.page, width)
            self.check_layout()
        headings = self.texts("h2")
        self.assertEqual(headings[:2], ["Findings", "distinct: distinct keys"])
        self.assertEqual(
            headings[3:], ["Thread scaling", "Instruction sets", "The trace", "All results", "To repeat this run"]
        )
        self.assertEqual(self.texts("#repeat pre"), [self.data["context"]["command"]])
        self.check_findings()
        self.check_plots()
        self.check_users_text()
        self.check_sorting()
        self.check_saving()

    def check_findings(self):
        advice, comparison = self.texts("#findings dd:first-of-type p")
        self.assertIn(f"-s {self.data['advice'][0]['spec']}", advice)
        self.assertRegex(comparison, r"In about 1\.1\d?\sKiB, hll is the most accurate")

    def check_plots(self):
        rows = [row for row in self.data["results"] if row["sketch"] == "hll"]
        series = "Object.fromEntries(chart.data.datasets.map(({ label, data }) => [label, data]))"
        errors, speeds, frontier = self.charts("#question-1", series)
        for points, fields in [
            (errors["hll"], {"x": "bytes", "y": "error", "low": "error_low", "high": "error_high"}),
            (errors["theory for hll"], {"x": "bytes", "y": "theory"}),
            (speeds["hll"], {"x": "bytes", "y": "items_per_second"}),
            (frontier["hll"], {"x": "items_per_second", "y": "error"}),
        ]:
            self.assertEqual(
                [[point[name] for name in fields] for point in points],
                [[row[name] for name in fields.values()] for row in rows],
            )
        self.assertEqual([point["faint"] for point in frontier["hll"]], [not row["frontier"] for row in rows])
        self.assertEqual(
            self.charts("#question-1", "chart.scales.x.type + chart.scales.y.type"), ["logarithmic" * 2] * 3
        )
        # With room for every key, kmv is exact.
        lowest = self.charts("#question-1", "[chart.scales.y.ticks[0].label, chart.scales.y.ticks[0].value]")[0]
        self.assertEqual(lowest, ["0", errors["kmv"][-1]["y"]])

    def check_users_text(self):
        self.assertEqual(self.texts("#injected"), [])
        self.assertEqual(self.texts("h1"), ["<!--<script><i id=injected>.txt"])
        self.assertEqual(self.texts("#trace td")[0], MARKUP)
        self.assertIn(MARKUP, self.texts("h2")[2])

    def check_sorting(self):
        sizes = {row["spec"]: row["bytes"] for row in self.data["results"]}
        for descending in False, True:
            self.browser.evaluate(
                "[...document.querySelectorAll('#results th button')].find((b) => b.textContent === 'Memory').click()"
            )
            self.assertEqual(
                [sizes[spec] for spec in self.texts("#results td code")], sorted(sizes.values(), reverse=descending)
            )

    def check_saving(self):
        name, address = self.browser.evaluate(
            """new Promise((resolve) => {
                HTMLAnchorElement.prototype.click = function () { resolve([this.download, this.href]); };
                document.querySelector("figure button").click();
            })"""
        )
        image = base64.b64decode(address.removeprefix("data:image/png;base64,"))
        self.assertEqual(name, "distinct-distinct-keys-error-against-memory.png")
        self.assertEqual(struct.unpack(">II", image[16:24]), (2560, 1680))

    def test_a_single_result_on_one_thread(self):
        self.text(*TINY, "--report", self.folder / "r.html")
        self.show(self.folder / "r.html")
        self.check_layout()
        self.assertEqual(len(self.texts("#question-1 canvas")), 3)

    def test_lecture_shows_each_prediction_with_its_measurements(self):
        page = self.folder / "r.html"
        claims = self.json("lecture", "bloom-upper-bound", "dgim-example", "dgim-r", "--report", page)["claims"]
        self.show(page, 390)
        self.check_layout()
        self.assertIn(claims[0]["correction"], self.texts("#findings")[0])
        for claim in claims:
            self.assertEqual(self.texts(f"#{claim['id']} h2 .verdict"), [claim["verdict"]])
            for part in "predicted", "measured":
                self.assertEqual(len(self.texts(f"#{claim['id']} .gauge .{part}")), len(claim["checks"]))
            drawn = self.charts(f"#{claim['id']}", "chart.data.datasets.map(({ data }) => data.map(({ y }) => y))")
            self.assertEqual(
                drawn,
                [[[point["y"] for point in line["points"]] for line in curve["series"]] for curve in claim["curves"]],
            )
