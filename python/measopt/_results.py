"""Results: typed views of the JSON documents that the command prints."""

import html
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, overload

import numpy as np

from measopt import _core, _plots
from measopt._arguments import FilePath, as_path, refuse
from measopt._options import Matrix, Options
from measopt._study import Study
from measopt._worker import run

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class _Entry(NamedTuple):
    measurement: str
    times: tuple[float, ...] = ()
    experiment: str = ""


class PlanEntry(_Entry):
    """A measurement of a plan. A sensor has no times, and a replicate repeats its time.

    It unpacks and compares as its first three fields. `runs` is how often its experiment is run; None stands
    for the fewest that it allows.
    """

    runs: int | None = None

    def __new__(
        cls, measurement: str, times: tuple[float, ...] = (), experiment: str = "", runs: int | None = None
    ) -> Self:
        entry = super().__new__(cls, measurement, times, experiment)
        entry.runs = runs
        return entry

    def _replace(self, /, **changes: Any) -> Self:
        fields: dict[str, Any] = {**self._asdict(), "runs": self.runs, **changes}
        return type(self)(**fields)

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + ("" if self.runs is None else f", runs={self.runs}") + ")"


def _number(value: float | None, missing: float = math.nan) -> float:
    return missing if value is None else value


def _frame(rows: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(rows, columns=columns)


class _Shown:
    """Reads the same in a terminal and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>"


class _Document(_Shown):
    def __init__(self, study: Study, document: dict[str, Any], options: Options) -> None:
        self.study = study
        self._document = document
        self._options = options.copy()
        self._options.pop("progress", None)

    def __getstate__(self) -> dict[str, Any]:
        # A custom criterion may be a lambda, which can't be pickled; only a later report would need it.
        return self.__dict__ | {"_options": {k: v for k, v in self._options.items() if not callable(v)}}

    def __str__(self) -> str:
        return _core.to_text(self.study._native, self.to_json())

    @property
    def criterion(self) -> str:
        return str(self._document["criterion"])

    @property
    def parameters(self) -> list[str]:
        return list(self._document["parameters"])

    @property
    def estimates(self) -> dict[str, float]:
        return dict(zip(self.parameters, self._document.get("estimates", []), strict=False))

    def to_json(self) -> str:
        """The document that the command prints with --json."""
        return json.dumps(self._document)

    def save_schedule(self, path: FilePath) -> None:
        """Writes a CSV for the lab, in order of time."""
        _core.write_file(
            self.study._native, as_path(path, "path"), _core.schedule_csv(self.to_json()).encode()
        )

    def _report(self, others: Sequence["Sweep"]) -> tuple[str, dict[str, str]]:
        others = [others] if isinstance(others, Sweep) else others
        if not isinstance(others, Sequence) or not all(isinstance(each, _Document) for each in others):
            refuse(others, "compare", "a list of sweeps")
        sweeps = [each.to_json() for each in (self, *others)]
        return run(lambda call: _core.make_report(self.study._native, sweeps, call), self._options)

    def save_report(self, path: FilePath, compare: Sequence["Sweep"] = ()) -> None:
        """Writes one HTML page. `compare` holds sweeps of the same study by other criteria."""
        _core.check_output_path(self.study._native, as_path(path, "path"))
        _core.write_file(self.study._native, path, self._report(compare)[0].encode())

    def save_charts(self, directory: FilePath, compare: Sequence["Sweep"] = ()) -> None:
        """Writes the report's charts as SVG files."""
        with suppress(OSError):  # Writing the first chart then says what is wrong.
            Path(as_path(directory, "directory")).mkdir(parents=True, exist_ok=True)
        for name, svg in self._report(compare)[1].items():
            _core.write_file(self.study._native, Path(directory, name), svg.encode())


class Result(_Document):
    """The answer for one budget. A figure that doesn't exist is NaN, or an empty collection.

    Attributes:
        status: "optimal", "time_limit", "interrupted", "unproved", "infeasible" or "unidentifiable".
        message: Why there is no plan, or no proof.
        warning: Set if the plan rests on sensitivities that are too noisy.
        bound: No plan within the budget has a better objective.
        gap: The share of efficiency between the objective and the bound.
        fractions: In place of the plan, for a relaxation.
        fim: The information matrix M, with the prior.
        criteria: The plan's D, trace, A, E and condition_number.
        standard_errors: By parameter, on the scale of the sensitivities; infinite if it is not determined.
        relative_standard_errors: The same as shares of the parameters' values, if the study gives that.
        absolute_standard_errors: The same in the parameters' own units, likewise.
        weakest_direction: The combination of parameters that is known worst.
        contributions: For each measurement, the saving and the efficiency without it.
        scenarios: For each scenario, the plan's objective, that scenario's own optimum, and the efficiency.
        experiments: The name, runs and conditions of each that is run, and the family of a candidate.
        estimates: For a study with data: the values of the parameters that the plan is for.
        standard_errors_before: For such a study: the standard errors without the plan.
        variation_standard_errors: By parameter that varies: the relative standard error of its variance.
    """

    def __init__(self, study: Study, document: dict[str, Any], options: Options) -> None:
        super().__init__(study, document, options)
        (own,) = document["results"]

        def by_parameter(key: str) -> dict[str, float]:
            return {
                name: _number(value, math.inf)
                for name, value in zip(self.parameters, own.get(key, []), strict=False)
            }

        self.status: str = own["status"]
        self.message: str = own.get("message", "")
        self.budget = _number(own["budget"])
        self.objective = _number(own["objective"])
        self.bound = _number(own["bound"])
        self.gap = _number(own["gap"])
        self.cost = _number(own["cost"])
        self.seconds = _number(own["seconds"])
        self.plan = [
            PlanEntry(e["measurement"], tuple(e.get("times", ())), e.get("experiment", ""), e.get("runs"))
            for e in own.get("plan", [])
        ]
        self.fractions: list[dict[str, Any]] = own.get("fractions", [])
        self.fim: Matrix = np.array(own["fim"] or [], dtype=float)
        self.criteria = {
            k: _number(v, -math.inf if k == "D" else math.inf) for k, v in own.get("criteria", {}).items()
        }
        self.standard_errors = by_parameter("standard_errors")
        self.correlations: Matrix = np.array(own.get("correlations", []), dtype=float)
        self.weakest_direction = by_parameter("weakest_direction")
        self.contributions: list[dict[str, Any]] = own.get("contributions", [])
        self.scenarios: list[dict[str, Any]] = own.get("scenarios", [])

    def _errors_in_unit(self, key: str) -> dict[str, float]:
        errors = zip(self.standard_errors.items(), self._document["results"][0].get(key, []), strict=False)
        return {
            name: (plain if math.isinf(plain) else math.nan) if error is None else error
            for (name, plain), error in errors
        }

    @property
    def warning(self) -> str:
        return str(self._document["results"][0].get("warning", ""))

    @property
    def relative_standard_errors(self) -> dict[str, float]:
        return self._errors_in_unit("relative_standard_errors")

    @property
    def absolute_standard_errors(self) -> dict[str, float]:
        return self._errors_in_unit("absolute_standard_errors")

    @property
    def standard_errors_before(self) -> dict[str, float]:
        errors = zip(
            self.parameters, self._document["results"][0].get("standard_errors_before", []), strict=False
        )
        return {name: _number(error, math.inf) for name, error in errors}

    @property
    def experiments(self) -> list[dict[str, Any]]:
        return list(self._document["results"][0].get("experiments", []))

    @property
    def variation_standard_errors(self) -> dict[str, float]:
        own = self._document["results"][0]
        missing = math.nan if own.get("variation_too_large") else math.inf
        errors = zip(self.study._native.varying, own.get("variation_standard_errors", []), strict=False)
        return {name: missing if error is None else error for name, error in errors}

    def to_frame(self) -> "pd.DataFrame":
        """A row per sensor and per sample, in order of time; or a relaxation's fractions. Needs pandas."""
        if self._document["relaxed"]:
            return _frame(self.fractions)
        rows = [
            (e.experiment, e.runs, time, e.measurement) for e in self.plan for time in e.times or [math.nan]
        ]
        frame = _frame(rows, ["experiment", "runs", "time", "measurement"])
        if not any(entry.runs for entry in self.plan):
            frame = frame.drop(columns="runs")
        frame = frame.sort_values(["experiment", "time"], na_position="first", ignore_index=True)
        return frame if any(entry.experiment for entry in self.plan) else frame.drop(columns="experiment")

    def plot(
        self, axes: "Axes | None" = None, *, view: Literal["predictions", "sites", "times"] | None = None
    ) -> "Axes":
        """Draws the plan. Needs Matplotlib.

        Args:
            axes: Where to draw; by default in a new figure, whose first axes are returned.
            view: "predictions" shows the predicted curves with their 95% bands before and after the plan, the
                readings so far and their residuals; it is the default for a model with data. "sites" is a
                map, and the default for a study with sites. "times" shows when each measurement is taken.
        """
        sites = self.study._native.sites
        if view not in (None, "times", "predictions", "sites" if sites else None):
            raise _core.InputError(
                f"the view {view!r} is not possible; choose 'times', 'predictions', or 'sites' if the study "
                "has any"
            )
        if view == "predictions" or (view is None and self.estimates and not sites):
            return _plots.plot_predictions(self.study, self.plan, axes)
        if sites and view != "times":
            return _plots.plot_sites(self.study, [entry.measurement for entry in self.plan], axes)
        rows = [
            (f"{e.measurement} in {e.experiment}" if e.experiment else e.measurement, e.times)
            for e in self.plan
        ]
        return _plots.plot_plan(self.study, rows, axes)


class Sweep(_Document, Sequence[Result]):
    """A sequence of results: one per budget, or the plans of a frontier by rising cost."""

    def __len__(self) -> int:
        return len(self._document["results"])

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return [self[k] for k in range(len(self))[index]]
        header = {key: value for key, value in self._document.items() if key != "knee"}
        return Result(self.study, header | {"results": [self._document["results"][index]]}, self._options)

    @property
    def knee(self) -> Result | None:
        """The plan of a frontier that lies highest above the line between its ends."""
        return self[int(self._document["knee"])] if "knee" in self._document else None

    def to_frame(self) -> "pd.DataFrame":
        """A row per result, with every criterion and each parameter's standard error. Needs pandas."""
        keys = ("budget", "status", "cost", "objective", "bound", "gap", "plan")
        return _frame(
            [
                {key: getattr(result, key) for key in keys}
                | result.criteria
                | {f"se({name})": error for name, error in result.standard_errors.items()}
                for result in self
            ]
        )

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draws the objective against cost. Needs Matplotlib."""
        points = [(result.cost, result.objective) for result in self if result.fim.size]
        knee = (self.knee.cost, self.knee.objective) if self.knee else None
        return _plots.plot_trade_off(self.study, self.criterion, points, knee, axes)


@dataclass(frozen=True, repr=False)
class Evaluation(_Shown):
    """How a given plan compares with the best.

    Attributes:
        efficiency: The share of the best plan's data, at the same cost, that would be as good as this plan.
            Unless that plan is proved, the truth may be lower.
    """

    objective: float
    cost: float
    standard_errors: dict[str, float]
    broken_limits: list[str]
    efficiency: float
    best_at_same_cost: Result
    cheapest_as_good: Result
    _text: str = field(compare=False)

    def __str__(self) -> str:
        return self._text


@dataclass(frozen=True, repr=False)
class Inspection(_Shown):
    """How a study was read, and what it could determine at best.

    Attributes:
        undetermined: The parameters that can't be identified even by measuring everything.
        unseen_directions: Changes of the parameters that no reading would notice.
        accuracy: For a model or runs, the estimated numerical error of its rows, as in the JSON of `check`.
        tables: For each table, the role of each column and what was skipped, likewise.
    """

    measurements: list[dict[str, Any]]
    undetermined: list[str]
    unseen_directions: list[dict[str, float]]
    _text: str = field(compare=False)
    accuracy: dict[str, Any] | None = None
    tables: tuple[dict[str, Any], ...] = ()

    def __str__(self) -> str:
        return self._text
