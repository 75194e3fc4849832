"""An importer's calls, one by one, against closed forms."""

import math
from concurrent.futures import ThreadPoolExecutor

import fmpy
import numpy as np
from exporting import EXAMPLES, FmuTest
from fmpy.fmi1 import FMICallException

BALL = EXAMPLES / "models" / "ball.cmr"
FIRST_BOUNCE = math.sqrt(2 / 9.81)
SAWTOOTH = (
    "var x = 0; var n = 0; var k = 1; ode(x) = k; let y = x + n\nwrap: when x > 1: x := 0, n += 1"
)
# Above 0.99 only from 1.43 to 1.71, so that the ends of a long step show nothing.
PEAK = "var x = 0; var v = 1; var n = 0; ode(x) = v; ode(v) = -x\nwhen x > 0.99: n += 1, v *= 1"


class CoSimulation(FmuTest):
    def test_one_long_step_finds_every_event(self):
        for version in (2, 3):
            unit = self.start(self.export_text(PEAK, f"--fmi {version}"))
            unit.doStep(0, 100)
            self.assertEqual(unit.get("n"), 16)

    def test_early_return_is_at_the_event(self):
        unit = self.start(self.export(f"{BALL} --rtol 1e-10"), earlyReturnAllowed=True)
        needs_event_mode, _, is_early, time = unit.doStep(0, 1)
        self.assertEqual((needs_event_mode, is_early), (False, True))
        self.assertAlmostEqual(time, FIRST_BOUNCE, 6)
        self.assertAlmostEqual(unit.get("velocity"), 0.8 * 9.81 * FIRST_BOUNCE, 5)
        self.assertEqual(unit.doStep(time, 1 - time)[2:], (False, 1))

    def test_values_change_in_event_mode(self):
        unit = self.start(self.export_text(SAWTOOTH), earlyReturnAllowed=True, eventModeUsed=True)
        self.assertTrue(unit.doStep(0, 5)[0])
        saved = unit.getFMUState()
        for _ in range(2):
            np.testing.assert_allclose([unit.get(name) for name in "xny"], [1, 0, 1], atol=1e-9)
            unit.enterEventMode()
            unit.updateDiscreteStates()
            self.assertEqual([unit.get(name) for name in "xny"], [0, 1, 1])
            unit.enterStepMode()
            unit.setFMUState(saved)
        unit.freeFMUState(saved)

    def test_parameters_are_tunable(self):
        for version in (2, 3):
            folder = self.export_text("var k = 1; var x = 2*k; ode(x) = k", f"--fmi {version}")
            unit = self.open(folder)
            unit.put("k", 2)
            unit.enterInitializationMode()
            self.assertEqual(unit.get("x"), 4)
            unit.exitInitializationMode()
            unit.doStep(0, 1)
            unit.put("k", -1)
            unit.doStep(1, 1)
            self.assertAlmostEqual(unit.get("x"), 5)
            unit.reset()
            self.assertEqual((unit.get("k"), unit.get("x")), (1, 2))

    def test_an_input_that_crosses_a_test_value_fires_at_the_communication_point(self):
        text = """var u = 0; var crossed = 0; var dose = 0; var x = 1; ode(x) = u
            reset x := 0 when u == 1
            reset crossed := time when u == 1
            when u > 1: dose := u"""
        unit = self.start(self.export_text(text, "--inputs u"))
        unit.doStep(0, 2)
        unit.put("u", 5)
        unit.doStep(2, 1)
        self.assertEqual((unit.get("crossed"), unit.get("dose")), (2, 5))
        self.assertAlmostEqual(unit.get("x"), 5)
        for time, value, crossed in [(3, 2, 2), (4, -1, 4), (5, 0.5, 4)]:
            unit.put("u", value)
            unit.doStep(time, 1)
            self.assertEqual(unit.get("crossed"), crossed)

    def test_an_input_takes_the_place_of_an_equation(self):
        unit = self.start(self.export_text("let u = 7; var x = 0; ode(x) = u", "--inputs u"))
        unit.doStep(0, 1)
        self.assertEqual((unit.get("u"), unit.get("x")), (0, 0))

    def test_once(self):
        text = "var x = 0; ode(x) = 1; var n = 0; reset n := n + 1 when x == 1"
        unit = self.start(self.export_text(text, "--once"))
        unit.doStep(0, 2)
        self.assertEqual(unit.get("n"), 1)

    def test_a_stiff_model(self):
        unit = self.start(self.export_text("var x = 0; ode(x) = -1e9*(x - cos(time))"))
        unit.doStep(0, 10)
        self.assertAlmostEqual(unit.get("x"), math.cos(10), 6)

    def test_instances_share_a_process(self):
        folder = self.export_text(SAWTOOTH)
        units = [self.start(folder) for _ in range(4)]

        def run(k):
            units[k].put("k", k)
            for step in range(200):
                units[k].doStep(step * 0.051, 0.051)
            return units[k].get("y")

        with ThreadPoolExecutor(4) as pool:
            np.testing.assert_allclose(list(pool.map(run, range(4))), np.arange(4) * 10.2)


class ModelExchange(FmuTest):
    def step_to(self, unit, time, *states):
        unit.setTime(time)
        unit.setContinuousStates((fmpy.fmi3.fmi3Float64 * len(states))(*states), len(states))
        return unit.completedIntegratorStep()[0]

    def handle_event(self, unit):
        unit.enterEventMode()
        *_, has_new_states, _, unit.next_event = unit.updateDiscreteStates()
        unit.enterContinuousTimeMode()
        return has_new_states

    def test_time_events_are_announced(self):
        unit = self.start(self.export_text("var n = 0; at 0.5 every 2: n += 1"), True)
        for count, time in enumerate([0.5, 2.5, 4.5]):
            self.assertEqual(unit.next_event, time)
            self.step_to(unit, time)
            self.assertEqual(unit.get("n"), count)
            self.handle_event(unit)
            self.assertEqual(unit.get("n"), count + 1)

    def test_indicators_are_residuals(self):
        unit = self.start(self.export_text("var x = 0; ode(x) = 1 if x < 3 else 2"), True)
        self.assertFalse(self.step_to(unit, 1, 1))
        self.assertEqual(abs(unit.get("event_indicator_1")), 2)

    def test_what_the_signs_missed_is_a_step_event(self):
        unit = self.start(self.export_text(PEAK), True)
        self.assertFalse(self.step_to(unit, 1.3, math.sin(1.3), math.cos(1.3)))
        before = unit.get("event_indicator_1")
        self.assertTrue(self.step_to(unit, 1.8, math.sin(1.8), math.cos(1.8)))
        self.assertGreater(before * unit.get("event_indicator_1"), 0)
        self.handle_event(unit)
        self.assertEqual(unit.get("n"), 1)

    def test_an_event_that_was_overshot_is_carried_out_at_its_own_time(self):
        unit = self.start(self.export_text(SAWTOOTH), True)
        self.assertTrue(self.step_to(unit, 2.25, 2.25))
        self.assertTrue(self.handle_event(unit))
        np.testing.assert_allclose([unit.get("x"), unit.get("n")], [0.25, 2])

    def test_the_cubic_makes_no_event_of_its_own(self):
        text = "var x = 0; var n = 0; ode(x) = 100*(1 - x); when x > 2: n += 1"
        unit = self.start(self.export_text(text), True)
        self.step_to(unit, 1, 1)
        self.handle_event(unit)
        self.assertEqual(unit.get("n"), 0)

    def test_an_importer_may_go_back_into_its_last_step(self):
        unit = self.start(self.export_text(SAWTOOTH), True)
        self.step_to(unit, 1.5, 1.5)
        unit.setTime(0.5)
        self.handle_event(unit)
        np.testing.assert_allclose([unit.get("x"), unit.get("n")], [0.5, 0])

    def test_a_time_event_that_is_a_hair_early_is_carried_out(self):
        text = "var x = 0; ode(x) = 1; var n = 0; at 1 every 1: n += 1"
        unit = self.start(self.export_text(text), True)
        self.step_to(unit, 1 - 1e-15, 1)
        self.handle_event(unit)
        self.assertEqual((unit.get("n"), unit.next_event), (1, 2))

    def test_inputs_move_and_jump(self):
        text = """var u = 0; var x = 0; var seen = 0; var n = 0; ode(x) = u
            reset seen := time when u == 1
            when u > 3: n += 1"""
        signal = np.array([(0, 0), (4, 2), (4, 5), (6, 5)], [("time", float), ("main.u", float)])
        folder = self.export_text(text, "--inputs u")
        for solver in ("CVode", "Euler"):
            last = fmpy.simulate_fmu(
                folder,
                fmi_type="ModelExchange",
                solver=solver,
                stop_time=6,
                input=signal,
                output_interval=0.015,
                step_size=0.015,
            )[-1]
            self.assertAlmostEqual(
                last["main.seen"], 2, delta=1e-6 if solver == "CVode" else 0.015 / 64
            )
            self.assertAlmostEqual(last["main.x"], 14, delta=0.1)
            self.assertEqual(last["main.n"], 1)

    def test_a_state_is_restored_within_a_step(self):
        unit = self.start(self.export_text(SAWTOOTH), True)
        self.step_to(unit, 0.5, 0.5)
        saved = unit.getFMUState()
        for _ in range(2):
            self.assertTrue(self.step_to(unit, 1.25, 1.25))
            self.handle_event(unit)
            np.testing.assert_allclose([unit.get("x"), unit.get("n")], [0.25, 1])
            unit.setFMUState(saved)
        unit.freeFMUState(saved)


class States(FmuTest):
    def test_a_state_goes_to_another_instance_as_bytes(self):
        text = "var x = 0; var n = 0; var k = 1; var u = 0; ode(x) = k + u; at 1 every 1: n += 1"
        folder = self.export_text(text, "--inputs u")
        first, second = self.start(folder), self.open(folder)
        first.put("k", 2)
        first.doStep(0, 2)
        first.put("u", 1)
        state = first.getFMUState()
        copy = second.deserializeFMUState(first.serializeFMUState(state))
        second.setFMUState(copy)
        for unit, saved in [(first, state), (second, copy)]:
            unit.doStep(2, 1.5)
            np.testing.assert_allclose([unit.get("x"), unit.get("n")], [8.5, 3])
            unit.freeFMUState(saved)

    def test_a_step_can_be_taken_again_in_fmi_2(self):
        unit = self.start(self.export_text(SAWTOOTH, "--fmi 2"))
        unit.doStep(0, 1.5)
        state = unit.deSerializeFMUstate(unit.serializeFMUstate(unit.getFMUstate()))
        for k in (3, 1):
            unit.setFMUstate(state)
            unit.put("k", k)
            unit.doStep(1.5, 1)
            self.assertAlmostEqual(unit.get("y"), 1.5 + k)

    def test_a_state_from_before_the_run_keeps_its_start_values(self):
        unit = self.open(self.export_text(SAWTOOTH))
        unit.put("x", 0.25)
        state = unit.getFMUState()
        for _ in range(2):
            unit.enterInitializationMode()
            unit.exitInitializationMode()
            self.assertEqual([unit.get(name) for name in "xnk"], [0.25, 0, 1])
            unit.put("k", 3)
            unit.doStep(0, 1)
            unit.setFMUState(state)

    def test_damaged_and_foreign_bytes_are_refused(self):
        other = self.start(self.export(BALL))
        unit = self.start(self.export_text(SAWTOOTH))
        good = unit.serializeFMUState(unit.getFMUState())
        flipped = [good[:i] + bytes([good[i] ^ 1]) + good[i + 1 :] for i in range(0, len(good), 7)]
        for bad in [good[:-1], good[:3], other.serializeFMUState(other.getFMUState()), *flipped]:
            self.assertRaises(FMICallException, unit.deserializeFMUState, bad)


class Errors(FmuTest):
    def test_the_cause_of_a_failed_run_is_logged_and_a_reset_recovers(self):
        for version in (2, 3):
            unit = self.start(self.export(f"{BALL} --fmi {version}"))
            self.assertRaises(FMICallException, unit.doStep, 0, 10)
            self.assertRegex(self.messages[-1], r"ball\.cmr:\d+: error: .*\[reset-zeno\]")
            self.assertLess(abs(unit.get("height")), 1e-3)
            unit.reset()
            self.assertEqual(unit.get("height"), 1)

    def test_events_are_logged_on_request(self):
        unit = self.start(self.export_text("var n = 0; tick: at 1 every 1: n += 1"))
        unit.doStep(0, 1.5)
        unit.setDebugLogging(True, ["logEvents"])
        unit.doStep(1.5, 1)
        self.assertEqual(self.messages, ["at time 2, tick changed main.n from 1 to 2"])

    def test_a_wrong_token_is_refused(self):
        self.assertRaises(Exception, self.open, self.export(BALL), token="other")  # noqa: B017
        self.assertIn("token", self.messages[0])

    def test_bad_calls_give_an_error(self):
        unit = self.open(self.export_text(SAWTOOTH))
        for cause, call in {
            "begins at 1": lambda: unit.doStep(1, 1),
            "go back": lambda: unit.doStep(0, -1),
            "finite": lambda: unit.doStep(math.nan, 1),
            "stop time": lambda: unit.doStep(0, 11),
            "only inputs and parameters": lambda: unit.put("x", 1),
            "NaN": lambda: unit.put("k", math.nan),
            "value reference 99": lambda: unit.getFloat64([99]),
            "that type": lambda: unit.getInt32([1]),
            "eventModeUsed": unit.enterEventMode,
            "log category": lambda: unit.setDebugLogging(True, ["all"]),
        }.items():
            unit.reset()
            unit.enterInitializationMode(stopTime=10)
            unit.exitInitializationMode()
            self.assertRaises(FMICallException, call)
            self.assertIn(cause, self.messages[-1])
            self.assertRaises(FMICallException, unit.doStep, 0, 1)

    def test_each_call_in_each_mode(self):
        """The standard's state machine: the modes that allow each call."""
        folder = self.export_text(SAWTOOTH)
        for exchange, stepping in [(True, "continuous"), (False, "step")]:
            unit = self.open(folder, exchange, **{} if exchange else {"eventModeUsed": True})
            onward = unit.enterContinuousTimeMode if exchange else unit.enterStepMode
            path = {
                "instantiated": unit.reset,
                "initialization": unit.enterInitializationMode,
                "event": unit.exitInitializationMode,
                stepping: onward,
                "terminated": unit.terminate,
            }
            pointer = unit.component
            allowed = {
                unit.enterInitializationMode: {"instantiated"},
                unit.exitInitializationMode: {"initialization"},
                unit.updateDiscreteStates: {"event"},
                unit.enterEventMode: {stepping},
                unit.terminate: {"event", stepping},
                onward: {"event"},
                lambda u=unit: u.put("k", 2): {"instantiated", "initialization", "event", "step"},
                lambda u=unit: u.get("x"): set(path),
                lambda u=unit, p=pointer: u.fmi3SetTime(p, 0.5): {"continuous"},
                lambda u=unit, p=pointer: u.fmi3DoStep(p, 0, 1, True, *[None] * 4): {"step"},
                lambda u=unit, p=pointer: u.fmi3CompletedIntegratorStep(p, True, None, None): {
                    "continuous"
                },
            }
            for call, modes in allowed.items():
                for depth, mode in enumerate(path, 1):
                    for advance in list(path.values())[:depth]:
                        advance()
                    if mode in modes:
                        call()
                    else:
                        self.assertRaises(FMICallException, call)
