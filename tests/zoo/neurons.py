"""Neurons and synapses."""

import numpy as np
from automaton import Path, relax, time_to_relax
from specimen import CLOCK, LEVEL, NUMBER, RATE, SPEED, TIME, Dimension, specimen

LEAKY = {"V": LEVEL(0, 0.9), "drive": LEVEL(1.2, 2), "threshold": LEVEL(1), "tau": TIME(8, 20)}
EXPONENTIAL = {"onset": LEVEL(-52, -48), "peak": LEVEL(0, 30), "tau": TIME(8, 12)}


def charge_and_fire(path, p):
    (v,) = path.y
    path.follow(relax(v, p.drive, p.tau), time_to_relax(v, p.drive, p.tau, p.threshold))
    path.jump("spike", 0)


def past_return(p):
    """The rest of an exponential upstroke takes e^-22 of tau, whatever the peak."""
    return lambda t, v, *_: v - min(p.peak, p.onset + 22 * p.slope)


def upstroke(p, v):
    return p.rest - v + p.slope * np.exp(min((v - p.onset) / p.slope, 30)) + p.drive


@specimen("V", 80, **LEAKY)
def leaky_neuron(p, end):
    path = Path(end, p.V)
    while path.going:
        charge_and_fire(path, p)
    return path


@specimen("V", 80, **LEAKY, pause=TIME(0.01, 5, log=True), last=CLOCK(-100))
def refractory_neuron(p, end):
    path = Path(end, p.V)
    while path.going:
        charge_and_fire(path, p)
        path.follow(lambda s: 0, p.pause)
    return path


@specimen(
    "V",
    12,
    V=LEVEL(-1, 1),
    drive=LEVEL(0.5, 2),
    width=LEVEL(1),
    tau=TIME(0.8, 1.5),
    peak=LEVEL(1e2, 1e18, log=True),
    trough=LEVEL(-5, -1),
)
def quadratic_neuron(p, end):
    size = np.sqrt(p.drive * p.width)
    omega = size / (p.width * p.tau)
    path = Path(end, p.V)
    while path.going:
        phase = np.arctan(path.y[0] / size)
        length = (np.arctan(p.peak / size) - phase) / omega
        path.follow(lambda s, phase=phase: size * np.tan(phase + omega * s), length)
        path.jump("spike", p.trough)
    return path


@specimen(
    "V",
    70,
    **EXPONENTIAL,
    V=LEVEL(-65),
    rest=LEVEL(-65),
    slope=LEVEL(0.3, 3.5, log=True),
    drive=LEVEL(20, 30),
)
def exponential_neuron(p, end):
    path = Path(end, p.V)
    while path.going:
        path.flow(lambda t, v: upstroke(p, v) / p.tau, past_return(p))
        path.jump("spike", p.rest)
    return path


@specimen(
    "V w",
    80,
    **EXPONENTIAL,
    V=LEVEL(-70),
    w=LEVEL(0),
    rest=LEVEL(-70),
    slope=LEVEL(0.8, 3),
    drive=LEVEL(32, 40),
    tau_w=TIME(100, 200),
    a=NUMBER(0, 0.2),
    b=LEVEL(1, 3),
)
def adaptive_neuron(p, end):
    def rates(t, v, w):
        return (upstroke(p, v) - w) / p.tau, (p.a * (v - p.rest) - w) / p.tau_w

    path = Path(end, p.V, p.w)
    while path.going:
        path.flow(rates, past_return(p))
        path.jump("spike", p.rest, path.y[1] + p.b)
    return path


@specimen(
    "v u",
    200,
    v=LEVEL(-60),
    u=SPEED(0),
    rest=LEVEL(-60),
    onset=LEVEL(-40),
    peak=LEVEL(35),
    k=Dimension(-1, -1)(0.007),
    drive=SPEED(1.2, 2.5),
    a=RATE(0.02, 0.04),
    b=RATE(-0.02, 0),
    c=LEVEL(-55, -45),
    d=SPEED(0.5, 1.5),
)
def izhikevich_neuron(p, end):
    def rates(t, v, u):
        return p.k * (v - p.rest) * (v - p.onset) - u + p.drive, p.a * (p.b * (v - p.rest) - u)

    path = Path(end, p.v, p.u)
    while path.going:
        path.flow(rates, lambda t, v, u: v - p.peak)
        path.jump("spike", p.c, path.y[1] + p.d)
    return path


@specimen(
    "V",
    200,
    V=LEVEL(0),
    tau=TIME(15, 40),
    weight=LEVEL(0.5, 2),
    rise=TIME(0.05, 2, log=True),
    first=CLOCK(10, 60),
    period=TIME(40, 70),
    last=CLOCK(-1000),
)
def alpha_synapse(p, end):
    k = 1 / p.rise - 1 / p.tau

    def response(v):
        gain = p.weight / (k * p.rise) ** 2
        return lambda s: np.exp(-s / p.tau) * (v + gain * (1 - np.exp(-k * s) * (1 + k * s)))

    path = Path(end, 0)
    path.follow(lambda s: 0, p.first)
    while path.going:
        path.jump("input", *path.y)
        path.follow(response(*path.y), p.period)
    return path


@specimen(
    "ready current",
    200,
    ready=LEVEL(1),
    current=LEVEL(0),
    pool=LEVEL(1),
    share=NUMBER(0.2, 0.7),
    recovery=TIME(50, 200),
    decay=TIME(3, 10),
    first=CLOCK(1, 20),
    period=TIME(10, 25),
)
def depressing_synapse(p, end):
    path = Path(end, p.ready, p.current)
    path.follow(lambda s: (p.ready, p.current), p.first)
    for length in [p.period] * 5 + [np.inf]:
        ready, current = path.y
        path.jump("release", ready * (1 - p.share), current + p.share * ready)
        path.follow(relax(path.y, np.array([p.pool, 0]), np.array([p.recovery, p.decay])), length)
    return path


@specimen(
    "x y",
    10,
    x=LEVEL(-0.3, 0.3),
    y=LEVEL(0),
    damping=RATE(0.05, 0.2),
    omega=RATE(0.8, 1.2),
    drive=SPEED(1, 2),
    threshold=LEVEL(1),
)
def resonator_neuron(p, end):
    def rates(t, x, y):
        return p.drive - p.damping * x - p.omega * y, p.omega * x - p.damping * y

    path = Path(end, p.x, p.y)
    while path.going:
        path.flow(rates, lambda t, x, y: y - p.threshold)
        path.jump("spike", 0, 0)
    return path


@specimen(
    "v w",
    15,
    v=LEVEL(0),
    w=LEVEL(0),
    onset=LEVEL(0.3, 0.4),
    sodium=LEVEL(1),
    drive=LEVEL(0.7, 0.9),
    leak=NUMBER(0.15),
    fast=TIME(0.1, 0.3),
    slow=TIME(1.5, 3),
)
def mckean_neuron(p, end):
    def mode(side):
        return (
            lambda t, v, w: (
                (p.drive - v - w + p.sodium * (side > 0)) / p.fast,
                (v - p.leak * w) / p.slow,
            ),
            lambda t, v, w: side * (p.onset - v),
        )

    path, side = Path(end, p.v, p.w), np.sign(p.v - p.onset)
    while path.going:
        path.flow(*mode(side))
        side = -side
    return path


@specimen(
    "a b",
    12,
    a=LEVEL(0),
    b=LEVEL(0.3, 0.45),
    drive=LEVEL(1.2),
    threshold=LEVEL(1),
    tau=TIME(0.8, 1.2),
    kick=LEVEL(0.14, 0.16),
)
def fireflies(p, end):
    path = Path(end, p.a, p.b)
    while path.going:
        length = time_to_relax(max(path.y), p.drive, p.tau, p.threshold)
        path.follow(relax(path.y, p.drive, p.tau), length)
        path.jump("flash", *(0 if v + p.kick >= p.threshold else v + p.kick for v in path.y))
    return path
