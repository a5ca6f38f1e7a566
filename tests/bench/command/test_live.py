"""`run` as a stream manager: ticks, alerts, signals, pacing and groups."""

import json
import os
import random
import select
import signal
import subprocess
import unittest
from collections import defaultdict

import captures
from support import BINARY, CommandTest, sketchrate


def numbers(first, end):
    return "".join(f"{n}\n" for n in range(first, end)).encode()


def first_sketch(report):
    return report["sketches"][0]


class Ticks(CommandTest):
    def test_counted_ticks_are_exact_for_any_number_of_threads(self):
        # Every line i with i % 11 == 3 is blank; the file is several chunks long.
        lines = ["" if i % 11 == 3 else str(i) for i in range(200000)]
        places = [i for i, line in enumerate(lines) if line]
        path = self.file("numbers.txt", "\n".join(lines) + "\n")
        for threads in (1, 2, 3, 7):
            reports = self.json_lines("run", path, "-s", "summary", "-s", "hll", "--every", 9973, "--threads", threads)
            self.assertEqual([r["records"] for r in reports], [*range(9973, len(places), 9973), len(places)])
            for report in reports:
                seen = places[: report["records"]]
                self.assertEqual((first_sketch(report)["sum"], first_sketch(report)["last"]), (sum(seen), seen[-1]))
                self.assertEqual(report["skipped"], seen[-1] + 1 - len(seen))

    def test_a_tick_is_the_run_of_that_prefix(self):
        words = ["run", "--gen", "zipf:n=50000,keys=9000", "-s", "hll", "-s", "ams-linear", "-s", "dgim:window=999"]
        for report in self.json_lines(*words, "--every", 20001, "--threads", 3):
            self.assertEqual(report["sketches"], self.json(*words, "--limit", report["records"])["sketches"])

    def test_a_stream_that_ends_on_a_tick_is_not_reported_twice(self):
        for extra, expected in (([], [5, 10]), (["--reset"], [5, 5])):
            reports = self.json_lines("run", "-", "-s", "hll", "--every", 5, *extra, stdin=numbers(0, 10))
            self.assertEqual([r["records"] for r in reports], expected)
        self.assertEqual([r["records"] for r in self.json_lines("run", "-", "-s", "hll", "--every", 5)], [0])

    def test_distinct_users_per_day(self):
        rows = ["01T23:59:59,a", "01T08:00:00,b", "02T00:00:00,a", "01T12:00:00,c", "02T09:00:00,a", "05T10:00:00,d"]
        path = self.file("visits.csv", "time,user\n" + "".join(f"2024-03-{row}\n" for row in rows))
        words = ["run", path, "--key", "user", "--time", "time", "-s", "hll", "--every", "24h", "--exact"]
        days = self.json_lines(*words, "--reset")
        self.assertEqual([(r["records"], first_sketch(r)["exact"]) for r in days], [(2, 2), (3, 2), (1, 1)])
        self.assertEqual([(r["period_start"] - 1709251200) / 86400 for r in days], [0, 1, 4])
        self.assertEqual([first_sketch(r)["exact"] for r in self.json_lines(*words)], [2, 3, 4])
        self.assertIn("2024-03-05 00:00:00 to 2024-03-06 00:00:00 UTC", self.text(*words))

    def test_alerts(self):
        def alarms(*conditions):
            words = ["run", "-", "-s", "hll", "-s", "summary", "--every", 1, *(f"--alert={each}" for each in conditions)]
            return [r["sketches"][1]["last"] for r in self.json_lines(*words, stdin=b"20\n26\n25\n-3\n30\n")]

        self.assertEqual(alarms("summary.last>25"), [26, 30])
        self.assertEqual(alarms("last >= 25"), [26, 25, 30])
        self.assertEqual(alarms("2.last<-1", "last==20"), [20, -3])
        self.assertEqual(alarms("last!=25"), [20, 26, -3, 30])
        self.assertEqual(alarms("hll.estimate>1k"), [])

    def test_wrong_calls(self):
        for phrases, *words in [
            (["several", "NAME.estimate"], "-s", "pcsa", "--alert", "estimate>1"),
            (["'estimat'", "estimate lower upper"], "--alert", "estimat>1"),
            ("no sketch 'kmv'", "--alert", "kmv.estimate>1"),
            ("in quotes", "--alert", "estimate"),
            ("--every", "--reset"),
            ("--every", "--every", 0),
            ("--rate", "--rate", 0),
            ("--time", "--speed", 2),
            ("not both", "--rate", 1, "--speed", 1),
            ("--rate", "--buffer", 5),
            ("--key", "--by", 1),
        ]:
            self.fails(2, phrases, "run", "-", "-s", "hll", *words, stdin=b"a\n")

    def test_a_failed_write_is_an_error(self):
        with open("/dev/full", "wb") as full:
            command = [BINARY, "run", "--gen", "uniform:n=1e15", "-s", "hll", "--every", "1000"]
            done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, timeout=60, check=False)
        self.assertEqual(done.returncode, 1)
        self.assertIn(b"No space left", done.stderr)


class OpenPipes(CommandTest):
    """Input stays open, so any report that arrives did not wait for its end."""

    def start(self, *words):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        process = subprocess.Popen([BINARY, *map(str, words)], bufsize=0, **pipes)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def line(self, process):
        self.assertTrue(select.select([process.stdout], [], [], 60)[0], "nothing was printed")
        return process.stdout.readline()

    def report(self, process):
        return json.loads(self.line(process))

    def test_ticks_checkpoints_and_signals(self):
        saved = self.folder / "live.skr"
        for threads, number in ((1, signal.SIGINT), (3, signal.SIGTERM)):
            process = self.start("run", "-", "-s", "hll", "--every", 3, "--save", saved, "--json", "--threads", threads)
            process.stdin.write(numbers(0, 3))
            self.assertEqual(self.report(process)["records"], 3)
            self.assertEqual(self.json("query", saved)["records"], 3)
            process.stdin.write(numbers(3, 8))
            self.assertEqual(self.report(process)["records"], 6)
            process.send_signal(number)
            final = self.report(process)
            self.assertEqual((final["records"], final["interrupted"], process.wait(60)), (8, True, 0))
            self.assertEqual(self.json("query", saved)["sketches"], final["sketches"])

    def test_the_clock_ticks_in_silence(self):
        process = self.start("run", "-", "-s", "hll", "--every", "20ms", "--json")
        process.stdin.write(numbers(0, 2))
        while self.report(process)["records"] < 2:
            pass
        self.assertEqual([self.report(process)["records"] for _ in range(2)], [2, 2])

    def test_a_capture_ticks_in_its_own_time(self):
        process = self.start("run", "-", "-s", "hll", "--every", "1s", "--json")
        process.stdin.write(captures.HEADER + b"".join(captures.packet(t, "10.0.0.1") for t in (0, 999999, 1000000)))
        self.assertEqual(self.report(process)["records"], 2)

    def test_records_are_printed_as_they_come(self):
        saved = self.folder / "filter.skr"
        self.text("run", "-", "-s", "bloom", "--save", saved, stdin=b"a\n")
        for words in (["filter", saved, "-"], ["sample", "-", "-s", "sample-naive:fraction=1"]):
            process = self.start(*words)
            process.stdin.write(b"a\n")
            self.assertEqual(self.line(process), b"a\n")
            process.stdout.close()
            process.stdin.write(b"a\n")
            self.assertEqual((process.wait(60), process.stderr.read()), (0, b""))

    def test_a_closed_output_ends_an_endless_run_quietly(self):
        process = self.start("run", "--gen", "uniform:n=1e15", "-s", "hll", "--every", 1000)
        self.line(process)
        process.stdout.close()
        self.assertEqual((process.wait(60), process.stderr.read()), (0, b""))


class Pacing(CommandTest):
    def test_every_record_is_accounted_for(self):
        path = self.file("numbers.txt", numbers(0, 50000) + b"\n\n")
        for threads in (1, 3):
            report = self.json("run", path, "-s", "summary", "--rate", "1e15", "--buffer", 1000, "--threads", threads)
            self.assertEqual((report["records"], report["dropped"], report["skipped"]), (1000, 49000, 2))
            self.assertEqual(first_sketch(report)["sum"], sum(range(1000)))
        self.assertNotIn("dropped", self.json("run", path, "-s", "hll"))

    def test_no_record_comes_early(self):
        packets = (captures.packet(1000 * i, "10.0.0.1", wire_bytes=1250) for i in range(1001))
        path = self.file("second.pcap", captures.HEADER + b"".join(packets))
        for pace in (["--rate", "20k"], ["--speed", 20]):
            reports = self.json_lines("run", path, "-s", "hll", "--every", 400, *pace)
            self.assertEqual([(r["records"], r["dropped"]) for r in reports], [(400, 0), (800, 0), (1001, 0)])
            for report in reports:
                self.assertGreaterEqual(report["seconds"], (report["records"] - 1) / 20000)
                self.assertAlmostEqual(report["mpps"], report["rate"] / 1e6)
                self.assertAlmostEqual(report["gbit_per_second"], report["mpps"] * 10)


class Groups(CommandTest):
    def visits(self):
        draw = random.Random(1)
        rows = [(f"p{int(300 ** draw.random())}", f"10.0.{draw.randrange(9)}.{draw.randrange(200)}") for _ in range(30000)]
        users = defaultdict(set)
        for page, user in rows:
            users[page].add(user)
        return self.file("visits.csv", "page,user\n" + "".join(f"{page},{user}\n" for page, user in rows)), rows, users

    def test_distinct_users_per_page(self):
        path, rows, users = self.visits()
        words = ["run", path, "--by", "page", "--key", "user", "--key-type", "ip", "-s", "hll:memory=4KiB"]
        groups = self.json(*words, "--exact", "--threads", 3)["groups"]
        self.assertEqual({g["key"]: first_sketch(g)["exact"] for g in groups}, {p: len(u) for p, u in users.items()})
        estimates = [first_sketch(g)["estimate"] for g in groups]
        self.assertEqual(estimates, sorted(estimates, reverse=True))
        for group in (groups[0], groups[-1]):
            own = "".join(f"{user}\n" for page, user in rows if page == group["key"]).encode()
            alone = self.json("run", "-", "--key-type", "ip", "-s", "hll:memory=4KiB", "--exact", stdin=own)
            self.assertEqual((group["records"], group["sketches"]), (alone["records"], alone["sketches"]))
        self.assertEqual([g["key"] for g in self.json(*words, "--top", 5)["groups"]], [g["key"] for g in groups[:5]])
        alarmed = self.json(*words, "--alert", "estimate>500")["groups"]
        self.assertEqual([g["key"] for g in alarmed], [g["key"] for g in groups if first_sketch(g)["estimate"] > 500])
        self.assertEqual(self.text(*words, "--alert", "estimate>1e6"), "")

    def test_saving_merging_and_asking(self):
        path, rows, _ = self.visits()
        lines = path.read_text().splitlines(keepends=True)
        parts = [self.file("a.csv", "".join(lines[:9000])), self.file("b.csv", lines[0] + "".join(lines[9000:]))]
        words = ["--by", "page", "--key", "user", "-s", "hll:memory=1KiB", "-s", "bloom:memory=2KiB"]
        for threads, trace in enumerate([path, *parts], 1):
            self.text("run", trace, *words, "--threads", threads, "--save", trace.with_suffix(".skr"))
        merged = self.folder / "merged.skr"
        self.text("merge", *(part.with_suffix(".skr") for part in parts), "-o", merged)
        self.assertEqual(merged.read_bytes(), path.with_suffix(".skr").read_bytes())
        self.assertEqual(self.json("query", merged)["groups"], self.json("run", path, *words)["groups"])
        page, user = rows[0]
        named = self.json("query", merged, page, "absent")["groups"]
        self.assertEqual([g["records"] for g in named], [sum(p == page for p, _ in rows), 0])
        inside = self.json("query", merged, "--group", page, user)["groups"]
        self.assertEqual(first_sketch(inside[0])["items"], [{"key": user, "estimate": 1}])

    def test_a_quiet_group_ages_with_the_stream(self):
        path = self.file("sales.csv", "time,product,count\n1700000000,old,8\n1700000050,mid,2\n1700000095,mid,1\n1700000120,new,4\n")
        words = ["run", path, "--by", "product", "--value", "count", "--time", "time", "--exact"]
        for spec, truth in (("dgim-sum:window=1m", [4, 1, 0]), ("decay-sum:half-life=1m", [4, 2, 2**(-1 / 6) + 2**(-25 / 60)])):
            groups = self.json(*words, "-s", spec)["groups"]
            for group, expected in zip(groups, truth, strict=True):
                self.assertAlmostEqual(first_sketch(group)["estimate"], expected)
                self.assertAlmostEqual(first_sketch(group)["exact"], expected)

    def test_packets_by_address_and_port(self):
        packets = [captures.packet(i, f"10.0.0.{i % 2}", port=i % 6) for i in range(60)]
        path = self.file("ports.pcap", captures.HEADER + b"".join(packets))
        groups = self.json("run", path, "--by", "src,dport", "--key", "sport", "-s", "summary")["groups"]
        self.assertEqual([(g["key"], first_sketch(g)["mean"]) for g in groups], [("10.0.0.1,53", 3), ("10.0.0.0,53", 2)])
        (group,) = self.json("run", path, "--by", "dport", "-s", "hll", "--exact")["groups"]
        self.assertEqual((group["key"], first_sketch(group)["exact"]), ("53", 6))

    def test_a_million_small_groups_fit_and_the_limit_is_a_message(self):
        path = self.file("many.csv", "page,user\n" + "".join(f"{i},{i % 999}\n" for i in range(10**6)))
        words = ["run", path, "--by", "page", "--key", "user", "-s", "hll", "--top", 1]
        with subprocess.Popen([BINARY, *map(str, words), "--json"], stdout=subprocess.PIPE) as process:
            report = json.load(process.stdout)
            peak_kib = os.wait4(process.pid, 0)[2].ru_maxrss
        self.assertEqual(report["group_count"], 10**6)
        self.assertLess(peak_kib, 2**20)
        done = sketchrate(*words, "--max-memory", "4MiB", "--json")
        report = json.loads(done.stdout)
        self.assertEqual((done.returncode, report["failed"], report["records"]), (1, True, report["group_count"]))
        self.assertRegex(done.stderr.decode(), "limit of 4.00 MiB.*--max-memory")


if __name__ == "__main__":
    unittest.main()
