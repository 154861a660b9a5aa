"""The parameter table: values, scales and priors."""

import math
from collections import Counter
from collections.abc import Container

from petab.v1 import C

from measopt._convert import formula as f
from measopt._convert.draft import Keys
from measopt._convert.formula import Formula, FormulaError
from measopt._convert.petab_files import Row, as_number
from measopt._convert.sbml_equations import Translation
from measopt._convert.sbml_symbols import Role

SCALES = {C.LIN: "none", C.LOG: "relative", C.LOG10: "log10"}
# The scale that each prior is about; None is the parameter's own.
_PRIOR_SCALES = {
    C.NORMAL: C.LIN,
    C.LAPLACE: C.LIN,
    C.LOG_NORMAL: C.LOG,
    C.LOG_LAPLACE: C.LOG,
    C.PARAMETER_SCALE_NORMAL: None,
    C.PARAMETER_SCALE_LAPLACE: None,
}
_UNIFORM = [C.UNIFORM, C.PARAMETER_SCALE_UNIFORM]


def _unit(scale: str, value: float) -> float:
    """dθ/dφ, where φ is θ on the scale."""
    return {C.LIN: 1.0, C.LOG: value, C.LOG10: value * math.log(10)}[scale]


def _from_scale(scale: str, value: float) -> float:
    """θ from φ."""
    if scale == C.LIN:
        return value
    return math.inf if value > 300 else 10**value if scale == C.LOG10 else math.exp(value)


class Parameters:
    """Puts the table's nominal values into the equations."""

    def __init__(self, rows: dict[str, Row], translation: Translation) -> None:
        self.warnings: list[str] = []
        self.names: dict[str, str] = {}  # In the study, by identifier.
        self._translation = translation
        self._changing = translation.equations.changing()
        self._estimated: dict[str, Row] = {}  # By name.
        for symbol, row in rows.items():
            name = self.names[symbol] = self._name(row.identifier(C.PARAMETER_ID), row)
            estimate = row[C.ESTIMATE].lower()
            if estimate not in ("true", "false") and as_number(estimate) not in (0, 1):
                row.refuse(C.ESTIMATE, f"{row[C.ESTIMATE]!r} is neither 0 nor 1; write one of them")
            if estimate == "true" or as_number(estimate) == 1:
                self._estimated[name] = row
            if not row[C.NOMINAL_VALUE]:
                row.refuse(
                    C.NOMINAL_VALUE,
                    f"{symbol!r} has no value, and a plan is made for one; give your best guess",
                )
            translation.equations.unset.pop(name, None)
            translation.equations.fixed[name] = f.number(row.number(C.NOMINAL_VALUE))

    def _name(self, symbol: str, row: Row) -> str:
        symbols = self._translation.symbols
        if symbol not in symbols.roles:
            return symbols.name(symbol)
        if not symbols.is_parameter(symbol) or symbols.roles[symbol] not in (Role.FIXED, Role.STATE):
            row.refuse(
                C.PARAMETER_ID, f"{symbol!r} is in the model, but not as a free parameter; remove the row"
            )
        if symbol in symbols.starts:
            self.warnings.append(
                f"{row.place}: the value of {symbol!r} takes the place of the model's initial assignment; "
                "remove the row if that is not meant"
            )
        return self._translation.start_name(symbol)

    def value_in(self, row: Row, column: str, text: str, at_start: bool = False) -> Formula:
        """What a cell, or a part of it, puts in the place of something: a number, or a quantity's value. Only
        a value `at_start` can be that of one that changes."""
        translation, value = self._translation, as_number(text)
        if value is not None and math.isfinite(value):
            return f.number(value)
        if text in self.names:
            return f.name(self.names[text])
        if text not in translation.symbols.roles:
            row.refuse(
                column, f"{text!r} is neither a finite number nor a parameter; list it in the parameter table"
            )
        if not at_start and translation.symbols.name(text) in self._changing:
            row.refuse(
                column,
                f"{text!r} changes during a run, by a rule, a reaction or an event, so it has no one value "
                "to put here; give a number or a constant parameter",
            )
        try:
            return f.name(translation.start_name(text))
        except FormulaError as error:
            row.refuse(column, str(error))

    def keep(self, used: set[str]) -> list[str]:
        """Leaves as estimated only those that are used, and returns the others."""
        for name, row in self._estimated.items():
            if (
                name in used
                and row[C.PARAMETER_SCALE] in (C.LOG, C.LOG10)
                and row.number(C.NOMINAL_VALUE) == 0
            ):
                used = used - {name}
                self.warnings.append(
                    f"{row.place}: {name} is 0, where its logarithm has no effect, so it is held at 0; to "
                    "estimate it, give it a typical value or the scale lin"
                )
        dropped = [name for name in self._estimated if name not in used]
        self._estimated = {name: row for name, row in self._estimated.items() if name in used}
        return dropped

    def _scale(self, row: Row) -> str:
        scale = row.choice(C.PARAMETER_SCALE, list(SCALES))
        if scale != C.LIN and row.number(C.NOMINAL_VALUE) <= 0:
            row.refuse(
                C.NOMINAL_VALUE,
                f"{row[C.NOMINAL_VALUE]} has no logarithm; give a value above 0, or the scale lin",
            )
        return scale

    def section(self) -> tuple[str, Keys]:
        """The most usual scale, and the parameters."""
        scales = {name: SCALES[self._scale(row)] for name, row in self._estimated.items()}
        usual = Counter(scales.values()).most_common(1)[0][0] if scales else "none"
        values = self._translation.equations.fixed
        return usual, {
            name: values[name] if scale == usual else {"value": values[name], "scale": scale}
            for name, scale in scales.items()
        }

    def _prior_kind(self, row: Row) -> str:
        return row.choice(C.OBJECTIVE_PRIOR_TYPE, [*_PRIOR_SCALES, *_UNIFORM], C.PARAMETER_SCALE_UNIFORM)

    def _bounds(self, row: Row) -> tuple[float, float]:
        """In its own unit. A uniform prior is a pair of bounds too."""
        ends = []
        for column, absent in (C.LOWER_BOUND, -math.inf), (C.UPPER_BOUND, math.inf):
            if column not in row.cells:
                row.refuse(column, "the table has no such column; add it, with -inf or inf for no bound")
            end = as_number(row[column]) if row[column] else absent
            if end is None or math.isnan(end):
                row.refuse(column, f"{row[column]!r} is no bound; give a number")
            ends.append(end)
        low, high = ends
        kind, limits = (
            self._prior_kind(row),
            [as_number(part) for part in row.parts(C.OBJECTIVE_PRIOR_PARAMETERS)],
        )
        if kind in _UNIFORM and len(limits) == 2 and limits[0] is not None and limits[1] is not None:
            scale = C.LIN if kind == C.UNIFORM else self._scale(row)
            low, high = max(low, _from_scale(scale, limits[0])), min(high, _from_scale(scale, limits[1]))
        if not low < high:
            row.refuse(
                C.UPPER_BOUND,
                f"the bounds {low:g} and {high:g} leave no room; widen them, or don't estimate it",
            )
        return low, high

    def bounds(self) -> Keys:
        """For a fit, which starts at the nominal values."""
        bounds = {}
        for name, row in self._estimated.items():
            (low, high), value = self._bounds(row), row.number(C.NOMINAL_VALUE)
            if not low <= value <= high and not any(math.isclose(value, end) for end in (low, high)):
                self.warnings.append(
                    f"{row.place}: the value of {name} is outside its bounds, which are widened"
                )
            if math.isfinite(low) or math.isfinite(high):
                bounds[name] = [min(low, value), max(high, value)]
        return bounds

    def stds_from_bounds(self, known: Container[str]) -> dict[str, float]:
        """Of an even spread between the bounds on its own scale, for each parameter that has no prior."""
        stds = {}
        for name, row in self._estimated.items():
            if name in known:
                continue
            (low, high), scale = self._bounds(row), self._scale(row)
            if math.isinf(high - low) or (scale != C.LIN and low <= 0):
                self.warnings.append(
                    f"{row.place}: {name} lacks a finite bound on its scale, so it gets no prior"
                )
                continue
            width = high - low if scale == C.LIN else math.log(high / low) / _unit(scale, 1)
            stds[name] = width / math.sqrt(12)
        return stds

    def prior_centres(self) -> dict[str, float]:
        """In their own units, for priors that `prior_stds` has passed."""
        centres = {}
        for name, row in self._estimated.items():
            kind, scale = self._prior_kind(row), self._scale(row)
            if kind in _UNIFORM:
                continue
            about = _PRIOR_SCALES[kind] or scale
            centre = _from_scale(about, float(row.parts(C.OBJECTIVE_PRIOR_PARAMETERS)[0]))
            if math.isfinite(centre) and (scale == C.LIN or centre > 0):
                centres[name] = centre
            if name not in centres or (about == C.LIN) != (scale == C.LIN):
                self.warnings.append(
                    f"{row.place}: the {kind} prior of {name} is fitted as normal on the scale {scale}, "
                    f"around {'its centre' if name in centres else 'the nominal value'}"
                )
        return centres

    def prior_stds(self) -> dict[str, float]:
        """On each parameter's scale. A prior of width b, normal or Laplace, has the information 1/b²."""
        stds, kinds = {}, dict[str, Row]()
        for name, row in self._estimated.items():
            kind = self._prior_kind(row)
            if kind in _UNIFORM:
                continue
            numbers = [as_number(part) for part in row.parts(C.OBJECTIVE_PRIOR_PARAMETERS)]
            if len(numbers) != 2 or numbers[0] is None or not numbers[1] or not 0 < numbers[1] < math.inf:
                row.refuse(
                    C.OBJECTIVE_PRIOR_PARAMETERS, f"a {kind} prior has a mean and a width above 0; write 0;1"
                )
            scale, value = self._scale(row), row.number(C.NOMINAL_VALUE)
            about = _PRIOR_SCALES[kind] or scale
            if about != C.LIN and value <= 0:
                row.refuse(C.NOMINAL_VALUE, f"a {kind} prior rules out {value:g}; give a value above 0")
            stds[name] = numbers[1] * (_unit(about, value) / _unit(scale, value))
            kinds.setdefault(kind, row)
        self.warnings += [
            f"{row.place}: a {kind} prior of width b has the information of the std b, and counts as that"
            for kind, row in kinds.items()
            if C.LAPLACE in kind.lower()
        ]
        return stds
