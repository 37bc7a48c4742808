"""The commands orbit and branch, in each of their formats."""
import csv
import io

from harness import Case

SPEC = "staged_predator.dde"


class Orbits(Case):
    def table(self, arguments):
        return list(csv.DictReader(io.StringIO(self.model(SPEC, arguments + " --csv").stdout)))

    def test_both_starts_give_the_same_orbit(self):
        for source in ("simulation", "hopf"):
            orbit = self.json(SPEC, f"orbit --set tau=1.8 --from {source}")
            self.assert_close(orbit["period"], 10.435794342677)
            self.assert_close(orbit["min"]["x"], 0.5111899109703, 1e-8)
            self.assert_close(orbit["multipliers"][1][0], 0.8567845372265, 1e-8)
            self.assertIs(orbit["stable"], True)
            self.assertEqual(orbit["hopf"] is None, source == "simulation")
            self.assert_close(orbit["profile"]["state"]["x"][0], orbit["max"]["x"])

    def test_profile_as_csv(self):
        rows = self.table("orbit --set tau=1.8 --rows 5")
        self.assertEqual(list(rows[0]), ["t", "x", "y", "yi"])
        self.assert_close(float(rows[1]["t"]), 10.435794342677 / 4)
        self.assert_close(float(rows[4]["y"]), float(rows[0]["y"]))

    def test_branch_as_json_and_csv(self):
        branch = self.json(SPEC, "branch --vary tau=0:1.8")
        rows = self.table("branch --vary tau=0:1.8")
        self.assertEqual(branch["ends"][0]["type"], "range")
        self.assertEqual(branch["points"][-1]["parameters"], {"tau": 1.8})
        self.assert_close(branch["points"][-1]["period"], 10.435794342677, 1e-8)
        self.assertEqual([float(row["period"]) for row in rows],
                         [point["period"] for point in branch["points"]])
        self.assertEqual({row["stability"] for row in rows}, {"stable"})

    def test_verdict_tells_of_folds_and_coexistence(self):
        spec = self.folder / "hard.dde"
        spec.write_text("param m = -0.1\nlet g = m + (x^2 + y^2) - (x^2 + y^2)^2\n"
                        "x' = g*x - y\ny' = g*y + x\nguess x = 0, y = 0\n"
                        "domain x in [-inf, inf], y in [-inf, inf]\n", "utf-8")
        text = " ".join(self.model(str(spec), "branch --vary m=-1:1").stdout.split())
        self.assertIn("is stable for m from -0.25 to 1:", text)
        self.assertIn("(a fold) at m = -0.25.", text)
        self.assertRegex(text, r"For m from -0.25 to \S+ the equilibrium is stable too")
        text = " ".join(self.model(SPEC, "branch --vary tau=0:1.8").stdout.split())
        self.assertIn("None of these stable cycles coexists", text)

    def test_chart_of_cycles_in_each_format(self):
        spec = self.folder / "bautin.dde"
        spec.write_text("param m = -1, b = 0\nlet g = m + b*(x^2 + y^2) - (x^2 + y^2)^2\n"
                        "x' = g*x - y\ny' = g*y + x\nguess x = 0, y = 0\n"
                        "domain x in [-inf, inf], y in [-inf, inf]\n", "utf-8")
        command = "chart --cycles --vary m=-0.5:0.5 --vary b=-1:1"
        chart = self.json(str(spec), command + " --plot figure.gp")
        self.assertEqual([curve["type"] for curve in chart["curves"]], ["hopf", "cycle_fold"])
        self.assert_close(chart["curves"][1]["points"][0]["parameters"]["m"], -0.25, 1e-9)
        self.assert_close(chart["coexistence_region"]["share"], 1 / 24, 0.01)  # under m = -b^2/4
        self.assertIn("fold of cycles", (self.folder / "figure.gp").read_text("utf-8"))
        rows = list(csv.reader(io.StringIO(self.model(str(spec), command + " --csv").stdout)))
        self.assertEqual({len(row) for row in rows}, {len(rows[0])})
        self.assertEqual(rows[-1][1], "cycle_fold")

    def test_figures(self):
        for command, label in (("orbit --set tau=1.8", "Floquet"), ("branch --vary tau=0:2", "Hopf")):
            self.model(SPEC, command + " --plot figure.gp")
            self.assertIn(label, (self.folder / "figure.gp").read_text("utf-8"))

    def test_refusals(self):
        for arguments, status, reason in (
                ("orbit --from simulation", 1, "comes to rest"),
                ("orbit --period 3", 2, "does not depend on t"),
                ("orbit --without z", 2, "--without z"),
                ("branch --vary tau=0:2 --all --hopf 1", 2, "cannot both be given"),
                ("orbit --vary tau=0:3", 1, "do not reach"),
                ("branch --vary tau=0:1", 1, "no Hopf point"),
                ("branch --vary tau=0:2 --hopf 2", 1, "has only 1"),
                ("orbit --hopf 1", 2, "needs --vary"),
                ("orbit --tol 1", 2, "--tol 1: the value must be"),
                ("branch", 2, "--vary")):
            done = self.model(SPEC, arguments, exit=status)
            self.assertIn(reason, done.stderr)
            self.assertEqual(done.stdout, "")
