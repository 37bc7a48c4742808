"""C files with version 2 of the table, as a release wrote them, still give their closed forms."""
import json
import math
import os
import re
import shutil

from harness import ROOT, Case

STORED = ROOT / "tests/stored/folder-2"


class SecondVersion(Case):
    def setUp(self):
        super().setUp()
        for stored in STORED.iterdir():
            os.utime(shutil.copyfile(stored, self.folder / stored.name), (1e9, 1e9))

    def ask(self, name, arguments):
        """Builds the program from the stored C, which make is told not to write again."""
        self.call("make", "--assume-old", f"{name}.c", name, env={"CFLAGS": "-O0"})
        self.assertEqual((self.folder / f"{name}.c").read_bytes(), (STORED / f"{name}.c").read_bytes())
        return json.loads(self.call(f"./{name}", *arguments.split(), "--json").stdout)

    def assert_ends_at(self, columns, **values):
        for name, value in values.items():
            with self.subTest(name):
                self.assert_close(columns[name][-1], value, rtol=1e-7, atol=1e-9)

    def assert_crosses_at(self, result, *points):
        for crossing, (value, omega) in zip(result["crossings"], points, strict=True):
            self.assert_close(crossing["value"], value)
            self.assert_close(crossing["omega"], omega)

    def test_integrals_and_terms(self):
        """With p = exp(t), y' = L p - y gives L sinh(t), where L is the weight's transform at 1."""
        transforms = {"e": (1 - math.exp(-2)) / 2, "g": math.gamma(1.5) / 2**1.5, "w": 2 - 5 / math.e,
                      "u": math.sqrt(math.pi) / 2 * math.exp(0.25) * math.erfc(0.5), "k": (3 / 4)**2}
        run = self.ask("window", "simulate --until 2 --every 1 --also earlier,total,slope")
        self.assert_close(run["state"]["x"][1], math.sin(1), rtol=1e-7)
        self.assert_ends_at(run["state"], **{name: L * math.sinh(2) for name, L in transforms.items()})
        self.assert_ends_at(run["outputs"], earlier=transforms["g"] * math.sinh(1), slope=math.e,
                            total=transforms["k"] * (math.cosh(2) - math.cosh(1)))
        self.assert_crosses_at(self.ask("window", "hopf --vary tau=1:6 --set q=-0.5 --at x=1"),
                               (math.pi**2 / 2, 2 / math.pi))

    def test_a_neutral_term(self):
        """Up to t = 1, x' = c - a (t - 1). On the axis, exp(i omega tau) = c + i a/omega."""
        self.assert_ends_at(self.ask("neutral", "simulate --until 1")["state"], x=2)
        omega = 1 / math.sqrt(0.75)
        self.assert_crosses_at(self.ask("neutral", "hopf --vary tau=0.5:2"), (math.pi / 3 / omega, omega))

    def test_arrays_with_values_from_a_file_and_claims(self):
        run = self.ask("ring", "simulate --until 1 --set d=0")
        self.assert_ends_at(run["state"], **{f"x[{i}]": math.exp((i + 1) / 4) / 2 for i in (1, 2, 3)})
        self.assertEqual([claim["verdict"] for claim in self.ask("ring", "check")["claims"]], ["confirmed"] * 7)

    def test_an_array_in_loops(self):
        """Up to t = 1, y = x[i] - i has y'' = i (y - y'), from y = 1 and y' = 0."""
        def solution(i, t):
            p, q = ((-i + sign * math.sqrt(i * i + 4 * i)) / 2 for sign in (1, -1))
            return i + (q * math.exp(p * t) - p * math.exp(q * t)) / (q - p)
        run = self.ask("cells", "simulate --until 0.5")
        self.assert_ends_at(run["state"], **{f"x[{i}]": solution(i, 0.5) for i in range(1, 41)})

    def test_a_series_pulses_and_switches(self):
        run = self.ask("pond", "simulate --until 2 --also rain --sensitivity gift")
        self.assert_ends_at(run["state"], x=3, y=(math.exp(-2) + math.exp(-1.5)) / 2, z=0.5, n=4, v=7 / 24, s=2.625)
        self.assert_ends_at(run["sensitivity"]["gift"], y=math.exp(-1.5) / 2)
        self.assert_close(run["outputs"]["rain"][0], 2)

    def test_space(self):
        """Mode 1 of u has z + 1/2 + exp(-z tau) = 0."""
        run = self.ask("shore", "simulate --until 1 --points 3")["state"]
        for u, v, cosine in zip(run["u"][-1], run["v"][-1], (1, 0, -1), strict=True):
            self.assert_close(u, math.exp(0.5) / 2, rtol=1e-5)
            self.assert_close(v, math.exp(-0.5) + math.exp(-1.5) * cosine, rtol=1e-5)
        self.assert_close(run["w"][-1][0], (2 * math.exp(2) - 1)**-0.5, rtol=1e-5)
        omega = math.sqrt(0.75)
        self.assert_crosses_at(self.ask("shore", "hopf --vary tau=1:3"),
                               (math.pi / 2, 1), (2 * math.pi / 3 / omega, omega))

    def test_a_drift(self):
        run = self.ask("drift", "simulate --until 1 --points 2")
        self.assert_close(run["state"]["u"][-1][0], 2 - math.exp(-1), rtol=1e-5)
        self.assertIn("drift", self.call("./drift", "simulate", "--until", "1", "--set", "phase=1", exit=1).stderr)

    def test_lanes_and_third_derivatives(self):
        """Wright's equation has mu2 = (3 pi - 2)/10 and T2 = 3/5 at tau = pi/2."""
        [crossing] = self.ask("wright", "hopf --vary tau=1:2")["crossings"]
        self.assert_close(crossing["hassard"]["mu2"], (3 * math.pi - 2) / 10)
        self.assert_close(crossing["hassard"]["T2"], 0.6)
        excess = 0.01
        period = 2 * math.pi * (1 + 0.6 * excess * 10 / (3 * math.pi - 2))
        for path in ("portable", "auto"):
            sweep = self.ask("wright", f"sweep --vary tau=1:{math.pi / 2 + excess}:2 --until 8000 --path {path}")
            still, cycling = sweep["points"]
            self.assertEqual((still["regime"], cycling["regime"], cycling["path"]), ("equilibrium", "periodic", "lanes"))
            self.assert_close(cycling["period"], period, rtol=excess**2)

    def test_the_folder_takes_edits_and_further_models(self):
        """Each file's checksum is accepted, so that ddegen may write it again."""
        specs = sorted(path.name for path in STORED.glob("*.dde"))
        self.ddegen(*specs, self.spec("hutchinson.dde"))
        listed = re.findall(r"^# spec: (.*)", (self.folder / "Makefile").read_text(), re.M)
        self.assertEqual(sorted(listed), sorted([*specs, "hutchinson.dde"]))
