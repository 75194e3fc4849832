"""All that is known of one variable in a run: its rows, its extremes between them, its jumps."""

from collections.abc import Sequence

import numpy as np

from ._records import SLIDING, Array, Event, Variable


def curve(
    variable: Variable, time: Array, values: Array, extremes: Array, events: Sequence[Event]
) -> tuple[Array, Array]:
    """The times and values to draw. `extremes` holds pairs of a time and a value of the home."""
    changes = [each for each in events if each.variable == variable.home and each.rule != SLIDING]
    sides = [(each.time, side) for each in changes for side in (each.before, each.after)]
    jumps, peaks = np.reshape(sides, (-1, 2)), extremes.reshape(-1, 2)
    if len(time):
        # At a jump, only its own two sides are sure to be in the right order.
        is_new = ~np.isin(peaks[:, 0], jumps[:, 0]) & (time[0] < peaks[:, 0])
        peaks = peaks[is_new & (peaks[:, 0] < time[-1])]
    between = np.concatenate([peaks, jumps])
    # A row also shows what happens a hair after it, so it is sorted as if it were a hair later.
    hair = 2e-9 * (time[1] - time[0]) if len(time) > 2 else 0.0
    order = np.argsort(np.concatenate([between[:, 0], time + hair]), kind="stable")
    scaled = between[:, 1] * variable.scale + variable.offset
    return np.concatenate([between[:, 0], time])[order], np.concatenate([scaled, values])[order]
