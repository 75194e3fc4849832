"""--plot: the SVG is read back, and its curves are compared with what the model does."""

import itertools
import re
import unittest
from xml.etree import ElementTree

from command import MODELS, SAWTOOTH, SOLVERS, CommandTest


def points(panel):
    """The corners of a panel's curve, in pixels from its top left."""
    found = []
    for letter, x, y in re.findall(r"([MLV])([-\d.]+) ?([-\d.]*)", curve(panel)):
        found.append((found[-1][0], float(x)) if letter == "V" else (float(x), float(y)))
    return found


def curve(panel):
    return panel.find("{*}path[@class='curve']").get("d")


def texts(element):
    return ["".join(text.itertext()) for text in element.iterfind(".//{*}text")]


def values(panel):
    """The corners' values, read off the panel's axis as a person would."""
    ticks = [(float(t.get("y")) - 4, float(t.text)) for t in panel.findall("{*}text")[1:]]
    (y0, low), (y1, high) = ticks[0], ticks[-1]
    return [low + (y - y0) / (y1 - y0) * (high - low) for _, y in points(panel)]


class Plot(CommandTest):
    def plot(self, options, model="m.cmr", status=0):
        self.call(f"run '{model}' --plot plot.svg {options}", status)
        self.assertNotRegex(self.read("plot.svg"), r"\b(nan|inf)\b")
        svg = ElementTree.parse(self.scratch / "plot.svg").getroot()
        return svg, svg.findall("{*}g")

    def test_a_panel_for_each_column_with_its_name_and_units(self):
        svg, panels = self.plot("--end 30 --columns gut,concentration", MODELS / "dosing.cellml")
        self.assertEqual(
            [texts(panel)[0] for panel in panels],
            ["patient.gut\xa0(mg)", "patient.concentration\xa0(mg_per_litre)"],
        )
        self.assertIn("patient.t\xa0(hour)", texts(svg))
        self.assertIn("4 events", texts(svg))

    def test_a_jump_is_upright_and_marked_even_in_a_computed_column(self):
        self.write("var x = 0; ode(x) = 1; let y = 3*x; reset x := 0 when x == 1")
        for solver in SOLVERS:
            svg, panels = self.plot(f"--end 1.6 --columns x,y --solver {solver} --step 0.3")
            (mark,) = re.findall(r"M([\d.]+)", svg.find("{*}path[@class='events']").get("d"))
            for panel, top in zip(panels, (1, 3), strict=True):
                pairs = itertools.pairwise(points(panel))
                (jump,) = [(a[0], b[0]) for a, b in pairs if b[1] - a[1] > 50]
                self.assert_close(jump, [float(mark)] * 2, tolerance=0.5)
                self.assert_close([min(values(panel)), max(values(panel))], [0, top], top / 100)

    def test_a_spike_far_narrower_than_a_pixel_is_drawn(self):
        self.write("var x = 0; ode(x) = (1000 if abs(time - 333.3) < 0.0005 else 0) - 100*x")
        _, (panel,) = self.plot("--end 1000")
        self.assertAlmostEqual(max(values(panel)), 0.9516, delta=0.01)

    def test_ten_thousand_events_are_counted_in_bars_over_a_band(self):
        self.write(
            "var x = 0.5; ode(x) = 4 if time < 2000 else 1; let y = 3*x; reset x := 0 when x == 1"
        )
        svg, (panel,) = self.plot("--end 4000 --solver rk45 --columns y")
        self.assertIn("10000 events", texts(svg))
        bars = re.findall(r"v-([\d.]+)", svg.find("{*}path[@class='bars']").get("d"))
        self.assert_close(list(map(float, bars)), [24] * 30 + [6] * 30, tolerance=0.5)
        corners = zip(points(panel), values(panel), strict=True)
        self.assertGreater(len({x for (x, _), value in corners if value > 2.99}), 1400)
        self.assertLess(len(self.read("plot.svg")), 100_000)

    def test_a_plot_changes_no_row(self):
        self.write("var x = 0; ode(x) = 2 - x*x; reset x := 0 when x == 1")
        for solver in SOLVERS:
            options = f"--end 3 --interval 0.25 --solver {solver} --step 0.07"
            self.assertEqual(self.rows(options), self.rows(f"{options} --plot plot.svg"))

    def test_a_value_that_is_not_finite_leaves_a_gap(self):
        self.write("let y = sqrt((time - 1)*(time - 2)); let z = ln(-1 - time)")
        _, panels = self.plot("--end 3 --columns y,z")
        self.assertEqual([curve(panel).count("M") for panel in panels], [2, 0])

    def test_labels_differ_at_any_scale(self):
        self.write("var x = 0; var k = 1; ode(x) = k")
        for options in (
            "--end 1e-15",
            "--end 1 --set k=0",
            "--end 1 --set x=1e12",
            "--end 0",
            "--start 1e9 --end 1000000001",
            "--end 1 --set x=-1e308 --set k=1.5e308 --solver euler --step 0.1",
        ):
            with self.subTest(options):
                svg, (panel,) = self.plot(options)
                times = [text.text for text in svg.findall("{*}text")[2:-1]]
                for labels in (texts(panel)[1:], times):
                    self.assertGreaterEqual(len(labels), 2)
                    self.assertEqual(len(set(labels)), len(labels))
                self.assertTrue(all(0 <= y <= 116 for _, y in points(panel)))

    def test_a_failed_run_is_drawn_as_far_as_it_went(self):
        self.write("var x = 0; var n = 0; ode(x) = 1; reset n := n + 1 when time == 1")
        _, panels = self.plot("--end 2", status=3)
        self.assertAlmostEqual(max(values(panels[0])), 1, delta=0.01)

    def test_too_many_columns_are_cut_and_the_plot_says_so(self):
        self.write(SAWTOOTH)
        svg, panels = self.plot(f"--end 0.5 --columns {','.join('x' * 70)}")
        self.assertEqual(len(panels), 64)
        self.assertIn("0 events; the first 64 of 70 columns", texts(svg))

    def test_names_stay_text(self):
        self.write(
            self.as_cellml(SAWTOOTH).replace('name="text"', 'name="&lt;b>&amp;é"'), "m.cellml"
        )
        self.assertIn("<b>&é", texts(self.plot("--end 1", "m.cellml")[0]))


if __name__ == "__main__":
    unittest.main()
