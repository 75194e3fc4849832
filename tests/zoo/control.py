"""Relays, controllers, converters and tanks."""

import itertools

import numpy as np
from automaton import Path, relax, time_to_relax
from mechanics import thrown
from specimen import ACCELERATION, CLOCK, LEVEL, NUMBER, RATE, SPEED, TIME, Dimension, specimen


@specimen(
    "temperature",
    120,
    temperature=LEVEL(12, 18),
    outside=LEVEL(0, 10),
    power=LEVEL(28, 35),
    tau=TIME(50, 90),
    low=LEVEL(18, 19),
    high=LEVEL(21, 22),
)
def thermostat(p, end):
    path = Path(end, p.temperature)
    while path.going:
        for goal, level, rule in (p.outside + p.power, p.high, "off"), (p.outside, p.low, "on"):
            (now,) = path.y
            path.follow(relax(now, goal, p.tau), time_to_relax(now, goal, p.tau, level))
            path.jump(rule, level)
    return path


@specimen(
    "x",
    15,
    x=LEVEL(0.3, 2),
    speed=SPEED(0.6, 0.85),
    amplitude=LEVEL(1),
    omega=RATE(1, 1.2),
    t0=CLOCK(0),
)
def relay_tracker(p, end):
    def goal(t):
        return p.amplitude * np.sin(p.omega * t)

    def chase(way):
        path.flow(lambda t, x: way * p.speed, lambda t, x: way * (x - goal(t)))

    # The sine is slow enough between these phases of each half turn.
    slow = np.arccos(p.speed / (p.amplitude * p.omega))
    path, way = Path(end, p.x), -1
    while path.going:
        chase(way)
        phase = p.omega * path.t % np.pi
        if slow < phase < np.pi - slow:
            path.follow(lambda s, t=path.t: goal(t + s), (np.pi - slow - phase) / p.omega)
        way = np.sign(np.cos(p.omega * path.t))
    return path


@specimen(
    "x v",
    6,
    x=LEVEL(0.5, 1.2),
    v=SPEED(0),
    c=RATE(0.5, 1),
    limit=ACCELERATION(2, 3),
    disturbance=ACCELERATION(0.2, 0.7),
    omega=RATE(2, 6),
    onset=CLOCK(0),
)
def sliding_control(p, end):
    path = Path(end, p.x, p.v)
    path.flow(
        lambda t, x, v: (v, p.disturbance * np.sin(p.omega * t) - p.limit),
        lambda t, x, v: -v - p.c * x,
    )
    path.follow(relax(path.y, 0, 1 / p.c))
    return path


@specimen(
    "x y",
    10,
    x=LEVEL(0.1, 0.6),
    y=LEVEL(0),
    radius=LEVEL(1),
    swell=LEVEL(0, 0.4),
    omega=RATE(1, 3),
    gain=RATE(0.7, 1.5),
    t0=CLOCK(0),
)
def breathing_circle(p, end):
    def formula(t):
        r = min(p.x * np.exp(p.gain * t), p.radius + p.swell * np.sin(p.gain * t))
        return r * np.cos(p.omega * t), r * np.sin(p.omega * t)

    path = Path(end, p.x, p.y)
    path.follow(formula)
    return path


def top_speed(p):
    return np.sqrt(2 * p.x / (1 / p.limit + 1 / p.braking))


@specimen(
    "x v",
    lambda p: top_speed(p) * (1 / p.limit + 0.9 / p.braking),
    x=LEVEL(0.5, 2),
    v=SPEED(0),
    limit=ACCELERATION(1, 2),
    braking=ACCELERATION(0.2, 0.9),
)
def braking_curve(p, end):
    path = Path(end, p.x, 0)
    path.follow(thrown(p.x, 0, -p.limit), top_speed(p) / p.limit)
    path.follow(thrown(*path.y, p.braking))
    return path


@specimen(
    "y integral",
    14,
    y=LEVEL(0),
    integral=LEVEL(0),
    target=LEVEL(1.5, 3),
    later_target=LEVEL(0.3, 0.7),
    change=CLOCK(4, 7),
    kp=NUMBER(0.3, 0.8),
    ki=RATE(0.7, 1.2),
    limit=LEVEL(1),
    tau=TIME(0.7, 1.2),
)
def anti_windup(p, end):
    def rates(target, ki):
        return lambda t, y, i: ((p.kp * (target - y) + i - y) / p.tau, ki * (target - y))

    path = Path(end, p.y, p.integral)
    path.flow(rates(p.target, p.ki), lambda t, y, i: i - p.limit)
    path.flow(rates(p.target, 0), until=p.change)
    path.flow(rates(p.later_target, p.ki))
    return path


@specimen(
    "x u",
    4,
    x=LEVEL(0.5, 2),
    u=SPEED(0),
    growth=RATE(0.3, 0.8),
    gain=RATE(1, 2),
    period=TIME(0.2, 0.5),
    t0=CLOCK(0),
)
def sampled_control(p, end):
    path = Path(end, p.x, p.u)
    while path.going:
        x, u = path.y[0], -p.gain * path.y[0]
        path.jump("sample", x, u)
        path.follow(relax(path.y, np.array([-u / p.growth, u]), -1 / p.growth), p.period)
    return path


@specimen(
    "current voltage",
    80,
    current=LEVEL(0),
    voltage=LEVEL(4, 6),
    supply=LEVEL(12),
    L=TIME(15, 25),
    C=TIME(15, 30),
    R=NUMBER(15, 30),
    period=TIME(8, 12),
    duty=NUMBER(0.2, 0.35),
    onset=CLOCK(0),
)
def buck_converter(p, end):
    def conducting(source):
        return lambda t, i, v: ((source - v) / p.L, (i - v / p.R) / p.C)

    path = Path(end, p.current, p.voltage)
    for began in np.arange(0, end, p.period):
        path.flow(conducting(p.supply), until=began + p.duty * p.period)
        path.flow(conducting(0), lambda t, i, v: -i, until=began + p.period)
        path.follow(relax(path.y, 0, p.R * p.C), began + p.period - path.t)
    return path


@specimen(
    "current voltage",
    80,
    current=LEVEL(1, 1.3),
    voltage=LEVEL(13.5, 14.5),
    supply=LEVEL(10),
    L=TIME(90, 120),
    C=TIME(15, 30),
    R=NUMBER(13, 15),
    peak=LEVEL(1.5, 1.7),
    period=TIME(9, 11),
    t0=CLOCK(0),
)
def boost_converter(p, end):
    path = Path(end, p.current, p.voltage)
    for tick in np.arange(0, end, p.period) + p.period:
        charging = lambda t, i, v: (p.supply / p.L, -v / (p.R * p.C))  # noqa: E731
        if path.flow(charging, lambda t, i, v: i - p.peak, until=tick) is not None:
            path.jump("open", *path.y)
            path.flow(lambda t, i, v: ((p.supply - v) / p.L, (i - v / p.R) / p.C), until=tick)
    return path


def through_a_valve(path, source, filling, draining):
    """One state, which starts with the valve shut."""
    while path.going:
        path.flow(lambda t, v: -v / draining, lambda t, v: source(t) - v)
        path.flow(lambda t, v: (source(t) - v) / filling - v / draining, lambda t, v: v - source(t))
    return path


@specimen(
    "v",
    30,
    v=LEVEL(1, 5),
    crest=LEVEL(8, 12),
    omega=RATE(0.8, 1.2),
    charging=TIME(0.05, 0.5),
    draining=TIME(20, 100),
    t0=CLOCK(0),
)
def rectifier(p, end):
    path = Path(end, p.v)
    return through_a_valve(path, lambda t: p.crest * np.sin(p.omega * t), p.charging, p.draining)


@specimen("h", 5, h=LEVEL(0.5, 1), full=LEVEL(1), outflow=SPEED(0.5, 2))
def draining_tank(p, end):
    path, fall = Path(end, p.h), p.outflow / (2 * np.sqrt(p.full))
    path.follow(lambda s: (np.sqrt(p.h) - fall * s) ** 2, np.sqrt(p.h) / fall)
    path.follow(lambda s: 0)
    return path


@specimen(
    "h", 15, h=LEVEL(0.1, 0.9), brim=LEVEL(1), flow=SPEED(0.8, 2), omega=RATE(0.8, 1.2), t0=CLOCK(0)
)
def overflowing_tank(p, end):
    def half_tide(h, way):
        return lambda s: np.clip(h + way * p.flow / p.omega * (1 - np.cos(p.omega * s)), 0, p.brim)

    path, ways = Path(end, p.h), itertools.cycle([1, -1])
    while path.going:
        path.follow(half_tide(*path.y, next(ways)), np.pi / p.omega)
    return path


@specimen(
    "upper lower",
    12,
    upper=LEVEL(0.4, 0.6),
    lower=LEVEL(0.2, 0.35),
    pump=SPEED(0.55, 0.65),
    outlet=Dimension(0.5, -1)(0.6),
    low=LEVEL(0.48, 0.5),
    high=LEVEL(0.55, 0.6),
)
def two_tanks(p, end):
    def rates(inflow):
        return lambda t, a, b: (inflow - p.outlet * a**0.5, p.outlet * (a**0.5 - b**0.5))

    path = Path(end, p.upper, p.lower)
    while path.going:
        path.flow(rates(p.pump), lambda t, a, b: b - p.high)
        path.jump("off", *path.y)
        path.flow(rates(0), lambda t, a, b: p.low - b)
        path.jump("on", *path.y)
    return path
