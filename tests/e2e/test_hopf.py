"""roots, hopf and the summary, as a user runs them."""
import cmath
import csv
import math

from harness import Case

# The model, its options, and the first crossing's value, omega and l1 from 40-digit arithmetic.
PAPERS = [
    ("staged_predator.dde", "--vary tau=0:8",
     1.6564096846514036, 0.6514262661492131, -0.014767160588193943),
    ("holling3_two_delays.dde", "--vary tau1=0:3 --set tau2=0.25",
     0.6431545030153349, 1.1637784005797214, -0.2486928753192637),
    ("holling3_two_delays.dde", "--vary tau1=0:3 --set tau2=tau1",
     0.42121034095733323, 1.0017863348047085, -0.2988335040333498),
    ("holling4_gestation.dde", "--vary tau=0:30",
     3.1328093697008828, 0.2757709250631887, -0.030762290359759505),
    ("parental_care.dde", "--vary tau1=0:1 --set tau2=0",
     0.06866225286481308, 1.6504512192967944, -0.000572414638441258),
    ("strong_kernel.dde", "--vary tau=0:10",
     4.278284265205497, 0.45221667124749804, -0.0001967966231943344),
]


class Hopf(Case):
    def words(self, spec, arguments=""):
        return " ".join(self.model(spec, arguments).stdout.split())

    def test_first_crossings_of_the_papers(self):
        for spec, options, value, omega, l1 in PAPERS:
            with self.subTest(spec=spec, options=options):
                result = self.json(spec, f"hopf {options}")
                first = result["crossings"][0]
                self.assertTrue(result["confirmed"])
                self.assertEqual(result["stable_intervals"][0], [0, first["value"]])
                self.assert_close(first["value"], value, 1e-11)
                self.assert_close(first["omega"], omega, 1e-11)
                self.assert_close(first["l1"], l1, 1e-9)

    def test_hassard_coefficients_of_hutchinson(self):
        form = self.json("hutchinson.dde", "hopf --vary tau=0:2")["crossings"][0]["hassard"]
        p = 1 / (1 + 0.5j * math.pi)
        self.assert_close(complex(*form["g20"]), 2j * p)
        self.assert_close(complex(*form["g02"]), -2j * p)
        self.assert_close(complex(*form["E1"][0]), 2j / (2j - 1))
        self.assert_close(form["T2"], 0.6)

    def test_extinction_under_a_fractional_power(self):
        """x = K (1 - h)^(1/theta) meets x = 0 at a tangent."""
        spec = ("param h = 0.5, theta = 0.5\ndelay tau = 1\n"
                "x' = x*(1 - (x(t - tau)/1e6)^theta) - h*x\n")
        for theta in (0.1, 0.5, 0.9):
            with self.subTest(theta=theta):
                result = self.json(spec, f"hopf --vary h=0:2 --set theta={theta}")
                (point,) = result["steady_bifurcations"]
                self.assertTrue(result["confirmed"])
                self.assertEqual(point["type"], "transcritical")
                self.assert_close(point["value"], 1)
                self.assertEqual(result["stable_intervals"], [[0, point["value"]]])

    def test_transcritical_point_in_any_units(self):
        spec = "param r = -0.5, K = 1\ndelay tau = 1\nx' = x*(r - x(t - tau)/K)\nguess x = 0\n"
        for values in ("K=1e-9", "K=1e9", "K=1e15,r=0"):
            result = self.json(spec, f"hopf --vary r=-1:1 --set {values}")
            self.assertEqual([(p["type"], p["value"]) for p in result["steady_bifurcations"]],
                             [("transcritical", 0)])

    def test_lags_in_a_high_ratio(self):
        """Each family solves (1 + b) z + e^(-z tau) + b e^(-2.18 z tau) = 0."""
        spec = "param b = 1\ndelay tau = 1\nx' = x*(1 - x(t - tau) - b*x(t - 2.18*tau))\n"
        for b in (0.7, 1e-4):
            result = self.json(spec, f"hopf --vary tau=0:100 --set b={b}")
            self.assertTrue(result["confirmed"])
            self.assertGreaterEqual(len(result["families"]), 50)
            for family in result["families"]:
                z, tau = 1j * family["omega"], family["first"]
                self.assert_close(cmath.exp(-z * tau) + b * cmath.exp(-2.18 * z * tau), -(1 + b) * z)

    def test_competitors_with_lags_in_a_high_ratio(self):
        spec = ("param k = 2\ndelay tau = 1\nx' = x*(1 - x(t - tau) - 0.5*y(t - k*tau))\n"
                "y' = y*(1 - y(t - tau) - 0.4*x)\n")
        for k in (2.2, 2.16, 2.18):
            result = self.json(spec, f"hopf --vary tau=0:2 --set k={k}")
            (crossing,) = result["crossings"]
            z, tau = 1j * crossing["omega"], crossing["value"]
            self.assertTrue(result["confirmed"])
            self.assert_close((z / 0.625 + cmath.exp(-z * tau)) * (z / 0.75 + cmath.exp(-z * tau)),
                              0.2 * cmath.exp(-k * z * tau))

    def test_endless_equilibria(self):
        spec = "param p = 1\nx' = sin((p*x(t - 1))^-2) + p - 1.83*x(t - 1)\nguess x = 0.44\n"
        self.assertFalse(self.json(spec, "hopf --vary p=-1:3")["confirmed"])
        found = self.json("x' = cos(1/x(t - 1)^2)\n", "equilibria")["equilibria"]
        self.assertIn("too many roots", found[0]["reason"])

    def test_csv(self):
        text = self.model("hutchinson.dde", "hopf --vary tau=0:10 --csv").stdout
        rows = list(csv.DictReader(text.splitlines()))
        self.assertEqual([row["unstable_after"] for row in rows], ["2", "4"])
        self.assert_close(float(rows[1]["tau"]), 2.5 * math.pi)

    def test_roots_and_their_equation(self):
        result = self.json("hutchinson.dde", "roots --count 2 --set tau=pi/2")
        self.assertIsNone(result["stable"])
        self.assert_close(complex(*result["roots"][0]), 1j)
        self.assertEqual([(term["powers"], term["coefficients"]) for term in result["characteristic"]],
                         [({}, [1, 0]), ({"t - tau": 1}, [1])])

    def test_summary_varies_each_free_delay(self):
        both = self.json("holling3_two_delays.dde")
        self.assertEqual([delay["parameter"] for delay in both["delays"]], ["tau1", "tau2"])
        (tied,) = self.json("holling3_two_delays.dde", "--set tau2=tau1")["delays"]
        self.assert_close(tied["crossings"][0]["value"], PAPERS[2][2])

    def test_summary_in_words(self):
        self.assertIn("At tau = 1.65641 it loses stability", self.words("staged_predator.dde"))
        self.assertIn("stable for every value of tau",
                      self.words("staged_predator.dde", "--set beta=0.9"))
        self.assertIn("No equilibrium is analysed", self.words("holling4_gestation.dde", "--set a2=0.5"))

    def test_summary_goes_on_to_extinction(self):
        spec = ("delay tau = 1\nx' = x*(1 - x/10) - x*y\n"
                "y' = 0.8*exp(-0.1*tau)*x(t - tau)*y(t - tau) - 0.5*y\n")
        (delay,) = self.json(spec)["delays"]
        self.assertEqual(len(delay["stable_intervals"]), 2)
        self.assert_close(delay["steady_bifurcations"][0]["value"], 10 * math.log(16))

    def test_summary_without_a_critical_delay(self):
        self.assertIn("no delay to vary", self.words("x' = x*(1 - x)\n"))
        self.assertIn("even without this delay", self.words("delay tau = 1\nx' = x*(x(t - tau) - 1)\n"))
        self.assertIn("unstable for all tau above 0",
                      self.words("delay tau = 1\nx' = x*(1 - y)\ny' = y*(x(t - tau) - 1)\n"))
        forced = self.json("delay tau = 1\nx' = sin(t) - x(t - tau)\n")
        self.assertIsNone(forced["stable"])
        self.assertTrue(forced["refusal"])

    def test_an_end_reached_but_for_rounding_is_not_called_degenerate(self):
        spec = ("param m = -0.1\nlet r = x^2 + y^2\nx' = x*(m + r - r^2) - y\n"
                "y' = y*(m + r - r^2) + x\nguess x = 0, y = 0\n"
                "domain x in [-inf, inf], y in [-inf, inf]\n")
        result = self.json(spec, "hopf --vary m=-0.4:0.4")
        self.assertEqual(result["notes"], [])
        self.assert_close(result["crossings"][0]["value"], 0, atol=1e-12)

    def test_figures(self):
        self.needs("gnuplot")
        self.model("hutchinson.dde", "hopf --vary tau=0:3 --plot h.svg")
        self.assertIn("Hopf point", (self.folder / "h.svg").read_text())
        self.model("hutchinson.dde", "roots --set tau=2 --plot r.svg")
        self.assertIn("unstable", (self.folder / "r.svg").read_text())
