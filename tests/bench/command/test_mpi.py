"""sketchrate-mpi on 1, 2 and 3 ranks of this host, held against one process."""

import gzip
import json
import os
import shutil
import subprocess
import unittest

from support import BUILD, TRACES, CommandTest, needs_traces

PROGRAM = BUILD / "sketchrate-mpi"
# Shared memory between ranks, and loopback for starting them.
MPIRUN = "mpirun --allow-run-as-root --oversubscribe --bind-to none --mca btl self,vader --mca pml ob1".split()
MPIRUN += "--mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 --mca odls_base_sigkill_timeout 0".split()
ENVIRONMENT = {**os.environ, "ASAN_OPTIONS": "detect_leaks=0"}  # Open MPI keeps its memory to the end

SAME_STATE = "hll pcsa exaloglog fm kmv bloom bloom-blocked bloom-counting ams-linear minwise sample-naive sample-key"


def with_sketches(names):
    return [word for name in names.split() for word in ("-s", name)]


@unittest.skipUnless(PROGRAM.exists() and shutil.which("mpirun"), "Open MPI is not installed")
class Mpi(CommandTest):
    def mpi(self, ranks, *words):
        command = [*MPIRUN, "-n", str(ranks), PROGRAM, "run", *map(str, words), "--threads", "2", "--json"]
        return subprocess.run(command, capture_output=True, text=True, timeout=300, env=ENVIRONMENT, check=False)

    def report(self, ranks, *words, warning=""):
        done = self.mpi(ranks, *words)
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn(warning, done.stderr)
        self.assertEqual("sketchrate: warning" in done.stderr, bool(warning), done.stderr)
        return json.loads(done.stdout)

    def check_same_bytes(self, rank_counts, *words, warning=""):
        alone, together = self.folder / "alone.skr", self.folder / "together.skr"
        expected = self.json("run", *words, "--save", alone)
        for ranks in rank_counts:
            got = self.report(ranks, *words, "--save", together, warning=warning)
            self.assertEqual(got.keys(), expected.keys())
            self.assertEqual((got["records"], got["skipped"]), (expected["records"], expected["skipped"]))
            self.assertEqual(together.read_bytes(), alone.read_bytes(), f"{ranks} ranks")

    def table(self, name="table.csv", rows=60000, first=0):
        lines = (f"user {n * n % 4999 % (1 + n % 700)},page {n % 37},{n % 101}\r\n" for n in range(first, first + rows))
        return self.file(name, "user,page,bytes\r\n" + "".join(lines) + ",,1\r\n")

    def test_quantiles_and_a_fuse_filter_are_those_of_one_stream(self):
        trace = (self.table(rows=20000), "--key", "user", "--value", "bytes")
        self.check_same_bytes([3], *trace, *with_sketches("ddsketch fuse"))
        kll, tdigest, cuckoo = self.report(2, *trace, *with_sketches("kll tdigest cuckoo"), "--exact")["sketches"]
        self.assertEqual((kll["count"], tdigest["count"]), (20000, 20000))
        self.assertTrue(kll["lower"] <= kll["exact"] <= kll["upper"], kll)
        self.assertEqual(cuckoo["estimate"], self.json("run", *trace[:3], "-s", "cuckoo")["sketches"][0]["estimate"])

    def test_one_file_is_cut_and_saves_the_bytes_of_one_process(self):
        words = [self.table(), "--key", "user", "--value", "bytes", *with_sketches(SAME_STATE + " summary")]
        self.check_same_bytes((1, 2, 3), *words)

    def test_files_are_divided_with_compressed_and_empty_ones(self):
        packed = self.file("b.csv.gz", gzip.compress(self.table("b.csv", 20000, 500).read_bytes()))
        files = [self.table("a.csv", 3000), packed, self.file("empty.csv", ""), self.table("c.csv", 9000, 70)]
        self.check_same_bytes((3,), *files, "--key", "user", *with_sketches("hll minwise ams-linear"))

    def test_ranks_agree_on_the_size_of_a_growing_file(self):
        # Each rank has its own copy, as the file was when that rank looked.
        lines = [f"{n}\n" for n in range(9000)]
        command = list(MPIRUN)
        for rank, count in enumerate((8000, 7000, 9000)):
            (self.folder / str(rank)).mkdir()
            self.file(f"{rank}/numbers.txt", "".join(lines[:count]))
            command += [":"] * bool(rank) + ["-n", "1", "-wdir", self.folder / str(rank), PROGRAM]
            command += "run numbers.txt -s summary --exact --json".split()
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, env=ENVIRONMENT, check=True)
        report = json.loads(done.stdout)
        self.assertEqual((report["sketches"][0]["sum"], report["sketches"][0]["exact"]), (sum(range(7000)), 3499.5))
        self.assertIn("numbers.txt is growing", done.stderr)
        self.assertLessEqual(report["threads"], -(-len(os.sched_getaffinity(0)) // 3))

    def test_records_that_are_left_out_are_counted_over_all_ranks(self):
        rows = (f"u{n},{'x' if n % 1000 == 7 else n % 10}\n" for n in range(9000))
        words = [self.file("t.csv", "user,size\n" + "".join(rows)), "--key", "user", "--value", "size", "-s", "summary"]
        words += ["--where", "user != u5", "--on-error", "skip"]
        report = self.report(3, *words, warning="left out")
        self.assertEqual((report["records"], report["filtered"], report["bad"]), (8990, 1, 9))

    def test_a_generator_is_divided(self):
        self.check_same_bytes((3,), "--gen", "zipf:n=100k", *with_sketches("hll minwise"))

    @needs_traces
    def test_a_capture_is_cut(self):
        self.check_same_bytes((3,), TRACES / "pcap/dns_many_flows.pcap", *with_sketches("hll ams-linear minwise"))

    def test_a_cut_inside_quotes_is_found_out(self):
        path = self.file("quoted.csv", 'user,note\nann,"' + "x,y\n" * 3000 + '"\nbob,z\n')
        self.check_same_bytes((2,), path, "--key", "user", "-s", "hll", warning="whole files")

    def test_keys_are_exchanged_so_that_counts_are_whole(self):
        trace = [self.table(rows=20000), "--key", "user"]
        truth = self.json("stats", *trace, "--top", 0)
        sketches = "ams:variables=32768 lossy-simple:support=0.01,epsilon=0.001 space-saving reservoir:size=500"
        for ranks in (2, 3):
            ams, lossy, space_saving, sample = self.report(ranks, *trace, *with_sketches(sketches), "--exact")["sketches"]
            # With a variable for every record, ams is exact; pooled slices would give about F2 / ranks.
            self.assertEqual((ams["estimate"], ams["exact"]), (truth["f2"], truth["f2"]))
            frequent = {each["key"] for each in truth["top"] if each["count"] >= 200}
            self.assertTrue(frequent)
            for sketch in (lossy, space_saving):
                self.assertLessEqual(frequent, {item["key"] for item in sketch["items"]})
                for item in sketch["items"]:
                    self.assertTrue(item["lower"] <= item["exact"] <= item["upper"], item)
            positions = {item["position"] for item in sample["items"]}
            self.assertEqual(len(positions), 500)
            # Each half holds 250, with a standard deviation of 11.
            self.assertLess(abs(sum(position < 10000 for position in positions) - 250), 45)

    def test_groups(self):
        trace = [self.table(rows=9000), "--key", "user", "--by", "page", "--top", 0]
        for sketches in ("hll", "ams:variables=1024 hll"):
            words = [*trace, *with_sketches(sketches)]
            answers = [
                {group["key"]: [each["estimate"] for each in group["sketches"]] for group in report["groups"]}
                for report in (self.json("run", *words), self.report(3, *words))
            ]
            self.assertEqual(len(answers[0]), 37)
            self.assertEqual(answers[1], answers[0])
        self.check_same_bytes((2,), *trace, "-s", "hll:memory=256")

    def test_what_needs_order_is_refused_by_name(self):
        for name, words in (
            ("dgim", ["-s", "dgim"]),
            ("decay-items", ["-s", "decay-items"]),
            ("--every", ["-s", "hll", "--every", 10]),
            ("--lateness", ["-s", "hll", "--lateness", "all"]),
        ):
            done = self.mpi(2, "--gen", "zipf:n=10", *words)
            self.assertEqual((done.returncode, done.stdout), (2, ""))
            self.assertEqual(done.stderr.count(f"{name} needs the stream's order"), 1, done.stderr)

    def test_one_ranks_failure_ends_the_job_without_a_result(self):
        damaged = self.file("damaged.csv", self.table("b.csv", 3000).read_bytes() + b"ann,page 1,many\r\n")
        saved = self.folder / "never.skr"
        done = self.mpi(2, self.table(rows=3000), damaged, "--key", 1, "--value", 3, "-s", "summary", "--save", saved)
        self.assertEqual((done.returncode, done.stdout, saved.exists()), (1, "", False))
        self.assertRegex(done.stderr, r"rank 1: .*damaged.csv: line 3003: .*many")
