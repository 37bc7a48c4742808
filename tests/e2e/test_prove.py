"""prove as a command: its formats, and the claims that rest on it."""
from harness import Case

# Names that are special in TeX, a Greek letter, a power of a power, and very small numbers.
AWKWARD = """param β = 3e-7, k_m = 0.3
delay τ = 2
let new = β*S_1*Ié(t - τ)
S_1' = 1e6 - 0.1*S_1 - new
Ié' = new - 0.4*Ié - 1e-9*(Ié^k_m)^2*Ié
"""


class Formats(Case):
    def test_json_has_the_proof_that_the_text_has(self):
        result = self.json("mackey_glass.dde", "prove")
        text = " ".join(self.model("mackey_glass.dde", "prove").stdout.split())
        self.assertEqual([result[key] for key in ("bounded", "permanent", "globally_stable", "for_all_delays")],
                         [True, True, False, False])
        self.assertIn("unstable", result["reasons"]["globally_stable"])
        lines = [line for part in result["steps"] + result["lemmas"] for line in part["lines"]]
        self.assertGreater(len(lines), 10)
        for line in lines:
            self.assertIn(line.get("text") or line["formula"], text)
        self.assertNotIn("Step 1", self.model("mackey_glass.dde", "prove --brief").stdout)

    def test_latex_compiles(self):
        self.needs("pdflatex")
        name = self.write("50% of a&b.dde", AWKWARD).name
        self.ddegen("run", name, "prove", "-o", "proof.tex")
        self.assertIn(r"\subsection{Bounds in the long run}", (self.folder / "proof.tex").read_text())
        self.assertNotIn("Overfull", self.call("pdflatex", "-halt-on-error", "proof.tex").stdout)

    def test_latex_sets_names_as_derive_does(self):
        name = self.write("names.dde", "param b_max = 1, K_1_2 = 2, r[1] = 1\ndelay tau1 = 0.1\n"
                                       "prey' = r[1]*b_max*prey*(1 - prey(t - tau1)/K_1_2)\n").name
        for words in (["derive", name], ["run", name, "prove"]):
            page = self.ddegen(*words, "--latex").stdout
            for form in (r"b_{\mathrm{max}}", "K_{1,2}", "r_{1}", r"\tau_{1}", r"\mathit{prey}"):
                self.assertIn(form, page)

    def test_one_format_at_a_time(self):
        self.assertIn("cannot both", self.model("mackey_glass.dde", "prove --latex --json", exit=2).stderr)
