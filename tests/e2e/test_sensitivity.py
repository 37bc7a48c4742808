"""Sensitivities, against closed forms and against differences of plain runs."""
import math
import statistics

from harness import Case

# Each model has several of the things that make a sensitivity jump or bend.
JUMPS = """\
param r = 0.9, K = 5, a = 0.4, b = 1.7, on = 2.3, h = 0.3, level = 4.1, edge = 0.37, season = 2.9
delay tau = 1.13, sigma = 0.71
x' = r*x*(1 - x(t - tau)/K) - h*step(t - on) - if(x(t - sigma) > level, 0.5*x, 0)
y' = if(mod(t, season) < 1, a, -a)*y + abs(x - y(t - sigma)) - y
history x = if(t < -edge, a, 2 + b*sin(t)), y = a*b
initial x = b
"""
PULSES = """\
param r = 0.8, keep = 0.6, period = 1.7, moment = 2.45, top = 3, back = 0.5, c = 0.2
delay tau = 0.93
let ratio = x(t - 2*tau)/(1 + c*y)
x' = r*x*(1 - x(t - tau)/6)
y' = x - c*y*y(t - 0.5 - c*cos(t)^2 - 0.02*x)
every period: x = keep*x
at moment: y = y + c*x(t - tau) + t
when y > top: y = back*y, x = x + c
history x = 1, y = 0.5
"""
KERNELS = """\
param r = 1.1, K = 4, rate = 2, x0 = 0.7, m = 2*r
delay tau = 0.6, none = 0
x' = r*x*(1 - erlang(x(t - tau)^2/K, 3, rate)/K) - 0.1*y(t - none)
y' = m*(x - y)
history x = x0, y = K
"""


def parameters(spec):
    lists = [line[6:] for line in spec.splitlines() if line.startswith(("param", "delay"))]
    pairs = [item.split(" = ") for item in ", ".join(lists).split(", ")]
    return {name: float(value) for name, value in pairs if value[-1].isdigit()}


class Solutions(Case):
    def test_method_of_steps(self):
        # x = 1 - a t on [0, tau], and then 1 - a t + a^2 (t - tau)^2/2, times the history.
        spec = "param a = 0.5\ndelay tau = 1\nx' = -a*x(t - tau)\nhistory x = 1\n"
        run = self.json(spec, "simulate --until 1.8 --sensitivity a,tau,x,x(0)")
        for k, t in enumerate(run["t"]):
            late = max(t - 1, 0)
            want = {"a": -t + 0.5 * late**2, "tau": -0.25 * late,
                    "x": 1 - 0.5 * t + 0.125 * late**2, "x(0)": 1 - 0.5 * late}
            for name, value in want.items():
                self.assert_close(run["sensitivity"][name]["x"][k], value, 1e-9, 1e-12)
        shown = self.model(spec, "simulate --until 1 --every 1 --sensitivity a --elasticity").stdout
        header, _, last = shown.splitlines()
        self.assertEqual(header, "t,x,dlog x/dlog a")
        self.assert_close(float(last.split(",")[2]), -1)

    def test_a_threshold_pulse_exactly(self):
        # x grows as exp(r t), and has been multiplied by `back` whenever it reached `top`.
        spec = ("param r = 1, top = 2, back = 0.5\nx' = r*x\nwhen x > top: x = back*top\n"
                "history x = 1\n")
        run = self.json(spec, "simulate --until 3 --sensitivity r,top,back --elasticity")
        for name, value in {"r": 3, "top": 0, "back": math.floor(3 / math.log(2))}.items():
            self.assert_close(run["elasticity"][name]["x"][-1], value, 1e-7, 1e-7)

    def compare(self, spec, options=""):
        values = parameters(spec)
        command = f"simulate --until 9 --every 0.53 {options}"
        run = self.json(spec, f"{command} --rtol 1e-11 --sensitivity {','.join(values)}")
        for name, value in values.items():
            # Central differences; from a lag of 0, forward ones of the same order.
            weights = {-1: -0.5, 1: 0.5} if value else {0: -1.5, 1: 2, 2: -0.5}
            runs = {k: self.json(spec, f"{command} --rtol 1e-13 --set {name}={value + k * 1e-5!r}")
                    for k in weights}
            for column, exact in run["sensitivity"][name].items():
                key = "state" if column in run["state"] else "outputs"
                for row, got in enumerate(exact):
                    want = sum(w * runs[k][key][column][row] for k, w in weights.items()) / 1e-5
                    with self.subTest(parameter=name, column=column, t=run["t"][row]):
                        self.assert_close(got, want, 2e-6, 2e-6)

    def test_jumps_and_switches(self):
        self.compare(JUMPS)

    def test_pulses_moving_lags_and_terms(self):
        self.compare(PULSES, "--also ratio")

    def test_implicit_steps(self):
        self.compare(PULSES, "--method implicit")

    def test_kernels_ties_and_a_lag_of_zero(self):
        self.compare(KERNELS)

    def test_jumps_that_fall_together_are_noted(self):
        run = self.json(PULSES, "simulate --until 3 --set moment=1.7 --sensitivity moment")
        self.assertRegex(" ".join(run["notes"]), "fall together at t = 1.7,")

    def test_refusals(self):
        sliding = "param a = 1\nx' = a - 2*step(x - 1)\nhistory x = 0\n"
        self.assertRegex(self.model(sliding, "simulate --until 3 --sensitivity a", exit=1).stderr,
                         "from t = 1 the solution slides")
        self.assertRegex(self.model(sliding, "simulate --until 3 --sensitivity b", exit=2).stderr,
                         "--sensitivity b: .*'b'")

    def test_extinction_in_finite_time(self):
        # x = (1 - a t/2)^2 until it is 0, and its integral y ends at 2/(3 a).
        spec = "param a = 0.7\nx' = -a*sqrt(x)\ny' = x\nhistory x = 1, y = 0\n"
        slopes = self.json(spec, "simulate --until 5 --sensitivity a")["sensitivity"]["a"]
        self.assertEqual(slopes["x"][-1], 0)
        self.assert_close(slopes["y"][-1], -2 / (3 * 0.7**2), 1e-7)

    def test_a_power_of_a_state_that_leaves_zero(self):
        # x = a t, so y = a^n (t - tau)^(n + 1)/(n + 1) after tau.
        spec = ("param a = 2, n = 1.5\ndelay tau = 1\nx' = a\ny' = x(t - tau)^n\n"
                "history x = 0, y = 0\n")
        run = self.json(spec, "simulate --until 3 --sensitivity a,n,tau --elasticity")
        for name, value in {"a": 1.5, "n": 1.5 * (math.log(4) - 0.4), "tau": -1.25}.items():
            self.assert_close(run["elasticity"][name]["y"][-1], value, 1e-7)


EPIDEMIC = """\
param beta = 0.6, gamma = 0.2, mu = 0.02, A = 0.03, a = 0.5, s = 0.3
delay tau = 2
S' = A - beta*S*I/(1 + a*I) - mu*S
E' = beta*exp(-mu*tau)*S(t - tau)*I(t - tau)/(1 + a*I(t - tau)) - (s + mu)*E
I' = s*E - (gamma + mu)*I
history S = 0.9, I = 0.1, E = 0
"""
# The elasticities of R0 = beta exp(-mu tau) (A/mu) s/((s + mu)(gamma + mu)).
OF_R0 = {"beta": 1, "A": 1, "a": 0, "tau": -0.04, "s": 0.02 / 0.32, "gamma": -0.2 / 0.22,
         "mu": -0.04 - 1 - 0.02 / 0.32 - 0.02 / 0.22}
HARVEST = """\
param r = 1, K = 4, h = 0
delay tau = 0.1
x' = r*x*(1 - x(t - tau)/K) - h
history x = 3
"""


class Local(Case):
    def test_r0_and_the_threshold_of_invasion(self):
        found = self.json(EPIDEMIC, "equilibria --sensitivity")["equilibria"]
        free = next(item for item in found if item["kind"] == "boundary")
        self.assert_close(free["sensitivity"]["mu"]["S"], -0.03 / 0.02**2)
        threshold = self.json(EPIDEMIC, "hopf --vary beta=0.01:1 --sensitivity")["steady_bifurcations"][0]
        for name, value in OF_R0.items():
            self.assert_close(free["invasion"][0]["elasticity"][name], value, 1e-12, 1e-13)
            if name != "beta":
                self.assert_close(threshold["elasticity"][name], -value, 1e-7, 1e-9)

    def test_a_hopf_point_and_a_fold(self):
        # Without harvest tau = pi/(2 r); the fold is at h = r K/4.
        crossing = self.json(HARVEST, "hopf --vary tau=0:2 --sensitivity")["crossings"][0]
        self.assert_close(crossing["sensitivity"]["r"], -math.pi / 2)
        self.assert_close(crossing["sensitivity"]["K"], 0, atol=1e-12)
        fold = self.json(HARVEST, "hopf --vary h=0:2 --sensitivity")["steady_bifurcations"][0]
        for name, value in {"r": 1, "K": 0.25, "tau": 0}.items():
            self.assert_close(fold["sensitivity"][name], value, 1e-7)

    def test_the_level_of_a_conserved_total_moves(self):
        # S = g/b and I = (N - S) w/(g + w).
        spec = ("param b = 0.5, g = 0.2, w = 0.05, N = 1\nS' = -b*S*I + w*R\nI' = b*S*I - g*I\n"
                "R' = g*I - w*R\nhistory S = N - 0.01, I = 0.01, R = 0\n")
        found = self.json(spec, "equilibria --sensitivity")["equilibria"]
        slopes = next(item for item in found if item["kind"] == "interior")["sensitivity"]
        self.assert_close(slopes["N"]["I"], 0.2)
        self.assert_close(slopes["b"]["I"], 0.2 * 0.2 / 0.25)

    def test_the_bars_are_named_and_ordered(self):
        self.model(EPIDEMIC, "equilibria --sensitivity --plot bars.gp")
        self.assertRegex((self.folder / "bars.gp").read_text(), r"set ytics scale 0 \('[^']*μ[^']*' 0,")


def partial_correlation(columns, a, b, given):
    """By the textbook's recursion, on ranks."""
    if not given:
        ranks = [[sorted(columns[k]).index(value) for value in columns[k]] for k in (a, b)]
        return statistics.correlation(*ranks)
    ab, ac, bc = (partial_correlation(columns, *pair, given[1:])
                  for pair in ((a, b), (a, given[0]), (b, given[0])))
    return (ab - ac * bc) / math.sqrt((1 - ac**2) * (1 - bc**2))


class Global(Case):
    def test_only_a_mean_reads_the_options_of_a_run(self):
        command = "sensitivity --vary r=1:2 --samples 8"
        self.assertEqual(self.json(HARVEST, f"{command} --critical tau --at x=9 --until 0 --rtol 0"),
                         self.json(HARVEST, f"{command} --critical tau --at x=9"))
        for option in "--until 0", "--until 9 --rtol 0":
            self.assertIn("must be positive", self.model(HARVEST, f"{command} --mean x {option}", exit=2).stderr)

    def test_the_critical_delay(self):
        command = "sensitivity --vary r=1:2,K=4:8,h=0:0.5 --critical tau --samples 40 --at x=9"
        found = self.json(HARVEST, f"{command} --threads 2")
        self.assertEqual(found, self.json(HARVEST, f"{command} --threads 1"))
        columns = {**found["values"], "outcome": found["outcomes"]}
        self.assertEqual(sorted(int(40 * (r - 1)) for r in columns["r"]), list(range(40)))
        for r, capacity, h, got in zip(*columns.values()):
            # The linearisation is y' = a y - b y(t - tau).
            x = capacity / 2 * (1 + math.sqrt(1 - 4 * h / (r * capacity)))
            a, b = h / x, r * x / capacity
            self.assert_close(got, math.acos(a / b) / math.sqrt(b * b - a * a))
        for name in found["values"]:
            others = [other for other in found["values"] if other != name]
            self.assert_close(found["prcc"][name], partial_correlation(columns, name, "outcome", others))

    def test_a_mean(self):
        # Over a cycle of Hutchinson's equation the mean is K.
        found = self.json(HARVEST, "sensitivity --vary K=4:8,tau=1.8:2.2 --mean x --until 600 --samples 20")
        for got, capacity in zip(found["outcomes"], found["values"]["K"]):
            self.assert_close(got, capacity, 1e-5)
        self.assert_close(found["prcc"]["K"], 1)

    def test_a_loose_tolerance_does_not_tie_means_that_differ(self):
        found = self.json(HARVEST, "sensitivity --vary K=9.6:10.4 --set tau=0.5 --mean x --until 200 "
                                   "--samples 20 --rtol 1e-4")
        self.assertGreater(found["prcc"]["K"], 0.99)

    def test_swings_that_cancel_have_the_mean_zero(self):
        # The mean is c/a, whatever the forcing.
        spec = "param a = 1, b = 1, c = 0\nx' = c - a*x(t - 0.5) + b*sin(t)\nhistory x = 1\n"
        command = "sensitivity --vary a=0.5:1.5,b=1:2 --mean x --until 400 --samples 20"
        self.assertIn("is 0 in every sample", self.model(spec, command, exit=1).stderr)
        self.assert_close(self.json(spec, command + " --set c=0.001")["prcc"]["a"], -1)

    def test_the_speed_of_an_approach_does_not_rank_its_limit(self):
        # The mean is 0 or 1 by the sign of a, and `speed` only says how soon.
        found = self.json("param a = 1, speed = 1\nx' = speed*a*x*(1 - x)\nhistory x = 0.5\n",
                          "sensitivity --vary a=-1:1,speed=0.5:2 --mean x --until 400 --samples 300")
        for a, mean in zip(found["values"]["a"], found["outcomes"]):
            self.assertTrue(a > -0.2 or mean == 0, (a, mean))
        self.assertLess(abs(found["prcc"]["speed"]), 0.2)

    def test_a_trough_between_epidemics_is_no_mean_of_zero(self):
        # I comes back once births have raised S to 0.2, and its mean is then 8*m.
        spec = "param m = 1\nS' = m*(1 - S) - S*I/2\nI' = S*I/2 - I/10\nhistory S = 1, I = 0.001\n"
        found = self.json(spec, "sensitivity --vary m=1e-5:4e-5 --mean I --until 2000 --samples 20")
        self.assertGreater(min(found["outcomes"]), 0)
        self.assertIn("20 of the runs had not settled", found["notes"][0])

    def test_samples_without_an_outcome_are_counted(self):
        found = self.json(HARVEST, "sensitivity --vary r=0.5:2.5 --critical tau=0:pi/2 --samples 20")
        self.assertEqual(found["used"], 15)
        self.assertIn("5 of the 20 samples have no outcome", found["notes"][0])
        found = self.json(HARVEST, "sensitivity --vary h=0.1:0.5 --critical tau --samples 20")
        self.assertRegex(found["notes"][0], "20 of the outcomes .* 2 positive equilibria")
        done = self.model(HARVEST, "sensitivity --vary K=1:2 --critical tau --samples 20", exit=1)
        self.assertIn("depends on none", done.stderr)
