"""The formulas of `ddegen derive --json`, evaluated at seeded parameters against the numerical commands."""
import cmath
import json
import math
import os
import random
import re

from harness import Case

TRIALS = int(os.environ.get("DDE_TRIALS", 2))

SEIR = """param b = 0.6, mu = 0.02, k = 0.2, g = 0.1, p = 0.3
delay tau = 2
S' = mu - b*S*I(t - tau) - mu*S
E' = (1 - p)*b*S*I(t - tau) - (k + mu)*E
I' = p*b*S*I(t - tau) + k*E - (g + mu)*I
"""
VECTOR = """param a = 0.5, b = 0.4, g = 0.1, m = 0.3
delay tau = 1
H' = a*V(t - tau)*(1 - H) - g*H
V' = b*H*(1 - V) - m*V
"""
CLOSED = """param b = 2, g = 1, w = 0.2
delay tau = 1
S' = w*R - b*S*I
I' = b*S*I - g*I(t - tau)
R' = g*I(t - tau) - w*R
history S = 0.9, I = 0.1, R = 0
"""
IVLEV = """param r = 1, K = 3, a = 1.4, h = 1.5, d = 0.6
delay tau = 1
x' = r*x*(1 - x/K) - a*(1 - exp(-h*x))*y
y' = a*(1 - exp(-h*x(t - tau)))*y(t - tau) - d*y
"""
HILL = """param v = 3, K = 1, n = 3, d = 1, s = 0.5
delay tau = 2
x' = s + v*K^n/(K^n + y(t - tau)^n) - d*x
y' = x - y
"""


def names_in(formula):
    return re.sub(r"\b(lambda|if)\b", r"\1_", formula).replace("^", "**")


def evaluate(formula, values):
    """NaN where it is undefined."""
    known = {**vars(math), "exp": lambda z: cmath.exp(z) if isinstance(z, complex) else math.exp(z),
             **{names_in(name): value for name, value in values.items()}}
    try:
        result = eval(names_in(formula), {}, known)
    except (ValueError, ZeroDivisionError):
        return math.nan
    is_real = not any(isinstance(value, complex) for value in values.values())
    return math.nan if is_real and isinstance(result, complex) else result


def all_positive(formulas, values):
    return formulas is not None and all(evaluate(formula, values) > 0 for formula in formulas)


def is_near(a, b):
    return abs(a - b) <= 1e-6 * max(abs(a), abs(b)) + 1e-12


def is_root(formula, values, names):
    """Small beside the change that moving the names by a thousandth makes."""
    here = evaluate(formula, values)
    moves = [abs(evaluate(formula, {**values, name: values[name] * 1.001}) - here) for name in names]
    return abs(here) <= 1e-3 * max(moves) + 1e-13


def matches(point, values, state):
    at = {**values, **state}
    return (all(is_near(evaluate(formula, at), state[name]) for name, formula in point["state"].items())
            and all(is_root(formula, at, state) for formula in point["root_of"])
            and all_positive(point["exists_if"], at))


def settings(values):
    return ["--set", ",".join(f"{name}={value!r}" for name, value in values.items())]


class Formulas(Case):
    """Checks one model at the parameters that it is given, and counts what it could compare."""

    def derive(self, spec):
        return json.loads(self.ddegen("derive", self.spec(spec), "--json").stdout)

    def text(self, spec):
        return " ".join(self.ddegen("derive", self.spec(spec)).stdout.split())

    def pairs(self, spec, derived, values):
        """Each numerical equilibrium with its formulas. Neither list may have more than the other."""
        numeric = [item for item in self.json(spec, ["equilibria", *settings(values)])["equilibria"]
                   if item["nature"] != "undefined"]
        for point in derived["equilibria"]:
            if not point["root_of"] and not point["family"]:
                state = {name: evaluate(formula, values) for name, formula in point["state"].items()}
                found = any(all(is_near(state[name], value) for name, value in item["state"].items())
                            for item in numeric)
                self.assertEqual(all_positive(point["exists_if"], {**values, **state}), found, (values, point["state"]))
        for item in numeric:
            points = [point for point in derived["equilibria"] if matches(point, values, item["state"])]
            self.assertEqual(len(points), 1, (values, item["state"]))
            yield item, points[0], {**values, **item["state"]}

    def check_invasion(self, item, point, at):
        for species in item["invasion"]:
            if species["R0"] is not None and species["R0"] > 1:
                self.assertGreater(species["rate"], 0)
            formulas = next((other for other in point["invasion"] if other["states"] == species["states"]), None)
            if not point["family"]:
                self.assertIsNotNone(formulas, species)
            if formulas and formulas["R0"] and all_positive(formulas["valid_if"], at):
                self.assert_close(evaluate(formulas["R0"], at), species["R0"], 1e-7, 1e-12)
                for name in "FV":
                    for row, numbers in zip(formulas[name], species[name]):
                        for formula, number in zip(row, numbers):
                            self.assert_close(evaluate(formula, at), number, 1e-7, 1e-12)
                self.compared.add("R0")

    def check_roots(self, derived, item, point, at):
        if item["rightmost"] and item["rightmost"] != [0, 0]:
            root = derived["root"]
            at = {**at, root: complex(*item["rightmost"])}
            self.assertTrue(is_root(derived["characteristic"], at, [root]), at)
            self.assertTrue(any(is_root(factor, at, [root]) for factor in point["factors"]), at)
        if point["stable_without_delay_if"] is not None and not point["every_delay"] and item["stable"] is not None:
            holds = all_positive(point["stable_without_delay_if"], at)
            if holds or all(at[name] == 0 for name in self.delays) or len(point["factors"]) == len(item["state"]):
                self.assertEqual(holds, item["stable"], at)

    def check_without_delay(self, derived, item, point, at):
        if item["stable"] is not None:
            if derived["routh_hurwitz"] and not point["family"]:
                self.assertEqual(all_positive(derived["routh_hurwitz"], at), item["stable"], at)
            if point["stable_without_delay_if"] is not None:
                self.assertEqual(all_positive(point["stable_without_delay_if"], at), item["stable"], at)
                self.compared.add("without delay")

    def check_crossing(self, derived, case, crossing, at):
        omega = derived["frequency"]
        at = {**at, omega: crossing["omega"]}
        polynomial = "+".join(f"({h})*{omega}^{2 * k}" for k, h in enumerate(reversed(case["frequency_polynomial"])))
        self.assertTrue(is_root(polynomial, at, [omega]), at)
        angle = crossing["omega"] * evaluate(case["lag"], at)
        self.assert_close(evaluate(case["cos"], at), math.cos(angle), 0, 1e-5)
        self.assert_close(evaluate(case["sin"], at), math.sin(angle), 0, 1e-5)
        if not derived["delay_in_coefficients"]:
            self.assertEqual(evaluate(case["transversality"], at) > 0, crossing["change"] > 0)
        self.compared.add("crossing")

    def check_every_delay(self, verdicts, result, at, delay):
        def holds(*keys):
            return all(any(all_positive(verdict[key], at) for key in keys) for verdict in verdicts)
        is_stable = result["stable_for_all_delays"]
        if holds("stable_if", "or_if") or all(verdict["exact"] and None not in (verdict["stable_if"], verdict["or_if"])
                                             for verdict in verdicts):
            self.assertEqual(holds("stable_if", "or_if"), is_stable, at)
            self.compared.add("every delay")
        self.assertTrue(not is_stable or all(all_positive(verdict["only_if"] or [], at) for verdict in verdicts), at)
        if len(verdicts) == 1 and verdicts[0]["critical_lag"] and result["crossings"]:
            first = result["crossings"][0]
            self.assert_close(evaluate(verdicts[0]["omega"], at), first["omega"], 1e-7)
            self.assert_close(evaluate(verdicts[0]["critical_lag"], at),
                              evaluate(verdicts[0]["lag"], {**at, delay: first["value"]}), 1e-7)

    def check_delays(self, spec, derived, values, item, point, at):
        for case in derived["crossings"]:
            if derived["equilibria"].index(point) not in case["equilibria"]:
                continue
            delay = next(name for name in self.delays if name not in case["with"])
            held = {name: repr(value) for name, value in values.items() if name != delay} | case["with"]
            place = ",".join(f"{name}={value!r}" for name, value in item["state"].items())
            result = self.json(spec, ["hopf", "--vary", f"{delay}=0:12", "--at", place, "--set",
                                      ",".join(f"{name}={value}" for name, value in held.items())], exit=None)
            for crossing in result["crossings"][:4]:
                self.check_crossing(derived, case, crossing, {**at, **crossing["equilibrium"], delay: crossing["value"]})
            verdicts = [verdict for verdict in point["every_delay"] if verdict["with"] == case["with"]]
            if verdicts and len(verdicts) == len({v["factor"] for v in point["every_delay"]}) and item["stable"] \
                    and not derived["delay_in_coefficients"] and result["stable_for_all_delays"] is not None:
                self.check_every_delay(verdicts, result, at, delay)

    def check(self, spec, given, delays, expected, spread=0.5):
        """Each parameter is drawn around its value in `given`, which is the first trial."""
        derived, rng = self.derive(spec), random.Random(14)
        self.assertTrue(derived["complete"])
        self.delays, self.compared = delays, set()
        for trial in range(TRIALS):
            values = {name: value * math.exp(rng.gauss(0, spread if trial else 0.01)) for name, value in given.items()}
            if not all_positive(derived["assumed_positive"], values):
                continue
            for item, point, at in self.pairs(spec, derived, values):
                self.check_invasion(item, point, at)
                self.check_roots(derived, item, point, at)
            values |= dict.fromkeys(delays, 0)
            for item, point, at in self.pairs(spec, derived, values):
                self.check_without_delay(derived, item, point, at)
                if item["kind"] == "interior" or item["stable"]:
                    self.check_delays(spec, derived, values, item, point, at)
        self.assertLessEqual(set(expected), self.compared)


class AgainstTheCommands(Formulas):
    ALL = ("R0", "without delay", "crossing", "every delay")

    def test_an_empty_default_domain_is_named(self):
        for domain, is_named in ("", True), ("domain x in [1, 2]\n", False):
            page = self.ddegen("derive", self.spec("x' = -1 - x(t - 1)\n" + domain)).stdout
            self.assertEqual("is taken as non-negative" in page, is_named)

    def test_rational_equilibria(self):
        self.check("staged_predator.dde", dict(k=3, alpha=1, r=1, beta=1.5, c=2, sigma=0.5, gamma=0.5, tau=1.2),
                   ["tau"], self.ALL)

    def test_two_delays_alone_and_equal(self):
        self.check("holling3_two_delays.dde", dict(a=8, a1=4.25, a2=3, b=5, b1=1, c=0.5, m=2, r=1, r1=1, r2=2,
                                                   tau1=0.2, tau2=0.4), ["tau1", "tau2"], self.ALL[:3], 0.2)

    def test_both_roots_of_a_quadratic(self):
        self.check("holling4_gestation.dde", dict(a=9, b=0.5, a1=22, a2=2, b1=1, d1=0.1, d2=0.1, d=0.3, m=8, tau=3),
                   ["tau"], self.ALL[:2])

    def test_an_only_root(self):
        self.check("beddington_deangelis.dde", dict(r=1, K=4, a=2, b=1, c=1, e=0.5, d=0.4, tau=1), ["tau"],
                   self.ALL[:3])

    def test_ivlev_ricker_and_hill(self):
        self.check(IVLEV, dict(r=1, K=3, a=1.4, h=1.5, d=0.6, tau=1), ["tau"], self.ALL[:2])
        self.check("nicholson.dde", dict(p=8, a=0.01, delta=0.175, tau=15), ["tau"], self.ALL, 1.5)
        self.check("mackey_glass.dde", dict(beta=0.2, gamma=0.1, n=10, tau=17), ["tau"], self.ALL)
        self.check(HILL, dict(v=3, K=1, n=3, d=1, s=0.5, tau=2), ["tau"], self.ALL[1:])

    def test_delay_in_the_coefficients(self):
        self.check("maturation_survival.dde", dict(r=1, K=1.6, p=1, b=10, d=0.5, dj=0.4, tau=1), ["tau"], self.ALL[:3])

    def test_a_kernel(self):
        self.check("strong_kernel.dde", dict(r1=7.889, r2=1, r3=0.9, beta=2.657, alpha=2, a11=0.7, a12=0.7, a21=2,
                                             a22=0.8, tau=1), ["tau"], self.ALL[:3])

    def test_epidemics(self):
        self.check(SEIR, dict(b=0.6, mu=0.02, k=0.2, g=0.1, p=0.3, tau=2), ["tau"], self.ALL[:2], 0.3)
        self.check(VECTOR, dict(a=0.5, b=0.4, g=0.1, m=0.3, tau=1), ["tau"], self.ALL[:2])

    def test_a_conserved_total(self):
        self.check(CLOSED, dict(b=2, g=1, w=0.2, tau=1), ["tau"], self.ALL[:2], 0.2)


class AsInThePapers(Formulas):
    def test_zhou(self):
        """Zhou (2022): the positive equilibrium, condition (6) and theorem 3. His m is w1."""
        text = self.text("staged_predator.dde")
        for part in ["w1 = sigma + gamma",
                     "x = (w1*(k + alpha*r) - alpha*c*sigma)/(w1*(1 + alpha*beta)) "
                     "y = (w1*(k*beta - r) + c*sigma)/(w1*(1 + alpha*beta)) yi = c*y/w1",
                     "It exists exactly if w1*(k + alpha*r) > alpha*c*sigma",
                     "It exists exactly if c*sigma > r*w1",
                     "stays stable at every delay exactly if alpha*beta < 1"]:
            self.assertIn(part, text)

    def test_hutchinson_and_nicholson(self):
        self.assertIn("omega = r tau = pi/(2*r)", self.text("hutchinson.dde"))
        self.assertIn("N = log(p/delta)/a It exists exactly if p > delta", self.text("nicholson.dde"))

    def test_reproduction_numbers(self):
        """By counting: the cases that one case causes, and for a vector the geometric mean of two such."""
        for spec, number in [(SEIR, 0.6 * (0.3 + 0.7 * 0.2 / 0.22) / 0.12), (VECTOR, math.sqrt(0.5 / 0.1 * 0.4 / 0.3))]:
            (species,) = next(item["invasion"] for item in self.json(spec, "equilibria")["equilibria"] if item["invasion"])
            self.assert_close(species["R0"], number)

    def test_a_kernel_is_no_generation(self):
        """An individual lives for 1/d and has p offspring in each unit of time, however late they come."""
        spec = "param p = 3, d = 0.5\nN' = erlang(p*N*exp(-N), 2, 1) - d*N\n"
        self.assert_close(self.json(spec, "equilibria")["equilibria"][0]["invasion"][0]["R0"], 6)
        self.assertEqual(self.derive(spec)["equilibria"][0]["invasion"][0]["R0"], "p/d")

    def test_a_delayed_derivative_has_no_number(self):
        derived = self.derive("param b = 2, d = 1, c = 0.3\nx' = b*x - d*x - x^2 + c*x'(t - 1)\n")
        self.assertIsNone(derived["equilibria"][0]["invasion"][0]["R0"])
        self.assertIn("does not cover delayed derivatives", " ".join(derived["left_out"]))

    def test_no_number_without_losses(self):
        (species,) = self.json("hutchinson.dde", "equilibria")["equilibria"][0]["invasion"]
        self.assertEqual((species["R0"], species["F"]), (None, None))
        self.assertIn("gains and losses", species["R0_reason"])

    def test_what_is_left_out_is_said(self):
        many = "".join(f"x{i}' = x{i}*(1 - x{i}(t - 1))\n" for i in range(7))
        for spec, words, is_complete in [
                ("x' = -x(t - 1) - x(t - 3)\n", "critical delays are left out", True),
                ("temporary_immunity.dde", "the stability of this family is left out", True),
                ("parental_care.dde", "without y1 and y2. A limit there is not taken", True),
                ("x' = x^2 - 1e300*x(t - 1) + 1e-300\n", "Equilibria may be missing", False),
                ("x' = -x\nevery 1: x = 2*x\n", "because of the pulses", False),
                (many, "Equilibria may be missing", False)]:
            derived = self.derive(spec)
            self.assertIn(words, " ".join(derived["left_out"]))
            self.assertEqual(derived["complete"], is_complete)

    def test_an_exponent_is_assumed_as_in_the_spec(self):
        spec = "param n = {}\nx' = 3*x^n/(1 + x^n) - x\n"
        self.assertIn("it is also assumed that n > 1", self.text(spec.format(2)))
        self.assertIn("no derivative here", self.text(spec.format(0.5)))
