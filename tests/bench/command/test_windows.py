"""The window sketches, their judge and their generators, through the command."""

import collections
import itertools
import statistics
import unittest

from support import TRACES, CommandTest, needs_traces

# Key, value and second. One time steps back, and so counts as 7.
ROWS = [("a", 5, 1), ("b", 1, 2), ("a", 9, 4), ("c,d", 4, 5), ("a", 2, 7), ("b", 8, 3), ("a", 6, 9)]


class Windows(CommandTest):
    def table(self):
        lines = [f'"{key}",{value},{time}\n' for key, value, time in ROWS]
        return self.file("rows.csv", "key,value,time\n" + "".join(lines))

    def answer(self, spec, *words):
        return self.json("run", *words, "-s", spec, "--exact")["sketches"][0]

    def test_exact_answers_by_records_and_by_time(self):
        words = [self.table(), "--key", "key", "--value", "value", "--time", "time"]
        for window, rows in [("5", ROWS[2:]), ("5s", ROWS[3:]), ("1h", ROWS)]:
            keys, values = [row[0] for row in rows], [row[1] for row in rows]
            for spec, truth in [
                ("dgim:r=8,match=a", keys.count("a")),
                ("dgim:r=8,match=c\\,d", 1),
                ("dgim-sum:r=8", sum(values)),
                ("window-stddev:epsilon=0.01", statistics.pstdev(values)),
                ("window-items:support=0.3", sum(keys.count(key) >= 0.3 * len(keys) for key in set(keys))),
            ]:
                answer = self.answer(f"{spec},window={window}", *words)
                self.assertAlmostEqual(answer["exact"], truth, msg=answer)
                self.assertAlmostEqual(answer["estimate"], truth, msg=answer)
            self.assertEqual(self.answer(f"window-distinct:window={window}", *words)["exact"], len(set(keys)))

    def test_a_joined_key_is_matched_as_it_is_printed(self):
        for match in ["a\\,9", '"c\\,d"\\,4']:
            answer = self.answer(f"dgim:match={match}", self.table(), "--key", "key,value")
            self.assertEqual((answer["estimate"], answer["exact"]), (1, 1))

    def test_pairs_are_counted_in_the_last_baskets(self):
        baskets = [["x", "y", "z"], ["x", "y"], ["y", "x", "x"], ["z"], ["x", "z", "y"]]
        path = self.file("baskets", "".join(" ".join(basket) + "\n" for basket in baskets))
        answer = self.answer("window-items:set-size=2,window=4,support=0.25", path, "--format", "baskets")
        pairs = collections.Counter(pair for basket in baskets[1:] for pair in itertools.combinations(sorted(set(basket)), 2))
        for field in ["estimate", "exact"]:
            self.assertEqual({tuple(item["key"]): item[field] for item in answer["items"]}, pairs)

    def test_a_saved_window_answers_any_shorter_span(self):
        saved = self.folder / "window.skr"
        self.text("run", self.file("bits", "\n".join("1011000101110110010110")), "-s", "dgim:window=20", "--save", saved)
        self.assertEqual(self.json("query", saved, "--last", 10)["sketches"][0]["estimate"], 6)
        self.fails(2, "window=20", "query", saved, "--last", 21)
        self.fails(2, "counts records", "query", saved, "--last", "1s")

    def test_bench_scores_the_taught_failure_worst_and_dgim_within_its_bound(self):
        rows = self.json("bench", "--gen", "bursts:n=50k,length=500", "--task", "window", "--threads", 1)["results"]
        self.assertEqual({row["sketch"] for row in rows}, {"dgim", "window-uniform", "window-blocks"})
        self.assertEqual(max(rows, key=lambda row: row["error"])["sketch"], "window-uniform")
        self.assertIn("dgim:window=10000,r=2", [row["spec"] for row in rows])
        for row in rows:
            self.assertEqual(row["metric"], "mean_relative_error")
            if row["sketch"] == "dgim":
                self.assertTrue(0 < row["error"] < row["worst_error"] <= 1 / int(row["spec"].split("r=")[1]), row)
                self.assertEqual(row["coverage"], 1)

    def test_bench_matches_the_most_frequent_key_where_1_never_occurs(self):
        path = self.file("words", "".join("x,y\n" if i % 7 < 4 else f"w{i % 50}\n" for i in range(5000)))
        words = [path, "--format", "lines"]
        rows = self.json("bench", *words, "--task", "window", "--threads", 1, "--memory", "1KiB", "--trials", 2)["results"]
        self.assertEqual({row["spec"].partition("match=")[2] for row in rows if "dgim" in row["spec"]}, {"x\\,y"})
        self.assertEqual([row["recall"] for row in rows if row["sketch"] == "window-items"], [1])
        self.fails(2, ["never occurs", "match=x\\,y"], "bench", *words, "-s", "dgim")

    def test_generators_keep_to_their_parameters(self):
        bits = self.text("gen", "bursts:n=40k,length=20,busy=0.25,high=1,low=0", "-o", "-").split()
        self.assertAlmostEqual(bits.count("1") / len(bits), 0.25, delta=0.045)  # 4 deviations of 2,000 phases
        changes = sum(a != b for a, b in zip(bits, bits[1:]))
        self.assertAlmostEqual(changes, 2000 * 2 * 0.25 * 0.75, delta=110)  # likewise

        lines = self.text("gen", "values:n=20k,length=10,mean=-5,stddev=2,decimals=1,rate=100", "-o", "-").split()
        _, values, times = zip(*(map(float, line.split(",")) for line in lines[1:]))
        self.assertAlmostEqual(statistics.fmean(values), -5, delta=0.25)  # likewise
        self.assertTrue(all(value == round(value, 1) for value in values))
        self.assertEqual(list(times), sorted(times))
        self.assertAlmostEqual(times[-1] - times[0], 200, delta=0.02)

    @needs_traces
    def test_the_most_frequent_key_of_a_capture_is_matched(self):
        for key in ["flow", "src", "dport", "src,dport"]:
            words = [TRACES / "pcap/tls_mixed.pcap", "--key", key]
            top = self.json("stats", *words)["top"][0]
            match = str(top["key"]).replace(",", "\\,")
            answer = self.answer(f"window-uniform:match={match}", *words)
            self.assertEqual((answer["estimate"], answer["exact"]), (top["count"], top["count"]), key)


if __name__ == "__main__":
    unittest.main()
