"""Files of version 1 of the saved format, which every later release must open."""

import json
import math
import unittest

from support import ROOT, CommandTest

RELEASED = ROOT / "tests" / "saved" / "v1"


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
        self.assertEqual(names - {path.stem for path in RELEASED.glob("*.skr")}, set(), "run tests/saved/add")

    def test_the_files_give_their_answers(self):
        for path in RELEASED.glob("*.skr"):
            with self.subTest(path.name):
                self.assert_holds(self.json("query", path), json.loads(path.with_suffix(".json").read_text()), path.stem)


if __name__ == "__main__":
    unittest.main()
