"""Every link between the manual's pages leads to a file, and to a heading in it."""

import re
import unittest

from support import SOURCE


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Links(unittest.TestCase):
    def test_none_is_broken(self):
        links = [
            (page, *link)
            for page in [SOURCE / "README.md", *SOURCE.glob("doc/*.md")]
            for link in re.findall(r"[\w`*]\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8"))
        ]
        self.assertGreater(len(links), 20)
        for page, name, anchor in links:
            with self.subTest(page=page.name, name=name, anchor=anchor):
                target = page.parent / name if name else page
                self.assertTrue(target.exists())
                if anchor:
                    self.assertIn(anchor, anchors_of(target))

    def test_the_readme_leads_to_every_page(self):
        contents = (SOURCE / "README.md").read_text("utf-8").split("## The manual")[1]
        listed = set(re.findall(r"\(doc/([\w-]+\.md)\)", contents))
        self.assertEqual(listed, {page.name for page in SOURCE.glob("doc/*.md")})
