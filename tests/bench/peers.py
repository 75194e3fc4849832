"""A published model as the peers see it: libCellML's C, and what Myokit can tell of it."""

import tempfile
from functools import cached_property
from pathlib import Path

import libcellml
import myokit
import myokit.formats
import myokit.lib.guess
import numpy as np
from common import FAST, HERE, PLAIN, Unmeasurable, compile_object, cpu_seconds, link

EULER_STEPS = 800_000
POINTS = 100


def full_name(variable):
    return f"{variable.parent().name()}.{variable.name()}"


def parse(path):
    return libcellml.Parser(False).parseModel(path.read_text(encoding="utf-8"))


class Source:
    """The C that libCellML generates for a file, and how long that took."""

    def __init__(self, path):
        began = cpu_seconds()
        document, analyser = parse(path), libcellml.Analyser()
        analyser.analyseModel(document)
        if analyser.errorCount():
            raise Unmeasurable(f"libCellML refuses {path}: {analyser.error(0).description()}")
        model, generator = analyser.analyserModel(), libcellml.Generator()
        self.header = generator.interfaceCode(model)
        self.code = generator.implementationCode(model)
        self.seconds = cpu_seconds() - began
        self.time = full_name(model.voi().variable())
        self.states = [full_name(model.state(i).variable()) for i in range(model.stateCount())]


class Generated:
    """That C compiled, and how long it took from the file to the first call."""

    def __init__(self, source, flags):
        self.time, self.states = source.time, source.states
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            loops = compile_object(HERE / "generated.c", flags, folder)
            began = cpu_seconds()
            (folder / "model.h").write_text(source.header)
            (folder / "model.c").write_text(source.code)
            self.library = link([compile_object(folder / "model.c", flags, folder), loops], folder)
            self.start()
            self.seconds = source.seconds + cpu_seconds() - began

    def start(self):
        y, self.first_rates = np.zeros((2, len(self.states)))
        if not self.library.call("peer_start", y, self.first_rates):
            raise MemoryError
        return y

    def rates(self, t, y, rates, rounds):
        self.library.call("peer_rates", t, y, rates, len(y), rounds, returns=None)

    def euler(self, y, step, first, count):
        self.library.call("peer_euler", y, np.zeros_like(y), step, first, count, returns=None)
        return y


class Model:
    """A paced cardiac cell. Each part is made when a row first needs it."""

    def __init__(self, path):
        self.path, self.name = path, path.stem

    @cached_property
    def source(self):
        return Source(self.path)

    @cached_property
    def plain(self):
        return Generated(self.source, PLAIN)

    @cached_property
    def fast(self):
        return Generated(self.source, FAST)

    @cached_property
    def in_myokit(self):
        return myokit.formats.importer("cellml").model(str(self.path))

    @cached_property
    def second(self):
        """In the model's units of time."""
        return float(myokit.Unit.conversion_factor("s", self.in_myokit.time_unit()))

    @cached_property
    def voltage(self):
        return myokit.lib.guess.membrane_potential(self.in_myokit).qname()

    @cached_property
    def euler_step(self):
        """About 1 µs, which is stable, and a power of two, so that both sides' times are exact."""
        return float(2 ** np.round(np.log2(1e-6 * self.second)))

    @cached_property
    def points(self):
        """States spread over a beat, a row for each."""
        y, stride = self.plain.start(), EULER_STEPS // POINTS
        firsts = range(0, EULER_STEPS, stride)
        return np.array([self.plain.euler(y, self.euler_step, k, stride).copy() for k in firsts])
