"""roots, hopf and the summary, as a user runs them."""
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

    def test_figures(self):
        self.needs("gnuplot")
        self.model("hutchinson.dde", "hopf --vary tau=0:3 --plot h.svg")
        self.assertIn("Hopf point", (self.folder / "h.svg").read_text())
        self.model("hutchinson.dde", "roots --set tau=2 --plot r.svg")
        self.assertIn("unstable", (self.folder / "r.svg").read_text())
