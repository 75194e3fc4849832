"""--save and --resume: the files, their format, and what is refused."""

import math
import os
import shutil
import struct
import unittest
import zlib

from command import SOLVERS, TIGHT, CommandTest, numbers
from support import SOURCE

SAMPLES = SOURCE / "tests" / "saving"
DOSING = """var x = 0; var due = 1; var k = 1; ode(x) = -k * x
reset x := x + 1 when time == due; reset due := due + 1 when time == due"""


class Saving(CommandTest):
    def setUp(self):
        super().setUp()
        self.write(DOSING)
        self.state = self.scratch / "s"

    def test_a_dose_at_the_break_is_given_once(self):
        for solver in SOLVERS:
            how = f"--solver {solver} --step 0.001 {TIGHT}"
            whole = self.rows(f"--end 4 --interval 0.5 --set k=2 {how}")
            self.rows(f"--end 2 --save s --set k=2 {how}")
            rest = self.rows(
                f"--end 4 --interval 0.5 --resume s --save s --events events.csv {how}"
            )
            for row, unbroken in zip(rest, whole[4:], strict=True):
                self.assert_close(row, unbroken)
            self.assertEqual([event["time"] for event in self.events()], ["3", "3", "4", "4"])
            self.assert_close(self.rows("--end 4 --resume s")[0], whole[-1])

    def test_values_may_be_set_on_resuming(self):
        self.rows("--end 2 --save s")
        last = self.rows("--end 5 --resume s --set k=0 --set x=7 --set due=2")[-1]
        self.assertEqual(last, [5, 11, 6])

    def test_a_protocol_may_be_added(self):
        self.rows("--end 2 --save s")
        result = self.call("run m.cmr --end 3 --resume s --with 'var level = 4; x = level'")
        self.assertRegex(result.stderr, r"protocol\.level.*\[new-variable\]")
        self.assertRegex(result.stderr, r"main\.x.*\[unused-value\]")

    def test_what_does_not_fit_is_refused_and_nothing_is_written(self):
        written = self.as_cellml(DOSING)
        self.write(written, "text.cellml")
        self.write(written.replace('name="text"', 'name="twin"'), "twin.cellml")
        self.call("run text.cellml --end 2 --save s")
        self.write("time,x\n2,1\n", "rows.csv")
        before = self.state.read_bytes()
        for line, cause in {
            "twin.cellml --end 3 --resume s --save s": r"s: .*'text'.*'twin'.*\[saved-state\]",
            "m.cmr --end 3 --resume rows.csv": r"rows.csv: .*\[saved-state\]",
            "m.cmr --end 3 --resume none": r"cannot read none.*\[io\]",
            "m.cmr --end 1 --resume s": "before the saved time 2",
            "m.cmr --end 3 --resume s --start 2": "no --start",
            "m.cmr --end 3 --resume s --events s": "only --save may replace",
            "m.cmr --end 3 --save s --plot s": "two outputs",
            "m.cmr --end 3 --save m.cmr": "is a model",
        }.items():
            result = self.call(f"run {line}", status=2)
            self.assertRegex(result.stderr, cause)
            self.assertEqual((result.stdout, self.state.read_bytes()), ("", before))

    def test_a_place_that_cannot_be_written_is_found_before_the_run(self):
        for place in ("nowhere/s", "."):
            result = self.call(f"run m.cmr --end 1 --save {place}", status=3)
            self.assertEqual(result.stdout, "")
            self.assertIn("[output]", result.stderr)

    def test_a_failed_run_leaves_the_old_file(self):
        self.state.write_text("old")
        self.write("var x = 0; ode(x) = sqrt(1 - time)")
        self.call("run m.cmr --end 2 --save s", status=3)
        self.assertEqual(self.state.read_text(), "old")

    @unittest.skipUnless(os.name == "posix", "needs links and limits")
    def test_the_file_is_replaced_whole_or_not_at_all(self):
        import resource

        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (40, 40))

        self.state.write_text("old")
        self.state.chmod(0o640)
        (self.scratch / "link").symlink_to("s")
        self.call("run m.cmr --end 2 --save link", status=3, preexec_fn=limit)
        self.assertEqual(self.state.read_text(), "old")
        self.call("run m.cmr --end 2 --save link")
        self.assertEqual(self.state.read_bytes()[:8], b"CMRSTATE")
        self.assertEqual(self.state.stat().st_mode & 0o777, 0o640)
        self.assertEqual({x.name for x in self.scratch.iterdir()}, {"link", "m.cmr", "s"})

    def test_the_format_is_as_the_manual_says(self):
        last = self.rows("--end 2.5 --save s")[-1]
        data = self.state.read_bytes()
        self.assertEqual(struct.unpack("<8sIQ", data[:20]), (b"CMRSTATE", 1, len(data)))
        self.assertEqual(data[-4:], struct.pack("<I", zlib.crc32(data[:-4])))
        rest, records = data[20:-4], {}
        while rest:
            head, _, rest = rest.split(b"\0", 2)
            records[head.decode()] = struct.unpack_from(f"<{rest[0]}d", rest, 1)
            rest = rest[1 + 8 * rest[0] :]
        self.assertEqual([records[key][0] for key in ("R", "Vmain.x", "Vmain.due")], last)

    def test_version_1_is_still_read(self):
        for sample in SAMPLES.glob("version_1.*"):
            shutil.copy(sample, self.scratch)
        result = self.call(
            f"run version_1.cmr --resume version_1.state --once --end 3.5 {TIGHT}"
            " --columns gut,doses,count,s,x --events events.csv"
        )
        gut = sum(math.exp(-2 * (3.5 - dose)) for dose in range(4))
        self.assert_close(numbers(result.stdout)[-1], [3.5, gut, 2, 1, 0, 0.125])
        self.assertEqual([event["time"] for event in self.events()], ["3", "3"])
        self.assertNotIn("new-variable", result.stderr)


if __name__ == "__main__":
    unittest.main()
