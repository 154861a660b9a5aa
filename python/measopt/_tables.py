"""Tables in memory. They become CSV text, so that the one reader checks them as it checks files."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measopt._core import InputError


@dataclass(frozen=True)
class Table:
    """Stands wherever the study file names a file."""

    content: bytes


@dataclass(frozen=True)
class Runs:
    """The sections of a study that describe runs of a simulator."""

    sensitivities: dict[str, Any]
    scenarios: list[dict[str, Any]]


def _csv(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Table:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    writer.writerows(rows)
    return Table(text.getvalue().encode())


def as_array(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> NDArray[np.float64]:
    """Without a shape, a list of any length."""
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be numbers: {error}") from error
    if array.shape != (shape or (array.size,)):
        raise InputError(f"{what}: the shape is {array.shape}, and must be {shape or 'that of a flat list'}")
    return array


def table(
    rows: Mapping[str, ArrayLike], *, times: ArrayLike | Mapping[str, ArrayLike], parameters: Sequence[str]
) -> Table:
    """Sensitivities from arrays.

    Args:
        rows: For each output, an array with a row per time and a column per parameter.
        times: The times of all outputs, or of each by its name.
        parameters: The columns' names.
    """
    lines: list[list[object]] = []
    for output, values in rows.items():
        own = as_array(
            times.get(output, []) if isinstance(times, Mapping) else times, f"the times of '{output}'"
        )
        numbers = as_array(
            values, f"the rows of '{output}' (times by parameters)", (len(own), len(parameters))
        )
        lines += ([output, *line] for line in np.column_stack([own, numbers]).tolist())
    return _csv(["output", "time", *parameters], lines)


def matrix(values: ArrayLike, labels: Sequence[str | float]) -> Table:
    """A covariance or a prior, with the labels of its rows and columns."""
    numbers = as_array(values, "the matrix (labels by labels)", (len(labels), len(labels))).tolist()
    names = [str(label) for label in labels]
    return _csv(["", *names], ([name, *row] for name, row in zip(names, numbers, strict=True)))


def _call_with_copies(
    function: Callable[[dict[str, float]], Mapping[str, ArrayLike]], point: dict[str, float]
) -> dict[str, ArrayLike]:
    """A simulator may change its argument, and may fill the same arrays again in its next run."""
    return {name: deepcopy(values) for name, values in function(dict(point)).items()}


def differences(
    function: Callable[[dict[str, float]], Mapping[str, ArrayLike]],
    parameters: Mapping[str, float],
    *,
    times: ArrayLike,
    step: float = 1e-5,
    scale: Literal["relative", "none"] = "relative",
    scenarios: Mapping[str, Mapping[str, float]] | None = None,
    executor: Executor | None = None,
) -> Runs:
    """Sensitivities of any function by central differences, to pass as a study's `sensitivities`.

    Args:
        function: Takes the parameters by name, and gives each output's values at the times.
        parameters: The nominal values.
        times: When the outputs are given.
        step: The relative change of a parameter; the absolute one if it is 0. Raise it for a noisy simulator.
        scale: "relative" gives the rows θ·∂y/∂θ, and "none" gives ∂y/∂θ.
        scenarios: By name, parameter values to use in place of the nominal ones. They weigh the same.
        executor: Runs the 2P + 1 calls per scenario; by default they run here, one by one.
    """
    grid = as_array(times, "times")
    nominal = {name: float(value) for name, value in parameters.items()}
    changes = {
        name: {p: float(v) for p, v in given.items()} for name, given in (scenarios or {"": {}}).items()
    }
    points = []
    for centre in (nominal | change for change in changes.values()):
        points.append(centre)
        points += (
            centre | {p: centre[p] + side * step * (abs(centre[p]) or 1)} for p in nominal for side in (1, -1)
        )
    answers = list((executor.map if executor else map)(partial(_call_with_copies, function), points))
    outputs = list(answers[0].keys())
    runs = []
    for point, answer in zip(points, answers, strict=True):
        values = [
            as_array(answer.get(name, []), f"output '{name}' at {point}", grid.shape) for name in outputs
        ]
        # Outputs keep their trailing zeros, which tell the reader that they are not rounded.
        runs.append(
            [
                [*(point[p] for p in nominal), time, *(f"{value:.16e}" for value in line)]
                for time, *line in np.column_stack([grid, *values]).tolist()
            ]
        )
    count = len(runs) // len(changes)
    files = [
        _csv([*nominal, "time", *outputs], (line for run in runs[first : first + count] for line in run))
        for first in range(0, len(runs), count)
    ]
    settings = {"layout": "runs", "parameters": nominal, "scale": scale}
    if not scenarios:
        return Runs(settings | {"file": files[0]}, [])
    cases = zip(changes.items(), files, strict=True)
    return Runs(
        settings, [{"name": name, "parameters": change, "file": file} for (name, change), file in cases]
    )
