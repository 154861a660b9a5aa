"""A study as plain arrays, for the peers. It covers what the benchmark uses: criteria D, A and E, and
errors that are independent or belong to single readings."""

import csv
import subprocess
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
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


def correlation_of(document: dict[str, Any], path: Path, times: Array) -> Array | None:
    """Between the items. The benchmark's covariances have a unit diagonal."""
    if lag := document["measurement"][0].get("correlation_time"):
        return np.asarray(np.exp(-abs(times[:, None] - times) / lag))
    if name := document.get("errors", {}).get("covariance"):
        return np.genfromtxt(path.parent / name, delimiter=",")[1:, 1:]
    return None


class Instance:
    """Columns are the items, then switches and counts. M is whitened by its value for all items."""

    def __init__(self, path: Path, program: Path, tight: bool = True) -> None:
        document = tomllib.loads(path.read_text())
        printed = subprocess.run([program, "sensitivities", path], capture_output=True, text=True, check=True)
        header, *lines = csv.reader(printed.stdout.splitlines())
        names = header.index("time")
        table = defaultdict(list)
        for line in lines:
            table[line[0] if names > 1 else "", line[names - 1]].append(
                [float(number) for number in line[names:]]
            )
        self.size = len(header) - names - 1
        self.criterion: str = document.get("solve", {}).get("criterion", "D")
        self.limits: dict[str, Any] = document.get("limits", {})
        self.rows: list[Row] = []
        self.costs: list[float] = []
        self.upper: list[int] = []
        self.gates: list[tuple[list[int], int]] = []  # items, and the switch that any of them needs
        self.counts: list[tuple[list[int], int]] = []
        runs = document.get("experiment", [{"name": ""}])
        samples: list[list[tuple[float, int]]] = [[] for _ in runs]
        roots: list[Array] = []
        members: list[list[int]] = []
        times: list[float] = []
        for given in document["measurement"]:
            first, sensor = len(roots), given["kind"] == "sensor"
            for run, own in zip(runs, samples, strict=True):
                data = np.array(table[run["name"], given["output"]])
                for time, root in zip(
                    data[:, 0], [data[:, 1:]] if sensor else data[:, None, 1:], strict=False
                ):
                    item = self._add_column(
                        given.get("sample_cost", 0) * len(root), given.get("replicates", 1)
                    )
                    roots.append(root / given.get("std", 1))
                    times.append(time)
                    own += [] if sensor else [(time, item)]
            members.append(list(range(first, len(roots))))
        self.items = len(roots)
        self._add_limits(document["measurement"], members, tight)
        self._add_runs(runs, samples)
        self.correlation = correlation_of(document, path, np.array(times))
        self.floor = 1.0 if self.correlation is None else 0.999 * np.linalg.eigvalsh(self.correlation)[0]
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
                    self.counts.append((items, count))
                    self.gates.append((items, use))
                    self.rows += [Row([*items, count], [*ones, -1], 0, 0), Row([count, use], [1, -most], 0)]
                else:
                    self.rows += [Row(items, ones, most), *(Row([item, use], [1, -1], 0) for item in items)]
        for names in self.limits.get("exclusive", []):
            self.rows.append(Row([used[name] for name in names], [1] * len(names), 1))

    def _add_runs(self, runs: list[dict[str, Any]], samples: list[list[tuple[float, int]]]) -> None:
        """An experiment's spacing windows are tied to its switch."""
        if "max_samples" in self.limits:
            items = [item for own in samples for _, item in own]
            self.rows.append(Row(items, [1] * len(items), self.limits["max_samples"]))
        for run, own in zip(runs, samples, strict=True):
            if "cost" not in run:
                self.rows += [Row(window, [1] * len(window), 1) for window in self._windows(own)]
                continue
            switch = self._add_column(run["cost"], 1)
            self.gates.append(([item for _, item in own], switch))
            self.rows += [
                Row([*window, switch], [*[1] * len(window), -1], 0) for window in self._windows(own)
            ]

    def _windows(self, samples: list[tuple[float, int]]) -> Iterator[list[int]]:
        """The maximal sets of samples that are too close to each other."""
        ordered = sorted(samples)
        times = np.array([time for time, _ in ordered])
        ends = np.searchsorted(times, times + self.limits.get("min_interval", 0) * (1 - 1e-9))
        previous = 0
        for begin, end in enumerate(ends):
            if end > max(previous, begin + 1):
                yield [item for _, item in ordered[begin:end]]
                previous = end

    def _whiten(self, roots: list[Array], prior: float) -> None:
        rows = np.vstack(roots)
        everything = rows.T @ rows + prior * np.eye(self.size)
        self.basis = np.linalg.inv(np.linalg.cholesky(everything))
        self.readings = rows @ self.basis.T
        self.owners = np.repeat(np.arange(self.items), [len(root) for root in roots])
        self.prior = prior * self.basis @ self.basis.T
        self.shift = float(np.linalg.slogdet(everything)[1])

    @cached_property
    def information(self) -> Array:
        """Of each item alone."""
        information = np.zeros((self.items, self.size, self.size))
        np.add.at(information, self.owners, self.readings[:, :, None] * self.readings[:, None, :])
        return information

    def _weighted(self, point: Array) -> Array:
        """The readings over their covariance, with virtual noise on a fraction (Liu et al. 2016)."""
        weights = point[self.owners]
        if self.correlation is None:
            return np.asarray(weights[:, None] * self.readings)
        taken, weighted = np.flatnonzero(weights > 1e-9), np.zeros_like(self.readings)
        noise = self.correlation[np.ix_(taken, taken)] + np.diag(self.floor * (1 / weights[taken] - 1))
        weighted[taken] = np.linalg.solve(noise, self.readings[taken])
        return weighted

    def matrix(self, point: Array) -> Array:
        return np.asarray(self.prior + self.readings.T @ self._weighted(point))

    def _expansion(self, eigenvalues: Array, vectors: Array) -> tuple[float, Array]:
        """phi and its gradient."""
        inverse = (vectors / eigenvalues) @ vectors.T
        if self.criterion == "D":
            phi = float(np.exp(np.log(eigenvalues).mean()))
            return phi, phi / self.size * inverse
        variances, axes = np.linalg.eigh(self.basis.T @ inverse @ self.basis)
        kept = slice(-1 if self.criterion == "E" else 0, None)
        pull = inverse @ self.basis @ axes[:, kept] / variances[kept].sum()
        return float(1 / variances[kept].sum()), pull @ pull.T

    def phi(self, point: Array) -> float:
        """The information function: det(M)^(1/P) in the basis, 1/tr(M^-1), or the smallest eigenvalue."""
        eigenvalues, vectors = np.linalg.eigh(self.matrix(point))
        return self._expansion(eigenvalues, vectors)[0] if eigenvalues[0] > 1e-15 else 0.0

    def objective(self, phi: float) -> float:
        if phi <= 0:
            return np.nan
        return {"D": self.size * float(np.log(phi)) + self.shift, "A": 1 / phi, "E": phi}[self.criterion]

    def cut(self, point: Array) -> tuple[Array, float]:
        """phi(x) <= gains . x + offset for every x, touching at the point if its M is well conditioned."""
        eigenvalues, vectors = np.linalg.eigh(self.matrix(point))
        _, gradient = self._expansion(np.maximum(eigenvalues, 1e-7 * eigenvalues[-1] + 1e-12), vectors)
        rows, base = self.readings, self.prior
        if self.correlation is not None:
            weighted = self._weighted(point)
            explained = self.correlation @ weighted - self.floor * weighted
            rows, base = (rows - explained) / np.sqrt(self.floor), base + weighted.T @ explained
        return np.asarray(np.bincount(self.owners, (rows @ gradient * rows).sum(axis=1)), float), float(
            np.vdot(base, gradient)
        )
