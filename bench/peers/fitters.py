"""A fit by SciPy's least_squares, or by CasADi with Ipopt, with each integrator or Hessian in turn.

It covers what the benchmark's fits use: formulas or ODEs in one experiment, constant errors, and bounds.
Parameters count by their logarithms unless the study's scale is "none". Usage: fitters.py PEER STUDY FIT CAP,
where FIT is measopt's JSON. Prints the seconds of the quickest way to measopt's chi-square, or null.
"""

import json
import math
import re
import signal
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import casadi as ca
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

AGREEMENT = 1e-4
TOLERANCES = [1e-6, 1e-8, 1e-10]
ABSOLUTE_OVER_RELATIVE = 1e-3
Solver = Callable[[], float]  # Returns the chi-square.


class Problem:
    def __init__(self, study: dict[str, Any], fit: dict[str, Any]) -> None:
        self.model = study["model"]
        self.is_linear = self.model.get("scale") == "none"
        on_scale = np.array if self.is_linear else np.log
        self.start = on_scale(list(self.model["parameters"].values()))
        bounds = study.get("fit", {}).get("bounds")
        ends: Any = (
            on_scale([bounds[name] for name in self.model["parameters"]]).T if bounds else (-np.inf, np.inf)
        )
        self.low, self.high = ends
        readings = fit["residuals"]
        self.times, slots = np.unique([own["time"] for own in readings], return_inverse=True)
        self.places = [list(self.model["outputs"]).index(own["output"]) for own in readings], slots
        self.values = np.array([own["value"] for own in readings])
        self.stds = np.array([own["std"] for own in readings]) / math.sqrt(fit.get("variance_factor", 1))

    def function(self, part: str, library: Any) -> Callable[..., list[Any]]:
        """The initial values, the rates or the outputs, as the Python function that a user would write."""
        states = self.model.get("states", {})
        results = (
            [own["formula"] if isinstance(own, dict) else own for own in self.model["outputs"].values()]
            if part == "outputs"
            else [own[part] for own in states.values()]
        )
        definitions = self.model.get("definitions", {}) if part != "initial" else {}
        lines = [f"{name} = p[{k}]" for k, name in enumerate(self.model["parameters"])]
        lines += [f"{name} = x[{k}]" for k, name in enumerate(states) if part != "initial"]
        lines += [f"{name} = {formula}" for name, formula in definitions.items()]
        source = "\n  ".join(["def function(t, x, p):", *lines, f"return [{', '.join(map(str, results))}]"])
        names = {name: getattr(library, name, None) for name in re.findall(r"(\w+)\(", source)}
        names |= self.model.get("constants", {}) | {"pi": math.pi}
        exec(source.replace("^", "**"), names)
        compiled: Any = names["function"]
        return compiled  # type: ignore[no-any-return]


def by_scipy(problem: Problem, method: str, tolerance: float) -> Solver:
    initial, rates = (problem.function(part, math) for part in ("initial", "rate"))
    outputs = problem.function("outputs", np)
    accuracy: dict[str, Any] = {"rtol": tolerance, "atol": ABSOLUTE_OVER_RELATIVE * tolerance}

    def residuals(point: Any) -> Any:
        theta, times, states = (point if problem.is_linear else np.exp(point)).tolist(), problem.times, None
        if method:
            run = solve_ivp(
                rates, (0, times[-1]), initial(0, None, theta), method, times, args=(theta,), **accuracy
            )
            if not run.success:
                return np.full(len(problem.values), np.nan)
            states = run.y
        return (np.array(outputs(times, states, theta))[problem.places] - problem.values) / problem.stds

    # Difference quotients must step clear of the integrator's noise.
    ends = (
        {"diff_step": math.sqrt(tolerance) / 10}
        if method
        else dict.fromkeys(["ftol", "xtol", "gtol"], tolerance**1.5)
    )
    bounds = problem.low, problem.high
    return lambda: float(
        2 * least_squares(residuals, problem.start, bounds=bounds, max_nfev=5000, **ends).cost
    )


def by_casadi(problem: Problem, hessian: str, tolerance: float) -> Solver:
    count, size = len(problem.model.get("states", {})), len(problem.start)
    t, x, p = ca.SX.sym("t"), ca.SX.sym("x", count), ca.SX.sym("p", size)
    initial, rates, outputs = (
        ca.vertcat(*problem.function(part, ca)(t, x, p)) for part in ("initial", "rate", "outputs")
    )
    point = (ca.MX if count else ca.SX).sym("point", size)
    theta, states = point if problem.is_linear else ca.exp(point), ca.DM(0, len(problem.times))
    if count:
        accuracy = {
            "reltol": tolerance,
            "abstol": ABSOLUTE_OVER_RELATIVE * tolerance,
            "disable_internal_warnings": True,
        }
        integrator = ca.integrator(
            "run", "cvodes", {"t": t, "x": x, "p": p, "ode": rates}, 0, problem.times, accuracy
        )
        states = integrator(x0=ca.Function("initial", [p], [initial])(theta), p=theta)["xf"]
    predicted = ca.Function("outputs", [t, x, p], [outputs]).map(len(problem.times))(
        ca.DM(problem.times).T, states, theta
    )
    rows, slots = problem.places
    residuals = (ca.vec(predicted)[(rows + slots * outputs.numel()).tolist()] - problem.values) / problem.stds
    options: dict[str, Any] = {
        "print_time": False,
        "ipopt": {"print_level": 0, "sb": "yes", "tol": 100 * tolerance if count else tolerance**1.5},
    }
    if hessian == "Gauss-Newton":
        slopes, weight = ca.jacobian(residuals, point), type(point).sym("weight")
        arguments = [point, type(point).sym("none", 0), weight, type(point).sym("prices", 0)]
        options["hess_lag"] = ca.Function("hess_lag", arguments, [ca.triu(2 * weight * slopes.T @ slopes)])
    solver = ca.nlpsol("fit", "ipopt", {"x": point, "f": ca.sumsqr(residuals)}, options)
    return lambda: float(solver(x0=problem.start, lbx=problem.low, ubx=problem.high)["f"])


def ways(peer: str, problem: Problem) -> Iterator[Callable[[float], Solver]]:
    integrators = ["LSODA", "RK45"] if "states" in problem.model else [""]
    make, choices = (by_scipy, integrators) if peer == "scipy" else (by_casadi, ["Gauss-Newton", "exact"])
    return (partial(make, problem, choice) for choice in choices)


def timed(way: Callable[[float], Solver], tolerance: float, wanted: float, cap: float) -> float:
    """The best of two runs, or infinity for a miss. The alarm kills, as nothing else stops Ipopt."""
    solver, best = way(tolerance), math.inf
    for _ in range(2):
        signal.setitimer(signal.ITIMER_REAL, cap)
        start = time.perf_counter()
        with np.errstate(all="ignore"):
            if not abs(solver() - wanted) <= AGREEMENT * wanted + 1e-20:
                break
        best = min(best, time.perf_counter() - start)
    signal.setitimer(signal.ITIMER_REAL, 0)
    return best


def main(peer: str, study: str, fitted: str, cap: str) -> None:
    fit = json.loads(Path(fitted).read_text())
    problem = Problem(tomllib.loads(Path(study).read_text()), fit)
    best = math.inf
    for way, tolerance in product(ways(peer, problem), TOLERANCES):
        with suppress(RuntimeError, ValueError, OverflowError), ProcessPoolExecutor(1) as pool:
            allowed = min(float(cap), 2 * best + 0.05)
            best = min(best, pool.submit(timed, way, tolerance, fit["chi_square"], allowed).result())
    print(json.dumps(best if math.isfinite(best) else None))


if __name__ == "__main__":
    main(*sys.argv[1:])
