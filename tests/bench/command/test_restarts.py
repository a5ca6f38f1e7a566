"""A job that is stopped, killed or fails keeps what it read, and carries on."""

import json
import os
import random
import resource
import signal
import subprocess
import time

import captures
from support import BINARY, CommandTest, sketchrate

DAY, FIRST_DAY = 86400, 1709251200  # 2024-03-01
TABLE = "--format csv --no-header --time 1 --key 2 --value 4".split()


def rows(count, seconds_apart=0.2):
    draw = random.Random(1)
    return [
        f"{FIRST_DAY + int(n * seconds_apart)},{int(900 ** draw.random())},p{int(9 ** draw.random())},{draw.randrange(50)}\n".encode()
        for n in range(count)
    ]


def with_sketches(specs):
    return [word for spec in specs for word in ("-s", spec)]


class Job(CommandTest):
    def setUp(self):
        super().setUp()
        self.saved = self.folder / "state.skr"

    def resume(self, lines, *words):
        return self.json_lines("run", self.file("part", b"".join(lines)), *words, "--save", self.saved, "--resume")

    def unbroken_bytes(self, lines, *words):
        path = self.folder / "unbroken.skr"
        self.text("run", self.file("whole", b"".join(lines)), *words, "--save", path)
        return path.read_bytes()

    def start(self, *words, **options):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        process = subprocess.Popen([BINARY, "run", "-", *map(str, words), "--json"], bufsize=0, **pipes, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process


class Resuming(Job):
    def check_carries_on(self, lines, *words, width=1):
        self.saved.unlink(missing_ok=True)
        for first, end in (0, 512), (512, 512), (512, 2048), (2048, len(lines)):  # where batches end anyway
            (report,) = self.resume(lines[first:end], *words)
            self.assertEqual((report["records"], report.get("resumed", 0)), (width * end, width * first))
        self.assertEqual(self.saved.read_bytes(), self.unbroken_bytes(lines, *words), words)

    def test_every_sketch_carries_on_as_if_unbroken(self):
        draw, of_keys, of_baskets = random.Random(2), [], []
        for sketch in self.json("list")["sketches"]:
            is_sized = sketch["task"] == "membership" and any(each["name"] == "memory" for each in sketch["parameters"])
            spec = sketch["name"] + ":memory=8KiB" * is_sized
            if spec not in ("fuse", "dgim", "window-blocks"):  # the first gains layers, and the others come next
                (of_baskets if sketch["task"] == "itemsets" else of_keys).append(spec)
        self.check_carries_on(rows(3000), *TABLE, "--threads", 1, *with_sketches(of_keys))
        baskets = [f"{draw.randrange(4)} {draw.randrange(4, 30)}\n".encode() for _ in range(3000)]
        self.check_carries_on(baskets, "--format", "baskets", "--threads", 1, *with_sketches(of_baskets), width=2)

    def test_sketches_that_are_full_or_follow_time_carry_on(self):
        specs = "reservoir:size=20 reservoir-biased:lambda=0.05 minwise:size=20 ams:variables=16 space-saving:counters=20"
        specs += " lossy-simple:epsilon=0.02,support=0.05 dgim:window=300,match=1 window-blocks:window=300,match=1"
        specs += " dgim-sum:window=1m window-items:window=20s window-stddev:window=99 decay-items:half-life=10s summary"
        self.check_carries_on(rows(3000), *TABLE, "--threads", 1, *with_sketches(specs.split()))
        self.check_carries_on(rows(3000), *TABLE, "--threads", 3, "--by", 3, *with_sketches(specs.split()))

    def test_fifty_kills_end_in_the_bytes_of_an_unbroken_run(self):
        specs = ["hll:memory=1KiB", "minwise:size=20", "summary", "dgim-sum:window=1m", "reservoir-biased:lambda=0.05"]
        words, lines, draw, done = [*TABLE, *with_sketches(specs)], rows(20000), random.Random(3), 0
        for _ in range(50):
            process = self.start(*words, "--every", 37, "--save", self.saved, "--resume", "--threads", draw.choice((1, 2)))
            process.stdin.write(b"".join(lines[done : done + 370]))
            self.assertEqual(json.loads(process.stdout.readline())["records"], done + 37)
            time.sleep(draw.random() / 500)
            process.kill()
            process.wait()
            done = self.json("query", self.saved)["records"]
        self.assertEqual(self.saved.read_bytes(), self.unbroken_bytes(lines[:done], *words))
        self.assertEqual({path.name for path in self.folder.iterdir()}, {"state.skr", "unbroken.skr", "whole"})

    def test_a_period_is_carried_on_only_by_its_own_records(self):
        lines = rows(30, DAY / 10)
        words = [*TABLE, "-s", "kmv", "--every", "24h", "--reset", "--save-each", self.folder / "%Y/day-%d.skr"]
        seen = []
        for first, end in (0, 4), (4, 10), (10, 10), (10, 25), (25, 30):
            reports = self.resume(lines[first:end], *words)
            seen.append([((each["period_start"] - FIRST_DAY) // DAY, each["records"]) for each in reports])
        self.assertEqual(seen, [[(0, 4)], [(0, 10)], [(0, 10)], [(0, 10), (1, 10), (2, 5)], [(2, 10)]])
        for day in range(3):
            alone = self.unbroken_bytes(lines[10 * day : 10 * day + 10], *TABLE, "-s", "kmv")
            self.assertEqual((self.folder / f"2024/day-0{day + 1}.skr").read_bytes(), alone)
        self.assertEqual(self.resume(lines[:3], *words)[0]["late"], 3)

    def test_records_that_were_left_out_stay_counted(self):
        lines = [b"1709251200,7,p2,1\n", b"1709251200,7,p1,1\n", b"1709251200,8,p1,many\n", b"\n"] * 5
        words = [*TABLE, "-s", "summary", "--where", "3 == p1", "--on-error", "skip"]
        reports = [self.resume(lines[first:end], *words)[0] for first, end in ((0, 1), (1, 7), (7, 20))]
        reports.append(self.json("query", self.saved))
        counts = [[each[name] for name in ("records", "skipped", "filtered", "bad")] for each in reports]
        self.assertEqual(counts, [[0, 0, 1, 0], [2, 1, 2, 2], [5, 5, 5, 5], [5, 5, 5, 5]])
        self.assertEqual(self.saved.read_bytes(), self.unbroken_bytes(lines, *words, "--resume"))
        self.assertEqual(self.unbroken_bytes(lines, *words), self.unbroken_bytes(lines[1::2], *TABLE, "-s", "summary"))

    def test_a_filter_that_gains_layers_gets_a_warning(self):
        call = ["run", self.file("keys.txt", "a\nb\n"), "-s", "fuse", "--save", self.saved, "--resume"]
        self.assertEqual(sketchrate(*call).stderr, b"")
        self.assertIn(b"fuse is built once", sketchrate(*call).stderr)

    def test_an_empty_start_fixes_no_kind_of_key(self):
        self.resume([], "-s", "hll")
        self.assertEqual(self.resume([captures.HEADER, captures.packet(0, "10.0.0.1")], "-s", "hll")[0]["records"], 1)

    def test_the_clock_carries_on(self):
        lines = rows(20, 10)
        for spec, *more in ["window-distinct:window=1m"], ["decay-sum:half-life=1m"], ["dgim-sum:window=1m", "--by", 3]:
            self.saved.unlink(missing_ok=True)
            self.resume(lines[5:10], *TABLE, "-s", spec, *more)
            self.assertEqual(self.resume(lines[7:], *TABLE, "-s", spec, *more)[0]["late"], 2)

    def test_counted_periods_keep_their_places(self):
        lines, words = rows(30), [*TABLE, "-s", "kmv", "--every", 10, "--reset"]
        seen = [[each["records"] for each in self.resume(lines[a:b], *words)] for a, b in ((0, 14), (14, 20), (20, 23))]
        self.assertEqual(seen, [[10, 4], [10], [10, 3]])
        self.assertEqual([each["records"] for each in self.resume(lines[:20], *words[:-1])], [10, 20, 23])

    def test_positions_carry_on_in_every_shard(self):
        lines = [b"%d\n" % n for n in range(120000)]  # several chunks
        words = ["-s", "minwise:size=50", "-s", "summary", "--threads", 3]
        for part in lines[:70000], lines[70000:]:
            self.resume(part, *words)
        self.assertEqual(self.saved.read_bytes(), self.unbroken_bytes(lines, *words))

    def test_a_finished_period_of_the_clock_is_left_behind(self):
        words = ["--format", "lines", "-s", "kmv", "--reset", "--every", "200ms"]
        process = self.start(*words, "--save", self.saved)
        process.stdin.write(b"a\nb\n")
        while not json.loads(process.stdout.readline())["records"]:
            pass
        process.kill()
        process.wait()
        self.assertEqual(sum(each["records"] for each in self.resume([b"c\n"], *words)), 1)

    def test_another_job_is_refused_by_name_and_the_file_is_spared(self):
        trace = self.file("t.csv", b"".join(rows(5)))
        call = ["run", trace, *TABLE, "--save", self.saved, "--resume", "-s", "kmv"]
        self.text(*call, "-s", "hll", "--every", "1h", "--reset")
        before = self.saved.read_bytes()
        for phrase, *words in (
            ("this run has -s kmv:k=1365 -s hll:registers=1024", "-s", "hll:registers=1024"),
            ("it holds -s kmv:k=1365 -s hll",),
            ("seed", "-s", "hll", "--seed", 2),
            ("kind integer", "-s", "hll", "--key-type", "u64"),
            ("without --by", "-s", "hll", "--by", 3),
            ("--every 1h", "-s", "hll", "--every", "2h", "--reset"),
        ):
            self.fails(1, ["state.skr", phrase], *call, *words)
        self.fails(2, "--exact", *call, "--exact")
        self.fails(2, "--save", "run", trace, "-s", "hll", "--resume")
        self.fails(2, "one name", *call, "--every", "20h", "--reset", "--save-each", self.folder / "%F")
        self.fails(2, "--every", *call, "--every", 5, "--save-each", self.folder / "%F")
        self.assertEqual(self.saved.read_bytes(), before)
        report = self.json("run", trace, *TABLE, "--save", self.saved, "--resume", "-s", "hll", "-s", "kmv")
        self.assertEqual([each["spec"][:3] for each in report["sketches"]], ["hll", "kmv"])

    def test_a_hangup_saves_what_lateness_holds_unless_it_is_ignored(self):
        for handler, ending in (signal.SIG_DFL, True), (signal.SIG_IGN, None):
            words = [*TABLE, "-s", "kmv", "--every", "1h", "--lateness", "2h", "--save", self.saved]
            process = self.start(*words, preexec_fn=lambda handler=handler: signal.signal(signal.SIGHUP, handler))
            process.stdin.write(b"".join(rows(8, 1800)))
            self.assertEqual(json.loads(process.stdout.readline())["records"], 2)
            process.send_signal(signal.SIGHUP)
            if not ending:
                process.stdin.close()
            last = json.loads(process.stdout.readlines()[-1])
            self.assertEqual((last["records"], last.get("interrupted"), process.wait()), (8, ending, 0))
            self.assertEqual(self.json("query", self.saved)["records"], 8)


class Failing(Job):
    def failure(self, *words, **options):
        done = sketchrate("run", *words, "--save", self.saved, "--json", **options)
        self.assertEqual(done.returncode, 1, done.stderr)
        return [json.loads(line) for line in done.stdout.splitlines()], done.stderr.decode()

    def partial_bytes(self):
        return (self.folder / "state.skr.partial").read_bytes()

    def test_what_came_before_a_bad_record_is_kept_apart(self):
        lines = rows(40000)
        trace = self.file("t.csv", b"".join(lines[:30000]) + b"1709251200,7,p1,-1\n" + b"".join(lines[30000:]))
        words = [*TABLE, "-s", "hll", "-s", "dgim-sum"]
        self.resume(lines[:5], *words)
        earlier, expected = self.saved.read_bytes(), self.unbroken_bytes(lines[:30000], *words)
        for threads in 1, 3:
            (report,), message = self.failure(trace, *words, "--threads", threads)
            self.assertEqual((report["records"], report["failed"]), (30000, True))
            self.assertRegex(message, "line 30001: the value -1 .*state.skr.partial")
            self.assertEqual((self.saved.read_bytes(), self.partial_bytes()), (earlier, expected))
            report = self.json("run", trace, *words, "--threads", threads, "--on-error", "skip")
            self.assertEqual((report["records"], report["bad"]), (40000, 1))

    def test_periods_that_may_lack_records_never_reach_the_good_files(self):
        trace = self.file("t.csv", b"".join(rows(30, DAY / 10)) + b"soon,1,p1,1\n")
        words = [trace, *TABLE, "--every", "24h", "--reset", "--save-each", self.folder / "day-%d"]
        for sketch, lateness, sound in ("kmv", "all", 0), ("summary", "all", 0), ("kmv", "30h", 1):
            reports, _ = self.failure(*words, "-s", sketch, "--lateness", lateness)
            self.assertEqual([each.get("failed", False) for each in reports], [day >= sound for day in range(3)])
            names = {path.name for path in self.folder.glob("day-*") if path.unlink() is None}
            self.assertEqual(names, {f"day-0{day + 1}" + ".partial" * (day >= sound) for day in range(3)})
            self.assertEqual(self.saved.exists(), bool(sound))

    def test_a_failure_before_any_record_leaves_nothing(self):
        reports, _ = self.failure(self.file("t.csv", "1,1,p1,-1\n"), *TABLE, "-s", "dgim-sum")
        self.assertEqual((reports, os.listdir(self.folder)), ([], ["t.csv"]))

    def test_answers_are_printed_when_they_cannot_be_saved(self):
        def limit_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))  # LLVM's OpenMP writes a file of 1 KiB

        (report,), message = self.failure("--gen", "uniform:n=500", "-s", "kmv", preexec_fn=limit_file_size)
        self.assertEqual((report["records"], report["failed"], os.listdir(self.folder)), (500, True, []))
        self.assertIn("File too large", message)
