"""Sends a spike down two axons in NEURON: one has its own hh, and the other a model of ours.

Compile cellml.mod first, and run this in the folder where that was done:

    nrnivmodl -incflags "$(pkg-config --cflags cellml-reset)" \\
        -loadflags "$(pkg-config --libs cellml-reset)" examples/neuron
    python examples/neuron/axon.py >spike.csv
"""

from importlib import import_module
from pathlib import Path
from typing import Any

h = import_module("neuron").h  # It has no types to check against.
SEGMENTS = 21


def make_axon(mechanism: str) -> tuple[Any, Any, Any]:
    """The section, a stimulus at one end, and a record of the voltage at the other."""
    axon = h.Section(name=mechanism)
    axon.L, axon.diam, axon.nseg = 2000, 2, SEGMENTS
    axon.insert(mechanism)
    stimulus = h.IClamp(axon(0))
    stimulus.delay, stimulus.dur, stimulus.amp = 1, 0.5, 1
    return axon, stimulus, h.Vector().record(axon(1)._ref_v)


def main() -> None:
    theirs, ours = make_axon("hh"), make_axon("cellml")
    h.usetable_hh = 0
    ours[0](0.5).cellml.load(str(Path(__file__).with_name("squid.cmr")), "V", SEGMENTS)
    for number, segment in enumerate(ours[0]):
        segment.cellml.number = number
    times = h.Vector().record(h._ref_t)
    h.finitialize(-65)
    while h.t < 15:
        h.fadvance()
    print("time,hh,cellml")
    for row in zip(times, theirs[2], ours[2], strict=True):
        print(",".join(f"{value:.9f}" for value in row))


if __name__ == "__main__":
    main()
