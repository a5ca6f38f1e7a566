"""export, import and bench --for, and the twins against files that their systems wrote."""

import ctypes
import hashlib
import os
import struct
import unittest
from pathlib import Path

from support import sketchrate
from systems import lines
from twins import TwinTest, integers, texts

SYSTEMS = Path(os.environ.get("SKETCHRATE_SYSTEMS", ""))
# Spark 4.1.2 wrote these from texts(N), or from the N integers from -N/2: hll_sketch_agg(key, 8),
# theta_sketch_agg(key, 5), and a column's filter with parquet.bloom.filter.max.bytes=512.
SPARK = Path(__file__).parent / "spark"
needs_systems = unittest.skipUnless(os.environ.get("SKETCHRATE_SYSTEMS"), "SKETCHRATE_SYSTEMS is not set")

# The start of the SHA-256 of an export of 5,000 texts, and of as many integers. They hold the twins still
# where no system is installed.
DIGESTS = {
    "redis-hll": ("08efa0fe6f1a", "329eb727b658"),
    "postgres-hll": ("7671e49b6205", "891172eb299d"),
    "datasketches-hll": ("8670ff5c7e8d", "5f83b11efe4f"),
    "datasketches-theta": ("c7d03632fbca", "8e168344649c"),
    "guava-bloom:keys=5000": ("a5cfb26e04f3", "81e7d914c222"),
    "parquet-bloom:bytes=8KiB": ("97147127ee31", "3eff70250145"),
}


def parquet_blocks(size, keys):
    """After the specification."""
    xxh64 = ctypes.CDLL("libxxhash.so.0").XXH64
    xxh64.argtypes, xxh64.restype = [ctypes.c_char_p, ctypes.c_size_t, ctypes.c_uint64], ctypes.c_uint64
    salts = [0x47B6137B, 0x44974D91, 0x8824AD5B, 0xA2B7289D, 0x705495C7, 0x2DF1424B, 0x9EFC4947, 0x5C6BFB31]
    words = [0] * (size // 4)
    for key in keys:
        high, low = divmod(xxh64(key, len(key), 0), 2**32)
        for i, salt in enumerate(salts):
            words[(high * (size // 32) >> 32) * 8 + i] |= 1 << (low * salt % 2**32 >> 27)
    return struct.pack(f"<{len(words)}I", *words)


class Bytes(TwinTest):
    def test_exports_stay_as_the_systems_have_them(self):
        for spec, digests in DIGESTS.items():
            for key_type, keys, digest in zip(("text", "u64"), (texts(5000), integers(5000)), digests):
                with self.subTest(spec, key_type=key_type):
                    self.assertEqual(hashlib.sha256(self.exported(self.built(spec, keys, key_type))).hexdigest()[:12], digest)

    def test_parquet_follows_its_specification(self):
        for parameters, key_type, keys, encode in (
            ("", "text", texts(500), str.encode),
            ("", "u64", integers(500), struct.Struct("<Q").pack),
            (",int-bytes=4", "u64", integers(500, 32), struct.Struct("<I").pack),
        ):
            ours = self.exported(self.built("parquet-bloom:bytes=2080" + parameters, keys, key_type))
            self.assertEqual(ours[16:], parquet_blocks(2080, map(encode, keys)))

    def test_text_is_hashed_as_the_signed_integer_that_it_spells(self):
        for spec in (spec for spec in DIGESTS if spec != "redis-hll"):
            for width in (8,) if "datasketches" in spec else (8, 4):
                with self.subTest(spec, width=width):
                    sized, half = f"{spec}{',' if ':' in spec else ':'}int-bytes={width}", 2 ** (8 * width - 1)
                    numbers = [-half, half - 1, 2 * half - 2, *range(-1500, 1500)]
                    spelled = self.built(sized, [*numbers, "+7", "-007", "-0"])
                    unsigned = self.built(sized, [number % 2**64 for number in numbers], "u64")
                    self.assertEqual(self.exported(spelled), self.exported(unsigned))

    def test_only_integers_of_its_width_get_into_a_twin_of_integers(self):
        for width, keys in (8, [-(2**63) - 1, 2**64, "-", "5x", "1.0", "--5"]), (4, [-(2**31) - 1, 2**32]):
            full = self.built(f"guava-bloom:bits=64,int-bytes={width}", range(-500, 500))
            self.assertEqual(self.text("filter", full, "-", "--format", "lines", stdin=lines([-5, *keys, 9])), "-5\n9\n")
            self.assertEqual([item["key"] for item in self.json("query", full, -5)["sketches"][0]["items"]], ["-5"])
            for key in keys:
                self.fails(1, f"'{key}' is no integer", "run", "-", "--format", "lines", "-s", f"postgres-hll:int-bytes={width}", stdin=lines([1, key]))
        self.fails(2, "of kind address", "run", "-", "--key-type", "ip", "-s", "guava-bloom:int-bytes=4", stdin=b"10.0.0.1\n")
        self.fails(1, "int-bytes=8", "run", "-", "--key-type", "u64", "-s", "postgres-hll", stdin=b"-5\n")

    def test_twins_hold_what_spark_wrote(self):
        specs = {".hll": "datasketches-hll:lgk=8", ".theta": "datasketches-theta:lgk=5", ".bloom": "parquet-bloom:bytes=512"}
        widths = {"text": "", "bigint": ",int-bytes=8", "int": ",int-bytes=4"}
        paths = sorted(SPARK.iterdir())
        self.assertEqual({path.suffix for path in paths}, set(specs))
        for path in paths:
            with self.subTest(path.name):
                column, count = path.stem.split("-")
                keys = texts(int(count)) if column == "text" else range(-int(count) // 2, int(count) // 2)
                spec = specs[path.suffix] + widths[column]
                self.assertEqual(self.exported(self.imported(spec, path.read_bytes())), self.exported(self.built(spec, keys)))

    @needs_systems
    def test_parquet_matches_its_test_file(self):
        theirs = (SYSTEMS / "parquet_bloom_filter.xxhash.bin").read_bytes()
        self.assertEqual(self.exported(self.built("parquet-bloom:bytes=1024", ["hello", "parquet", "bloom", "filter"])), theirs)
        self.assertEqual(self.text("filter", self.imported("parquet-bloom", theirs), "-", stdin=b"hello\nworld\nbloom\n"), "hello\nbloom\n")

    @needs_systems
    def test_datasketches_hll_matches_the_files_of_its_java_library(self):
        for count in 0, 1, 10, 100, 1000, 10000, 100000:
            ours = self.exported(self.built("datasketches-hll", range(count), "u64"))
            for width in 4, 6, 8:
                theirs = (SYSTEMS / "datasketches" / f"hll{width}_n{count}_java.sk").read_bytes()
                self.assertEqual(self.exported(self.imported("datasketches-hll", theirs, "u64")), ours, (width, count))
            if count >= 1000:  # the flags and the running estimate tell of one stream in order
                self.assertEqual(ours[:5] + ours[6:8] + ours[16:], theirs[:5] + theirs[6:8] + theirs[16:])
            else:
                self.assertEqual((ours[:8], sorted(struct.iter_unpack("<I", ours[8:]))), (theirs[:8], sorted(struct.iter_unpack("<I", theirs[8:]))))

    @needs_systems
    def test_datasketches_theta_matches_the_files_of_its_java_library(self):
        for name, count in [(f"n{count}", count) for count in (0, 1, 10, 100, 1000, 10000, 100000)] + [("compressed_n1000", 1000)]:
            theirs = (SYSTEMS / "datasketches" / f"theta_{name}_java.sk").read_bytes()
            ours, imported = self.built("datasketches-theta", range(count), "u64"), self.imported("datasketches-theta", theirs, "u64")
            if "compressed" not in name:
                self.assertEqual(self.exported(imported), theirs, name)
            one_key = self.built("datasketches-theta", range(count)[:1], "u64")  # a union drops the surplus
            self.assertEqual(self.exported(self.merged(imported, one_key)), self.exported(ours), name)
        theirs = (SYSTEMS / "datasketches" / "theta_non_empty_no_entries_java.sk").read_bytes()
        self.assertEqual(self.estimate(self.imported("datasketches-theta", theirs)), 0)


class Commands(TwinTest):
    def test_a_key_that_is_no_such_integer_is_a_bad_record(self):
        trace = self.file("keys.csv", "g,k\na,1\na,-5\nb,x\nb,5000000000\na,7\n")
        call = ["run", trace, "--key", "k", "--on-error", "skip", "-s", "hll", "-s", "postgres-hll:int-bytes=8"]
        for more, counts in ([], (4, 1)), (["--by", "g"], (4, 1)), (["-s", "guava-bloom:int-bytes=4"], (3, 2)):
            document = self.json(*call, *more)
            self.assertEqual((document["records"], document["bad"]), counts, more)
        self.assertIn("line 4 is left out: the key 'x' is no integer", sketchrate(*call).stderr.decode())

    def test_an_import_answers_and_merges_as_the_original(self):
        keys = texts(3000)
        for spec in DIGESTS:
            with self.subTest(spec):
                early, whole = self.built(spec, keys[:2000]), self.built(spec, keys)
                hexadecimal = self.exported(early, "--hex")
                self.assertEqual(hexadecimal, b"\\x" + self.exported(early).hex().encode() + b"\n")
                imported = self.imported(spec.split(":")[0], b" " + hexadecimal)
                self.assertEqual(self.estimate(imported), self.estimate(early))
                self.assertEqual(self.exported(self.merged(imported, self.built(spec, keys[1000:]))), self.exported(whole))
                if "bloom" in spec:
                    items = self.json("query", imported, keys[5], "absent")["sketches"][0]["items"]
                    self.assertEqual([item["estimate"] for item in items], [1, 0])

    def test_an_import_can_be_compared(self):
        keys = texts(3000)
        for spec in (spec for spec in DIGESTS if "bloom" not in spec):
            imported = self.imported(spec, self.exported(self.built(spec, keys[:2000])))
            result = self.json("compare", imported, self.built(spec, keys[1000:]))
            for name, truth in ("union", 3000), ("intersection", 1000), ("only_first", 1000):
                # Each is a sum of at most three estimates, whose standard errors are at most 2.3% of the union.
                self.assertAlmostEqual(result[name]["estimate"], truth, delta=3 * 0.023 * 3000, msg=(spec, name))

    def test_what_redis_cli_prints_is_read(self):
        for count in 10, 5000:
            stored = self.exported(self.built("redis-hll", texts(count)))
            self.assertEqual(self.exported(self.imported("redis-hll", stored + b"\n")), stored)

    def test_the_rest_of_a_parquet_file_may_follow_its_filter(self):
        stored = self.exported(self.built("parquet-bloom:bytes=512", texts(300)))
        for footer in b"PAR1", bytes(100_000) + b"PAR1":
            self.assertEqual(self.exported(self.imported("parquet-bloom", stored + footer)), stored)
        for damaged in stored + b"x", stored + b"PAR1x", stored[:-1] + b"PAR1", stored[:100] + b"PAR1":
            self.fails(1, "length", "import", "-", "--as", "parquet-bloom", "-o", self.new_path(), stdin=damaged)

    def test_one_twin_or_group_is_chosen(self):
        table, path = self.file("a.csv", "day,user\nmon,a\nmon,b\ntue,c\n"), self.new_path()
        self.text("run", table, "--header", "--by", "day", "--key", "user", "-s", "hll", "-s", "postgres-hll", "--save", path)
        self.assertEqual(self.exported(path, "--group", "mon"), self.exported(self.built("postgres-hll", "ab")))
        self.fails(2, "name one with --group", "export", path, "-o", "-")
        self.fails(1, "no group 'wed'", "export", path, "--group", "wed", "-o", "-")

    def test_refusals_name_the_remedy(self):
        self.fails(1, ["redis-hll", "postgres-hll"], "export", self.built("hll", "a"), "-o", "-")
        self.fails(1, "guava-bloom, parquet-bloom", "export", self.built("bloom:bits=64", "a"), "-o", "-")
        self.fails(1, "its own seed", "export", self.built("redis-hll:seed=5", "a"), "-o", "-")
        out = self.new_path()
        self.fails(2, "the twins are", "import", "-", "--as", "hll", "-o", out)
        for nothing in b"", b"\n":  # redis-cli prints the second for a key that it lacks
            self.fails(1, "it is empty", "import", "-", "--as", "redis-hll", "-o", out, stdin=nothing)
        self.fails(1, "does not start as", "import", "/dev/zero", "--as", "guava-bloom", "-o", out)
        self.fails(1, "leave log2m out", "import", "-", "--as", "postgres-hll:log2m=12", "-o", out, stdin=b"\\x118b7f")
        self.assertFalse(out.exists())

    def test_an_export_replaces_only_an_export(self):
        for spec in DIGESTS:
            saved, notes, out = self.built(spec, "a"), self.file("notes", "mine\n"), self.folder / spec
            for _ in range(2):
                self.text("export", saved, "-o", out)
            self.fails(2, "--force", "export", saved, "-o", notes)
            self.fails(2, "--force", "export", saved, "-o", saved)


class Bench(TwinTest):
    def bench(self, *words):
        return self.json("bench", "-", "--format", "lines", "--threads", 1, *words, stdin=lines(texts(3000)))

    def settings(self, spec, column="key"):
        table = ["-", "--format", "csv", "--header", "--key", column]
        return self.json("bench", *table, "-s", spec, "--trials", 1, "--threads", 1, stdin=lines([column, *range(500)]))["results"][0]["settings"]

    def test_twins_come_only_for_their_system(self):
        def sketches(*words):
            return {row["sketch"] for row in self.bench("--memory", 1024, "--trials", 1, *words)["results"]}

        self.assertEqual(sketches("--for", "datasketches"), {"datasketches-hll", "datasketches-theta"})
        self.assertEqual(sketches("--task", "distinct") & {spec.split(":")[0] for spec in DIGESTS}, set())
        self.fails(2, "redis, postgres, datasketches, guava, parquet", "bench", "-", "--for", "mysql")
        self.fails(2, "it has redis-hll", "bench", "-", "--for", "redis", "--task", "membership")
        self.fails(2, "no sketch 'hll'", "bench", "-", "--for", "redis", "-s", "hll")

    def test_the_seed_is_varied_and_the_real_one_reported(self):
        row = self.bench("-s", "datasketches-hll:lgk=8", "--trials", 200)["results"][0]
        self.assertAlmostEqual(row["error"] / row["theory"], 1, delta=4 / 20)
        self.assertLess(abs(row["bias"]), 4 * row["theory"] / 200**0.5)
        real = self.json("query", self.built(row["spec"], texts(3000)))["sketches"][0]
        self.assertAlmostEqual(row["real_seed_error"], abs(real["estimate"] / 3000 - 1))
        self.assertEqual(row["bytes"], real["bytes"])

    def test_filters_meet_theory_on_each_kind_of_key(self):
        narrow = ",int-bytes=4"
        for key_type, keys, parameter in ("text", texts(3000), ""), ("u64", range(3000), narrow), ("text", range(-1500, 1500), narrow):
            specs = ["-s", f"guava-bloom:memory=4KiB{parameter}", "-s", f"parquet-bloom:memory=4KiB{parameter}"]
            for row in self.json("bench", "-", "--format", "lines", "--key-type", key_type, *specs, "--trials", 4, "--threads", 1, stdin=lines(keys))["results"]:
                self.assertEqual(row["worst_false_negatives"], 0)
                # The uneven load of 128 blocks moves one seed's rate by about a tenth.
                self.assertAlmostEqual(row["error"] / row["theory"], 1, delta=4 * 0.1 / 4**0.5)

    def test_settings_state_the_size_and_the_type_of_key(self):
        expected = {
            "redis-hll": "PFADD distinct:key VALUE\n",
            "postgres-hll:log2m=9,regwidth=4,expthresh=0,int-bytes=4,seed=7": 'hll_hash_integer("key"::integer, 7), 9, 4, 0, 1)',
            "datasketches-hll:lgk=9": "new HllSketch(9, ",
            "datasketches-theta:lgk=6,seed=7": "setLogNominalEntries(6).setSeed(7L).build()",
            "guava-bloom:keys=500,fpr=0.01,int-bytes=8": "create(Funnels.longFunnel(), 500L, 0.01)",
            "parquet-bloom:bytes=2KiB": "parquet.bloom.filter.max.bytes=2048\n",
        }
        for spec, phrase in expected.items():
            self.assertIn(phrase, self.settings(spec) + "\n")

    def test_settings_for_datasketches_hash_keys_as_the_twin_does(self):
        for parameter, java, spark in (
            ("", "String", "string(`key`)"),
            (",int-bytes=8", "long", "bigint(`key`)"),
            (",text=utf16", "char[]", "encode(string(`key`), 'UTF-16LE')"),
        ):
            for name in "hll", "theta":
                settings = self.settings(f"datasketches-{name}:lgk=9{parameter}")
                self.assertIn(f"each key as a {java}.\n", settings)
                self.assertIn(f"{name}_sketch_estimate({name}_sketch_agg({spark}, 9))\n", settings)
        self.assertNotIn("Spark", self.settings("datasketches-theta:seed=7"))

    def test_settings_for_parquet_tell_how_to_force_a_filter(self):
        self.assertIn("\n# parquet.enable.dictionary#user=false", self.settings("parquet-bloom:bytes=2KiB", "user"))

    def test_the_longest_settings_are_whole(self):
        name = "n" * 63
        for spec, end in ("datasketches-hll:text=utf16", "less."), ("datasketches-theta:text=utf16", "less."), ("parquet-bloom", "=false"):
            self.assertTrue(self.settings(spec, name).endswith(end), spec)

    def test_advice_is_the_least_size_that_the_system_allows(self):
        # In theory 2^7 registers give 9.2%, and 2^8 give 6.5%.
        advice = self.bench("--for", "postgres", "--target-error", "8%")["advice"][0]
        self.assertEqual(advice["spec"], "postgres-hll:log2m=8,regwidth=5")
        self.assertIn('hll_add_agg(hll_hash_text("key"::text), 8, 5)', advice["settings"])
        result = self.bench("--for", "redis", "--target-error", "0.1%")
        self.assertEqual((result["advice"], result["nearest"][0]["spec"]), ([], "redis-hll"))


if __name__ == "__main__":
    unittest.main()
