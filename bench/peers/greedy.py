"""Greedy selection by gain per cost, then the best single exchange until none helps. It proves nothing."""

import numpy as np
from instance import Answer, Array, Instance
from numpy.typing import NDArray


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
        self.single = len(instance.owners) == instance.items

    def completed(self, items: Array) -> Array:
        point = np.zeros(self.rows.shape[1])
        point[: len(items)] = items
        for members, count in self.instance.counts:
            point[count] = items[members].sum()
        for members, gate in self.instance.gates:
            point[gate] = items[members].any()
        return point

    def additions(self, items: Array) -> tuple[Array, Array]:
        """The value after one more of each item, -inf where that is not allowed; and what each would cost."""
        point = self.completed(items)
        change = self.rows[:, : len(items)].copy()
        for members, count in self.instance.counts:
            change[:, members] += self.rows[:, count, None]
        for members, gate in self.instance.gates:
            change[:, members] += (1 - point[gate]) * self.rows[:, gate, None]
        allowed = (items < self.upper) & ((self.rows @ point)[:, None] + change <= self.limits[:, None]).all(
            axis=0
        )
        values = np.full(len(items), -np.inf)
        values[allowed] = self.values_with(items, allowed)
        return values, change[-1]

    def values_with(self, items: Array, allowed: NDArray[np.bool_]) -> Array:
        instance, matrix = self.instance, self.ridged(items)
        if not self.single or instance.criterion == "E":
            return self.values(matrix + instance.information[allowed])
        rows = instance.readings[allowed]
        if instance.correlation is not None and items.any():
            links = instance.correlation[np.ix_(items > 0, allowed)]
            slopes = np.linalg.solve(instance.correlation[np.ix_(items > 0, items > 0)], links)
            rows = (rows - slopes.T @ instance.readings[items > 0]) / np.sqrt(
                1 - (slopes * links).sum(axis=0)
            )[:, None]
        pulled = np.linalg.solve(matrix, rows.T).T
        grown = 1 + (pulled * rows).sum(axis=1)
        if instance.criterion == "D":
            return np.asarray(self.values(matrix) + np.log(grown))
        left = np.exp(-self.values(matrix)) - ((pulled @ instance.basis) ** 2).sum(axis=1) / grown
        return np.asarray(-np.log(np.maximum(left, 1e-300)))

    def values(self, matrices: Array) -> Array:
        """ln det M, or the logarithm of the information function."""
        if self.instance.criterion == "D":
            return np.asarray(np.linalg.slogdet(matrices)[1])
        variances = np.linalg.eigvalsh(self.instance.basis.T @ np.linalg.inv(matrices) @ self.instance.basis)
        return np.asarray(
            -np.log(variances.sum(axis=-1) if self.instance.criterion == "A" else variances[..., -1])
        )

    def ridged(self, items: Array) -> Array:
        return self.instance.matrix(items) + (1e-10 if self.instance.criterion == "D" else 1e-7) * np.eye(
            self.instance.size
        )

    def value(self, items: Array) -> float:
        return float(self.values(self.ridged(items)))

    def fill(self, items: Array) -> Array:
        while np.isfinite((found := self.additions(items))[0]).any():
            items[np.argmax((found[0] - self.value(items)) / found[1])] += 1
        return items

    def run(self, start: Array | None = None) -> Array:
        items = self.fill(np.zeros(self.instance.items) if start is None else start)
        while True:
            best, best_value = None, self.value(items) + 1e-9
            for dropped in np.flatnonzero(items):
                fewer = items.copy()
                fewer[dropped] -= 1
                values, _ = self.additions(fewer)
                fewer[values.argmax()] += 1
                if values.max() > best_value and (value := self.value(fewer)) > best_value:
                    best, best_value = fewer, value
            if best is None:
                return self.completed(items)
            items = self.fill(best)


def solve(instance: Instance, budgets: list[float], deadline: float) -> Answer:
    return Answer(
        [instance.objective(instance.phi(Greedy(instance, budget).run())) for budget in budgets], False
    )
