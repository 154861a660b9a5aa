"""Puts a PEtab problem together as a study."""

from collections import Counter, defaultdict

from petab.v1 import C

from measopt._convert.draft import Draft, Keys
from measopt._convert.equations import Equations
from measopt._convert.formula import Formula
from measopt._convert.petab_conditions import Changes, Conditions
from measopt._convert.petab_data import data_table, require_values
from measopt._convert.petab_files import MISSING, Problem, as_number, words_in
from measopt._convert.petab_parameters import Parameters
from measopt._convert.petab_readings import Observables, Series, own_outputs, series_by_run, shared_output
from measopt._convert.sbml_equations import Translation
from measopt._core import InputError


def _names_in(series: Series) -> frozenset[str]:
    return series.formula.names.union(*(noise.names for noise, _ in series.readings.values()))


def _affecting(equations: Equations, run: dict[str, Series], changes: Changes) -> set[str]:
    """What can affect the predictions of a run."""
    used = equations.sources(
        (name for series in run.values() for name in series.formula.names), changes.during
    )
    if changes.before is None:
        return used
    used |= equations.sources(
        (name for state in used & changes.resets.keys() for name in changes.resets[state].names),
        changes.during,
    )
    return used | equations.sources(
        used & (equations.states.keys() | equations.algebraic.keys()), changes.before
    )


def _doubts_on_settling(problem: Problem, equations: Equations) -> list[str]:
    if "t" not in equations.names_in_use():
        return []
    return [
        f"{problem.path}: the model depends on time; in a pre-equilibration that is 0, and an event on the "
        "time alone waits for the run"
    ]


def _doubts_on_cells(problem: Problem) -> list[str]:
    weighted = [row for row in problem.measurements if row["weight"] and as_number(row["weight"]) != 1]
    return [
        f"{row.place}: the column 'weight' is no part of PEtab 1, and is not used; to give a reading the "
        "weight w, divide its noise by the square root of w"
        for row in weighted[:1]
    ] + [
        f"{row.place}: {text!r} in the column {column!r} is taken for the quantity of that name; if the "
        "value is missing, empty the cell"
        for row in problem.conditions.values()
        for column, text in row.cells.items()
        if text in MISSING and column not in (C.CONDITION_ID, C.CONDITION_NAME)
    ][:1]


def _doubts_on_events(problem: Problem, equations: Equations, every: list[Series]) -> list[str]:
    times = {time for series in every for time in series.readings if time > 0}
    return [
        f"{problem.path}: the event {event.label!r} fires once the time is above {event.time:g}, and a "
        "reading at that time sees its effect; if it should not, make the reading a little earlier"
        for event in equations.events
        if event.is_just_after and event.time in times
    ]


def _doubts_on_noise(every: list[Series], is_fitted: bool) -> list[str]:
    rows = [series.observable for series in every]
    laplace = [
        row for row in rows if row.choice(C.NOISE_DISTRIBUTION, [C.NORMAL, C.LAPLACE], C.NORMAL) == C.LAPLACE
    ]
    return [
        f"{row.place}: laplace noise of width b has the information of the std b, and counts as that"
        + ", so the fit is that of normal errors" * is_fitted
        for row in laplace[:1]
    ]


def _doubts_on_names(problem: Problem, translation: Translation) -> list[str]:
    """A misspelt parameter would leave the model's own at its value there, and not estimated."""
    rows = [*problem.measurements, *problem.conditions.values(), *problem.observables.values()]
    words = words_in(rows)
    return [
        f"{row.place}: neither the model nor a table uses {symbol}; check its spelling, or remove the row"
        for symbol, row in problem.parameters.items()
        if symbol not in words and symbol not in translation.symbols.roles
    ]


def _preface(problem: Problem, dropped: list[str], has_data: bool) -> list[str]:
    preface = [
        f"Converted from the PEtab problem {problem.path.name}. Each of its {len(problem.measurements)} "
        "rows is a candidate sample. Put in your costs, and other times under [experiment.outputs]; then run "
        "`measopt check` and `measopt solve`."
    ]
    preface += [
        "Those rows are also its data: they are fitted, and a plan is what to add to them."
    ] * has_data
    return preface + [
        f"These affect no prediction, so they are constants here: {', '.join(dropped)}."
    ] * bool(dropped)


def petab_draft(
    problem: Problem, translation: Translation, data_file: str | None, prior_from_bounds: bool
) -> Draft:
    """With a `data_file`, which names the table of the measurements, the study fits them."""
    equations = translation.equations
    parameters = Parameters(problem.parameters, translation)
    runs = series_by_run(problem, Observables(problem, translation, parameters))
    by_output = defaultdict(list)
    for run in runs.values():
        for name, series in run.items():
            by_output[name].append(series)
    every = [series for run in runs.values() for series in run.values()]
    conditions = Conditions(problem, translation, parameters, set[str]().union(*map(_names_in, every)))
    changes = {run: conditions.changes(run) for run in runs}
    inputs = conditions.complete_model(list(changes.values()))
    dropped = parameters.keep(
        set[str]().union(*(_affecting(equations, runs[run], changes[run]) for run in runs))
    )
    scale, estimated = parameters.section()
    if not estimated:
        raise InputError(
            f"{problem.path}: no estimated parameter affects an observable; estimate one that does"
        )

    outputs = {name: shared_output(by_output[name]) for name in sorted(by_output)}
    uses = Counter(condition for _, condition in runs)
    names = {
        (first, second): f"{second} after {first}" if first and uses[second] > 1 else second
        for first, second in runs
    }
    experiments = [
        {"name": names[key], "cost": 0}
        | conditions.keys(changes[key], inputs)
        | {"outputs": own_outputs(run, outputs)}
        for key, run in runs.items()
    ]
    stds = parameters.prior_stds()
    closing: dict[str, Keys] = {}
    if data_file:
        require_values(problem.measurements)
        closing = {"data": {"file": data_file}, "fit.bounds": parameters.bounds()}
    prior: Keys = {"std": (parameters.stds_from_bounds(stds) if prior_from_bounds else {}) | stds}
    if data_file:
        prior["centre"] = parameters.prior_centres()
    prior = {key: value for key, value in prior.items() if value}
    if prior and all(isinstance(value, Formula) for value in estimated.values()):
        prior["scale"] = scale
    warnings = (
        parameters.warnings
        + _doubts_on_names(problem, translation)
        + _doubts_on_noise(every, bool(data_file))
    )
    warnings += _doubts_on_events(problem, equations, every) + _doubts_on_cells(problem)
    if any(first for first, _ in runs):
        warnings += _doubts_on_settling(problem, equations)
    return Draft(
        title=problem.path.stem,
        preface=_preface(problem, dropped, bool(data_file)),
        equations=equations,
        settings={"scale": scale},
        parameters=estimated,
        outputs=outputs,
        measurements=[
            {"name": name, "output": name, "kind": "sample", "sample_cost": 1, "std": "model"}
            for name in outputs
        ],
        inputs=inputs,
        experiments=experiments,
        closing=closing | {"prior": prior},
        warnings=warnings,
        data=data_table(runs, names) if data_file else "",
    )
