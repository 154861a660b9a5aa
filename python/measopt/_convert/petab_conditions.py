"""From the condition table to what each experiment changes in the model."""

from dataclasses import dataclass

from petab.v1 import C

from measopt._convert import formula as f
from measopt._convert.draft import Keys
from measopt._convert.formula import Formula
from measopt._convert.petab_files import Problem, Row, words_in
from measopt._convert.petab_parameters import Parameters
from measopt._convert.petab_readings import Run
from measopt._convert.sbml_equations import Translation
from measopt._convert.sbml_symbols import Role
from measopt._core import InputError


@dataclass
class Changes:
    """Each by the name in the study."""

    during: dict[str, Formula]  # Of what is fixed.
    before: dict[str, Formula] | None  # The same for the pre-equilibration, if there is one,
    resets: dict[str, Formula]  # and the states that are set after it.


class Conditions:
    def __init__(
        self, problem: Problem, translation: Translation, parameters: Parameters, in_formulas: set[str]
    ) -> None:
        self._rows, self._translation, self._parameters = problem.conditions, translation, parameters
        self._equations, self._symbols = translation.equations, translation.symbols
        self._settling = ""
        in_observables = words_in(problem.observables.values())
        columns = {column: row for row in reversed(self._rows.values()) for column in row.cells}
        self._targets = {
            column: self._target(column, row, in_observables)
            for column, row in columns.items()
            if column not in (C.CONDITION_ID, C.CONDITION_NAME)
            and any(other[column] for other in self._rows.values())
        }
        self._needed = self._equations.names_in_use() | in_formulas

    def _target(self, column: str, row: Row, in_observables: set[str]) -> str:
        if not column:
            raise InputError(f"{row.place}: a column has values but no heading; name it, or remove it")
        if column in self._parameters.names:
            row.refuse(column, "it is also in the parameter table; remove it from one")
        if column not in self._symbols.roles:
            if column not in in_observables:
                row.refuse(column, "neither the model nor an observable has this name; check its spelling")
            self._equations.unset[self._symbols.name(column)] = (
                f"{row.place}: {column!r} has no value; give it one"
            )
            return self._symbols.name(column)
        if self._symbols.roles[column] not in (Role.FIXED, Role.STATE):
            row.refuse(column, "a rule of the model decides it; remove the column or the rule")
        return self._translation.start_name(column)

    def _values(self, condition: str, of_states: bool, at_start: bool = False) -> dict[str, Formula]:
        """By column. A cell that names its own column leaves it as it is."""
        row = self._rows[condition]
        return {
            column: self._parameters.value_in(row, column, row[column], at_start)
            for column in self._targets
            if row[column] not in ("", column)
            and (self._symbols.roles.get(column) is Role.STATE) == of_states
        }

    def _by_name(self, condition: str, of_states: bool) -> dict[str, Formula]:
        values = self._values(condition, of_states, at_start=of_states)
        return {self._targets[column]: value for column, value in values.items()}

    def _fixed_in(self, condition: str, starts: dict[str, Formula]) -> dict[str, Formula]:
        values = self._by_name(condition, False) | starts
        needed = self._needed.union(*(value.names for value in values.values()))
        if missing := (needed & self._equations.unset.keys()) - values.keys():
            complaint = self._equations.unset[min(missing)]
            raise InputError(f"{complaint}, or set it in the condition {condition!r}")
        return values

    def _resets(self, condition: str) -> dict[str, Formula]:
        values = self._values(condition, True)
        if diluted := values.keys() & self._translation.amounts.keys():
            self._rows[condition].refuse(
                min(diluted),
                "setting it after a pre-equilibration is not supported in a compartment of changing size; "
                "make it an amount",
            )
        return {self._symbols.name(column): value for column, value in values.items()}

    def changes(self, run: Run) -> Changes:
        first, second = run
        starts = self._by_name(first or second, True)
        if not first:
            return Changes(self._fixed_in(second, starts), None, {})
        return Changes(self._fixed_in(second, starts), self._fixed_in(first, starts), self._resets(second))

    def complete_model(self, every: list[Changes]) -> set[str]:
        """Gives the model a value for what only conditions set. Returns the names that must be inputs."""
        fixed, inputs = self._equations.fixed, set[str]()
        for given in (values for changes in every for values in (changes.during, changes.before or {})):
            for name, value in given.items():
                if fixed.setdefault(name, value).value is None or value.value is None:
                    inputs.add(name)
        return inputs

    def _settling_flag(self) -> str:
        """A constant that is 1 until time 0, since only constants can differ until then."""
        if not self._settling:
            self._settling = self._symbols.fresh_name("settling")
            self._equations.fixed[self._settling] = f.ZERO
            self._equations.labels[self._settling] = "1 during a pre-equilibration"
        return self._settling

    def keys(self, changes: Changes, inputs: set[str]) -> Keys:
        """Of an [[experiment]]."""
        during, steady_start = dict(changes.during), None
        if changes.before is not None:
            fixed, before = self._equations.fixed, {}
            for name in changes.during | changes.before:
                first, second = changes.before.get(name, fixed[name]), during.get(name, fixed[name])
                if first != second and name in inputs:
                    during[name] = f.call("if", f.name(self._settling_flag()), first, second)
                    before[self._settling] = f.ONE
                elif first != second:
                    before[name] = first
            keys = {"constants": before, "set": changes.resets, "events": bool(self._equations.events)}
            steady_start = _filled(keys) or True
        constants = {name: value for name, value in during.items() if name not in inputs}
        formulas = {name: value for name, value in during.items() if name in inputs}
        return _filled({"constants": constants, "inputs": formulas, "steady_start": steady_start})


def _filled(keys: Keys) -> Keys:
    return {key: value for key, value in keys.items() if value}
