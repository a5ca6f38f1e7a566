"""docs/recipes.md: each recipe is run as it is written, on traces whose answers are known."""

import os
import re
import subprocess
import time

from captures import HEADER, packet
from support import BUILD, ROOT, CommandTest

RECIPES = dict(re.findall(r"### (.*?)\n\n```sh\n(.*?)```", (ROOT / "docs/recipes.md").read_text(), re.S))
MARCH_1 = 1709251200
SCANNER, HEAVY, USUAL = "10.0.0.66", "10.0.0.7", "10.0.0.1"


def capture():
    """In one minute: a scan of 300 ports, 20 large packets, and 50 small ones."""
    packets = [(SCANNER, port, 60) for port in range(1, 301)] + [(HEAVY, 53, 1500)] * 20 + [(USUAL, 53, 60)] * 50
    return HEADER + b"".join(
        packet(i, source, wire_bytes=size, to_port=port) for i, (source, port, size) in enumerate(packets)
    )


def access_log():
    """Users 0 to 599 on one day and 400 to 999 on the next, one a minute. Every tenth asks for a page that fails."""
    lines = []
    for day, first in enumerate([0, 400]):
        for minute, user in enumerate(range(first, first + 600)):
            when = time.strftime("%d/%b/%Y:%H:%M:%S", time.gmtime(MARCH_1 + 86400 * day + 60 * minute))
            url, status, size = ("/pay", 500, 9000) if user % 10 == 0 else ("/", 200, 100)
            lines.append(f'user{user} - - [{when} +0000] "GET {url} HTTP/1.1" {status} {size}\n')
    return "".join(lines)


def orders():
    baskets = (["tea", "milk"] if i % 2 else [f"rare{i}"] for i in range(100))
    return "order,item\n" + "".join(f"{i},{item}\n" for i, basket in enumerate(baskets) for item in basket)


# For a phrase of each recipe's question: what its output must hold.
EXPECTED = {
    "the most bytes": rf"30,000 .*{HEAVY}\n.*18,000 .*{SCANNER}\n",
    "scanning": rf"(?s)\A(?!.*{USUAL})(?!.*{HEAVY}).*{SCANNER}",
    "changed most": rf"change.*\n.*\+?300 .*{SCANNER}\n",
    "blocklist": r"",
    "each day": r"(?s),(59|60)\d\b.*\n.*,(59|60)\d\b",
    "both of two days": r"(intersection|both) +200\b",
    "last ten minutes": r"estimate (9\.9|10\.[01])",
    "99th percentile": r"p99 +group\n +120 +9,000 +/pay\n +1,080 +100 +/\n",
    "fail most": r"120 .*/pay\n\Z",
    "a tenth of the users": r"",
    "bought together": r"50 .*(tea.*milk|milk.*tea)",
    "64 KiB": r"(?s)verdict for distinct .*best +-s .*verdict for frequent .*best +-s ",
    "99 runs in 100": r"99% of seeds\n  smallest +-s hll:",
    "PostgreSQL": r"(?s)smallest +-s postgres-hll.*hll\(",
    "Bloom filter": r"best +-s bloom:bits=8192,k=6\n",
}


class Recipes(CommandTest):
    def cook(self, script):
        environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"}
        done = subprocess.run(
            ["sh", "-ec", script], cwd=self.folder, env=environment, capture_output=True, text=True, check=False
        )
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return done.stdout

    def test_each_gives_its_answer(self):
        self.file("capture.pcap", capture())
        self.file("before.pcap", HEADER + packet(0, USUAL) * 50)
        self.file("access.log", access_log())
        self.file("orders.csv", orders())
        self.file("blocklist.txt", f"{HEAVY}\n192.0.2.1\n")
        for (question, script), (phrase, expected) in zip(RECIPES.items(), EXPECTED.items(), strict=True):
            with self.subTest(question):
                self.assertIn(phrase, question)
                output = self.cook(script)
                if expected:
                    self.assertRegex(output, expected)
        self.assertEqual(self.json("stats", self.folder / "suspects.pcap", "--key", "src")["top"], [{"key": HEAVY, "count": 20}])
        self.check_sample()

    def check_sample(self):
        kept = (self.folder / "some-users.log").read_text().splitlines()
        users = {line.split()[0] for line in kept}
        self.assertAlmostEqual(len(users), 100, delta=38)  # four standard errors
        self.assertEqual(kept, [line for line in access_log().splitlines() if line.split()[0] in users])
