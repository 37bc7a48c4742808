"""The whole picture: `chart --cycles`, `chart --period` and `branch --diagram`."""
import csv
import io
import math

from harness import Case

BAUTIN = ("param m = -1, b = 0\nlet g = m + b*(x^2 + y^2) - (x^2 + y^2)^2\n"
          "x' = g*x - y\ny' = g*y + x\nguess x = 0, y = 0\ndomain x in [-inf, inf], y in [-inf, inf]\n")
CHART = "chart --cycles --vary m=-0.5:0.5 --vary b=-1:1 --grid 7"

# The mean of x over a season is 1, so the predator grows where d < 1, whatever the period.
SEASONAL = ("param T = 5, d = 1.3\nx' = x*(1 + 0.5*sin(2*pi*t/T) - x - y)\ny' = y*(x(t - 0.5) - d)\n"
            "history x = 1, y = 0.1\n")

# Circles about (100, 100), which are stable at the squared radii a and 3 + b.
RINGS = ("param a = 0.5, b = 0.1\nlet u = x - 100\nlet v = y - 100\nlet s = u^2 + v^2\n"
         "let g = (a - s)*(s - 2)*(s - 3 - b)\nx' = g*u - v\ny' = g*v + u\nhistory x = 101.8, y = 100\n")


def shares(chart):
    return {region["name"]: region["share"] for region in chart["regions"]}


class Regions(Case):
    def test_each_format(self):
        chart = self.json(BAUTIN, CHART + " --plot figure.gp")
        self.assertEqual([curve["type"] for curve in chart["curves"]], ["hopf", "cycle_fold"])
        self.assert_close(chart["curves"][1]["points"][0]["parameters"]["m"], -0.25, 1e-9)
        self.assert_close(chart["coexistence_region"]["share"], 1 / 24, 0.01)  # under m = -b^2/4
        self.assertIs(chart["cycles_complete"], True)
        for name, share in {"cycle": 1 / 2, "rest": 11 / 24, "rest | cycle": 1 / 24}.items():
            self.assert_close(shares(chart)[name], share, 0.01)
        self.assertEqual([attractor["type"] for attractor in chart["regions"][2]["attractors"]],
                         ["equilibrium", "cycle"])
        figure = (self.folder / "figure.gp").read_text("utf-8")
        for text in ("fold of cycles", "rest | cycle", "set label 'cycle'"):
            self.assertIn(text, figure)
        rows = list(csv.reader(io.StringIO(self.model(BAUTIN, CHART + " --csv").stdout)))
        self.assertEqual({len(row) for row in rows}, {len(rows[0])})
        self.assertEqual(rows[-1][1], "cycle_fold")

    def test_small_cycles_far_from_zero_are_told_apart(self):
        command = "chart --cycles --vary a=-1:1 --vary b=0:1 --grid 5"
        for model in (RINGS, RINGS.replace("100", "300").replace("101.8", "301.8")):
            self.assertEqual(set(shares(self.json(model, command))), {"rest | cycle", "cycle (2)"})
        diagram = self.json(RINGS, "branch --vary a=-0.01:1 --diagram")
        self.assert_close(max(point["max"]["x"] for point in diagram["points"]), 100 + math.sqrt(3.1), 1e-6)

    def test_a_period_that_varies(self):
        command = "chart --period T --vary T=2:6 --vary d=0.6:1.4 --grid 5"
        chart = self.json(SEASONAL, command)
        (curve,) = chart["curves"]
        self.assertEqual(curve["type"], "cycle_branch")
        for point in curve["points"]:
            self.assert_close(point["parameters"]["d"], 1, 1e-8)
            self.assert_close(point["period"], point["parameters"]["T"], 1e-8)
        self.assertEqual(sorted(shares(chart)), ["cycle", "cycle without y"])
        self.assertIs(chart["cycles_complete"], True)
        rows = list(csv.DictReader(io.StringIO(self.model(SEASONAL, command + " --csv").stdout)))
        self.assert_close(float(rows[0]["omega"]), 2 * math.pi / float(rows[0]["T"]), 1e-8)

    def test_seasons_make_a_torus(self):
        # The origin's multipliers are exp(m - e^2/2 +- i).
        chart = self.json("param m = 0, e = 0\nlet g = m - (e*cos(2*pi*t))^2 - x^2 - y^2\nx' = g*x - y\n"
                          "y' = g*y + x\ndomain x in [-inf, inf], y in [-inf, inf]\nhistory x = 1, y = 0\n",
                          "chart --period 1 --vary m=-0.7:0.3 --vary e=0.5:1 --grid 5")
        (curve,) = chart["curves"]
        self.assertEqual(curve["type"], "torus")
        for point in curve["points"]:
            self.assertAlmostEqual(point["parameters"]["m"], point["parameters"]["e"] ** 2 / 2, 8)
            self.assert_close(point["angle"], 1, 1e-6)
        area = 2 * (0.3 * (0.6 ** 0.5 - 0.5) - (0.6 ** 1.5 - 0.5 ** 3) / 6)
        self.assert_close(shares(chart)["rest"], 1 - area, 0.001)
        self.assert_close(shares(chart)["irregular"], area, 0.01)

    def test_a_spent_budget_leaves_a_marked_figure(self):
        chart = self.json("holling3_two_delays.dde",
                          "chart --cycles --vary tau1=0:2 --vary tau2=0:2 --budget 0.3 --plot figure.gp")
        self.assertIs(chart["cycles_complete"], False)
        self.assertGreater(chart["undecided_region"]["share"], 0.2)
        self.assert_close(sum(shares(chart).values()) + chart["undecided_region"]["share"], 1, 1e-3)
        figure = (self.folder / "figure.gp").read_text("utf-8")
        self.assertIn("partial", figure)
        self.assertIn("undecided", figure)

    def test_refusals(self):
        ranges = " --vary T=2:6 --vary d=0.6:1.4"
        for spec, arguments, reason in ((SEASONAL, "chart" + ranges, "give its period with --period"),
                                        (SEASONAL, "chart --period 5" + ranges, "at T = "),
                                        (BAUTIN, CHART + " --period 2", "does not depend on t")):
            with self.subTest(arguments):
                done = self.model(spec, arguments, exit=None)
                self.assertNotEqual(done.returncode, 0)
                self.assertIn(reason, " ".join(done.stderr.split()))


class Diagram(Case):
    def test_every_equilibrium_is_followed_through_its_crossings(self):
        # The predator can live where x/(1 + x^2) = 0.4, at x = 1/2 and 2, if K is above that.
        diagram = self.json("param K = 0.4\nx' = x*(1 - x/K) - x*y/(1 + x^2)\ny' = y*(x/(1 + x^2) - 0.4)\n",
                            "branch --vary K=0.3:3 --diagram")
        self.assertEqual(len(diagram["equilibria"]), 4)
        special = []
        for point in (point for line in diagram["equilibria"] for point in line["points"]):
            K, x, y = point["parameters"]["K"], point["state"]["x"], point["state"]["y"]
            self.assertAlmostEqual(x * (1 - x / K) - x * y / (1 + x * x), 0, 8)
            if point["special"]:
                special.append((point["special"], round(K, 6)))
            else:
                self.assertEqual(point["stable"], not 0.5 < K < 2 if y == 0 and x > 0 else 0 < x < 1 and K < 1.75)
        self.assertEqual(set(special), {("transcritical", 0.5), ("transcritical", 2), ("hopf", 1.75)})
        self.assertEqual([start["type"] for start in diagram["starts"]], ["hopf"])

    def test_each_of_several_cycles_is_invaded_at_one_value(self):
        # The mean of x^2 is a/2, so z invades at a = 0.6, at both stable levels of w.
        diagram = self.json("param a = 0.5\nlet g = a - x^2 - y^2\nx' = g*x - y\ny' = g*y + x\n"
                            "z' = z*(x^2 - 0.3 - z)\nw' = (1 - w)*(w - 2)*(w - 3)\n"
                            "domain x in [-inf, inf], y in [-inf, inf]\n"
                            "history x = 0.5, y = 0.1, z = 0.2, w = 1.2\n", "branch --vary a=-0.5:1 --diagram")
        self.assertEqual({round(point["max"]["w"], 6) for point in diagram["points"]
                          if point["stable"] and point["parameters"]["a"] == 1}, {1, 3})

    def test_cycles_that_double_lose_a_species_or_are_born_elsewhere(self):
        diagram = self.json("param K = 2\nx' = x*(1 - x(t - 2.4)/K) - x*y/(1 + 0.3*x)\n"
                            "y' = x*y/(1 + 0.3*x) - 0.6*y\nhistory x = 1, y = 0.7\n",
                            "branch --vary K=0.5:2.6 --diagram --plot figure.gp")
        self.assertEqual([start["type"] for start in diagram["starts"]],
                         ["simulation", "simulation", "branch_point", "period_doubling"])
        for point in diagram["points"]:  # Without y, the cycle is Hutchinson's whatever K is.
            if point["absent"]:
                self.assert_close(point["period"], diagram["points"][0]["period"], 1e-6)
        self.assertIn("orbit that lacks a species", (self.folder / "figure.gp").read_text("utf-8"))
