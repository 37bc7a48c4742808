"""What every command of a model program shares: options, output files and figures."""
import json
import math
import os
import resource
import xml.etree.ElementTree as xml

from harness import Case

MODEL = "hutchinson.dde"


class Options(Case):
    def critical_delay(self, *words):
        return self.json(MODEL, ["hopf", *words])["crossings"][0]["value"]

    def test_values_are_expressions_and_may_be_pasted(self):
        self.assert_close(self.critical_delay("--vary=tau=0:pi", "--set", "r=2*K,K=max(1,2)"), math.pi / 8)
        self.assert_close(self.critical_delay("–vary", "τ=0:3", "--set", "r = 3 − 1"), math.pi / 4)

    def test_values_are_read_as_in_a_spec(self):
        """Hutchinson's equation rests at K."""
        for text, value in [("3²÷2", 4.5), ("2×10⁻³", 0.002), ("½*[1 + max{1, 2, 3}]", 2), ("gamma(5)", 24),
                            ("ceil(2.5) + floor(-0.5) + mod(-1, 3) + log10(1000)", 7),
                            ("if(τ > 0 and not 2 >= 3, sign(-2) + step(0) + (0 or 2) + (1 != 2), 9)", 2)]:
            with self.subTest(text):
                found = self.json(MODEL, ["equilibria", "--set", "K=" + text])["equilibria"]
                self.assert_close(max(each["state"]["x"] for each in found), value)

    def test_mistakes_are_named(self):
        for words, message in [
            ("hofp", "there is no command 'hofp'; did you mean 'hopf'?"),
            ("hopf --vray tau=0:1", "hopf has no option --vray; did you mean --vary?"),
            ("hopf", "hopf needs --vary"),
            ("hopf --vary", "--vary needs a value"),
            ("hopf --vary tua=0:1", "there is no parameter 'tua'; did you mean 'tau'?"),
            ("hopf --vary tau=2:1", "the low end must be below the high end"),
            ("hopf --vary tau=-1:1", "a delay cannot be negative"),
            ("hopf --vary tau=1", "expected tau=LOW:HIGH"),
            ("hopf --vary tau=0:1 --vary r=1:2", "hopf varies 1 parameter, but --vary gives 2"),
            ("roots --set tau=1,8", "write decimals with a point, not a comma"),
            ("roots --set r=2K", "an operator is missing; for a product write 2*K"),
            ("roots --set r=2×10−3", "this may be a power of ten or a difference"),
            ("roots --set r=10−3", "this may be a power of ten or a difference"),
            ("roots --set r=1·5", "this may be a decimal point or a product"),
            ("roots --set r=", "expected a value"),
            ("roots --set r=t", "cannot depend on time"),
            ("roots --set r=K(2)", "'K' is not a function"),
            ("roots --set r=exp(1,5)", "'exp' takes 1 argument, not 2; write decimals with a point"),
            ("roots --set r=1/0", "r is not a finite number"),
            ("roots --set r=K,K=r", "would be defined in terms of itself"),
            ("roots --set x=1", "'x' is a state, not a parameter"),
            ("roots --set r=1 K=2", "'K=2' follows no option"),
            ("roots --set r=" + "(" * 5000, "nested deeper than the limit"),
            ("roots --tau 2", "did you mean --set tau=VALUE?"),
            ("roots --at r=1", "'r' is a parameter, not a state"),
            ("roots --count 1.5", "expected a whole number"),
            ("roots --plot a.jpg", "must end in .svg, .pdf, .png, .gif or .gp"),
            ("roots -o none/a.txt", "cannot write none/a.txt: No such file or directory"),
            ("roots -o hutchinson.dde", "has the name of a spec"),
        ]:
            with self.subTest(words[:40]):
                done = self.model(MODEL, words, exit=2)
                self.assertIn(message, done.stderr)
                self.assertEqual(done.stdout, "")

    def test_every_command_has_help_with_examples(self):
        listing = self.model(MODEL, "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        commands = [line.split()[0] for line in listing.splitlines()]
        self.assertEqual(len(commands), 18)
        for command in set(commands) - {"sweep"}:
            self.assertIn(f"Examples:\n  ddegen run {MODEL}", self.model(MODEL, [command, "-h"]).stdout)


class Files(Case):
    def test_the_ending_chooses_the_format(self):
        self.assertEqual(self.model(MODEL, "roots -o r.json").stdout, "")
        self.assertEqual(json.loads((self.folder / "r.json").read_text())["unstable_roots"], 2)

    def test_a_failure_keeps_the_earlier_file(self):
        self.model(MODEL, "--version")
        kept = self.write("out.csv", "earlier")
        self.model(MODEL, "simulate -o out.csv", exit=2)
        full = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
        done = self.model(MODEL, "simulate --until 100 -o out.csv", exit=1, preexec_fn=full)
        self.assertIn("cannot write out.csv", done.stderr)
        self.assertEqual(kept.read_text(), "earlier")
        self.assertEqual({path.name for path in self.folder.iterdir()}, {MODEL, "out.csv"})

    def test_a_closed_pipe_ends_an_endless_run(self):
        reading, writing = os.pipe()
        os.close(reading)
        done = self.model(MODEL, "simulate --until 1e9 --every 1", stdout=writing, exit=1)
        os.close(writing)
        self.assertIn("cannot write", done.stderr)


class Figures(Case):
    def test_each_medium_is_drawn(self):
        self.needs("gnuplot")
        for name, start in (("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")):
            self.model(MODEL, f"hopf --vary tau=0:3 --plot {name}")
            self.assertTrue((self.folder / name).read_bytes().startswith(start))
        self.assertIn("τ", "".join(xml.parse(self.folder / "a.svg").getroot().itertext()))

    def test_a_script_draws_its_own_figure_whatever_its_name(self):
        self.needs("gnuplot")
        name = "|it's `touch hit` @x"
        self.model(MODEL, ["roots", "--plot", f"{name}.gp"])
        self.assertEqual(self.call("gnuplot", f"./{name}.gp").stderr, "")
        self.assertEqual({path.name for path in self.folder.iterdir()}, {MODEL, f"{name}.gp", f"{name}.pdf"})

    def test_without_gnuplot_the_numbers_still_come(self):
        self.ddegen(self.spec(MODEL))
        self.call("make", env={"CFLAGS": "-O0 -DDDE_PLAIN"})
        done = self.call("./hutchinson", "roots", "--json", "--plot", "a.svg", env={"PATH": "/none"}, exit=1)
        self.assertEqual(json.loads(done.stdout)["unstable_roots"], 2)
        self.assertIn("gnuplot-nox", done.stderr)
        self.assertFalse((self.folder / "a.svg").exists())
