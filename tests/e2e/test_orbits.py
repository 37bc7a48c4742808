"""The commands orbit and branch, in each of their formats."""
import cmath
import csv
import io
import math

from harness import Case

SPEC = "staged_predator.dde"


class Orbits(Case):
    def table(self, arguments):
        return list(csv.DictReader(io.StringIO(self.model(SPEC, arguments + " --csv").stdout)))

    def test_both_starts_give_the_same_orbit(self):
        for source in ("simulation", "hopf"):
            orbit = self.json(SPEC, f"orbit --set tau=1.8 --from {source}")
            self.assert_close(orbit["period"], 10.435794342677)
            self.assert_close(orbit["min"]["x"], 0.5111899109703, 1e-8)
            self.assert_close(orbit["multipliers"][1][0], 0.8567845372265, 1e-8)
            self.assertIs(orbit["stable"], True)
            self.assertEqual(orbit["hopf"] is None, source == "simulation")
            self.assert_close(orbit["profile"]["state"]["x"][0], orbit["max"]["x"])

    def test_profile_as_csv(self):
        rows = self.table("orbit --set tau=1.8 --rows 5")
        self.assertEqual(list(rows[0]), ["t", "x", "y", "yi"])
        self.assert_close(float(rows[1]["t"]), 10.435794342677 / 4)
        self.assert_close(float(rows[4]["y"]), float(rows[0]["y"]))

    def test_branch_as_json_and_csv(self):
        branch = self.json(SPEC, "branch --vary tau=0:1.8")
        rows = self.table("branch --vary tau=0:1.8")
        self.assertEqual(branch["ends"][0]["type"], "range")
        self.assertEqual(branch["points"][-1]["parameters"], {"tau": 1.8})
        self.assert_close(branch["points"][-1]["period"], 10.435794342677, 1e-8)
        self.assertEqual([float(row["period"]) for row in rows],
                         [point["period"] for point in branch["points"]])
        self.assertEqual({row["stability"] for row in rows}, {"stable"})

    def test_verdict_tells_of_folds_and_coexistence(self):
        spec = self.folder / "hard.dde"
        spec.write_text("param m = -0.1\nlet g = m + (x^2 + y^2) - (x^2 + y^2)^2\n"
                        "x' = g*x - y\ny' = g*y + x\nguess x = 0, y = 0\n"
                        "domain x in [-inf, inf], y in [-inf, inf]\n", "utf-8")
        text = " ".join(self.model(str(spec), "branch --vary m=-1:1").stdout.split())
        self.assertIn("is stable for m from -0.25 to 1:", text)
        self.assertIn("(a fold) at m = -0.25.", text)
        self.assertRegex(text, r"For m from -0.25 to \S+ the equilibrium is stable too")
        text = " ".join(self.model(SPEC, "branch --vary tau=0:1.8").stdout.split())
        self.assertIn("None of these stable cycles coexists", text)

    def test_figures(self):
        for command, label in (("orbit --set tau=1.8", "Floquet"), ("branch --vary tau=0:2", "Hopf")):
            self.model(SPEC, command + " --plot figure.gp")
            self.assertIn(label, (self.folder / "figure.gp").read_text("utf-8"))

    def test_refusals(self):
        for arguments, status, reason in (
                ("orbit --from simulation", 1, "comes to rest"),
                ("orbit --period 3", 2, "does not depend on t"),
                ("orbit --without z", 2, "--without z"),
                ("branch --vary tau=0:2 --all --hopf 1", 2, "cannot both be given"),
                ("orbit --vary tau=0:3", 1, "do not reach"),
                ("branch --vary tau=0:1", 1, "no Hopf point"),
                ("branch --vary tau=0:2 --hopf 2", 1, "has only 1"),
                ("orbit --hopf 1", 2, "needs --vary"),
                ("orbit --tol 1", 2, "--tol 1: the value must be"),
                ("branch", 2, "--vary")):
            done = self.model(SPEC, arguments, exit=status)
            self.assertIn(reason, done.stderr)
            self.assertEqual(done.stdout, "")


def spec(text):
    return text.replace("; ", "\n") + "\n"


def values(points, name):
    return [point["parameters"][name] for point in points]


class Stability(Case):
    """Models whose stability the orbit's own shape does not show, against closed forms."""

    def test_fast_modes_of_two_lags(self):
        orbit = self.json(spec("x' = -100*x + 70*x(t - 1) - 70*x(t - 1.06) + sin(2*pi*t/10); "
                               "history x = 0"), "orbit --period 10")
        growth = -math.inf
        for root in (1j * omega for omega in range(30, 70)):
            for _ in range(100):  # each has a basin under z = -log(the rest of the equation)
                step = -cmath.log((root + 100) / (70 - 70 * cmath.exp(-0.06 * root))) - root
                root += complex(step.real, math.remainder(step.imag, 2 * math.pi))
            growth = max(growth, root.real)
        self.assertIs(orbit["stable"], False)
        self.assert_close(math.hypot(*orbit["multipliers"][0]), math.exp(10 * growth), 1e-6)

    def test_a_fast_mode_that_appears_on_a_branch(self):
        branch = self.json(spec("param b = 50; x' = -100*x - b*x(t - 0.3) + sin(2*pi*t/100); "
                                "history x = 0"), "branch --period 100 --vary b=50:103")
        omega = 10
        for _ in range(20):
            omega = (math.pi - math.atan(omega / 100)) / 0.3
        self.assert_close(values(branch["special"], "b")[0], math.hypot(100, omega), 1e-7)

    def test_a_neutral_term_that_does_not_fade(self):
        model = spec("param c = 1, a = 0; history x = 0; "
                     "x' = -200*x + (c + a*sin(2*pi*t/3))*x'(t - 1.5) + sin(2*pi*t/3)")
        for setting, stable in ("c=1.02", None), ("c=0.9", True), ("c=0.7,a=0.5", True):
            self.assertIs(self.json(model, f"orbit --period 3 --set {setting}")["stable"], stable)
        self.assertIn("may come from the mesh", " ".join(self.json(model, "orbit --period 3 --set c=0.5")["notes"]))

    def test_a_neutral_term_leaves_no_bifurcations_of_the_mesh(self):
        """A root iw needs |iw + 1| = c w: none crosses below c = 1, and none is the first."""
        model = spec("param c = 0.3; delay tau = 1; history x = 0; "
                     "x' = -x + c*x'(t - tau) + sin(2*pi*t/6)")
        below = self.json(model, "branch --vary c=0.3:0.95 --period 6")
        self.assertEqual(below["special"], [])
        self.assertEqual({point["stable"] for point in below["points"]}, {True})
        across = self.json(model, "branch --vary c=0.3:1.05 --period 6 --set tau=0.375 "
                                  "--step 0.5 --tol 1e-4")
        self.assertEqual(across["special"], [])
        self.assertIn("very fast disturbances", " ".join(across["notes"]))

    def test_a_narrow_resonance_in_a_wide_range(self):
        model = spec("param w = 0.5; x' = v; history x = 0, v = 0; "
                     "v' = -0.02*v - w^2*x*(1 + 0.045*cos(2*t)) + 0.1*cos(2*t)")
        found = values(self.json(model, "branch --vary w=0.3:1.9 --period pi")["special"], "w")
        half_width = math.sqrt((0.045 / 4) ** 2 - 0.01 ** 2)  # of Mathieu's tongue, to first order
        self.assertEqual(len(found), 2)
        self.assert_close(found[1] - found[0], 2 * half_width, 0.01)

    def test_a_narrow_window_of_invasion(self):
        model = spec("param p = 0; x' = x*(1e-4 - (p - 0.437)^2 - x); y' = sin(2*pi*t) - y; "
                     "history x = 0, y = 0")
        found = values(self.json(model, "branch --vary p=0:1 --period 1")["special"], "p")
        self.assertEqual([round(value, 7) for value in found], [0.427, 0.447])

    def test_an_absent_species_on_a_kink(self):
        for birth, factor in (("if(x > 0, 2*x, 0)", math.e), ("max(0, 2*x)", math.e),
                              ("0; every 1: x = max(4*x*(1 - x), 0)", 4 / math.e),
                              ("sqrt(abs(x))", None), ("1.5*min(x, z)", None)):
            model = spec(f"x' = -x + {birth}; z' = x - 2*z; y' = 1 - y + sin(2*pi*t); "
                         "history x = 0.1, z = 0.1, y = 1")
            orbit = self.json(model, "orbit --period 1 --without x,z --tol 1e-6")
            self.assertEqual(orbit["absent"], ["x", "z"])
            self.assertIs(orbit["stable"], factor and False)
            self.assertAlmostEqual(orbit["invasion_multiplier"], factor)
        self.assertIn("can invade is undecided",
                      self.model(model, "orbit --period 1 --without x,z").stdout)

    def test_a_rare_species_that_booms_and_crashes(self):
        model = spec("param r = 1; x' = x*(r + sin(2*pi*t/365) - x - y); y' = 1 - y; "
                     "history x = 1, y = 1")
        for r in (0.9, 0.999, 1.01):
            orbit = self.json(model, f"orbit --period 365 --without x --set r={r}")
            self.assert_close(orbit["invasion_multiplier"], math.exp(365 * (r - 1)), 1e-6, 1e-9)

    def test_a_brief_chance_to_grow(self):
        cycle = "x' = x*(1 - x^2 - y^2) - y; y' = y*(1 - x^2 - y^2) + x; history x = 1, y = 0, z = 1; "
        orbit = self.json(spec(cycle + "z' = z*(200*exp(1e5*(x - 1)) - 0.2 - z)"), "orbit --without z")
        self.assert_close(orbit["invasion_multiplier"],  # by Laplace's method
                          math.exp(200 * math.sqrt(2 * math.pi / 1e5) - 0.4 * math.pi), 1e-3)
        orbit = self.json(spec(cycle + "z' = z*(if(x > 0.9999, 100, 0) - 0.4 - z)"), "orbit --without z")
        self.assertIsNot(orbit["stable"], True)  # the factor is exp(200 acos(0.9999) - 0.8 pi) = 1.37

    def test_a_species_that_the_parameter_brings_in(self):
        model = spec("param m = 0; x' = m - x; y' = x - y + sin(2*pi*t); history x = 0, y = 1")
        last = self.json(model, "branch --period 1 --vary m=0:1")["points"][-1]
        self.assertEqual(last["absent"], [])
        self.assert_close(last["min"]["x"], 1)

    def test_a_pulse_that_reads_the_result_of_the_last(self):
        orbit = self.json(spec("x' = 1 - x; every 1: x = x + x(t - 1)/2; history x = 1"), "orbit")
        self.assert_close(orbit["max"]["x"], (1 - 1 / math.e) / (0.5 - 1 / math.e))
        self.assert_close(orbit["multipliers"][0][0], 0.5 + 1 / math.e)

    def test_a_pulse_beside_its_kink(self):
        model = spec("x' = 1 - x; every 1: x = max(x - 0.63212, 0); history x = 1")
        self.assert_close(self.json(model, "orbit")["multipliers"][0][0], 1 / math.e, 1e-7)

    def test_a_lag_that_jumps(self):
        model = spec("param r = 1.5; x' = r*x*(1 - x(floor(t))); history x = 0.5")  # Ricker's map
        branch = self.json(model, "branch --period 1 --vary r=1:2.3")
        self.assert_close(values(branch["special"], "r")[0], 2)


class Forcing(Case):
    """Pulses and seasons beside conserved totals, states that reach 0, and mistaken periods."""

    VACCINATION = ("param p = 0.2; S' = 0.2*R - 3*S*I; I' = 3*S*I - I; R' = I - 0.2*R; "
                   "history S = 0.9, I = 0.1, R = 0; every 1: S = (1 - p)*S, R = R + ")

    @staticmethod
    def invasion(p):
        """Without I, the share R decays at the rate 0.2 from its value after a pulse."""
        after = p / (1 - (1 - p) * math.exp(-0.2))
        return math.exp(3 * (1 - after * (1 - math.exp(-0.2)) / 0.2) - 1)

    def test_pulses_that_keep_a_total(self):
        model = spec(self.VACCINATION + "p*S")
        orbit = self.json(model, "orbit --without I")
        self.assert_close(orbit["invasion_multiplier"], self.invasion(0.2))
        self.assertEqual(len(orbit["multipliers"]), 2)
        self.assert_close(orbit["multipliers"][1][0], 0.8 * math.exp(-0.2))
        self.assertNotIn("had not settled", " ".join(orbit["notes"]))
        branch = self.json(model, "branch --vary p=0.1:0.6")
        self.assertEqual(branch["special"], [])
        self.assert_close(self.invasion(values(branch["ends"], "p")[1]), 1, 1e-6)

    def test_pulses_that_change_a_total(self):
        for gain in ("p*S + 0.1*(2 - S - I - R)", "p*S + if(S > 5 and S < 6, 1, 0)"):
            self.assertNotIn("conserved", self.json(spec(self.VACCINATION + gain), "orbit"))

    def test_no_branch_starts_in_a_family(self):
        model = spec(self.VACCINATION + "p*S*(1/(1 + S) + S/(1 + S))")
        self.assertIn("continuous family", " ".join(self.json(model, "orbit")["notes"]))
        self.assertIn("continuous family", self.model(model, "branch --vary p=0.1:0.3", exit=1).stderr)

    def test_a_reset_and_a_quota(self):
        orbit = self.json(spec("x' = 1 - x; y' = y*(x - y); every 1: x = 0, y = 0; history x = 1, y = 1"), "orbit")
        self.assert_close(orbit["max"]["x"], 1 - 1 / math.e)
        self.assertEqual((orbit["absent"], orbit["notes"]), (["y"], []))
        model = spec("param h = 0.1; x' = 1 - x; every 1: x = x - h; history x = 1")
        last = self.json(model, "branch --vary h=0.1:1")["points"][-1]
        self.assert_close(last["min"]["x"], 1 - 1 / (1 - 1 / math.e))

    def test_a_season_that_drives_a_state_below_zero(self):
        model = spec("param a = 1; x' = 1 - x + a*sin(2*pi*t); history x = 1")
        last = self.json(model, "branch --vary a=1:10 --period 1")["points"][-1]
        self.assert_close(last["min"]["x"], 1 - 10 / math.hypot(1, 2 * math.pi), 1e-7)

    def test_a_period_that_misses_a_season(self):
        for season in ("mod(t, 12) > 6 and mod(t, 12) < 9", "mod(t, 365) > 150 and mod(t, 365) < 180",
                       "mod(t - 21, 50) < 1", "mod(t - 200, 365) < 1"):
            model = spec(f"x' = sin(2*pi*t) - x + if({season}, 1, 0); history x = 1")
            self.assertIn("does not repeat", self.model(model, "orbit --period 1", exit=2).stderr)

    def test_a_period_that_misses_a_harvest(self):
        """The first three act only on a large stock, and the last for one week in five years."""
        for rest in (" - 0.1*(mod(t, 5) > 4)*max(x - 500, 0)", "; every 1: x = min(x, 600 + t/100)",
                     " - 0.1*step(t - 300)*max(x - 1050, 0)", " - x*(mod(t, 5) > 4.5 and mod(t, 5) < 4.52)"):
            model = spec(f"x' = 3*x*(1 + 0.5*sin(2*pi*t) - x/1000){rest}; history x = 800")
            self.assertIn("does not repeat", self.model(model, "orbit --period 1", exit=2).stderr)

    def test_the_fall_from_an_outbreak_is_no_extinction(self):
        """Above the Allee threshold of 0.3, y tends to 1, or to just below it if it is harvested."""
        growth = "y*(1 - y)*(y - 0.3)"
        for model in (f"y' = 0.1*{growth}; every 1: y = 0.9999*y; history y = 200",
                      f"x' = x*(1 - x(t - 1.8)); y' = 0.002*x*{growth}; history x = 0.5, y = 2e4"):
            self.assert_close(self.json(spec(model), "orbit")["max"]["y"], 1, 2e-3)
        model = spec(f"y' = 1e-4*{growth} + 0.01*y*sin(2*pi*t); history y = 3")
        self.assertIn("may level off", " ".join(self.json(model, "orbit --period 1")["notes"]))

    def test_a_slow_drift_from_an_unstable_orbit(self):
        """The circles R = 1 and 1.2 attract, and R = 1.1 repels a history just inside it."""
        model = spec("let R = x^2 + y^2; let g = 0.005*(R - 1)*(R - 1.1)*(R - 1.2); "
                     "x' = -y - g*x; y' = x - g*y; history x = 1.04, y = 0")
        orbit = self.json(model, "orbit --from simulation")
        self.assertIs(orbit["stable"], True)
        self.assertIn("may lead to another orbit", " ".join(orbit["notes"]))
        model = spec("x' = 1e-6*x*(1 - x)*(x - 0.3) + 0.01*x*sin(2*pi*t); history x = 0.55")
        self.assertIn("may lead elsewhere", " ".join(self.json(model, "orbit --period 1")["notes"]))

    def test_a_neutral_model_comes_to_rest(self):
        """Its rightmost roots have a real part near -0.005."""
        model = spec("x' = x*(1 - x(t - 1.6) - 0.05*x'(t - 1.6)); history x = 0.5")
        self.assertIn("comes to rest", self.model(model, "orbit --from simulation", exit=1).stderr)

    def test_a_branch_over_a_jump(self):
        """Births read the stock after the last pulse up to tau = 1, and that before it beyond."""
        model = spec("param b = 8; delay tau = 0.7; x' = -x; history x = 1; "
                     "every 1: x = x + b*x(t - tau)*exp(-x(t - tau))")
        self.assertEqual(self.json(model, "branch --vary tau=0.3:0.9")["notes"], [])
        branch = self.json(model, "branch --vary tau=0.7:1.2")
        self.assertIn("jumps near tau = 1,", " ".join(branch["notes"]))
        read = math.log(8 * math.exp(0.2) / (math.e - 1))
        self.assert_close(branch["points"][-1]["min"]["x"], read * math.exp(-0.2), 1e-8)
        on_jump = self.json(model, "branch --vary tau=0.7:1.2 --set tau=1")
        self.assertIn("jumps near tau = 1,", " ".join(on_jump["notes"]))
        doubled = self.model(model, "branch --vary tau=0.7:1.2 --set b=25", exit=1)
        self.assertIn("its period may change", doubled.stderr)

    def test_a_period_that_is_too_long(self):
        model = spec("x' = sin(t)^2 - x; history x = 1")
        self.assertIn("repeats after 3.141593", " ".join(self.json(model, "orbit --period 2*pi")["notes"]))
        self.assertEqual(self.json(model, "orbit --period pi")["notes"], [])

    def test_the_verdict_owns_up_to_its_steps(self):
        model = spec("param p = 0; x' = x*(exp(-((p - 0.4137)/0.003)^2) - 0.5 - x); "
                     "y' = sin(2*pi*t) - y; history x = 0, y = 1")
        text = " ".join(self.model(model, "branch --vary p=0:1 --period 1 --step 0.05").stdout.split())
        self.assertIn("up to 0.05 apart, so a narrower window of instability may be missed", text)
        branch = self.json(model, "branch --vary p=0.4:0.43 --period 1 --step 0.05")
        self.assert_close(values(branch["special"], "p")[0], 0.4137 - 0.003 * math.sqrt(math.log(2)), 1e-7)
