"""The `equilibria` command."""
import csv

from harness import Case


class Equilibria(Case):
    def test_json(self):
        result = self.json("hutchinson.dde", "equilibria --set K=7,r=0.5")
        origin, full = result["equilibria"]
        self.assertEqual((result["completeness"], result["non_negative"]), ("proved", ["x"]))
        self.assertEqual((origin["kind"], origin["stable"], origin["unstable_roots"]), ("trivial", False, 1))
        self.assert_close(origin["invasion"][0]["rate"], 0.5)
        self.assertEqual((full["state"], full["kind"], full["stable"]), ({"x": 7}, "interior", True))

    def test_csv_past_the_hopf_point(self):
        rows = list(csv.DictReader(self.model("hutchinson.dde", "equilibria --csv").stdout.splitlines()))
        self.assertEqual([(row["x"], row["stable"], row["unstable_roots"]) for row in rows],
                         [("0", "false", "1"), ("1", "false", "2")])

    def test_what_is_uncertain_is_said(self):
        point = self.json("parental_care.dde", "equilibria")["equilibria"][2]
        self.assertEqual((point["nature"], point["stable"], point["rightmost"]), ("undefined", None, None))
        self.assertIn("0/0", point["reason"])
        text = " ".join(self.model("hutchinson.dde", "equilibria --set r=0").stdout.split())
        self.assertIn("not proved complete", text)
        self.assertIn("continuum", text)
