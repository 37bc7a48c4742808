"""Runs on grids, against exact solutions and bounds."""
import csv
import io
import math

from harness import Case

FISHER = "space x in [0, 300]\nu' = laplacian(u) + u*(1 - u)\nhistory u = if(x < 5, 1, 0)\n"
SQUARE = """space x in [0, pi], y in [0, 2*pi]
u' = 0.1*laplacian(u) - 0.6*u(t - 1)
history u = cos(x)*cos(y/2)
"""


def decayed(rate, t):
    """The solution of a' = -rate a - 0.6 a(t - 1) with the history 1, until t = 1."""
    return (1 + 0.6 / rate) * math.exp(-rate * t) - 0.6 / rate


class Language(Case):
    def test_mistakes_are_named(self):
        line = "space x in [0, 1]\nu' = laplacian(u)\nv' = u - v\n"
        square = "space x in [0, 1], y in [0, 1]\n"
        for text, words in [
            (line + "u(t, 0) = 0\n", "write 'boundary x = 0: u = ...'"),
            (line + "boundary x = 0.5: u = 0\n", "at an end"),
            (line + "boundary: u = 0, grad(u) = 0\n", "already has a condition"),
            (line + "boundary: v = 0\n", "has no flux"),
            (line + "boundary: u(t - 1) = 0\n", "present value"),
            (line.replace("1]", "1] cyclic") + "boundary: u = 0\n", "no boundary"),
            (square + "u' = laplacian(u) - grad(u)\n", "grad is a vector"),
            (square + "u' = div(u)\n", "needs a vector"),
            ("u' = random(0, 1)\n", "only in a history"),
        ]:
            with self.subTest(text):
                self.assertIn(words, self.ddegen("emit", self.spec(text), exit=2).stderr)

    def test_each_element_draws_from_the_seed(self):
        spec = "index i in 1:3\nx[i]' = 0\nhistory x = 5 - random(1, 2)\n"
        first, again, other = ([x[0] for x in self.json(spec, f"simulate --until 1 --seed {seed}")["state"].values()]
                               for seed in (4, 4, 5))
        self.assertEqual(first, again)
        self.assertEqual(len({*first, *other}), 6)
        self.assertTrue(all(3 < x <= 4 for x in first + other))


class Intervals(Case):
    def check_exact(self, spec, exact, words="--until 2 --every 1"):
        """The error that the run gives must cover its true one, and be small."""
        run = self.json(spec, f"simulate --points 7 {words}")
        pairs = [(value, exact(t, x)) for t, profile in zip(run["t"], run["state"]["u"])
                 for x, value in zip(run["space"], profile)]
        self.assertLess(run["error"], 1e-5)
        for value, wanted in pairs:
            self.assert_close(value, wanted, 0, run["error"] * max(abs(x) for _, x in pairs))

    def test_a_switch_in_time_a_moving_end_value_and_a_kernel(self):
        self.check_exact("space x in [0, 1]\nboundary x = 0: u = min(t, 1)\nboundary x = 1: grad(u) = 1\n"
                         "u' = laplacian(u) + if(t < 1, 1, 0) + erlang(w, 2, 3) - x\nw' = 0\n"
                         "history u = x, w = x\n", lambda t, x: min(t, 1) + x)

    def test_an_integral_over_ages_on_a_ring(self):
        gain = 0.5 / math.expm1(0.5)  # makes exp(-t/2) sin(x - t) exact
        self.check_exact(f"space x in [0, 2*pi] cyclic\nw' = -w/2\nhistory w = exp(-t/2)*cos(x), u = sin(x)\n"
                         f"u' = 0.5*laplacian(u) - grad(u) + {gain!r}*integral(w(t - s), s in [0, 1]) - w\n",
                         lambda t, x: math.exp(-t / 2) * math.sin(x - t))

    def test_a_coefficient_from_a_file(self):
        self.write("k.csv", "x,K\n0,1\n0.3,4\n1,0.5\n")
        self.check_exact('space x in [0, 1]\nu\' = data("k.csv", x, K)\nhistory u = 0\n',
                         lambda t, x: t * min(1 + 10 * x, 5.5 - 5 * x))

    def test_a_narrow_reserve_holds_its_mass(self):
        run = self.json("space x in [0, 100]\nu' = laplacian(u) + if(abs(x - 37) < 0.05, 10, 0) - u\n"
                        "history u = 0\n", "simulate --until 30 --every 30")
        self.assert_close(run["state"]["u"][-1][37], 10 * -math.expm1(-0.05), 1e-5)

    def test_a_strong_current_leaves_the_population_positive_and_says_that_it_is_coarse(self):
        run = self.json("space x in [0, 1] cyclic\nu' = 1e-5*laplacian(u) - grad(u)\n"
                        "history u = if(x < 0.5, 1, 0)\n", "simulate --until 0.3 --every 0.1 --cells 64")
        self.assertGreaterEqual(min(map(min, run["state"]["u"])), 0)
        self.assertIn("does not resolve", " ".join(run["notes"]))

    def test_an_end_value_may_have_the_other_sign_than_its_cells(self):
        self.check_exact("space x in [0, 1]\nboundary: u = -0.001\nu' = laplacian(u) + 8\n"
                         "history u = 4*x*(1 - x) - 0.001\n", lambda t, x: 4 * x * (1 - x) - 0.001)

    def test_an_inflow_that_stops_leaves_the_population_positive(self):
        run = self.json("space x in [0, 10]\nboundary x = 0: u = max(0, sin(t))\nu' = 0.1*laplacian(u) - grad(u)\n"
                        "history u = 0\n", "simulate --until 6 --every 0.5 --cells 256")
        self.assertGreaterEqual(min(map(min, run["state"]["u"])), 0)

    def test_the_error_covers_a_kink_and_a_front_that_converge_slowly(self):
        run = self.json("space x in [0, 1] cyclic\nu' = -grad(u)\nhistory u = 20 + abs(x - 0.5)\n",
                        "simulate --until 1 --every 1 --cells 256")
        self.assert_close(run["error"], 1 - run["state"]["u"][-1][0] / 20.5, 0.05)
        front, = self.json("space x in [0, 1]\nboundary x = 0: u = 1\nu' = -grad(u)\nhistory u = if(x < 0.2, 1, 0)\n",
                           "simulate --until 0.3 --every 0.3 --cells 256")["fronts"]
        self.assert_close(front["error"], front["speed"] - 1, 0.3)

    def test_a_front_lags_its_linear_speed_as_bramson_found(self):
        run = self.json(FISHER, "simulate --until 60 --every 60 --points 3 --cells 2400 --rtol 1e-6")
        front, = run["fronts"]
        self.assert_close(front["linear_speed"], 2, 1e-9)
        self.assert_close(front["speed"], 2 - 1.5 * math.log(2) / 30, 0.005)
        self.assertLess(run["state"]["u"][-1][-1], 1e-30)

    def test_a_sweep_finds_the_critical_patch(self):
        done = self.model("param L = 3\nspace x in [0, L]\nboundary: u = 0\nu' = laplacian(u) + u*(1 - u(t - 0.1))\n"
                          "history u = 0.5\n", "sweep --vary L=2.8:3.5:2 --until 400 --threads 1 --csv")
        self.assertEqual([row["regime"] for row in csv.DictReader(io.StringIO(done.stdout))],
                         ["extinct", "equilibrium"])


class Rectangles(Case):
    def test_both_methods_follow_a_wave(self):
        for words in ("", "--cells 160"):
            run = self.json(SQUARE, f"simulate --until 1 --every 1 --points 3 {words}")
            for y, line in zip(run["space_y"], run["state"]["u"][-1]):
                for x, value in zip(run["space"], line):
                    self.assert_close(value, decayed(0.125, 1) * math.cos(x) * math.cos(y / 2), 0, 1e-4)

    def test_a_random_history_is_not_magnified_at_the_corners(self):
        run = self.json(SQUARE.replace("cos(x)*cos(y/2)", "random(-1, 1)"), "simulate --until 0.01 --every 1 --cells 32")
        values = [value for line in run["state"]["u"][0] for value in line]
        self.assertTrue(0.8 < max(map(abs, values)) < 2)

    def test_a_gif_has_a_frame_for_each_time(self):
        self.model(SQUARE, "simulate --until 1 --cells 16 --points 2 --plot run.gif")
        self.assertEqual((self.folder / "run.gif").read_bytes().count(b"\x00\x21\xf9\x04"), 41)

    def test_a_grid_past_the_limit_is_refused(self):
        self.assertIn("the limit is 1048576", self.model(SQUARE, "simulate --until 1 --cells 2000", exit=2).stderr)
