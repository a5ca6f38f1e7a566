"""--report: the file, and the page as Chromium draws it."""

import base64
import html
import json
import re
import struct
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from browser import Browser, needs_chromium
from support import CommandTest, sketchrate

TINY = ["bench", "--gen", "zipf:n=100", "-s", "hll:registers=16", "--trials", 1, "--threads", 1, "--isa", "scalar"]
FILTER = ["bench", "--gen", "sequential:n=500", "--trials", 4, "--threads", 1, "--isa", "scalar"]
JUNK = r"undefined|NaN|Infinity|\bnull\b|\[object"
SVG = "{http://www.w3.org/2000/svg}"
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
            self.fails(1, [str(path), cause], "bench", "absent-trace", "--report", path)

    def test_a_full_disk_is_reported_and_the_results_still_printed(self):
        done = sketchrate(*TINY, "--report", "/dev/full")
        self.assertEqual(done.returncode, 1)
        self.assertIn(b"No space left", done.stderr)
        self.assertIn(b"hll:registers=16", done.stdout)

    def test_only_a_page_is_replaced(self):
        for name, trace, phrase in ("a.txt", "other.csv", "--force"), ("a.html", "a.html", "would overwrite"):
            path = self.file(name, "1\n")
            self.fails(2, phrase, "bench", "--report", name, trace, cwd=self.folder)
            self.assertEqual(path.read_text(), "1\n")
        for force in ["--force"], []:
            self.text(*TINY, "--report", path, *force)
        self.assertIn("<html", path.read_text())

    def test_a_name_that_promises_another_format_is_refused(self):
        for call in TINY, ["lecture", "dgim-example"]:
            for name in "x.svg", "x.PDF":
                self.fails(2, ["HTML", "SVG"], *call, "--report", self.folder / name)
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_it_carries_the_whole_notice_of_each_module(self):
        self.text(*TINY, "--report", self.folder / "r.html")
        page = html.unescape((self.folder / "r.html").read_text())
        modules = set(re.findall(r"https://d3js.org/(d3-[a-z-]+)/? v", page))
        self.assertIn("d3-axis", modules)
        for module in modules:
            self.assertIn(Path(f"/usr/share/doc/node-{module}/copyright").read_text(), page)

    def test_a_failed_run_leaves_the_folder_as_it_was(self):
        earlier = self.file("earlier.html", "<title>sketchrate</title>")
        for page in earlier, self.folder / "new.html":
            self.fails(1, "absent", "bench", self.folder / "absent", "--report", page)
        self.assertEqual({path.name: path.read_text() for path in self.folder.iterdir()}, {earlier.name: "<title>sketchrate</title>"})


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

    def plots(self, selector):
        """For each plot, the points that each series was drawn from."""
        return self.browser.evaluate(
            f"""[...document.querySelectorAll("{selector} svg")].map((svg) => Object.fromEntries(
                d3.select(svg).selectAll(".series").data().map(({{ name, points }}) => [name, points])))"""
        )

    def check_layout(self):
        """Nothing is wider than the screen, and no word or marker leaves its plot."""
        self.assertEqual(self.browser.evaluate("document.body.scrollWidth - document.documentElement.clientWidth"), 0)
        outside = """[...document.querySelectorAll("svg text, svg .point")].filter((part) => {
            const [a, b] = [part.getBoundingClientRect(), part.ownerSVGElement.getBoundingClientRect()];
            return a.left < b.left - 1 || a.right > b.right + 1 || a.top < b.top - 1 || a.bottom > b.bottom + 1;
        }).map((part) => part.textContent)"""
        self.assertEqual(self.browser.evaluate(outside), [])
        self.assertNotRegex(self.browser.evaluate("document.querySelector('main').innerHTML"), JUNK)

    def check_points(self, points, rows, **fields):
        self.assertEqual(
            [[point[name] for name in fields] for point in points],
            [[row[name] for name in fields.values()] for row in rows],
        )

    def test_bench_at_laptop_and_phone_width(self):
        for width in 390, 1366:
            self.show(self.page, width)
            self.check_layout()
        headings = self.texts("h2")
        self.assertEqual(headings[:2], ["Verdicts", "Distinct keys distinct"])
        self.assertEqual(
            headings[3:], ["Thread scaling", "Instruction sets", "The trace", "All results", "To repeat this run"]
        )
        self.assertEqual(self.texts("#repeat pre"), [self.data["context"]["command"]])
        card = self.texts("#verdicts article")[0]
        for row in self.data["advice"][0], self.data["verdicts"][0]:
            self.assertIn(f"-s {row['spec']}", card)
        self.check_plots()
        self.check_users_text()
        self.check_sorting()
        self.check_saving()

    def check_plots(self):
        rows = [row for row in self.data["results"] if row["sketch"] == "hll"]
        errors, speeds, trade_off = self.plots("#question-1")
        self.check_points(errors["hll"], rows, x="bytes", y="error", low="error_low", high="error_high")
        self.check_points(errors["theory for hll"], rows, x="bytes", y="theory")
        self.check_points(speeds["hll"], rows, x="bytes", y="items_per_second")
        self.check_points(trade_off["hll"], rows[1:2], x="items_per_second", y="error")
        # With room for every key, kmv is exact: its last marker is level with the tick for zero.
        levels = """(() => {
            const svg = document.querySelector("#question-1 svg"), tick = svg.querySelector(".y .tick");
            const marker = [...svg.querySelectorAll(".point")].find((point) => point.__data__.y === 0);
            return [tick.textContent, Math.abs(tick.getCTM().f - marker.getCTM().f) <= 1];
        })()"""
        self.assertEqual(self.browser.evaluate(levels), ["0", True])
        self.assertEqual(self.texts("#question-1 figure:first-child .gap"), [""])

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

    def saved(self, button):
        name, address = self.browser.evaluate(
            f"""new Promise((resolve) => {{
                saveFile = (name, blob) => {{
                    const reader = new FileReader();
                    reader.onload = () => resolve([name, reader.result]);
                    reader.readAsDataURL(blob);
                }};
                document.querySelectorAll("figure button")[{button}].click();
            }})"""
        )
        return name, base64.b64decode(address.split(",")[1])

    def check_saving(self):
        name, text = self.saved(0)
        self.assertEqual(name, "distinct-distinct-keys-error-against-memory.svg")
        svg = ElementTree.fromstring(text)
        self.assertEqual(svg.tag, SVG + "svg")
        self.assertLessEqual({"RMS relative error", "Memory", "hll", "1%"}, {e.text for e in svg.iter(SVG + "text")})
        self.assertEqual(list(svg.iter(SVG + "image")), [])
        _, image = self.saved(1)
        self.assertEqual(struct.unpack(">II", image[16:24]), (4 * int(svg.get("width")), 4 * int(svg.get("height"))))

    def reported(self, *words):
        """The JSON of a call, with its page open at a phone's width."""
        document = self.json(*words, "--report", self.folder / "r.html")
        self.show(self.folder / "r.html", 390)
        self.check_layout()
        return document

    def test_a_single_result_that_is_not_settled(self):
        self.reported(*TINY)
        self.assertRegex(self.texts("#verdicts article")[0], "None is fit .* is not settled")

    def test_what_varies_is_the_x_axis(self):
        rows = self.reported(*FILTER, "-s", "bloom:bits=4096", "--vary", "k=1,2,8")["results"]
        points = self.plots("#question-1")[0]["bloom"]
        self.assertEqual([(point["x"], point["y"]) for point in points], list(zip([1, 2, 8], [r["error"] for r in rows])))
        self.assertEqual(self.texts("#question-1 figure:first-child .x text"), ["1", "2", "8"])

    def test_filters_stand_beside_their_lower_bound(self):
        rows = self.reported(*FILTER, "-s", "bloom", "--memory", "512B,1KiB")["results"]
        plot = self.plots("#question-1")[-1]
        self.assertEqual([point["x"] for point in plot["bloom"]], [8 * row["bytes"] / 500 for row in rows])
        self.assertIn({"x": 3, "y": 1 / 8}, plot["lower bound"])

    def test_error_along_the_quantiles(self):
        document = self.reported(*FILTER, "-s", "kll:k=32")
        (row,), curves = document["results"], document["tables"][0]["curves"]
        for plot, curve in zip(self.plots("#question-1")[1:], curves, strict=True):
            self.assertEqual([point["y"] for point in plot["kll"]], row["curves"][curve["name"]])

    def test_weighed_keys_are_ranked_by_their_totals(self):
        trace = self.file("t.csv", "k,v\n" + "often,1\n" * 20 + "heavy,60\n")
        self.reported("bench", trace, "--key", "k", "--value", "v", "-s", "summary", "--threads", 1)
        self.assertEqual(self.texts("#trace td"), ["heavy", "1", "60", "75%", "often", "20", "20", "25%"])

    def test_each_varied_trace_has_its_own_verdict(self):
        verdicts = self.reported(*FILTER, "-s", "kmv:k=1000", "--vary", "limit=10,400")["verdicts"]
        for card, verdict in zip(self.texts("#verdicts article"), verdicts, strict=True):
            self.assertRegex(card, f"at limit={verdict['varied']['text']} .*-s kmv:k=1000")

    def test_lecture_shows_each_prediction_with_its_measurements(self):
        claims = self.reported("lecture", "bloom-upper-bound", "dgim-example", "dgim-r")["claims"]
        self.assertIn(claims[0]["correction"], self.texts("#verdicts")[0])
        for claim, label in zip(claims, ["The lectures say, wrongly: ", "The lectures say: ", "The lectures say: "]):
            place = f"#{claim['id']}"
            self.assertEqual(self.texts(f"{place} h2 .verdict"), [claim["verdict"]])
            self.assertEqual(self.texts(f"{place} .statement"), [label + claim["statement"]])
            for field in "title", "source", "remark", "command":
                self.assertIn(claim.get(field, ""), self.texts(place)[0])
            for part in "predicted", "measured":
                self.assertEqual(len(self.texts(f"{place} .gauge .{part}")), len(claim["checks"] + claim["own_checks"]))
            self.assertEqual(
                [sorted([point["y"] for point in line] for line in plot.values()) for plot in self.plots(place)],
                [sorted([point["y"] for point in line["points"]] for line in c["series"]) for c in claim["curves"]],
            )
