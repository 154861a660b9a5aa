"""Studies whose experiments are designed too, and a peer for each."""

import itertools
import time
from pathlib import Path

import casadi
import numpy as np
from instance import Array

KINETICS = [84.79, 371.72, 7.78, 15.05]
REACTOR = """format = 1
measurement = [{{ name = "all", outputs = ["CA", "CB", "CC"], kind = "sensor", std = 0.01 }}]
[model]
times = {{ start = 0.125, stop = 1, count = 8 }}
parameters = {{ A1 = {0}, A2 = {1}, E1 = {2}, E2 = {3} }}
constants = {{ CA0 = 5, {constants} }}
inputs.T = {{ times = {{ start = 0, stop = 0.875, count = 8 }}, values = {steps} }}
definitions = {{ k1 = "A1 * exp(-1000 * E1 / (8.314 * T))", k2 = "A2 * exp(-1000 * E2 / (8.314 * T))" }}
states.CA = {{ initial = "CA0", rate = "-k1 * CA" }}
states.CB = {{ initial = 0, rate = "k1 * CA - k2 * CB" }}
outputs = {{ CA = "CA", CB = "CB", CC = "CA0 - CA - CB" }}
[[experiment]]
name = "batch"
cost = 1
"""
STEPS = [f"T{k}" for k in range(1, 9)]
POPULATION = Path(__file__).resolve().parents[1] / "examples" / "population" / "study.toml"


def reactor(directory: Path, name: str, family: str) -> Path:
    constants = ", ".join(f"{step} = 300" for step in STEPS)
    (study := directory / f"{name}.toml").write_text(
        REACTOR.format(*KINETICS, constants=constants, steps=STEPS) + family
    )
    return study


def profile(directory: Path, seed: int) -> Path:
    ranges = ", ".join(f"{step} = [300, 700]" for step in STEPS)
    return reactor(directory, f"profile-{seed}", f"ranges = {{ CA0 = [1, 5], {ranges} }}\nseed = {seed}\n")


def levels(directory: Path, side: int) -> Path:
    grids = [f"{{ start = {low}, stop = {high}, count = {side} }}" for low, high in ((1, 5), (300, 700))]
    return reactor(
        directory, f"levels-{side}", f"levels = {{ CA0 = {grids[0]}, T1 = {grids[1]} }}\nmax_runs = 3\n"
    )


def listed(directory: Path, count: int) -> Path:
    """The reactor under seeded feeds and profiles, each an experiment of its own."""
    random = np.random.default_rng(1)

    def conditions() -> str:
        steps = ", ".join(f"{step} = {random.uniform(300, 700):.1f}" for step in STEPS)
        return f"constants = {{ CA0 = {random.uniform(1, 5):.3f}, {steps} }}\n"

    others = (f'[[experiment]]\nname = "batch {k}"\n{conditions()}' for k in range(1, count))
    return reactor(directory, "reactor", conditions() + "".join(others))


def ipopt_profiles(starts: int) -> tuple[float, list[float]]:
    """Seconds for each start, and the ln det M that each reaches. It is given the reactor's closed form."""
    shares, logs = casadi.SX.sym("shares", 9), casadi.SX.sym("logs", 4)
    theta, first = casadi.exp(logs), 1 + 4 * shares[0]
    a, b, readings = first, 0, []
    for step in range(1, 9):
        k1, k2 = (
            theta[j] * casadi.exp(-1000 * theta[2 + j] / (8.314 * (300 + 400 * shares[step]))) for j in (0, 1)
        )
        fade1, fade2 = casadi.exp(-k1 / 8), casadi.exp(-k2 / 8)
        a, b = a * fade1, b * fade2 + a * k1 / (k2 - k1) * (fade1 - fade2)
        readings += [a, b, first - a - b]
    rows = (
        casadi.substitute(casadi.jacobian(casadi.vertcat(*readings), logs), logs, casadi.SX(np.log(KINETICS)))
        / 0.01
    )
    problem = {"x": shares, "f": -casadi.log(casadi.det(rows.T @ rows))}
    quiet = {"ipopt.print_level": 0, "ipopt.sb": "yes", "print_time": False, "show_eval_warnings": False}
    solver = casadi.nlpsol("solver", "ipopt", problem, quiet)
    began = time.perf_counter()
    found = [
        -float(solver(x0=start, lbx=0, ubx=1)["f"]) for start in np.random.default_rng(1).random((starts, 9))
    ]
    return (time.perf_counter() - began) / starts, found


def enumerated_population(table: Array, budget: float) -> tuple[float, float]:
    """Seconds, and the example's best ln det M of all schedules. `table` has its rows, then its values."""
    began = time.perf_counter()
    rows = table[:, :3] / np.hypot(0.1, 0.15 * table[:, 3:])
    schedules = np.array(list(itertools.product([0, 1], repeat=len(rows))))
    each = np.einsum("st,tp,tq->spq", schedules, rows, rows)
    subjects = np.minimum(60, budget // (900 + 60 * schedules.sum(axis=1)))
    diluted = np.linalg.solve(np.eye(3) + each @ np.diag([0.3, 0.09, 0.04]), each)
    best = float(np.linalg.slogdet(subjects[:, None, None] * diluted)[1].max())
    return time.perf_counter() - began, best
