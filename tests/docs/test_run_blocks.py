"""The check of the manual's code notices each kind of mistake."""

import contextlib
import io
import unittest

from run_blocks import check_page, put_command_on_path
from support import ScratchTest

PROGRAM = '```c\n#include <stdio.h>\nint main(void) { return puts("one two") < 0; }\n```\n'
EXCERPT = "<!-- from: include/cellml_reset.h -->\n```c\n#ifndef CELLML_RESET_H\n{}```\n"


class Blocks(ScratchTest):
    def verdicts(self, text, python=False):
        page = self.scratch / "page.md"
        page.write_text(text)
        with contextlib.redirect_stdout(io.StringIO()):
            return list(check_page(page, python))

    def test_programs(self):
        self.assertEqual(self.verdicts(PROGRAM), [True])
        self.assertEqual(self.verdicts(PROGRAM.replace("puts", "put")), [False])
        self.assertEqual(self.verdicts(PROGRAM.replace("< 0", ">= 0")), [False])

    def test_output(self):
        page = PROGRAM + "<!-- output -->\n```\n@\n```\n"
        self.assertEqual(self.verdicts(page.replace("@", "one ...")), [True, True])
        self.assertEqual(self.verdicts(page.replace("@", "one")), [True, False])

    def test_excerpts(self):
        self.assertEqual(self.verdicts(EXCERPT.format("/* ... */\n#endif\n")), [True])
        self.assertEqual(self.verdicts(EXCERPT.format("#endif\n")), [False])

    def test_commands(self):
        self.assertEqual(self.verdicts("```console\n$ echo a\na\n```\n"), [True])
        self.assertEqual(self.verdicts("```console\n$ echo a\nb\n```\n"), [False])
        self.assertEqual(self.verdicts("```console\n$ false\n```\n"), [False])

    def test_models(self):
        put_command_on_path()
        self.assertEqual(self.verdicts("```xml\n<model/>\n```\n"), [False])
        self.assertEqual(self.verdicts("```xml\n<reset>\n```\n"), [False])

    def test_python(self):
        page = "```python\nx = 1\n```\n```python\nx / 1\n```\n```python\nx / 0\n```\n"
        self.assertEqual(self.verdicts(page, python=True), [True, True, False])

    def test_an_unknown_language_is_not_passed_over(self):
        self.assertEqual(self.verdicts("```C\nanything\n```\n"), [False])


if __name__ == "__main__":
    unittest.main()
