"""Models with noise, against exact laws. The seeds are fixed, and a bound is four standard errors."""
import csv
import io
import json
import os
from math import cos, erfc, exp, log, pi, sin, sqrt

from harness import BUILD, Case

# The parameters choose the terms, so that one program serves many tests.
LINEAR = ("param p = 0, q = 0, b = 0, s = 0, a = 0, g = 0, x0 = 1\ndelay tau = 1\nnoise w1, w2, w3\n"
          "x' = p + q*x + b*x(t - tau) + s*x*w1 + a*w2 + sqrt(g*x)*w3\nhistory x = x0\ndomain x in [-inf, inf]\n")
HUNT = "noisy_predator.dde"


def normal_below(z):
    return erfc(-z / sqrt(2)) / 2


def passage(distance, drift, sd, until):
    """The chance that a Brownian motion with drift has fallen by this distance."""
    return (normal_below((-distance - drift * until) / sd / sqrt(until)) +
            exp(-2 * drift * distance / sd**2) * normal_below((-distance + drift * until) / sd / sqrt(until)))


class Noise(Case):
    def runs(self, spec, until, more="", count=4000):
        return self.json(spec, f"simulate --until {until} --every {until} --runs {count} {more}")

    def assert_law(self, result, mean, sd=None, state="x"):
        end = {key: series[state][-1] for key, series in result["ensemble"].items()}
        self.assertTrue(result["converged"])
        self.assert_close(end["mean"], mean, rtol=0, atol=4 * end["se"])
        if sd is not None:
            self.assert_close(end["sd"], sd, rtol=0.06)

    def assert_risk(self, result, risk):
        self.assert_close(result["extinct"]["x"], risk, rtol=0, atol=4 * sqrt(risk * (1 - risk) / result["runs"]))


class Language(Noise):
    def test_a_noise_where_it_cannot_stand_is_an_error_at_its_line(self):
        cases = {"x' = w^2": "not linear", "x' = x/w": "not linear", "x' = x(t - w)": "not linear",
                 "x' = if(w > 0, 1, 0)": "not linear", "x' = w(t - 1)": "cannot be delayed",
                 "x' = erlang(w, 1, 1)": "coloured", "x' = w + x'(t - 1)": "no derivative",
                 "at 1: x = w\nx' = 1": "pulse", "history x = w\nx' = 1": "cannot depend on a noise",
                 "x' = w + laplacian(x)\nspace s in [0, 1]": "space", "noise u v\nx' = u": "comma",
                 "x' = if(x > 0, 2, 1)*v\nnoise v stratonovich": "cannot jump"}
        for text, message in cases.items():
            with self.subTest(text):
                done = self.ddegen("emit", self.spec(f"noise w\n{text}\n"), exit=2)
                self.assertRegex(done.stderr, f"model.dde:2:.*{message}")

    def test_wiener_is_imported(self):
        self.write("walk.ode", "wiener w\nx'=-x+w\ndone\n")
        self.assertIn("noise w\n", self.ddegen("import", "walk.ode").stdout)
        self.assert_close(json.loads(self.ddegen("run", "walk.ode", "fluctuations", "--json").stdout)["sd"]["x"], sqrt(0.5))

    def test_analyses_leave_the_noise_out_and_say_so(self):
        self.assertIn("without noise", " ".join(self.json(HUNT, "roots")["notes"]))
        self.assertIn("do not cover a model with noise", self.model(HUNT, "prove").stdout)
        derived = self.ddegen("derive", self.spec(HUNT), "--json").stdout
        self.assertFalse(json.loads(derived).get("theorems"))
        self.assertIn("noise is left out", derived)
        self.assertIn("--rtol cannot take", self.model(HUNT, "simulate --until 1 --rtol 1e-3", exit=2).stderr)


class Runs(Noise):
    def test_a_delayed_feedback_has_the_spread_of_kuechler_and_mensch(self):
        self.assert_law(self.runs(LINEAR, 30, "--set b=-1,a=0.3,x0=0"), 0, 0.3 * sqrt((1 + sin(1)) / (2 * cos(1))))

    def test_a_stiff_state_is_resolved_although_long_steps_agree(self):
        self.assert_law(self.runs(LINEAR, 1, "--set q=-100,a=1,x0=0", 2000), 0, sqrt(1 / 200))

    def test_proportional_noise_keeps_a_state_with_an_inflow_positive(self):
        result = self.runs(LINEAR, 2, "--set p=0.1,q=-1,s=4 --extinct x=0 --step 0.5")
        self.assertEqual(result["extinct"]["x"], 0)
        self.assertFalse(result["converged"])

    def test_the_median_is_right_although_heavy_tails_hide_its_bias(self):
        """1/x tends to a gamma law, here of the shape 2 and the scale 2."""
        result = self.runs(LINEAR, 6, "--set p=1,q=-2,s=2")
        self.assert_close(result["ensemble"]["median"]["x"][-1], 0.5 / 1.678347, rtol=0.06)

    def test_passages_between_steps_count_and_have_their_times(self):
        result = self.runs(LINEAR, 10, "--set q=0.05,s=0.5 --extinct x=0.2 --step 5", 20000)
        self.assert_risk(result, passage(log(5), -0.075, 0.5, 10))
        times = self.runs(LINEAR, 80, "--set p=-0.5,a=0.7 --extinct x=0", 20000)["extinction_time"]["x"]
        self.assert_close(times["mean"], 2, rtol=0, atol=4 * times["se"])
        self.assert_close(passage(1, -0.5, 0.7, times["median"]), 0.5, rtol=0, atol=0.014)

    def test_demographic_noise_ends_at_zero_as_feller_found(self):
        result = self.runs(LINEAR, 5, "--set q=0.2,g=1.5,x0=3 --extinct x=0")
        self.assert_risk(result, exp(-2 * 0.2 * 3 / (1.5 * (1 - exp(-1)))))
        self.assert_law(result, 3 * exp(1))
        self.assertEqual(result["ensemble"]["lower"]["x"][-1], 0)

    def test_demographic_noise_that_waits_for_a_season_or_a_threshold_ends_at_zero_too(self):
        spec = "noise w\nx' = if(t > 0.5 and y > 2, 2, 0)*sqrt(x)*w\ny' = 0\nhistory x = 1, y = 3\n"
        result = self.runs(spec, 1, "--extinct x=0 --step 0.005")
        self.assert_risk(result, exp(-1))
        self.assertEqual((result["ensemble"]["lower"]["x"][-1], result["strong_order"]), (0, 0.5))

    def test_an_inflow_keeps_its_mean_at_zero_and_decides_whether_that_is_reached(self):
        touching, apart = (self.runs(LINEAR, 8, f"--set p={p},q=-1,g=1,x0={p} --extinct x=0") for p in (0.2, 0.7))
        self.assert_law(touching, 0.2)
        self.assertIn("can return", " ".join(touching["notes"]))
        self.assertEqual(apart["extinct"]["x"], 0)

    def test_stratonovich_noise_sees_a_lag_only_while_it_is_zero_and_a_root_still_dies(self):
        spec = ("param s = 0.5, g = 0\ndelay tau = 0\nnoise w, v stratonovich\n"
                "x' = s*x(t - tau)*w + g*sqrt(x)*v\nhistory x = 1\n")
        self.assert_law(self.runs(spec, 2), exp(0.25))
        self.assert_law(self.runs(spec, 2, "--set tau=1e-6"), 1)
        self.assert_risk(self.runs(spec, 4, "--set s=0,g=1 --extinct x=0"), 2 * normal_below(-1))

    def test_the_mean_of_a_linear_model_obeys_it_with_every_kind_of_lag_and_pulse(self):
        spec = ("param s = 0.05\nindex i in 1:2\n{}\nevery 1.7: x[1] = x[1]/2 + x[2]\nhistory x = 2 + sin(t)\n"
                "x[i]' = 1 - erlang(x[i], 2, 3)/3 - integral(x[1](t - u), u in [0.2, 1.3])/3"
                " - x[2](t - 1 - sin(t)/2)/3 + s*x[i](t - 0.7)*w[i]\n")
        plain = self.json(spec.format("let w[i] = 0"), "simulate --until 6 --every 6")["state"]
        result = self.runs(spec.format("noise w[i]"), 6, count=500)
        for state, values in plain.items():
            self.assert_law(result, values[-1], state=state)

    def test_brief_and_periodic_seasons_are_not_stepped_over(self):
        spec = ("noise w\nx' = 100*exp(-((t - 5.3)/0.005)^2) + 0.01*w\ny' = if(t > 5.3 and t < 5.31, 10, 0)*w\n"
                "z' = sin(2*pi*t)*w\nhistory x = 0, y = 0, z = 0\n")
        result = self.runs(spec, 16, count=2000)
        self.assert_law(result, sqrt(pi) / 2)
        self.assert_law(result, 0, 1, "y")
        self.assert_law(result, 0, sqrt(8), "z")

    def test_a_series_in_the_noise_is_followed_and_must_cover_the_run(self):
        self.write("storm.csv", "day,wind\n0,0\n5.3,0\n5.31,10\n5.32,0\n20,0\n")
        spec = 'noise w\nlet wind = data("storm.csv", day, wind)\nx\' = wind*w\nhistory x = 0\n'
        self.assert_law(self.runs(spec, 20), 0, sqrt(2 / 3))
        self.assertIn("storm.csv", self.model(spec, "simulate --until 30", exit=1).stderr)

    def test_a_threshold_fires_at_the_rate_of_first_passages(self):
        """By Wald's identity, the resets and what is left add up to the distance travelled."""
        spec = "noise w\nx' = 1 + w/2\nn' = 0\nwhen x > 1: x = 0, n = n + 1\nhistory x = 0, n = 0\n"
        left = 1 / 2 - 0.25 / 2
        self.assert_law(self.runs(spec, 10, count=1000), 10 - left, state="n")

    def test_a_run_that_explodes_fails_and_heavy_tails_are_noted(self):
        done = self.model("noise w\nx' = x^2 + w/10\nhistory x = 1\n", "simulate --until 3 --runs 16 --step 0.01", exit=1)
        self.assertIn("x becomes infinite", done.stderr)
        self.assertIn("rests on a few runs", " ".join(self.runs(LINEAR, 5, "--set s=2")["notes"]))

    def test_one_run_follows_its_seed(self):
        first, again, other = (self.json(HUNT, f"simulate --until 20 --seed {seed}") for seed in (4, 4, 5))
        self.assertEqual(first, again)
        self.assertNotEqual(first["state"], other["state"])
        self.assertEqual((len(first["t"]), first["strong_order"]), (1001, 1))
        self.assertLess(first["error"], 1e-3)

    def test_threads_and_ranks_change_nothing(self):
        words = "simulate --until 20 --every 2 --runs 700 --extinct x=0.6 --set s1=0.1 --threads".split()
        alone = self.model(HUNT, [*words, "1"]).stdout
        self.assertEqual(self.model(HUNT, [*words, "3"]).stdout, alone)
        self.needs("mpirun")
        if not (BUILD / "dde-mpi.so").exists():
            self.skipTest("built without MPI")
        launcher = ["mpirun", *(["--allow-run-as-root"] if os.geteuid() == 0 else []), "--oversubscribe",
                    "--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo", "-n", 2]
        env = {"LD_LIBRARY_PATH": str(BUILD), "ASAN_OPTIONS": "exitcode=99:detect_leaks=0"}
        self.assertEqual(self.call(*launcher, *self.command(HUNT, [*words, "1"]), env=env).stdout, alone)

    def test_a_sweep_maps_the_risk_and_resumes(self):
        words = "sweep --vary s=0.3:0.9:3 --until 10 --runs 4000 --extinct x=0.2".split()
        whole = self.model(LINEAR, words).stdout
        for row in csv.DictReader(io.StringIO(whole)):
            s = float(row["s"])
            self.assert_close(float(row["extinct_x"]), passage(log(5), -s * s / 2, s, 10), rtol=0,
                              atol=4 * float(row["extinct_se_x"]))
        for name in ("map.csv", "map.json"):
            self.model(LINEAR, [*words, "-o", name])
            lines = (self.folder / name).read_text().splitlines(True)
            self.write(name, "".join(lines[:2]))
            done = self.model(LINEAR, [*words, "-o", name, "--resume"])
            self.assertIn("Kept the 1 row", done.stderr + (self.folder / name).read_text())
            self.assertEqual((self.folder / name).read_text().splitlines(True)[:4], lines[:4])
        self.model(LINEAR, [*words, "-o", "map.csv", "--resume", "--seed", "2"], exit=2)


class Fluctuations(Noise):
    def test_the_variance_of_a_delayed_feedback_up_to_its_hopf_point(self):
        for tau in (1e-3, 1, pi / 2 - 1e-5):
            result = self.json(LINEAR, f"fluctuations --set b=-1,a=0.3,tau={tau}")
            self.assert_close(result["sd"]["x"], 0.3 * sqrt((1 + sin(tau)) / (2 * cos(tau))), rtol=1e-7)
        self.assert_close(result["peak_period"]["x"], 2 * pi, rtol=1e-4)
        self.assertIsNone(result["weak_noise"])
        self.assertIn("is unstable", self.model(LINEAR, "fluctuations --set b=-1,a=0.3,tau=2", exit=1).stderr)

    def test_a_damped_spring(self):
        result = self.json("noise w\nx' = v\nv' = -4*x - v + w\ndomain x in [-inf, inf], v in [-inf, inf]\n", "fluctuations")
        self.assert_close(result["sd"]["x"], sqrt(1 / 8), rtol=1e-8)
        self.assert_close(result["correlations"]["x"]["v"], 0, atol=1e-8)
        self.assert_close(result["peak_period"]["x"], 2 * pi / sqrt(3.5), rtol=1e-6)
        for omega, power in zip(result["omega"], result["spectrum"]["x"]):
            self.assert_close(power, 1 / ((4 - omega**2)**2 + omega**2))
        self.assertTrue(result["weak_noise"])

    def test_strong_noise_is_called_so(self):
        result = self.json(LINEAR, "fluctuations --set p=1,q=-1,s=0.9")
        self.assertIs(result["weak_noise"], False)
        self.assertIsNone(result["peak_period"]["x"])
        self.assertIn("too strong", " ".join(result["notes"]))

    def test_a_skewed_law_is_called_strong_although_its_variance_is_right(self):
        result = self.json("noise w stratonovich\nx' = x*(0.1 - x) + 0.4*x*w\n", "fluctuations")
        self.assert_close(result["simulated_sd"]["x"], result["sd"]["x"], rtol=0.1)
        self.assertIs(result["weak_noise"], False)
        self.assert_close(result["invaders"][0]["rate"], 0.1)

    def test_noise_must_respect_what_is_conserved(self):
        spec = "param leak = 0\nnoise w\nx' = y - x + w/10\ny' = x - y - (1 - leak)*w/10\nhistory x = 1, y = 1\n"
        self.assert_close(self.json(spec, "fluctuations")["sd"]["x"], 0.05, rtol=1e-7)
        self.assertIn("without bound", self.model(spec, "fluctuations --set leak=0.01", exit=1).stderr)

    def test_a_rare_predator_meets_the_mean_of_its_noisy_prey(self):
        spec = ("noise w, v\nx' = x*(1 - x(t - 0.5)/2 - y) + 0.6*x*w\ny' = y*(x(t - 1)/2 - 0.85) + 0.3*y*v\n"
                "history x = 1, y = 1\n")
        prey, _, predator = self.json(spec, "fluctuations --invasion")["invaders"]
        self.assert_close(prey["rate"], 1 - 0.18)
        self.assert_close(predator["rate_without_noise"], 0.15)
        self.assert_close(predator["rate"], 0.82 - 0.85 - 0.045, rtol=0, atol=4 * predator["error"])
        self.assertIs(predator["invades"], False)

    def test_a_root_that_may_hold_environmental_noise_leaves_the_invasion_undecided(self):
        spec = "param c = 1\nnoise w\nx' = x*(0.1 - x) + sqrt(0.01*x + c*x^2)*w\nhistory x = 1\n"
        for c, verdict in ((1, None), (0.01, True)):
            self.assertIs(self.json(spec, f"fluctuations --invasion --set c={c}")["invaders"][0]["invades"], verdict)
