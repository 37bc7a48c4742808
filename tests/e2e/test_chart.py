"""The chart command as a user meets it."""
import csv
import io

from harness import Case

HOLLING = "holling3_two_delays.dde"
TWO_LAGS = """delay p = 1, q = 0.2
x' = -0.5*x - x(t - p) - 2*x(t - q) + x^2
domain x in [-inf, inf]
guess x = 0
"""
# Symmetric in the sign of sqrt(k), so each Hopf curve turns back on the edge k = 0.
NEURONS = """param k = 1
delay tau = 1.5
x' = -0.5*x - tanh(x(t - tau)) + tanh(y(t - 0.2))
y' = -0.5*y - tanh(y(t - tau)) + k*tanh(x(t - 0.2))
domain x in [-inf, inf], y in [-inf, inf]
guess x = 0, y = 0
"""


def crossings(line, level):
    """Where a line through (x, y) pairs meets y = level."""
    return [a[0] + (b[0] - a[0]) * (level - a[1]) / (b[1] - a[1])
            for a, b in zip(line, line[1:]) if (a[1] < level) != (b[1] < level)]


class Chart(Case):
    def assert_agrees_with_hopf(self, spec, across, up, levels, options=""):
        chart = self.json(spec, f"chart --vary {across} --vary {up} {options}")
        self.assertTrue(chart["confirmed"], chart["notes"])
        curves = [[tuple(point["parameters"].values()) for point in curve["points"]]
                  for curve in chart["curves"] if curve["type"] == "hopf"]
        for level in levels:
            hopf = self.json(spec, f"hopf --vary {across} --set {chart['parameters'][1]}={level} {options}")
            got = sorted(x for curve in curves for x in crossings(curve, level))
            self.assertEqual(len(got), len(hopf["crossings"]))
            for value, crossing in zip(got, hopf["crossings"]):
                self.assert_close(value, crossing["value"], atol=0.01)
            ends = sorted(x for corners in chart["stable_region"]["polygons"]
                          for x in crossings(corners + corners[:1], level))
            self.assertEqual(len(ends), 2 * len(hopf["stable_intervals"]))
            for end, want in zip(ends, sum(hopf["stable_intervals"], [])):
                self.assert_close(end, want, atol=0.02)

    def test_a_transcritical_line_that_bounds_only_a_saddle_is_no_loss_of_stability(self):
        """With group defence the predator leaves at x = K. Beyond the fold at x = 1, that is the saddle."""
        spec = ("param K = 3, d = 0.3\nlet h = x/(1 + x^2)\nx' = x*(1 - x/K) - h*y\ny' = y*(h(t - 0.2) - d)\n"
                "guess x = 0.33, y = 1\n")
        for lowest, bounds in (0.3, True), (1.3, False):
            said = self.model(spec, f"chart --vary K={lowest}:4,d=0.2:0.55").stdout
            self.assertRegex(said, r"\n  3 +transcritical")
            self.assertEqual("in a transcritical" in " ".join(said.split()), bounds)
            rows = [line.split() for line in said.split("stability is lost")[1].splitlines()]
            self.assertEqual({float(row[1]) < 1.1 for row in rows if row[:1] == ["3"]}, {True} if bounds else set())

    def test_two_delay_curve_passes_the_known_points(self):
        for tau1, tau2 in ((0.25, 0.491165962012), (0.5, 0.370676837379), (0.75, 0.144224796215)):
            [curve] = self.json(HOLLING, f"chart --vary tau1={tau1}:1 --vary tau2=0:1")["curves"]
            first = curve["points"][0]
            self.assertEqual(first["parameters"]["tau1"], tau1)
            self.assert_close(first["parameters"]["tau2"], tau2, rtol=0, atol=1e-12)
            [crossing] = self.json(HOLLING, f"hopf --vary tau2=0:1 --set tau1={tau1}")["crossings"]
            self.assert_close(first["l1"], crossing["l1"])

    def test_normal_form_of_a_double_hopf_point(self):
        """The two Hopf curves through it have l1 = p11/omega and p22/omega there."""
        chart = self.json(TWO_LAGS, "chart --vary p=0:10 --vary q=0:10")
        points = [point for point in chart["special"] if point["type"] == "double_hopf"]
        self.assertTrue(points)
        for point in points:
            form = point["normal_form"]
            self.assertEqual([curve["type"] for curve in form["curves"]], ["torus", "torus"])
            self.assertEqual(form["case"].startswith("simple"), form["p11"] * form["p22"] > 0)
            self.assertEqual("Other roots" in form["nearby"], point["unstable_roots"] > 0)
            l1 = {round(at["omega"], 8): at["l1"] for curve in chart["curves"] for at in curve["points"]
                  if at["parameters"] == point["parameters"]}
            for omega, name in zip(point["omegas"], ("p11", "p22")):
                self.assert_close(form[name], omega * l1[round(omega, 8)], rtol=1e-7)

    def test_many_curves(self):
        self.assert_agrees_with_hopf(TWO_LAGS, "p=0:10", "q=0:10", (0.3, 1.2, 3.7, 8.1))

    def test_tied_delays(self):
        self.assert_agrees_with_hopf(HOLLING, "tau1=0:3", "a2=1:6", (2.5, 4.2), "--set tau2=tau1")

    def test_curves_that_touch_an_edge_are_listed_once(self):
        self.assert_agrees_with_hopf(NEURONS, "k=0:2", "tau=0:10", (1.7, 3, 9.5))

    def test_curve_from_a_double_zero_root_is_listed_once(self):
        spec = NEURONS.replace("- tanh", "+ b*tanh").replace("k = 1", "k = 2.34, b = -1")
        self.assert_agrees_with_hopf(spec, "b=-3:2", "tau=0:8", (0.9, 5))

    def test_edge_on_which_every_state_is_an_equilibrium(self):
        chart = self.json("hutchinson.dde", "chart --vary r=0:3 --vary K=0.1:5")
        self.assertTrue(chart["confirmed"])
        self.assertEqual([curve["type"] for curve in chart["curves"]], ["hopf"])
        self.assert_close(chart["stable_region"]["share"], 1.5707963267948966 / 1.8 / 3)

    def test_equilibrium_that_meets_zero_very_flatly(self):
        chart = self.json("mackey_glass.dde", "chart --vary gamma=0.05:0.3 --vary n=1:30")
        self.assertTrue(chart["confirmed"], chart["notes"])
        self.assert_close(chart["absent_region"]["share"], 0.4, rtol=1e-6)

    def test_doubt_comes_before_the_verdict(self):
        # The equilibrium exp(-1/(r m)) exists for every r > 0, but gets too small to follow.
        done = self.model("param r = 1, m = 1\nx' = x*(-1/r - m*log(x))\n", "chart --vary r=0:2 --vary m=0.5:2")
        self.assertRegex(" ".join(done.stdout.split()),
                         "Not confirmed .* nowhere found to be unstable. It was not followed into")

    def test_curves_of_other_equilibria_are_left_out(self):
        # At c = 2 the predator alone can grow from 0, which is no concern of the interior one.
        chart = self.json("staged_predator.dde", "chart --vary c=1:10 --vary k=0:3.6")
        points = [point["parameters"] for curve in chart["curves"] if curve["type"] != "hopf"
                  for point in curve["points"]]
        self.assertGreater(len(points), 50)
        for at in points:
            self.assert_close(at["k"], max(at["c"] / 2 - 1, (2 - at["c"]) / 3), atol=1e-9)

    def test_endless_curves_are_refused(self):
        done = self.model(TWO_LAGS, "chart --vary p=0:1 --vary q=0:2000", exit=1)
        self.assertIn("too many curves", done.stderr)

    def test_csv_has_the_points_of_the_json(self):
        arguments = "chart --vary p=0:5 --vary q=0:2"
        chart = self.json(TWO_LAGS, arguments)
        rows = list(csv.DictReader(io.StringIO(self.model(TWO_LAGS, arguments + " --csv").stdout)))
        self.assertEqual([(float(row["p"]), float(row["omega"])) for row in rows],
                         [(point["parameters"]["p"], point["omega"])
                          for curve in chart["curves"] for point in curve["points"]])
        self.assertEqual({row["special"] for row in rows}, {"", "generalized_hopf", "double_hopf"})

    def test_figure(self):
        self.needs("gnuplot")
        self.model(TWO_LAGS, "chart --vary p=0:5 --vary q=0:2 --plot chart.svg")
        figure = (self.folder / "chart.svg").read_text()
        for label in ("stable", "supercritical Hopf", "subcritical Hopf", "GH", "HH"):
            self.assertIn(f">{label}<", figure)

    def test_refusals(self):
        for arguments, status, reason in (
                ("--vary tau1=0:1", 2, "varies 2 parameters"),
                ("--vary tau1=0:1 --vary tau1=0:2", 2, "twice"),
                ("--vary tau1=0:1 --vary tau2=0:1 --grid 2", 2, "--grid"),
                ("--vary tau1=0:1 --vary a2=0.1:1", 1, "cannot be followed into the rectangle")):
            self.assertIn(reason, self.model(HOLLING, "chart " + arguments, exit=status).stderr)
