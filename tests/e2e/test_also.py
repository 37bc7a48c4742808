"""simulate --also, on x = exp(-t) after the history 1, where every term has a closed form."""
import math

from harness import Case

DECAY = """\
index i in 1:2
param a = 2
x' = -x
y' = mean
let mean = erlang(x, 1, 2)
let far = a*x(t - 2.5), half = x(t/2), nested = x(t - x(t - 1)), slope = x'(t - 1)
let window = integral(x(t - s)^2, s in [0, 4]), fading = integral(exp(-a*s)*x(t - s), s in [0, inf])
let singular = integral(x(t - s)/sqrt(s), s in [0, 1]), powers[i] = x^i
let broken = sqrt(x - 0.5), unfollowed = erlang(y, 2, 1), divergent = integral(x(t - s), s in [0, inf])
history x = 1, y = 0
"""
E3 = math.exp(-3)


class Also(Case):
    def test_terms_have_their_closed_forms(self):
        exact = {"far": 2 * math.exp(-0.5), "half": math.exp(-1.5), "nested": math.exp(math.exp(-2) - 3),
                 "slope": -math.exp(-2), "mean": 2 * E3 - E3**2, "window": 1 + (1 - E3**2) / 2,
                 "fading": E3 - E3**2 / 2, "powers[1]": E3, "powers[2]": E3**2,
                 "singular": E3 * sum(1 / (math.factorial(n) * (n + 0.5)) for n in range(20))}
        names = ",".join(dict.fromkeys(name.split("[")[0] for name in exact))
        outputs = self.json(DECAY, f"simulate --until 3 --every 1 --rtol 1e-11 --also {names}")["outputs"]
        self.assertEqual(list(outputs), list(exact))
        for name, value in exact.items():
            with self.subTest(name):
                self.assert_close(outputs[name][-1], value)

    def test_integrals_see_brief_peaks(self):
        spec = """\
y' = 0
z' = 0
history y = 0, z = 1 + 1000*exp(-(t + 3.3)^2/1e-6)
at 3: y = 1000
at 3.001: y = 0
let dose = integral(y(t - s), s in [0, 10]), old = integral(z(t - s), s in [0, 20])
let peak = integral(1000*exp(-(s - 3.3)^2/1e-6)*z(t - s), s in [0, 10])
let box = integral(if(abs(t - s - 3) < 0.001, 500, 0)*z(t - s), s in [0, 10])
let late = integral((exp(-100*s) + exp(-(s - 50)^2))*z(t - s), s in [0, inf])
"""
        root = math.sqrt(math.pi)
        exact = {"dose": 1, "old": 20 + root, "peak": root, "box": 1, "late": 0.01 + root}
        outputs = self.json(spec, f"simulate --until 10 --every 10 --also {','.join(exact)}")["outputs"]
        for name, value in exact.items():
            with self.subTest(name):
                self.assert_close(outputs[name][-1], value)

    def test_integrals_over_many_jumps_and_waves(self):
        spec = """\
n' = 0
x' = -x
w' = 0
history n = 0, x = 1, w = 1 + sin(t)/2
every 1: n = n + 1
let stairs = integral(n(t - s), s in [0, 300]), weighted = integral(floor(s)*w(t - s), s in [0, 30])
let above = integral(if(x(t - s) > exp(-35), 1, 0)*w(t - s) + max(0, sin(2*pi*s)), s in [0, 10])
let singular = integral(w(t - s)/sqrt(0.7 - s), s in [0, 0.7])
let tail = integral(w(t - s)/(1 + s)^3, s in [0, inf])
"""
        # The tail's waves add half the integral of -sin(u)/(41 + u)^3, here expanded by parts.
        waves = sum((-1)**k * math.factorial(2*k + 2) / 41**(2*k + 3) for k in range(6)) / 4
        exact = {"stairs": 780, "weighted": 435, "above": 5 + 10 / math.pi,
                 "singular": 2 * math.sqrt(0.7), "tail": 0.5 - waves}
        outputs = self.json(spec, f"simulate --until 40 --every 40 --also {','.join(exact)}")["outputs"]
        for name, value in exact.items():
            with self.subTest(name):
                self.assertAlmostEqual(outputs[name][-1] / value, 1, delta=1e-7)

    def test_what_is_undefined_is_left_empty(self):
        done = self.model(DECAY, "simulate --until 1 --every 1 --also broken,divergent")
        self.assertRegex(done.stdout, r"^t,x,y,broken,divergent\n0,1,0,0.7071\d*,\n1,[\d.]+,[\d.]+,,\n$")
        self.assertIn("divergent is undefined or infinite at t = 0", done.stderr)

    def test_what_is_no_term_is_named(self):
        for name, message in (("fsr", "did you mean 'far'"), ("x", "is a state"), ("unfollowed", "no run follows")):
            self.assertIn(message, self.model(DECAY, f"simulate --until 1 --also {name}", exit=2).stderr)

    def test_xppaut_volterra_equations_and_constraints_have_their_exact_solutions(self):
        self.write("model.ode", "u(t)=sin(t)+.5*cos(t)-.5*t*exp(-t)-.5*exp(-t)+int{(t-t')*exp(t'-t)*u}\n"
                                "x'=1\n0=y^3+y-x\nsolv y=3\ninit x=2\naux twice=2*y\n"
                                "table w % 3 0 2 t*t\nspecial z=conv(periodic,3,1,w,v0)\n"
                                "v[0..2]'=0\nv[0..2](0)=[j]\naux ring=z(0)+w(1.5)\n")
        run = self.json("model.ode", "simulate --until 8 --rtol 1e-11 --also u,twice,ring")["outputs"]
        for name, value in {"u": math.sin(8), "twice": 4, "ring": 4 + 2.5}.items():
            self.assert_close(run[name][-1], value)

    def test_a_singular_volterra_equation_has_its_exact_solution(self):
        self.write("model.ode", "g(t)=exp(-t/2)*sqrt(t)+(4/3)*exp(-t)*sqrt(t^3)-int[.5]{exp(-t)#g^2}\n")
        run = self.json("model.ode", "simulate --until 8 --also g")["outputs"]
        self.assert_close(run["g"][-1], math.exp(-4) * math.sqrt(8), rtol=1e-6)
