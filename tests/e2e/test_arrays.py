"""Models with arrays through the commands: names in options and output, figures, and sizes."""
import cmath
import csv
import io
import math
import re

from harness import Case

RING = """let n = {n}
index i in 1:n cyclic
param d = 0.05, r[i] = 1
delay tau = 1
x[i]' = r[i]*x[i]*(1 - x[i](t - tau)) + d*(x[i - 1] + x[i + 1] - 2*x[i])
history x[i] = 0.5 + 0.1*i/n
"""

GRID = """index i, j in 1:2
param rate[i, j] = [[1, 2], [3, 4]]
x[i, j]' = -rate[i, j]*x[i, j]
history x = 1
"""


def root_of_mode(n, k, tau):
    """Of z = a - exp(-z tau), the equation of Fourier mode k on the ring, by Newton's method."""
    a = 0.1 * (math.cos(2 * math.pi * k / n) - 1)
    z = 1.5j / tau
    for _ in range(40):
        z -= (z - a + cmath.exp(-z * tau)) / (1 - tau * cmath.exp(-z * tau))
    return z


class Names(Case):
    def test_options_name_elements_and_arrays(self):
        settings = "rate=5,rate[1,2]=2,rate[2, 1]=rate[1, 2]/4"
        text = self.model(GRID, ["simulate", "--until", "1", "--rtol", "1e-10", "--set", settings])
        last = list(csv.DictReader(io.StringIO(text.stdout)))[-1]
        for name, rate in {"x[1, 1]": 5, "x[1, 2]": 2, "x[2, 1]": 0.5, "x[2, 2]": 5}.items():
            self.assert_close(float(last[name]), math.exp(-rate), 1e-7)

    def test_a_missing_element_is_explained(self):
        for arguments in ("roots --set rate[3,1]=1", "hopf --vary rate=0:1"):
            self.assertIn("from rate[1, 1] to rate[2, 2]", self.model(GRID, arguments, exit=2).stderr)

    def test_the_report_typesets_what_was_written(self):
        code = self.ddegen("emit", self.spec("index i, j in 1:3\nx[i]' = 2*sum(j, x[j])\n")).stdout
        self.assertEqual(code.count("<math "), 3)
        self.assertIn("<munderover>", code)

    def test_derive_typesets_what_was_written(self):
        spec = self.spec("index i, j in 1:30\nx[i]' = sum(j, x[j](t - 1))*x[i]\n")
        self.assertIn(r"\left(\sum_{j = 1}^{30} {x}_{j}(t - 1)\right)\,{x}_{i}",
                      self.ddegen("derive", spec, "--latex").stdout)


class Ring(Case):
    def test_crossings_of_the_modes(self):
        """Mode k crosses where omega^2 = 1 - a^2 and cos(omega tau) = a."""
        crossings = self.json(RING.format(n=12), "hopf --vary tau=0:1.6")["crossings"]
        a = 0.1 * (math.cos(2 * math.pi / 12) - 1)
        self.assert_close(crossings[0]["value"], math.pi / 2)
        self.assert_close(crossings[1]["value"], math.acos(a) / math.sqrt(1 - a * a))

    def test_integrals_in_many_elements(self):
        """x' = -(the mean of x over i/10) from a history of i, so at first x' = -i."""
        spec = ("index i in 1:10\nx[i]' = -integral(x[i](t - s), s in [1, 1 + 0.1*i])/(0.1*i)\n"
                "history x[i] = 0.5*i*integral(exp(-s/2), s in [0, inf])\n")
        state = self.json(spec, "simulate --until 0.5 --rtol 1e-10")["state"]
        for i in range(1, 11):
            self.assert_close(state[f"x[{i}]"][-1], i / 2, 1e-7)

    def test_starts_and_moving_lags_of_many_elements(self):
        """x' = -i while the lag reaches back into the history, from x = 2 i."""
        spec = ("index i in 1:10\nx[i]' = -x[i](t - 1 - x[i]^2)\n"
                "history x[i] = i\ninitial x[i] = 2*i\n")
        state = self.json(spec, "simulate --until 0.5")["state"]
        for i in range(1, 11):
            self.assert_close(state[f"x[{i}]"][-1], 1.5 * i)

    def test_named_terms_of_many_elements(self):
        spec = "index i in 1:10\nlet s[i] = i*x[i]^2\nx[i]' = 1\nhistory x[i] = i\n"
        outputs = self.json(spec, "simulate --until 1 --also s[7]")["outputs"]
        self.assert_close(outputs["s[7]"][-1], 7 * 8 ** 2)

    def test_a_conserved_total_starts_from_the_histories(self):
        spec = "index i in 1:10 cyclic\nx[i]' = x[i - 1] - x[i]\nhistory x[i] = i\n"
        self.assert_close(self.json(spec, "roots")["equilibrium"]["x[1]"], 5.5)

    def test_many_states_are_a_heat_map(self):
        self.model(RING.format(n=12), "simulate --until 5 -o run.csv --plot map.gp")
        script = (self.folder / "map.gp").read_text()
        self.assertIn("with image", script)
        last = {int(row): float(value) for _, row, value in
                re.findall(r"^(4\.99\d*) (\d+) (\S+)$", script, re.M)}
        final = (self.folder / "run.csv").read_text().splitlines()[-1].split(",")
        for i in range(1, 13):
            self.assert_close(last[i], float(final[i]), 1e-2)

    def test_the_roots_of_many_patches(self):
        n, tau = 1200, 1.6
        spec = RING.format(n=n) + "guess x = 1\n"
        found = self.json(spec, f"roots --count 3 --set tau={tau}")
        modes = [root_of_mode(n, k, tau) for k in range(n)]
        self.assertEqual(found["unstable_roots"], 2 * sum(z.real > 0 for z in modes))
        for k, root in enumerate(found["roots"]):
            self.assert_close(complex(*root), modes[k], 1e-11)
        self.assertEqual(found["multiplicities"], [1, 2, 2])
        for command in ("hopf --vary tau=0:2", "hopf --vary d=0:1", "orbit"):
            self.assertIn("at most 1000", self.model(spec, command, exit=1).stderr)


class SharedSums(Case):
    """Alike patches move as one does alone, and all their other modes feel no sum."""

    POOL = """index i, j in 1:40
param d = 1, k = 0
delay tau = 1.8
let m = sum(j, x[j])/40
x[i]' = x[i]*(1 - (x[i](t - tau) + m(t - tau)^2)/2) + d*(m - x[i]) + k*(1 + sin(t) - m)
history x[i] = 0.5
guess x[i] = 1
"""
    ONE = """param k = 0
delay tau = 1.8
x' = x*(1 - (x(t - tau) + x(t - tau)^2)/2) + k*(1 + sin(t) - x)
history x = 0.5
"""

    def test_runs_that_are_stiff_only_through_the_sum(self):
        for k in (0, 1e6):
            got, want = (self.json(spec, f"simulate --until 20 --every 20 --set k={k}") for spec in (self.POOL, self.ONE))
            self.assert_close(got["state"]["x[7]"][-1], want["state"]["x"][-1], 1e-6)
            self.assertLess(got["steps"], 2000)

    def test_roots_and_exponents(self):
        pool = self.POOL.replace(" + k*(1 + sin(t) - m)", "").replace(", k = 0", "")
        result = self.json(pool, "roots --set tau=0.9")
        self.assertTrue(result["confirmed"])
        roots = [complex(*root) for root in result["roots"]]
        for z in roots:
            delayed = cmath.exp(-0.9 * z)
            self.assertLess(min(abs(z + 1.5 * delayed), abs(z + 1 + 0.5 * delayed)), 1e-6)
        exponent = self.json(pool, "lyapunov --set tau=0.9 --until 400")["exponents"][0]
        self.assert_close(exponent, roots[0].real, 0, 3e-3)
