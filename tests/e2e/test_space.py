"""Models with space, against formulas, and the analysis against the simulation."""
import cmath
import csv
import io
import math

from harness import Case

SPACE = "space x in [0, pi]\n"

# Mode n has z + d n^2 + r exp(-z tau) = 0.
HUTCHINSON = SPACE + """param d = 0.05, r = 1
delay tau = 1
u' = d*laplacian(u) + r*u*(1 - u(t - tau))
history u = 1 + 0.1*cos(x)
guess u = 1
"""

# Mode n has z = r - (1 - n^2)^2, and the amplitude of mode 1 obeys A' = r A - 3 A^3/4 + ...
SWIFT_HOHENBERG = SPACE + """param r = 0.01, g = 0
u' = r*u - u - 2*laplacian(u) - laplacian(laplacian(u)) + g*u^2 - u^3
history u = 0.1*cos(x)
guess u = 0
domain u in [-0.1, 0.1]
"""

MEMORY = SPACE + """param d1 = 0.1, d2 = 0.05
delay tau = 1
u' = d1*laplacian(u) + d2*div(u*grad(u(t - tau))) + u*(1 - u)
history u = 1 + 0.1*cos(x)
guess u = 1
"""


def cosine_part(profile, mode):
    last = len(profile) - 1
    terms = [value * math.cos(math.pi * mode * j / last) for j, value in enumerate(profile)]
    return (2 * sum(terms) - terms[0] - terms[-1]) / last


class Language(Case):
    def test_what_is_not_supported_is_refused_by_name(self):
        for text, words in [
            ("u' = laplacian(u)\n", "space"),
            (SPACE + "space y in [0, 1]\nu' = laplacian(u)\n", "one 'space' line"),
            (SPACE + "u' = laplacian(abs(u))\n", "smooth"),
            (SPACE + "u' = laplacian(laplacian(laplacian(u)))\n", "order 4"),
            (SPACE + "u' = laplacian(u) - u(t - 1 - x)\n", "a lag cannot depend"),
            (SPACE + "u' = laplacian(u) - u + u'(t - 1)/2\n", "delayed derivatives"),
            (SPACE + "u' = laplacian(u)\nevery 1: u = u/2\n", "pulses"),
        ]:
            with self.subTest(text):
                self.assertIn(words, self.ddegen("emit", self.spec(text), exit=2).stderr)

    def test_commands_without_space_say_so(self):
        for words in ["lyapunov --until 9", "attractors",
                      "simulate --until 1 --sensitivity r", "sweep --vary r=1:2:2 --until 9 --lyapunov"]:
            with self.subTest(words):
                self.assertIn("cannot take a model with space", self.model(HUTCHINSON, words, exit=None).stderr)


class Modes(Case):
    def test_a_cubic_coefficient_that_cancels_is_degenerate(self):
        spec = SWIFT_HOHENBERG.replace("g*u^2 - u^3", "(c - g - h)*u^3").replace("g = 0", "c = 0.3, g = 0.1, h = 0.2")
        turing = self.json(spec, "hopf --vary r=-0.5:0.05 --set r=-0.1")["steady_bifurcations"][0]
        self.assertEqual((turing["criticality"], turing["cubic"]), ("degenerate", None))

    def test_each_mode_crosses_where_its_formula_says(self):
        crossings = self.json(HUTCHINSON, "hopf --vary tau=0:5")["crossings"]
        self.assertEqual([crossing["mode"] for crossing in crossings], [0, 1, 2, 3, 4])
        for n, crossing in enumerate(crossings):
            omega = math.sqrt(1 - (0.05 * n * n) ** 2)
            self.assert_close(crossing["omega"], omega)
            self.assert_close(crossing["value"], math.acos(-0.05 * n * n) / omega)

    def test_an_integral_acts_in_every_mode(self):
        spec = HUTCHINSON.replace("u(t - tau)", "integral(u(t - s), s in [0, tau])/tau")
        for crossing in self.json(spec, "hopf --vary tau=1:8")["crossings"]:
            z, tau = 1j * crossing["omega"], crossing["value"]
            residual = z + 0.05 * crossing["mode"] ** 2 + (1 - cmath.exp(-z * tau)) / (z * tau)
            self.assertLess(abs(residual), 1e-8)

    def test_the_cubic_coefficient_of_swift_and_hohenberg(self):
        turing = self.json(SWIFT_HOHENBERG, "hopf --vary r=-0.5:0.05 --set g=0.5 --set r=-0.1")["steady_bifurcations"][0]
        self.assertEqual(turing["mode"], 1)
        self.assert_close(turing["cubic"], -3 / 4 + 19 / 18 * 0.5**2, 1e-7)

    def test_a_resonant_mode_leaves_the_criticality_open(self):
        spec = SWIFT_HOHENBERG.replace("- u - 2*laplacian(u)", "- 4*u - 5*laplacian(u)")
        points = self.json(spec, "hopf --vary r=-0.5:0.05 --set g=0.5 --set r=-0.1")["steady_bifurcations"]
        point, = [point for point in points if point["mode"] == 1]
        self.assertEqual((point["criticality"], point["cubic"]), ("degenerate", None))
        self.assertIn("1:2 resonance", point["degeneracy"])

    def test_roots_that_cross_with_a_turing_point_leave_stability_open(self):
        # Modes 2 and 3 cross at r = 25/169. With A' = mu A - A^3/4 + A B^2/2, and the same for B,
        # each pure pattern is supercritical, and yet unstable.
        spec = ("param r = 0\nspace x in [0, pi*sqrt(6.5)]\n"
                "u' = (r - 1)*u - 2*laplacian(u) - laplacian(laplacian(u)) + u^3 - 2*u*mean(u^2)\n")
        # On the shorter interval mode 1 crosses there, with a uniform pair.
        pair = "v' = laplacian(v) + (r - 25/169)*v - w - v^3\nw' = laplacian(w) + v + (r - 25/169)*w\n"
        for text, at in ((spec, "u=0"), (spec.replace("6.5", "13/8") + pair, "u=0,v=0,w=0")):
            said = self.model(text, f"hopf --vary r=0:0.16 --at {at}").stdout
            self.assertIn("stable for r from 0 to 0.147929", said)
            self.assertEqual(said.count("undecided, above"), 2, said)
            self.assertNotRegex(said, r"stable\s+(pattern|cycle)")

    def test_the_search_of_many_modes_heeds_the_budget(self):
        done = self.model(SWIFT_HOHENBERG.replace("pi]", "200*pi]"), "hopf --vary r=-0.1:0.5 --budget 1e-6", exit=1)
        self.assertIn("the work ran out", done.stderr)

    def test_memory_that_outweighs_diffusion_is_ill_posed(self):
        done = self.model(MEMORY, "roots --set d2=0.2", exit=None)
        self.assertIn("ill-posed", done.stdout + done.stderr)
        self.assertNotIn("It is stable", done.stdout)
        self.assertIn("It is stable", self.model(MEMORY, "roots").stdout)

    def test_all_modes_must_be_stable_on_one_side_of_a_fold(self):
        # Klausmeier's model. Mode 1 is unstable where (d k^2 + 1 + n^2)(k^2 - m) + 2 m n^2 < 0.
        spec = ("space x in [0, 10]\nparam a = 2, m = 0.45, d = 50\nguess w = 0.1, n = 4\n"
                "w' = d*laplacian(w) + a - w - w*n^2\nn' = laplacian(n) + w*n^2 - m*n\n")
        k2 = (math.pi / 10) ** 2
        n = math.sqrt((50 * k2 + 1) * (0.45 - k2) / (0.45 + k2))
        result = self.json(spec, "hopf --vary a=0.8:2")
        (lo, hi), = result["stable_intervals"]
        self.assert_close(lo, 0.45 * (n + 1 / n))
        self.assertEqual((hi, result["confirmed"]), (2, True))
        (lo, hi), = self.json(spec, "hopf --vary a=0.8:2 --set d=0.5")["stable_intervals"]
        self.assert_close(lo, 0.9)

    def test_a_predator_dies_out_in_no_pattern(self):
        # Rosenzweig and MacArthur's model has predators above K = 1, and cycles above K = 3.
        spec = SPACE + ("param K = 2\nu' = 0.1*laplacian(u) + u*(1 - u/K) - u*v/(1 + u)\n"
                        "v' = v*(u/(1 + u) - 1/2)")
        for movement in ["", " + 0.2*laplacian(v)"]:
            with self.subTest(movement):
                result = self.json(spec + movement + "\n", "hopf --vary K=0.2:5")
                (lo, hi), = result["stable_intervals"]
                self.assert_close(lo, 1)
                self.assert_close(hi, 3)
                self.assertEqual([point["type"] for point in result["steady_bifurcations"]], ["transcritical"])
                self.assertTrue(result["confirmed"] or not movement)

    def test_a_turing_hopf_point(self):
        # Without delay at z = 0, mode n has (d1 k^2 - fu)(d2 k^2 + s) - fv s = 0.
        u = (math.sqrt(0.41) - 0.1) / 2
        fu, fv, k2 = 1 - 2 * u - 0.1 * u / (u + 0.1) ** 2, -u / (u + 0.1), (2 * math.pi / 3) ** 2
        chart = self.json("turing_tanner.dde", "chart --vary d2=0.1:0.35 --vary tau=0:1")
        point, = chart["special"]
        self.assertEqual((point["type"], point["modes"]), ("turing_hopf", [0, 2]))
        self.assert_close(point["parameters"]["d2"], (fv * 0.4 / (0.02 * k2 - fu) - 0.4) / k2, 1e-8)

    def test_derive_shows_the_wavenumber(self):
        self.assertIn("d*k^2", self.ddegen("derive", self.spec(HUTCHINSON)).stdout)


class Amplitudes(Case):
    def last_profiles(self, spec, words):
        return self.json(spec, f"simulate --points 33 --rtol 1e-8 {words}")["state"]["u"]

    def check_cycle(self, spec, mode, step):
        crossing = self.json(spec, "hopf --vary tau=0:3")["crossings"][0]
        self.assertEqual(crossing["mode"], mode)
        hassard = crossing["hassard"]
        until = round(6 / (step * crossing["dlambda"][0]))
        profiles = self.last_profiles(spec, f"--set tau={crossing['value'] + step} --until {until} "
                                            f"--transient {until - 20} --every 0.05")
        swing = [cosine_part(profile, mode) for profile in profiles]
        self.assert_close((max(swing) - min(swing)) / 2, 2 * math.sqrt(step / hassard["mu2"]), 0.01)

    def test_l1_with_a_mean(self):
        self.check_cycle("nonlocal_competition.dde", 1, 0.002)

    def test_l1_with_remembered_taxis(self):
        self.check_cycle("memory_taxis.dde", 3, 0.01)

    def test_cubic(self):
        turing, = self.json("turing_tanner.dde", "hopf --vary d2=0.1:0.35")["steady_bifurcations"]
        step = 0.0005
        profile = self.last_profiles("turing_tanner.dde", f"--set d2={turing['value'] + step} "
                                                          "--until 100000 --every 100000")[-1]
        size = math.sqrt(-turing["dlambda"] * step / turing["cubic"])
        self.assert_close(abs(cosine_part(profile, 2)), size * abs(turing["q"][0]), 0.01)


class Simulation(Case):
    def check_exact(self, spec, exact, words=""):
        run = self.json(SPACE + spec, f"simulate --until 2 --every 0.5 --points 7 {words}")
        for t, profile in zip(run["t"], run["state"]["u"]):
            for x, value in zip(run["space"], profile):
                self.assert_close(value, exact(t, x), 0, 1e-7)
        return run

    def test_whole_positions_are_written_as_the_times_are(self):
        done = self.model("space x in [0, 1]\nu' = laplacian(u)\nhistory u = 1\n", "simulate --until 1 --points 3 --json")
        self.assertIn('"space": [0, 0.5, 1]', done.stdout)

    def test_a_delay_and_stiff_diffusion(self):
        run = self.check_exact(
            "u' = 1e4*laplacian(u) + 1e4*exp(-t)*cos(x) - exp(-1)*u(t - 1)\n"
            "history u = exp(-t)*(2 + cos(x))\n", lambda t, x: math.exp(-t) * (2 + math.cos(x)))
        self.assertLess(run["steps"], 500)

    def test_coefficients_in_x(self):
        spec = ("u' = laplacian(u) + (cos(x) - sin(x)^2 - 1)*u\nhistory u = exp(cos(x))\n")
        self.check_exact(spec, lambda t, x: math.exp(math.cos(x) - t))
        self.assert_close(self.json(SPACE + spec, "roots --at u=0 --count 1")["roots"][0][0], -1, rtol=1e-5)

    def test_a_switch_in_time_and_a_lag_that_varies(self):
        self.check_exact(
            "u' = if(t < 1, 1, 0)*laplacian(u) + (w(t/2) - exp(-t/2)*cos(x))\nw' = laplacian(w)\n"
            "history u = cos(x), w = cos(x)\n", lambda t, x: math.exp(-min(t, 1)) * math.cos(x))

    def test_a_kernel(self):
        self.check_exact("u' = erlang(w, 1, 2)\nw' = laplacian(w) + w\nhistory u = 0, w = cos(x)\n",
                         lambda t, x: t * math.cos(x))

    def test_the_csv_is_long_and_a_uniform_history_is_noted(self):
        done = self.model(HUTCHINSON.replace(" + 0.1*cos(x)", ".1"), "simulate --until 1 --every 1 --points 3")
        rows = list(csv.reader(io.StringIO(done.stdout)))
        self.assertEqual(rows[0], ["t", "x", "u"])
        self.assertEqual([float(row[1]) for row in rows[1:]], [0, math.pi / 2, math.pi] * 2)
        self.assert_close(float(rows[-1][2]), 1.1 * math.exp(-0.1), 1e-8)
        self.assertIn("stays uniform", done.stderr)

    def test_a_sweep_tells_patterns_and_resumes(self):
        words = "sweep --vary d2=0.1:0.35:2 --vary tau=0.1:1:2 --until 1000 --threads 1 -o map.csv"
        self.model("turing_tanner.dde", words)
        whole = (self.folder / "map.csv").read_text()
        rows = [(row["regime"], row["pattern"], row["mode"]) for row in csv.DictReader(io.StringIO(whole))]
        self.assertEqual(rows[:3], [("equilibrium", "uniform", "0"), ("periodic", "uniform", "0"),
                                    ("equilibrium", "patterned", "2")])
        self.write("map.csv", "".join(whole.splitlines(True)[:4]))
        self.model("turing_tanner.dde", words + " --resume --plot map.svg")
        self.assertEqual((self.folder / "map.csv").read_text(), whole)

    def test_the_report_is_whole(self):
        done = self.model("nonlocal_competition.dde", "report --until 50 -o page.html")
        self.assertNotIn("incomplete", done.stderr)
        self.assertIn("patterned in space", (self.folder / "page.html").read_text())
