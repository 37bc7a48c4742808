"""Every command on a model that conserves something. At rest S = N g/beta and
I = (N - S)/(1 + g tau); the spec has the characteristic equation."""
import cmath
import math

from harness import Case

SPEC = "temporary_immunity.dde"


class Conserved(Case):
    def test_hopf_follows_a_lag_past_the_kinks_of_the_history(self):
        """The level is 0.6 + 0.001 + 0.2*(0.001*tau + 0.1), and at rest it is 0.4 + I*(1 + 0.2*tau)."""
        spec = ("delay tau = 10\nS' = -0.5*S*I + 0.2*I(t - tau)\nI' = 0.5*S*I - 0.2*I\n"
                "history S = 0.6, I = 0.001 + max(0, 0.1*(1 - abs(t + 41)))\n")
        found = self.json(spec, "hopf --vary tau=1:80")
        tau, z = found["crossings"][0]["value"], 1j * found["crossings"][0]["omega"]
        infected = (0.221 + 0.0002 * tau) / (1 + 0.2 * tau)
        self.assertTrue(found["confirmed"])
        self.assert_close(abs(z * z + 0.5 * infected * (z + 0.2 - 0.2 * cmath.exp(-z * tau))), 0, atol=1e-11)

    def test_every_command_gives_the_levels(self):
        for command in ("summary", "equilibria", "roots", "check", "hopf --vary tau=1:9", "orbit --set tau=9",
                        "branch --vary tau=1:8", "chart --vary tau=1:9 --vary beta=1.5:3 --grid 5",
                        "simulate --until 1", "lyapunov --until 20", "sweep --vary tau=1:2:2 --until 20"):
            with self.subTest(command):
                self.assertEqual([item["level"] for item in self.json(SPEC, command)["conserved"]], [1000, 0])

    def test_a_chart_keeps_the_level_as_the_history_changes(self):
        chart = self.json(SPEC, "chart --vary tau=1:12 --vary N=100:2000 --grid 5")
        self.assertTrue(chart["confirmed"])
        (curve,) = chart["curves"]
        for point in curve["points"]:
            tau, z = point["parameters"]["tau"], 1j * point["omega"]
            self.assert_close(abs(z * z + (z + 1 - cmath.exp(-z * tau)) / (1 + tau)), 0, atol=1e-8)

    def test_a_brief_outbreak_long_ago_counts_towards_the_level(self):
        rows = "".join(f"{day},{int(day == -181)}\n" for day in range(-3700, 1))
        (self.folder / "outbreak.csv").write_text("day,cases\n" + rows)
        for outbreak, area in (("exp(-((t + 180)/7)^2)", 7 * math.sqrt(math.pi)),
                               ("if(abs(t + 181) < 0.25, 1, 0)", 0.5),
                               ("max(0, 1 - abs(t + 181))", 1),
                               ('data("outbreak.csv", day, cases)', 1)):
            with self.subTest(outbreak):
                spec = f"S' = I(t - 3650) - S*I\nI' = S*I - I\nhistory S = 1, I = 1e-4 + {outbreak}\n"
                (quantity,) = self.json(spec, "simulate --until 0.001")["conserved"]
                self.assert_close(quantity["level"], 1.3651 + area, rtol=1e-11)

    def test_a_simulation_settles_on_the_level_that_is_analysed(self):
        last = self.model(SPEC, "simulate --until 200 --every 100").stdout.splitlines()[-1].split(",")
        rest = self.json(SPEC, "roots")["equilibrium"]
        for got, want in zip(last[1:], rest.values(), strict=True):
            self.assert_close(float(got), want, rtol=1e-5)

    def test_a_claim_on_another_level_is_true_unless_the_level_is_given(self):
        spec = ("S' = I - S*I(t - 1)\nI' = S*I(t - 1) - I\nhistory S = 2, I = 1\n"
                "claim equilibrium S = 1.00, I = 5.00\n")
        self.assertIn("another level", " ".join(self.model(spec, "check").stdout.split()))
        self.assertEqual(self.json(spec, "check --at S=2,I=1", exit=1)["claims"][0]["verdict"], "refuted")

    def test_an_orbit_is_simulated_on_the_level_that_is_given(self):
        orbit = self.json(SPEC, "orbit --from simulation --set tau=9,N=1000 --at S=700,I=50,R=450")
        for total in map(sum, zip(*orbit["profile"]["state"].values(), strict=True)):
            self.assert_close(total, 1200, rtol=1e-6)
