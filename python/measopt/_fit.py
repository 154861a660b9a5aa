"""From readings to estimates of the parameters."""

import json
import math
import warnings
from functools import cached_property, partial
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any

import numpy as np

from measopt import _core, _plots
from measopt._arguments import FilePath, as_path
from measopt._options import Matrix
from measopt._results import _frame, _number, _Shown
from measopt._study import Study, as_study, fitted_study, written_study
from measopt._tables import as_table
from measopt._worker import read

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Fit(_Shown):
    """The estimates of a model's parameters, and how far they can be trusted.

    Attributes:
        status: "converged", "unidentifiable", "unbounded" or "stalled".
        message: Why it has not converged.
        estimates: By parameter, in its own unit.
        absolute_standard_errors: Likewise; infinite for a parameter that is not determined.
        intervals: With `profiles`, each parameter's 95% interval. An open end is infinite.
        chi_square: Of the readings, under the errors as the study states them.
        p_value: The chance of a larger chi-square; NaN if the size of the errors is estimated.
        variance_factor: The estimated factor of every error variance, or 1.
        undetermined: The parameters that the readings don't determine.
        on_bounds: Those whose estimates sit on a bound.
        other_optima: Other values that fit about as well, each with its `estimates` and `chi_square`.
        residuals: Each reading with its `prediction`, its `std` and its `standardised` residual.
    """

    def __init__(self, sections: dict[str, Any], text: str) -> None:
        self._sections, self._text = sections, text
        own = json.loads(text)
        self.parameters: list[str] = own["parameters"]

        def by_parameter(values: list[float | None]) -> dict[str, float]:
            return {name: _number(v, math.inf) for name, v in zip(self.parameters, values, strict=True)}

        self.status: str = own["status"]
        self.message: str = own.get("message", "")
        self.estimates = by_parameter(own["estimates"])
        self.absolute_standard_errors = by_parameter(own["absolute_standard_errors"])
        self.correlations: Matrix = np.array(own["correlations"], dtype=float)
        self.intervals = {
            name: (_number(low, -math.inf), _number(high, math.inf))
            for name, (low, high) in zip(self.parameters, own.get("intervals", []), strict=False)
        }
        self.chi_square: float = own["chi_square"]
        self.negative_log_likelihood: float = own["negative_log_likelihood"]
        self.degrees_of_freedom: int = own["degrees_of_freedom"]
        self.p_value = _number(own["p_value"])
        self.variance_factor: float = own.get("variance_factor", 1.0)
        self.undetermined: list[str] = own["undetermined"]
        self.on_bounds: list[str] = own["on_bounds"]
        self.other_optima: list[dict[str, Any]] = [
            other | {"estimates": by_parameter(other["estimates"])} for other in own["other_optima"]
        ]
        self.residuals: list[dict[str, Any]] = own["residuals"]
        self.warnings: list[str] = own["warnings"]
        self.seconds: float = own["seconds"]

    def __str__(self) -> str:
        return _core.fit_text(self._text)

    def to_json(self) -> str:
        """The document that the command prints with --json."""
        return self._text.rstrip()

    def to_frame(self) -> "pd.DataFrame":
        """A row per reading, with its prediction and its residual. Needs pandas."""
        return _frame(self.residuals).drop(columns="line", errors="ignore")

    @cached_property
    def _study(self) -> Study:
        return fitted_study(self._sections, self._text)

    @property
    def study(self) -> Study:
        """The study with these readings as its data, at these estimates. Plan the next run with it."""
        if self.status not in ("converged", "unidentifiable"):
            raise _core.InputError(f"the fit gives no estimates to plan at: {self.message}")
        return self._study

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draws the readings on the predicted curves, with their 95% bands and the residuals.

        Needs Matplotlib. Given `axes` get all the curves, and no residuals.
        """
        return _plots.plot_predictions(self._study, [], axes)

    def save_report(self, path: FilePath) -> None:
        """Writes one HTML page."""
        native = self._study._native
        _core.write_file(native, as_path(path, "path"), _core.data_report(native).encode())


def fit(
    study: Study | FilePath,
    data: "pd.DataFrame | FilePath | None" = None,
    *,
    profiles: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Fit:
    """Estimates the parameters of a study's model from readings, starting at the values that it was given.

    Args:
        study: From `load` or `Study`, or the path of a study file. Its section `fit` may hold `bounds`,
            `error_scale` and `starts`.
        data: A table with the columns measurement, time and value, or with a time and a column for each
            measurement; by default the study's own.
        profiles: Whether to find 95% intervals that hold for a nonlinear model.
        threads: For the model's experiments; by default all cores.
        progress: Whether to show how the fit stands; by default in a terminal or a notebook.

    Raises:
        InputError: If the data are at fault, or the model fails at the start.
    """
    study = written_study(study) if isinstance(study, str | PathLike) else as_study(study)
    table = None if data is None else as_table(data)
    name = fspath(data) if isinstance(data, str | PathLike) else "the data"
    work = partial(_core.fit, study._native, table.content if table else None, name, bool(profiles))
    text, doubts = read(work, threads, progress)
    sections = study.to_dict()
    result = Fit(sections | {"data": {"file": table or sections["data"]["file"]}}, text)
    for message in doubts + result.warnings:
        warnings.warn(message, stacklevel=2)
    if result.message:
        warnings.warn(f"the fit is {result.status}: {result.message}", stacklevel=2)
    return result
