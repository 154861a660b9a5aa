"""A model's sensitivities by CasADi, which differentiates through its CVODES with a sparse Jacobian.

It covers what the benchmark's models use: ODEs, stepped inputs, and experiments with their own constants and
times. Usage: casadi_rows.py STUDY TOLERANCE CAP. Prints the rows, and the seconds that their evaluation took,
or ends by SIGALRM once those pass the cap.
"""

import ast
import json
import math
import operator
import re
import signal
import sys
import time
import tomllib
from bisect import bisect_right
from collections.abc import Callable
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import casadi as ca

OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
}
FUNCTIONS = {"exp": ca.exp, "log": ca.log, "ln": ca.log, "log10": ca.log10, "sqrt": ca.sqrt, "sin": ca.sin}
ABSOLUTE_OVER_RELATIVE = 1e-3


def grid_of(times: list[float] | dict[str, Any]) -> list[float]:
    if isinstance(times, list):
        return times
    return [
        times["start"] + k * (times["stop"] - times["start"]) / (times["count"] - 1)
        for k in range(times["count"])
    ]


class Equations:
    """The model as functions of the states and of the settings: ln(θ/θ0), the constants and the inputs."""

    def __init__(self, model: dict[str, Any]) -> None:
        self.model = model
        self.inputs = {
            name: own | {"times": grid_of(own["times"])} for name, own in model.get("inputs", {}).items()
        }
        symbols = {
            name: ca.SX.sym(name)
            for name in [*model["states"], *model["parameters"], *model.get("constants", {}), *self.inputs]
        }
        t, size = ca.SX.sym("t"), len(model["states"])
        x, settings = (ca.vertcat(*part) for part in ([*symbols.values()][:size], [*symbols.values()][size:]))
        self.known = symbols | {"t": t, "pi": math.pi}
        self.known |= {name: value * ca.exp(symbols[name]) for name, value in model["parameters"].items()}
        initial, rates = (
            ca.vertcat(*(self.formula(state[key]) for state in model["states"].values()))
            for key in ("initial", "rate")
        )
        self.problem = {"t": t, "x": x, "p": settings, "ode": rates}
        self.initial = ca.Function("initial", [settings], [initial])
        self.outputs = ca.Function(
            "outputs", [t, x, settings], [ca.vertcat(*map(self.formula, model["outputs"].values()))]
        )

    def formula(self, given: str | float) -> Any:
        # The prefix keeps a name from being one of Python's keywords.
        text = re.sub(r"(?<![\w.])(?=[A-Za-z_])", "_", str(given)).replace("^", "**")
        return self.convert(ast.parse(text, mode="eval").body)

    def convert(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(int() | float() as value):
                return ca.SX(value)
            case ast.Name(name):
                if name[1:] not in self.known:
                    self.known[name[1:]] = self.formula(self.model["definitions"][name[1:]])
                return self.known[name[1:]]
            case ast.BinOp(left, binary, right):
                return OPERATORS[type(binary)](self.convert(left), self.convert(right))
            case ast.UnaryOp(unary, operand):
                return OPERATORS[type(unary)](self.convert(operand))
            case ast.Call(ast.Name(name), [argument]):
                return FUNCTIONS[name[1:]](self.convert(argument))
        raise ValueError(f"the peer can't state {ast.unparse(node)}")

    def inputs_at(self, moment: float, constants: Any) -> list[Any]:
        """Each value is a number, or the name of a constant."""
        names = list(self.model.get("constants", {}))
        values = (given["values"][bisect_right(given["times"], moment) - 1] for given in self.inputs.values())
        return [constants[names.index(value)] if isinstance(value, str) else value for value in values]


def jacobian(equations: Equations, times: tuple[float, ...], tolerance: float) -> Any:
    """From ln(θ/θ0) and the constants to the rows, by time and then by output."""
    shifts = ca.MX.sym("shifts", len(equations.model["parameters"]))
    constants = ca.MX.sym("constants", len(equations.model.get("constants", {})))
    options: dict[str, Any] = {
        "reltol": tolerance,
        "abstol": ABSOLUTE_OVER_RELATIVE * tolerance,
        "max_num_steps": 1_000_000,
        "linear_solver": "csparse",
    }

    def settings(moment: float) -> Any:
        return ca.vertcat(shifts, constants, *equations.inputs_at(moment, constants))

    steps = {step for given in equations.inputs.values() for step in given["times"] if step < times[-1]}
    states = {0.0: equations.initial(settings(0))}
    for start, stop in pairwise(sorted({0, *steps, times[-1]})):
        grid = [*(moment for moment in times if start < moment < stop), stop]
        integrator = ca.integrator("piece", "cvodes", equations.problem, start, grid, options)
        reached = integrator(x0=states[start], p=settings(start))["xf"]
        states |= dict(zip(grid, ca.horzsplit(reached), strict=True))
    readings = ca.vertcat(*(equations.outputs(moment, states[moment], settings(moment)) for moment in times))
    forward = {"ad_weight": 0, "ad_weight_sp": -1, "max_num_dir": 1000}
    return ca.Function("readings", [shifts, constants], [readings], ["s", "c"], ["y"], forward).factory(
        "rows", ["s", "c"], ["jac:y:s"]
    )


def main(path: str, tolerance: str, cap: str) -> None:
    sys.setrecursionlimit(20_000)
    study = tomllib.loads(Path(path).read_text())
    model, equations = study["model"], Equations(study["model"])
    rows_at = cache(lambda times: jacobian(equations, times, float(tolerance)))
    seconds, tables = 0.0, []
    for experiment in study.get("experiment", [{}]):
        function = rows_at(tuple(grid_of(experiment.get("times", model["times"]))))
        constants = model.get("constants", {}) | experiment.get("constants", {})
        signal.setitimer(signal.ITIMER_REAL, max(float(cap) - seconds, 1e-3))
        start = time.perf_counter()
        rows = function(0, list(constants.values())).full()
        seconds += time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)
        count = len(model["outputs"])
        tables += [rows[output::count].tolist() for output in range(count)]
    print(json.dumps({"seconds": seconds, "tables": tables}))


if __name__ == "__main__":
    main(*sys.argv[1:])
