"""The manual is whole: its links lead somewhere, and it names every page and sketch."""

import re
import unittest

from support import ROOT, CommandTest

README = ROOT / "README.md"
PAGES = sorted((ROOT / "docs").glob("*.md"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Manual(CommandTest):
    def test_every_link_leads_to_a_file_or_a_heading(self):
        for page in README, *PAGES:
            for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / path if path else page
                self.assertTrue(target.exists() and (not anchor or anchor in anchors(target)),
                                f"{page.name}: {path}#{anchor}")

    def test_the_readme_lists_every_page_and_counts_the_sketches(self):
        for page in PAGES:
            self.assertIn(f"| [{page.name}](docs/{page.name}) |", README.read_text())
        self.assertIn(f"It has {len(self.json('list')['sketches'])} sketches", README.read_text())

    def test_every_sketch_is_described(self):
        text = (ROOT / "docs/sketches.md").read_text()
        self.assertEqual([each["name"] for each in self.json("list")["sketches"] if f"`{each['name']}`" not in text], [])


if __name__ == "__main__":
    unittest.main()
