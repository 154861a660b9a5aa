"""From the rows of the measurement table to outputs, with their times, errors and replicates."""

import math
import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

from petab.v1 import C

from measopt._convert import formula as f
from measopt._convert.draft import Keys
from measopt._convert.formula import Formula, FormulaError
from measopt._convert.petab_files import CENSORING_BOUNDS, MEASUREMENT_TYPE, Problem, Row, as_number
from measopt._convert.petab_math import parse
from measopt._convert.petab_parameters import SCALES, Parameters
from measopt._convert.sbml_equations import Translation

# The condition of the pre-equilibration, which may be empty, and that of the simulation.
Run = tuple[str, str]


@dataclass
class Series:
    """Readings of one formula in one run, at different times."""

    observable: Row
    formula: Formula
    steady: bool
    readings: dict[float, tuple[Formula, list[Row]]]  # The noise and the replicates, by time.

    @property
    def std(self) -> Formula | tuple[Formula, ...]:
        stds = tuple(std for std, _ in self.readings.values())
        return stds[0] if len(set(stds)) == 1 else stds


class Observables:
    def __init__(self, problem: Problem, translation: Translation, parameters: Parameters) -> None:
        self._problem, self._translation, self._parameters = problem, translation, parameters
        self._known: dict[tuple[str, ...], tuple[Formula, Formula]] = {}
        # What only the formulas know, and the condition table sets.
        self._set_by_conditions = {column for row in problem.conditions.values() for column in row.cells}

    def formulas(self, row: Row) -> tuple[Formula, Formula]:
        """The prediction and the noise of a row of the measurement table."""
        key = row[C.OBSERVABLE_ID], row[C.OBSERVABLE_PARAMETERS], row[C.NOISE_PARAMETERS]
        if key[0] not in self._problem.observables:
            row.refuse(C.OBSERVABLE_ID, f"{key[0]!r} is unknown; add it to the observable table")
        if key not in self._known:
            self._known[key] = self._translate(row, self._problem.observables[key[0]])
        return self._known[key]

    def _translate(self, row: Row, observable: Row) -> tuple[Formula, Formula]:
        own = observable.identifier(C.OBSERVABLE_ID)
        used = dict.fromkeys([C.OBSERVABLE_PARAMETERS, C.NOISE_PARAMETERS], 0)
        parsed: list[Formula] = []

        def resolve(symbol: str) -> Formula:
            placeholder = re.fullmatch(rf"(observable|noise)Parameter([1-9]\d{{0,5}})_{own}", symbol)
            if not placeholder:
                return parsed[0] if symbol == own and parsed else self._symbol(symbol)
            column, position = f"{placeholder[1]}Parameters", int(placeholder[2])
            if position > len(row.parts(column)):
                row.refuse(column, f"{symbol} has no value; list one for each placeholder, with ';' between")
            used[column] = max(used[column], position)
            return self._parameters.value_in(row, column, row.parts(column)[position - 1])

        for column in C.OBSERVABLE_FORMULA, C.NOISE_FORMULA:
            try:
                parsed.append(parse(observable[column], replace(self._translation.scope, resolve=resolve)))
            except FormulaError as error:
                observable.refuse(column, str(error))
        for column, count in used.items():
            if len(row.parts(column)) > count:
                row.refuse(
                    column,
                    f"the formulas of {own!r} have {count} placeholder(s) for this; give as many values",
                )
        if parsed[1].value is not None and parsed[1].value <= 0:
            place = (row, C.NOISE_PARAMETERS) if used[C.NOISE_PARAMETERS] else (observable, C.NOISE_FORMULA)
            place[0].refuse(place[1], f"the noise is {parsed[1].text}; give a number above 0")
        return parsed[0], parsed[1]

    def _symbol(self, symbol: str) -> Formula:
        symbols = self._translation.symbols
        if symbol in symbols.roles or symbol in self._parameters.names or symbol in self._set_by_conditions:
            return f.name(symbols.name(symbol))
        if symbol == C.TIME:
            return f.TIME
        raise FormulaError(
            f"{symbol!r} is neither in the model nor in the parameter table; add it, or check its spelling"
        )


def _time(row: Row) -> float:
    time = as_number(row[C.TIME])
    if time is None or time < 0:
        row.refuse(
            C.TIME, f"{row[C.TIME]!r} is no time; give a number from 0 up, or inf for the steady state"
        )
    return time


def _require_plain_reading(row: Row) -> None:
    """A relative reading is plain too: its scaling is a parameter of its formula."""
    for column, plain in (MEASUREMENT_TYPE, ("", "quantitative", "relative")), (CENSORING_BOUNDS, ("",)):
        if row[column].lower() not in plain:
            row.refuse(
                column,
                f"{row[column]!r} is not supported, since a plan takes each reading for a number with an "
                "error; remove the row, or empty the cell if a new reading would be such a number",
            )


def _run(row: Row, problem: Problem) -> Run:
    for column in C.PREEQUILIBRATION_CONDITION_ID, C.SIMULATION_CONDITION_ID:
        if row[column] not in problem.conditions and (row[column] or column == C.SIMULATION_CONDITION_ID):
            row.refuse(column, f"{row[column]!r} is unknown; add it to the condition table")
    return row[C.PREEQUILIBRATION_CONDITION_ID], row[C.SIMULATION_CONDITION_ID]


def series_by_run(problem: Problem, observables: Observables) -> dict[Run, dict[str, Series]]:
    """By the name of their output. Within a run, an observable needs another output for another formula, and
    for another noise at the same time."""
    groups: dict[tuple[Run, str, bool, Formula], dict[float, dict[Formula, list[Row]]]] = defaultdict(
        lambda: defaultdict(lambda: defaultdict(list))
    )
    for row in problem.measurements:
        _require_plain_reading(row)
        (formula, noise), time = observables.formulas(row), _time(row)
        groups[_run(row, problem), row[C.OBSERVABLE_ID], time == math.inf, formula][time][noise].append(row)
    runs: dict[Run, dict[str, Series]] = defaultdict(dict)
    taken = Counter[tuple[Run, str]]()
    for (run, observable, steady, formula), by_time in groups.items():
        layers = {time: list(by_time[time].items()) for time in sorted(by_time)}
        for layer in range(max(map(len, layers.values()))):
            name = observable + " at steady state" * steady
            taken[run, name] += 1
            readings = {time: noises[layer] for time, noises in layers.items() if layer < len(noises)}
            numbered = name if taken[run, name] == 1 else f"{name} #{taken[run, name]}"
            runs[run][numbered] = Series(problem.observables[observable], formula, steady, readings)
    return runs


def shared_output(every: list[Series]) -> Keys:
    """An output under [model], with the formula and the std that most of its series have."""
    keys: Keys = {"formula": Counter(series.formula for series in every).most_common(1)[0][0]}
    if stds := Counter(series.std for series in every if isinstance(series.std, Formula)):
        keys["std"] = stds.most_common(1)[0][0]
    scale = every[0].observable.choice(C.OBSERVABLE_TRANSFORMATION, list(SCALES), C.LIN)
    if scale != C.LIN:
        keys["std_scale"] = SCALES[scale]
    return keys | ({"steady": True} if every[0].steady else {})


def own_outputs(run: dict[str, Series], shared: dict[str, Keys]) -> Keys:
    """An experiment's outputs, as they differ from the model's. A steady state is booked at its last time."""
    last = max((time for series in run.values() for time in series.readings if time < math.inf), default=0.0)
    outputs = {}
    for name, series in run.items():
        counts = [len(rows) for _, rows in series.readings.values()]
        keys: Keys = {"formula": series.formula, "std": series.std}
        keys = {key: value for key, value in keys.items() if value != shared[name].get(key)}
        if max(counts) > 1:
            keys["replicates"] = counts[0] if len(set(counts)) == 1 else counts
        outputs[name] = {"times": [last] if series.steady else list(series.readings)} | keys
    return outputs
