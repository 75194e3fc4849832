"""Threads that really run at once, as they do in a free-threaded Python."""

import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor

from models import example

THREADS = 4


def on_threads(job):
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(job, range(THREADS)))


if sysconfig.get_config_var("Py_GIL_DISABLED"):

    def test_importing_leaves_the_gil_off():
        script = "import sys, cellml_reset; assert not sys._is_gil_enabled()"
        subprocess.run([sys.executable, "-c", script], check=True)


def test_threads_share_a_model():
    model = example("izhikevich")
    expected = model.simulate(end=100).events
    assert on_threads(lambda _: model.simulate(end=100).events) == [expected] * THREADS


def test_a_shared_instance_gives_the_right_answer_or_refuses():
    instance = example("izhikevich").instance()
    start = instance.start()
    states = [start + k for k in range(THREADS)]
    expected = [instance.rates(0, y).tolist() for y in states]

    def job(k):
        answered = 0
        while answered < 5000:
            try:
                used = instance.copy() if answered % 50 == 0 else instance
                assert used.rates(0, states[k]).tolist() == expected[k]
                answered += 1
            except RuntimeError as error:
                assert "another thread" in str(error) or "middle of a call" in str(error)

    on_threads(job)
