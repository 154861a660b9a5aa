"""SCIP on the compact formulation: one tree, with cuts on the information function from a constraint handler.

It starts from the same whitening, count columns and greedy plan as the HiGHS peer. The alternative, Sagnol
and Harman's second-order cone program, takes SCIP about 30 times as long on the smallest designs.
"""

import time
from typing import Any

import numpy as np
from instance import GAP, Answer, Array, Instance
from pyscipopt import SCIP_RESULT, Conshdlr, Model, quicksum

from peers.greedy import Greedy

SCALE = 1e3


class Determinant(Conshdlr):  # type: ignore[misc]
    """eta <= scale * phi(x)."""

    def __init__(self, instance: Instance, columns: list[Any], eta: Any, start: Array) -> None:
        self.instance, self.columns, self.eta = instance, columns[: instance.items], eta
        self.start, self.scale = start[: instance.items], SCALE / instance.phi(start)

    def violated_at(self, solution: Any, tolerance: float) -> Array | None:
        point = np.array([self.model.getSolVal(solution, column) for column in self.columns])
        reached = self.scale * self.instance.phi(point)
        return point if self.model.getSolVal(solution, self.eta) > reached + tolerance * SCALE else None

    def gentle_cut(self, point: Array, tolerance: float) -> tuple[Array, float]:
        """Taken nearer the start if that separates: near a singular M, a cut is too steep for the LP."""
        limit = (self.model.getSolVal(None, self.eta) - tolerance * SCALE) / self.scale
        for share in (0.1, 0.01):
            gains, offset = self.instance.cut(point + share * (self.start - point))
            if gains @ point + offset < limit:
                return gains, offset
        return self.instance.cut(point)

    def separate(self, tolerance: float, otherwise: int) -> dict[str, int]:
        if (point := self.violated_at(None, tolerance)) is None:
            return {"result": otherwise}
        gains, offset = self.gentle_cut(point, tolerance)
        row = self.model.createEmptyRowUnspec(lhs=None, rhs=self.scale * offset, local=False)
        self.model.cacheRowExtensions(row)
        for column, gain in zip([*self.columns, self.eta], [*(-self.scale * gains), 1], strict=True):
            self.model.addVarToRow(row, column, gain)
        self.model.flushRowExtensions(row)
        self.model.addCut(row, forcecut=True)
        self.model.releaseRow(row)
        return {"result": SCIP_RESULT.SEPARATED}

    def conssepalp(self, *_: Any) -> dict[str, int]:
        return self.separate(1e-3, SCIP_RESULT.DIDNOTFIND)

    def consenfolp(self, *_: Any) -> dict[str, int]:
        return self.separate(GAP / 2, SCIP_RESULT.FEASIBLE)

    def consenfops(self, *_: Any) -> dict[str, int]:
        return {"result": SCIP_RESULT.SOLVELP}

    def conscheck(self, _constraints: Any, solution: Any, *_: Any) -> dict[str, int]:
        holds = self.violated_at(solution, GAP / 2) is None
        return {"result": SCIP_RESULT.FEASIBLE if holds else SCIP_RESULT.INFEASIBLE}

    def conslock(self, _constraint: Any, _kind: int, positive: int, negative: int) -> None:
        for column in [*self.columns, self.eta]:
            self.model.addVarLocks(column, positive + negative, positive + negative)


def solve_budget(instance: Instance, budget: float, start: Array, deadline: float) -> tuple[Array, bool]:
    model = Model()
    model.hideOutput()
    model.setParams({"limits/time": max(deadline - time.monotonic(), 0.01), "limits/gap": GAP / 2})
    model.setParams({"numerics/feastol": 1e-8, "misc/usesymmetry": 0, "presolving/maxrestarts": 0})
    columns = [model.addVar(vtype="I", ub=upper) for upper in instance.upper]
    for column in columns[instance.items :]:
        model.chgVarBranchPriority(column, 1)
    eta, scale = model.addVar(), SCALE / instance.phi(start)
    for row in instance.rows:
        total = quicksum(value * columns[j] for j, value in zip(row.columns, row.coefficients, strict=True))
        model.addCons(total == row.upper if row.lower == row.upper else total <= row.upper)
    model.addCons(
        quicksum(cost * column for cost, column in zip(instance.costs, columns, strict=True)) <= budget
    )
    gains, offset = instance.cut(start)
    model.addCons(eta <= scale * (quicksum(gain * columns[j] for j, gain in enumerate(gains)) + offset))
    model.setObjective(eta, "maximize")
    handler = Determinant(instance, columns, eta, start)
    model.includeConshdlr(handler, "phi", "", sepapriority=1, enfopriority=-1, chckpriority=-1, sepafreq=1)
    model.addPyCons(model.createCons(handler, "phi"))
    known = model.createSol()
    for column, value in zip([*columns, eta], [*start, SCALE * (1 - 1e-12)], strict=True):
        model.setSolVal(known, column, value)
    model.addSol(known)
    model.optimize()
    best = np.round([model.getVal(column) for column in columns]) if model.getNSols() else start
    return best, model.getStatus() in ("optimal", "gaplimit")


def solve(instance: Instance, budgets: list[float], deadline: float) -> Answer:
    answer = Answer([], True)
    known: list[Array] = []
    for budget in budgets:
        start = max([Greedy(instance, budget).run(), *known], key=instance.phi)
        best, answer.proved = solve_budget(instance, budget, start, deadline)
        answer.objectives.append(instance.objective(instance.phi(best)))
        if not answer.proved:
            break
        known = [best]
    return answer
