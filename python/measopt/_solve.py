"""What the command does, as functions."""

import json
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal, Unpack, overload

from numpy.typing import ArrayLike

from measopt import _core
from measopt._options import Options, make_call, member, run
from measopt._results import Evaluation, Inspection, PlanEntry, Result, Sweep
from measopt._study import FilePath, Study
from measopt._tables import as_array


def _solve_budgets(study: Study, relax: bool, options: Options, budgets: Sequence[float]) -> dict[str, Any]:
    return dict(json.loads(run(partial(_core.solve, study._native), options, budgets, relax)))


@overload
def solve(study: Study, budget: float, *, relax: bool = False, **options: Unpack[Options]) -> Result: ...
@overload
def solve(
    study: Study,
    *,
    budgets: ArrayLike | None = None,
    relax: bool = False,
    executor: Executor | None = None,
    **options: Unpack[Options],
) -> Sweep: ...
def solve(
    study: Study,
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
        study: From `load` or `Study`.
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
    given = [budget] if budget is not None else budgets
    amounts = study._native.budgets if given is None else as_array(given, "the budgets").tolist()
    if given is not None and not amounts:
        raise _core.InputError("the list of budgets is empty; give at least one")
    if executor is None or not amounts:
        document = _solve_budgets(study, relax, options, amounts)
    else:
        task = partial(_solve_budgets, study, relax, options | {"progress": False})
        parts = list(executor.map(task, [[amount] for amount in amounts]))
        document = parts[0] | {"results": [part["results"][0] for part in parts]}
    return (Sweep if budget is None else Result)(study, document, options)


def frontier(study: Study, *, max_cost: float | None = None, **options: Unpack[Options]) -> Sweep:
    """Every plan that no other beats in both cost and criterion, by rising cost. Options: see `solve`."""
    document = run(partial(_core.frontier, study._native), options, [] if max_cost is None else [max_cost])
    return Sweep(study, json.loads(document), options)


def cheapest(
    study: Study,
    *,
    target: float | None = None,
    standard_errors: Mapping[str, float] | None = None,
    **options: Unpack[Options],
) -> Result:
    """The cheapest plan that reaches a value of the criterion, or keeps named standard errors within limits.

    If none does, the status is "infeasible", and the message says what is possible.
    """
    document = run(partial(_core.cheapest, study._native, target, dict(standard_errors or {})), options)
    return Result(study, json.loads(document), options)


def evaluate(
    study: Study,
    plan: Result | Sequence[PlanEntry] | Mapping[str, ArrayLike] | FilePath,
    *,
    budget: float | None = None,
    **options: Unpack[Options],
) -> Evaluation:
    """Judges a plan against the study's limits and against the best.

    Args:
        study: From `load` or `Study`.
        plan: A result or its plan; each measurement's times by its name, with `[]` for a sensor; or the
            path of a schedule CSV or a JSON result.
        budget: Which plan, if the file has several.
        **options: As for `solve`.
    """
    if isinstance(plan, str | PathLike):
        entries = _core.read_plan(study._native, plan, budget)
    elif isinstance(plan, Mapping):
        entries = [
            (name, as_array(times, f"the times of '{name}'").tolist(), "") for name, times in plan.items()
        ]
    else:
        entries = [
            (e.measurement, list(e.times), e.experiment)
            for e in (plan.plan if isinstance(plan, Result) else plan)
        ]
    summary, plans, text = run(partial(_core.evaluate, study._native, entries), options)
    given, best, least = Sweep(study, json.loads(plans), options)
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


def check(study: Study) -> Inspection:
    """How the study was read, and which parameters can't be identified even by measuring everything."""
    summary, text = _core.inspect(study._native)
    document = json.loads(summary)
    directions = [
        dict(zip(study.parameters, weights, strict=True)) for weights in document["unseen_directions"]
    ]
    return Inspection(
        document["measurements"], document["undetermined"], directions, text, document["accuracy"]
    )


def export(
    study: Study,
    path: FilePath,
    *,
    budget: float,
    information: Literal["exact", "pairwise"] | None = None,
    relax: bool = False,
) -> None:
    """Writes the trace problem for another solver. The path ends in .lp, or in .mps for minus the trace."""
    call = make_call({"information": information} if information else {}, [budget], relax)
    text = _core.export_model(study._native, member(_core.ModelFormat, Path(path).suffix.lstrip(".")), call)
    _core.write_file(study._native, path, text.encode())
