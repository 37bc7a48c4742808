"""Stability, bifurcations and solutions of delay differential equations.

    model = ddegen.Model("staged_predator.dde")
    model.hopf(vary={"tau": (0, 8)}).crossings[0].value
    model.simulate(until=1000, set={"tau": 1.8}).state["x"]
"""
from ._errors import ComputationError, Error, InputError, Note, NotInstalledError
from ._model import Likelihood, Model
from ._page import Page
from ._result import Record, Result

__all__ = ["ComputationError", "Error", "InputError", "Likelihood", "Model", "NotInstalledError",
           "Note", "Page", "Record", "Result"]

for _name in __all__:  # so that tracebacks and help() give the public names
    globals()[_name].__module__ = __name__
