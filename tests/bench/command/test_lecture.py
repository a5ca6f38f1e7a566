"""`sketchrate lecture`."""

import re
import unittest

from support import ROOT, CommandTest

CLAIMS = """
    sample-naive-bias sample-by-key sample-budget reservoir-uniform minwise-uniform reservoir-recency
    bloom-one-hash bloom-formula bloom-optimal-k bloom-printed-values bloom-more-hashes bloom-upper-bound
    bloom-partitioned minhash-mean fm-tail fm-mean-diverges fm-combining ams-surprise ams-unbiased ams-combining
    window-needs-n-bits window-naive-fails dgim-example dgim-half dgim-r dgim-space dgim-sum
    lossy-superset lossy-space lossy-relative-error decay-total decay-itemsets itemsets-tradeoff
""".split()
ERRATA = {"bloom-printed-values", "bloom-more-hashes", "bloom-upper-bound", "fm-combining", "lossy-relative-error",
          "decay-itemsets"}


class Lecture(CommandTest):
    def test_every_claim_gets_its_verdict_with_the_data_behind_it(self):
        claims = self.json("lecture", "--trials", 16)["claims"]
        self.assertEqual(
            [(claim["id"], claim["verdict"]) for claim in claims],
            [(name, "erratum" if name in ERRATA else "holds") for name in CLAIMS],
        )
        for claim in claims:
            self.assertTrue(claim["statement"] and claim["experiment"] and claim["checks"], claim["id"])
            self.assertEqual("correction" in claim, claim["id"] in ERRATA)
            for check in claim["checks"]:
                self.assertLessEqual({"what", "stated", "predicted"}, set(check))
                self.assertTrue(check["low"] <= check["measured"] <= check["high"], check)
            self.assertTrue(claim["title"] and claim["source"], claim["id"])
            for check in claim["own_checks"]:
                self.assertEqual((check["verdict"], "stated" in check), ("holds", False))
            for curve in claim["curves"]:
                self.check_curve(curve)

    def check_curve(self, curve):
        self.assertTrue(curve["title"] and curve["x_label"] and curve["y_label"])
        self.assertIn("measured", [series["kind"] for series in curve["series"]])
        for series in curve["series"]:
            self.assertIn(series["kind"], ["stated", "predicted", "measured"])
            self.assertGreater(len(series["points"]), 1, curve["title"])
            for point in series["points"]:
                self.assertTrue(point["low"] <= point["y"] <= point["high"], curve["title"])
                self.assertTrue(point["x"] > 0 or not curve["log_x"], curve["title"])
                self.assertTrue(point["y"] > 0 or not curve["log_y"], curve["title"])

    def test_a_misprint_in_the_fourth_place_is_told_from_the_right_value(self):
        check = self.json("lecture", "bloom-printed-values")["claims"][0]["checks"][0]
        self.assertEqual((check["stated"], round(check["predicted"], 4)), (0.0493, 0.0489))
        self.assertTrue(check["low"] < check["predicted"] < check["high"] < 0.04925, check)
        self.assertTrue(check["decisive"])

    def test_too_few_trials_to_decide_are_admitted(self):
        self.assertIn("Raise --trials", self.text("lecture", "bloom-printed-values", "--trials", 2))

    def test_a_prefix_picks_claims_and_explains_them(self):
        text = self.text("lecture", "lossy-rel", "dgim-e")
        self.assertEqual(re.findall(r"^(\S+): (holds|erratum)$", text, re.M),
                         [("dgim-example", "holds"), ("lossy-relative-error", "erratum")])
        self.assertEqual(text.count("Experiment:"), 2)
        self.assertRegex(text, r"<= 0\.001 +0\.098 +0\.098 +erratum")
        self.assertIn("Correction:", text)
        self.assertRegex(text, r"Taught: For the last 10 bits")
        self.assertRegex(text, r"Taught, but WRONG: The relative error")
        self.assertLessEqual(max(len(line) for line in text.splitlines() if "sketchrate " not in line), 100)

    def test_the_bound_on_counters_is_stated_as_the_lectures_have_it(self):
        after = self.json("lecture", "decay-itemsets")["claims"][0]["checks"][1]
        self.assertEqual((round(after["stated"]), after["measured"], after["verdict"]), (303, 1380, "erratum"))

    def test_epsilon_may_equal_the_support(self):
        for sketch in "lossy", "lossy-simple":
            found = self.json("run", "--gen", "zipf:n=30,keys=8", "-s", f"{sketch}:epsilon=0.2,support=0.2", "--exact")
            self.assertIn("1", [item["key"] for item in found["sketches"][0]["items"]])

    def test_only_the_seed_and_the_trials_change_a_result(self):
        def last_claim(*words):
            return self.json("lecture", "ams-unbiased", *words)["claims"][-1]

        usual = last_claim("--trials", 4)
        self.assertEqual(usual, last_claim("sample-by-key", "--trials", 4, "--threads", 3, "--isa", "scalar"))
        self.assertNotEqual(usual, last_claim("--trials", 4, "--seed", 2))
        self.assertNotEqual(usual, last_claim("--trials", 5))

    def test_the_list_and_the_manual_name_every_claim(self):
        self.assertEqual(re.findall(r"^\S+", self.text("lecture", "--list"), re.M), CLAIMS)
        listed = self.json("lecture", "fm", "--list")["claims"]
        self.assertEqual([claim["id"] for claim in listed], [name for name in CLAIMS if name.startswith("fm")])
        manual = (ROOT / "docs/lecture.md").read_text()
        self.assertEqual(re.findall(r"^\| `([a-z-]+)` \|.*\| (holds|erratum) \|$", manual, re.M),
                         [(name, "erratum" if name in ERRATA else "holds") for name in CLAIMS])

    def test_wrong_calls(self):
        self.fails(2, ["'blom'", "--list"], "lecture", "blom")
        self.fails(2, "--trials", "lecture", "--trials", 1)


if __name__ == "__main__":
    unittest.main()
