"""Tables of runs from a Python function."""

import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from measopt import _core
from measopt._arguments import as_array, as_mapping, numbers_by_name
from measopt._calls import Calls, Function, Point
from measopt._core import InputError
from measopt._document import rewritten
from measopt._simulator import Simulator
from measopt._tables import Runs, Table, csv_table, heading
from measopt._worker import read

# Of an output's largest slope: a quotient that is this accurate needs no other runs beside it.
_ACCURATE = 1e-6


def differences(
    function: Function,
    parameters: Mapping[str, float],
    *,
    times: ArrayLike | None = None,
    step: float | None = None,
    scale: Literal["relative", "none"] = "relative",
    scenarios: Mapping[str, Mapping[str, float]] | None = None,
    executor: Executor | None = None,
) -> Runs:
    """Calls a function for its sensitivities, to pass as a study's `sensitivities` or as a `file`.

    That may be the `file` of an experiment or of a scenario. The study then holds a table of the calls, and
    can be saved. To vary conditions too, use a `Simulator`.

    Args:
        function: Takes the parameters by name, and gives each output's values at the times.
        parameters: The nominal values.
        times: When the outputs are given. Without times, each output is one number.
        step: The relative change of a parameter; the absolute one if it is 0. By default it is chosen to
            suit the function's noise, as for a `Simulator`.
        scale: "relative" gives the rows θ·∂y/∂θ, and "none" gives ∂y/∂θ.
        scenarios: By name, parameter values to use in place of the nominal ones. They weigh the same.
        executor: Makes the calls side by side.
    """
    grid = None if times is None else as_array(times, "times")
    # The table's reader puts the times in order.
    slots = None if grid is None else np.arange(len(grid))
    simulator = Simulator(function, parameters, times=slots, scale="none", step=step, executor=executor)
    changes = {
        name: numbers_by_name(given, f"scenario {name!r}")
        for name, given in as_mapping(scenarios or {}, "scenarios").items()
    }
    cases = [{"name": name, "parameters": change} for name, change in changes.items()]
    calls = simulator._calls()
    if len(cases) > 1:  # All together first, so that an executor has all their calls at once.
        _simulated(simulator, calls, cases)
    files = []
    for own in [[case] for case in cases] or [[]]:
        study = _simulated(simulator, calls, own)
        files.append(_table_of(calls, _telling_points(calls, study.sensitivities[0].outputs), grid))
        for message in study.warnings:
            warnings.warn(message, stacklevel=2)
    settings = {"layout": "runs", "parameters": simulator["parameters"], "scale": scale}
    if not cases:
        return Runs(settings | {"file": files[0]}, [])
    return Runs(settings, [case | {"file": file} for case, file in zip(cases, files, strict=True)])


def _simulated(simulator: Simulator, calls: Calls, cases: list[dict[str, Any]]) -> _core.Study:
    calls.asked.clear()
    text, files = rewritten({"format": 1, "model": simulator, "scenario": cases})
    return read(partial(_core.parse_study, text, files, calls.native()))


def _telling_points(calls: Calls, outputs: list[_core.Output]) -> list[Point]:
    """The calls that were asked for, but for those that only confirmed a parameter's first two.

    That keeps an accurate simulator's table to a third of the size.
    """
    base, *others = (point for point in calls.asked if point in calls.known)
    if not outputs:
        return [base, *others]
    names = [output.name for output in outputs]

    def values_at(point: Point) -> Any:
        return np.concatenate([calls.known[point][name] for name in names])

    exists = ~np.isnan(values_at(base))
    rows, errors = (np.vstack([getattr(output, key) for output in outputs]) for key in ("rows", "row_errors"))
    counts = [len(output.times) for output in outputs]
    starts = np.cumsum([0, *counts[:-1]])
    allowed = _ACCURATE * np.repeat(np.maximum.reduceat(abs(rows), starts), counts, axis=0)
    points = [base]
    for p in range(len(base)):
        moved = [point for point in others if point[p] != base[p]]
        up, down = moved[:2]
        width = up[p][1] - down[p][1]
        slopes = (values_at(up) - values_at(down))[exists] / width
        rounding = 1e-14 * abs(values_at(base)[exists]) / width
        doubt = np.maximum(abs(slopes - rows[:, p]), errors[:, p])
        points += moved[:2] if (doubt <= allowed[:, p] + rounding).all() else moved
    return points


def _table_of(calls: Calls, points: list[Point], times: Any) -> Table:
    outputs = list(calls.known[points[0]])
    labels = [[]] if times is None else times[:, None].tolist()
    lines: list[list[object]] = []
    for point in points:
        values = np.column_stack([calls.known[point][name] for name in outputs])
        values[np.isinf(values)] = np.nan
        # Outputs keep their trailing zeros, or the reader would take an exact number for a rounded one.
        lines += (
            [*dict(point).values(), *label, *(f"{value:.16e}" for value in line)]
            for label, line in zip(labels, values.tolist(), strict=True)
        )
    headings = [heading("parameter", name) for name in calls.names] + ["time"] * (times is not None)
    return csv_table(headings + [heading("output", name) for name in outputs], lines)


def with_runs(document: dict[str, Any]) -> dict[str, Any]:
    """The sections, with each result of `differences` that stands as a `file` replaced by what it says."""
    document = dict(document)
    for key in ("experiment", "scenario"):
        entries = document.get(key)
        if not isinstance(entries, list | tuple):
            continue
        given = [entry.get("file") if isinstance(entry, Mapping) else None for entry in entries]
        if not any(isinstance(runs, Runs) for runs in given):
            continue
        if document.get("sensitivities") is not None or not all(isinstance(runs, Runs) for runs in given):
            raise InputError(
                f"{key}: one file comes from differences, so all must; "
                "give each its own, and give the study no sensitivities"
            )
        if key == "scenario":
            document |= _scenarios_with_runs(list(entries))
        elif document.get("scenario"):
            raise InputError(
                "scenario: the experiments come from differences, so give the scenarios to each of its calls"
            )
        else:
            document |= _experiments_with_runs(list(entries))
    return document


def _settings(runs: Runs) -> dict[str, Any]:
    return {key: value for key, value in runs.sensitivities.items() if key != "file"}


def _experiments_with_runs(entries: list[Mapping[str, Any]]) -> dict[str, Any]:
    def shared(runs: Runs) -> dict[str, Any]:
        cases = [{"name": case["name"], "parameters": case["parameters"]} for case in runs.scenarios]
        return {"sensitivities": _settings(runs), "scenario": cases or None}

    first, experiments = shared(entries[0]["file"]), []
    for k, entry in enumerate(entries):
        runs = entry["file"]
        if shared(runs) != first:
            raise InputError(
                f"experiment[{k}].file: its parameters, scale or scenarios are not those of the first; "
                "give differences the same for all"
            )
        files = {case["name"]: case["file"] for case in runs.scenarios}
        experiments.append({**entry, "file": runs.sensitivities.get("file"), "files": files or None})
    return first | {"experiment": experiments}


def _scenarios_with_runs(entries: list[Mapping[str, Any]]) -> dict[str, Any]:
    first, scenarios = _settings(entries[0]["file"]), []
    for k, entry in enumerate(entries):
        own = entry["file"].sensitivities
        if "file" not in own or own["scale"] != first["scale"] or entry.get("parameters") is not None:
            raise InputError(
                f"scenario[{k}].file: give differences this scenario's parameters, the same scale as for "
                "the others, and no scenarios of its own; and give the scenario no other parameters"
            )
        scenarios.append({**entry, "file": own["file"], "parameters": own["parameters"]})
    return {"sensitivities": first, "scenario": scenarios}
