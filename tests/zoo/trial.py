"""One draw of a model, and the judgement of a run against its reference."""

import functools
from random import Random

import cellml_reset
import numpy as np
from specimen import CLOCK, Frame

SAMPLES = 40
OWN_LOOP = "own loop"


@functools.cache
def load(file):
    return cellml_reset.load(file)


def draw_frame(random, span):
    """Half of the draws are in other units, and half start far from time 0."""
    level, time = (10 ** random.uniform(-9, 9) for _ in range(2))
    if random.random() < 0.5:
        level = time = 1.0
    start = random.choice([-1, 1, 1]) * span * time * 10 ** random.uniform(0, 5)
    return Frame(level, time, random.choice([0.0, start]))


def runge_kutta(rates, t, y, h):
    k1 = rates(t, y)
    k2 = rates(t + h / 2, y + h / 2 * k1)
    k3 = rates(t + h / 2, y + h / 2 * k2)
    return y + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(t + h, y + h * k3))


def doubled_step(rates, t, y, h):
    """Where two half steps lead, and how far that is from where a whole one does."""
    reached = runge_kutta(rates, t + h / 2, runge_kutta(rates, t, y, h / 2), h / 2)
    return reached, abs(reached - runge_kutta(rates, t, y, h))


class Trial:
    def __init__(self, specimen, seed):
        random = Random(f"{specimen.name} {seed}")
        values = specimen.draw(random)
        self.specimen = specimen
        self.model = load(specimen.file)
        self.path = specimen.reference(values)
        self.frame = draw_frame(random, self.path.end)
        self.parameters = specimen.parameters(values, self.frame)
        self.times = (np.arange(SAMPLES) + random.uniform(0.1, 0.9)) * self.path.end / SAMPLES
        self.factors = np.array(
            [self.frame.factor(specimen.ranges[name].dimension) for name in specimen.columns]
        )
        self.expected = np.array([self.path(t) for t in self.times])
        # Not the largest value, which may lie high on a spike.
        self.sizes = np.array(
            [np.quantile(abs(c[c != 0]), 0.9) if c.any() else 1 for c in self.expected.T]
        )

    def command(self):
        """This draw, for the command line."""
        end = self.frame.convert(float(self.times[-1]), CLOCK)
        values = " ".join(f"--set {name}={value!r}" for name, value in self.parameters.items())
        return f"run {self.specimen.file} --start {self.frame.start!r} --end {end!r} {values}"

    def state_sizes(self):
        sizes = dict(zip(self.specimen.columns, self.sizes * self.factors, strict=True))
        return np.array([sizes[name.removeprefix("main.")] for name in self.model.states])

    def simulate(self, rtol=None, steps=None, **options):
        """Returns the rows and the events."""
        if options.get("solver") == OWN_LOOP:
            return self._run_own_loop(rtol)
        if rtol:
            options |= {"rtol": rtol, "atol": rtol / 100 * self.state_sizes()}
        if steps:
            options["step"] = self.path.end * self.frame.time / steps
        result = self.model.simulate(
            start=self.frame.start,
            times=self.frame.convert(self.times, CLOCK),
            parameters=self.parameters,
            columns=self.specimen.columns,
            **options,
        )
        return np.column_stack([result[name] for name in self.specimen.columns]), result.events

    @np.errstate(all="ignore")
    def _run_own_loop(self, rtol):
        """As a host with no dense output would, which knows nothing of spikes or sliding."""
        rows, events, floor = [], [], self.state_sizes() / 100
        instance = self.model.instance(parameters=self.parameters, on_event=events.append)
        step = longest = self.path.end * self.frame.time / 100
        t, y = self.frame.start, instance.start(self.frame.start)
        for end in self.frame.convert(self.times, CLOCK):
            while t < end:
                stop, y, _ = instance.next_stop(t, y, end)
                while True:
                    reached = min(t + step, stop)
                    assert reached > t, f"the steps are too short to move time on from {t}"
                    new, error = doubled_step(instance.rates, t, y, reached - t)
                    if np.all(error <= rtol * (abs(y) + floor)):
                        break
                    step /= 3
                step = min(1.3 * step, longest)
                t, y = instance.step_done(reached, new)
            rows.append([instance.get(name, t, y) for name in self.specimen.columns])
        return np.array(rows), events

    def faults(self, result, allowed):
        """`allowed` is a share of the span for times, and of its size for a column."""
        (rows, events), slack = result, allowed * self.path.end
        yield from self._wrong_values(rows / self.factors, allowed, slack)
        yield from self._wrong_instants(events, slack)

    def _is_near(self, t, row, margin, slack, points):
        """Whether the row is within the margin of what the reference covers around t."""
        corners = np.array(self.path.starts[1:])
        corners = corners[abs(corners - t) < slack]
        around = [*np.linspace(t - slack, t + slack, points), *corners, *np.nextafter(corners, 0)]
        values = np.array([self.path(s) for s in np.clip(around, 0, self.path.end)])
        return np.all((values.min(0) - margin <= row) & (row <= values.max(0) + margin))

    def _wrong_values(self, rows, allowed, slack):
        for t, row in zip(self.times, rows, strict=True):
            # Three points are quick and nearly always do, but they can miss a turning point.
            if not any(self._is_near(t, row, allowed * self.sizes, slack, n) for n in (3, 101)):
                yield f"at {t:.9g}, {self.specimen.columns} are {row}, not {self.path(t)}"
                return

    def _wrong_instants(self, events, slack):
        last = self.times[-1]
        for rule, expected in self.path.instants.items():
            times = sorted({event.time for event in events if event.rule == rule})
            found = (np.array(times) - self.frame.start) / self.frame.time
            fewest, most = np.searchsorted(expected, [last - slack, last + slack])
            if not fewest <= len(found) <= most or np.any(
                abs(found - expected[: len(found)]) > slack
            ):
                yield f"'{rule}' applies at {found}, not at {np.array(expected[:most])}"
