"""The theorems of `ddegen derive`, against published conditions, calculus and runs."""
import ast
import json
import math
import random
import re

from harness import Case

RATES = "param L = 1, b = 0.5, d = 0.2, g = 0.3, k = 0.6, c = 0.5, w = 0.1\ndelay tau = 1\n"
FREE = "S' = L - d*S - b*S*I\n"

SEIR = RATES + """S' = L - b*S*I(t - tau)/(1 + c*I(t - tau)) - d*S
E' = b*S*I(t - tau)/(1 + c*I(t - tau)) - (d + k)*E
I' = k*E - (d + g)*I
"""
CHEMOSTAT = RATES + """S' = L - d*S - b*S*x/(c + S)
x' = exp(-d*tau)*b*S(t - tau)*x(t - tau)/(c + S(t - tau)) - d*x
"""
SIRS = RATES + "S' = L - b*S*I(t - tau) - d*S + w*R\nI' = b*S*I(t - tau) - (d + g)*I\nR' = g*I - (d + w)*R\n"
STANDARD = RATES + """S' = L - b*S*I(t - tau)/(S + I + R) - d*S
I' = b*S*I(t - tau)/(S + I + R) - (d + w)*I
R' = w*I - d*R
"""
WINDOW = RATES + FREE + "I' = b*integral(exp(-d*s)*S(t - s)*I(t - s), s in [0, tau]) - g*I\n"
KERNEL = RATES + "S' = L - d*S - b*S*erlang(I, 2, k)\nI' = b*S*erlang(I, 2, k) - g*I\n"
RELAY = RATES + FREE + "I' = b*S*I - g*I - k*I*Z\nZ' = c*I*Z - w*Z\n"
BLOWFLIES = RATES + "x' = b*x(t - tau)*exp(-c*x(t - tau)) - d*x\n"
HUTCHINSON = RATES + "x' = b*x*(1 - x(t - tau)/k)\n"
PREDATOR = RATES + "x' = x*(L - b*x - c*y(t - tau))\ny' = y*(k*x(t - tau) - d - g*y)\n"

# For each set of survivors, the papers' condition.
KNOWN = [
    (SEIR, "L*b*k/(d*(d + k)*(d + g))", {"S": "R0 < 1", "S E I": "R0 > 1"}),
    (CHEMOSTAT, "exp(-d*tau)*b*L/(d*(c*d + L))", {"S": "R0 < 1", "S x": "R0 > 1"}),
    (SIRS, "L*b/(d*(d + g))", {"S": "R0 < 1", "S I R": "R0 > 1 and (d + g)*d/b > w*g*(L - d*(d + g)/b)/(d*(d + w + g))"}),
    (SIRS.replace("(t - tau)", ""), "L*b/(d*(d + g))", {"S": "R0 < 1", "S I R": "R0 > 1"}),
    (STANDARD, "b/(d + w)", {"S": "R0 < 1", "S I R": "R0 > 1"}),
    (WINDOW, "L*b*(1 - exp(-d*tau))/(d*d*g)", {"S": "R0 < 1", "S I": "R0 > 1"}),
    (KERNEL, "L*b/(d*g)", {"S": "R0 < 1", "S I": "R0 > 1"}),
    (RELAY, "L*b/(d*g)", {"S": "R0 < 1", "S I": "1 < R0 < 1 + b*w/(c*d)", "S I Z": "R0 > 1 + b*w/(c*d)"}),
    (BLOWFLIES, "b/d", {"": "R0 < 1", "x": "1 < R0 < exp(2)"}),
    (RATES + "x' = x*(L - b*x - c*erlang(x, 2, k))\n", "0", {"x": "b > c"}),
    ("S' = 1 - S*I(t - 2) - S/5\nE' = S*I(t - 2) - E\nI' = E - I\n", "5", {"S E I": "R0 > 1"}),
    (HUTCHINSON, "0", {"x": "b*tau*exp(b*tau) < 1"}),
]


def draw(rng, spec):
    return {name: float(value) * 5 ** rng.uniform(-1, 1) for name, value in re.findall(r"(\w+) = ([\d.]+)", spec)}


def simpson(f, a, b, n=40):
    return sum((1 if k in (0, n) else 2 + k % 2 * 2) * f(a + (b - a) * k / n) for k in range(n + 1)) * (b - a) / (3 * n)


def value_of(formula, values, states=()):
    """A state is a function of time, and stands alone for its value at t."""
    formula = re.sub(rf"\b({'|'.join(states)})\b(?!\()", r"\1(t)", formula) if states else formula

    def function(body, name):
        return ast.parse(f"lambda {name}: {ast.unparse(body)}", mode="eval").body

    class Binder(ast.NodeTransformer):
        def visit_Call(self, call):
            self.generic_visit(call)
            if call.func.id == "integral":
                call.args = [function(call.args[0], call.args[1].left.id), *call.args[1].comparators[0].elts]
            elif call.func.id == "at_time":
                call.args[0] = function(call.args[0], "t")
            return call

    code = ast.unparse(Binder().visit(ast.parse(formula.replace("^", "**"), mode="eval")))
    return eval(code, {**vars(math), "Phi": lambda u: u - 1 - math.log(u), "integral": simpson,
                       "at_time": lambda f, time: f(time), **values})


def holds(theorem, values):
    return all(value_of(condition, values) > 0 for condition in theorem["if"])


class Theorems(Case):
    def derived(self, spec):
        return json.loads(self.ddegen("derive", self.spec(spec), "--json").stdout)

    def theorems(self, spec, kind="globally_stable"):
        return [theorem for theorem in self.derived(spec)["theorems"] if theorem["property"] == kind]

    def test_the_conditions_are_the_published_ones(self):
        rng = random.Random(1)
        for spec, number, regions in KNOWN:
            found = self.theorems(spec)
            for _ in range(30):
                values = draw(rng, spec)
                known = {**values, "R0": value_of(number, values)}
                self.assertEqual({" ".join(t["survivors"]) for t in found if holds(t, values)},
                                 {who for who, region in regions.items() if value_of(region, known)}, (spec, values))

    def test_the_staged_predator_has_the_theorems_of_its_paper(self):
        found, rng, met = self.derived("staged_predator.dde")["theorems"], random.Random(2), 0
        self.assertEqual(found[0], {"property": "bounded", "if": [], "survivors": [], "functional": None, "derivative": None})
        for _ in range(200):
            v = draw(rng, "k = 3, alpha = 0.5, r = 0.6, beta = 0.8, c = 2.4, sigma = 0.5, gamma = 0.5, tau = 1")
            m = v["sigma"] + v["gamma"]
            if (v["k"] + v["alpha"] * v["r"]) * m > v["sigma"] * v["c"] * v["alpha"] and v["k"] * v["beta"] > v["r"]:
                claims = {t["property"] for t in found if len(t["survivors"]) == 3 and holds(t, v)}
                self.assertIn("permanent", claims)
                self.assertTrue("globally_stable" in claims or v["alpha"] * v["beta"] > 1)
                met += 1
        self.assertGreater(met, 50)

    def assert_is_derivative(self, spec, theorem, values):
        """Along any positive functions whose slopes at 0 are those that the equations give."""
        rates = dict(re.findall(r"(?m)^(\w+)' = (.*)", spec))
        past = {x: lambda t, k=k: 1.5 + math.sin(t + k) for k, x in enumerate(rates)}
        paths = {x: lambda t, k=k, x=x, turn=value_of(rates[x], {**values, **past, "t": 0}, rates) - math.cos(k):
                 past[x](t) + turn * t * math.exp(-(t / 1e-4) ** 2) for k, x in enumerate(rates)}
        ahead, behind = (value_of(theorem["functional"], {**values, **paths, "t": t}, rates) for t in (1e-7, -1e-7))
        self.assert_close(value_of(theorem["derivative"], {**values, **past, "t": 0}, rates),
                          (ahead - behind) / 2e-7, rtol=0.02)

    def test_the_printed_derivative_is_that_of_the_printed_functional(self):
        rng = random.Random(3)
        for spec in (SEIR, CHEMOSTAT, SIRS, SIRS.replace("(t - tau)", ""), BLOWFLIES, HUTCHINSON, PREDATOR):
            result = self.derived(spec)
            for theorem in (t for t in result["theorems"] if t["functional"]):
                values = next(v for v in (draw(rng, spec) for _ in range(5000)) if holds(theorem, v))
                rest = next(point["state"] for point in result["equilibria"]
                            if [x for x, f in point["state"].items() if f != "0"] == theorem["survivors"])
                self.assert_is_derivative(spec, theorem, {**values, **{f"{x}_star": value_of(f, values) for x, f in rest.items()}})

    def test_runs_end_where_the_theorems_say(self):
        rng, found = random.Random(4), self.theorems(PREDATOR)
        self.assertEqual(len(found), 3)
        spec = PREDATOR + "history x = 9 + 8*sin(5*t)\nhistory y = 0.01\n"
        for theorem in found * 3:
            v = next(v for v in (draw(rng, PREDATOR) for _ in range(5000)) if holds(theorem, v))
            y = max(0, (v["k"] * v["L"] - v["b"] * v["d"]) / (v["b"] * v["g"] + v["c"] * v["k"]))
            self.assertEqual(y > 0, "y" in theorem["survivors"])
            run = self.json(spec, ["simulate", "--until", "5000", "--every", "5000", "--set", ",".join(f"{k}={x}" for k, x in v.items())])
            self.assert_close(run["state"]["x"][-1], (v["L"] - v["c"] * y) / v["b"], rtol=1e-3)

    def test_no_theorem_where_none_is_true(self):
        for rest in ("x' = x*(L - b*y)\ny' = y*(c*x - d)\n",  # closed orbits
                     "x' = b*x(t - tau)^2/(c + x(t - tau)^2) - d*x\n",  # two stable states, or one
                     "x' = L + b*x^2 - d*x\n", "x' = x*(b - d*x) - w\n", "x' = -b*x(t - tau)\n"):
            found = self.theorems(RATES + rest) + self.theorems(RATES + rest, "permanent")
            self.assertFalse([t for t in found if holds(t, dict(L=1, b=2, c=0.5, d=0.2, w=0.1, tau=1))], rest)
        self.assertIn("No proof of global stability was found.", self.ddegen("derive", self.spec("crowding_window.dde")).stdout)

    def test_kinds_that_are_not_covered_are_named(self):
        plain = "x' = L - d*x"
        for rest, kind in ((plain + " + c*x*v\nnoise v", "noise"), (plain + "\nevery 1: x = 2*x", "pulses"),
                           (plain + "*(1 + sin(t))", "time"), (plain + " + laplacian(x)\nspace z in [0, 1]", "space"),
                           (plain + " + c*x'(t - tau)", "delayed derivatives"), (plain + " + c*x(t - x)", "varies"),
                           (plain + " + max(x, 1)", "functions"), (plain + "(t - tau)", "negative"),
                           (plain + " + integral(cos(s)*x(t - s), s in [0, tau])", "weight"),
                           (plain + "*integral(x(t - s), s in [0, tau])^2", "nonlinear function of an integral")):
            spec = RATES + rest + "\n"
            self.assertEqual(self.derived(spec)["theorems"], [], rest)
            self.assertRegex(self.ddegen("derive", self.spec(spec)).stdout, f"No theorem is sought for a model with .*{kind}")

    def test_the_page_can_be_pasted(self):
        text = self.ddegen("derive", self.spec(SEIR.replace("E", "U"))).stdout.split("\nTheorems\n")[1]
        self.assertIn("R0 = L*b*k/(d*(d + k)*(d + g))", text)
        self.assertIn("R0 < 1", text)
        self.assertIn("    Y' = -d*(S - S_star)^2/S", text)  # L and U are taken
        self.assertNotIn("(-", self.ddegen("derive", self.spec("staged_predator.dde")).stdout.split("\nTheorems\n")[1])
        self.needs("pdflatex")
        self.write("page.tex", self.ddegen("derive", "staged_predator.dde", "--latex").stdout)
        self.assertNotIn("Overfull", self.call("pdflatex", "-halt-on-error", "page.tex").stdout)

    def test_prove_and_report_use_a_theorem_whose_conditions_hold(self):
        result = self.json(STANDARD, "prove")
        self.assertEqual([result[key] for key in ("permanent", "globally_stable", "for_all_delays")], [True] * 3)
        self.assert_close(result["attractor"]["S"], 3)
        self.assertIn("A theorem for all parameters", [step["title"] for step in result["steps"]])
        for setting in ("b=0.3", "w=-0.1"):  # on the threshold; outside the signs that are assumed
            self.assertIsNot(self.json(STANDARD, f"prove --set {setting}")["globally_stable"], True)
        part = next(p for p in self.json(STANDARD, "report")["parts"] if p["title"] == "Theorems for all parameters")
        self.assertEqual([theorem["applies"] for theorem in part["result"]["theorems"]], [True, True, False, True])
