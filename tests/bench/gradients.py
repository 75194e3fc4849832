"""How time and memory grow with the number of sensitivities, and their cost beside Myokit's.

Needs cellml_reset and myokit, and the path of ten Tusscher's model of 2006. The job is dV/dp over
a beat, at rtol 1e-6. Memory is that of a process that loads the model and runs it once, above one
that has no sensitivities. A ratio is our CPU time over Myokit's. Prints Markdown.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import cellml_reset
import numpy as np

VOLTAGE, TIMES = "membrane.V", np.arange(1, 600, 4.0)


def best_time(job, rounds):
    times = []
    for _ in range(rounds):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def choose_names(path, count):
    """The parameters and then the states, and as many added gains as it takes to make the count."""
    variables = cellml_reset.load(path).variables.values()
    homes = [each for each in variables if each.name == each.home and "stim" not in each.name]
    names = [each.name for kind in ("parameter", "state") for each in homes if each.kind == kind]
    states = [each.name for each in homes if each.kind == "state"]
    gains = [f"gain{i}" for i in range(count - len(names))]
    lines = [f"var {gain} = 1" for gain in gains]
    for i, state in enumerate(states[: len(gains)]):
        lines.append(f"ode({state}) = {'*'.join(gains[i :: len(states)])}*old(ode({state}))")
    return (names + gains)[:count], "\n".join(lines) or None


def measure(path, count, rounds):
    names, protocol = choose_names(path, count)
    load = partial(cellml_reset.load, path, protocol=protocol, sensitivities=names)
    run = partial(load().simulate, times=TIMES, columns=[VOLTAGE], progress=False)
    run()
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return best_time(load, 2), best_time(run, rounds), memory


def measure_myokit(path, count, rounds):
    import myokit
    import myokit.formats
    import myokit.lib.guess

    model = myokit.formats.importer("cellml").model(path)
    protocol = myokit.lib.guess.remove_embedded_protocol(model)
    names, _ = choose_names(path, count)
    simulation = myokit.Simulation(model, protocol, sensitivities=([VOLTAGE], names))
    simulation.set_tolerance(1e-8, 1e-6)

    def run():
        simulation.reset()
        simulation.run(TIMES[-1] + 1e-6, log=[VOLTAGE], log_times=TIMES)

    return best_time(run, rounds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    print("| parameters | load, ms | run, ms | for each, ms | memory, MiB |")
    print("| --- | --- | --- | --- | --- |")
    results = {}
    for count in (0, 10, 100):
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            results[count] = pool.submit(measure, options.model, count, options.rounds).result()
        load, run, memory = results[count]
        print(
            f"| {count} | {load * 1e3:.0f} | {run * 1e3:.1f} | {run * 1e3 / (count + 1):.2f} "
            f"| {memory - results[0][2]:.1f} |"
        )
    ratio = results[10][1] / measure_myokit(options.model, 10, options.rounds)
    print(f"\nOur time over Myokit's, for 10 parameters: {ratio:.2f}")


if __name__ == "__main__":
    main()
