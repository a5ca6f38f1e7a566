"""`bench --by`."""

import math

from support import CommandTest


class Groups(CommandTest):
    def setUp(self):
        """Pages with 1, 30 and 2,000 users; there are 500, 20 and 2 of them."""
        super().setUp()
        sizes = [1] * 500 + [30] * 20 + [2000] * 2
        rows = sorted((user, page) for page, size in enumerate(sizes) for user in range(size))
        trace = self.file("t.csv", "page,user\n" + "".join(f"p{page},u{page}-{user}\n" for user, page in rows))
        self.call = [trace, "--by", "page", "--key", "user", "--threads", 1]

    def test_a_row_has_the_error_of_its_worst_class_and_the_bytes_of_all_groups(self):
        document = self.json("bench", *self.call, "-s", "kmv:k=64", "--trials", 400)
        groups, (row,) = document["trace"]["groups"], document["results"]
        self.assertEqual((document["trace"]["records"], groups["count"]), (5100, 522))
        self.assertEqual([(each["most_records"], each["groups"]) for each in groups["classes"]], [(1, 500), (30, 20), (2000, 2)])
        self.assertEqual([each["error"] for each in row["classes"]], [0, 0, row["error"]])
        # Four standard errors of a root mean square of 400 trials.
        self.assertAlmostEqual(row["error"] * math.sqrt(62 / (1 - 63 / 2000)), 1, delta=4 / math.sqrt(800))
        self.assertEqual(row["bytes"], self.json("run", *self.call, "-s", row["spec"])["group_bytes"])
        self.assertRegex(self.text("bench", *self.call, "-s", "kmv:k=64", "--trials", 1), r"groups +522, of 1 to 2,000 ")

    def test_every_judged_group_gets_a_trial(self):
        rows = "".join(f"g{group},{i if group == 9 else 0}\n" for group in range(10) for i in range(20))
        call = [self.file("t.csv", "g,k\n" + rows), "--by", "g", "--key", "k", "--threads", 1]
        (row,) = self.json("bench", *call, "-s", "kmv:k=4", "--trials", 1)["results"]
        self.assertEqual(row["trials"], 10)
        self.assertGreater(row["error"], 0)

    def test_recall_is_that_of_the_class_that_finds_least(self):
        rows = "".join(f"few,{i % 2}\n" for i in range(200)) + "".join(f"many,{i % 30}\n" for i in range(60))
        call = [self.file("t.csv", "g,k\n" + rows), "--key", "k", "-s", "space-saving:counters=16,support=0.02", "--threads", 1]
        (alone,) = self.json("bench", *call, "--where", "g==many")["results"]
        (row,) = self.json("bench", *call, "--by", "g")["results"]
        self.assertTrue(row["recall"] == alone["recall"] < 1, row)

    def test_advice_suits_the_large_groups_though_they_are_few(self):
        row = self.json("bench", *self.call, "-s", "kmv", "--target-error", "20%")["advice"][0]
        self.assertTrue(0.16 < row["theory"] <= 0.2, row)

    def test_groups_keep_their_own_keys_and_values(self):
        rows = "".join(f"g{i % 2},x,{i % 10},{i % 4},{i}\n" for i in range(40))
        trace = self.file("t.csv", "a,b,c,d,v\n" + rows)
        for by, key, distinct in ("a", ["c", "--key-type", "u64"], 5), ("a,b", ["c,d"], 10):
            call = ["--by", by, "--key", *key, "--value", "v", "-s", "summary", "-s", "space-saving:weighted=true,counters=10"]
            document = self.json("bench", trace, *call, "--threads", 2)
            self.assertEqual(document["trace"]["groups"]["judged"], [{"records": 20, "distinct": distinct}] * 2)
            self.assertEqual([(row["error"], row["trials"], row["threads"]) for row in document["results"]], [(0, 2, 2)] * 2)

    def test_what_cannot_be_grouped(self):
        self.fails(2, "--by applies to files", "bench", "--gen", "zipf:n=100", "--by", "a")
        self.fails(2, "baskets cannot be grouped", "bench", *self.call, "--task", "itemsets")
