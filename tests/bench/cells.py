"""Published models beside the C that libCellML generates for them."""

import subprocess
from functools import partial

import numpy as np
from common import Unmeasurable, best_times, geometric_mean, print_table, require_agreement
from ours import COMMAND, Subject
from peers import EULER_STEPS


def compare(unit, measure, models):
    """`measure` gives our time and the two peers'. Returns the mean speed beside each peer."""
    times = np.array([measure(model) for model in models])
    ratios = times[:, 1:] / times[:, :1]
    headings = [
        "model",
        f"ours ({unit})",
        "-O2",
        "fast-math",
        "speed beside -O2",
        "beside fast-math",
    ]
    print_table(headings, [[m.name, *t, *r] for m, t, r in zip(models, times, ratios, strict=True)])
    return [geometric_mean(column) for column in ratios.T]


class Layout:
    """Between libCellML's state vectors and ours."""

    def __init__(self, subject, model):
        places, scales = zip(*map(subject.find_state, model.plain.states), strict=True)
        self.places, self.scales = np.array(places), np.array(scales)

    def to_ours(self, rows):
        return np.ascontiguousarray((rows / self.scales)[..., np.argsort(self.places)])

    def to_theirs(self, rows):
        return rows[..., self.places] * self.scales


def time_beside_peers(model, y, job, rates_of_job, rounds, repeats):
    """In nanoseconds a cell. `job` and the peers compute the rates at `y`, `rounds` times."""
    jobs = [job]
    job()
    rates = np.zeros_like(y)
    for peer in model.plain, model.fast:
        jobs.append(partial(peer.rates, 0.0, y, rates, rounds))
        jobs[-1]()
        require_agreement(f"the rates of {model.name}", rates_of_job(), rates, 1e-7)
    return best_times(jobs, repeats) * 1e9 / (rounds * len(y))


def time_rates(model, portable=False):
    rounds = 100
    with Subject(model.path, model.plain.time, portable=portable) as subject:
        layout = Layout(subject, model)
        y = layout.to_ours(model.points)
        rates = np.zeros_like(y)
        job = partial(subject.run, "rates", 0.0, y, rates, len(y), rounds)
        result = partial(layout.to_theirs, rates)
        return time_beside_peers(model, model.points, job, result, rounds, 30)


def time_batch(count, model):
    with Subject(model.path, model.plain.time) as subject:
        layout = Layout(subject, model)
        copies = count // len(model.points)
        y = np.tile(layout.to_ours(model.points).T.copy(), copies)
        rates = np.zeros_like(y)
        subject.run("new_batch", count, None, None, rates)
        job = partial(subject.run, "batch_rates", 0.0, y, rates)
        result = partial(layout.to_theirs, rates.T)
        theirs = np.tile(model.points, (copies, 1))
        return time_beside_peers(model, theirs, job, result, 1, max(2, 300_000 // count))


def batch(count, models):
    return compare("ns a cell", partial(time_batch, count), models)


def time_batch_both_ways(model, count=10_000):
    """In nanoseconds a cell: the portable evaluator, and native code."""
    with Subject(model.path, portable=True) as slow, Subject(model.path) as native:
        if not native.is_native():
            raise Unmeasurable("there is no native code here")
        points = Layout(native, model).to_ours(model.points)
        y = np.tile(points.T.copy(), count // len(points))
        rates = np.zeros((2, *y.shape))
        jobs = []
        for subject, its_rates in zip([slow, native], rates, strict=True):
            subject.run("new_batch", count, None, None, its_rates)
            jobs.append(partial(subject.run, "batch_rates", 0.0, y, its_rates))
        times = best_times(jobs, 15) * 1e9 / count
        require_agreement(f"the rates of {model.name}", rates[0].T, rates[1].T, 1e-7)
        return times


def portable(models):
    lines = []
    for model in models:
        ours, gcc, _ = time_rates(model, portable=True)
        in_batch, native = time_batch_both_ways(model)
        lines.append([model.name, ours, gcc, ours / gcc, in_batch, native, in_batch / native])
    headings = ["model", "one cell (ns)", "-O2", "ratio", "in a batch (ns)", "native", "ratio"]
    print_table(headings, lines)
    return {
        "one cell, beside -O2": [geometric_mean(line[3] for line in lines)],
        "a batch, beside native code": [geometric_mean(line[6] for line in lines)],
    }


def time_euler(model):
    step = model.euler_step
    command = [COMMAND, "run", model.path, "--solver", "euler", "--lazy", "--step", repr(step)]
    command += ["--end", repr(step * EULER_STEPS), "--time", model.plain.time]
    command += ["--columns", ",".join(model.plain.states)]

    def with_command():
        rows = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        return np.array(rows.splitlines()[-1].split(",")[1:], dtype=float)

    def with_peer(peer):
        return peer.euler(peer.start(), step, 0, EULER_STEPS)

    jobs = [with_command, partial(with_peer, model.plain), partial(with_peer, model.fast)]
    ours, *theirs = (job() for job in jobs)
    sizes = np.abs(model.points).max(axis=0)
    require_agreement(f"the last states of {model.name}", ours, np.array(theirs), 1e-7, sizes)
    return best_times(jobs, 3) * 1e3


def time_loading(model):
    def first_rates():
        with Subject(model.path, model.plain.time) as subject:
            subject.run("rates", 0.0, subject.y, np.zeros_like(subject.y), 1, 1)

    # The peers take a thousand times the clock's resolution, and are built once.
    return [
        1e3 * best_times([first_rates], 10)[0],
        1e3 * model.plain.seconds,
        1e3 * model.fast.seconds,
    ]


rates = partial(compare, "ns", time_rates)
euler = partial(compare, "ms", time_euler)
loading = partial(compare, "ms", time_loading)
