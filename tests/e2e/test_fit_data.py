"""fit on the tables that people have, against regressions with closed forms and direct likelihoods."""
import datetime
import json
import math
import random
import signal
import statistics
import subprocess
import time

from harness import Case

GROWTH = "param r = 0.3, N0 = 2, food = 1\nlet doubling = log(2)/(r*food)\nN' = food*r*N\nhistory N = N0\n"
LINES = "param a = 1, b = 1, c = 1, d = 1\nx' = b\ny' = d\nhistory x = a, y = c\n"
LORENZ = """\
param s = 10, r = 28, b = 8/3
delay tau = 0.03
x' = s*(y(t - tau) - x)
y' = r*x - y - x*z
z' = x*y - b*z
history x = 1, y = 1, z = 20
"""
NORMAL, STUDENT_4, STUDENT_10 = 1.959963984540054, 2.7764451051977934, 2.2281388519649385  # at 97.5%


def lowest(function, lo, hi):
    """Where a function with one valley is least, by ternary search."""
    for _ in range(70):
        a, b = lo + (hi - lo) / 3, hi - (hi - lo) / 3
        lo, hi = (lo, b) if function(a) < function(b) else (a, hi)
    return lo


class Line:
    """A noisy straight line at the times 0, 1, ..., and its regression."""

    def __init__(self, count, scatter, seed):
        noise = random.Random(seed)
        self.times = list(range(count))
        self.values = [1 + 0.5 * t + noise.gauss(0, scatter) for t in self.times]
        self.slope, self.level = statistics.linear_regression(self.times, self.values)
        self.sd = math.sqrt(sum((y - self.at(t))**2 for t, y in enumerate(self.values)) / (count - 2))
        self.squares = (count - 1) * statistics.variance(self.times)
        self.error = self.sd / math.sqrt(self.squares)

    def at(self, t):
        return self.level + self.slope * t

    def leverage(self, t):
        return 1 / len(self.times) + (t - statistics.mean(self.times))**2 / self.squares


class Tables(Case):
    def table(self, header, rows, name="d.csv"):
        self.write(name, header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))

    def assert_ends(self, ends, centre, reach, tolerance=2e-3):
        for end, sign in zip(ends, (-1, 1)):
            self.assert_close(end - centre, sign * reach, tolerance)


class Errors(Tables):
    def test_each_column_is_its_own_regression(self):
        x, y = Line(12, 0.1, 1), Line(6, 3, 2)
        self.table("t,x,y", zip(x.times, x.values, y.values + [""] * 6))
        fit = self.json(LINES, "fit d.csv --estimate a,b,c,d --sd each --times 15")
        for name, slope, line, student in ("x", "b", x, STUDENT_10), ("y", "d", y, STUDENT_4):
            self.assert_close(fit["series"][name]["sd"], line.sd, 1e-6)
            self.assert_close(fit["errors"][slope], line.error, 1e-5)
            self.assert_ends(fit["intervals"][slope], line.slope, student * line.error)
            band = fit["forecast"][name]["lower"] + fit["forecast"][name]["upper"]
            self.assert_ends(band, line.at(15), student * line.sd * math.sqrt(1 + line.leverage(15)), 5e-3)
        self.assertEqual(fit["free_parameters"], 6)

    def test_a_column_that_can_be_met_exactly_has_no_spread(self):
        x = Line(12, 0.1, 1)
        self.table("t,x,y", zip(x.times, x.values, [1, 3] + [""] * 10))
        self.assertIn("do not show their spread", self.model(LINES, "fit d.csv --estimate a,b,c,d --sd each", exit=1).stderr)

    def test_known_errors_are_not_rescaled(self):
        rows = [(0, 3, 1), (1, 9, 2), (2, 4, 0.5), (3, -2, 1)]
        self.table("t,x,se", rows)
        fit = self.json(LINES, "fit d.csv --estimate a --set b=0 --sd x=se")
        weight = sum(se**-2 for _, _, se in rows)
        mean = sum(y / se**2 for _, y, se in rows) / weight
        self.assert_ends(fit["intervals"]["a"], mean, NORMAL / math.sqrt(weight))
        self.assert_close(fit["log_likelihood"],
                          sum(math.log(statistics.NormalDist(mean, se).pdf(y)) for _, y, se in rows))
        self.assertIn("times its given errors", " ".join(fit["notes"]))

    def test_overdispersed_counts(self):
        counts = [3, 0, 15, 2, 4, 1, 0, 26, 3, 9, 7]
        mean = statistics.mean(counts)  # the estimate, whatever the dispersion
        likelihood = lambda m, k: sum(math.lgamma(y + k) - math.lgamma(k) - math.lgamma(y + 1)
                                      + k * math.log(k / (k + m)) + y * math.log(m / (k + m)) for y in counts)
        best = lambda m: lowest(lambda k: -likelihood(m, k), 0.01, 50)
        self.table("t,N", enumerate(counts))
        fit = self.json(GROWTH, "fit d.csv --estimate N0 --set r=0 --negative-binomial")
        self.assert_close(fit["dispersion"], best(mean), 1e-5)
        self.assert_close(fit["log_likelihood"], likelihood(mean, best(mean)), 1e-9)
        for end in fit["intervals"]["N0"]:
            self.assert_close(2 * (fit["log_likelihood"] - likelihood(end, best(end))),
                              11 * math.log1p(STUDENT_10**2 / 10), 3e-3)
        at = self.json(GROWTH, "fit d.csv --estimate N0 --set r=0 --negative-binomial --dispersion 2 --evaluate 5")
        self.assert_close(at["log_likelihood"], likelihood(5, 2))
        self.assert_close(at["gradient"]["N0"], (likelihood(5.0001, 2) - likelihood(4.9999, 2)) / 0.0002, 1e-6)
        self.table("t,N", enumerate([5, 6, 5, 4, 5]))
        self.assertIsNone(self.json(GROWTH, "fit d.csv --estimate N0 --set r=0 --negative-binomial")["dispersion"])

    def test_the_band_of_a_well_known_mean_has_poissons_quantiles(self):
        self.table("t,N", enumerate([9, 11] * 200))
        band = self.json(GROWTH, "fit d.csv --estimate N0 --set r=0 --poisson --until 400")["forecast"]["N"]
        self.assertEqual((band["lower"], band["upper"]), ([4], [17]))  # from tables, for the mean 10


class Derived(Tables):
    def test_derived_values_and_forecasts_follow_the_regression(self):
        line = Line(12, 0.2, 1)
        self.table("t,N", zip(line.times, map(math.exp, line.values)))
        fit = self.json(GROWTH, "fit d.csv --log --estimate r,N0,food --derived doubling,r*food,r,N --until 20.5")
        derived = fit["derived"]
        self.assert_ends(derived["r*food"]["interval"], line.slope, STUDENT_10 * line.error, 5e-3)
        self.assert_ends([math.log(2) / end for end in reversed(derived["doubling"]["interval"])],
                         line.slope, STUDENT_10 * line.error, 5e-3)
        self.assertIsNone(derived["r"]["interval"])
        self.assert_ends(map(math.log, derived["N"]["interval"]), line.at(20.5),
                         STUDENT_10 * line.sd * math.sqrt(line.leverage(20.5)), 5e-3)
        self.assertEqual(fit["forecast"]["t"], [*range(12, 21), 20.5])
        for t, *band in zip(fit["forecast"]["t"], fit["forecast"]["N"]["lower"], fit["forecast"]["N"]["upper"]):
            self.assert_ends(map(math.log, band), line.at(t), STUDENT_10 * line.sd * math.sqrt(1 + line.leverage(t)), 5e-3)

    def test_a_spent_budget_gives_no_number(self):
        line = Line(12, 0.2, 1)
        self.table("t,N", zip(line.times, map(math.exp, line.values)))
        fit = self.json(GROWTH, "fit d.csv --log --estimate r,N0 --budget 1e-9")
        self.assertEqual(fit["intervals"]["N0"], None)
        self.assert_close(fit["errors"]["r"], line.error, 1e-6)
        self.assertIn("for want of --budget", " ".join(fit["notes"]))

    def test_ctrl_c_in_the_profiles_keeps_the_errors(self):
        line = Line(12, 0.2, 1)
        self.table("t,N", zip(line.times, map(math.exp, line.values)))
        times = ",".join(str(20 + k / 1000) for k in range(12000))
        process = self.start(GROWTH, f"fit d.csv --log --estimate r,N0 --json --threads 1 --times {times}",
                             stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        # Half a second of its own CPU time is long past the search, and far from the last profile.
        with open(f"/proc/{process.pid}/stat", encoding="utf-8") as status:
            while process.poll() is None and int(status.read().split()[13]) < 50:
                status.seek(0)
                time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        fit = json.loads(process.communicate()[0])
        self.assertEqual((process.returncode, fit["complete"]), (130, False))
        self.assert_close(fit["errors"]["r"], line.error, 1e-6)


class Columns(Tables):
    def test_groups_share_a_slope(self):
        jars = {"A": (1, Line(6, 0.2, 1)), "b, 2": (2, Line(7, 0.2, 2))}
        self.table("jar,food,t,N", [(f'"{jar}"', food if t == 0 else "", t / food, math.exp(y + food))
                                    for jar, (food, line) in jars.items() for t, y in enumerate(line.values)])
        fit = self.json(GROWTH, "fit d.csv --log --by jar --estimate r,N0 --each N0 --derived doubling,2*r --until 9")
        lines = [line for _, line in jars.values()]
        slope = sum(line.slope * line.squares for line in lines) / sum(line.squares for line in lines)
        self.assert_close(fit["parameters"]["r"], slope, 1e-6)
        self.assertEqual(list(fit["derived"]), ["doubling[A]", "doubling[b, 2]", "2*r"])
        for jar, (food, line) in jars.items():
            level = food + statistics.mean(line.values) - slope * statistics.mean(line.times)
            self.assert_close(fit["parameters"][f"N0[{jar}]"], math.exp(level), 1e-5)
            self.assert_close(fit["derived"][f"doubling[{jar}]"]["value"], math.log(2) / slope / food, 1e-6)
            self.assert_close(fit["forecast"][f"N[{jar}]"]["fitted"][-1], math.exp(level + 9 * food * slope), 1e-5)
        self.assertRegex(" ".join(self.json(GROWTH, "fit d.csv --log --estimate r,N0")["notes"]), "pooled .*'jar'.* --by")

    def test_dates_count_from_the_start_or_from_the_specs_files(self):
        day = lambda k: datetime.date(2020, 2, 27) + datetime.timedelta(k)
        self.table("deaths,date,N", [(k * k, day(k).strftime("%d/%m/%Y"), 5 * 2**k) for k in (4, 0, 1, 2)])
        for options, start in ("", 5), ("--from 2020-02-25", 1.25):
            fit = self.json(GROWTH, f"fit d.csv --log --estimate r,N0 --until 2020-03-04 {options}")
            self.assert_close(fit["parameters"]["N0"], start, 1e-6)
            self.assert_close(fit["forecast"]["N"]["fitted"][-1], 320, 1e-6)
        self.table("day,on", [(day(-3), 0), (day(-1), 1), (day(9), 1)], "warm.csv")
        self.table("when,more", [(day(-5), 0), (day(0), 5), (day(9), 14)], "other.csv")
        spec = ("param r = 1, N0 = 1\nlet on = data(\"warm.csv\", day, on, steps)\nlet more = data(\"other.csv\", 1, 2)\n"
                "N' = r*on*N\nhistory N = N0\n")
        fit = self.json(spec, "fit d.csv --log --estimate r,N0 --from 2020-02-24")
        self.assertEqual(fit["epoch"], "2020-02-22")
        self.assert_close(fit["parameters"]["N0"], 2.5, 1e-6)
        self.table("day,date,N", [(k, day(k), 5 * 2**k) for k in (0, 1, 2, 4)])
        fit = self.json(spec, "fit d.csv --log --estimate r,N0 --from 2020-02-24")
        self.assert_close(fit["parameters"]["N0"], 2.5, 1e-6)
        run = self.json(spec, "simulate --from 2020-02-24 --times 2020-02-26,2020-02-28 --also more")
        self.assert_close(run["state"]["N"][1], math.exp(2))
        self.assertEqual((run["t"], run["outputs"]["more"]), ([4, 6], [4, 6]))

    def test_a_doubtful_reading_has_a_note(self):
        for table, note in (("date,time,N\n2021-01-01,6,1\n2021-01-02,9,2\n2021-01-03,7,4", "'time' alone.*'date'"),
                            ("id,t,N\nA,1,1\nA,3,2\nB,2,4\nB,4,8", "pooled .*'id'")):
            self.write("d.csv", table + "\n")
            self.assertRegex(" ".join(self.json(GROWTH, "fit d.csv --estimate r")["notes"]), note)

    def test_a_figure_has_dates(self):
        self.needs("gnuplot")
        self.table("date,N", [("2020-01-20", 1), ("2020-02-20", 2), ("2020-04-10", 5)])
        for command in "fit d.csv --estimate r --set r=0.01", "simulate --until 90 --set r=0.01 --data d.csv":
            self.model(GROWTH, f"{command} --plot f.svg")
            self.assertIn("2020-03", (self.folder / "f.svg").read_text())

    def test_what_is_unclear_is_refused(self):
        for table, options, message in (
                ("year,week,N\n2019,52,1\n2020,1,2\n2020,2,3", "", "'week' and 'year'.*--time"),
                ("jour,deaths,N\n1 janv.,1,1\n2 janv.,2,2", "", "'1 janv.' .*neither"),
                ("id,age,N\n1,3,1\n2,5,2", "", "several columns"),
                ("date,N\n01/02/2020,1\n01/03/2020,2", "", "d.csv:2: .*day and the month"),
                ("t,N\n1,1\n2,2", "--from 2020-01-01", "the data have none"),
                ("date,N\n2021-01,1\n2021-02,2", "--until 2021-12", "could be a date or a number"),
                ("date,N\n13/01/21,1\n14/01/21,2", "--times 30/4/21", "could be a date or a number"),
                ("jar,date,N\nA,2021-01-01,<5\nA,2021-01-02,7\nA,2021-01-03,9", "", "d.csv:2: '<5'"),
                ("t,a,b\n1,1,1\n2,2,2", "--columns N=a,N=b --sd N=1,N=9", "has its errors already"),
                ("t,N\n1,1\n2,2", "--until 2", "after the last observation"),
                ("t,N,se\n1,1,1\n2,2,0", "--sd N=se", "d.csv:3: .*no positive error"),
                ("t,N,jar,food\n1,1,A,1\n2,2,A,2", "--by jar", "d.csv:3: .*changes within a group"),
                ("t,N,jar,r\n1,1,A,1\n2,2,B,2", "--by jar", "r cannot be estimated"),
                ("t,N,jar\n1,1,A\n2,2,B", "--by jar --each N0", "N0 is not in --estimate")):
            with self.subTest(message):
                self.write("d.csv", table + "\n")
                self.assertRegex(self.model(GROWTH, f"fit d.csv --estimate r {options}", exit=2).stderr, message)


class Nudges(Tables):
    def test_chaos_is_fitted_from_one_state(self):
        run, noise = self.json(LORENZ, "simulate --until 15 --every 0.05"), random.Random(1)
        self.table("t,x", [(t, x + noise.gauss(0, 0.1)) for t, x in zip(run["t"], run["state"]["x"])])
        fit = self.json(LORENZ, "fit d.csv --estimate s,r,b,tau --set s=7,r=20,b=2,tau=0.06 --nudge --starts 1 --no-profile")
        self.assertTrue(fit["converged"] and fit["gain"] > 0)
        for name, value in {"s": 10, "r": 28, "b": 8 / 3, "tau": 0.03}.items():
            self.assert_close(fit["parameters"][name], value, 0.04)

    def test_a_random_walk_is_smoothed_exponentially(self):
        noise, walk = random.Random(1), [0.0]
        for _ in range(60):
            walk.append(walk[-1] + noise.gauss(0.3, 1))
        self.table("t,x", enumerate(walk))
        fit = self.json(LINES, "fit d.csv --estimate b --set a=0 --nudge")

        def squares(drift):
            level, total = 0, 0
            for y in walk:
                level, total = level + fit["gain"] * (y - level) + drift, total + (y - level)**2
            return total

        self.assert_close(fit["parameters"]["b"], lowest(squares, -2, 2), 1e-5)
        self.assert_close(fit["rss"], squares(fit["parameters"]["b"]))

    def test_a_model_that_follows_the_data_is_left_alone(self):
        line = Line(12, 0.2, 1)
        self.table("t,x", zip(line.times, line.values))
        fit = self.json(LINES, "fit d.csv --estimate a,b --nudge")
        self.assertEqual(fit["gain"], 0)
        self.assert_close(fit["errors"]["b"], line.error, 1e-6)


class Runs(Tables):
    def test_a_run_goes_on_from_its_rows(self):
        self.model(LORENZ, "simulate --until 2 --every 0.002 -o first.csv")
        whole = self.json(LORENZ, "simulate --times 2,3")
        rest = self.json(LORENZ, "simulate --history first.csv --times 2,3")
        self.assert_close(rest["state"]["x"][1], whole["state"]["x"][1], 1e-6)
        self.assertEqual(rest["notes"], [])
        self.model(LORENZ, "simulate --until 2 --every 0.2 -o sparse.csv")
        self.assertIn("too far apart", self.json(LORENZ, "simulate --history sparse.csv --times 3")["notes"][0])
        self.assertEqual(self.json(LINES, "simulate --history y=5 --times 0,1")["state"]["y"][0], 5)

    def test_a_delayed_step_has_a_sensitivity(self):
        self.table("day,mg", [(-5, 0), (0, 3), (2, 1), (3, 4), (6, 0)])
        run = self.json("delay tau = 1\nlet dose = data(\"d.csv\", day, mg, steps)\nx' = dose(t - tau)\nhistory x = 0\n",
                        "simulate --times 3.5,6 --sensitivity tau --also dose")
        for got, want in zip(run["state"]["x"] + run["sensitivity"]["tau"]["x"], [6.5, 15, -1, -4]):
            self.assert_close(got, want)
        self.assertEqual(run["outputs"]["dose"], [4, 0])

    def test_peaks_final_values_and_terms_as_outcomes(self):
        spec = "param a = 1, k = 1\nlet flow = k*y\nlet ratio = a/k\nx' = -k*x\ny' = k*x - k*y\nhistory x = a, y = 0\n"
        for option, want in (("--peak y", lambda a, k: a / math.e), ("--peak-time flow", lambda a, k: 1 / k),
                             ("--final y", lambda a, k: 3 * a * k * math.exp(-3 * k)),
                             ("--mean flow --transient 0", lambda a, k: a * (1 - (1 + 3 * k) * math.exp(-3 * k)) / 3),
                             ("--value ratio", lambda a, k: a / k)):
            found = self.json(spec, f"sensitivity --vary a=1:2,k=0.5:2 --samples 8 --until 3 {option}")
            for a, k, outcome in zip(found["values"]["a"], found["values"]["k"], found["outcomes"]):
                self.assert_close(outcome, want(a, k), 1e-5)
        self.assertIn("has not come down", self.model(
            spec, "sensitivity --vary k=0.1:0.2 --samples 8 --until 3 --peak-time y", exit=1).stderr)

    def test_outcomes_that_the_errors_would_decide(self):
        spec = "param a = 1, k = 1\nV' = a - V\nx' = a*cos(k*t)\nhistory V = 1e7, x = 0\n"
        command = "sensitivity --vary a=50:150,k=1:2 --samples 8 --until 50"
        self.assertIn("counts as 0", self.json(spec, f"{command} --final V")["notes"][0])
        found = self.json(spec, f"{command} --final V --rtol 1e-10")
        for a, outcome in zip(found["values"]["a"], found["outcomes"]):
            self.assert_close(outcome, a, 1e-6)
        self.assertIn("more than once", self.model(spec, f"{command} --peak-time x", exit=1).stderr)
