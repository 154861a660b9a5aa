"""Greedy selection by gain per cost, then the best single exchange until none helps. It proves nothing."""

import numpy as np
from instance import Answer, Array, Instance


class Greedy:
    def __init__(self, instance: Instance, budget: float) -> None:
        self.instance = instance
        columns = len(instance.costs)
        rows = np.zeros((len(instance.rows) + 1, columns))
        for index, row in enumerate(instance.rows):
            rows[index, row.columns] = row.coefficients
        rows[-1] = instance.costs
        self.rows, self.limits = rows, np.array([row.upper for row in instance.rows] + [budget]) + 1e-9
        self.upper = np.array(instance.upper[: instance.items])
        # A count row ties items to their count column, and the row after it ties that to the installation.
        self.links = [
            (row.columns[:-1], row.columns[-1], instance.rows[index + 1].columns[1])
            for index, row in enumerate(instance.rows)
            if row.lower == 0
        ]

    def completed(self, items: Array) -> Array:
        point = np.zeros(self.rows.shape[1])
        point[: len(items)] = items
        for members, count, use in self.links:
            point[count] = items[members].sum()
            point[use] = point[count] > 0
        return point

    def additions(self, items: Array) -> tuple[Array, Array]:
        """ln det M after one more of each item, -inf where that is not allowed; and what each would cost."""
        point = self.completed(items)
        change = self.rows[:, : len(items)].copy()
        for members, count, use in self.links:
            change[:, members] += (self.rows[:, count] + (1 - point[use]) * self.rows[:, use])[:, None]
        allowed = (items < self.upper) & ((self.rows @ point)[:, None] + change <= self.limits[:, None]).all(
            axis=0
        )
        values = np.full(len(items), -np.inf)
        values[allowed] = np.linalg.slogdet(self.ridged(items) + self.instance.information[allowed])[1]
        return values, change[-1]

    def ridged(self, items: Array) -> Array:
        return self.instance.matrix(items) + 1e-10 * np.eye(self.instance.size)

    def value(self, items: Array) -> float:
        return float(np.linalg.slogdet(self.ridged(items))[1])

    def fill(self, items: Array) -> Array:
        while np.isfinite((found := self.additions(items))[0]).any():
            items[np.argmax((found[0] - self.value(items)) / found[1])] += 1
        return items

    def run(self) -> Array:
        items = self.fill(np.zeros(self.instance.items))
        while True:
            best, best_value = None, self.value(items) + 1e-9
            for dropped in np.flatnonzero(items):
                fewer = items.copy()
                fewer[dropped] -= 1
                values, _ = self.additions(fewer)
                if values.max() > best_value:
                    fewer[values.argmax()] += 1
                    best, best_value = fewer, values.max()
            if best is None:
                return self.completed(items)
            items = self.fill(best)


def solve(instance: Instance, budgets: list[float], deadline: float) -> Answer:
    return Answer(
        [instance.objective(instance.phi(Greedy(instance, budget).run())) for budget in budgets], False
    )
