"""fit, against regressions that have closed forms and against data from known parameters."""
import json
import math
import random
import signal
import statistics
import subprocess
import time

from harness import Case

# On the log scale this is a straight line, log(N0) + q r t.
GROWTH = "param r = 0.3, N0 = 2, q = 1, idle = 0\nN' = q*r*N + idle*step(t - 100)\nhistory N = N0\n"
HUTCHINSON = """\
param r = 0.9, K = 50,  # capacity
      N0 = K/5, seen = 0.4
delay tau = 1.9
let catch = seen*N(t - tau/2)
N' = r*N*(1 - N(t - tau)/K)
history N = N0
"""
STUDENT_10 = 2.2281388519649385  # the 97.5% point for 10 degrees of freedom, from tables


def least(function, lo, hi):
    """The minimum of a function with one valley, by ternary search."""
    for _ in range(100):
        a, b = lo + (hi - lo) / 3, hi - (hi - lo) / 3
        lo, hi = (lo, b) if function(a) < function(b) else (a, hi)
    return function(lo)


class Fit(Case):
    def table(self, header, rows):
        self.write("d.csv", header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))

    def course(self, spec, column="N", options=""):
        run = self.json(spec, f"simulate --until 40 --transient 1 --every 1 {options}")
        return list(zip(run["t"], {**run["state"], **run.get("outputs", {})}[column]))

    def line(self):
        """Twelve uneven times with replicates, out of order, and the regression of their logarithms."""
        noise = random.Random(1)
        times = [3, 0, 0.5, 0.5, 1.2, 2, 3, 3, 4.4, 5, 7, 6.1]
        logs = [1 + 0.5 * t + noise.gauss(0, 0.2) for t in times]
        self.table("cage,Day,n", [(1, 9, "NA")] + [(1, t, math.exp(y)) for t, y in zip(times, logs)])
        slope, level = statistics.linear_regression(times, logs)
        rss = sum((y - level - slope * t)**2 for t, y in zip(times, logs))
        return slope, level, rss, math.sqrt(rss / 10 / (11 * statistics.variance(times))), sum(logs)

    def fit_line(self, offset, scatter, options=""):
        """Fits x = offset + a + b t, and gives the result with the regression's slope and RSS."""
        noise = random.Random(2)
        times = list(range(12))
        rises = [1 + 0.5 * t + noise.gauss(0, scatter) for t in times]
        self.table("t,x", [(t, offset + y) for t, y in zip(times, rises)])
        slope, level = statistics.linear_regression(times, rises)
        found = self.json(f"param a = 1.1, b = 0.45\nx' = b\nhistory x = {offset} + a\n",
                          f"fit d.csv --estimate a,b {options}")
        return found, slope, sum((y - level - slope * t)**2 for t, y in zip(times, rises))

    def test_the_tolerance_is_made_to_suit_the_residuals(self):
        for offset, options in [(1e7, ""), (0, "--rtol 0.01")]:
            found, slope, rss = self.fit_line(offset, 0.2, options)
            self.assert_close(found["parameters"]["b"], slope, 1e-4)
            self.assert_close(found["rss"], rss, 1e-6)
            self.assertNotIn("without a profile", " ".join(found["notes"]))
        self.assertIn("without a profile", " ".join(self.fit_line(0, 0)[0]["notes"]))

    def test_a_start_on_a_saddle_is_left(self):
        """Neither parameter has a gradient at 0. The data alternate about 2 (1 - exp(-t/4))."""
        self.table("t,x", [(t, 2 * (1 - math.exp(-t / 4)) + 0.01 * (-1)**k) for t in range(1, 9) for k in (0, 1)])
        fit = self.json("param a = 0, k = 0\nx' = a*k - k*x\nhistory x = 0\n", "fit d.csv --estimate a,k")
        self.assert_close(fit["parameters"]["a"], 2, 1e-5)
        self.assert_close(fit["parameters"]["k"], 0.25, 1e-5)

    def test_a_linear_regression(self):
        slope, level, rss, error, total = self.line()
        fit = self.json(GROWTH, "fit d.csv --estimate r,N0 --log")
        self.assert_close(fit["parameters"]["r"], slope, 1e-6)
        self.assert_close(fit["parameters"]["N0"], math.exp(level), 1e-6)
        self.assert_close(fit["rss"], rss, 1e-7)
        self.assert_close(fit["errors"]["r"], error, 1e-6)
        for end, sign in zip(fit["intervals"]["r"], (-1, 1)):
            self.assert_close(end - slope, sign * STUDENT_10 * error, 1e-3)
        # The profile, unlike the linear theory, is even in the logarithm of N0.
        self.assert_close(math.prod(fit["intervals"]["N0"]), math.exp(2 * level), 1e-3)
        self.assert_close(fit["aic"], 12 * (math.log(2 * math.pi * rss / 12) + 1) + 2 * total + 6, 1e-7)
        self.assertIn("'cage'", fit["notes"][0])

    def test_what_the_data_cannot_tell(self):
        slope, *_ = self.line()
        fit = self.json(GROWTH, "fit d.csv --estimate q,N0,r,idle --log")
        self.assertEqual(fit["unidentifiable"], [["q", "r"], ["idle"]])
        self.assertEqual([name for name, error in fit["errors"].items() if error], ["N0"])
        self.assertEqual(fit["degrees_of_freedom"], 10)
        self.assert_close(fit["parameters"]["q"] * fit["parameters"]["r"], slope, 1e-6)

    def test_bounds(self):
        slope, _, _, error, _ = self.line()
        fit = self.json(GROWTH, f"fit d.csv --estimate r=:{slope - error},N0 --log")
        self.assertEqual((fit["on_bound"], fit["errors"]["r"]), (["r"], None))
        self.assertEqual(fit["intervals"]["r"][1], slope - error)
        # A start on a bound must leave it.
        fit = self.json(GROWTH, f"fit d.csv --estimate r=0.4:{slope + error},N0 --log --starts 1")
        self.assert_close(fit["parameters"]["r"], slope, 1e-6)
        self.assertIn("The upper limit for r is only its bound.", fit["notes"])

    def test_counts(self):
        # With r = 0 the estimate is the mean, and its variance the mean over n.
        counts = [3, 0, 5, 2, 4, 1, 0, 6, 3]
        self.table("t,N", enumerate(counts))
        fit = self.json(GROWTH, "fit d.csv --estimate N0 --poisson --set r=0")
        mean = statistics.mean(counts)
        likelihood = lambda m: sum(y * math.log(m) - m - math.lgamma(y + 1) for y in counts)
        self.assert_close(fit["parameters"]["N0"], mean, 1e-5)
        self.assert_close(fit["errors"]["N0"], math.sqrt(mean / 9), 1e-5)
        self.assert_close(fit["log_likelihood"], likelihood(mean))
        for end in fit["intervals"]["N0"]:
            self.assert_close(2 * (likelihood(mean) - likelihood(end)), 1.959964**2, 2e-3)

    def test_a_tail_of_zero_counts(self):
        # The differences of C are rounding from about day 45. Their shares are those of exp(-k t).
        spec = ("param k = 0.5, N0 = 90\nN' = -k*N\nC' = k*N\nlet cases = C - C(t - 1)\n"
                "history N = N0, C = 1000\n")
        counts = [61, 22, 13, 3, 2, 0, 1] + [0] * 90
        self.table("t,cases", enumerate(counts, 1))
        waits = sum(day * count for day, count in enumerate(counts))
        loss = lambda k: 2 * (k * waits - sum(counts) * math.log(-math.expm1(-k)))
        fit = self.json(spec, "fit d.csv --estimate k,N0 --poisson")
        self.assert_close(fit["parameters"]["k"], math.log1p(sum(counts) / waits), 1e-4)
        for end in fit["intervals"]["k"]:
            self.assert_close(loss(end) - least(loss, 0.1, 3), 1.959964**2, 2e-3)

    def test_a_limit_far_from_an_estimate_on_its_bound(self):
        rows = list(enumerate([3.2, 5.6, 8.7, 15, 24.1, 40.5], 1))
        self.table("t,N", rows)
        rss = lambda K: least(lambda r: sum((K / (1 + (K / 2 - 1) * math.exp(-r * t)) - y)**2
                                            for t, y in rows), 0.3, 1)
        for bound in 1e4, 1e7, 1e10:
            fit = self.json("param K = 50, r = 0.5\nN' = r*N*(1 - N/K)\nhistory N = 2\n",
                            f"fit d.csv --estimate K=10:{bound},r --starts 4")
            # Student's 97.5% point for 4 degrees of freedom.
            self.assert_close(4 * (rss(fit["intervals"]["K"][0]) / rss(bound) - 1), 2.7764451**2, 5e-3)

    def test_a_failed_run_is_no_end_of_an_interval(self):
        slope, _, _, error, _ = self.line()
        spec = f"param r = 1, N0 = 2\nlet edge = {slope - error}\nN' = (edge + sqrt(r - edge)^2)*N\nhistory N = N0\n"
        fit = self.json(spec, "fit d.csv --estimate r,N0 --log")
        self.assertIsNone(fit["intervals"]["r"][0])
        self.assert_close(fit["intervals"]["r"][1] - slope, STUDENT_10 * error, 1e-3)
        self.assertIn("No lower limit for r was found", " ".join(fit["notes"]))

    def test_one_very_sensitive_observation_does_not_hide_the_rest(self):
        # x(18) can be met at any k by a change of 1e-8 in x0, so y alone decides k.
        rows = [(1, 8.2), (2, 6.6), (3, 5.6), (4, 4.4), (6, 3.1), (8, 2.0), (18, 0.3)]
        self.table("t,x,y", [(t, 1.2 if t == 18 else "", y) for t, y in rows])
        fit = self.json("param k = 0.5, x0 = 0.5\nx' = x - k\ny' = -k*y\nhistory x = x0, y = 10\n",
                        "fit d.csv --estimate k,x0")
        self.assert_close(fit["rss"], least(lambda k: sum((10 * math.exp(-k * t) - y)**2 for t, y in rows),
                                            0, 1), 1e-3)

    def test_a_term_from_a_poor_start_and_the_new_spec(self):
        self.table("t,pelts", self.course(HUTCHINSON, "catch", "--also catch"))
        command = "fit d.csv --columns catch=pelts --estimate r=0.1:3,K=5:200,tau=0.1:6 --set r=3,tau=6"
        fit = self.json(HUTCHINSON, f"{command} --starts 16 --threads 2 --save new.dde")
        self.assertEqual(fit, self.json(HUTCHINSON, f"{command} --starts 16 --threads 1"))
        for name, value in {"r": 0.9, "K": 50, "tau": 1.9}.items():
            self.assert_close(fit["parameters"][name], value, 1e-6)
        want = HUTCHINSON
        for name, old in (("r", "0.9"), ("K", "50"), ("tau", "1.9")):
            want = want.replace(f"{name} = {old}", f"{name} = {fit['parameters'][name]!r}")
        self.assertEqual((self.folder / "new.dde").read_text(), want)
        again = self.json(HUTCHINSON, "fit d.csv --columns catch=pelts --estimate seen --save new.dde")
        self.assertIn("without a profile", again["notes"][0])
        self.assertEqual(again["notes"][1:], ["The earlier new.dde is kept as new.dde.bak."])
        self.assertEqual((self.folder / "new.dde.bak").read_text(), want)

    def test_an_alias_is_a_plausible_rival(self):
        # At whole times, sin(w t) is the same for w and w + 2 pi.
        noise = random.Random(3)
        self.table("t,x", [(t, math.sin(t) + noise.gauss(0, 0.1)) for t in range(1, 9)])
        fit = self.json("param w = 3\nx' = w*cos(w*t)\nhistory x = 0\n", "fit d.csv --estimate w=0.5:8")
        best = sorted(item["parameters"]["w"] for item in fit["optima"] if item["plausible"])
        self.assertEqual(len(best), 2)
        self.assert_close(best[1] - best[0], 2 * math.pi, 1e-4)
        self.assertIn("Another optimum fits about as well", " ".join(fit["notes"]))

    def test_intervals_cover_the_truth(self):
        # bench/fit_coverage.py does this at length. Of 25 sets, under 20 has a chance of 0.1%.
        truth = {"r": 0.9, "K": 50, "N0": 10, "tau": 1.9, "margin": math.pi / 1.8 - 1.9}
        course, noise = self.course(HUTCHINSON), random.Random(2)
        covered = dict.fromkeys(truth, 0)
        for _ in range(25):
            self.table("t,N", [(t, x + noise.gauss(0, 4)) for t, x in course])
            fit = self.json(HUTCHINSON, "fit d.csv --estimate r,K,N0,tau --threads 1")
            delay = fit["stability"]["delays"]["tau"]
            for name, (lo, hi) in {**fit["intervals"], "margin": delay["margin_interval"]}.items():
                covered[name] += lo <= truth[name] <= hi
        self.assertGreaterEqual(min(covered.values()), 20, covered)
        # The critical delay is pi/(2 r), so it has the relative error of r.
        self.assert_close(delay["critical"], math.pi / 2 / fit["parameters"]["r"])
        self.assert_close(delay["interval"][1] / delay["critical"] - 1,
                          2.0280940 * fit["errors"]["r"] / fit["parameters"]["r"], 1e-6)
        self.assertIs(fit["stability"]["stable"], False)

    def test_a_sliding_solution_and_failed_trials(self):
        # N = a t until it is held at `top`; a negative `top` makes the equation undefined.
        spec = "param a = 0.5, top = 2\nN' = a - 9*step(N - sqrt(top)^2)\nhistory N = 0\n"
        self.table("t,N", [(t, min(0.7 * t, 3)) for t in range(1, 10)])
        fit = self.json(spec, "fit d.csv --estimate a,top=-5:5 --starts 6")
        self.assert_close(fit["parameters"]["a"], 0.7, 1e-6)
        self.assert_close(fit["parameters"]["top"], 3, 1e-6)
        self.assertRegex(" ".join(fit["notes"]), "difference quotients: .* slides")

    def test_bad_input(self):
        for table, options, message in (
                ("t,flies\n1,2\n2,3", "", "'flies'.* N.*--columns"),
                ("t,N\n1,2\n2,0", "--log", "d.csv:3: N = 0 has no logarithm"),
                ("t,N\n1,2\n2,2.5", "--poisson", "d.csv:3: N = 2.5 is not a count"),
                ("t,N\n1,2\n,3\n2,3", "", "d.csv:3: .*no time"),
                ("t,N\n1,2", "", "1 observation, too few"),
                ("t,N\n1,2\n2,3", "--from 1.5", "d.csv:2: the time 1 is not after the start"),
                ("t,N\n1,2\n2,3", "-o d.csv", "has the data")):
            with self.subTest(message):
                self.write("d.csv", table + "\n")
                self.assertRegex(self.model(GROWTH, f"fit d.csv --estimate r {options}", exit=2).stderr,
                                 message)

    def test_ctrl_c_gives_the_best_so_far(self):
        self.table("t,N", self.course(HUTCHINSON))
        process = self.start(HUTCHINSON, "fit d.csv --estimate r=0.1:3,tau=0.1:6 --starts 100000 --json",
                             stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        # Waits for a fifth of a second of its own CPU time, which is long past its start-up.
        with open(f"/proc/{process.pid}/stat", encoding="utf-8") as status:
            while process.poll() is None and int(status.read().split()[13]) < 20:
                status.seek(0)
                time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        fit = json.loads(process.communicate()[0])
        self.assertEqual((process.returncode, fit["complete"]), (130, False))
        self.assert_close(fit["parameters"]["tau"], 1.9, 1e-4)
