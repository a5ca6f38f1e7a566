"""stats, run, gen, list and info, and the rules that every command keeps."""

import collections
import csv
import math
import os
import platform
import pty
import resource
import shutil
import struct
import subprocess
import unittest

from support import BINARY, BUILD, TRACES, CommandTest, needs_traces, sketchrate

SANITIZED = "SKETCHRATE_SANITIZE:STRING=\n" not in (BUILD / "CMakeCache.txt").read_text()
not_sanitized = unittest.skipIf(SANITIZED, "sanitizers need the whole address space")


class Stats(CommandTest):
    def test_counts_are_exact_on_any_number_of_threads(self):
        keys = self.text("gen", "zipf:n=200k,keys=30k", "-o", "-").split()
        counts = collections.Counter(keys)
        path = self.file("keys.txt", "\n".join(keys) + "\n\n")
        top = sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:500]
        expected = {
            "records": len(keys),
            "skipped": 1,
            "filtered": 0,
            "bad": 0,
            "distinct": len(counts),
            "f2": sum(count * count for count in counts.values()),
            "top": [{"key": key, "count": count} for key, count in top],
        }
        for threads in (1, 2, 7):
            self.assertEqual(self.json("stats", path, "--threads", threads, "--top", 500), expected)

    def test_keys_cannot_steer_a_terminal(self):
        key = "a\x1b[2J\u202eb\x07é"
        path = self.file("keys.txt", f"plain\n{key}\n{key}\n")
        self.assertIn("a\\x1b[2J\\u202eb\\x07é", self.text("stats", path, "--format", "lines"))
        self.assertEqual(self.json("stats", path, "--format", "lines")["top"][0]["key"], key)
        self.fails(1, "no\\x1b[2Jfile", "stats", "no\x1b[2Jfile")

    @needs_traces
    def test_real_traces_match_their_truth(self):
        with open(TRACES / "truth.tsv", encoding="utf-8") as table:
            rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
        wanted = {("pcap/tls_mixed.pcap", "flow"), ("csv/movielens_ratings.csv", "movieId")}
        rows = [row for row in rows if (row["file"], row["key"]) in wanted]
        self.assertEqual(len(rows), 2)
        for row in rows:
            got = self.json("stats", TRACES / row["file"], "--key", row["key"])
            for name in ("records", "skipped", "distinct", "f2"):
                self.assertEqual(got[name], int(row[name]))


class Run(CommandTest):
    def test_exact_answers_stand_beside_the_estimates(self):
        trace = ("--gen", "zipf:n=100k,keys=5k")
        truth = self.json("stats", *trace)
        report = self.json("run", *trace, "-s", "hll", "-s", "ams-linear", "--exact", "--threads", 3)
        self.assertEqual((report["records"], report["threads"]), (100000, 3))
        self.assertEqual([each["exact"] for each in report["sketches"]], [truth["distinct"], truth["f2"]])
        for each in report["sketches"]:
            self.assertLess(each["lower"], each["upper"])
            # The bounds are two standard deviations each way, so their width is four.
            self.assertLess(abs(each["estimate"] - each["exact"]), each["upper"] - each["lower"])

    def test_a_call_that_would_mislead_is_refused_or_warned_of(self):
        table = self.file("t.csv", "address,bit\n10.0.0.1,1\n10.0.0.2,-3\n")
        self.assertIn(b"no sketch reads --value", sketchrate("run", table, "--value", "bit", "-s", "dgim").stderr)
        self.fails(2, "match=", "run", table, "--key", "address", "--key-type", "ip", "-s", "dgim")
        weighted = ("run", table, "--value", "bit", "-s", "lossy:weighted=true")
        self.fails(1, ["t.csv", "line 3", "-3", "--value"], *weighted)

    def test_a_sketch_answers_to_the_spec_that_was_typed(self):
        sketches = ("-s", "hll:memory=4KiB", "-s", "hll:memory=16KiB")
        self.assertTrue(self.text("run", "--gen", "zipf:n=9", *sketches, "--alert", "hll:memory=4KiB.estimate>0"))

    def test_an_empty_trace_gives_zero(self):
        report = self.json("run", "-", "-s", "hll", "--exact")
        self.assertEqual((report["records"], report["sketches"][0]["estimate"]), (0, 0))

    def answers(self, *words, **options):
        specs = [word for name in ("hll", "fm", "bloom", "bloom-blocked", "ams-linear") for word in ("-s", name)]
        path = self.file("keys.txt", "".join(f"key {n * n % 7919}\n" for n in range(20000)))
        return self.json("run", path, *specs, *words, **options)

    @not_sanitized
    @unittest.skipUnless(shutil.which("qemu-x86_64") and platform.machine() == "x86_64", "needs qemu-user")
    def test_one_binary_runs_on_a_processor_without_avx2(self):
        old = ("qemu-x86_64", "-cpu", "Nehalem")
        report = self.answers(prefix=old)
        self.assertEqual(report["isa"], "scalar")
        self.assertEqual(report["sketches"], self.answers()["sketches"])
        self.fails(2, "lacks avx2", "run", "--gen", "zipf", "-s", "hll", "--isa", "avx2", prefix=old)

    def test_workers_stay_inside_the_cpu_set(self):
        cpu = str(max(os.sched_getaffinity(0)))
        confined = ("taskset", "-c", cpu)
        self.assertEqual(self.json("info", "--threads", 3, prefix=confined)["workers"], [cpu] * 3)
        self.assertEqual(self.answers(prefix=confined)["threads"], 1)
        self.assertEqual(self.answers("--threads", 5, prefix=confined)["sketches"], self.answers()["sketches"])

    def test_openmps_own_binding_does_not_shrink_the_cpu_set(self):
        bound = {**os.environ, "OMP_PROC_BIND": "true"}
        self.assertEqual(self.answers(env=bound)["threads"], len(os.sched_getaffinity(0)))

    def test_too_few_openmp_threads_are_an_error_and_not_a_hang(self):
        limited = {**os.environ, "OMP_THREAD_LIMIT": "2"}
        self.fails(1, "OMP_THREAD_LIMIT", "run", "--gen", "zipf", "-s", "ams", "--threads", 3, env=limited)

    def test_progress_goes_only_to_a_terminal(self):
        for on_terminal in (True, False):
            screen, terminal = pty.openpty() if on_terminal else os.pipe()
            self.addCleanup(os.close, screen)
            command = [BINARY, "run", "-", "-s", "hll", "--format", "lines"]
            with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=terminal) as run:
                os.close(terminal)
                run.stdin.write(b"a\n" * 100000)
                run.stdin.flush()
                if on_terminal:
                    shown = b""
                    while b"reading" not in shown:
                        shown += os.read(screen, 100)
                run.stdin.close()
                self.assertEqual(run.wait(), 0)
            if not on_terminal:
                self.assertEqual(os.read(screen, 100), b"")


class Gen(CommandTest):
    def keys(self, spec, *words):
        return [int(key) for key in self.text("gen", spec, "-o", "-", *words).split()]

    def test_a_seed_gives_one_stream_on_any_number_of_threads(self):
        for each in self.json("list")["generators"]:
            spec = each["name"] + ":n=30000"
            first = self.text("gen", spec, "-o", "-", "--threads", 1)
            self.assertEqual(self.text("gen", spec, "-o", "-", "--threads", 3), first, spec)
            if each["name"] != "sequential":
                self.assertNotEqual(self.text("gen", spec, "-o", "-", "--seed", 2), first, spec)

    def test_a_written_file_has_the_counts_of_its_generator(self):
        for each in self.json("list")["generators"]:
            spec, path = each["name"] + ":n=20000", self.folder / "trace"
            self.text("gen", spec, "-o", path)
            read_as = ["--format", "baskets"] if each["name"] == "baskets" else ["--key", 1]
            got, expected = self.json("stats", path, *read_as), self.json("stats", "--gen", spec)
            for name in ("records", "distinct", "f2"):
                self.assertEqual(got[name], expected[name], spec)

    def test_binary_files_are_little_endian(self):
        for extension, code in (("u32", "I"), ("u64", "Q")):
            path = self.folder / f"keys.{extension}"
            self.text("gen", "sequential:n=5,keys=3", "-o", path)
            self.assertEqual(struct.unpack(f"<5{code}", path.read_bytes()), (1, 2, 3, 1, 2))
        self.fails(1, "does not fit in u32", "gen", "uniform:keys=1e15", "-o", self.folder / "wide.u32")

    def test_keys_follow_their_distribution(self):
        draws, size = 100000, 50
        for spec, skew in (("uniform:", 0), ("zipf:skew=0.5,", 0.5), ("zipf:skew=1,", 1), ("zipf:skew=2,", 2)):
            counts = collections.Counter(self.keys(f"{spec}n={draws},keys={size}"))
            self.assertEqual(sorted(counts), list(range(1, size + 1)))
            scale = draws / sum(rank**-skew for rank in counts)
            chi_square = sum((counts[rank] - scale * rank**-skew) ** 2 / (scale * rank**-skew) for rank in counts)
            self.assertLess(abs(chi_square - (size - 1)), 4 * math.sqrt(2 * (size - 1)), spec)

    def test_drift_moves_the_top_key(self):
        keys = self.keys("drift:n=30000,keys=300,phases=3")
        tops = [collections.Counter(keys[start : start + 10000]).most_common(1)[0][0] for start in (0, 10000, 20000)]
        self.assertEqual(tops, [1, 101, 201])


class Calls(CommandTest):
    def commands(self):
        listing = self.text("--help").split("Commands:\n")[1].split("\n\n")[0]
        return [line.split()[0] for line in listing.splitlines()]

    def test_every_command_has_help_with_examples_that_fits_a_terminal(self):
        self.assertGreaterEqual(len(self.commands()), 6)
        for name in self.commands():
            text = self.text(name, "--help")
            self.assertIn(f"sketchrate {name}", text.split("Examples:\n")[1])
            self.assertEqual([line for line in text.splitlines() if len(line) > 100], [])
        self.assertEqual([line for line in self.text("list").splitlines() if len(line) > 100], [])
        self.assertRegex(self.text("--version"), r"^sketchrate \d+\.\d+\.\d+\n$")

    def test_list_describes_every_sketch(self):
        sketches = {each["name"]: each for each in self.json("list")["sketches"]}
        self.assertEqual(sketches["hll"]["task"], "distinct")
        self.assertIn("k", [each["name"] for each in sketches["bloom"]["parameters"]])
        self.assertEqual([each["name"] for each in self.json("list", "moments")["sketches"]], ["ams", "ams-linear"])

    def test_a_wrong_call_names_the_cause_and_the_choices(self):
        run = ("run", "--gen", "zipf:n=10")
        for phrases, words in (
            (["unknown command 'bnech'", "bench"], ["bnech"]),
            (["give a command"], []),
            (["unknown option '--thread'", "--threads"], [*run, "--thread", 2]),
            (["--seed needs"], [*run, "--seed"]),
            (["--seed is given twice"], [*run, "--seed", 1, "--seed=2"]),
            (["--json takes no value"], [*run, "--json=1"]),
            (["give a sketch"], run),
            (["give a trace"], ["run", "-s", "hll"]),
            (["not both"], [*run, "-s", "hll", "file"]),
            (["unknown sketch 'hl'", "hll"], [*run, "-s", "hl"]),
            (["unknown parameter 'size'", "bits"], [*run, "-s", "bloom:size=4"]),
            (["16K", "KiB"], [*run, "-s", "hll:memory=16K"]),
            (["combine", "median-of-means"], [*run, "-s", "fm:combine=avg"]),
            (["--threads", "1 to"], [*run, "-s", "hll", "--threads", 0]),
            (["--isa", "avx512"], [*run, "-s", "hll", "--isa", "sse"]),
            (["--key applies to files"], [*run, "-s", "hll", "--key", "a"]),
            (["zipff", "uniform"], ["stats", "--gen", "zipff"]),
        ):
            with self.subTest(words=words):
                self.fails(2, phrases, *words)

    def test_a_failed_run_exits_with_one(self):
        self.fails(1, ["missing.csv", "No such file"], "stats", self.folder / "missing.csv")
        self.fails(1, ["/dev/full", "No space"], "gen", "zipf:n=10", "-o", "/dev/full")
        for words in (["list"], ["stats", "--gen", "zipf:n=10", "--json"]):
            with open("/dev/full", "wb") as full:
                done = subprocess.run([BINARY, *words], stdout=full, stderr=subprocess.PIPE, check=False)
            self.assertEqual(done.returncode, 1)
            self.assertIn(b"cannot write", done.stderr)

    def test_an_impossible_size_is_a_message(self):
        done = sketchrate("run", "--gen", "zipf:n=10", "-s", "bloom:bits=1e14")
        self.assertIn(done.returncode, (1, 2))
        self.assertIn(b"bloom", done.stderr)

    @not_sanitized
    def test_a_tight_address_space_ends_in_a_message(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))

        endless = ("--gen", "sequential:n=1e12", "--threads", 2)
        self.fails(1, "--limit", "stats", *endless, preexec_fn=limit)
        self.fails(1, "--limit", "bench", *endless, preexec_fn=limit)
        self.fails(1, "out of memory", "run", *endless, "-s", "bloom:memory=1GiB", preexec_fn=limit)
        self.assertEqual(self.json("run", *endless, "--limit", "1M", "-s", "hll", preexec_fn=limit)["records"], 10**6)


class Microbench(unittest.TestCase):
    @unittest.skipUnless((BUILD / "sketchrate-microbench").exists(), "it was not built")
    def test_google_benchmarks_own_flags_work(self):
        flags = ["--benchmark_filter=^reference|kernel/hash/scalar", "--benchmark_min_time=0.01"]
        command = [BUILD / "sketchrate-microbench", *flags, "--benchmark_format=csv"]
        rows = list(csv.DictReader(subprocess.run(command, capture_output=True, check=True, text=True).stdout.split()))
        self.assertEqual([row["name"] for row in rows], ["reference/real_time", "kernel/hash/scalar/real_time"])
        self.assertTrue(all(float(row["items_per_second"]) > 0 for row in rows))
