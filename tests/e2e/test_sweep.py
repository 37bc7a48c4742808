"""The sweep command: its files, resuming them, threads and ranks."""
import csv
import io
import json
import os
import resource
import shutil
import signal
import subprocess
import time
from pathlib import Path

from harness import BUILD, Case

SPEC = "hutchinson.dde"
SMALL = "sweep --vary tau=0:2:5 --vary r=1:1.2:3 --until 300 --maxima x".split()
LONG = "sweep --vary tau=1:2.5:300 --until 3000 --threads 2".split()
FIXTURES = Path(__file__).parent / "fixtures"


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


class Sweep(Case):
    def sweep(self, *arguments, **options):
        return self.model(SPEC, [*SMALL, *arguments], **options)

    def content(self, name):
        return (self.folder / name).read_bytes()


class Rows(Sweep):
    def test_csv_and_json_agree_with_the_hopf_threshold(self):
        done = self.sweep()
        rows = rows_of(done.stdout)
        result = self.json(SPEC, SMALL)
        self.assertIn("vector lanes", done.stderr)
        self.assertTrue(result["complete"])
        self.assertEqual([(row["tau"], row["r"]) for row in rows[2:4]], [("0", "1.2"), ("0.5", "1")])
        for row, point in zip(rows, result["points"], strict=True):
            gain = float(row["tau"]) * float(row["r"])
            if abs(gain - 1.57) > 0.2:
                self.assertEqual(row["regime"], "periodic" if gain > 1.57 else "equilibrium")
                self.assert_close(float(row["mean_x"]), 1, 1e-6)
                self.assertEqual(len(point["maxima"]), 1)
                self.assert_close(point["maxima"][0], point["max"]["x"], 1e-6)
            self.assertEqual(point["regime"], row["regime"])
            self.assertEqual(point["min"]["x"], float(row["min_x"]))
            self.assertEqual(point["maxima"], [float(word) for word in row["maxima_x"].split()])

    def test_a_point_agrees_with_a_separate_run(self):
        point = self.json(SPEC, SMALL)["points"][-1]
        run = self.json(SPEC, "simulate --set tau=2,r=1.2 --transient 280 --until 300 --every 0.001")
        self.assert_close(point["max"]["x"], max(run["state"]["x"]), 1e-6)
        self.assert_close(point["min"]["x"], min(run["state"]["x"]), 1e-6)

    def test_failed_points_are_recorded(self):
        result = self.json(SPEC, "sweep --vary K=-1:1:3 --until 100 --set tau=0.5 --lyapunov")
        self.assertEqual([point["regime"] for point in result["points"]][1:], ["failed", "equilibrium"])
        self.assertIsNone(result["points"][1]["max"]["x"])
        self.assertIn("t = 0", result["points"][1]["reason"])
        self.assertEqual(result["path"], "scalar")
        good = result["points"][2]
        self.assert_close(good["lyapunov"], -1.58804726, 0, good["lyapunov_error"])

    def test_refusals_leave_the_file(self):
        self.write("out.csv", "precious")
        for extra, message in [("--vary K=1:2:1e9", "too many points"), ("--transient 300", "transient"),
                               ("--vary K=1:1+1e-15:99", "too close"), ("--maxima z", "z"),
                               ("--lyapunov --path portable", "cannot be used"), ("--rtol 5", "tol"),
                               ("--vary K=1:2:2 --plot a.svg", "one or two")]:
            self.assertIn(message, self.sweep("-o", "out.csv", *extra.split(), exit=2).stderr)
            self.assertEqual(self.content("out.csv"), b"precious")
        self.assertIn("needs -o", self.sweep("--resume", exit=2).stderr)

    def test_a_full_disk_and_a_closed_pipe_are_errors(self):
        with open("/dev/full", "w") as full:
            self.assertIn("No space", self.sweep(stdout=full, exit=1).stderr)
        read, write = os.pipe()
        os.close(read)
        self.assertIn("Broken pipe", self.sweep(stdout=write, exit=1).stderr)
        os.close(write)

    def test_figures(self):
        for arguments, label in [(SMALL, "Amplitude"), (SMALL[:3] + SMALL[5:], "Local maxima"),
                                 ("lyapunov --until 300".split(), "running estimate")]:
            self.model(SPEC, [*arguments, "--plot", "figure.gp"])
            self.assertIn(label, self.content("figure.gp").decode())


class SlowForcing(Case):
    def test_rest_between_pulses_is_no_equilibrium(self):
        spec = "param left = 0.5\nx' = x*(1 - x)\nevery 300: x = left*x\nhistory x = 1\n"
        for until, regime in [(1100, "unsettled"), (4100, "periodic")]:
            points = self.json(spec, f"sweep --vary left=0.1:0.5:2 --until {until}")["points"]
            self.assertEqual([point["regime"] for point in points], [regime] * 2)

    def test_a_fast_cycle_between_rare_events_is_not_the_period(self):
        daily = "x' = x*(1 + sin(2*pi*t)/2 - x %s)\n"
        for spec in [
            "x' = 1.9*x*(1 - x(t - 1))\nevery 1000: x = (1 - 6*cut)*x\n",
            daily % "" + "every 1000: x = (1 - cut)*x\n",
            daily % "+ cut*exp(200*(cos(2*pi*t/1000) - 1))/2",
            daily % "" + "y' = 1\nwhen y > 1000: y = 0, x = (1 - cut)*x\nhistory y = 0\n",
        ]:
            spec = f"param cut = 0.1\n{spec}history x = 0.5\n"
            for point in self.json(spec, "sweep --vary cut=0.09:0.1:2 --until 8900")["points"]:
                self.assertEqual(point["regime"], "unsettled", spec)

    def test_an_exponent_from_part_of_a_season_has_a_caveat(self):
        """By the mean of x'/x, the exponent is minus the mean rate of growth when rare."""
        spec = "x' = x*(0.1 - sin(2*pi*t/%d)/2 + sin(2*pi*t)/5 - x)\nhistory x = 0.1\n"
        part, many = (self.json(spec % season, "lyapunov --until 1700") for season in (3650, 30))
        self.assertIn("The run is short", " ".join(part["notes"]))
        self.assertEqual(many["notes"], [])
        self.assertLess(abs(many["exponents"][0] + 0.1), many["errors"][0])

    def test_a_bad_season_is_no_extinction(self):
        """The mean rate of growth when rare is positive."""
        for season in ["sin(2*pi*t/3650)", "if(mod(t, 3650) < 500, 1, 0)"]:
            found = self.json(f"x' = x*(0.2 - {season} - x)\n", "attractors --count 2")
            self.assertEqual(found["endings"][0]["regime"], "periodic")
            self.assert_close(found["endings"][0]["period"], 3650, 1e-6)


class Extinction(Case):
    def regimes(self, spec):
        points = self.json("param p = 1\n" + spec.replace("; ", "\n") + "\n",
                           "sweep --vary p=1:2:2 --until 400")["points"]
        return {point["regime"] for point in points}

    def test_a_species_that_can_grow_after_the_run_is_not_extinct(self):
        for rate in ["if(t < 1000, -0.1, p)", "p*(t/5000 - 0.3)", "if(t < 500, -2, p)", "sin(t) + p*tanh(t - 900)"]:
            with self.subTest(rate):
                self.assertEqual(self.regimes(f"x' = x*({rate} - x); history x = 1"), {"unsettled"})
        for spec in ["x' = x*(p*sin(t) - 0.1 - x); history x = 1", "x' = x*(t/1000 - 1 - x); history x = 0"]:
            with self.subTest(spec):
                self.assertEqual(self.regimes(spec), {"extinct"})

    def test_a_long_fall_to_a_positive_level_is_none(self):
        for rest in ["x' = p*1e-6 - x/20", "x' = p*1e-6*max(0, sin(t)) - x/20",
                     "x' = -x/20; every 1: x = x + p*1e-6", "x' = x*(p/1000 - x/(0.02 + 20*x))",
                     "x' = 1e-6*erlang(y, 2, 1) - x/20; y' = p - y; history y = 1"]:
            with self.subTest(rest):
                self.assertEqual(self.regimes(rest + "; history x = 1e9"), {"unsettled"})
        self.assertEqual(self.regimes("y' = x - y; x' = p*1e-60 - x; history x = 1, y = 1"), {"equilibrium"})

    def test_an_inflow_that_fades_keeps_nothing_up(self):
        for spec in ["x' = exp(-p*t/10) - x; history x = 1", "x' = y - x; y' = -p*y/10; history x = 1, y = 1",
                     "x' = p*(1 - x - y)/2 - x; y' = (1 - y)/20; history x = 0.1, y = 0.1",
                     "x' = x*(1 - 4*y/(x + y)); y' = y*(p*x/(x + y) - 0.5); history x = 1, y = 1"]:
            with self.subTest(spec):
                self.assertEqual(self.regimes(spec), {"extinct"})

    def test_stages_that_recover_together_from_an_unresolved_trough(self):
        """In the long run the first three grow, and the others decline."""
        control = "let k = if(t < 2000, 0, p + 1); "
        for spec, regime in [(control + "J' = k*A - J; A' = J - A", "failed"),
                             (control + "J' = k*A(t - 1)*(1 + sin(t)) - J; A' = J - A", "failed"),
                             (control + "J' = -J; A' = k*integral(A(t - s), s in [1, 2]) - A", "failed"),
                             ("J' = 0.4*p*(1 + sin(t/10))*A - J; A' = J - A", "extinct"),
                             ("J' = 2*p*A - J; A' = J - A; every 1: J = J/10, A = A/10", "extinct"),
                             ("J' = A + p*J/10; A' = -J - A", "equilibrium")]:
            with self.subTest(spec):
                text = f"param p = 1; {spec}; history J = 1, A = 1; ".replace("; ", "\n")
                done = self.model(text, "sweep --vary p=1:2:2 --until 20000", exit=int(regime == "failed"))
                self.assertEqual({row["regime"] for row in rows_of(done.stdout)}, {regime})


class Resuming(Sweep):
    def test_from_any_byte(self):
        for name in ("out.csv", "out.json"):
            self.sweep("-o", name, "--plot", "whole.gp")
            whole = self.content(name)
            first = whole.index(b"\n") + 1
            for size in (0, 9, first, first + 9, len(whole) // 2, len(whole) - 1, len(whole)):
                self.write(name, whole[:size])
                self.sweep("-o", name, "--resume", "--plot", "resumed.gp")
                self.assertEqual(self.content(name).splitlines()[:16], whole.splitlines()[:16])
                self.assertEqual(self.content(name).count(b"\n"), whole.count(b"\n"))
            self.assertEqual(self.content("resumed.gp").replace(b"resumed", b"whole"), self.content("whole.gp"))
        self.assertEqual(len(json.loads(self.content("out.json"))["points"]), 15)

    def paused_midway(self, path, size):
        """A sweep that has written part of its file; on a busy machine it may take a few tries."""
        for _ in range(20):
            path.write_text("")
            process = self.start(SPEC, [*LONG, "-o", path.name, "--threads", "1"], stderr=subprocess.DEVNULL)
            while path.stat().st_size < 1000 and process.poll() is None:
                time.sleep(0.001)
            process.send_signal(signal.SIGSTOP)
            if path.stat().st_size < size / 2:
                return process
            process.kill()
            process.wait()
        self.fail("the sweep was never caught midway")

    def test_after_a_signal(self):
        whole = self.model(SPEC, LONG).stdout.encode()
        path = self.folder / "out.csv"
        for number, status in ((signal.SIGKILL, -signal.SIGKILL), (signal.SIGINT, 130)):
            process = self.paused_midway(path, len(whole))
            self.assertIn("another sweep", self.model(SPEC, [*LONG, "-o", path.name], exit=2).stderr)
            process.send_signal(number)
            process.send_signal(signal.SIGCONT)
            self.assertEqual(process.wait(), status)
            self.assertLess(path.stat().st_size, len(whole))
            self.model(SPEC, [*LONG, "-o", path.name, "--resume"])
            self.assertEqual(path.read_bytes(), whole)

    def test_after_the_file_could_not_grow(self):
        whole = self.sweep().stdout.encode()
        size = 1100  # LLVM's OpenMP starts by making a file of 1024 bytes
        limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        self.assertIn("too large", self.sweep("-o", "out.csv", exit=1, preexec_fn=limit).stderr)
        self.assertEqual(self.content("out.csv"), whole[:whole.rindex(b"\n", 0, size) + 1])
        self.sweep("-o", "out.csv", "--resume")
        self.assertEqual(self.content("out.csv"), whole)

    def test_comments_and_spacing_may_change(self):
        spec = (FIXTURES / "sweep_v1.dde").read_text()
        resume = [*SMALL, "-o", "out.csv", "--resume"]
        whole = self.model(spec, SMALL).stdout
        self.write("out.csv", whole[:500])
        tidied = "# A note\n\n" + spec.replace("*", " * ").replace("\n", "  # why\n\n")
        self.assertIn("Kept", self.model(tidied, resume).stderr)
        self.assertEqual(self.content("out.csv").decode(), whole)
        self.assertIn("another model", self.model(spec.replace("0.5", "0.6"), resume, exit=2).stderr)

    def test_other_files_are_refused(self):
        lines = self.sweep().stdout.splitlines(keepends=True)
        part = "".join(lines[:4]) + "torn"
        same = " ".join(SMALL)
        for text, arguments, message in [
                (part, same.replace("0:2:5", "0:2:6"), "another grid"),
                (part, same + " --set K=2", "other options"),
                (part, same.replace(" --maxima x", ""), "other options"),
                (part, same + " --json", "another format"),
                (part.replace(",v1-", ",v2-"), same, "another format"),
                ("".join(lines[:3] + lines[2:4]), same, "line 4"),
                ("".join(lines + lines[-1:]), same, "line 17"),
                ("my notes", same, "header")]:
            self.write("out.csv", text)
            self.assertIn(message, self.model(SPEC, arguments + " -o out.csv --resume", exit=2).stderr)
            self.assertEqual(self.content("out.csv").decode(), text)
        self.write("out.csv", part)
        other = self.model(str(FIXTURES / "sweep_v1.dde"), same + " -o out.csv --resume", exit=2)
        self.assertIn("another model", other.stderr)

    def test_files_of_format_1(self):
        for name in ("sweep_v1.csv", "sweep_v1.json"):
            stored = shutil.copyfile(FIXTURES / name, self.folder / name).read_bytes()
            done = self.model(str(FIXTURES / "sweep_v1.dde"), [*SMALL, "-o", name, "--resume"])
            self.assertTrue(self.content(name).startswith(stored[:stored.rindex(b"\n")]))
            self.assertIn("Kept the 13 rows", done.stderr + self.content(name).decode())
        self.assertEqual(len(rows_of(self.content("sweep_v1.csv").decode())), 15)
        self.assertEqual(len(json.loads(self.content("sweep_v1.json"))["points"]), 15)


class Ranks(Sweep):
    def mpirun(self, arguments, second=(), **options):
        """Two ranks, of which the second has further arguments."""
        self.needs("mpirun")
        if not (BUILD / "dde-mpi.so").exists():
            self.skipTest("built without MPI")
        as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
        # Under ASan, dlopen ignores the program's run path; and Open MPI leaks.
        env = {"LD_LIBRARY_PATH": str(BUILD), "ASAN_OPTIONS": "exitcode=99:detect_leaks=0"}
        return self.call("mpirun", *as_root, "--oversubscribe", "--mca", "btl", "self,vader", "--mca",
                         "oob_tcp_if_include", "lo", "-n", 1, *self.command(SPEC, arguments), ":",
                         "-n", 1, *self.command(SPEC, [*arguments, *second]), env=env, **options)

    def test_a_rank_with_other_values_gets_no_work(self):
        done = self.mpirun([*LONG, "--until", "30000", "-o", "out.csv"], ["--set", "r=2"], exit=2)
        self.assertIn("rank 1 runs another sweep", done.stderr)

    def test_two_ranks_write_and_resume_the_same_file(self):
        whole = self.model(SPEC, LONG).stdout.encode()
        self.write("out.csv", whole[:2000])
        self.assertIn("2 ranks", self.mpirun([*LONG, "-o", "out.csv", "--resume"]).stderr)
        self.assertEqual(self.content("out.csv"), whole)
        refused = self.mpirun([*SMALL, "-o", "out.csv", "--resume"], exit=2)
        self.assertEqual(refused.stderr.count("cannot resume"), 1)
        self.assertEqual(self.content("out.csv"), whole)
