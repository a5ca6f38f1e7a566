"""`compare`, the top k keys as a question of `bench`, and samples as the input of other sketches."""

import unittest

from support import ROOT, CommandTest, sketchrate


def lines(keys):
    return "".join(f"{key}\n" for key in keys).encode()


class Compare(CommandTest):
    def save(self, name, keys, *specs, more=()):
        path = self.folder / name
        options = [word for spec in specs for word in ("-s", spec)]
        self.text("run", "-", "--format", "lines", *options, "--save", path, *more, stdin=lines(keys))
        return path

    def test_small_sets_overlap_exactly(self):
        found = self.json("compare", self.save("a", range(30), "kmv"), self.save("b", range(20, 40), "hll", "kmv"))
        truth = {"union": 40, "intersection": 10, "only_first": 20, "only_second": 10, "jaccard": 0.25}
        for name, value in truth.items():
            self.assertEqual(found[name], {"estimate": value, "lower": value, "upper": value}, name)
        self.assertNotIn("changes", found)

    def test_changes_come_largest_first_from_every_sketch_that_counts_keys(self):
        before = ["same"] * 90 + ["gone"] * 50 + ["up"] * 5
        after = ["same"] * 90 + ["new\x1b"] * 20 + ["up"] * 75
        for sketch in self.json("list")["sketches"]:
            if sketch["task"] == "frequent":
                with self.subTest(sketch["name"]):
                    files = [self.save(name, keys, sketch["name"] + ":k=1") for name, keys in (("a", before), ("b", after))]
                    changes = [[each[name] for name in ("key", "first", "second", "change")] for each in self.json("compare", *files)["changes"]]
                    self.assertEqual(changes, [["up", 5, 75, 70], ["gone", 50, 0, -50], ["new\x1b", 0, 20, 20]])
        self.assertNotIn("\x1b", self.text("compare", *files))
        self.assertIn("and 2 more", self.text("compare", *files, "--top", 1))

    def test_the_bounds_of_a_change_hold_when_the_sketches_are_too_small(self):
        before, after = ([key for key in range(400) for _ in range(1 + 600 // (1 + (key + shift) % 400))] for shift in (0, 7))
        for name in "top-keys", "space-saving", "lossy", "elastic":
            files = [self.save(file, keys, name + ":k=10,memory=2KiB") for file, keys in (("a", before), ("b", after))]
            changes = self.json("compare", *files)["changes"]
            self.assertGreaterEqual(len(changes), 5, name)
            for each in changes:
                truth = after.count(int(each["key"])) - before.count(int(each["key"]))
                self.assertTrue(each.get("lower", truth) <= truth <= each.get("upper", truth), (name, each))

    def test_count_sketch_subtracts_before_it_estimates(self):
        steady = [key for key in range(300) for _ in range(1 + key % 17)]
        spec = "count-sketch:width=32,top=400,k=400"
        changes = self.json("compare", self.save("a", steady, spec), self.save("b", steady + ["x"] * 99, spec))["changes"]
        self.assertEqual([(each["key"], each["change"], each["lower"], each["upper"]) for each in changes], [("x", 99, 99, 99)])

    def test_no_count_of_records_is_negative(self):
        files = [self.save(name, keys, "count-sketch:width=32,top=400,k=400") for name, keys in (("a", range(300)), ("b", range(300, 600)))]
        changes = self.json("compare", *files)["changes"]
        self.assertEqual(min(min(each["first"], each["second"]) for each in changes), 0)
        self.assertEqual([each["second"] - each["first"] for each in changes], [each["change"] for each in changes])

    def test_files_that_do_not_go_together_are_refused_by_name(self):
        first = self.save("a", range(9), "hll")
        self.fails(1, "differ in seed", "compare", first, self.save("b", range(9), "hll", more=("--seed", 2)))
        self.fails(1, "differ in size", "compare", first, self.save("b", range(9), "hll:registers=64"))
        self.fails(1, "kind of key", "compare", first, self.save("b", range(9), "hll", more=("--key-type", "u64")))
        self.fails(1, "the second has bloom", "compare", first, self.save("b", range(9), "bloom"))
        self.fails(1, "holds groups", "compare", first, ROOT / "tests/saved/v1/groups.skr")
        self.fails(2, "two files", "compare", first)


class TopKeys(CommandTest):
    def test_a_key_that_ties_with_the_kth_is_right_and_reporting_nothing_is_not(self):
        trace = self.file("keys.txt", lines(["a"] * 9 + list("bcd") * 4 + ["e"]))
        rows = self.json("bench", trace, "-s", "top-keys:k=2,memory=4KiB", "--trials", 2)["results"]
        self.assertEqual([rows[0][name] for name in ("precision", "recall", "f1", "are", "are_all", "aae_all", "error")], [1, 1, 1, 0, 0, 0, 0])
        long_keys = self.file("long.txt", lines(["a" * 99] * 9))
        row = self.json("bench", long_keys, "-s", "top-keys:k=2,buckets=1,names=16", "--trials", 2)["results"][0]
        self.assertEqual((row["precision"], row["f1"]), (0, 0))

    def test_slots_keep_to_their_budget_however_long_the_spec(self):
        specs = [f"{name}:support=0.000123456789,weighted=true,memory={memory}"
                 for name in ("top-keys", "waving", "heavykeeper", "elastic") for memory in range(8000, 8100, 10)]
        options = [word for spec in specs for word in ("-s", spec)]
        sketches = self.json("run", self.file("rows.csv", "k,w\na,1\n"), "--key", "k", "--value", "w", *options)["sketches"]
        for spec, sketch in zip(specs, sketches, strict=True):
            self.assertLessEqual(sketch["bytes"], int(spec.rpartition("=")[2]) + 256, spec)

    def test_binary_keys_get_no_more_room_than_their_length_needs(self):
        trace = self.file("keys.bin", bytes(range(256)))
        ran = self.json("run", trace, "--format", "bin:4", "-s", "top-keys:k=500,memory=16KiB")["sketches"][0]
        rows = self.json("bench", trace, "--format", "bin:4", "-s", "top-keys:k=500,memory=16KiB", "--trials", 1)["results"]
        self.assertEqual(ran["spec"], rows[0]["spec"])


class Samples(CommandTest):
    def test_a_sample_is_an_ordinary_input_to_every_distinct_counter(self):
        counters = [each["name"] for each in self.json("list")["sketches"] if each["task"] == "distinct"]
        options = [word for name in counters for word in ("-s", name)]
        for spec in ("sample-key:fraction=0.1", "sample-naive:fraction=0.1", "minwise:size=5000", "reservoir:size=5000"):
            sample = sketchrate("sample", "-", "--format", "lines", "-s", spec, stdin=lines(range(50000))).stdout
            for each in self.json("run", "-", "--format", "lines", *options, "--exact", stdin=sample)["sketches"]:
                # Twice a bound is four standard errors.
                self.assertLess(abs(each["estimate"] - each["exact"]), each["upper"] - each["lower"] + 1, (spec, each["spec"]))

    def test_released_samples_by_key_merge_with_their_own_kind_only(self):
        old, merged, new = ROOT / "tests/saved/v1/sample-key.skr", self.folder / "merged.skr", self.folder / "new.skr"
        self.text("merge", old, old, "-o", merged)
        self.text("run", "-", "-s", "sample-key:size=20", "--save", new, stdin=b"a\n")
        self.fails(1, "hash=own", "merge", old, new, "-o", merged)
        self.text("run", "-", "-s", "sample-key:size=20,hash=shared", "--save", new, stdin=b"a\n")
        self.text("merge", old, new, "-o", merged)


if __name__ == "__main__":
    unittest.main()
