"""Every command must give the same answer however the question is written.

A question is a function from a form of a model to its facts, in the first form's units. The first
form is held against each rewriting of it. DDE_TRIALS sets how many sets of values are drawn.
"""
import json
import math
import random
import re

from harness import Case
from rewriting import (BLOWFLIES, CLOSED, CROWDED_LAG, CROWDING, EPIDEMIC, FISHERY, HUNT, NEUTRAL,
                       PULSES, RENEWAL, RESERVE, SEASONS, SHAKEN, SHORE, draws, rewritings)

LUMPED = {"hunt": HUNT, "epidemic": EPIDEMIC, "blowflies": BLOWFLIES, "crowding": CROWDING,
          "neutral": NEUTRAL, "crowded lag": CROWDED_LAG, "closed": CLOSED, "fishery": FISHERY,
          "renewal": RENEWAL}
AT_REST = {**LUMPED, "shore": SHORE}
CYCLING = {"hunt": HUNT.but(K=6), "blowflies": BLOWFLIES.but(tau=5), "crowding": CROWDING.but(tau=1.7),
           "crowded lag": CROWDED_LAG.but(tau=1.3)}
DRIVEN = {"seasons": SEASONS, "pulses": PULSES}


def picked(result, *keys):
    return {key: result[key] for key in keys}


def in_order(items):
    """For lists whose order the manual leaves open."""
    return sorted(items, key=lambda item: json.dumps(json.loads(
        json.dumps(item), parse_float=lambda text: round(float(text), 3)), sort_keys=True))


def rate(form, value):
    return value * form.unit("t")


def time(form, value):
    return value and value / form.unit("t")


def equilibria_in(form, result):
    return {"completeness": result["completeness"], "equilibria": in_order(
        {"state": form.plain(point["state"]), **picked(point, "kind", "stable", "unstable_roots"),
         "invasion": in_order({"states": sorted(species["states"]), "R0": species["R0"],
                               "rate": rate(form, species["rate"])} for species in point["invasion"])}
        for point in result["equilibria"])}


def crossings_in(form, result, lo, hi):
    def inside(points):
        return [point for point in points if lo < point["value"] / unit < hi]

    unit = form.unit(result["parameter"])
    return {"confirmed": result["confirmed"],
            "stable": [[max(a / unit, lo), min(b / unit, hi)] for a, b in result["stable_intervals"]
                       if a / unit < hi and b / unit > lo],
            "steady": [[point["type"], point["value"] / unit]
                       for point in inside(result["steady_bifurcations"])],
            "hopf": [[point["value"] / unit, rate(form, point["omega"]), point["criticality"]]
                     for point in inside(result["crossings"])]}


def ranges_in(form, result):
    return {"period": time(form, result["period"]), "min": form.plain(result["min"]),
            "max": form.plain(result["max"])}


class Question(Case):
    def ask(self, form, *words):
        words = " ".join(words).split()
        return self.json(form.text(), [*words, "--set", form.settings()])

    def assert_same(self, got, want, rtol, at="facts"):
        if isinstance(want, dict):
            self.assertEqual(sorted(got), sorted(want), at)
            for key in want:
                self.assert_same(got[key], want[key], rtol, f"{at}.{key}")
        elif isinstance(want, list):
            self.assertEqual(len(got), len(want), f"{at}: {got} against {want}")
            for index, (ours, theirs) in enumerate(zip(got, want)):
                self.assert_same(ours, theirs, rtol, f"{at}[{index}]")
        elif isinstance(want, float) and isinstance(got, float):
            self.assertTrue(math.isclose(got, want, rel_tol=rtol, abs_tol=rtol / 100),
                            f"{at}: {got} against {want}")
        else:
            self.assertEqual(got, want, at)

    def agree(self, models, facts, rtol=1e-7, has_ranges=False):
        for name, model in models.items():
            for first, draw in draws(model, f"{self.id()} {name}"):
                with self.subTest(model=name, settings=first.settings()):
                    want = facts(first)
                    for how, form in rewritings(first, draw, has_ranges).items():
                        with self.subTest(how, settings=form.settings()):
                            self.assert_same(facts(form), want, rtol)


class AtRest(Question):
    def test_equilibria(self):
        self.agree(AT_REST, lambda form: equilibria_in(form, self.ask(form, "equilibria")))

    def test_summary(self):
        def facts(form):
            result = self.ask(form, "summary")
            return [equilibria_in(form, result), form.plain(result["equilibrium"]), result["stable"]]

        self.agree(AT_REST, facts)

    def test_roots(self):
        def facts(form):
            result = self.ask(form, "roots")
            return [picked(result, "stable", "confirmed", "unstable_roots"),
                    [rate(form, part) for part in result["roots"][0]]]

        self.agree({**AT_REST, **{f"cycling {name}": form for name, form in CYCLING.items()}}, facts)

    def hopf(self, name, lo, hi):
        return lambda form: crossings_in(
            form, self.ask(form, "hopf --vary", form.wide_range(name, lo, hi)), lo, hi)

    def test_hopf_in_a_delay(self):
        self.agree(AT_REST, self.hopf("tau", 0, 14), has_ranges=True)

    def test_hopf_in_an_uneven_habitat(self):
        self.agree({"reserve": RESERVE}, lambda form: [
            equilibria_in(form, self.ask(form, "equilibria")), self.hopf("tau", 0, 4)(form)], 1e-5, has_ranges=True)

    def test_hopf_in_a_parameter(self):
        for model, *span in [(HUNT, "K", 0.8, 9), (EPIDEMIC, "g", 0.2, 3), (BLOWFLIES.but(tau=4), "p", 0.5, 30),
                             (CROWDING, "r", 0.5, 7), (NEUTRAL, "r", 0.2, 2.2), (CROWDED_LAG, "r", 0.2, 3),
                             (FISHERY, "m", 0.1, 0.8), (RENEWAL, "R", 2, 20)]:
            self.agree({span[0]: model}, self.hopf(*span), has_ranges=True)

    def chart(self, *axes):
        def facts(form):
            result = self.ask(form, "chart", *(f"--vary {form.range(*axis)}" for axis in axes))
            return {"confirmed": result["confirmed"], "stable": 1 + result["stable_region"]["share"],
                    "curves": sorted({curve["type"] for curve in result["curves"]}),
                    "special": in_order([point["type"], form.plain(point["parameters"])]
                                        for point in result["special"])}

        return facts

    def test_chart(self):
        # The share is that of a polygon, whose corners depend on the steps along the curves.
        self.agree({"hunt": HUNT}, self.chart(("K", 1, 8), ("tau", 0, 6)), rtol=1e-3)
        self.agree({"crowding": CROWDING}, self.chart(("d", 0.2, 1.6), ("tau", 0.1, 3)), rtol=1e-3)

    def test_check(self):
        def facts(form):
            claims = form.stating("claim stable", "claim unstable", "claim permanent")
            done = self.model(claims.text(), ["check", "--json", "--set", form.settings()], exit=None)
            return [claim["verdict"] for claim in json.loads(done.stdout)["claims"]]

        self.agree({"epidemic": EPIDEMIC, "crowding": CROWDING}, facts)

    def test_prove(self):
        def facts(form):
            return picked(self.ask(form, "prove"), "bounded", "permanent", "globally_stable",
                          "for_all_delays")

        self.agree({**LUMPED, "no epidemic": EPIDEMIC.but(g=2), "few flies": BLOWFLIES.but(p=2.2),
                    "seasons": SEASONS}, facts)

    def test_derive(self):
        def value(form, formula):
            values = {name: value for name, (value, _) in form.parameters.items()}
            return formula and float(eval(formula.replace("^", "**"), {**vars(math), **values}))

        def facts(form):
            result = json.loads(self.ddegen("derive", self.spec(form.text()), "--json").stdout)
            return [result["complete"], len(result["crossings"]), in_order(
                [{state: value(form, formula) for state, formula in point["state"].items()},
                 in_order(value(form, species["R0"]) for species in point["invasion"])]
                for point in result["equilibria"]), in_order(
                [theorem["property"], sorted(theorem["survivors"])] for theorem in result["theorems"]
                if all(value(form, condition) > 0 for condition in theorem["if"]))]

        self.agree({"epidemic": EPIDEMIC, "crowding": CROWDING}, facts)


class Solutions(Question):
    def test_chart_of_attractors(self):
        def facts(form):
            result = self.ask(form, "chart --grid 5", *(f"--vary {form.range(*axis)}"
                                                        for axis in (("h", 0.2, 0.9), ("T", 0.9, 1.5))))
            return {"complete": result["cycles_complete"],
                    **{region["name"]: 1 + region["share"] for region in result["regions"]}}

        self.agree({"pulses": PULSES}, facts, rtol=1e-3)

    def test_branch_as_a_diagram(self):
        def facts(form):
            result = self.ask(form, "branch --diagram --vary", form.range("K", 0.8, 3))
            return [len(result["equilibria"]),
                    sorted([point["special"], form.plain(point["parameters"])["K"]]
                           for line in result["equilibria"] for point in line["points"] if point["special"])]

        self.agree({"hunt": HUNT.but(c=5)}, facts, rtol=1e-6)

    def test_simulate(self):
        def facts(form):
            result = self.ask(form, "simulate --until", form.number("t", 20))
            return form.plain({state: values[-1] for state, values in result["state"].items()})

        self.agree({**LUMPED, **DRIVEN}, facts, rtol=1e-5)

    def test_simulate_on_grids(self):
        def facts(form):
            result = self.ask(form, "simulate --points 3 --times", form.number("t", 5))
            return form.plain({state: values[-1][1] for state, values in result["state"].items()})

        self.agree({"hostile shore": SHORE.stating("boundary x = 0: grad(u) = u/L")}, facts, rtol=1e-5)

    def orbit(self, form, *words):
        result = self.ask(form, "orbit", *words)
        return [ranges_in(form, result), picked(result, "stable", "unstable_multipliers")]

    def test_orbit(self):
        self.agree(CYCLING, self.orbit, rtol=1e-6)
        self.agree(DRIVEN, lambda form: self.orbit(form, "--period T"), rtol=1e-6)

    def test_branch(self):
        def facts(form):
            result = self.ask(form, "branch --vary", form.range("tau", 0.5, 1.8))
            return [form.plain(result["hopf"]), [end["type"] for end in result["ends"]],
                    [point["type"] for point in result["special"]], ranges_in(form, result["points"][-1])]

        self.agree({"crowding": CROWDING}, facts, rtol=1e-6)

    def test_lyapunov(self):
        def facts(form):
            result = self.ask(form, "lyapunov --until", form.number("t", 3000))
            return rate(form, result["exponents"][0])

        # A finite run resolves an exponent only to about 1/2700, the inverse of its length.
        self.agree({"epidemic": EPIDEMIC, "neutral": NEUTRAL, "seasons": SEASONS}, facts, rtol=1e-2)


class Studies(Question):
    def sweep(self, name, lo, hi):
        def facts(form):
            result = self.ask(form, "sweep --vary", f"{form.range(name, lo, hi)}:3", "--until",
                              form.number("t", 1500))
            return [[point["regime"], ranges_in(form, point)] for point in result["points"]]

        return facts

    def test_sweep(self):
        self.agree({"hunt": HUNT}, self.sweep("K", 0.8, 6.4), rtol=1e-4)
        self.agree({"crowding": CROWDING}, self.sweep("tau", 0.1, 1.7), rtol=1e-4)
        self.agree(DRIVEN, self.sweep("h", 0.1, 0.5), rtol=1e-4)

    def test_attractors(self):
        def facts(form):
            result = self.ask(form, "attractors --count 8")
            return [result["global_stability"]["evidence"], result["permanence"]["evidence"],
                    in_order([ending["regime"], sorted(ending["extinct"]), ranges_in(form, ending)]
                             for ending in result["endings"])]

        self.agree({"epidemic": EPIDEMIC, "no epidemic": EPIDEMIC.but(g=2), "hunt": CYCLING["hunt"],
                    "pulses": PULSES}, facts, rtol=1e-4)

    def observe(self, form):
        """Writes the solution, with the same relative errors in every form."""
        run = self.ask(form, "simulate --rtol 1e-11 --until", form.number("t", 24), "--every",
                       form.number("t", 1))
        draw, states = random.Random(1), sorted(run["state"])
        rows = [[t, *(run["state"][state][row] * math.exp(draw.gauss(0, 0.03)) for state in states)]
                for row, t in enumerate(run["t"])]
        self.write("data.csv", "".join(",".join(map(str, row)) + "\n" for row in [["t", *states], *rows]))

    def fit(self, *bounds):
        def facts(form):
            self.observe(form)
            result = self.ask(form, "fit data.csv --log --starts 4 --estimate",
                              ",".join(form.wide_range(*bound) for bound in bounds))
            return [picked(result, "converged", "on_bound", "unidentifiable", "rss"),
                    form.plain(result["parameters"]), form.plain(result["errors"]),
                    [form.plain({name: ends[side] for name, ends in result["intervals"].items()})
                     for side in (0, 1)], result["stability"]["stable"]]

        return facts

    def test_fit_with_own_spreads_and_a_forecast(self):
        def facts(form):
            self.observe(form)
            result = self.ask(form, "fit data.csv --sd each --starts 1 --until", form.number("t", 27), "--estimate",
                              ",".join(form.wide_range(*bound) for bound in (("r", 0.5, 2), ("K", 2, 9))))
            bands = {name: band for name, band in result["forecast"].items() if name != "t"}
            return [form.plain(result["parameters"]), form.plain(result["errors"]),
                    [form.plain({name: band[side][-1] for name, band in bands.items()}) for side in ("lower", "upper")]]

        self.agree({"hunt": HUNT}, facts, 1e-3, has_ranges=True)

    def test_fit(self):
        self.agree({"epidemic": EPIDEMIC}, self.fit(("c", 0.4, 2), ("tau", 1, 4)), 1e-3, has_ranges=True)
        self.agree({"hunt": HUNT}, self.fit(("r", 0.5, 2), ("K", 2, 9)), 1e-3, has_ranges=True)

    def test_sensitivity(self):
        def facts(form):
            varied = f"{form.range('r', 1.2, 2)},{form.range('g', 0.4, 0.8)}"
            result = self.ask(form, "sensitivity --samples 12 --vary", varied, "--critical",
                              form.wide_range("tau", 0, 6))
            return [picked(result, "used", "prcc"), [time(form, lag) for lag in result["outcomes"]]]

        self.agree({"crowding": CROWDING}, facts, has_ranges=True)

    def test_report(self):
        def facts(form):
            parts = {part["title"]: part for part in self.ask(form, "report")["parts"]}
            return [equilibria_in(form, parts["Equilibria"]["result"]),
                    [title for title, part in parts.items() if part["failure"]]]

        self.agree({"crowding": CROWDING}, facts)


class WithNoise(Question):
    def test_fluctuations(self):
        def facts(form):
            result = self.ask(form, "fluctuations")
            return [form.plain(result["sd"]), time(form, result["peak_period"]["x"]), result["weak_noise"]]

        self.agree({"shaken": SHAKEN}, facts, rtol=1e-6)

    def test_simulate(self):
        def facts(form):
            until = form.number("t", 30)
            result = self.ask(form, "simulate --runs 200 --until", until, "--every", until,
                              "--extinct", f"x={form.number('x', 0.8)}")
            return [result["ensemble"]["mean"]["x"][-1] / form.unit("x"), result["extinct"]["x"]]

        self.agree({"shaken": SHAKEN}, facts)


class Coverage(Case):
    def test_every_command_has_a_question(self):
        listing = self.model(HUNT.text(), "--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        asked = {name.split("_")[1] for group in Question.__subclasses__() for name in vars(group)
                 if name.startswith("test_")}
        commands = {*re.findall(r"^  (\w+)", listing, re.M), "derive"}
        self.assertEqual(commands - {"explore"}, asked)  # which only shows the others' answers
