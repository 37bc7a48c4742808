"""Models that can be written in several ways, for the tests that ask one question in each.

Every parameter has a dimension, so a change of units alters the numbers and leaves the equations
alone, as it does for a modeller. A new kind of model gets an entry at the end of this file.
"""
import os
import random
import re
from dataclasses import dataclass, field, replace

TRIALS = int(os.environ.get("DDE_TRIALS", 1))
UNITS_OF_STATE = [1e-7, 1e-3, 1e3, 1e5, 1e9]
UNITS_OF_TIME = [1 / 3650, 1 / 24, 365, 86400]


@dataclass(frozen=True)
class Form:
    """One way to write a model. `units` says what 1 of each state, of t and of length has become."""

    equations: dict  # {state: right-hand side}; the history of x is the parameter x0
    parameters: dict  # {name: (value, dimension)}; the names that start with tau are delays
    statements: tuple = ()
    units: dict = field(default_factory=dict)
    delay_word: str = "delay"
    width: float = 1  # the factor by which ranges and bounds are widened

    def unit(self, name):
        """Of a state, of t, or of a parameter."""
        dimension = self.parameters[name][1] if name in self.parameters else name
        bases = [*self.equations, "t", "length"]
        return eval(dimension, {base: self.units.get(base, 1) for base in bases})

    def number(self, name, value):
        return repr(value * self.unit(name))

    def range(self, name, lo, hi):
        return f"{name}={self.number(name, lo)}:{self.number(name, hi)}"

    def wide_range(self, name, lo, hi):
        return self.range(name, lo / self.width, hi * self.width)

    def plain(self, values):
        """{name: number} in the first form's units."""
        return {name: value / self.unit(name) for name, value in values.items()}

    def settings(self):
        return ",".join(f"{name}={self.number(name, value)}"
                        for name, (value, _) in self.parameters.items())

    def text(self):
        """The values are left to --set, so that forms which differ only in them share a program."""
        lines = [f"{self.delay_word if name.startswith('tau') else 'param'} {name} = 1"
                 for name in self.parameters]
        for state, rate in self.equations.items():
            lines += [equation(state, rate), f"history {state} = {state}0"]
        return "\n".join([*lines, *self.statements, ""])

    def but(self, **values):
        return replace(self, parameters={name: (values.get(name, value), dimension)
                                         for name, (value, dimension) in self.parameters.items()})

    def stating(self, *statements):
        return replace(self, statements=self.statements + statements)


def equation(state, text):
    """The text of a state without a derivative starts with '0 =' or with '='."""
    if text.startswith("0 ="):
        return f"algebraic {state}\n{text}"
    return f"{state}(t) {text}" if text.startswith("=") else f"{state}' = {text}"


def backwards(items):
    return dict(reversed(items.items()))


def with_if(form):
    return replace(form, equations={state: re.sub(r"max\(0, ([^()]*)\)", r"if(\1 > 0, \1, 0)", rate)
                                    for state, rate in form.equations.items()})


def rewritings(form, draw, has_ranges):
    states = {state: draw.choice(UNITS_OF_STATE) for state in form.equations}
    forms = {
        "units of the states": replace(form, units=states),
        "unit of time": replace(form, units={"t": draw.choice(UNITS_OF_TIME)}),
        "unit of length": replace(form, units={"length": draw.choice(UNITS_OF_STATE)}),
        "order": replace(form, equations=backwards(form.equations),
                         parameters=backwards(form.parameters)),
        "param for delay": replace(form, delay_word="param"),
        "if for max": with_if(form),
        "wider": replace(form, width=draw.uniform(1.3, 2) if has_ranges else 1),
    }
    return {how: other for how, other in forms.items()
            if (other.settings(), other.text(), other.width) != (form.settings(), form.text(), 1)}


def draws(model, question):
    """For each trial, the model with its parameters moved a little, and the trial's generator."""
    for trial in range(TRIALS):
        draw = random.Random(f"{question} {trial}")
        yield model.but(**{name: value * draw.uniform(0.96, 1.04)
                           for name, (value, _) in model.parameters.items()}), draw


RATE, LAG = "1/t", "t"

# Holling's type II response with a gestation, and a harvest of the prey above a refuge.
HUNT = Form({"x": "r*x*(1 - x/K) - a*x*y/(b + x) - E*max(0, x - c)",
             "y": "e*x(t - tau)*y(t - tau)/(b + x(t - tau)) - d*y"},
            {"r": (1, RATE), "K": (4.3, "x"), "a": (1, "x/(y*t)"), "b": (2, "x"), "E": (0.1, RATE),
             "c": (0.5, "x"), "e": (0.6, RATE), "d": (0.25, RATE), "tau": (0.3, LAG),
             "x0": (1.5, "x"), "y0": (1, "y")})

# A latent period that not all survive, so the lag is also in a coefficient.
EPIDEMIC = Form({"S": "A - m*S - b*S*I", "I": "c*exp(-m*tau)*S(t - tau)*I(t - tau) - g*I"},
                {"A": (0.2, "S/t"), "m": (0.1, RATE), "b": (0.8, "1/(I*t)"), "c": (0.8, "1/(S*t)"),
                 "g": (0.5, RATE), "tau": (2, LAG), "S0": (1, "S"), "I0": (0.1, "I")})

# Nicholson's blowflies, with a window of ages at maturity.
BLOWFLIES = Form({"N": "p*integral(N(t - s)*exp(-N(t - s)/K), s in [tau, 1.3*tau])/(0.3*tau) - d*N"},
                 {"p": (14, RATE), "K": (2, "N"), "d": (1, RATE), "tau": (1, LAG), "N0": (3, "N")})

# Logistic prey with two kinds of memory of their crowding, and a predator that limits itself.
CROWDING = Form({"x": "r*x*(1 - (3*x(t - tau) + erlang(x, 2, k))/(4*K)) - a*x*y",
                 "y": "y*(e*x - d - g*y)"},
                {"r": (1.5, RATE), "K": (3, "x"), "k": (2, RATE), "a": (0.3, "1/(y*t)"),
                 "e": (0.4, "1/(x*t)"), "d": (0.5, RATE), "g": (0.6, "1/(y*t)"), "tau": (0.6, LAG),
                 "x0": (1, "x"), "y0": (0.5, "y")})

SEASONS = Form({"x": "r*x*(1 - x(t - tau)/K) - h*x*max(0, cos2)"},
               {"r": (1, RATE), "K": (5, "x"), "h": (0.4, RATE), "T": (7, LAG), "tau": (0.8, LAG),
                "x0": (2, "x")}, ("let cos2 = cos(2*pi*t/T)",))

PULSES = Form({"x": "r*x*(1 - x(t - tau)/K)"},
              {"r": (1, RATE), "K": (5, "x"), "h": (0.4, "1"), "T": (3, LAG), "tau": (0.8, LAG),
               "x0": (2, "x")}, ("every T: x = (1 - h)*x",))

NEUTRAL = Form({"x": "r*x*(1 - (x(t - tau) + c*x'(t - tau))/K)"},
               {"r": (1, RATE), "K": (5, "x"), "c": (0.2, LAG), "tau": (1, LAG), "x0": (4, "x")})

# The lag grows with the population.
CROWDED_LAG = Form({"x": "r*x*(1 - x(t - tau*(1 + x/(K + x)))/K)"},
                   {"r": (1, RATE), "K": (5, "x"), "tau": (0.7, LAG), "x0": (4, "x")})

# Nobody is born or dies, so S/s + I/i + R/r is conserved.
CLOSED = Form({"S": "-s*b*S*I + s*w*R(t - tau)/r", "I": "i*b*S*I - g*I", "R": "r*g*I/i - w*R(t - tau)"},
              {"s": (1, "S"), "i": (1, "I"), "r": (1, "R"), "b": (1, "1/(S*I*t)"), "g": (0.4, RATE),
               "w": (0.2, RATE), "tau": (2, LAG), "S0": (0.8, "S"), "I0": (0.1, "I"), "R0": (0.1, "R")})

# Predators that spread faster than their prey, which makes some modes unstable.
SHORE = Form({"u": "D1*laplacian(u) + r*u*(1 - u(t - tau)/K) - a*u*v/(b + u)",
              "v": "D2*laplacian(v) + s*v*(1 - c*v/u)"},
             {"D1": (0.01, "length**2/t"), "D2": (2, "length**2/t"), "L": (3, "length"), "r": (1, RATE),
              "K": (1, "u"), "a": (1, "u/(v*t)"), "b": (0.1, "u"), "s": (0.5, RATE), "c": (1, "u/v"),
              "tau": (0.2, LAG), "u0": (0.3, "u"), "v0": (0.3, "v")}, ("space x in [0, L]",))

# A reserve with hostile ends, whose steady state varies in space.
RESERVE = Form({"u": "D*laplacian(u) + r*u*(1 - u(t - tau)/K)"},
               {"D": (0.5, "length**2/t"), "L": (4, "length"), "r": (1, RATE), "K": (2, "u"),
                "tau": (1, LAG), "u0": (0.5, "u")}, ("space x in [0, L]", "boundary: u = 0"))

# The effort is whatever makes the profit m.
FISHERY = Form({"x": "r*x*(1 - x(t - tau)/K) - q*E*x", "E": "0 = E*(x - c) - m"},
               {"r": (1, RATE), "K": (4, "x"), "q": (1, "1/(E*t)"), "c": (1, "x"), "m": (0.3, "E*x"),
                "tau": (1, LAG), "x0": (3.3, "x"), "E0": (0.2, "E")})

# Births by a renewal equation.
RENEWAL = Form({"b": "= R*integral(b(t - s)*exp(-b(t - s)/K), s in [tau, 3*tau])/(2*tau)"},
               {"R": (6, "1"), "K": (2, "b"), "tau": (1, LAG), "b0": (3, "b")})

# Blowflies with environmental and demographic noise; v and g are variances per unit of time.
SHAKEN = Form({"x": "b*x(t - tau)*exp(-x(t - tau)/K) - d*x + sqrt(v)*x*w1 + sqrt(g*x)*w2"},
              {"b": (3, RATE), "d": (0.5, RATE), "K": (2, "x"), "v": (0.01, RATE), "g": (0.02, "x/t"),
               "tau": (4, LAG), "x0": (1, "x")}, ("noise w1, w2",))
