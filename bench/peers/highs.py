"""Outer approximation on HiGHS, on the compact formulation.

In its favour: M is whitened; cuts are on det(M)^(1/P) or its like, which are tighter than tangents of ln det;
counts are integer columns to branch on; each budget starts from the cuts of its relaxation and from a greedy
plan; every improving solution gives a cut; early rounds are solved to a loose gap; and recent cuts are kept.
"""

import time

import highspy
import numpy as np
from instance import GAP, Answer, Array, Instance

from peers.greedy import Greedy

SCALE = 1e4  # of phi, to put HiGHS's absolute tolerances below the gap
# The fastest settings found: HiGHS's heuristics, presolve and strong branching don't pay on these masters.
OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "mip_improving_solution_save": True,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
}


class Master:
    def __init__(self, instance: Instance, budget: float, unit: float) -> None:
        self.instance, self.scale = instance, SCALE / unit
        self.columns = len(instance.costs)
        self.cuts: list[tuple[Array, float]] = []
        self.highs = highs = highspy.Highs()
        for option, value in OPTIONS.items():
            highs.setOptionValue(option, value)
        highs.addVars(self.columns + 1, np.zeros(self.columns + 1), np.array([*instance.upper, np.inf]))
        highs.changeColCost(self.columns, -1)
        for row in instance.rows:
            highs.addRow(
                row.lower, row.upper, len(row.columns), np.array(row.columns), np.array(row.coefficients)
            )
        highs.addRow(-np.inf, budget, self.columns, np.arange(self.columns), np.array(instance.costs))

    def add_cut(self, gains: Array, offset: float) -> None:
        self.cuts.append((gains, offset))
        columns = np.append(np.arange(len(gains)), self.columns)
        self.highs.addRow(
            -np.inf, self.scale * offset, len(columns), columns, np.append(-self.scale * gains, 1)
        )

    def run(self, deadline: float) -> Array:
        self.highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.01))
        self.highs.run()
        return np.array(self.highs.getSolution().col_value)

    def relax(self, centre: Array, deadline: float) -> None:
        """Cuts at a running mean of the LP's answers, which is steadier than Kelley's method."""
        for _ in range(30):
            self.add_cut(*self.instance.cut(centre))
            point = self.run(deadline)
            if point[-1] / self.scale <= self.instance.phi(point) * (1 + 1e-3):
                break
            centre = (centre + point[:-1]) / 2

    def prove(self, best: Array, deadline: float) -> tuple[Array, bool]:
        instance, highs, gap = self.instance, self.highs, 1e-3
        highs.changeColsIntegrality(self.columns, np.arange(self.columns), np.ones(self.columns, np.uint8))
        self.add_cut(*instance.cut(best))
        while time.monotonic() < deadline:
            start = np.append(best, self.scale * instance.phi(best) * (1 - 1e-12))
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
            highs.setOptionValue("mip_rel_gap", gap)
            found = [self.run(deadline), *(np.array(s.col_value) for s in highs.getSavedMipSolutions())]
            bound = -highs.getInfo().mip_dual_bound / self.scale
            if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                break
            for plan in np.unique(np.round([point[:-1] for point in found]), axis=0):
                if not np.array_equal(plan, start[:-1]):
                    self.add_cut(*instance.cut(plan))
                best = max(best, plan, key=instance.phi)
            if bound <= instance.phi(best) * (1 + GAP):
                return best, True
            gap = max(GAP / 2, min(gap, (bound / max(instance.phi(best), 1e-300) - 1) / 20))
        return best, False


def solve(instance: Instance, budgets: list[float], deadline: float) -> Answer:
    answer = Answer([], True)
    cuts: list[tuple[Array, float]] = []
    known: list[Array] = []
    for budget in budgets:
        best = max([Greedy(instance, budget).run(), *known], key=instance.phi)
        master = Master(instance, budget, instance.phi(best))
        for cut in cuts:
            master.add_cut(*cut)
        master.relax(best, deadline)
        best, proved = master.prove(best, deadline)
        answer.objectives.append(instance.objective(instance.phi(best)))
        answer.proved &= proved
        if not proved:
            break
        cuts, known = master.cuts[-3:], [best]
    return answer
