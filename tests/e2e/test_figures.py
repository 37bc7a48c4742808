"""--plot: every figure is drawn, in every medium, and nothing is lost when it cannot be."""
import re
import xml.etree.ElementTree as xml

from harness import Case

FIGURES = {
    "roots": {"real part", "imaginary part"},
    "hopf --vary tau=0:3": {"τ", "stable"},
    "chart --vary tau=0:3 --vary beta=1.2:2": {"τ", "β", "stable"},
    "simulate --until 20": {"t", "x", "y", "yi"},
    "simulate --until 20 --phase x,y,yi": {"x", "y", "yi"},
    "orbit --set tau=1.8": {"x"},
    "branch --vary tau=1:1.8": {"τ", "Hopf", "period"},
    "sweep --vary tau=1:2:3 --vary beta=1.2:2:3 --until 50": {"τ", "β"},
    "lyapunov --until 50": {"t"},
    "attractors --count 3": {"x at the start", "1: equilibrium"},
}


class Figures(Case):
    def test_each_command_draws_a_labelled_figure(self):
        for command, wanted in FIGURES.items():
            with self.subTest(command):
                self.model("staged_predator.dde", command + " --plot figure.svg")
                texts = xml.parse(self.folder / "figure.svg").iterfind(".//{*}text")
                labels = {"".join(text.itertext()).strip() for text in texts}
                self.assertLessEqual(wanted, labels)

    def test_the_ending_chooses_the_medium(self):
        for name, start in {"a.png": b"\x89PNG", "a.PDF": b"%PDF", "a.svg": b"<?xml"}.items():
            self.model("staged_predator.dde", ["roots", "--plot", name])
            self.assertTrue((self.folder / name).read_bytes().startswith(start), name)
        refused = self.model("staged_predator.dde", "roots --plot a.jpg", exit=2)
        self.assertIn(".svg, .pdf, .png, .gif or .gp", refused.stderr)

    def test_a_script_holds_its_data_and_its_name_stays_text(self):
        name = "|`touch x` it's @style\""
        root = self.json("staged_predator.dde", ["roots", "--plot", name + ".gp"])["roots"][0]
        script = (self.folder / (name + ".gp")).read_text("utf-8")
        self.assertRegex(script, re.escape(f"{root[0]:.12g} {root[1]:.12g}"))
        self.call("gnuplot", f"./{name}.gp")
        self.assertEqual({path.name for path in self.folder.iterdir()},
                         {"staged_predator.dde", name + ".gp", name + ".pdf"})

    def test_without_gnuplot_the_numbers_come_and_the_old_figure_stays(self):
        self.ddegen(self.spec("hutchinson.dde"))
        self.call("make")
        old = self.write("figure.svg", "old")
        done = self.call("./hutchinson", "hopf", "--vary", "tau=0:3", "--plot", old.name, exit=1,
                         env={"PATH": str(self.folder)})
        self.assertIn("1.570796", done.stdout)
        self.assertIn("gnuplot-nox", done.stderr)
        self.assertEqual(old.read_text(), "old")
