"""Saved files, and the commands that use them or print records: query, merge, filter and sample."""

import os
import resource
import shutil
import subprocess
import unittest

import captures
from support import BINARY, TRACES, CommandTest, needs_traces, sketchrate


class SavedTest(CommandTest):
    def save(self, name, *words, **options):
        self.text("run", *words, "--save", self.folder / name, **options)
        return self.folder / name


class Saving(SavedTest):
    def test_every_sketch_answers_as_it_did(self):
        trace = self.file("baskets.dat", "".join(f"1 {i % 7 + 2} {i % 50 + 9}\n" for i in range(500)))
        specs = [f"-s{sketch['name']}" for sketch in self.json("list")["sketches"]]
        ran = self.json("run", trace, "--format", "baskets", *specs, "--threads", 3, "--save", self.folder / "all.skr")
        for loaded, original in zip(self.json("query", self.folder / "all.skr")["sketches"], ran["sketches"], strict=True):
            self.assertEqual({**loaded, "bytes": 0}, {**original, "bytes": 0})

    def test_the_bytes_do_not_depend_on_threads_or_instructions(self):
        names = "bloom bloom-partitioned bloom-blocked bloom-counting fm pcsa hll minhash kmv exaloglog ams-linear sample-naive sample-key minwise dgim"
        words = ["--gen", "zipf:n=60000,keys=9000", *(f"-s{name}" for name in names.split())]
        expected = self.save("one.skr", *words, "--threads", 1, "--isa", "scalar").read_bytes()
        for threads, isa in enumerate(self.json("info")["isas"], 2):
            found = self.save("other.skr", *words, "--threads", threads, "--isa", isa).read_bytes()
            self.assertTrue(found == expected, f"{threads} threads, {isa}")

    def test_a_failed_write_leaves_the_earlier_file_and_nothing_else(self):
        path = self.save("kept.skr", "-", "-s", "hll", stdin=b"a\n")
        earlier = path.read_bytes()
        words = ["run", "-", "-s", "bloom:memory=1MiB", "--save", path]
        self.fails(1, ["kept.skr", "too large"], *words, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50000, 50000)))
        self.assertEqual((path.read_bytes(), list(self.folder.iterdir())), (earlier, [path]))

    def test_a_link_and_its_permissions_survive(self):
        target, link = self.save("target.skr", "-", "-s", "hll"), self.folder / "link.skr"
        target.chmod(0o640)
        link.symlink_to(target)
        self.save(link.name, "-", "-s", "hll", stdin=b"a\n")
        self.assertEqual((link.is_symlink(), target.stat().st_mode & 0o777, self.json("query", target)["records"]), (True, 0o640, 1))

    def test_a_bad_path_is_refused_before_the_run(self):
        endless = ["run", "--gen", "uniform:n=1e15", "-s", "hll", "--save"]
        self.fails(1, "No such file", *endless, self.folder / "absent" / "a.skr")
        self.fails(1, "Is a directory", *endless, self.folder)
        trace = self.file("trace.txt", "a\n")
        self.fails(2, "overwrite the trace", "run", trace, "-s", "hll", "--save", trace)

    def test_other_files_are_named(self):
        path = self.save("whole.skr", "--gen", "uniform:n=600", "-s", "hll")
        whole = path.read_bytes()
        self.assertEqual(self.json("query", "-", stdin=whole)["records"], 600)
        self.fails(1, ["cut.skr", "cut short"], "query", self.file("cut.skr", whole[:-1]))
        self.fails(1, "not a saved sketch", "query", self.file("a.csv", "a,b\n1,2\n"))
        self.fails(1, "not a saved sketch", "query", "/dev/zero")
        self.fails(1, "empty", "query", self.file("empty.skr", ""))
        self.fails(1, "--max-memory", "query", path, "--max-memory", 100)


class Querying(SavedTest):
    def estimates(self, *words):
        (sketch,) = self.json("query", *words)["sketches"]
        return {item["key"]: item["estimate"] for item in sketch["items"]}

    def test_keys_are_typed_as_they_are_printed(self):
        packets = [captures.packet(0, "10.0.0.1", port) for port in (7, 7, 7, 8)]
        trace = self.file("a.pcap", captures.HEADER + b"".join(packets))
        for key, absent in (("flow", "1.1.1.1:1 > 2.2.2.2:2 tcp"), ("src", "::1"), ("sport", "9"), ("src,sport", "10.0.0.1,9")):
            path = self.save("keys.skr", trace, "--key", key, "-s", "space-saving", "-s", "hll")
            listed = self.estimates(path, "-s", "space-saving")
            self.assertEqual(sum(listed.values()), 4)
            self.assertEqual(self.estimates(path, *listed, absent), {**listed, absent: 0})
        self.fails(2, "address,integer", "query", path, "9,10.0.0.1")
        self.fails(2, "hll is not a sketch that knows single keys", "query", path, "10.0.0.1,9", "-s", "hll")

    def test_one_sketch_must_be_meant(self):
        path = self.save("two.skr", "-", "-s", "bloom", "-s", "count-min", stdin=b"a\na\n")
        self.fails(2, ["several", "-s NAME"], "query", path, "a")
        self.assertEqual(self.estimates(path, "a", "b", "-s", "bloom"), {"a": 1, "b": 0})
        self.assertEqual(self.estimates(path, "a", "-s", 2), {"a": 2})
        self.fails(2, "--last", "query", path, "--last", 1)

    def test_a_shorter_window(self):
        path = self.save("bits.skr", "-", "-s", "dgim:window=22", "-s", "hll", stdin="\n".join("1011000101110110010110").encode())
        self.assertEqual(self.json("query", path, "--last", 10)["sketches"][0]["estimate"], 6)
        self.fails(2, "window=22", "query", path, "--last", 23)


class Merging(SavedTest):
    def test_parts_make_the_whole(self):
        days = [self.file(f"{day}.txt", "".join(f"{i}\n" for i in range(day * 500, day * 500 + 900)) + "\n") for day in range(3)]
        specs = ["-shll", "-sbloom:memory=4KiB", "-sams-linear"]
        parts = [self.save(f"{day.stem}.skr", day, *(specs[::-1] if i else specs)) for i, day in enumerate(days)]
        self.text("merge", *parts, "-o", parts[0])
        self.assertEqual(parts[0].read_bytes(), self.save("whole.skr", *days, *specs).read_bytes())

    def test_refusals_are_by_name_and_write_nothing(self):
        for phrase, ours, theirs in [
            ("size", "-shll", "-shll:memory=1KiB"),
            ("type", "-shll", "-spcsa"),
            ("seed", "-shll", "-shll --seed 2"),
            ("kind of key", "-shll", "-shll --key-type u64"),
            ("text,text and text,text,text", "-shll --key 1,2", "-shll --key 1,2,1"),
            ("number of sketches", "-shll", "-shll -spcsa"),
            ("groups", "-shll", "-shll --by 2 --key 1"),
            ("seed", "-shll --by 2 --key 1", "-shll --by 2 --key 1 --seed 2"),
            ("dgim cannot be merged", "-sdgim", "-sdgim"),
            ("ams cannot be merged", "-sams", "-sams"),
        ]:
            trace = self.file("a.csv", "1,2\n3,4\n")
            files = [self.save(name, trace, *words.split()) for name, words in (("a.skr", ours), ("b.skr", theirs))]
            self.fails(1, [phrase, "a.skr", "b.skr"], "merge", *files, "-o", self.folder / "out.skr")
            self.assertFalse((self.folder / "out.skr").exists())


class Records(SavedTest):
    def output(self, *words):
        done = sketchrate(*words)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def table(self):
        rows = [f'{i},u{i % 100},"two\r\nlines"\r\n'.encode() for i in range(40000)]
        return self.file("rows.csv", b"n,user,note\r\n" + b"".join(rows)), rows

    def test_a_table_keeps_its_header_and_order(self):
        path, rows = self.table()
        saved = self.save("users.skr", "-", "-s", "bloom", "-s", "hll", stdin=b"u7\n")
        for invert in (False, True):
            expected = b"n,user,note\r\n" + b"".join(row for i, row in enumerate(rows) if (i % 100 == 7) != invert)
            self.assertTrue(self.output("filter", saved, path, "--key", "user", "--threads", 3, *["--invert"] * invert) == expected)

    def test_a_list_of_addresses_filters_a_capture(self):
        packets = [captures.packet(i, f"10.0.0.{i % 5}") for i in range(50)]
        trace = self.file("a.pcap", captures.HEADER + b"".join(packets))
        addresses = self.save("ip.skr", "-", "--key-type", "ip", "-s", "bloom-blocked", stdin=b"10.0.0.3\n::1\n")
        self.assertEqual(self.output("filter", addresses, trace, "--key", "src"), captures.HEADER + b"".join(packets[3::5]))
        self.fails(1, ["address", "flow", "--key src"], "filter", addresses, trace)
        texts = self.save("text.skr", "-", "-s", "bloom", stdin=b"10.0.0.3\n")
        self.fails(1, ["text", "address", "--key-type ip"], "filter", texts, trace, "--key", "src")
        self.fails(2, "is a filter", "filter", self.save("hll.skr", "-", "-s", "hll"), trace)

    def test_a_basket_is_printed_whole_and_once(self):
        trace = self.file("baskets.dat", "1 2 3\n4 5 6\n7 2 1\n")
        saved = self.save("items.skr", "-", "-s", "bloom", stdin=b"1\n2\n")
        self.assertEqual(self.output("filter", saved, trace), b"1 2 3\n7 2 1\n")
        self.assertEqual(self.output("filter", saved, trace, "--invert"), b"4 5 6\n")
        self.assertEqual(self.output("sample", trace, "-s", "reservoir:size=3"), trace.read_bytes())

    def test_a_sample_is_the_records_that_run_reports(self):
        path, rows = self.table()
        for spec in ("minwise:size=50", "sample-naive:fraction=0.01", "sample-key:fraction=0.1", "reservoir-biased"):
            items = self.json("run", path, "--key", "user", "-s", spec, "--threads", 1)["sketches"][0]["items"]
            self.assertTrue(items)
            expected = b"n,user,note\r\n" + b"".join(rows[item["position"]] for item in items)
            self.assertTrue(self.output("sample", path, "--key", "user", "-s", spec, "--threads", 3) == expected, spec)
        self.fails(2, "keeps no records", "sample", path, "-s", "hll")

    def test_a_reservoir_is_in_order_and_the_same_for_any_threads(self):
        path, rows = self.table()
        sample = self.output("sample", path, "-s", "reservoir:size=50", "--threads", 1)
        places = sorted({int(line.split(b",")[0]) for line in sample.splitlines()[1::2]})
        self.assertEqual((len(places), sample), (50, b"n,user,note\r\n" + b"".join(rows[i] for i in places)))
        self.assertEqual(self.output("sample", path, "-s", "reservoir:size=50", "--threads", 3), sample)

    def test_a_terminal_gets_no_control_characters(self):
        controller, terminal = os.openpty()
        self.addCleanup(os.close, controller)
        self.addCleanup(os.close, terminal)
        trace = self.file("a.txt", "a\x1b[2Jb\n")
        subprocess.run([BINARY, "sample", trace, "-s", "reservoir"], stdout=terminal, check=True)
        self.assertRegex(os.read(controller, 100), rb"^a\\[^\x1b]*b\r?\n?$")

    @needs_traces
    @unittest.skipUnless(shutil.which("tshark"), "tshark is not installed")
    def test_tshark_opens_real_captures(self):
        for name in ("big_endian.pcap", "ethernet_and_sll.pcapng", "sections_mixed_endian.pcapng"):
            sample = self.file(name, self.output("sample", TRACES / "pcap" / name, "-s", "reservoir:size=5"))
            shown = subprocess.run(["tshark", "-n", "-r", sample], capture_output=True, check=True).stdout
            self.assertEqual(len(shown.splitlines()), 5, name)


if __name__ == "__main__":
    unittest.main()
