"""Small inputs that are easy to get wrong, each with its right answer: cases/*.cases.

A case is three lines: `# title`, `$ shell command` and `? Python condition`. The command runs in a copy of
cases/files/. The condition may use the names that `outcome` gives.
"""

import json
import os
import re
import shutil
import subprocess
import unittest
from pathlib import Path

from support import BUILD, TRACES, CommandTest

CASES = Path(__file__).parent / "cases"


def outcome(done):
    reports = [json.loads(line) for line in done.stdout.splitlines() if line.startswith('{"')]
    first_sketches = [report["sketches"][0] for report in reports if report.get("sketches")]
    sketch = first_sketches[-1] if first_sketches else {}
    return dict(status=done.returncode, out=done.stdout, err=done.stderr, reports=reports,
                last=reports[-1] if reports else {}, sketch=sketch,
                estimates=[round(each.get("estimate", -1)) for each in first_sketches],
                items={str(item["key"]): item.get("estimate") for item in sketch.get("items", [])})


class Cases(CommandTest):
    def check(self, command, condition):
        if "$TRACES" in command and not TRACES:
            self.skipTest("SKETCHRATE_TRACES is not set")
        shutil.copytree(CASES / "files", self.folder, dirs_exist_ok=True)
        settings = dict(os.environ, PATH=f"{BUILD}:{os.environ['PATH']}", TRACES=str(TRACES))
        done = subprocess.run(["bash", "-c", command], cwd=self.folder, env=settings, stdin=subprocess.DEVNULL,
                              capture_output=True, text=True, errors="replace", timeout=600, check=False)
        self.assertTrue(eval(condition, outcome(done)), f"{command}\n{condition}\n{done.stderr}{done.stdout[:2000]}")


def add_cases(path):
    blocks = path.read_text().strip().split("\n\n")
    for number, block in enumerate(blocks, 1):
        title, command, condition = re.fullmatch(r"# (.+)\n\$ (.+)\n\? (.+)", block).groups()
        name = f"test_{path.stem}_{number:02}_" + re.sub(r"\W+", "_", title.lower())
        setattr(Cases, name, lambda self, case=(command, condition): self.check(*case))


for each in sorted(CASES.glob("*.cases")):
    add_cases(each)

if __name__ == "__main__":
    unittest.main()
