"""The Python package as it is installed. tests/e2e/test_bindings.py runs this in a folder of specs.

Hutchinson's equation loses stability at r*tau = pi/2, with omega = r; from the history 1/2 its
solution is exp(r*t/2)/2 up to t = tau.
"""
import ast
import itertools
import json
import math
import os
import pickle
import re
import signal
import threading
import unittest
import urllib.request
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import ddegen
import numpy as np

MODEL = ddegen.Model("hutchinson.dde")
FLAG = r"--[a-z]|\s-o\b"
ENDLESS = {"until": 1e12, "every": 1e9}
DECAY = Path(__file__).with_name("decay.dde").read_text()
HEAT = Path(__file__).with_name("heat.dde").read_text()


def critical(r):
    return MODEL.hopf(vary={"tau": (0, 4)}, set={"r": r}).crossings[0].value


class Package(unittest.TestCase):
    def test_threads_share_a_model_and_keep_every_digit(self):
        rates = np.linspace(0.5, 3, 23)
        with ThreadPoolExecutor(3) as threads:
            np.testing.assert_allclose(list(threads.map(critical, rates)), np.pi / 2 / rates, 1e-12)

    def test_a_long_solution_is_whole(self):
        run = MODEL.simulate(until=1.5, every=1e-5, sensitivity=["r"])
        self.assertEqual(run.t.shape, (150001,))
        np.testing.assert_allclose(run.state.x, np.exp(run.t / 2) / 2, 1e-8)
        np.testing.assert_allclose(run.sensitivity.r.x, run.t * run.state.x / 2, atol=1e-7)

    def test_results_compare_by_value(self):
        for call in (lambda r: MODEL.roots(set={"r": r}),
                     lambda r: MODEL.simulate(until=1, set={"r": r})):
            self.assertEqual(call(1), call(1))
            self.assertNotEqual(call(1), call(2))

    def test_it_has_the_programs_commands(self):
        self.assertGreater(len(MODEL.commands), 10)
        for command in MODEL.commands:
            usage = str(getattr(MODEL, command)(help=True))
            self.assertNotRegex(usage, FLAG)
            for example in usage.partition("Examples:\n")[2].splitlines():
                self.assertEqual(ast.parse(example.strip()).body[0].value.func.attr, command)

    def test_the_next_step_can_be_pasted(self):
        step = re.search(r"Next: '(.*)'", str(MODEL.summary()))[1]
        self.assertAlmostEqual(eval(step, {"model": MODEL}).crossings[0].value, math.pi / 2)

    def test_no_wrong_option_of_any_command_brings_up_a_flag(self):
        n_errors = 0
        for command in MODEL.commands:
            usage = str(MODEL.run(command, help=True))
            for option in set(re.findall(r"^  (\w+)=", usage, re.M)) - {"output", "help"}:
                for value in ("?", {"q": (1, 2)}):
                    with self.assertRaises(ddegen.InputError) as caught:
                        MODEL.run(command, **{option: value})
                    self.assertNotRegex(str(caught.exception), FLAG)
                    n_errors += 1
        self.assertGreater(n_errors, 200)

    def test_a_sweep_reports_on_the_calling_thread(self):
        seen = set()
        sweep = MODEL.sweep(vary={"tau": (1, 2, 2), "r": (1, 1.1, 2)}, until=400, threads=2,
                            progress=lambda *_: seen.add(threading.get_ident()))
        for point in sweep.points:
            self.assertEqual(point.regime, "periodic" if point.parameters.tau == 2 else "equilibrium")
        self.assertLessEqual(seen, {threading.get_ident()})

    def test_a_cancelled_run_keeps_its_rows(self):
        with self.assertRaisesRegex(ddegen.ComputationError, "interrupted") as caught:
            MODEL.simulate(**ENDLESS, progress=lambda stage, fraction: False)
        self.assertEqual(caught.exception.result.state.x[0], 0.5)

    def test_an_error_in_progress_reaches_the_caller(self):
        with self.assertRaises(ZeroDivisionError):
            MODEL.simulate(**ENDLESS, progress=lambda stage, fraction: 1 / 0)

    def test_ctrl_c_stops_one_command_only(self):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with self.assertRaises(KeyboardInterrupt):
            MODEL.simulate(**ENDLESS, progress=lambda *_: os.kill(os.getpid(), signal.SIGINT))
        self.assertAlmostEqual(critical(1), math.pi / 2)

    def test_an_error_in_a_signals_handler_reaches_the_caller(self):
        """The signal comes between two reports. A command that outlives it is cancelled."""
        reports = itertools.count()

        def progress(stage, fraction):
            if (report := next(reports)) == 0:
                signal.setitimer(signal.ITIMER_REAL, 0.02)
            return report < 50

        self.addCleanup(signal.signal, signal.SIGALRM, signal.signal(signal.SIGALRM, lambda *_: 1 / 0))
        with self.assertRaises(ZeroDivisionError):
            MODEL.simulate(until=1e9, every=1e6, set={"tau": 2}, progress=progress)

    def test_bad_input_is_named(self):
        for options, words in [({"untl": 1}, "`untl`; did you mean `until`"),
                               ({"until": math.nan}, "`until`: expected a number, not NaN"),
                               ({"until": 1, "max_step": -1}, "^max_step=-1: "),
                               ({"until": 1, "r": 2}, 'did you mean set={"r": VALUE}'),
                               ({"until": 1, "set": {"r": [1, 2]}}, "r has 1 value"),
                               ({"until": object()}, "expected a number"),
                               ({"until": "1\0 2"}, "null character")]:
            with self.assertRaisesRegex(ddegen.InputError, words):
                MODEL.simulate(**options)
        with self.assertRaisesRegex(ddegen.InputError, "^model.dde:1:"):
            ddegen.Model(text="x' = y")

    def test_it_says_how_to_get_ddegen(self):
        with mock.patch.dict(os.environ, DDEGEN="./absent"):
            with self.assertRaisesRegex(ddegen.NotInstalledError, "bootstrap"):
                ddegen.Model("hutchinson.dde")

    def test_an_upgrade_asks_for_a_restart(self):
        later = Path("later").absolute()
        later.write_text(f'#!/bin/sh\nexec "{ddegen._program.find_program()}" "$@"\n')
        later.chmod(0o755)
        with mock.patch.dict(os.environ, DDEGEN=str(later)), mock.patch("ddegen._program._STAMPS", set(ddegen._program._STAMPS)):
            with self.assertWarnsRegex(ddegen.Note, "restarted"):
                ddegen.Model("hutchinson.dde")

    def test_a_refuted_claim_is_a_result(self):
        claims = ddegen.Model("staged_predator.dde").run("check").claims
        self.assertEqual([claim.verdict for claim in claims[2:4]], ["confirmed", "refuted"])

    def test_a_solutions_caveat_is_a_warning(self):
        with self.assertWarnsRegex(ddegen.Note, "faster than these rows"):
            MODEL.simulate(until=20000)

    def test_files_are_written_as_by_the_program(self):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.assertEqual(len(MODEL.simulate(until=1, every=1, output=Path("-run.csv"))), 0)
        self.assertEqual(Path("-run.csv").read_text().split()[:2], ["t,x", "0,0.5"])

    def test_a_notebook_has_the_equations_and_the_verdict(self):
        self.assertIn("<math", MODEL._repr_html_())
        self.assertIn("1.570796", MODEL.summary()._repr_html_())
        self.assertEqual(MODEL.derive().equilibria[-1].state.x, "K")

    def test_a_model_and_its_results_can_be_pickled(self):
        roots = pickle.loads(pickle.dumps(MODEL.roots(set={"tau": math.pi / 2})))
        np.testing.assert_allclose(roots.roots[0], [0, 1], atol=1e-12)

    def test_the_figure_has_the_solution_as_it_was_asked_for(self):
        for plot in (True, None):
            values = {"r": 1}
            run = MODEL.simulate(until=1.5, set=values, plot=plot)
            values["r"] = 2
            line = run.plot().axes[0].lines[0]
            np.testing.assert_allclose(line.get_ydata(), np.exp(line.get_xdata() / 2) / 2, 1e-6)

    def test_a_portrait_takes_earlier_values_from_the_rows(self):
        line = MODEL.simulate(until=1.5).plot(phase=["x", "x(t - 1)"]).axes[0].lines[0]
        np.testing.assert_allclose(line.get_xdata() / line.get_ydata(), math.exp(0.5), 1e-6)

    def test_a_fit_is_drawn_with_the_data_that_it_had(self):
        data = Path("données.csv")
        data.write_text("t,x\n" + "".join(f"{t},{math.exp(t) / 2}\n" for t in (0.5, 1, 1.5)))
        fit = MODEL.fit(data, estimate=["r"], starts=1)
        data.unlink()
        with mock.patch.object(ddegen.Model, "_module", side_effect=AssertionError):
            lines = pickle.loads(pickle.dumps(fit)).plot().axes[0].lines
        self.assertGreater(len(lines), 1)
        for line in lines:
            np.testing.assert_allclose(line.get_ydata(), np.exp(line.get_xdata()) / 2, 1e-5)

    def test_a_saved_model_is_the_same_after_its_file_changes(self):
        spec = Path("mine.dde")
        spec.write_bytes(Path("hutchinson.dde").read_bytes())
        saved = pickle.dumps(ddegen.Model(spec).hopf(vary={"tau": (0, 4)}))
        spec.write_text("delay tau = 1\nx' = -2*x(t - tau)\n")
        with mock.patch.dict("ddegen._model._MODULES", clear=True):
            lines = pickle.loads(saved).plot().axes[0].lines
        tau, growth = max(lines, key=lambda line: len(line.get_xdata())).get_data()
        self.assertAlmostEqual(np.interp(math.pi / 2, tau, growth), 0)

    def test_an_array_of_parameters_takes_an_array_of_values(self):
        model = ddegen.Model(text=DECAY)
        roots = model.roots(set={"k": np.array([3, 4])}).roots
        np.testing.assert_allclose(roots, [[-3, 0], [-4, 0]])

    def test_values_are_never_taken_in_another_order(self):
        model = ddegen.Model(text="index i in 1:2\nindex j in 1:3\nparam A[i, j] = 1\n"
                                  "x[i]' = 1 - sum(j, A[i, j])*x[i]")
        rows = [[1, 2, 3], [4, 5, 6]]
        np.testing.assert_allclose(model.roots(set={"A": rows}).roots, [[-6, 0], [-15, 0]])
        for wrong in (np.transpose(rows), dict.fromkeys(range(6), 1.0), set(range(6))):
            self.assertRaises(ddegen.InputError, model.roots, set={"A": wrong})
        with self.assertRaisesRegex(ddegen.InputError, "is a dict"):
            MODEL.fit({"t": {0: 1, 1: 2, 2: 4}, "x": {0: 5, 1: 6, 2: 7}}, estimate=["r"])

    def test_what_lies_under_a_mask_is_never_used(self):
        rates = np.ma.masked_equal([3, -999], -999)
        for given in (rates, [3, np.ma.masked]):
            self.assertRaises(ddegen.InputError, ddegen.Model(text=DECAY).roots, set={"k": given})
        self.assertRaises(ddegen.InputError, MODEL.roots, set={"r": np.ma.masked})
        with self.assertRaises(ddegen.InputError):
            ddegen.Model(text="index i in 1:2\nparam k[i] = data(\"k\")\nx[i]' = -k[i]*x[i]",
                         data={"k": rates})

    def test_a_text_finds_its_data_in_the_working_directory(self):
        Path("rain.csv").write_text("t,mm\n0,2\n9,2\n")
        model = ddegen.Model(text="x' = data(\"rain.csv\", t, mm)\nhistory x = 0")
        self.assertAlmostEqual(model.simulate(until=3).state.x[-1], 6)
        self.assertTrue(Path("rain.csv").exists())

    def test_tables_and_arrays_come_from_memory(self):
        days = np.array(["2020-02-28", "2020-03-01", "2020-03-09"], dtype="datetime64[ns]")
        model = ddegen.Model(text="index i, j in 1:2\nparam A[i, j] = data(\"A\")\nhistory x[i] = 0\n"
                                  "x[i]' = sum(j, A[i, j])*data(\"rain\", date, mm, steps)",
                             data={"A": [[1, 2], [3, 4]], "rain": {"date": days, "mm": [1, 2, 0]}})
        np.testing.assert_array_equal(model.parameters["A"], [[1, 2], [3, 4]])
        run = model.simulate(times=[days[1], 3])
        np.testing.assert_allclose(run.state["x"], [[6, 12], [14, 28]])
        np.testing.assert_allclose(model.simulate(history=run, until=4).state["x"][:, -1], [18, 42])
        self.assertEqual(model.simulate(history={"x": 5}, until=1).state["x[2]"][0], 5)

    def test_a_likelihood_is_a_function(self):
        model = ddegen.Model(text="param m = 2\nx' = 0\nhistory x = m")
        likelihood = model.likelihood({"t": [1, 2], "x": [0, 2]}, estimate={"m": (0, 9)}, poisson=True)
        self.assertEqual((likelihood.names, list(likelihood.start)), (["m"], [2]))
        value, gradient = pickle.loads(pickle.dumps(likelihood))([3])
        np.testing.assert_allclose([value, *gradient], [np.log(4.5) - 6, 2 / 3 - 2])
        self.assertEqual(likelihood([10])[0], -np.inf)

    def test_a_page_is_served_until_it_is_closed(self):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with ddegen.Model(text=HEAT).explore(no_open=True) as page, direct.open(page.address + "spec") as reply:
            self.assertEqual(json.load(reply)["text"], HEAT)
        self.assertRaises(OSError, direct.open, page.address)
        self.assertRaisesRegex(ddegen.InputError, "nothing", MODEL.explore, set={"nothing": 1})

    def test_a_state_in_space_has_a_row_for_each_time(self):
        run = ddegen.Model(text=HEAT).simulate(until=1, every=0.5, points=5)
        np.testing.assert_allclose(run.state.u, 1 + np.outer(np.exp(-run.t), np.cos(run.space)), atol=1e-6)


if __name__ == "__main__":
    unittest.main()
