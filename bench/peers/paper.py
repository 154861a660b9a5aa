"""Problem (11) of Wang et al. as written, with a binary for every pair of items, in Pyomo on HiGHS.

ln det is handled by outer approximation, as their MindtPy does, with a tangent at each integer answer.
"""

import time
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
from instance import GAP, Answer, Array, Instance
from pyomo.contrib.appsi.base import TerminationCondition
from pyomo.contrib.appsi.solvers import Highs


def build(instance: Instance) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(instance.costs)), domain=pyo.Binary)
    model.pair = pyo.Var(list(combinations(range(instance.items), 2)), domain=pyo.Binary)
    model.log_det = pyo.Var()
    model.budget = pyo.Param(mutable=True, initialize=0)
    model.rows = pyo.ConstraintList()
    for (i, j), both in model.pair.items():
        for row in (both <= model.x[i], both <= model.x[j], both >= model.x[i] + model.x[j] - 1):
            model.rows.add(row)
    for row in instance.rows:
        model.rows.add(
            sum(v * model.x[j] for j, v in zip(row.columns, row.coefficients, strict=True)) <= row.upper
        )
    model.rows.add(sum(cost * model.x[j] for j, cost in enumerate(instance.costs)) <= model.budget)
    model.objective = pyo.Objective(expr=model.log_det, sense=pyo.maximize)
    return model


def add_tangent(model: pyo.ConcreteModel, instance: Instance, point: Array) -> None:
    matrix = instance.matrix(point) + 1e-9 * np.eye(instance.size)
    inverse = np.linalg.inv(matrix)
    level = np.linalg.slogdet(matrix)[1] - instance.size + np.vdot(inverse, instance.prior) + instance.shift
    gains = np.tensordot(instance.information, inverse, 2)
    model.rows.add(model.log_det <= level + sum(gain * model.x[j] for j, gain in enumerate(gains)))


def solve(instance: Instance, budgets: list[float], deadline: float) -> Answer:
    model, solver, answer = build(instance), Highs(), Answer([], False)
    solver.config.load_solution = False
    solver.highs_options = {"threads": 1, "mip_rel_gap": 0, "mip_abs_gap": GAP}
    add_tangent(model, instance, np.ones(instance.items))
    for budget in budgets:
        model.budget.value, best, bound = budget, -np.inf, np.inf
        while bound - best > instance.size * GAP:
            solver.config.time_limit = deadline - time.monotonic() if deadline > time.monotonic() else 0
            result = solver.solve(model)
            if result.termination_condition != TerminationCondition.optimal:
                return answer
            result.solution_loader.load_vars()
            point = np.round([model.x[j].value for j in range(instance.items)])
            best, bound = np.fmax(best, instance.objective(instance.phi(point))), result.best_objective_bound
            add_tangent(model, instance, point)
        answer.objectives.append(best)
    answer.proved = True
    return answer
