"""Integrals over ages and delayed derivatives, as a user meets them."""
import cmath
import math

from harness import Case

START = """x' = y(t - 2)
y' = 0
z' = 0
history y = integral(cos(t - s), s in [0, 1]), z = exp(t)
initial x = integral(z(t - s)/sqrt(s), s in [0, inf])
"""


class Integrals(Case):
    def test_a_start_may_hold_integrals(self):
        """y = sin t - sin(t - 1) before the start, and x starts from gamma(1/2)."""
        run = self.json(START, "simulate --until 2")
        exact = math.sqrt(math.pi) + math.cos(2) - 1 + math.cos(1) - math.cos(3)
        self.assertAlmostEqual(run["state"]["x"][-1], exact, places=8)

    def test_a_history_that_passes_a_threshold_briefly(self):
        """Over any whole period, a sine exceeds c for the time 2 acos(c)."""
        c = 0.9999
        for term, rate in [(f"if(y(t - s) > {c}, 1, 0)", 2 * math.acos(c)),
                           (f"if(sin(t - s) > {c}, 1, 0)", 2 * math.acos(c)),
                           (f"max(y(t - s) - {c}, 0)", 2 * (math.sqrt(1 - c * c) - c * math.acos(c)))]:
            spec = f"y' = cos(t)\nx' = integral({term}, s in [0, 2*pi])\nhistory y = sin(t), x = 0\n"
            self.assert_close(self.json(spec, "simulate --until 1")["state"]["x"][-1], rate, 1e-8)

    def test_a_narrow_peak_on_a_broad_weight_is_found(self):
        spec = ("param h = 1, m = 1\ny' = 0\nhistory y = 1\n"
                "u(t) = integral((exp(-s^2/200) + h*exp(-((s - m)/0.01)^2))*y(t - s), s in [0, inf])\n")
        for h, m in [(1, 30.3), (1, 3.7), (-0.1, 11.1), (1e-3, 21.9)]:
            total = self.json(spec, f"simulate --until 1 --set h={h},m={m}")["state"]["u"][-1]
            self.assert_close(total, math.sqrt(math.pi) * (math.sqrt(50) + h / 100), 1e-9)

    def test_a_long_run_with_a_smooth_weight(self):
        """With w(s) = s^2.5 exp(-s) or a bell, the mean of a wave is the wave times w's transform."""
        spec = ("y' = -3*sin(3*t)\nu(t) = integral(s^2.5*exp(-s)*y(t - s), s in [0, inf])\n"
                "v(t) = integral(exp(-(s - 8)^2)*y(t - s - 1), s in [0, inf])\nhistory y = 2 + cos(3*t)\n")
        run = self.json(spec, "simulate --until 200 --every 0.77 --rtol 1e-10")
        for t, u, v in zip(run["t"], run["state"]["u"], run["state"]["v"]):
            self.assert_close(u, math.gamma(3.5) * (2 + (cmath.exp(3j * t) / (1 + 3j) ** 3.5).real), 1e-8)
            self.assert_close(v, math.sqrt(math.pi) * (2 + math.exp(-2.25) * math.cos(3 * (t - 9))), 1e-8)

    def test_a_smooth_weight_keeps_the_digits_of_a_falling_solution(self):
        """With y = exp(-t), the integral is sqrt(pi) exp(8.25 - t)."""
        spec = "y' = -y\nu(t) = integral(exp(-(s - 8)^2)*y(t - s), s in [0, inf])\nhistory y = exp(-t)\n"
        last = self.json(spec, "simulate --until 100 --every 100")["state"]["u"][-1]
        self.assert_close(last, math.sqrt(math.pi) * math.exp(8.25 - 100), 1e-7)

    def test_errors_that_a_neutral_gain_multiplies_are_noted(self):
        """The solution is 2 + sin t at any gain."""
        spec = ("param c = 1\nx' = 2 + sin(t) - x + cos(t) + c*(x'(t - 0.05) - cos(t - 0.05))\n"
                "history x = 2 + sin(t)\n")
        for gain, is_noted in [(0.95, False), (1.2, True)]:
            run = self.json(spec, f"simulate --until 6 --every 6 --set c={gain}")
            self.assertEqual(any("gain above 1" in note for note in run["notes"]), is_noted)
            self.assertTrue(is_noted or abs(run["state"]["x"][-1] - 2 - math.sin(6)) < 1e-7)

    def test_what_cannot_be_taken_is_named(self):
        for term, message in [
            ("integral(tanh(s*x(t - s)), s in [0, 1])", "must be a sum of products"),
            ("integral(x(t - s), s in [0, x])", "an end of an integral cannot depend on a state"),
            ("integral(x(t - s), s in [2, 1])", "cannot be above its upper end"),
            ("integral(x(t - s), s in [-1, 1])", "looks into the future"),
            ("integral(floor(s)*x(t - s), s in [0, 2])", "one integral for each piece"),
            ("integral(x'(t - s), s in [1, 2])", "integrate by parts"),
            ("integral(x(t - s - x(t - s)), s in [1, 2])", "a lag that varies"),
            ("integral(x(t - s), 0, 1)", "names its age and range"),
            ("x'(t - 1)\nhistory x = integral(sin(t - s), s in [0, 1])", "its history cannot hold"),
            ("x'(t)", "unless it is delayed"),
        ]:
            with self.subTest(term):
                done = self.ddegen("emit", self.spec(f"x' = {term}\n"), exit=2)
                self.assertIn(message, done.stderr)

    def test_they_are_typeset(self):
        for spec, shown in [
            ("crowding_window.dde", r"\int_{0}^{\tau} N(t - s)\,\mathrm{d}s"),
            ("neutral_logistic.dde", r"N'(t - \tau)"),
            ("x' = -erlang(x, 2, 3)\n", r"\int_{0}^{\infty}"),
        ]:
            with self.subTest(spec):
                self.assertIn(shown, self.ddegen("derive", self.spec(spec), "--latex").stdout)
