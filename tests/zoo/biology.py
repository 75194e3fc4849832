"""Dosing, rhythms, cells and populations."""

import math

import numpy as np
from automaton import Path, relax, time_to_relax
from control import through_a_valve
from specimen import CLOCK, LEVEL, NUMBER, RATE, SPEED, TIME, Dimension, specimen


@specimen(
    "gut blood",
    60,
    gut=LEVEL(0),
    blood=LEVEL(0),
    dose=LEVEL(100, 500),
    absorption=RATE(0.5, 2),
    elimination=RATE(0.05, 0.3),
    first=CLOCK(0),
    interval=TIME(6, 12),
)
def oral_doses(p, end):
    def bateman(gut, blood):
        slow = gut * p.absorption / (p.absorption - p.elimination)
        return lambda s: (
            gut * np.exp(-p.absorption * s),
            (blood + slow) * np.exp(-p.elimination * s) - slow * np.exp(-p.absorption * s),
        )

    path = Path(end, 0, 0)
    for length in [p.interval] * 4 + [np.inf]:
        path.jump("take", path.y[0] + p.dose, path.y[1])
        path.follow(bateman(*path.y), length)
    return path


@specimen(
    "amount",
    60,
    amount=LEVEL(0),
    flow=SPEED(50, 200),
    elimination=RATE(0.05, 0.2),
    first=CLOCK(1, 10),
    length=TIME(1e-3, 1, log=True),
    period=TIME(8, 14),
)
def infusions(p, end):
    path, tau = Path(end, 0), 1 / p.elimination
    path.follow(lambda s: 0, p.first)
    for pause in [p.period - p.length] * 2 + [np.inf]:
        path.follow(relax(path.y, p.flow * tau, tau), p.length)
        path.follow(relax(path.y, 0, tau), pause)
    return path


@specimen(
    "amount",
    100,
    amount=LEVEL(0),
    dose=LEVEL(0.5, 2),
    centre=CLOCK(20, 80),
    width=TIME(0.01, 2, log=True),
)
def gaussian_bolus(p, end):
    path = Path(end, 0)
    path.follow(lambda t: p.dose * math.erfc((p.centre - t) / (p.width * math.sqrt(2))) / 2)
    return path


@specimen(
    "level",
    15,
    level=LEVEL(0),
    drink=LEVEL(0.5, 1.2),
    clearance=SPEED(0.3, 0.8),
    first=CLOCK(0.5, 2),
    interval=TIME(2.5, 4),
)
def alcohol(p, end):
    path = Path(end, 0)
    path.follow(lambda s: 0, p.first)
    while path.going:
        path.jump("drinks", path.y[0] + p.drink)
        path.follow(lambda s, level=path.y[0]: max(0, level - p.clearance * s), p.interval)
    return path


@specimen(
    "mrna protein",
    120,
    mrna=LEVEL(0),
    protein=LEVEL(0),
    dawn=CLOCK(1, 11),
    day=TIME(22, 26),
    induction=SPEED(0.5, 2),
    decay=RATE(0.1, 1),
    turnover=RATE(0.05, 0.2),
)
def circadian_light(p, end):
    def rates(is_day):
        def both(t, mrna, protein):
            light = is_day * np.sin(2 * np.pi * (t - p.dawn) / p.day)
            return p.induction * light - p.decay * mrna, p.turnover * (mrna - protein)

        return both

    path = Path(end, 0, 0)
    for dawn in np.arange(p.dawn, end + p.day, p.day):
        path.flow(rates(False), until=dawn)
        path.flow(rates(True), until=dawn + p.day / 2)
    return path


@specimen(
    "pressure",
    100,
    pressure=LEVEL(0.25, 0.4),
    most=LEVEL(1),
    upper=LEVEL(0.55, 0.62),
    lower=LEVEL(0.17, 0.2),
    swing=LEVEL(0.02, 0.05),
    rise=TIME(16, 19),
    fall=TIME(3.5, 4.5),
    day=TIME(24),
    t0=CLOCK(0),
)
def sleep_cycle(p, end):
    def rhythm(t):
        return p.swing * np.sin(2 * np.pi * t / p.day)

    path = Path(end, p.pressure)
    while path.going:
        path.flow(lambda t, s: (p.most - s) / p.rise, lambda t, s: s - p.upper - rhythm(t))
        path.jump("sleep", *path.y)
        path.flow(lambda t, s: -s / p.fall, lambda t, s: p.lower + rhythm(t) - s)
        path.jump("wake", *path.y)
    return path


@specimen(
    "mass",
    180,
    mass=LEVEL(0.8, 1.2),
    growth=RATE(0.015, 0.025),
    critical=LEVEL(1.3, 1.6),
    delay=TIME(5, 20),
    division=CLOCK(-1),
)
def cell_cycle(p, end):
    path = Path(end, p.mass)
    while path.going:
        (mass,) = path.y
        path.follow(relax(mass, 0, -1 / p.growth), np.log(p.critical / mass) / p.growth + p.delay)
        path.jump("divide", path.y[0] / 2)
    return path


@specimen(
    "a b",
    3,
    a=LEVEL(0),
    b=LEVEL(0),
    synthesis=SPEED(1.8, 2.5),
    decay=RATE(0.8, 1.2),
    needed=LEVEL(0.2, 0.6),
    cap_a=LEVEL(0.8, 1.2),
    cap_b=LEVEL(0.4, 1.2),
)
def gene_switches(p, end):
    goal, tau = p.synthesis / p.decay, 1 / p.decay
    rise, wait = relax(0, goal, tau), time_to_relax(0, goal, tau, p.needed)
    path = Path(end, 0, 0)
    path.follow(lambda t: (min(rise(t), p.cap_a), np.clip(rise(t - wait), 0, p.cap_b)))
    return path


@specimen(
    "susceptible infected",
    120,
    susceptible=LEVEL(0.99),
    infected=LEVEL(0.005, 0.02),
    free=Dimension(-1, -1)(0.3, 0.5),
    restricted=Dimension(-1, -1)(0.02, 0.08),
    recovery=RATE(0.09, 0.12),
    cap=LEVEL(0.08, 0.15),
)
def lockdown(p, end):
    def free(t, s, i):
        return -p.free * s * i, (p.free * s - p.recovery) * i

    path = Path(end, p.susceptible, p.infected)
    path.flow(free, lambda t, s, i: i - p.cap)
    left, cases = path.y[0], p.recovery * p.cap
    path.follow(lambda s: (left - cases * s, p.cap), (left - p.recovery / p.free) / cases)
    path.flow(free)
    return path


@specimen(
    "pests",
    12,
    pests=LEVEL(0.05, 0.3),
    growth=RATE(0.8, 1.5),
    capacity=LEVEL(1),
    threshold=LEVEL(0.5, 0.8),
    kill=NUMBER(0.5, 0.9),
)
def pest_control(p, end):
    path = Path(end, p.pests)
    while path.going:
        # The reciprocal of a logistic population relaxes exponentially.
        motion = 1 / path.y[0], 1 / p.capacity, 1 / p.growth
        length = time_to_relax(*motion, 1 / p.threshold)
        path.follow(lambda s, motion=motion: 1 / relax(*motion)(s), length)
        path.jump("spray", p.threshold * (1 - p.kill))
    return path


@specimen(
    "p",
    4,
    p=LEVEL(60, 90),
    peak=LEVEL(110, 140),
    beat=TIME(0.6, 1),
    valve=TIME(0.01, 0.05),
    runoff=TIME(1, 2),
    t0=CLOCK(0),
)
def aortic_valve(p, end):
    def ventricle(t):
        return p.peak * np.sin(np.pi * t / p.beat) ** 4

    return through_a_valve(Path(end, p.p), ventricle, p.valve, p.runoff)
