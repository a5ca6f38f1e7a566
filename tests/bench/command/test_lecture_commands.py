"""The command that each claim prints runs in a shell, and shows what the claim is about."""

import json
import os
import re
import subprocess
import unittest

from support import BINARY, CommandTest

# What a student should find in the output. Of `bench`, which gets two trials here, that is its theory.
SHOWN = {
    "sample-naive-bias": r"duplicate_share 0\.03.*duplicate_share 0\.(49|50)",
    "sample-by-key": r"fraction 0\.1 [^\n]*duplicate_share 0\.(49|50).*duplicate_share 0\.(49|50)",
    "sample-budget": r"size 10  fraction 1  keys 10 .*size 12  fraction \S+  keys 3 ",
    "reservoir-uniform": r"size 5  fraction 0\.25 .*records held",
    "minwise-uniform": r"size 5  fraction 0\.25 .*records held",
    "reservoir-recency": r"\n +1,9\d\d  19\d\d\n",
    "bloom-one-hash": r" 11\.8% ",
    "bloom-formula": r" 14\.7% .* 3\.06% .* 1\.08% .* 0\.500% ",
    "bloom-optimal-k": r"k=5 [^\n]* 2\.17% .*k=6 [^\n]* 2\.16% .*k=7 [^\n]* 2\.29% ",
    "bloom-printed-values": r" 4\.89% .* 2\.16% ",
    "bloom-more-hashes": r"k=6 [^\n]* 2\.16% .*k=16 [^\n]* 9\.76% ",
    "bloom-upper-bound": r" 18\.5% ",
    "bloom-partitioned": r"bloom:[^\n]* 2\.16% .*bloom-partitioned:[^\n]* 2\.16% ",
    "minhash-mean": r" 48\.8% .* 13\.0% .* 4\.44% ",
    "fm-tail": r"\n +R( +\d+){8}\n +2\^R",
    "fm-mean-diverges": r"off by \+\d{3,}%.*estimate (512|1,024|2,048) ",
    "fm-combining": r"off by \+\d{3}%.*off by \+[12]\d\.\d%",
    "ams-surprise": r"estimate 910  exact 910\n",
    "ams-unbiased": r"exact 59.*variables:\n +key( +\d){3}\n",
    "window-naive-fails": r"window-uniform[^\n]* \d{3,}% .*window-blocks[^\n]* \d{3,}% .*<=50\.0%",
    "dgim-example": r"estimate 6  \(5 to 8\)  exact 5.*size  4  2  1  1\n +age   8  4  2  1\n$",
    "dgim-half": r"<=50\.0% +4\d\.\d% ",
    "dgim-r": r"<=25\.0% +20\.0% .*<=12\.5% +11\.1% ",
    "dgim-space": r"buckets 1\d\n.*buckets 2\d\n",
    "dgim-sum": r"<=50\.0% .*<=25\.0% .*<=12\.5% ",
    "lossy-superset": r"\A(?!.*complete 0).*counters:\n +key",
    "lossy-space": r"peak_counters 3,375 ",
    "lossy-relative-error": r"exact 1,000, off by -9\.80%",
    "decay-total": r"weight 1000  max_error 1  counters \d{3} ",
    "decay-itemsets": r"single_counters 69\n.*single_counters 1,380\n",
    "itemsets-tradeoff": r"\A(?:(?!10001).)*\{10003, 10004\}(?:(?!10001).)*itemsets-lossy.*\{10001, 10002\}",
}


class LectureCommands(CommandTest):
    def setUp(self):
        super().setUp()
        claims = self.json("lecture", "--list")["claims"]
        self.commands = {claim["id"]: claim["command"] for claim in claims if "command" in claim}

    def output(self, command):
        quick = 'sketchrate() { [ "$1" = bench ] && set -- "$@" --trials 2 --threads 1; "$BINARY" "$@"; }\n'
        done = subprocess.run(["sh", "-c", quick + command], env={**os.environ, "BINARY": BINARY},
                              capture_output=True, text=True, timeout=600, check=False)
        self.assertEqual((done.returncode, done.stderr), (0, ""), command)
        return done.stdout

    def test_each_shows_its_claim(self):
        self.assertEqual(set(self.commands), {*SHOWN, "ams-combining"})
        for name, shown in SHOWN.items():
            with self.subTest(name):
                self.assertRegex(self.output(self.commands[name]), re.compile(shown, re.S))

    def test_the_mean_of_ams_is_far_too_high_more_often_than_the_median(self):
        reports = map(json.loads, self.output(self.commands["ams-combining"] + " --json").splitlines())
        too_high = [[sketch["estimate"] > 1.5 * sketch["exact"] for sketch in report["sketches"]] for report in reports]
        means, medians = map(sum, zip(*too_high))
        self.assertGreater(means, medians)


if __name__ == "__main__":
    unittest.main()
