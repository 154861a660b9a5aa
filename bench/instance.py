"""A study as plain arrays, for the peers. It covers what the benchmark uses: independent errors."""

import csv
import subprocess
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
GAP = 1e-7


@dataclass
class Row:
    """lower <= coefficients . x[columns] <= upper."""

    columns: list[int]
    coefficients: list[float]
    upper: float
    lower: float = -np.inf


@dataclass
class Answer:
    objectives: list[float]  # NaN where there is no plan
    proved: bool


class Instance:
    """Columns are the items, then installations and counts. M is whitened by its value for all items."""

    def __init__(self, path: Path, program: Path, tight: bool = True) -> None:
        document = tomllib.loads(path.read_text())
        printed = subprocess.run([program, "sensitivities", path], capture_output=True, text=True, check=True)
        header, *lines = csv.reader(printed.stdout.splitlines())
        table = defaultdict(list)
        for output, *numbers in lines:
            table[output].append([float(number) for number in numbers])
        self.size = len(header) - 2
        self.limits: dict[str, Any] = document.get("limits", {})
        self.rows: list[Row] = []
        self.samples: list[tuple[float, int]] = []
        costs: list[float] = []
        upper, roots, members = [], [], []
        for given in document["measurement"]:
            data = np.array(table[given["output"]])
            rows, first = data[:, 1:] / given["std"], len(costs)
            sensor = given["kind"] == "sensor"
            roots += [rows] if sensor else list(rows[:, None, :])
            count = len(roots) - first
            costs += [given.get("sample_cost", 0) * (len(rows) if sensor else 1)] * count
            upper += [given.get("replicates", 1)] * count
            members.append(list(range(first, first + count)))
            if not sensor:
                self.samples += zip(data[:, 0], members[-1], strict=True)
        self.items = len(costs)
        self.costs, self.upper = costs, upper
        self._add_limits(document["measurement"], members, tight)
        self._whiten(roots, document.get("prior", {}).get("diagonal", 0))

    def _add_column(self, cost: float, upper: int) -> int:
        self.costs.append(cost)
        self.upper.append(upper)
        return len(self.costs) - 1

    def _add_limits(self, measurements: list[dict[str, Any]], members: list[list[int]], tight: bool) -> None:
        used = {}
        for given, items in zip(measurements, members, strict=True):
            if given["kind"] == "sensor":
                used[given["name"]] = items[0]
                self.costs[items[0]] += given.get("install_cost", 0)
            elif "install_cost" in given:
                use = used[given["name"]] = self._add_column(given["install_cost"], 1)
                most, ones = given.get("max_samples", len(items)), [1.0] * len(items)
                if tight:
                    count = self._add_column(0, most)
                    self.rows += [Row([*items, count], [*ones, -1], 0, 0), Row([count, use], [1, -most], 0)]
                else:
                    self.rows += [Row(items, ones, most), *(Row([item, use], [1, -1], 0) for item in items)]
        for names in self.limits.get("exclusive", []):
            self.rows.append(Row([used[name] for name in names], [1] * len(names), 1))
        if "max_samples" in self.limits:
            items = [item for _, item in self.samples]
            self.rows.append(Row(items, [1] * len(items), self.limits["max_samples"]))
        self.rows += [Row(window, [1] * len(window), 1) for window in self.windows()]

    def windows(self) -> Iterator[list[int]]:
        """The maximal sets of samples that are too close to each other."""
        ordered = sorted(self.samples)
        times = np.array([time for time, _ in ordered])
        ends = np.searchsorted(times, times + self.limits.get("min_interval", 0) * (1 - 1e-9))
        previous = 0
        for begin, end in enumerate(ends):
            if end > max(previous, begin + 1):
                yield [item for _, item in ordered[begin:end]]
                previous = end

    def _whiten(self, roots: list[Array], prior: float) -> None:
        information = np.array([root.T @ root for root in roots])
        everything = information.sum(axis=0) + prior * np.eye(self.size)
        basis = np.linalg.inv(np.linalg.cholesky(everything))
        self.information = basis @ information @ basis.T
        self.prior = prior * basis @ basis.T
        self.shift = float(np.linalg.slogdet(everything)[1])

    def matrix(self, point: Array) -> Array:
        matrix: Array = self.prior + np.tensordot(point[: self.items], self.information, 1)
        return matrix

    def phi(self, point: Array) -> float:
        """det(M)^(1/P), whitened."""
        eigenvalues = np.linalg.eigvalsh(self.matrix(point))
        return float(np.exp(np.log(eigenvalues).mean())) if eigenvalues[0] > 1e-15 else 0.0

    def objective(self, phi: float) -> float:
        return self.size * float(np.log(phi)) + self.shift if phi > 0 else np.nan

    def cut(self, point: Array) -> tuple[Array, float]:
        """phi(x) <= gains . x + offset for every x, touching at the point if its M is well conditioned."""
        eigenvalues, vectors = np.linalg.eigh(self.matrix(point))
        eigenvalues = np.maximum(eigenvalues, 1e-7 * eigenvalues[-1] + 1e-12)
        gradient = np.exp(np.log(eigenvalues).mean()) / self.size * (vectors / eigenvalues) @ vectors.T
        return np.tensordot(self.information, gradient, 2), float(np.vdot(self.prior, gradient))
