"""Large models whose Jacobian is dense, or whose factors fill in."""

import math
import random


def total(names):
    return f"({' + '.join(names)})"


def state(name, initial, rate):
    return f"var {name} = {initial}; ode({name}) = {rate}\n"


def mean_field(size, stiffest=2.0):
    """Each state relaxes to the mean, at a rate of its own between 1 and `stiffest`."""
    names = [f"x{i}" for i in range(size)]
    return f"let mean = {total(names)}/{size} + cos(time)\n" + "".join(
        state(x, i / size, f"{stiffest ** (i / size)}*(mean - {x})") for i, x in enumerate(names)
    )


def grid(size):
    """A front that spreads over a torus."""
    side = round(math.sqrt(size))
    states = []
    for i in range(side):
        for j in range(side):
            steps = [(1, 0), (-1, 0), (0, 1), (0, -1)]
            around = total(f"u{(i + a) % side}_{(j + b) % side}" for a, b in steps)
            u, initial = f"u{i}_{j}", float(i < side / 4 and j < side / 4)
            states.append(state(u, initial, f"20*({around} - 4*{u}) + {u}*(1 - {u})"))
    return "".join(states)


def network(size):
    """Each state is driven by four others, drawn at random."""
    draw = random.Random(size)
    names = [f"x{i}" for i in range(size)]
    rates = {
        x: f"{draw.uniform(1, 100)}*(tanh({total(draw.sample(names, 4))}/5 + sin(time)) - {x})"
        for x in names
    }
    return "".join(state(x, draw.uniform(-1, 1), rate) for x, rate in rates.items())
