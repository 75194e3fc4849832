"""Impacts, walkers and dry friction."""

import numpy as np
from automaton import Path
from specimen import ACCELERATION, CLOCK, LEVEL, NUMBER, RATE, SPEED, Dimension, specimen

FALLING = {"h": LEVEL(1, 2), "v": SPEED(0), "g": ACCELERATION(9, 10)}


def thrown(x, v, acceleration):
    return lambda s: (x + v * s + acceleration * s**2 / 2, v + acceleration * s)


def swinging(x, v, omega, centre=0):
    def formula(s):
        cos, sin = np.cos(omega * s), np.sin(omega * s)
        return centre + (x - centre) * cos + v / omega * sin, v * cos - (x - centre) * omega * sin

    return formula


def coasting(y):
    """The positions are followed by as many speeds."""
    x, v = np.split(y, 2)
    return lambda s: (*(x + v * s), *v)


def most_of_the_bounces(p):
    return 0.75 * np.sqrt(2 * p.h / p.g) * (1 + p.e) / (1 - p.e)


@specimen("h v", most_of_the_bounces, **FALLING, e=NUMBER(0.6, 0.85))
def bouncing_ball(p, end):
    path = Path(end, p.h, p.v)
    while path.going:
        h, v = path.y
        path.follow(thrown(h, v, -p.g), (v + np.sqrt(v**2 + 2 * p.g * h)) / p.g)
        path.jump("bounce", 0, -p.e * path.y[1])
    return path


@specimen(
    "h v",
    3.5,
    **FALLING,
    e=NUMBER(0.85, 0.95),
    stroke=LEVEL(0.01, 0.03),
    omega=RATE(3, 5),
    t0=CLOCK(0),
)
def shaken_ball(p, end):
    path = Path(end, p.h, p.v)
    while path.going:
        path.flow(lambda t, h, v: (v, -p.g), lambda t, h, v: p.stroke * np.sin(p.omega * t) - h)
        table = p.stroke * p.omega * np.cos(p.omega * path.t)
        path.jump("bounce", path.y[0], table - p.e * (path.y[1] - table))
    return path


@specimen(
    "x v",
    18,
    x=LEVEL(-3, -2),
    v=SPEED(0),
    omega=RATE(0.8, 1.2),
    stop=LEVEL(0, 0.5),
    e=NUMBER(0.8, 1),
)
def impact_oscillator(p, end):
    path = Path(end, p.x, p.v)
    while path.going:
        x, v = path.y
        phase, reach = np.arctan2(-v / p.omega, x), np.hypot(x, v / p.omega)
        length = (-np.arccos(p.stop / reach) - phase) % (2 * np.pi) / p.omega
        path.follow(swinging(x, v, p.omega), length)
        path.jump("impact", p.stop, -p.e * path.y[1])
    return path


@specimen(
    "x y u v",
    5,
    x=LEVEL(0.5, 1.5),
    y=LEVEL(2),
    u=SPEED(0),
    v=SPEED(-1.2, -0.8),
    ratio=NUMBER(5, 100),
)
def colliding_blocks(p, end):
    path = Path(end, p.x, p.y, p.u, p.v)
    while path.going:
        x, y, u, v = path.y
        path.follow(coasting(path.y), (y - x) / (u - v) if u > v else np.inf)
        x, y, u, v = path.y
        centre = (u + p.ratio * v) / (1 + p.ratio)
        u, v = 2 * centre - u, 2 * centre - v
        path.jump("clack", x, y, u, v)
        path.follow(coasting(path.y), -x / u if u < 0 else np.inf)
        path.jump("wall", 0, path.y[1], -u, v)
    return path


@specimen(
    "a b c u v w",
    5,
    a=LEVEL(0, 0.5),
    b=LEVEL(1),
    c=LEVEL(1),
    u=SPEED(1, 2),
    v=SPEED(0),
    w=SPEED(0),
    wall=LEVEL(1.5, 2),
)
def newtons_cradle(p, end):
    path, out = Path(end, p.a, p.b, p.c, p.u, 0, 0), (p.wall - p.c) / p.u
    path.follow(coasting(path.y), (p.b - p.a) / p.u)
    path.jump(None, p.b, p.b, p.c, 0, 0, p.u)
    path.follow(coasting(path.y), out)
    path.jump("rebound", p.b, p.b, p.wall, 0, 0, -p.u)
    path.follow(coasting(path.y), out)
    path.jump(None, p.b, p.b, p.c, -p.u, 0, 0)
    path.follow(coasting(path.y))
    return path


@specimen("h v", 4, **FALLING, leg=LEVEL(0.5), omega=RATE(10, 100, log=True))
def hopper(p, end):
    speed, sag = np.sqrt(2 * p.g * (p.h - p.leg)), p.g / p.omega**2
    stance = 2 * (np.pi - np.arctan2(speed / p.omega, sag)) / p.omega
    path = Path(end, p.h, 0)
    path.follow(thrown(p.h, 0, -p.g), speed / p.g)
    while path.going:
        path.follow(swinging(p.leg, -speed, p.omega, p.leg - sag), stance)
        path.follow(thrown(p.leg, speed, -p.g), 2 * speed / p.g)
    return path


@specimen("x v", 10, x=LEVEL(0), v=SPEED(0.7, 1.5), play=LEVEL(0.3, 1), omega=RATE(2, 30, log=True))
def backlash(p, end):
    path, side = Path(end, p.x, p.v), 1
    while path.going:
        x = path.y[0]
        path.follow(thrown(x, side * p.v, 0), (p.play - side * x) / p.v)
        path.follow(swinging(side * p.play, side * p.v, p.omega, side * p.play), np.pi / p.omega)
        side = -side
    return path


@specimen(
    "tilt spin",
    5,
    tilt=LEVEL(0.12, 0.18),
    spin=SPEED(0),
    slenderness=LEVEL(0.25),
    p=RATE(1.5, 2.2),
    e=NUMBER(0.88, 0.96),
)
def rocking_block(p, end):
    def on_corner(side):
        return (
            lambda t, tilt, spin: (spin, p.p**2 * (tilt - side * p.slenderness)),
            lambda t, tilt, spin: -side * tilt,
        )

    path, side = Path(end, p.tilt, p.spin), 1
    while path.going:
        path.flow(*on_corner(side))
        path.jump("impact" if side > 0 else "impact_back", 0, p.e * path.y[1])
        side = -side
    return path


@specimen(
    "angle spin",
    4,
    angle=NUMBER(0),
    spin=RATE(1, 2.5),
    slope=NUMBER(0.18, 0.25),
    half_gap=NUMBER(0.3, 0.36),
    gravity_over_leg=Dimension(time=-2)(9, 11),
)
def rimless_wheel(p, end):
    path = Path(end, p.angle, p.spin)
    while path.going:
        path.flow(
            lambda t, angle, spin: (spin, p.gravity_over_leg * np.sin(angle)),
            lambda t, angle, spin: angle - p.slope - p.half_gap,
        )
        path.jump("strike", p.slope - p.half_gap, path.y[1] * np.cos(2 * p.half_gap))
    return path


@specimen(
    "x v", 25, x=LEVEL(0.8, 1.2), v=SPEED(0), omega=RATE(0.9, 1.2), friction=ACCELERATION(0.1, 0.3)
)
def coulomb_oscillator(p, end):
    path, held = Path(end, p.x, 0), p.friction / p.omega**2
    while path.going and abs(x := path.y[0]) > held:
        path.follow(swinging(x, 0, p.omega, np.sign(x) * held), np.pi / p.omega)
    path.follow(thrown(path.y[0], 0, 0))
    return path


@specimen(
    "x v",
    30,
    x=LEVEL(0),
    v=SPEED(0),
    belt=SPEED(0.15, 0.3),
    omega=RATE(0.9, 1.2),
    grip=ACCELERATION(0.8, 1.2),
    weakening=Dimension(-1, 1)(2, 4),
)
def stick_slip(p, end):
    def slipping(t, x, v):
        return v, p.grip / (1 + p.weakening * (p.belt - v)) - p.omega**2 * x

    path = Path(end, p.x, p.v)
    while path.going:
        path.flow(slipping, lambda t, x, v: v - p.belt)
        x = path.y[0]
        assert not path.going or abs(x) * p.omega**2 < p.grip
        path.follow(thrown(x, p.belt, 0), (p.grip / p.omega**2 - x) / p.belt)
    return path


@specimen(
    "lower upper",
    5,
    lower=SPEED(0),
    upper=SPEED(0),
    ramp=Dimension(1, -3)(0.8, 1.5),
    floor_grip=ACCELERATION(0.5, 1.5),
    grip=ACCELERATION(0.2, 0.8),
    t0=CLOCK(0),
)
def stacked_blocks(p, end):
    path = Path(end, 0, 0)
    path.follow(lambda s: (0, 0), p.floor_grip / p.ramp)
    path.follow(lambda s: [p.ramp * s**2 / 4] * 2, 2 * p.grip / p.ramp)
    v = path.y[0]
    path.follow(lambda s: (v + p.grip * s + p.ramp * s**2 / 2, v + p.grip * s))
    return path


@specimen(
    "x1 x2 x3 v1 v2 v3",
    25,
    **dict.fromkeys(["x1", "x2", "x3"], LEVEL(0)),
    **dict.fromkeys(["v1", "v2", "v3"], SPEED(-0.5, 0.5)),
    **dict.fromkeys(["grip1", "grip2", "grip3"], ACCELERATION(0.3, 0.6)),
    pull=SPEED(0.2, 0.4),
    omega=RATE(0.9, 1.2),
    t0=CLOCK(0),
)
def block_train(p, end):
    grips = np.array([p.grip1, p.grip2, p.grip3])
    path = Path(end, p.x1, p.x2, p.x3, p.v1, p.v2, p.v3)
    ways = np.sign(path.y[3:])  # 0 for a block that sticks

    def springs(t, x1, x2, x3, *_):
        return p.omega**2 * np.array([p.pull * t - 2 * x1 + x2, x1 - 2 * x2 + x3, x2 - x3])

    def rates(t, *y):
        return *y[3:], *(abs(ways) * springs(t, *y) - ways * grips)

    def guard(i):
        return lambda t, *y: -ways[i] * y[3 + i] if ways[i] else abs(springs(t, *y)[i]) - grips[i]

    while (i := path.flow(rates, *map(guard, range(3)))) is not None:
        force = springs(path.t, *path.y)[i]
        ways[i] = 0 if ways[i] and abs(force) < grips[i] else np.sign(force)
        path.y[3 + i] = 0
    return path
