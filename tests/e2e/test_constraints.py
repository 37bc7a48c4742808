"""Equations without a derivative, and integrals whose ends move, against exact solutions and against
the same models with the unknown written out."""
import cmath
import math

from harness import Case

PROFIT = """param K = 6, c = 0.2, m = 0.05
delay tau = 1.7
x' = x*(1 - x(t - tau)/K) - 0.5*x*y
y' = y*(0.4*x - 0.6 - E)
history x = 1.6, y = 1.4
"""
CONSTRAINED = PROFIT + "algebraic E\n0 = 1e9*(exp(E*(y - c)) - exp(m))\nhistory E = 0.04\n"
SOLVED = PROFIT + "let E = m/(y - c)\n"
RENEWAL = """param g = 3
b(t) = g/2*integral(b(t - s)*(1 - b(t - s)), s in [1, 3])
history b = 0.5
"""
SINGULAR = """param m = 0.05, r = 1
delay tau = 0.3
x' = x*(r*(1 - x(t - tau)/4) - E)
algebraic E
0 = E*(x - 1) - m
history x = 1.07, E = 0.73
"""


class Runs(Case):
    def test_a_constraint_runs_as_its_solution_does(self):
        want = self.json(SOLVED, "simulate --until 40 --every 0.37 --rtol 1e-12")["state"]
        for method in ("explicit", "implicit"):
            got = self.json(CONSTRAINED, f"simulate --until 40 --every 0.37 --method {method}")["state"]
            for x, y, effort, exact in zip(got["x"], want["y"], got["E"], want["x"]):
                self.assert_close(x, exact, 1e-7)
                self.assert_close(effort, 0.05 / (y - 0.2), 1e-7)

    def test_a_stiff_loop_through_coupled_constraints(self):
        """u = x - cos t and v = 2 u, so x = cos t."""
        spec = ("x' = -1e7*v - sin(t)\nalgebraic u, v\n0 = v + v^3 - 2*u - 8*u^3\n0 = u + v - 3*(x - cos(t))\n"
                "history x = 1, u = 0.1, v = 0.1\n")
        run = self.json(spec, "simulate --until 10 --every 10")
        self.assert_close(run["state"]["x"][-1], math.cos(10), 1e-8)

    def test_a_difference_equation_keeps_every_jump(self):
        def exact(t):
            return 1 if t < 0 else 0.5 * exact(t - 1) + 0.4 * exact(t - math.sqrt(2)) + math.sin(t)
        spec = "x(t) = 0.5*x(t - 1) + 0.4*x(t - sqrt(2)) + sin(t)\nhistory x = 1\n"
        run = self.json(spec, "simulate --until 12.1 --every 0.1237")
        for t, x in zip(run["t"], run["state"]["x"]):
            self.assert_close(x, exact(t), 1e-7, 1e-7)

    def test_a_state_passes_zero_where_t_is_rounded(self):
        spec = "algebraic x\n0 = 1e-6*(x - 0.5*x(t - 1) - sin(3*t))\nhistory x = 0\n"
        last = self.json(spec, "simulate --until 100 --every 100 --rtol 1e-12")["state"]["x"][-1]
        self.assert_close(last, (cmath.exp(300j) / (1 - 0.5 * cmath.exp(-3j))).imag, 1e-9)

    def test_a_renewal_equation_from_the_age_0(self):
        """exp(t) solves it, since the transform of the weight is 1 there."""
        spec = "b(t) = integral(b(t - s), s in [0, 2])/(1 - exp(-2))\nhistory b = exp(t)\n"
        self.assert_close(self.json(spec, "simulate --until 6")["state"]["b"][-1], math.exp(6), 1e-7)

    def test_a_lag_that_a_constraint_sets(self):
        """With x = t, the lag is (1 + t)/3."""
        spec = ("x' = 1\nz' = x(t - R)\nalgebraic R\n0 = 2*R - 1 - x(t - R)\n"
                "history x = t, z = 0, R = 1\ndomain x in [-inf, inf]\n")
        state = self.json(spec, "simulate --until 3 --every 3")["state"]
        self.assert_close(state["R"][-1], 4 / 3, 1e-8)
        self.assert_close(state["z"][-1], 2, 1e-8)

    def test_a_lag_of_0_reads_the_present(self):
        spec = "delay tau = 0\nx' = -u(t - tau)\nalgebraic u\n0 = u^3 - x^3\nhistory x = 1, u = 2\n"
        self.assert_close(self.json(spec, "simulate --until 3")["state"]["x"][-1], math.exp(-3), 1e-7)

    def test_arrays_pulses_and_switches(self):
        spec = ("index i in 1:12\nx[i]' = -u[i]\nalgebraic u[i]\n0 = u[i]^3 - (i*x[i])^3\n"
                "b[i](t) = if(x[i] > 0.5, 1, 2)\nat 0.1: x[i] = 2*x[i]\nhistory x[i] = 1, u[i] = 1\n")
        state = self.json(spec, "simulate --until 0.4 --every 0.4")["state"]
        for i in range(1, 13):
            self.assert_close(state[f"u[{i}]"][-1], 2 * i * math.exp(-0.4 * i), 1e-7)
            self.assertEqual(state[f"b[{i}]"][-1], 1 if i < 4 else 2)

    def test_a_run_ends_at_an_impasse_point(self):
        """The fold is at y = 1, where x = -2/3; the pole at x = 1."""
        for spec, time in [("x' = -1\nalgebraic y\n0 = y^3/3 - y - x\nhistory x = 1, y = 2\n", "1.666667"),
                           ("x' = -E\nalgebraic E\n0 = E*(x - 1) - 1\nhistory x = 3, E = 1\n", "2")]:
            failure = self.model(spec, "simulate --until 3", exit=1).stderr
            self.assertIn(f"impasse point at t = {time},", failure)
            self.assertIn("line 3", failure)

    def test_coupled_constraints_from_xppaut(self):
        self.write("a.ode", "x'=-y\n0=y-x-z\n0=z-y/2\nsolv y=1\nsolv z=x\ninit x=2\ndone\n")
        self.write("a.dde", self.ddegen("import", "a.ode").stdout)
        self.assertEqual([round(root[0], 9) for root in self.json("a.dde", "roots")["roots"]], [-2])

    def test_what_cannot_be_solved_is_named_at_its_line(self):
        start = "x' = -x\nhistory x = 1, u = 2\n"
        for rest, status, message in [
            ("algebraic u\n0 = u^2 + x\n", 1, ":4: no solution"),
            ("algebraic u\n0 = x - u(t - 1)\n", 2, ":4:5: error: this holds no present value"),
            ("algebraic u, v\n0 = u - x\n0 = u - 1\n", 2, ":5:5: error: this holds no present value"),
            ("u(t) = x\nat 1: u = 2\n", 2, "a pulse cannot"),
            ("u(t) = x + u'(t - 1)\n", 2, "none can be delayed"),
            ("u(t) = x\nspace q in [0, 1]\n", 2, "a model with space"),
        ]:
            self.assertIn(message, self.model(start + rest, "simulate --until 1", exit=status).stderr)


class Analyses(Case):
    def test_crossings_cycles_and_exponents_are_those_of_the_solved_model(self):
        def both(arguments):
            return self.json(CONSTRAINED, arguments), self.json(SOLVED, arguments)
        for vary in ("tau=0:3", "m=0.01:0.2"):
            got, want = (result["crossings"][0] for result in both(f"hopf --vary {vary}"))
            for key in ("value", "omega"):
                self.assert_close(got[key], want[key])
            self.assertEqual(got["criticality"], want["criticality"])
        got, want = both("lyapunov --until 300")
        self.assert_close(got["exponents"][0], want["exponents"][0], 0, 5e-3)

    def test_every_root_solves_the_characteristic_equation(self):
        def window(z):
            return (1 - cmath.exp(-2 * z)) / z
        for spec, function in [
            ("b(t) = 1 - integral(b(t - s), s in [0, 2])", lambda z: 1 + window(z)),
            ("b(t) = 1 - 20*integral(s^1.5*exp(-s)*b(t - s), s in [0, inf])",
             lambda z: 1 + 20 * math.gamma(2.5) / (1 + z) ** 2.5),
            ("b(t) = 1 - 4*integral(sin(pi*s)*b(t - s), s in [0, 1])",
             lambda z: 1 + 4 * math.pi * (1 + cmath.exp(-z)) / (z * z + math.pi ** 2)),
            ("x' = 1 - b(t - 1)\nb(t) = x + 0.3*b(t - 2)",
             lambda z: z * (1 - 0.3 * cmath.exp(-2 * z)) + cmath.exp(-z)),
            ("x' = 1 - b(t - 1)\nalgebraic b\n0 = 2*b - x(t - 0.5) - integral(x(t - s), s in [0, 2])",
             lambda z: 2 * z + cmath.exp(-z) * (cmath.exp(-z / 2) + window(z))),
        ]:
            result = self.json(spec + "\n", "roots")
            self.assertTrue(result["confirmed"] and result["roots"], spec)
            for root in result["roots"]:
                self.assertLess(abs(function(complex(*root))), 1e-7, spec)

    def test_a_singularity_induced_bifurcation(self):
        result = self.json(SINGULAR, "hopf --vary m=-0.1:0.1")
        self.assertTrue(result["confirmed"])
        self.assert_close(result["stable_intervals"][0][1], 0, 0, 1e-10)
        self.assertEqual([point["type"] for point in result["steady_bifurcations"]], ["singularity_induced"])

    def test_the_cycle_of_a_renewal_equation_has_the_period_4(self):
        orbit = self.json(RENEWAL, "orbit --set g=3.8")
        self.assert_close(orbit["period"], 4, 1e-7)

    def test_a_fit_recovers_the_parameters(self):
        rows = "".join(f"{k / 2},{(2 * math.exp(-0.7 * k / 2)) ** (1 / 3)!r}\n" for k in range(10))
        data = self.write("u.csv", "t,u\n" + rows)
        spec = "param k = 0.3\nx' = -k*u^3\nalgebraic u\n0 = u^3 - x\nhistory x = 2, u = 1\n"
        self.assert_close(self.json(spec, f"fit {data} --estimate k")["parameters"]["k"], 0.7, 1e-6)


class MovingEnds(Case):
    def test_exact_solutions(self):
        for term, exact in [
            ("integral(x(q), q in [0, t])", math.cos(3)),
            ("integral(exp(-2*(t - q))*x(q), q in [0, t])", 4 * math.exp(-3)),
            ("integral(exp(-2*s)*x(t - s), s in [0, t])", 4 * math.exp(-3)),
            ("integral((t - q)*x(q), q in [0, t])", (math.exp(-3) + 2 * math.exp(1.5) * math.cos(1.5 * 3 ** 0.5)) / 3),
            ("integral(exp(2*(q - t))*x(q), q in [-inf, t])", 2.5 * math.exp(-3)),
            ("integral(cos(q), q in [1, t])", math.cos(3) - math.cos(1) + 2 * math.sin(1) + 1),
        ]:
            run = self.json(f"x' = -{term}\nhistory x = 1\n", "simulate --until 3 --every 3")
            self.assert_close(run["state"]["x"][-1], exact, 1e-7)

    def test_a_window_over_times_is_analysed_as_one_over_ages(self):
        spec = "delay tau = 1\nx' = 1 - integral(x(q), q in [t - tau, t])\n"
        crossing = self.json(spec, "hopf --vary tau=1:3")["crossings"][0]
        self.assert_close(crossing["value"], math.pi / math.sqrt(2))

    def test_what_cannot_be_taken_is_named(self):
        for ends, arguments, message in [("[t/2, t]", "", "t minus a constant"), ("[t, t + 1]", "", "future"),
                                         ("[0, t]", "--from 1", "must start at t = 0")]:
            spec = f"x' = -integral(x(q), q in {ends})\nhistory x = 1\n"
            self.assertIn(message, self.model(spec, f"simulate --until 2 {arguments}", exit=2).stderr)
