"""Rows, the event log and standard error, and what happens when they cannot be written."""

import contextlib
import os
import pty
import resource
import select
import signal
import subprocess
import unittest
from decimal import Decimal
from pathlib import Path

from command import COMMAND, SAWTOOTH, SOLVERS, CommandTest, numbers, table
from support import run

ENDLESS = "run m.cmr --end 1e12"


class Rows(CommandTest):
    def times(self, options):
        return [row[0] for row in table(self.call(f"run m.cmr {options}").stdout)[1:]]

    def test_the_default_columns_are_states_then_discretes(self):
        self.write(
            "var n = 0; var k = 1; var x = 0; ode(x) = k; let y = x; reset n := 1 when x == 1"
        )
        header = table(self.call("run m.cmr --end 2").stdout)[0]
        self.assertEqual(header, ["main.time", "main.x", "main.n"])

    def test_rows_are_at_the_start_the_intervals_and_the_end(self):
        self.write("var x = 0; ode(x) = 0")
        self.assertEqual(self.times("--end 2"), ["0", "2"])
        self.assertEqual(self.times("--end 0 --interval 1"), ["0"])
        self.assertEqual(self.times("--end 1 --interval 5"), ["0", "1"])
        self.assertEqual(self.times("--end 1 --interval 0.4"), ["0", "0.4", "0.8", "1"])
        self.assertEqual(len(self.times("--end 1 --interval 0.3333333333333333")), 4)

    def test_times_carry_no_rounding_noise(self):
        self.write("var x = 0; ode(x) = 0")
        for start, interval in [("0", "0.1"), ("-0.7", "0.07"), ("1e9", "1e-3"), ("0", "3e-30")]:
            expected = [Decimal(start) + k * Decimal(interval) for k in range(301)]
            times = self.times(f"--start {start} --end {expected[-1]} --interval {interval}")
            self.assertEqual(list(map(Decimal, times)), expected)

    def test_values_read_back_to_the_same_double(self):
        values = [0.1 + 0.2, 1 / 3, 5e-324, 1.7976931348623157e308, -2.2250738585072014e-308, 1e23]
        names = {f"p{i}": value for i, value in enumerate(values)}
        self.write("".join(f"var {name} = {value!r}\n" for name, value in names.items()))
        self.assertEqual(self.rows(f"--end 0 --columns {','.join(names)}"), [[0, *values]])

    def test_a_row_at_or_just_before_an_instant_shows_the_values_after_it(self):
        for time, seen in [(1, 7), (1 + 5e-10, 7), (1 + 5e-9, 0)]:
            self.write(f"var x = 0; var n = 0; ode(x) = 1; reset n := 7 when time == {time!r}")
            for solver in SOLVERS:
                with self.subTest(time=time, solver=solver):
                    rows = self.rows(f"--end 2 --interval 1 --solver {solver} --step 0.3")
                    self.assertEqual([row[2] for row in rows], [0, seen, 7])

    def test_rules_apply_at_the_start_and_at_the_end(self):
        self.write(
            "var x = 0; var n = 0; ode(x) = 1\n"
            "reset n := 1 when time == 0; reset n := 2 when time == 2"
        )
        self.assertEqual(self.rows("--end 2 --columns n"), [[0, 1], [2, 2]])

    def test_rows_change_no_step(self):
        self.write("var x = 0; ode(x) = 2 - x*x; reset x := 0 when x == 1")
        for solver in SOLVERS:
            options = f"--end 3 --solver {solver} --step 0.07"
            self.assertEqual(self.rows(options)[-1], self.rows(f"{options} --interval 0.011")[-1])

    def test_a_model_needs_no_state_and_no_time(self):
        self.write("let y = time*time")
        for solver in SOLVERS:
            rows = self.rows(f"--end 3 --columns y --solver {solver} --step 1")
            self.assertEqual(rows, [[0, 0], [3, 9]])
        self.write('<model name="m" xmlns="http://www.cellml.org/cellml/2.0#"/>', "m.cellml")
        self.assertEqual(self.call("run m.cellml --end 1").stdout, "time\n0\n1\n")

    def test_a_failed_run_keeps_its_rows_and_its_events(self):
        self.write(
            "var x = 0; var n = 0; ode(x) = 1\n"
            "reset x := 0 when time == 1\nreset n := n + 1 when time == 2.5"
        )
        result = self.call("run m.cmr --end 4 --interval 1 --events events.csv", status=3)
        self.assertEqual([row[0] for row in numbers(result.stdout)], [0, 1, 2])
        self.assertEqual([event["time"] for event in self.events()], ["1"])
        self.assertRegex(result.stderr, r"m.cmr:3: error: .*2\.5.*\[reset-unsettled\]\n\Z")
        self.assertEqual(result.stderr.count(": error: "), 1)
        self.assertEqual(self.rows("--end 4 --once --columns n")[-1], [4, 1])

    def test_a_decimal_comma_locale_changes_nothing(self):
        run("localedef", "-i", "de_DE", "-f", "ISO-8859-1", self.scratch / "de_DE")
        german = {"LOCPATH": str(self.scratch), "LC_ALL": "de_DE"}
        self.assertEqual(run("locale", "decimal_point", env=german), ",\n")
        self.write("var x = 0.25; ode(x) = 0.5; reset x := 0.125 when x == 0.75")
        line = "run m.cmr --end 1.5 --interval 0.5 --events events.csv --plot plot.svg"

        def outputs(environment):
            rows = self.call(line, env=os.environ | environment).stdout
            return rows, self.read("events.csv"), self.read("plot.svg")

        self.assertEqual(outputs(german), outputs({"LC_ALL": "C"}))


class EventLog(CommandTest):
    def test_a_row_for_each_change(self):
        self.write(
            "var x = 0; var a = 0; var b = 0; ode(x) = 0\n"
            "first: reset a := 2.5 when time == 1\nreset b := -1 when a == 2.5"
        )
        self.call("run m.cmr --end 2 --events events.csv")
        self.assertEqual(
            self.read("events.csv"),
            "time,cycle,rule,variable,before,after\n"
            "1,1,first,main.a,0,2.5\n"
            "1,2,m.cmr:3,main.b,0,-1\n",
        )

    def test_text_is_quoted_and_starts_no_formula(self):
        for name in ('a,"b"', "a;b", "é b", "=1+1", "+a", "-a", "@a", " =a,b"):
            with self.subTest(name):
                self.write(SAWTOOTH.replace("wrap: ", ""), f"{name}.cmr")
                self.call(f"run --end 1.5 --events events.csv -- '{name}.cmr'")
                guard = "" if name[0].isalpha() else "'"
                self.assertEqual(
                    [event["rule"] for event in self.events()], [f"{guard}{name}.cmr:1"]
                )


class Files(CommandTest):
    def setUp(self):
        super().setUp()
        self.write(SAWTOOTH)

    def assert_lost(self, result, name, cause):
        self.assertEqual(
            result.stderr, f"cellml-reset: error: cannot write to {name}: {cause} [output]\n"
        )

    def test_a_full_disk_ends_every_verb(self):
        lines = ["--help", "check m.cmr", "eval m.cmr", "run m.cmr --end 1"]
        for line in [*lines, f"{ENDLESS} --interval 0.5", ENDLESS]:
            with self.subTest(line), Path("/dev/full").open("w") as full:
                result = self.call(line, status=3, stdout=full)
                self.assert_lost(result, "standard output", "No space left on device")

    def test_a_full_disk_under_the_log_or_the_plot(self):
        for line in (f"{ENDLESS} --events", "run m.cmr --end 1 --plot"):
            result = self.call(f"{line} /dev/full", status=3)
            self.assert_lost(result, "/dev/full", "No space left on device")

    def test_a_limit_on_file_size(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))

        result = self.call(f"{ENDLESS} --events events.csv", status=3, preexec_fn=limit)
        self.assert_lost(result, "events.csv", "File too large")

    def test_a_closed_pipe_ends_the_run(self):
        reader, writer = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, writer)
        result = self.call(f"{ENDLESS} --interval 1", status=3, stdout=writer)
        self.assert_lost(result, "standard output", "Broken pipe")

    def test_no_file_takes_the_place_of_a_closed_stream(self):
        line = "run m.cmr --end 1.5 --events events.csv"
        result = self.call(line, status=3, preexec_fn=lambda: os.close(1))
        self.assert_lost(result, "standard output", "Bad file descriptor")
        self.write("var x = 0; var n = 0; ode(x) = 1; reset n := n + 1 when time == 1")
        self.call(line, status=3, preexec_fn=lambda: os.close(2))
        self.assertEqual(self.read("events.csv"), "time,cycle,rule,variable,before,after\n")

    def test_a_model_is_never_overwritten(self):
        model, names = self.as_cellml(SAWTOOTH), ("m.xml", "other.cellml", "protocol.cmr")
        for name in names:
            self.write(model, name)
        (self.scratch / "link.csv").symlink_to("m.xml")
        for option in ("--plot link.csv", *(f"--events {name}" for name in names)):
            self.assertIn("is a model", self.call(f"run m.xml --end 1 {option}", 2).stderr)
        self.assertEqual([self.read(name) for name in names], [model] * 3)

    def test_nor_is_a_protocol_a_table_or_an_import(self):
        files = {
            "top.xml": '<model name="m" xmlns="http://www.cellml.org/cellml/2.0#">'
            '<import xmlns:x="http://www.w3.org/1999/xlink" x:href="part.xml">'
            '<component name="c" component_ref="main"/></import></model>',
            "part.xml": self.as_cellml(SAWTOOTH),
            "protocol.txt": 'data d = "doses.csv"; at d.time: x += 1',
            "doses.csv": "time\n0.5\n",
        }
        for name, text in files.items():
            self.write(text, name)
        for name, text in files.items():
            self.call(f"run top.xml --protocol protocol.txt --end 1 --events {name}", 2)
            self.assertEqual(self.read(name), text)

    def test_a_run_that_cannot_begin_leaves_files_as_they_were(self):
        self.write("kept", "old.csv")
        for options, status in [
            ("--events old.csv --columns nothing", 2),
            ("--events old.csv --plot ./old.csv", 2),
            ("--events old.csv --plot no/plot.svg", 3),
            ("--events new.csv --plot no/plot.svg", 3),
        ]:
            self.call(f"run m.cmr --end 1 {options}", status)
        self.assertEqual(self.read("old.csv"), "kept")
        self.assertFalse((self.scratch / "new.csv").exists())

    def test_a_longer_old_file_is_replaced(self):
        self.write("old\n" * 1000, "events.csv")
        self.call("run m.cmr --end 1.5 --events events.csv")
        self.assertEqual(len(self.events()), 1)


def heed_interrupts():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


class LongRun(CommandTest):
    @contextlib.contextmanager
    def running(self, *options, model=SAWTOOTH, **streams):
        self.write(model)
        line = [COMMAND, *ENDLESS.split(), *options]
        with subprocess.Popen(line, cwd=self.scratch, **streams) as process:
            try:
                yield process
            finally:
                process.kill()

    def first_bytes(self, descriptor):
        self.assertTrue(select.select([descriptor], [], [], 60)[0], "nothing was written")
        return os.read(descriptor, 1000)

    def test_rows_are_written_as_they_come(self):
        with self.running(stdout=subprocess.PIPE) as process:
            self.assertRegex(self.first_bytes(process.stdout.fileno()), rb"\Amain.time,main.x\n")

    def test_an_interrupt_leaves_whole_rows_and_a_plot(self):
        options = ["--interval", "0.37", "--plot", "plot.svg"]
        with self.running(*options, stdout=subprocess.PIPE, preexec_fn=heed_interrupts) as process:
            first = self.first_bytes(process.stdout.fileno())
            process.send_signal(signal.SIGINT)
            rest, _ = process.communicate(timeout=60)
        self.assertEqual(process.returncode, -signal.SIGINT)
        self.assertTrue((first + rest).endswith(b"\n"))
        self.assertTrue(self.read("plot.svg").endswith("</svg>\n"))

    def test_an_interrupt_stops_a_run_with_no_state_and_no_change(self):
        model = "var n = 1; let phase = rem(time, 1); reset n := 1 when phase == 0.5"
        with self.running(model=model, stdout=subprocess.PIPE, preexec_fn=heed_interrupts) as run:
            self.first_bytes(run.stdout.fileno())
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(timeout=60), -signal.SIGINT)

    def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with self.running(stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as piped:
            with self.running(stdout=subprocess.DEVNULL, stderr=terminal):
                self.assertRegex(self.first_bytes(screen), rb"\r\[ +\] +0%")
            piped.kill()
            self.assertEqual(piped.stderr.read(), b"")


if __name__ == "__main__":
    unittest.main()
