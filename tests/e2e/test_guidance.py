"""Answers that must point to what matters: thresholds, other attractors, the spec's own values."""
import math
import re

from harness import Case

# y invades (K, 0) at K = 1. Then x = 1 and y = 1 - 1/K, so z invades
# where y = m, at K = 1/(1 - m).
CHAIN = """param K = 0.5, m = 0.5
delay tau = 0
x' = x*(1 - x/K - y)
y' = y*(x(t - tau)/2 - 1/2 - z)
z' = z*(y - m)
history x = 1, y = 1, z = 1
"""

# Rosenzweig and MacArthur: the predator needs K > x* = 1, and the Hopf point is at K = 1 + 2 x*.
ENRICHED = """param K = 0.5
delay tau = 0.1
x' = x*(1 - x/K) - x*y/(1 + x)
y' = y*(x(t - tau)/(1 + x(t - tau)) - 1/2)
history x = 1, y = 1
"""

# Equilibria x = (b +- sqrt(b^2 - 4 c))/2, which exist for c < b^2/4, and 0, whose growth rate is -c.
ALLEE = """param b = 5, c = 4
delay tau = 0.01
x' = x*(b*x - x*x(t - tau) - c)
history x = 1.1
"""


class Thresholds(Case):
    def test_hopf_names_the_threshold_at_which_a_strain_replaces_another(self):
        """The strain with the greater R0 wins, so the threshold is b = 3."""
        spec = "param b = 1\nS' = 1 - S - 3*S*I - b*S*J\nI' = 3*S(t - 0.1)*I(t - 0.1) - I\nJ' = b*S*J - J\n"
        for span in "0.5:5", "0.5:2":
            self.assertIn("invade just above b = 3,", self.model(spec, f"hopf --vary b={span}", exit=1).stderr)

    def test_hopf_gives_the_threshold_and_goes_on(self):
        found = self.json(ENRICHED, "hopf --vary K=0.2:5 --set tau=0")
        [threshold] = found["invasion_thresholds"]
        self.assert_close(threshold["value"], 1)
        self.assertEqual([threshold[key] for key in ("states", "side", "backward")], [["y"], "above", False])
        self.assert_close(found["stable_intervals"][0][0], 1)
        self.assert_close(found["crossings"][0]["value"], 3)
        self.assertIn("y can invade just above K = 1,", self.model(ENRICHED, "hopf --vary K=0.2:5").stdout)

    def test_a_range_without_a_threshold_is_refused(self):
        self.assertRegex(self.model(ENRICHED, "hopf --vary K=0.2:0.9", exit=1).stderr,
                         r"(?s)just above K = 1;.*every state positive")

    def test_other_commands_name_the_threshold(self):
        for command in "branch --vary K=0.2:5 --from hopf", "chart --vary tau=0:1 --vary K=0.2:5":
            self.assertIn("just above K = 1;", self.model(ENRICHED, command, exit=1).stderr)
        parts = {part["title"]: part["result"] for part in self.json(ENRICHED, "report --vary K=0.2:5")["parts"]}
        self.assert_close(parts["Invasion as K varies"]["invasion_thresholds"][0]["value"], 1)

    def test_species_arrive_one_at_a_time(self):
        found = self.json(CHAIN, "hopf --vary K=0.2:5")["invasion_thresholds"]
        self.assertEqual([threshold["states"] for threshold in found], [["y"], ["z"]])
        self.assert_close(found[1]["value"], 2)

    def test_a_backward_bifurcation(self):
        found = self.json(ALLEE, "hopf --vary c=-1:8 --set c=7")
        [threshold] = found["invasion_thresholds"]
        self.assertEqual([threshold[key] for key in ("value", "side", "backward")], [0, "below", True])

    def test_an_equilibrium_that_begins_at_a_fold(self):
        found = self.json(ALLEE, "hopf --vary b=1:6 --set b=2")
        self.assertEqual(found["invasion_thresholds"], [])
        self.assert_close(found["steady_bifurcations"][0]["value"], 4)


class Elsewhere(Case):
    def test_the_summary_names_the_stable_equilibria_beside_a_saddle(self):
        found = self.json(ALLEE)
        self.assert_close(found["equilibrium"]["x"], 1)
        self.assertEqual([round(point["x"], 9) for point in found["other_stable"]], [0, 4])
        self.assertRegex(" ".join(self.model(ALLEE).stdout.split()), r"saddle.* E3 \(x = 4\)")

    def test_a_report_begins_with_the_cycle_that_needs_no_delay(self):
        self.model(ENRICHED, "report --set K=4 -o page.html")
        page = (self.folder / "page.html").read_text()
        self.assertEqual(re.findall("<h2>(.*?)</h2>", page)[:3], ["Verdict", "The model", "A solution"])
        self.assertRegex(" ".join(page.split()), r"Verdict</h2> <p>At the present values.{50,80}cycle")

    def test_a_slow_leading_pair_gets_a_close_up(self):
        self.model(ENRICHED, "roots --set K=4,tau=0.01 --plot roots.gp")
        tops = [float(top) for top in re.findall(r"set yrange \[.*?:(.*?)\]", (self.folder / "roots.gp").read_text())]
        # Without the lag, the product of the pair is y/(1 + x)^3 = 3/16.
        self.assertLess(tops[0], 2 * math.sqrt(3 / 16))
        self.assertGreater(tops[1], 100)

    def test_histories_reach_a_capacity_that_is_no_equilibrium(self):
        forced = "x' = x*(1 - x/500) - x*y*(1 + sin(t)/2)\ny' = 2 - y\nhistory x = 1, y = 2\n"
        text = self.model(forced, "attractors --count 40 --spread 1 --until 1").stdout
        self.assertTrue(300 < float(re.search(r"\n  x +\S+ to (\S+)", text)[1]) <= 500, text)

    def test_histories_reach_a_point_where_the_equations_are_undefined(self):
        endings = self.json("parental_care.dde", "attractors --count 12")["endings"]
        self.assertIn("periodic", [ending["regime"] for ending in endings])
