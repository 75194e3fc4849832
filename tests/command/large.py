"""Large models whose Jacobian is dense, or whose factors fill in."""

import math
import random

from cellml import model


def total(names):
    return f"plus({', '.join(names)})"


def mean_field(size, stiffest=2.0):
    """Each state relaxes to the mean, at a rate of its own between 1 and `stiffest`."""
    names = [f"x{i}" for i in range(size)]
    rates = [f"{x}' = {stiffest ** (i / size)} * (mean - {x})" for i, x in enumerate(names)]
    values = {x: i / size for i, x in enumerate(names)}
    return model(f"mean = {total(names)} / {size} + cos(t)", *rates, **values)


def grid(size):
    """A front that spreads over a torus."""
    side = round(math.sqrt(size))
    rates, values = [], {}
    for i in range(side):
        for j in range(side):
            steps = [(1, 0), (-1, 0), (0, 1), (0, -1)]
            around = total(f"u{(i + a) % side}_{(j + b) % side}" for a, b in steps)
            u = f"u{i}_{j}"
            rates.append(f"{u}' = 20 * ({around} - 4 * {u}) + {u} * (1 - {u})")
            values[u] = float(i < side / 4 and j < side / 4)
    return model(*rates, **values)


def network(size):
    """Each state is driven by four others, drawn at random."""
    draw = random.Random(size)
    names = [f"x{i}" for i in range(size)]
    rates = [
        f"{x}' = {draw.uniform(1, 100)} * (tanh({total(draw.sample(names, 4))} / 5 + sin(t)) - {x})"
        for x in names
    ]
    return model(*rates, **{x: draw.uniform(-1, 1) for x in names})
