"""Three ways to run a paced cell under CVODE. Each is made, and compiled, before it is timed.

`run` goes to the end and keeps nothing; `sample` returns the voltage at SAMPLES even times.
"""

import myokit
import myokit.lib.guess
import numpy as np
from common import Unmeasurable

try:
    import libopencor
except ModuleNotFoundError:  # it needs Python 3.12
    libopencor = None

SAMPLES = 20_011  # a prime, so that they fall on every part of a beat


def tolerances(relative):
    return float(relative), float(relative) / 100


def sample_times(end):
    return np.linspace(0, end, SAMPLES, endpoint=False)


def split_off_stimulus(model):
    """A copy of Myokit's model that a protocol paces, and the protocol's event."""
    paced = model.in_myokit.clone()
    protocol = myokit.lib.guess.remove_embedded_protocol(paced)
    if protocol is None:
        raise Unmeasurable(f"Myokit finds no stimulus in {model.path}")
    return paced, protocol.head()


class Ours:
    name = "ours"

    def __init__(self, model, end, subject):
        self.subject, self.end, self.voltage = subject, end, model.voltage

    def run(self, relative):
        self.subject.simulate([self.end], tolerances(relative))

    def sample(self, relative):
        return self.subject.simulate(sample_times(self.end), tolerances(relative), self.voltage)


class Myokit:
    """At its best: the stimulus is a protocol, so it needs no maximum step."""

    name = "Myokit"

    def __init__(self, model, end):
        self.end, self.voltage = end, model.voltage
        paced, event = split_off_stimulus(model)
        self.simulation = myokit.Simulation(paced, self.pulses_that_happen(model.in_myokit, event))

    def pulses_that_happen(self, model, event):
        """Myokit's protocol overlooks that a model's stimulus may stop."""
        current = myokit.lib.guess.stimulus_current(model)
        stimulus = current.rhs().clone(expand=True, retain=[model.time()])
        time, protocol = myokit.Name(model.time()), myokit.Protocol()
        for start in np.arange(event.start(), self.end, event.period() or self.end):
            if stimulus.eval(subst={time: myokit.Number(start + event.duration() / 2)}) != 0:
                protocol.schedule(event.level(), start, event.duration())
        return protocol

    def run(self, relative, log=myokit.LOG_NONE, times=None):
        self.simulation.reset()
        self.simulation.set_tolerance(*reversed(tolerances(relative)))
        return self.simulation.run(self.end, log=log, log_times=times)

    def sample(self, relative):
        return np.array(self.run(relative, [self.voltage], sample_times(self.end))[self.voltage])


class OpenCOR:
    """It has no stops, so no step may be longer than the stimulus, or it would miss beats."""

    name = "libOpenCOR"

    def __init__(self, model, end):
        self.voltage = model.voltage.replace(".", "/")
        self.file = libopencor.File(str(model.path))
        self.document = libopencor.SedDocument(self.file)
        self.course = self.document.simulations[0]
        self.course.output_end_time = end
        self.course.ode_solver.maximum_step = split_off_stimulus(model)[1].duration()
        self.course.ode_solver.maximum_number_of_steps = 2**31 - 1
        self.instances = {}

    def instance_for(self, relative):
        """An instance keeps the tolerances that it was compiled with."""
        if relative not in self.instances:
            solver = self.course.ode_solver
            solver.relative_tolerance, solver.absolute_tolerance = tolerances(relative)
            self.instances[relative] = self.document.instantiate()
        return self.instances[relative]

    def run(self, relative, outputs=1):
        instance = self.instance_for(relative)
        self.course.number_of_steps = outputs
        instance.run()
        if instance.has_errors:
            raise Unmeasurable(f"libOpenCOR: {instance.errors[0].description}")
        return instance.tasks[0]

    def sample(self, relative):
        task = self.run(relative, SAMPLES)
        names = [task.state_name(i) for i in range(task.state_count)]
        return np.array(task.state(names.index(self.voltage))[:-1])


PEERS = [Myokit, OpenCOR] if libopencor else [Myokit]
