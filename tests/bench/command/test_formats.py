"""Traces of every format, through the command, against counts made here."""

import bz2
import collections
import csv
import gzip
import io
import json
import lzma
import os
import random
import re
import struct
import subprocess
import unittest
from pathlib import Path

from support import BINARY, BUILD, TRACES, CommandTest, needs_traces, sketchrate


def zstd(data):
    return subprocess.run(["zstd", "-c"], input=data, capture_output=True, check=True).stdout


COMPRESSORS = {
    "gz": lambda data: gzip.compress(data, 1),
    "zst": zstd,
    "xz": lambda data: lzma.compress(data, preset=0),
    "bz2": lambda data: bz2.compress(data, 1),
}


def random_keys(count, alphabet="abcdefgh"):
    draw = random.Random(1)
    pool = ["k" + "".join(draw.choices(alphabet, k=draw.randrange(24))) for _ in range(3000)]
    return draw.choices(pool, k=count)


def lines_of(keys):
    return "".join(key + "\n" for key in keys).encode()


class FormatTest(CommandTest):
    def assert_counts(self, keys, *words, **options):
        answer = self.json("stats", *words, "--top", 0, **options)
        self.assertEqual({top["key"]: top["count"] for top in answer["top"]}, collections.Counter(keys))


class Text(FormatTest):
    def test_tables_read_as_python_writes_them(self):
        keys = random_keys(30000, 'ab é,;\t"\n\r')
        for delimiter, encoding in ((",", "utf-8"), (";", "utf-8-sig"), ("\t", "utf-16")):
            table = io.StringIO(newline="")
            csv.writer(table, delimiter=delimiter).writerows([("n", "key"), *enumerate(keys)])
            path = self.file("table.txt", table.getvalue().encode(encoding))
            for threads in (1, 3):
                with self.subTest(delimiter=delimiter, threads=threads):
                    self.assert_counts(keys, path, "--key", "KEY", "--threads", threads)

    def test_json_reads_as_python_writes_it(self):
        keys = random_keys(10000, 'a é/\\"\n\x01😀')
        records = [{"n": [1.5, {"id": None}], "user": {"id": key}} for key in keys]
        text = lines_of(json.dumps(record, ensure_ascii=i % 2 == 0) for i, record in enumerate(records))
        self.assert_counts(keys, "-", "--key", "user.id", stdin=text)

    def test_the_name_of_a_file_tells_its_format(self):
        self.assert_counts(["a", "c", "a"], self.file("ragged.CSV.gz", gzip.compress(b"a,b\nc\na,d,e\n")))
        self.assert_counts(["7", "7"], self.file("keys.u32", struct.pack("<II", 7, 7)))

    def test_a_wrong_call_and_bad_data_differ_in_status(self):
        path = self.file("sales.csv", "shop,sum\na,1\nb,many\n")
        self.fails(2, ["sales.csv", "'shop', 'sum'"], "stats", path, "--key", "town")
        self.fails(1, ["sales.csv: line 3", "'many'", "1 record was read"], "stats", path, "--value", "sum")


class Compression(FormatTest):
    KEYS = random_keys(25000)

    def test_files_pipes_and_joined_streams(self):
        for extension, compress in COMPRESSORS.items():
            with self.subTest(extension):
                data = compress(lines_of(self.KEYS))
                self.assert_counts(self.KEYS * 3, self.file(f"keys.{extension}", data), "-", stdin=data * 2)

    def test_a_cut_is_a_warning_and_keeps_only_whole_lines(self):
        for extension, compress in COMPRESSORS.items():
            with self.subTest(extension):
                data = compress(lines_of(self.KEYS))
                path = self.file(f"cut.{extension}", data[: len(data) * 3 // 4])
                warning = sketchrate("stats", path).stderr.decode()
                count = int(re.search(r"cut short here \((\d+) records were read", warning)[1])
                self.assertGreater(count, len(self.KEYS) // 4)
                self.assert_counts(self.KEYS[:count], path)

    def test_a_flipped_bit_is_an_error(self):
        text = lines_of(self.KEYS)
        stored = bytearray(gzip.compress(text, 0))  # only its checksum can tell
        stored[len(stored) // 2] ^= 2
        self.fails(1, "gzip data is damaged", "stats", self.file("stored.gz", stored))
        for extension, compress in COMPRESSORS.items():
            with self.subTest(extension):
                data = bytearray(compress(text))
                data[len(data) // 2] ^= 2
                self.fails(1, "records were read", "stats", self.file(f"damaged.{extension}", data))


class Pipes(FormatTest):
    def peak_kib(self, block, count):
        command = [BINARY, "run", "-", "-s", "hll", "--threads", "16", "--json"]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            for _ in range(count):
                process.stdin.write(block)
            status = Path(f"/proc/{process.pid}/status").read_text()
            report = json.loads(process.communicate()[0])
        self.assertEqual(report["records"], block.count(b"\n") * count)
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1])

    @unittest.skipIf(re.search(rb"__[at]san_init", Path(BINARY).read_bytes()), "a sanitizer's memory would count")
    def test_memory_stays_under_64_mib(self):
        self.assertLess(self.peak_kib(b"k\n" * (1 << 19), 80), 64 << 10)

    def test_an_open_quote_in_an_endless_pipe_is_refused(self):
        script = "(printf 'a,b\\n1,\"'; yes 2,x) | \"$@\""
        self.fails(1, ["line 2", "16 MiB", "csv:unquoted"], "stats", "-", "--key", "a", prefix=["sh", "-c", script, "sh"])


class Pipeline(CommandTest):
    @unittest.skipUnless((BUILD / "sketchrate-pipeline").exists(), "it was not built")
    def test_the_benchmark_reads_every_record_of_its_inputs(self):
        rows = ["pcap", "pcapng", "backbone", "backbone-zst", "csv", "csv-by", "lines", "jsonl", "jsonl-flows", "log"]
        done = subprocess.run([BUILD / "sketchrate-pipeline", "--shrink", "10000", "--rounds", "1", *rows], text=True,
                              capture_output=True, check=False, env={**os.environ, "TMPDIR": str(self.folder)})
        self.assertEqual(done.returncode, 0, done.stderr)
        names = [line.split()[0] for line in done.stdout.splitlines()[1:]]
        self.assertEqual(names, rows)
        self.assertEqual(list(self.folder.iterdir()), [])


@needs_traces
class PublicTraces(CommandTest):
    def test_counts_are_the_known_ones(self):
        with open(TRACES / "truth.tsv", encoding="utf-8", newline="") as table:
            rows = list(csv.DictReader(table, delimiter="\t", quoting=csv.QUOTE_NONE))
        self.assertTrue(rows)
        for row in rows:
            with self.subTest(file=row["file"], key=row["key"]):
                answer = self.json("stats", TRACES / row["file"], "--key", row["key"])
                for name in ("records", "skipped", "distinct", "f2"):
                    self.assertEqual(answer[name], int(row[name]), name)
