"""Every critical delay that `ddegen derive` gives must be one that `hopf` finds, and the other way round."""
import json
import math
import os
import random

from harness import Case
from test_theorems import all_positive, evaluate, settings

TRIALS = int(os.environ.get("DDE_TRIALS", 2))
LONGEST = 9


def positive_roots(coefficients):
    """Of a monic polynomial, by the iteration of Durand and Kerner."""
    roots = [(0.4 + 0.9j) ** k for k in range(len(coefficients) - 1)]
    for _ in range(500):
        for i, z in enumerate(roots):
            value = sum(c * z ** k for k, c in enumerate(reversed(coefficients)))
            roots[i] -= value / (math.prod(z - other for other in roots[:i] + roots[i + 1:]) or 1)
    return [z.real for z in roots if z.real > 1e-9 and abs(z.imag) < 1e-6 * abs(z)]


class CriticalDelays(Case):
    def delays(self, derived, case, at):
        """Each delay up to LONGEST, with its frequency and whether the root moves to the right."""
        for square in positive_roots([evaluate(formula, at) for formula in case["frequency_polynomial"]]):
            omega = math.sqrt(square)
            here = {**at, derived["frequency"]: omega}
            if not all_positive(case["valid_if"], here):
                continue
            cosine, sine = evaluate(case["cos"], here), evaluate(case["sin"], here)
            self.assert_close(math.hypot(cosine, sine), 1, 1e-7)
            turn = 2 * math.pi / omega / evaluate(case["lag"], {"tau": 1})
            delay = math.atan2(sine, cosine) / (2 * math.pi) % 1 * turn
            while delay < LONGEST:
                yield delay, omega, evaluate(case["transversality"], here) > 0
                delay += turn

    def check(self, equations, values, spread=0.0):
        """At the last equilibrium: at the spec's values, and then at others. Gives the first delay."""
        spec = "".join(f"param {name} = {value}\n" for name, value in values.items()) + "delay tau = 1\n" + equations
        derived = json.loads(self.ddegen("derive", self.spec(spec), "--json").stdout)
        last, rng, first = len(derived["equilibria"]) - 1, random.Random(3), None
        for trial in range(TRIALS if spread else 1):
            given = {name: value * math.exp(rng.gauss(0, spread) * bool(trial)) for name, value in values.items()}
            state = {name: evaluate(formula, given) for name, formula in derived["equilibria"][last]["state"].items()}
            if not all_positive(derived["equilibria"][last]["exists_if"], given | state):
                continue
            got = sorted(delay for case in derived["crossings"]
                         if last in case["equilibria" if trial else "at_spec_values"]
                         for delay in self.delays(derived, case, given | state))
            found = self.json(spec, ["hopf", "--vary", f"tau=0:{LONGEST}", *(settings(given) if given else []),
                                     "--at", settings(state)[1]], exit=None)["crossings"]
            self.assertEqual(len(got), len(found), (given, got, found))
            for (delay, omega, grows), crossing in zip(got, found):
                self.assert_close(delay, crossing["value"], 1e-6)
                self.assert_close(omega, crossing["omega"], 1e-6)
                self.assertEqual(grows, crossing["change"] > 0)
            first = first or (got and got[0][0])
        return first

    def test_lotka_volterra_in_numbers(self):
        """The Jacobian's eigenvalues are -|m| exp(+-i a), so the first delay is (pi/2 - a)/|m|."""
        x, y = 0.5 / 1.3, 0.8 / 1.3
        size = math.sqrt(1.3 * x * y)
        first = self.check("x' = x*(1 - x(t - tau) - y(t - tau))\ny' = y*(-0.2 + x(t - tau) - 0.3*y(t - tau))\n", {})
        self.assert_close(first, (math.pi / 2 - math.acos((x + 0.3 * y) / (2 * size))) / size)

    def test_lotka_volterra_with_complex_and_with_real_eigenvalues(self):
        prey = "x' = x*(r - x(t - tau) - a*y(t - tau))\n"
        self.assertTrue(self.check(prey + "y' = y*(-d + b*x(t - tau) - c*y(t - tau))\n",
                                   dict(r=1, a=1, d=0.2, b=1, c=0.3), 0.4))
        self.assertTrue(self.check(prey + "y' = y*(d - b*x(t - tau) - c*y(t - tau))\n",
                                   dict(r=1, a=0.3, d=1.2, b=0.4, c=1.1), 0.2))

    def test_decay_rates_that_are_equal_only_in_the_spec(self):
        self.assertTrue(self.check("x' = -d*x - a*x(t - tau) - b*y(t - tau)\ny' = -e*y + b*x(t - tau) - c*y(t - tau)\n",
                                   dict(d=0.3, e=0.3, a=1, b=1.2, c=0.5), 0.3))

    def test_a_missing_first_harmonic(self):
        self.assertTrue(self.check("x' = -a*x(t - tau) - b*x(t - 2*tau) - d*x\n", dict(a=0, b=1, d=0.2)))
        self.assertTrue(self.check("x' = x*(r - x - a*y(t - tau))\ny' = y*(b*x(t - tau) - d)\n",
                                   dict(r=1, a=1, b=2, d=0.5), 0.3))

    def test_two_harmonics_in_general_position(self):
        self.assertTrue(self.check("x' = x*(r - a*x(t - tau) - b*x(t - 2*tau))\n", dict(r=1, a=0.7, b=0.5), 0.5))

    def test_a_symmetric_pair(self):
        self.assertTrue(self.check("x' = -d*x - a*x(t - tau) + b*y(t - tau)\ny' = -d*y - a*y(t - tau) + b*x(t - tau)\n",
                                   dict(d=0.2, a=1, b=0.4), 0.3))

    def test_a_repeated_factor_is_given_once(self):
        spec = "param r = 2\ndelay tau = 1\nx' = -r*x(t - tau)\ny' = x - r*y(t - tau)\n"
        derived = json.loads(self.ddegen("derive", self.spec(spec), "--json").stdout)
        (case,) = [case for case in derived["crossings"] if case["equilibria"] == [0]]
        self.assert_close(next(self.delays(derived, case, {"r": 2}))[0], math.pi / 4)
