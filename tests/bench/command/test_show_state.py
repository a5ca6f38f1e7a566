"""`--show-state`: each drawing agrees with the lectures' steps, taken here in Python."""

import unittest

from support import CommandTest, sketchrate

LETTERS = "abcbdacdabdcaab"


def rows(state):
    """A drawing's rows, by their labels, with its bands joined."""
    found = {}
    for line in filter(None, state.splitlines()[1:]):
        label, *cells = (cell.strip() for cell in line.strip().split("  ") if cell.strip())
        found.setdefault(label, []).extend(cells)
    return found


def numbers(cells):
    return [int(cell.replace(",", "")) for cell in cells]


class ShowState(CommandTest):
    def steps(self, keys, spec, *words):
        stream = "".join(f"{key}\n" for key in keys).encode()
        reports = self.json_lines("run", "-", "--format", "lines", "-s", spec, "--every", 1, "--show-state", *words,
                                  stdin=stream)
        return [report["sketches"][0] for report in reports][:len(keys)]

    def test_dgim_joins_and_drops_its_buckets_as_taught(self):
        bits, buckets = "1011000101110110010110", []
        for now, (bit, sketch) in enumerate(zip(bits, self.steps(bits, "dgim:window=10"), strict=True)):
            buckets = [bucket for bucket in buckets if now - bucket[1] < 10] + [(1, now)] * (bit == "1")
            for size in 1, 2, 4:
                same = [i for i, bucket in enumerate(buckets) if bucket[0] == size]
                if len(same) == 3:
                    buckets[same[0]:same[0] + 2] = [(2 * size, buckets[same[1]][1])]
            drawn = rows(sketch["state"])
            self.assertEqual(list(zip(numbers(drawn["size"]), numbers(drawn["age"]))),
                             [(size, now - stamp) for size, stamp in buckets])
        self.assertEqual(buckets, [(4, 13), (2, 17), (1, 19), (1, 20)])

    def test_ams_with_a_variable_at_every_record(self):
        drawn = rows(self.steps(LETTERS, "ams:variables=15")[-1]["state"])
        counts = [LETTERS[i:].count(key) for i, key in enumerate(LETTERS)]
        self.assertEqual((drawn["key"], numbers(drawn["count"])), (list(LETTERS), counts))
        self.assertEqual(numbers(drawn["estimate"]), [15 * (2 * count - 1) for count in counts])

    def test_ams_names_longer_keys_only_with_exact(self):
        self.assertRegex(self.steps(["pear"], "ams")[0]["state"], r"key +#[0-9a-f]{6}\n")
        self.assertRegex(self.steps(["pear"], "ams", "--exact")[0]["state"], r"key +pear\n")

    def test_the_simple_lossy_counter_drops_its_counters_as_taught(self):
        keys, counters = "abcbdeeeeafbbbgb", {}
        for n, (key, sketch) in enumerate(zip(keys, self.steps(keys, "lossy-simple:epsilon=0.25")), 1):
            count, start = counters.get(key, (0, n))
            counters[key] = count + 1, start
            counters = {key: held for key, held in counters.items() if 4 * held[0] >= n - held[1] + 1}
            drawn = rows(sketch["state"])
            self.assertEqual(dict(zip(drawn["key"], zip(numbers(drawn["count"]), numbers(drawn["start"])))), counters)

    def test_counters_hold_the_truth(self):
        for spec in "lossy:epsilon=0.2", "space-saving:counters=3":
            drawn = rows(self.steps(LETTERS, spec)[-1]["state"])
            for key, count, missed in zip(drawn["key"], numbers(drawn["count"]), numbers(drawn["most missed"])):
                self.assertTrue(count <= LETTERS.count(key) <= count + missed, drawn)

    def test_a_filters_bits_are_its_fill(self):
        for spec, bits in ("bloom:bits=100,k=2", 100), ("bloom-blocked:bits=256", 256):
            sketch = self.steps(LETTERS, spec)[-1]
            drawn = "".join("".join(line.split()[1:]) for line in sketch["state"].splitlines()[1:])
            self.assertEqual((len(drawn), drawn.count("1")), (bits, round(sketch["fill"] * bits)))
        self.assertIn("the first 256 of 1,000", self.steps("a", "bloom:bits=1000")[0]["state"])

    def test_fms_tails_give_its_mean(self):
        sketch = self.steps(LETTERS, "fm:hashes=64,combine=mean")[-1]
        tails = numbers(rows(sketch["state"])["R"])
        self.assertEqual((len(tails), sum(2**tail for tail in tails) / 64), (64, sketch["estimate"]))

    def test_a_reservoir_changes_by_the_newest_record_at_most(self):
        before = set()
        for n, sketch in enumerate(self.steps(LETTERS, "reservoir:size=3"), 1):
            drawn = rows(sketch["state"])
            held = numbers(drawn["record"])
            self.assertEqual(drawn["key"], [LETTERS[record - 1] for record in held])
            self.assertLessEqual(set(held) - before, {n})
            before = set(held)

    def test_a_saved_sketch_is_drawn_and_keys_stay_text(self):
        keys = self.file("keys.txt", "\x1b[31mred\n" + "é" * 100 + "\n")
        self.text("run", keys, "-s", "lossy", "--save", self.folder / "saved.skr")
        text = self.text("query", self.folder / "saved.skr", "--show-state")
        self.assertNotIn("\x1b", text)
        self.assertRegex(text, r"key .*\\x1b\[31mred")
        self.assertRegex(text, r"key .* é+\.\.\.")

    def test_a_sketch_without_a_drawing_is_named_once(self):
        done = sketchrate("run", "--gen", "uniform:n=3", "-s", "kmv", "--every", 1, "--show-state")
        self.assertEqual((done.returncode, done.stderr.decode().count("no drawing of kmv")), (0, 1))


if __name__ == "__main__":
    unittest.main()
