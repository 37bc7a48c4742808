"""check and attractors, as commands."""
import csv
import io

from harness import Case

ALLEE = "delay tau = 0.5\nx' = x*(x - 0.3)*(1 - x(t - tau))\n"


class Claims(Case):
    def test_a_refuted_claim_shows_the_computed_value_and_exits_1(self):
        claim = self.json("staged_predator.dde", "check", exit=1)["claims"][3]
        self.assertEqual([part["verdict"] for part in claim["parts"]],
                         ["refuted", "confirmed", "confirmed"])
        self.assert_close(claim["computed"]["value"], 1.656410, 1e-6)
        lines = (self.folder / "staged_predator.dde").read_text().splitlines()
        self.assertIn("1.3434655328", lines[claim["line"] - 1])

    def test_a_crossing_round_a_fold_names_its_equilibrium(self):
        """The budworm's refuge, below x = 1, is stable at every delay. The outbreak is not."""
        spec = ("param r = 0.5\nx' = r*x*(1 - x(t - 4)/10) - x^2/(1 + x^2)\nguess x = 0.7\n"
                "claim hopf r = 0.45\n")
        self.assertIn("This crossing is of x = 6.8",
                      " ".join(self.json(spec, "check")["claims"][0]["remarks"]))
        text = " ".join(self.model(spec, "hopf --vary r=0.42:0.52").stdout.split())
        self.assertIn("Some equilibrium of the branch is stable for all r", text)
        self.assertIn("where the equilibrium is x = 6.8", text)

    def test_no_crossing_is_said_only_of_where_the_equilibrium_exists(self):
        """The predator, y = 1 - 1.5/K, needs K above 1.5."""
        spec = "param K = 2\nx' = x*(1 - x/K - y)\ny' = y*(x - 1.5)\nclaim hopf K = 2\n"
        self.assertIn("No crossing was found for K from 1.5 to 32.",
                      self.json(spec, "check", exit=1)["claims"][0]["remarks"])

    def test_a_printed_history_reproduces_its_ending(self):
        text = self.model(ALLEE, "attractors --count 40 --csv").stdout
        run = next(row for row in csv.DictReader(io.StringIO(text))
                   if "sin" in row["history"] and row["regime"] == "extinct")
        again = self.json(ALLEE + run["history"] + "\n", "simulate --until 200 --every 200")
        self.assertEqual(again["state"]["x"][0], float(run["start_x"]))
        self.assertLess(again["state"]["x"][-1], 1e-20)

    def test_the_seed_fixes_the_histories(self):
        first, same, other = (self.json(ALLEE, f"attractors --count 8 --seed {seed}")
                              for seed in (1, 1, 2))
        self.assertEqual(first, same)
        self.assertNotEqual(first["endings"], other["endings"])
