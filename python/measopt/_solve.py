"""What the command does, as functions."""

import json
import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from measopt import _core
from measopt._arguments import FilePath, as_count, as_list, as_number, as_path, numbers_by_name, refuse
from measopt._options import Options, make_call, member
from measopt._results import Evaluation, Inspection, PlanEntry, Result, Sweep
from measopt._study import Study, as_study
from measopt._tables import as_table
from measopt._worker import run

if TYPE_CHECKING:
    import pandas as pd


def _warned(document: dict[str, Any]) -> dict[str, Any]:
    if doubted := next((result for result in document["results"] if "warning" in result), None):
        warnings.warn(f"for the plan that costs {doubted['cost']:g}, {doubted['warning']}", stacklevel=3)
    return document


def _solve_budgets(study: Study, relax: bool, options: Options, budgets: Sequence[float]) -> dict[str, Any]:
    return dict(json.loads(run(partial(_core.solve, study._native), options, budgets, relax)))


@overload
def solve(
    study: Study | FilePath, budget: float, *, relax: bool = False, **options: Unpack[Options]
) -> Result: ...
@overload
def solve(
    study: Study | FilePath,
    *,
    budgets: ArrayLike | None = None,
    relax: bool = False,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Sweep: ...
def solve(
    study: Study | FilePath,
    budget: float | None = None,
    *,
    budgets: ArrayLike | None = None,
    relax: bool = False,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Result | Sweep:
    """The best plan for a budget, with its proof; or a sweep with one for each of several budgets.

    Ctrl-C stops the search, which then warns and returns its best plans with the status "interrupted".

    Args:
        study: From `load` or `Study`, or the path of a study file.
        budget: One budget, for a `Result`.
        budgets: Several, for a `Sweep`; by default the study's.
        relax: Allow fractions of sensors and samples.
        executor: Solves each budget as a task of its own. Worth it only if the budgets are hard.
        **options: `criterion` ("D", "trace", "A", "E", "Ds", "c", "V", "G", or a `Criterion`), `information`
            ("exact" or "pairwise") and `robustness` ("mean" or "worst") default to the study's. `gap` (1e-7),
            `time_limit` (seconds per budget), `threads` (1) and `method` steer the search. `progress` is
            False, True, or a function that is given a `Progress`; by default a line is shown in a terminal
            or a notebook.

    Raises:
        InputError: If an option is at fault.
    """
    if budget is not None and budgets is not None:
        raise _core.InputError("give budget or budgets, not both")
    if executor is not None and not hasattr(executor, "map"):
        refuse(executor, "executor", "a concurrent.futures executor")
    study = as_study(study)
    given = budget if budget is not None else budgets
    amounts = study._native.budgets if given is None else as_list(given, "the budgets")
    if given is not None and not amounts:
        raise _core.InputError("the list of budgets is empty; give at least one")
    if executor is None or not amounts:
        document = _solve_budgets(study, relax, options, amounts)
    else:
        task = partial(_solve_budgets, study, relax, options | {"progress": False})
        parts = list(executor.map(task, [[amount] for amount in amounts]))
        document = parts[0] | {"results": [part["results"][0] for part in parts]}
    return (Sweep if budget is None or np.ndim(budget) else Result)(study, _warned(document), options)


def frontier(study: Study | FilePath, *, max_cost: float | None = None, **options: Unpack[Options]) -> Sweep:
    """Every plan that no other beats in both cost and criterion, by rising cost. Options: see `solve`."""
    study = as_study(study)
    document = run(partial(_core.frontier, study._native), options, [] if max_cost is None else [max_cost])
    return Sweep(study, _warned(json.loads(document)), options)


def cheapest(
    study: Study | FilePath,
    *,
    target: float | None = None,
    standard_errors: Mapping[str, float] | None = None,
    **options: Unpack[Options],
) -> Result:
    """The cheapest plan that reaches a value of the criterion, or keeps named standard errors within limits.

    If none does, the status is "infeasible", and the message says what is possible.
    """
    study = as_study(study)
    level = None if target is None else as_number(target, "target")
    limits = {} if standard_errors is None else numbers_by_name(standard_errors, "standard_errors")
    document = run(partial(_core.cheapest, study._native, level, limits), options)
    return Result(study, _warned(json.loads(document)), options)


def _entry(entry: Any) -> tuple[str, list[float], str, int | None]:
    """A name alone is a sensor."""
    if isinstance(entry, Mapping) and entry.keys() <= {*PlanEntry._fields, "runs"} and "measurement" in entry:
        entry = PlanEntry(**entry)
    elif isinstance(entry, str):
        entry = PlanEntry(entry)
    elif isinstance(entry, tuple | list) and not isinstance(entry, PlanEntry) and 1 <= len(entry) <= 4:
        entry = PlanEntry(*entry)
    elif not all(hasattr(entry, field) for field in PlanEntry._fields):
        refuse(entry, "each part of a plan", "a PlanEntry, or a sensor's name")
    times = [] if entry.times is None else as_list(entry.times, f"the times of {entry.measurement!r}")
    runs = getattr(entry, "runs", None)
    return (
        str(entry.measurement),
        times,
        str(entry.experiment),
        None if runs is None else as_count(runs, "runs"),
    )


def _entries(study: Study, plan: Any, budget: float | None) -> list[tuple[str, list[float], str, int | None]]:
    if isinstance(plan, Result | Sweep) and plan._document["relaxed"]:
        raise _core.InputError("a relaxation has fractions and no plan to evaluate; solve without relaxing")
    if isinstance(plan, Sweep):
        content, name = plan.to_json().encode(), "the sweep"
    elif isinstance(plan, str | PathLike) or hasattr(plan, "columns"):
        content, name = as_table(plan).content, "the plan" if hasattr(plan, "columns") else fspath(plan)
    else:
        parts = plan.plan if isinstance(plan, Result) else plan.items() if isinstance(plan, Mapping) else plan
        if not isinstance(parts, Iterable):
            refuse(plan, "the plan", "a result, a dict of times, a DataFrame or a path")
        return [_entry(part) for part in parts]
    entries, doubts = _core.parse_plan(
        study._native, content, name, None if budget is None else as_number(budget, "budget")
    )
    for message in doubts:
        warnings.warn(message, stacklevel=3)
    return entries


def evaluate(
    study: Study | FilePath,
    plan: "Result | Sweep | pd.DataFrame | Sequence[PlanEntry | str] | Mapping[str, ArrayLike] | FilePath",
    *,
    budget: float | None = None,
    **options: Unpack[Options],
) -> Evaluation:
    """Judges a plan against the study's limits and against the best.

    Args:
        study: From `load` or `Study`, or the path of a study file.
        plan: A result or its plan; each measurement's times by its name, with `[]` for a sensor; a
            schedule as a DataFrame; or the path of a schedule or a JSON result.
        budget: Which plan, if a sweep or a file has several.
        **options: As for `solve`.
    """
    study = as_study(study)
    entries = _entries(study, plan, budget)
    summary, plans, text = run(partial(_core.evaluate, study._native, entries), options)
    given, best, least = Sweep(study, _warned(json.loads(plans)), options)
    document = json.loads(summary)
    efficiency = math.nan if document["efficiency"] is None else document["efficiency"]
    return Evaluation(
        given.objective,
        given.cost,
        given.standard_errors,
        document["broken_limits"],
        efficiency,
        best,
        least,
        text,
    )


def check(study: Study | FilePath) -> Inspection:
    """How the study was read, and which parameters can't be identified even by measuring everything."""
    study = as_study(study)
    summary, text = _core.inspect(study._native)
    document = json.loads(summary)
    directions = [
        dict(zip(study.parameters, weights, strict=True)) for weights in document["unseen_directions"]
    ]
    return Inspection(
        document["measurements"],
        document["undetermined"],
        directions,
        text,
        document["accuracy"],
        tuple(document["tables"]),
    )


def export(
    study: Study | FilePath,
    path: FilePath,
    *,
    budget: float,
    information: Literal["exact", "pairwise"] | None = None,
    relax: bool = False,
) -> None:
    """Writes the trace problem for another solver. The path ends in .lp, or in .mps for minus the trace."""
    study, path = as_study(study), as_path(path, "path")
    call = make_call({"information": information} if information else {}, [budget], relax)
    text = _core.export_model(study._native, member(_core.ModelFormat, Path(path).suffix.lstrip(".")), call)
    _core.write_file(study._native, path, text.encode())
