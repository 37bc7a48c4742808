"""The simulate command: its rows, its formats, and what it leaves when it cannot finish."""
import math
import signal
import subprocess

from harness import Case

# x = sin t. y rises by 1 every 0.1. z = 1/(1 - g t).
MODEL = """\
param g = 0
x' = -x(t - pi/2)
y' = 0
z' = g*z^2
history x = sin(t), y = 0, z = 1
every 0.1: y = y + 1
"""


def rows(text):
    return [[float(cell) for cell in line.split(",")] for line in text.splitlines()[1:]]


class Rows(Case):
    def test_grid_is_decimal_and_ends_at_until(self):
        lines = self.model(MODEL, "simulate --until 0.75 --every 0.1").stdout.splitlines()
        self.assertEqual(lines[0], "t,x,y,z")
        self.assertEqual([line.split(",")[0] for line in lines[1:]],
                         "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7 0.75".split())

    def test_a_row_at_a_pulse_shows_the_state_after_it(self):
        found = rows(self.model(MODEL, "simulate --until 30 --every 0.3").stdout)
        self.assertEqual([row[2] for row in found], list(range(0, 301, 3)))

    def test_the_grid_does_not_change_the_steps(self):
        runs = [self.json(MODEL, f"simulate --until 20 {grid}")
                for grid in ("", "--every 7", "--every 0.013", "--transient 19")]
        self.assertEqual(len({(run["steps"], run["state"]["x"][-1]) for run in runs}), 1)
        self.assertEqual(len(runs[0]["t"]), 1001)
        self.assertEqual(runs[3]["t"][0], 19)

    def test_json_longer_than_its_buffer_equals_csv(self):
        arguments = "simulate --from -3 --until 27 --every 0.001"
        found = self.json(MODEL, arguments)
        columns = [list(row) for row in zip(found["t"], *found["state"].values())]
        self.assertTrue(columns == rows(self.model(MODEL, arguments).stdout))
        self.assertLess(max(abs(row[1] - math.sin(row[0])) for row in columns), 1e-8)

    def test_a_brief_smooth_input_is_not_stepped_over(self):
        spec = "w' = exp(-(t - 500)^2)\nhistory w = 1\n"
        found = self.json(spec, "simulate --until 1000")
        self.assert_close(found["state"]["w"][-1], 1 + math.sqrt(math.pi), 1e-8)

    def test_a_lag_that_outgrows_the_stored_past(self):
        spec = ("let lag = if(t > 9000, 8900, 0.5)\n"
                "x' = cos(t) - x + sin(t) + (x(t - lag) - sin(t - lag))/2\nhistory x = sin(t)\n")
        found = rows(self.model(spec, "simulate --until 9100 --every 10 --max-step 0.4").stdout)
        self.assertEqual([row[0] for row in found], list(range(0, 9101, 10)))
        self.assertLess(max(abs(x - math.sin(t)) for t, x in found), 1e-8)

    def test_verify_finds_where_chaos_takes_over(self):
        short = self.json("mackey_glass.dde", "simulate --until 300 --verify")
        self.assertEqual(short["reliable_until"], 300)
        self.assertTrue(0 < short["error"] < 1e-7)
        long = self.json("mackey_glass.dde", "simulate --until 10000 --every 10 --verify")
        self.assertTrue(1000 < long["reliable_until"] < 5000)
        self.assertIn("sensitive", long["notes"][0])


class Endings(Case):
    def test_a_start_too_late_for_the_tolerance_is_named(self):
        spec, run = "x' = -x(t - pi/2)\nhistory x = sin(t)\n", "simulate --from 1e9 --until 1e9+10 --every 10"
        for accuracy in "", "--rtol 1e-12":
            self.assertIn("where t is rounded by", self.model(spec, f"{run} {accuracy}", exit=1).stderr)
        self.assert_close(self.json(spec, f"{run} --rtol 1e-6")["state"]["x"][-1], math.sin(1e9 + 10), atol=1e-5)
        self.assertIn("blows up", self.model("x' = x^2\nhistory x = 1\n", run, exit=1).stderr)

    def test_a_growing_oscillation_overflows(self):
        swings = self.model("x' = -2*x(t - 1)\nhistory x = 1\n",
                            "simulate --until 5000 --every 5000", exit=1)
        self.assertIn("x overflows at t = 410", swings.stderr)  # log(1e308)/0.1728

    def test_a_hidden_state_goes_by_its_term(self):
        for text, message in (
                ("x' = x'(t - 1)/2; history x = sqrt(-t)", "the history of x' is undefined"),
                ("x' = x^2 + x'(t - 1)/10; history x = 1", "x' (line 1) changes fastest"),
                ("x' = -integral(log(x(t - s)), s in [0, 1]); history x = -t", "of integral(log("),
                ("x' = -integral(sqrt(x(t - s)), s in [0, 1]); history x = t + 0.5", "longest lag")):
            model = text.replace("; ", "\n") + "\n"
            self.assertIn(message, self.model(model, "simulate --until 3", exit=1).stderr)

    def test_a_blow_up_keeps_the_rows_so_far(self):
        arguments = "simulate --until 5 --every 0.3 --set g=1"
        done = self.model(MODEL, arguments + " -o run.csv", exit=1)
        self.assertIn("z blows up at t = 1", done.stderr)
        found = rows((self.folder / "run.csv").read_text())
        self.assertEqual([row[0] for row in found], [0, 0.3, 0.6, 0.9])
        self.assert_close(found[-1][3], 10, 1e-8)
        as_json = self.json(MODEL, arguments, exit=1)
        self.assertEqual(len(as_json["t"]), 4)
        self.assertIn("blows up", as_json["failure"])

    def test_what_underflow_does_is_said(self):
        spec = ("param g = 0, r = 0\nx' = 2*(t - 26)*x + y - x\ny' = 2*(t - 26)*y + x - y\n"
                "z' = -g*z*(1 + if(r > 0, sin(z)/tanh(z), 0))\nhistory x = 1, y = 1, z = 1\n")
        found = self.json(spec, "simulate --until 52")
        self.assertEqual(min(found["state"]["x"]), 0)
        self.assertIn("grew again", found["notes"][0])
        failure = self.json(spec, "simulate --until 20 --set g=100,r=1", exit=1)["failure"]
        self.assertIn("z has died out", failure)

    def test_a_recovery_that_is_lost_is_said(self):
        """Each falls to about exp(-800) and returns."""
        for lag, option in [("(t - 0.001)", ""), ("", "--sensitivity p")]:
            spec = f"param p = 1\nx' = p*(t - 40)*x{lag}\nhistory x = 1\n"
            self.assertIn("not reliable", self.json(spec, f"simulate --until 80 {option}")["notes"][0])

    def test_a_rise_from_zero_is_no_recovery(self):
        run = self.json("x' = sin(t)^2000\nhistory x = 0\n", "simulate --until 3 --every 1")
        self.assertEqual(run["notes"], [])

    def test_ctrl_c_keeps_whole_rows(self):
        process = self.start(MODEL, "simulate --until 1e7 --every 1", stdout=subprocess.PIPE,
                             stderr=subprocess.DEVNULL, text=True)
        text = process.stdout.readline()
        process.send_signal(signal.SIGINT)
        with process.stdout:
            text += process.stdout.read()
        self.assertEqual(process.wait(), 130)
        self.assertTrue(text.endswith("\n"))
        self.assertEqual([(row[0], len(row)) for row in rows(text)],
                         [(k, 4) for k in range(text.count("\n") - 1)])

    def test_bad_requests_leave_the_output_file_alone(self):
        kept = self.write("run.csv", "kept")
        for arguments, message in [
                ("", "--until"), ("--until 0", "must end after t = 0"),
                ("--until 1 --from 2", "must end after t = 2"),
                ("--until 1 --transient -1", "before the start"),
                ("--until 1 --every 1e-30", "1e+30 rows"), ("--until 1 --rtol 1e-20", "1e-14"),
                ("--from 1e15 --until 1e15+10", "lost in rounding"),
                ("--until 1 --atol -1", "absolute tolerance"), ("--until 1 --method euler", "implicit"),
                ("--until 1 --phase x,y", "--plot"),
                ("--until 1 --plot a.gp --phase x", "from 2 to 3"),
                ("--until 1 --plot a.gp --phase x,q", "q"),
                ("--until 1 --plot a.gp --phase x,x(2)", "x(t - 2)")]:
            with self.subTest(arguments):
                done = self.model(MODEL, f"simulate -o run.csv {arguments}", exit=2)
                self.assertIn(message, done.stderr)
                self.assertEqual(kept.read_text(), "kept")


class Figures(Case):
    def points(self, arguments):
        self.model(MODEL, f"simulate --every 100 --plot a.gp {arguments}")
        found = []
        for line in (self.folder / "a.gp").read_text().splitlines():
            try:
                found.append([float(word) for word in line.split()])
            except ValueError:
                pass
        return [point for point in found if len(point) >= 2]

    def test_a_long_series_keeps_its_envelope_in_few_points(self):
        points = self.points("--until 7000 --series x")
        self.assertLessEqual(len(points), 2000)
        self.assertEqual([p[0] for p in points], sorted(p[0] for p in points))
        self.assertGreater(min(abs(p[1]) for p in points), 0.999)

    def test_a_portrait_against_an_earlier_value(self):
        points = self.points("--until 10 --phase x,x(t-5*pi/2)")
        self.assertGreater(len(points), 100)
        self.assertLess(max(abs(math.hypot(*p[:2]) - 1) for p in points), 1e-5)
