"""R0 against the values that counting offspring gives, for several ways to write each model."""
import json
from math import exp, sqrt

from harness import Case
from test_theorems import all_positive, evaluate

VALUES = dict(b=1.5, c=0.7, k=0.5, g=0.4, d=0.1, p=0.3, r=0.2, m=0.25, n=50.0, tau=3.0, T=7.0)
b, c, k, g, d, p, r, m, n, tau, T = VALUES.values()
HEAD = "".join(f"{'delay' if name in ('tau', 'T') else 'param'} {name} = {value}\n" for name, value in VALUES.items())
S = "S' = d - d*S - b*S*I\n"


def radius(a11, a12, a21, a22):
    return (a11 + a22 + sqrt((a11 - a22) ** 2 + 4 * a12 * a21)) / 2


class Reproduction(Case):
    def species(self, spec, state, residents):
        """That of the state, where the given states alone are present."""
        result = self.json(spec, "equilibria")
        (item,) = [item for item in result["equilibria"]
                   if {name for name, value in item["state"].items() if value} == set(residents)]
        (found,) = [species for species in item["invasion"] if state in species["states"]]
        return found, item["state"]

    def check(self, number, *writings, state="I", is_open=False):
        """Each writing is its residents, a colon and its equations. Both commands must give the number."""
        for writing in writings:
            residents, equations = writing.split(":", 1)
            with self.subTest(equations):
                spec = HEAD + equations.lstrip() + "\n"
                found, at = self.species(spec, state, residents.split())
                self.assert_close(found["R0"], number)
                self.assertEqual(found["R0_caveat"] is not None, is_open)
                at |= VALUES | {"left": b * exp(-d * tau), "loss": -g}
                derived = json.loads(self.ddegen("derive", self.spec(spec), "--json").stdout)
                (formulas,) = [species for point in derived["equilibria"] for species in point["invasion"]
                               if state in species["states"]
                               and all((formula == "0") == (at[name] == 0) for name, formula in point["state"].items())]
                self.assertTrue(all_positive(formulas["valid_if"], at))
                self.assert_close(evaluate(formulas["R0"], at), number)
                for key in "R0_caveat", "gains", "compartments":
                    self.assertEqual(formulas[key], found[key])


class DelayedLosses(Reproduction):
    def test_a_fixed_infectious_period(self):
        self.check(b * (1 - exp(-d * tau)) / d,
                   "S:" + S + "I' = b*S*I - b*exp(-d*tau)*S(t - tau)*I(t - tau) - d*I",
                   "S:" + S + "let new = b*S*I\nI' = -(d*I + new(t - tau)/exp(d*tau) - new)",
                   ":let new = b*(1 - I)*I\nI' = new - exp(-d*tau)*new(t - tau) - d*I",
                   ":let new = 1.5*I - 1.5*I^2\nI' = new - exp(-0.3)*new(t - 3) - 0.1*I",
                   "S:let new = b*S*I/(S + I)\nS' = d*n - d*S - new\nI' = new - exp(-d*tau)*new(t - tau) - d*I")

    def test_a_latent_period_before_it(self):
        self.check(b * exp(-d * T) * (1 - exp(-d * tau)) / d,
                   "S:" + S + "let new = b*S*I\nI' = exp(-d*T)*new(t - T) - exp(-d*(T + tau))*new(t - T - tau) - d*I")

    def test_no_deaths(self):
        self.check(b * tau, "S:" + S + "I' = b*S*I - b*S(t - tau)*I(t - tau)")
        for factor in 1, 0.05, 1e-4:
            spec = HEAD + S + f"let new = {factor}*b*S*I\nI' = new - new(t - tau)\nhistory S = 1, I = 0\n"
            found, _ = self.species(spec, "I", "S")
            self.assert_close(found["R0"], factor * b * tau)
            self.assert_close(factor * b * (1 - exp(-found["rate"] * tau)), found["rate"])

    def test_an_exit_through_a_kernel(self):
        self.check(b * (1 - p) / d, "S:" + S + "I' = b*S*I - p*erlang(b*S*I, 3, k) - d*I")

    def test_a_lifespan(self):
        self.check(b * exp(-d * tau) * (1 - exp(-m * T)) / m,
                   ":I' = b*exp(-d*tau)*I(t - tau) - b*exp(-d*tau - m*T)*I(t - tau - T) - m*I - I^2")

    def test_survival_that_depends_on_the_states(self):
        self.check(b * (1 - exp(-d * T)) / d,
                   ":I' = b*I - b*I(t - T)*exp(-integral(d + c*I(t - s), s in [0, T])) - d*I - c*I^2",
                   "S:S' = exp(-d*T) - S\nI' = 1.5*I - 1.5*S*I(t - T) - d*I - I^2")

    def test_no_deaths_after_a_latent_class(self):
        spec = HEAD + S + "E' = b*S*I - (k + d)*E\nI' = k*E - k*E(t - T)\nhistory S = 1, E = 0, I = 0\n"
        self.assert_close(self.species(spec, "I", "S")[0]["R0"], b * T * k / (k + d))

    def test_a_delayed_loss_of_no_known_origin_is_open(self):
        self.check(b * (1 - exp(-d * tau)) / d,
                   "S:param left = b*exp(-d*tau)\n" + S + "I' = b*S*I - left*S(t - tau)*I(t - tau) - d*I", is_open=True)
        self.check(b / (g + d), ":I' = b*I - g*I(t - T) - d*I - I^2",
                   ":I' = 1.5*I - 0.4*I(t - 7) - 0.1*I - I^2", is_open=True)

    def test_a_delayed_death_is_a_loss(self):
        self.check(b / g, "S:" + S + "I' = b*S*I - g*I(t - tau)", ":I' = b*I*(1 - I) - g*I(t - tau)")


class Epidemics(Reproduction):
    def test_a_latent_class(self):
        rest = "\nI' = k*E - (g + d)*I\nR' = g*I - d*R"
        self.check(b * k / ((k + d) * (g + d)),
                   "S:" + S + "E' = b*S*I - (k + d)*E" + rest,
                   ":E' = b*(1 - E - I - R)*I(t - tau) - (k + d)*E" + rest,
                   ":E' = b*I - b*E*I - b*I^2 - b*R*I - k*E - d*E" + rest,
                   ":E' = b*(n - E - I - R)*I/n - (k + d)*E" + rest,
                   ":I' = 500*E - 0.5*I\nE' = 0.0015*(1 - 1000*E - I)*I - 0.6*E",
                   "S:let new = b*S*I/(S + E + I + R)\nS' = d*n - d*S - new\nE' = new - (k + d)*E" + rest,
                   "S:" + S + "E' = S*(1 - exp(-b*I)) - (k + d)*E" + rest,
                   ":E' = b*(1 - E - I)*erlang(I, 2, m) - (k + d)*E" + rest,
                   ":E' = integral(b*(1 - E(t - s) - I(t - s))*I(t - s), s in [0, tau])/tau - (k + d)*E" + rest)

    def test_a_share_that_is_protected(self):
        self.check(b * (1 - p) / g, "S:" + S + "I' = (1 - p)*b*S*I - g*I", "S:" + S + "I' = b*S*I - p*b*S*I - g*I",
                   "S:" + S + "I' = I*(b*S - g - b*p*S)")

    def test_a_protected_class_beside_an_eliminated_one(self):
        self.check(b * (n - p * r / d) / g, "U:U' = r - d*U\nI' = b*(n - I - p*U)*I - g*I")

    def test_protection_that_could_be_death_is_open(self):
        self.check(b / (g + b * p), "U:U' = 1 - U\nI' = 1.5*(1 - I - 0.3*U)*I - 0.4*I",
                   "S U:U' = 1 - U\n" + S + "I' = b*S*I - 0.45*U*S*I - g*I", is_open=True)

    def test_a_closed_population(self):
        for rest in ("I' = b*S*I - g*I\nhistory", "E' = b*S*I - k*E\nI' = k*E - g*I\nhistory E = 0,"):
            spec = HEAD + f"S' = -b*S*I\nR' = g*I\n{rest} S = 0.99, I = 0.01, R = 0\n"
            found, after = self.species(spec, "I", "SR")
            self.assert_close(after["S"], 0.99 * exp(-b / g * (1 - after["S"])))
            self.assert_close(found["R0"], b * after["S"] / g)
            self.assertIn("before the outbreak", " ".join(self.model(spec, "equilibria").stdout.split()))
            found, _ = self.species(spec.replace("S = 0.99, I = 0.01", "S = 1, I = 0"), "I", "S")
            self.assert_close(found["R0"], b / g)
            self.assertGreater(found["rate"], 0)

    def test_a_chain_of_stages(self):
        self.check(b / g, ":I' = b*(1 - I - J)*(I + J) - 2*g*I\nJ' = 2*g*(I - J)")

    def test_relapse(self):
        rest = " - (g + d)*I + r*R\nR' = g*I - (r + d)*R"
        self.check(b / (g + d - g * r / (r + d)), "S:" + S + "I' = b*S*I" + rest, ":I' = b*(1 - I - R)*I" + rest)

    def test_host_and_vector(self):
        self.check(sqrt(b * c / (g * m)), ":I' = b*V*(1 - I) - g*I\nV' = c*I*(1 - V) - m*V",
                   "U:I' = b*V - b*V*I - g*I\nU' = m - m*U - c*U*I\nV' = c*U*I - m*V")

    def test_two_groups(self):
        self.check(radius(b / g, p / m, r / g, c / m),
                   ":I' = (1 - I)*(b*I + p*J) - g*I\nJ' = (1 - J)*(r*I + c*J) - m*J",
                   ":I' = (50 - I)*(1.5*I + 0.3*J)/50 - 0.4*I\nJ' = (50 - J)*(0.2*I + 0.7*J)/50 - 0.25*J")

    def test_a_second_strain(self):
        self.check(b / g * m / c, "J:I' = b*(1 - I - J)*I - g*I\nJ' = c*(1 - I - J)*J - m*J",
                   "J:I' = b*(n - I - J)*I/n - g*I\nJ' = c*(n - I - J)*J/n - m*J")

    def test_a_resident_that_could_kill_is_open(self):
        self.check(b * (1 - (1 + p) * r) / g, "J:J' = r - J\nI' = b*I*(1 - I - J) - p*b*I*J - g*I", is_open=True)
        self.check((1 - r) / g, "J:J' = r - J\nI' = I*(1 - I) - I*J - g*I", is_open=True)
        self.check(b * (1 + p) * (1 - r) / g, "J:J' = r - J\nI' = b*(1 + p)*I*(1 - I - J) - g*I")

    def test_a_virus_in_a_host(self):
        self.check(b * k / (g * (c + b)), "S:S' = d - d*S - b*S*V\nI' = b*S*V - g*I\nV' = k*I - c*V - b*S*V")

    def test_a_release_of_virus_that_could_be_infection_is_open(self):
        cells = "S' = d - d*S - b*S*V\n"
        self.check(sqrt(b * k / (g * c)), "S:" + cells + "I' = b*S*V - g*I\nV' = k*I/(1 + p*Z) - c*V\nZ' = r*I - m*Z",
                   "S:" + cells + "E' = b*S*V - m*E\nI' = m*E - g*I\nV' = k*I/(1 + p*I) - c*V", is_open=True)

    def test_the_text_names_the_gains_that_are_generations(self):
        said = self.model("S' = 1 - S - 2*S*B\nI' = 2*S*B - I\nB' = I*(1 - B/9) - B\n", "equilibria").stdout
        self.assertRegex(" ".join(said.split()), "1.414214 .* the gains of I from B and B from I as new")

    def test_a_relapse_that_could_be_infection_is_open(self):
        self.check((b + k * exp(-1) * g / m) / g,
                   "S:" + S + "I' = b*S*I + k*exp(-S)*R(t - tau) - g*I\nR' = g*I - m*R", is_open=True)

    def test_a_resident_that_only_slows_infection(self):
        self.check(sqrt(b * c / (2 * g * m)), "Z:Z' = 1 - Z\nI' = b*V*(1 - I)/(1 + Z) - g*I\nV' = c*I*(1 - V) - m*V")

    def test_vertical_transmission_is_open(self):
        self.check(b / (g + d - p * d), "S:" + S + "I' = b*S*I + p*d*I - (g + d)*I", is_open=True)
        spec = HEAD + S + "E' = b*S*I + p*d*I - (k + d)*E\nI' = k*E - (g + d)*I\n"
        for text in self.model(spec, "equilibria").stdout, self.ddegen("derive", "model.dde").stdout:
            self.assertIn("for E, a term in I may or may not count toward new individuals", " ".join(text.split()))


class NetRates(Reproduction):
    def test_of_transmission(self):
        self.check((b - c) / g, "S:" + S + "I' = (b - c)*S*I - g*I", ":I' = I*(1 - I)*(-c + b) - g*I")
        self.check(b * (T - tau) * (n - T) / g, "S:" + S + "I' = b*(T - tau)*(n - T)*S*I - g*I")
        self.check((b - c / (k + 1)) / g, "S:S' = 1 - S\nI' = (b - c*S/(k + S))*(1 - I)*I - g*I")

    def test_one_that_is_multiplied_out_is_open(self):
        self.check(b / (c + g), "S:" + S + "I' = b*S*I - c*S*I - g*I", ":I' = b*(1 - I)*I - c*(1 - I)*I - g*I",
                   "S:" + S + "I' = (b - c/(1 + k*I))*S*I - g*I",
                   "M:M' = 1 - M\nI' = b*I*(1 - I) - c*M*I*(1 - I) - g*I", is_open=True)

    def test_adsorption_and_treatment_are_losses(self):
        self.check(n * b / (b + g), "S:" + S + "I' = n*b*S*I - b*S*I - g*I")
        self.check(b / (c + g), ":I' = b*(1 - I)*I - c*I/(1 + k*I) - g*I")

    def test_of_deaths_by_crowding(self):
        self.check(b / (g + c), "S:" + S + "I' = b*S*I - g*I - (d + (c - d)*(S + I))*I",
                   "S:" + S + "I' = I*(b*S - g - d + (d - c)*(S + I))")

    def test_of_crowding_that_falls_partly_on_births(self):
        self.check(b / (g + (1 - p) * r), "S:" + S + "I' = b*S*I - (g + (1 - p)*r*(S + I))*I",
                   "S:let N = S + I\n" + S + "I' = b*S*I - g*I - r*N*I + p*r*N*I")

    def test_of_a_share_of_a_loss(self):
        self.check(b / (p * g + (1 - p) * k + d), "S:" + S + "I' = b*S*I - (p*g + (1 - p)*k + d)*I",
                   ":I' = b*(1 - I)*I - p*g*I - k*I*(-p + 1) - d*I")

    def test_of_all_contacts_but_one(self):
        self.check(b * (n - 1) / g, "S:" + S + "I' = b*(n - 1)*S*I - g*I", ":I' = b*(n - 1)*(1 - I)*I - g*I")
        self.check(g * b / (g + m), ":I' = g*(b - 1)*I - m*I - I^2")

    def test_of_recovery_with_few_beds(self):
        self.check(b / (d + c), ":I' = b*(1 - I)*I - d*I - (m + (c - m)*k/(I + k))*I")

    def test_of_maturation(self):
        rate = c * (T - tau)
        self.check(b * rate / ((rate + d) * g),
                   ":let s = c*(T - tau)\nJ' = b*I*(1 - J) - (s + d)*J\nI' = s*J - g*I")

    def test_a_bracket_that_has_the_only_loss(self):
        self.check(b / d, ":I' = (b - d)*I - I^2", ":I' = (b - d)*I*(1 - I)",
                   "S:S' = 1 - S\nI' = I*(b*S - d)/(1 + S) - I^2")

    def test_a_refuge_is_open(self):
        self.check(b / (b * m + g), "S:" + S + "I' = b*(S - m)*I - g*I", is_open=True)

    def test_a_negative_parameter(self):
        self.check(b / g, "S:param loss = -0.4\n" + S + "I' = b*S*I + loss*I")


class Populations(Reproduction):
    def test_offspring_over_a_lifetime(self):
        self.check(b * k / ((k + d) * g), ":J' = b*I - (k + d)*J\nI' = k*J - g*I - I^2",
                   ":I' = 0.005*J - 0.4*I - I^2\nJ' = 150*I - 0.6*J",
                   ":J' = b*I*exp(-I) - k*J - d*J\nI' = k*J - g*I",
                   ":J' = b*I*(1 - I) - k*J*(1 - I) - d*J\nI' = k*J*(1 - I) - g*I")

    def test_maturation_that_could_be_infection_is_open(self):
        self.check(sqrt(b * k / (c * g)), ":J' = b*I*exp(-I) - c*J\nI' = k*J/(1 + J) - g*I",
                   ":J' = 1.5*I - 0.7*J - J*(I + J)\nI' = 0.5*J - 0.4*I - I*(I + J)",
                   "S:S' = 1 - S\nJ' = b*S*I - c*S*J\nI' = k*S*J - g*I", is_open=True)

    def test_two_fertile_stages(self):
        self.check(k / (k + d) * (b + m * c / g) / (m + d),
                   ":J' = b*I + c*A - (k + d)*J - J^2\nI' = k*J - (m + d)*I\nA' = m*I - g*A")

    def test_patches(self):
        det = (g + m) * (d + m) - m * m
        self.check(radius(b * (d + m) / det, b * m / det, c * m / det, c * (g + m) / det),
                   ":I' = b*I - g*I - I^2 + m*(J - I)\nJ' = c*J - d*J - J^2 + m*(I - J)")

    def test_a_saturating_enemy(self):
        self.check(b / (g + c / 2), "S:S' = 1 - S\nI' = b*I - I^2 - g*I - c*S*I/(1 + S)",
                   "S:S' = 1 - S\nI' = b*I - I^2 - g*I - c*(1 - 1/(1 + S))*I")

    def test_births_with_and_without_a_resident(self):
        self.check((r + c) / g, "S:S' = 1 - S\nI' = I*(r + c*S - g - I)", is_open=True)
        self.check((c + r * k / (k + d)) / g,
                   "S:S' = 1 - S\nI' = I*(c*S - g - I) + k*J\nJ' = r*I - (k + d)*J", is_open=True)

    def test_dispersal_is_neither_birth_nor_death(self):
        ring = HEAD + "index i in 1:3 cyclic\nI[i]' = b*I[i]*(1 - I[i]) + m*(I[i - 1] - 2*I[i] + I[i + 1])"
        found, _ = self.species(ring + " - g*I[i]\n", "I[1]", "")
        self.assert_close(found["R0"], b / g)
        self.assertIsNone(found["R0_caveat"])
        self.assertIsNone(self.species(ring + "\n", "I[1]", "")[0]["R0"])

    def test_a_competitor_that_leaves_no_births(self):
        self.check(r / (r * b + d), "J:I' = r*I*(1 - I - b*J) - d*I\nJ' = c*J*(1 - J)")

    def test_a_competitor(self):
        self.check(1 / p, "J:I' = r*I*(1 - I - p*J)\nJ' = c*J*(1 - J)", "J:I' = r*I - r*I^2 - r*p*I*J\nJ' = c*J*(1 - J)")


class Formulas(Reproduction):
    def derive(self, equations):
        return self.ddegen("derive", self.spec(equations), "--json")

    def test_the_total_of_a_weight_is_given(self):
        result = json.loads(self.derive(HEAD + "I' = integral(b*exp(-d*s)*I(t - s), s in [0, T]) - g*I - I^2\n").stdout)
        at = VALUES | {name: evaluate(formula, VALUES) for name, formula in result["constants"].items()}
        (species,) = [species for point in result["equilibria"] for species in point["invasion"]]
        self.assert_close(evaluate(species["R0"], at), b * (1 - exp(-d * T)) / (d * g))

    def test_a_number_that_is_not_real_is_named(self):
        for number in "sqrt(-1)", "log(-2)", "(-8)^(1/3)", "asin(2)":
            self.assertRegex(self.derive(f"x' = {number}*x\n").stderr, r":1:\d+: warning: this has no real value")


class Derivatives(Reproduction):
    def test_against_differences_of_the_number(self):
        for equations, number in [
                ("I' = b*S*I - b*exp(-d*tau)*S(t - tau)*I(t - tau) - d*I",
                 "b*r/d*(1 - exp(-d*tau))/d"),
                ("I' = b*S*I - b*S(t - 2*tau)*I(t - 2*tau)\nhistory S = 1, I = 0", "b*r/d*2*tau"),
                ("I' = (1 - p)*S*tanh(b*I)/(k + S) - g*I", "(1 - p)*b*r/(k*d + r)/g")]:
            result = self.json(HEAD + "S' = r - d*S - b*S*I\n" + equations + "\n", "equilibria --sensitivity")
            (species,) = [species for item in result["equilibria"] for species in item["invasion"]]
            for name, value in VALUES.items():
                ends = [evaluate(number, VALUES | {name: value * (1 + step)}) for step in (1e-6, -1e-6)]
                self.assert_close(species["elasticity"][name], (ends[0] - ends[1]) / 1e-6 / sum(ends), 1e-7, 1e-8)
