"""The twins against the real Redis, PostgreSQL and Guava, in both directions and across each change of form."""

import math
import re
import tempfile
import unittest
from pathlib import Path

from systems import Guava, Postgres, Redis, lines
from twins import TwinTest, integers, texts

MILLION = range(10**6)


def scratch_folder(test_class):
    scratch = tempfile.TemporaryDirectory()
    test_class.addClassCleanup(scratch.cleanup)
    return Path(scratch.name)


def halves(keys):
    """The second is short, to keep the systems' work small."""
    cut = max(len(keys) // 2, len(keys) - 5000)
    return keys[:cut], keys[cut:]


@unittest.skipUnless(Redis.is_installed, "redis-server is not installed")
class RedisTwin(TwinTest):
    def test_both_hold_the_same_registers_and_give_the_same_count(self):
        redis = Redis(self.folder)
        self.addCleanup(redis.close)
        cases = [("text", texts(count)) for count in (0, 1, 100, 1500, 1800, 2400, 40000)]
        cases += [("u64", integers(1000)), ("u64", MILLION)]
        cases += [("ip", [f"10.{i % 256}.{i // 256}.{i * 7 % 256}" for i in range(900)] + ["::1", "2001:db8::7"])]
        forms = set()
        for key_type, keys in cases:
            with self.subTest(key_type, count=len(keys)):
                early, late = halves(keys)
                whole = self.built("redis-hll", keys, key_type)
                ours = self.exported(whole)
                jobs = [(None, keys), (self.exported(self.built("redis-hll", early, key_type)), late), (ours, [])]
                for theirs, count in list(redis.fill(jobs)):
                    forms.add(theirs[4])
                    self.assertEqual(self.estimate(whole), count)
                    self.assertEqual(self.exported(self.imported("redis-hll", theirs)), ours)
                    if len(keys) > 2000:  # runs depend on the order of the keys, but registers do not
                        self.assertEqual(theirs[16:], ours[16:])
        self.assertEqual(forms, {0, 1})


def signed(count, bits):
    keys = [key - (key >> bits - 1 << bits) for key in integers(count, bits)]
    return list(dict.fromkeys([-5, -(2 ** (bits - 1)), *keys]))


@unittest.skipUnless(Postgres.is_installed, "PostgreSQL's hll extension is not installed")
class PostgresTwin(TwinTest):
    @classmethod
    def setUpClass(cls):
        cls.postgres = Postgres(scratch_folder(cls))

    def test_both_hold_the_same_bytes_and_give_the_same_count(self):
        usual = "11, 5, -1, 1"
        cases = [("", usual, "text", texts(count)) for count in (0, 1, 160, 161, 600, 900, 5200, 30000)]
        cases += [
            (":int-bytes=8", usual, "bigint", signed(100, 64)),  # its bytes list each hash
            (":int-bytes=8", usual, "bigint", signed(3000, 64)),
            (":int-bytes=4", usual, "integer", signed(3000, 32)),
            (":log2m=14", "14, 5, -1, 1", "bigint", MILLION),
            (":log2m=17,regwidth=7", "17, 7, -1, 1", "text", texts(15000)),
            (":log2m=4,regwidth=1,expthresh=0", "4, 1, 0, 1", "text", texts(9)),
            (":log2m=5,regwidth=3,expthresh=4", "5, 3, 4, 1", "text", texts(900)),  # corrected for large counts
            (":log2m=6,expthresh=1024", "6, 5, 1024, 1", "text", texts(1024)),
            (":regwidth=4,sparseon=false", "11, 4, -1, 0", "text", texts(200)),
            (":regwidth=6", "11, 6, -1, 1", "text", texts(9000)),  # it gives no number
        ]
        jobs, paths = [], []
        for parameters, size, column, keys in cases:
            spec, key_type = "postgres-hll" + parameters, "u64" if keys is MILLION else "text"
            early = self.exported(self.built(spec, halves(keys)[0], key_type))
            jobs += [(None, keys, column, size), (early, halves(keys)[1], column, size)]
            paths.append((spec, key_type, self.built(spec, keys, key_type)))
        results = self.postgres.fill(jobs)
        for (spec, key_type, path), (theirs, count), (continued, _) in zip(paths, results[::2], results[1::2]):
            with self.subTest(spec, count=count):
                self.assertEqual((self.exported(path), continued), (theirs, theirs))
                name = spec if "int-bytes" in spec else "postgres-hll"
                self.assertEqual(self.exported(self.merged(self.imported(name, theirs, key_type), self.built(spec, [], key_type))), theirs)
                if math.isnan(count):
                    self.assertIsNone(self.estimate(path))
                else:
                    self.assertAlmostEqual(self.estimate(path), count, delta=1e-9 * count)
        self.assertEqual({stored[0] for stored, _ in results}, {0x11, 0x12, 0x13, 0x14})
        self.assertTrue(math.isnan(results[-1][1]))

    def test_a_column_takes_an_export_in_hexadecimal(self):
        path = self.built("postgres-hll:log2m=14", texts(100))
        *statements, copy = self.postgres.load("daily", "users hll(14, 5)", self.exported(path, "--hex").decode().split())
        self.assertIn('= "100"', self.postgres.execute(*statements, copy + " CSV", "SELECT #users FROM daily"))

    def test_the_advice_runs_as_it_is_printed_and_errs_as_it_says(self):
        addresses = [f"10.0.{i // 256}.{i % 256}" for i in range(4000)]
        cases = [("text", "text", texts(4000), []), ("ip", "inet", addresses, []), ("u64", "bigint", range(4000), [])]
        cases += [("text", "bigint", range(-2000, 2000), ["-s", "postgres-hll:int-bytes=8"])]
        for key_type, column, keys, named in cases:
            trace = self.file("users.csv", b"user\n" + lines(keys))
            options = ["--format", "csv", "--header", "--key", "user", "--key-type", key_type, "--threads", 1, *named]
            advice = self.json("bench", trace, *options, "--for", "postgres", "--target-error", "10%", "--memory", "128..512")["advice"][0]
            printed = self.postgres.execute(*self.postgres.load("records", f'"user" {column}', keys), advice["settings"])
            count = float(re.search(r'hll_cardinality = "([\d.]+)"', printed)[1])
            self.assertAlmostEqual(abs(count / len(keys) - 1), advice["real_seed_error"])


@unittest.skipUnless(Guava.is_installed, "Guava or a JDK is not installed")
class GuavaTwin(TwinTest):
    def test_both_hold_the_same_bits_and_let_the_same_keys_through(self):
        cases = [("string", texts(count), count or 1, fpp) for count, fpp in ((0, 0.03), (1, 1e-9), (777, 0.5), (9000, 0.01))]
        cases += [("long", signed(3000, 64), 100, 0.03), ("long", signed(300, 64), 300, 0.03), ("integer", signed(3000, 32), 3000, 1e-4)]
        cases += [("long", MILLION, 10**6, 0.03)]
        advice = self.json("bench", "-", "--format", "lines", "--for", "guava", "--memory", 3000, "--trials", 1, stdin=lines(texts(2000)))["results"][0]
        jobs, expected = [], []
        for funnel, keys, insertions, fpp in cases:
            name, key_type = "guava-bloom" + {"string": "", "long": ":int-bytes=8", "integer": ":int-bytes=4"}[funnel], "u64" if keys is MILLION else "text"
            spec = f"{name}{',' if ':' in name else ':'}keys={insertions},fpr={fpp}"
            early, late = halves(keys)
            first_part = self.built(spec, early, key_type)
            jobs += [(None, keys, funnel, insertions, fpp), (self.exported(first_part), late, funnel, 0, 0)]
            found = self.text("filter", first_part, "-", "--format", "lines", "--key-type", key_type, stdin=lines(late))
            expected.append((name, key_type, self.exported(self.built(spec, keys, key_type)), found.encode()))
        jobs.append((None, texts(2000), "string", *re.search(r"(\d+)L, (\S+)\);", advice["settings"]).groups()))
        results = Guava(self.folder).fill(jobs)
        for (name, key_type, ours, found), (theirs, _), continued in zip(expected, results[::2], results[1::2]):
            with self.subTest(name, bytes=len(ours)):
                self.assertEqual((theirs, continued), (ours, (ours, found)))
                self.assertEqual(self.exported(self.imported(name, theirs, key_type)), ours)
        self.assertTrue(any(found for *_, found in expected))
        self.assertEqual(results[-1][0], self.exported(self.built(advice["spec"], texts(2000))))


if __name__ == "__main__":
    unittest.main()
