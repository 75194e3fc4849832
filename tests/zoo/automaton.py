"""Reference solutions, put together mode by mode. Nothing here uses the library."""

import bisect
from collections import defaultdict

import numpy as np
from scipy.integrate import solve_ivp


class Path:
    """A solution from time 0 to `end`. A reference extends it until it is no longer `going`."""

    def __init__(self, end, *start):
        self.end = end
        self.t = 0.0
        self.y = np.array(start, float)
        self.instants = defaultdict(list)  # by the label of the rule
        self.starts = []
        self.pieces = []

    @property
    def going(self):
        return self.t < self.end

    def __call__(self, t):
        return self.pieces[max(0, bisect.bisect_right(self.starts, t) - 1)](t)

    def _extend(self, piece, until):
        self.starts.append(self.t)
        self.pieces.append(piece)
        self.t, self.y = until, piece(until)

    def follow(self, formula, length=np.inf):
        """Follows a closed form, a function of the time since now."""
        began = self.t
        if self.going:
            until = min(began + length, self.end)
            self._extend(lambda t: np.array(formula(t - began), float, ndmin=1), until)

    def flow(self, rates, *guards, until=np.inf):
        """Integrates until a guard rises through 0, and returns its number, or else None."""
        began, until = self.t, min(until, self.end)
        if until <= began:
            return None

        def as_event(guard):
            def event(t, y):
                # A mode often starts on the boundary that will end it.
                return guard(t, *y) if t > began else -1.0

            event.terminal, event.direction = True, 1
            return event

        solution = solve_ivp(
            lambda t, y: np.array(rates(t, *y), ndmin=1),
            (began, until),
            self.y,
            "DOP853",
            dense_output=True,
            events=[as_event(guard) for guard in guards],
            rtol=1e-12,
            atol=1e-14,
            first_step=min(self.end * 1e-5, until - began),
            max_step=self.end / 200,
        )
        assert solution.success, solution.message
        self._extend(solution.sol, solution.t[-1])
        return next((i for i, times in enumerate(solution.t_events) if len(times)), None)

    def jump(self, rule, *y):
        """`rule` is the label of the rule that the model applies here, or None."""
        if self.going:
            self.y = np.array(y, float)
            if rule:
                self.instants[rule].append(self.t)


def relax(start, goal, tau):
    return lambda s: goal + (start - goal) * np.exp(-s / tau)


def time_to_relax(start, goal, tau, level):
    return tau * np.log((goal - start) / (goal - level))
