"""The host's limits on threads, and the limit on sketches that grow."""

import json
import os
import unittest

from support import CommandTest, sketchrate

COUNT = ["run", "--gen", "zipf:n=1000", "-s", "ams"]


class Threads(CommandTest):
    def test_openmps_variables_limit_the_default_but_not_a_request(self):
        for variable in ("OMP_THREAD_LIMIT", "OMP_NUM_THREADS"):
            self.assertEqual(self.json(*COUNT, env={**os.environ, variable: "1"})["threads"], 1)
        self.assertEqual(self.json(*COUNT, "--threads", 2, env={**os.environ, "OMP_NUM_THREADS": "1"})["threads"], 2)

    def test_more_threads_than_cpus_get_a_warning(self):
        confined = ("taskset", "-c", str(min(os.sched_getaffinity(0))))
        self.assertIn(b"2 threads will share 1 CPU", sketchrate(*COUNT, "--threads", 2, prefix=confined).stderr)
        self.assertEqual(sketchrate(*COUNT, "--threads", 1, prefix=confined).stderr, b"")


class Growth(CommandTest):
    def test_a_sketch_that_grows_is_refused_at_the_limit(self):
        baskets = self.file("wide.dat", "".join(" ".join(map(str, range(i, i + 100))) + "\n" for i in range(0, 3000, 100)))
        keys = self.file("keys.txt", "".join(f"key{i}\n" for i in range(100000)))
        for trace, spec in ((baskets, "window-items:set-size=2"), (keys, "window-items:window=1M"),
                            (keys, "sample-naive:fraction=0.9"), (keys, "sample-key:fraction=0.9")):
            with self.subTest(spec):
                words = ["run", trace, "-s", spec, "--top", 1]
                self.fails(1, [spec.split(":")[0], "limit of 256 KiB", "--max-memory"], *words, "--max-memory", "256KiB")
                self.assertGreater(self.json(*words)["sketches"][0]["bytes"], 256 << 10)

    def test_bench_has_the_same_limits(self):
        baskets = self.file("wide.dat", "".join(" ".join(map(str, range(i, i + 100))) + "\n" for i in range(0, 3000, 100)))
        times = self.file("times.csv", "key,time\n" + "".join(f"key{i},{1700000000 - i}\n" for i in range(30000)))
        for phrase, *words in (
            ("window-items: it grows", baskets, "-s", "window-items:set-size=2"),
            ("sample-key: it grows", times, "--key", "key", "-s", "sample-key:fraction=0.9"),
            ("--lateness", times, "--key", "key", "--time", "time", "-s", "window-distinct:window=1m", "--lateness", "all"),
        ):
            with self.subTest(phrase):
                self.fails(1, [phrase, "256 KiB", "--max-memory"], "bench", *words, "--max-memory", "256KiB")

    def test_the_report_of_a_refusal_lists_the_first_items(self):
        baskets = self.file("wide.dat", "".join(" ".join(map(str, range(i, i + 40))) + "\n" for i in range(0, 3000, 15)))
        words = ["run", baskets, "-s", "window-items:set-size=2", "--max-memory", "1MiB"]
        first, few, every = (
            json.loads(sketchrate(*words, "--json", *top).stdout)["sketches"][0]["items"] for top in ([], ["--top", 3], ["--top", 0])
        )
        self.assertEqual((first, few), (every[:1000], every[:3]))
        self.assertIn(f"and {len(every) - 20:,} more", sketchrate(*words).stdout.decode())


if __name__ == "__main__":
    unittest.main()
