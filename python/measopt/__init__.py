"""Which sensors to install and when to sample, so that a budget buys the most information, with a proof.

Start with `load` or `Study`, then `solve`. Bad input raises `InputError`.
"""

from measopt._convert import convert
from measopt._core import InputError
from measopt._core import version as _version
from measopt._differences import differences
from measopt._fit import Fit, fit
from measopt._model import Model, Output
from measopt._options import Criterion, Progress, gradient_error
from measopt._results import Evaluation, Inspection, PlanEntry, Result, Sweep
from measopt._simulator import Simulator
from measopt._solve import cheapest, check, evaluate, export, frontier, solve
from measopt._study import Study, load, sample, sensor, starter
from measopt._tables import matrix, sites, table

__version__ = _version()
__all__ = [
    "Criterion",
    "Evaluation",
    "Fit",
    "InputError",
    "Inspection",
    "Model",
    "Output",
    "PlanEntry",
    "Progress",
    "Result",
    "Simulator",
    "Study",
    "Sweep",
    "cheapest",
    "check",
    "convert",
    "differences",
    "evaluate",
    "export",
    "fit",
    "frontier",
    "gradient_error",
    "load",
    "matrix",
    "sample",
    "sensor",
    "sites",
    "solve",
    "starter",
    "table",
]
