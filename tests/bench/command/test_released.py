"""Files of each version of the saved format, which every later release must open."""

import json
import math
import unittest

from support import ROOT, CommandTest

RELEASED = ROOT / "tests" / "saved"


class Released(CommandTest):
    def assert_holds(self, found, expected, where):
        """Later releases may add fields, and hold a sketch in other bytes."""
        if isinstance(expected, dict):
            for name in expected.keys() - {"bytes"}:
                self.assert_holds(found.get(name), expected[name], f"{where}.{name}")
        elif isinstance(expected, list):
            self.assertEqual(len(found), len(expected), where)
            for ours, theirs in zip(found, expected):
                self.assert_holds(ours, theirs, where)
        elif not (isinstance(expected, float) and math.isclose(found, expected, rel_tol=1e-9)):
            self.assertEqual(found, expected, where)

    def test_every_sketch_has_a_file(self):
        names = {sketch["name"] for sketch in self.json("list")["sketches"]}
        self.assertEqual(names - {path.stem for path in RELEASED.glob("v*/*.skr")}, set(), "run tests/saved/add")

    def test_the_files_give_their_answers(self):
        for path in RELEASED.glob("v*/*.skr"):
            with self.subTest(path.name):
                self.assert_holds(self.json("query", path), json.loads(path.with_suffix(".json").read_text()), path.stem)

    def test_a_saved_period_is_carried_on(self):
        saved = self.file("period.skr", (RELEASED / "v2" / "period.skr").read_bytes())
        trace = self.file("more.csv", "time,user\n1700002799,a\n1700002800,b\n")
        words = ["--key", "user", "--time", "time", "-s", "kmv", "--every", "1h", "--reset", "--save", saved, "--resume"]
        reports = self.json_lines("run", trace, *words)
        self.assertEqual([(each["period_start"], each["records"]) for each in reports], [(1699999200, 601), (1700002800, 1)])


if __name__ == "__main__":
    unittest.main()
