"""Sketches share an exact answer only if they answer the very same question."""

from support import CommandTest


class Identity(CommandTest):
    def test_supports_that_round_alike_are_judged_apart(self):
        trace = self.file("keys", "a\n" * 25 + "b\n" * 75)
        specs = [f"space-saving:counters=10,support={support}" for support in ("0.25", "0.25000001")]
        rows = self.json("bench", trace, "-s", specs[0], "-s", specs[1], "--threads", 1)["results"]
        self.assertEqual([(row["precision"], row["recall"]) for row in rows], [(1, 1), (1, 1)])
        self.assertNotEqual(rows[0]["question"], rows[1]["question"])

    def test_both_forgetful_miners_answer_one_question(self):
        rows = self.json("bench", "--gen", "baskets:n=300", "--task", "itemsets", "--trials", 1)["results"]
        forgetful = [row for row in rows if ",c=" in row["spec"] or "lambda=" in row["spec"]]
        self.assertEqual({row["sketch"] for row in forgetful}, {"itemsets-decay", "itemsets-sample"})
        self.assertEqual(len({row["question"] for row in forgetful}), 1)
