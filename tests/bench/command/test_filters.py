"""The warning for a filter past its capacity, and the fuse filter from building to use."""

import unittest

from support import CommandTest, sketchrate


class Filters(CommandTest):
    def keys(self, count, first=0):
        return self.file(f"keys-{first}-{count}.txt", "".join(f"key{n}\n" for n in range(first, first + count)))

    def warnings(self, *words):
        done = sketchrate(*words)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stderr.decode().count("past its capacity")

    def test_every_filter_warns_once_past_its_capacity_and_not_at_it(self):
        names = "bloom bloom-partitioned bloom-blocked bloom-counting cuckoo guava-bloom".split()
        specs = [f"{name}:keys=2000" for name in names] + ["bloom:keys=2000,fpr=1e-6", "bloom:keys=2000,fpr=0.01,k=1"]
        specs += ["bloom:memory=2500,fpr=0.01", "bloom:bits=2e4", "cuckoo:buckets=560", "parquet-bloom:bytes=4096"]
        sketches = [word for spec in specs for word in ("-s", spec)]
        self.assertEqual(self.warnings("run", self.keys(2000), *sketches), 0)
        self.assertEqual(self.warnings("run", self.keys(6000), *sketches, "--every", "1000"), len(specs))

    def test_a_saved_filter_warns_those_who_use_it(self):
        saved, keys = self.folder / "full.skr", self.keys(3000)
        for spec in ("bloom:keys=1000", "cuckoo:keys=1000"):
            self.assertEqual(self.warnings("run", keys, "-s", spec, "--save", saved), 1)
            self.assertEqual(self.warnings("query", saved), 1)
            self.assertEqual(self.warnings("filter", saved, keys), 1)
            self.assertEqual(self.text("filter", saved, keys), keys.read_text())

    def test_a_fuse_filter_is_saved_finished_whatever_the_ticks_and_threads(self):
        alone, ticked, keys = self.folder / "alone.skr", self.folder / "ticked.skr", self.keys(30000)
        (sketch,) = self.json("run", keys, "-s", "fuse", "--threads", "1", "--save", alone)["sketches"]
        self.text("run", keys, "-s", "fuse", "--threads", "2", "--every", "7000", "--save", ticked)
        self.assertEqual(alone.read_bytes(), ticked.read_bytes())
        self.assertEqual((sketch["estimate"], sketch["layers"], sketch["fpr"]), (30000, 1, 1 / 256))
        self.assertLess(alone.stat().st_size, 30000 * 10.5 / 8)
        self.assertEqual(self.text("filter", alone, keys), keys.read_text())

    def test_a_fuse_filter_warns_once_its_layers_have_more_than_doubled_its_rate(self):
        saved = self.folder / "resumed.skr"
        for day, warnings in enumerate([0, 0, 1]):
            keys = self.keys(500, 500 * day)
            self.assertEqual(self.warnings("run", keys, "-s", "fuse", "--save", saved, "--resume"), warnings)
        self.assertIn(b"3 layers. No key is lost, but 1.17% of", sketchrate("filter", saved, keys).stderr)

    def test_bench_gives_the_fuse_filter_as_much_memory_as_the_others(self):
        rows = self.json("bench", self.keys(20000), "--task", "membership", "--trials", 1, "--threads", 1)["results"]
        self.assertEqual([row["spec"] for row in rows if row["sketch"] == "fuse"],
                         [f"fuse:fingerprint-bits={bits}" for bits in (2, 5, 10, 21)])  # 24,576 cells in 8 to 64 KiB

    def test_false_positives_do_not_mislead_the_next_sketch(self):
        saved, absent = self.folder / "filter.skr", self.keys(40000, 100)
        counters = "-s hll -s kmv -s window-distinct -s bloom-blocked:keys=40000".split()
        for spec, seed in ("cuckoo:buckets=8,fingerprint-bits=4", 1), ("fuse:fpr=0.1", 1), ("bloom:bits=16,k=1", 2):
            self.text("run", self.keys(3), "-s", spec, "--save", saved)
            passed = self.file("passed.txt", self.text("filter", saved, absent))
            for each in self.json("run", passed, *counters, "--exact", "--seed", seed)["sketches"]:
                # Twice a bound is four standard errors.
                self.assertLess(abs(each["estimate"] - each["exact"]), each["upper"] - each["lower"] + 1, (spec, each))


if __name__ == "__main__":
    unittest.main()
