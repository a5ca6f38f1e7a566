"""Groups over a long run: rankings at each tick, and groups that fall silent."""

import random
import unittest

from support import CommandTest

START = 1700000000


def listed(report):
    return [(group["key"], group["records"], group["sketches"][0].get("estimate")) for group in report["groups"]]


class Ticks(CommandTest):
    def test_each_tick_ranks_as_a_fresh_run_would(self):
        draw = random.Random(3)
        # Leaders come and go: the popular groups drift, and values fall as well as rise.
        rows = (f"{START + i // 5},g{i // 40 + int(90 ** draw.random())},{draw.randrange(60)},{draw.randrange(99)}\n"
                for i in range(2400))
        path = self.file("drift.csv", "time,group,user,size\n" + "".join(rows))
        for sketches in (["-s", "hll:registers=64"], ["-s", "hll", "--alert", "estimate<9"],
                         ["-s", "summary", "--value", "size"],
                         ["-s", "decay-sum:half-life=20s", "--value", "size"],
                         ["-s", "decay-sum:half-life=20s", "--value", "size", "--alert", "estimate<3"],
                         ["-s", "window-distinct:window=30s"], ["-s", "window-distinct:window=30s", "-s", "hll"],
                         ["-s", "dgim-sum:window=20s", "--value", "size"], ["-s", "window-stddev:window=20s", "--value", "size"],
                         ["-s", "window-distinct:window=30s", "--alert", "estimate>2"],
                         ["-s", "window-distinct:window=30s", "--alert", "estimate==1"]):
            words = ["run", path, "--by", "group", "--key", "user", "--time", "time", "--top", 4, *sketches]
            reports = {report["records"]: report for report in self.json_lines(*words, "--every", 20, "--threads", 2)}
            for limit in (400, 1100, 1760, 2400):
                with self.subTest(sketches=sketches, limit=limit):
                    fresh = self.json(*words, "--limit", limit, "--threads", 1)
                    self.assertEqual(listed(reports[limit]), listed(fresh))

    def test_a_silent_group_is_found_when_its_answer_rises(self):
        rows = [(0, "quiet", 50)] * 40 + [(5, "quiet", 0), (5, "quiet", 100)]
        rows += [(time, f"busy{n}", value) for time in range(5, 13) for n in range(12) for value in (20, 80)]
        path = self.file("values.csv", "time,group,value\n" + "".join(f"{START + t},{g},{v}\n" for t, g, v in rows))
        words = ["run", path, "--by", "group", "--value", "value", "--time", "time", "--every", "1s", "--threads", 1, "--top", 1]
        for question in ["window-stddev:window=10s"], ["dgim-sum:window=10s", "--alert", "estimate==100"]:
            self.assertEqual(self.json(*words, "-s", *question)["groups"][0]["key"], "quiet")


class Silence(CommandTest):
    def test_groups_end_alike_on_any_number_of_threads(self):
        draw = random.Random(4)
        rows = [(START + i // 200, draw.randrange(3000)) for i in range(60000)]
        path = self.file("calls.csv", "time,caller,callee\n" + "".join(f"{t},c{caller},x\n" for t, caller in rows))
        alive = {}
        for time, caller in rows:
            last, records = alive.get(f"c{caller}", (time, 0))
            alive[f"c{caller}"] = (time, records + 1 if time - last <= 10 else 1)
        expected = {caller: records for caller, (last, records) in alive.items() if rows[-1][0] - last <= 10}
        words = ["run", path, "--by", "caller", "--key", "callee", "--time", "time", "-s", "window-distinct:window=5s"]
        for threads in (1, 3):
            report = self.json(*words, "--top", 0, "--threads", threads, "--save", self.folder / f"{threads}.skr")
            self.assertEqual({group["key"]: group["records"] for group in report["groups"]}, expected)
        self.assertEqual((self.folder / "1.skr").read_bytes(), (self.folder / "3.skr").read_bytes())

    def test_leaders_that_have_ended_are_listed_no_more(self):
        bursts = [[f"a{n:02}" for n in range(30)], ["b"], ["c", "d"], ["e"]]
        rows = (f"{START + 100 * n},{host},1\n" for n, hosts in enumerate(bursts) for host in hosts)
        words = ["run", self.file("bursts.csv", "time,host,beat\n" + "".join(rows)), "--by", "host", "--key", "beat", "--time", "time"]
        for top in 0, 3:
            reports = self.json_lines(*words, "-s", "window-distinct:window=5s", "--every", "1s", "--threads", 1, "--top", top)
            self.assertEqual([[group["key"] for group in each["groups"]] for each in reports], [hosts[: top or None] for hosts in bursts])

    def test_an_alert_on_silence_keeps_silent_groups(self):
        path = self.file("beats.csv", f"time,host,beat\n{START},lost,1\n{START + 999},well,1\n")
        words = ["run", path, "--by", "host", "--key", "beat", "--time", "time", "-s", "window-distinct:window=5s"]
        self.assertEqual([group["key"] for group in self.json(*words)["groups"]], ["well"])
        self.assertEqual([group["key"] for group in self.json(*words, "--alert", "estimate<1")["groups"]], ["lost"])


class LongRecords(CommandTest):
    def test_keys_of_any_length_stay_whole(self):
        lengths = [1, 7, 23, 24, 25, 500, 990, 1100, 5000]
        rows = [("g" * group, "k" * key) for group in lengths for key in lengths for _ in range(2)]
        path = self.file("long.csv", "group,key\n" + "".join(f"{group},{key}\n" for group, key in rows))
        saved = self.folder / "long.skr"
        report = self.json("run", path, "--by", "group", "--key", "key", "-s", "lossy", "--save", saved)
        self.assertEqual(sorted(len(group["key"]) for group in report["groups"]), lengths)
        for group in report["groups"] + self.json("query", saved)["groups"]:
            items = group["sketches"][0]["items"]
            self.assertEqual(sorted((item["key"], item["estimate"]) for item in items), [("k" * n, 2) for n in lengths])


if __name__ == "__main__":
    unittest.main()
