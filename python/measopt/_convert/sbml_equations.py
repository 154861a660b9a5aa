"""Turns an SBML model into equations."""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import libsbml

from measopt._convert import formula as f
from measopt._convert.equations import Equations, State
from measopt._convert.formula import Formula, FormulaError, Scope
from measopt._convert.sbml_file import SbmlFile
from measopt._convert.sbml_math import translate
from measopt._convert.sbml_symbols import Role, Symbols


class Translation:
    """A state is its symbol's value, but for a concentration in a compartment of changing size: that one's
    state is its amount. A value at the start gets a name of its own once anything else needs it."""

    def __init__(self, file: SbmlFile) -> None:
        self.file, self.symbols, self.equations = file, Symbols(file.model), Equations()
        self.local_parameters: list[str] = []
        self.amounts: dict[str, str] = {}  # The states of the diluted symbols.
        self._start_names: dict[str, str] = {}
        self._waiting_starts: list[str] = []
        self._locals = {given.getId(): self._add_locals(given) for given in file.model.getListOfReactions()}
        self.scope = self._scope_of_run()
        self._start_scope = Scope(lambda symbol: f.name(self.start_name(symbol)), f.ZERO)
        for symbol, role in self.symbols.roles.items():
            name = self.symbols.name(symbol)
            self.equations.labels[name] = self.symbols.elements[symbol].getName()
            if role is Role.FIXED:
                self._add_fixed(name, symbol)
            elif role is Role.DEFINED:
                self.equations.definitions[name] = self._definition(symbol, self.scope)
            elif role is Role.STATE:
                self._add_state(name, symbol)
        self._add_algebraic()

    def formula(self, owner: Any, what: str, scope: Scope | None = None) -> Formula:
        try:
            return translate(owner.getMath(), scope or self.scope, self.file.model)
        except FormulaError as error:
            self.file.refuse(owner, f"in {what}: {error}")
        except RecursionError:
            self.file.refuse(owner, f"{what} is nested too deeply; give parts of it names")

    def start_name(self, symbol: str) -> str:
        """The fixed name that holds the symbol's value at the start."""
        name, role = self.symbols.name(self._known(symbol)), self.symbols.roles[symbol]
        if role is Role.FIXED:
            return name
        if role is Role.ALGEBRAIC and symbol not in self.symbols.starts:
            raise FormulaError(
                f"an algebraic rule decides {symbol!r}, so no initial value can use it; give a number"
            )
        if symbol not in self._start_names:
            self._start_names[symbol] = self.symbols.fresh_name(f"{name}_start")
            if name in self.equations.states:
                self.equations.states[name].initial = f.name(self._start_names[symbol])
            self._add_start(symbol)
        return self._start_names[symbol]

    def _add_start(self, symbol: str) -> None:
        """One start may need a long chain of others. The outermost call adds them all, without recursion."""
        self._waiting_starts.append(symbol)
        if len(self._waiting_starts) == 1:
            for waiting in self._waiting_starts:
                self._add_fixed(self._start_names[waiting], waiting)
            self._waiting_starts.clear()

    def _known(self, symbol: str) -> str:
        if symbol not in self.symbols.roles:
            raise FormulaError(f"{symbol!r} is not a quantity of the model; check its spelling")
        return symbol

    def _scope_of_run(self) -> Scope:
        symbols = self.symbols
        held = [
            symbol
            for symbol, role in symbols.roles.items()
            if role is Role.STATE
            and not (symbol in symbols.rates or symbol in symbols.parts or symbols.is_diluted(symbol))
        ]
        fixed = [symbols.name(symbol) for symbol, role in symbols.roles.items() if role is Role.FIXED]
        return Scope(
            lambda symbol: f.name(symbols.name(self._known(symbol))),
            held_states=frozenset(map(symbols.name, held)),
            fixed=frozenset(fixed + self.local_parameters),
        )

    def _store(self, name: str, value: Formula | None, element: Any) -> None:
        if value is not None:
            self.equations.fixed[name] = value
        else:
            place = self.file.place(element)
            self.equations.unset[name] = f"{place}: {element.getId()!r} has no finite value; give it one"

    def _add_fixed(self, name: str, symbol: str) -> None:
        self._store(name, self._start(symbol), self.symbols.elements[symbol])

    def _add_locals(self, reaction: Any) -> dict[str, Formula]:
        law = reaction.getKineticLaw()
        if law is None or not law.isSetMath():
            self.file.refuse(
                reaction, f"the reaction {reaction.getId()!r} has no kinetic law; give it a rate"
            )
        names = {}
        for local in map(law.getParameter, range(law.getNumParameters())):
            name = self.symbols.fresh_name(f"{reaction.getId()}_{local.getId()}")
            self._store(name, _stated(local.isSetValue(), local.getValue), local)
            self.local_parameters.append(name)
            names[local.getId()] = f.name(name)
        return names

    def _definition(self, symbol: str, scope: Scope) -> Formula:
        if symbol in self.symbols.definitions:
            return self.formula(self.symbols.definitions[symbol], f"the rule for {symbol!r}", scope)
        own = self._locals[symbol]
        inner = replace(scope, resolve=lambda given: own[given] if given in own else scope.resolve(given))
        return self.formula(self.symbols.elements[symbol].getKineticLaw(), f"the rate of {symbol!r}", inner)

    def _start(self, symbol: str) -> Formula | None:
        element = self.symbols.elements[symbol]
        if symbol in self.symbols.starts:
            return self.formula(self.symbols.starts[symbol], f"the start of {symbol!r}", self._start_scope)
        if self.symbols.roles[symbol] is Role.DEFINED:
            return self._definition(symbol, self._start_scope)
        if isinstance(element, libsbml.Species):
            return self._start_of_species(element)
        if isinstance(element, libsbml.Compartment):
            return _stated(element.isSetSize() or element.getLevel() == 1, element.getSize)
        if isinstance(element, libsbml.Parameter):
            return _stated(element.isSetValue(), element.getValue)
        return _stated(True, element.getStoichiometry)

    def _size_at_start(self, species: Any) -> Formula:
        try:
            return self._start_scope.resolve(species.getCompartment())
        except FormulaError as error:
            self.file.refuse(species, f"in the start of {species.getId()!r}: {error}")

    def _start_of_species(self, species: Any) -> Formula | None:
        is_amount = species.isSetInitialAmount()
        given = species.getInitialAmount if is_amount else species.getInitialConcentration
        value = _stated(is_amount or species.isSetInitialConcentration(), given)
        if (
            value is None
            or value == f.ZERO
            or is_amount == (self.symbols.compartment_of(species.getId()) is None)
        ):
            return value
        return f.binary(value, "/" if is_amount else "*", self._size_at_start(species))

    def _add_state(self, name: str, symbol: str) -> None:
        compartment = self.symbols.compartment_of(symbol)
        size = self.scope.resolve(compartment) if compartment else f.ONE
        if self.symbols.is_diluted(symbol):
            amount = self.amounts[symbol] = self.symbols.fresh_name(f"{name}_amount")
            start = self._start_scope.resolve(symbol), "*", self._size_at_start(self.symbols.elements[symbol])
            self.equations.states[amount] = State(f.binary(*start), self._net_flow(symbol))
            self.equations.definitions[name] = f.binary(f.name(amount), "/", size)
            return
        if symbol in self.symbols.rates:
            rate = self.formula(self.symbols.rates[symbol], f"the rate of {symbol!r}")
        else:
            rate = f.binary(self._net_flow(symbol), "/", size) if symbol in self.symbols.parts else f.ZERO
        initial = self._start(symbol)
        if initial is None or symbol in self._start_names:
            initial = self._start_scope.resolve(symbol)
        self.equations.states[name] = State(initial, rate)

    def _stoichiometry(self, reaction: Any, reference: Any) -> Formula:
        what = f"the stoichiometry of {reference.getSpecies()!r} in {reaction.getId()!r}"
        if reference.isSetId() and reference.getLevel() >= 3:
            return self.scope.resolve(reference.getId())
        if reference.isSetStoichiometryMath():
            return self.formula(reference.getStoichiometryMath(), what)
        if not math.isfinite(reference.getStoichiometry()):
            self.file.refuse(reference, f"{what} is not given; give it, even if it is 1")
        return f.binary(f.number(reference.getStoichiometry()), "/", f.number(reference.getDenominator()))

    def _yields(self, symbol: str) -> list[tuple[str, Formula, bool]]:
        """The reaction, how much of the species it moves, and whether it makes that. Numbers are netted:
        to take a catalyst and give it back would leave the rounding of a fast rate in its balance."""
        netted, formulas = defaultdict[str, float](float), []
        for reaction, reference, is_made in self.symbols.parts.get(symbol, []):
            count = self._stoichiometry(reaction, reference)
            if count.value is None:
                formulas.append((reaction.getId(), count, is_made))
            else:
                netted[reaction.getId()] += count.value if is_made else -count.value
        return [(given, f.number(abs(net)), net > 0) for given, net in netted.items() if net] + formulas

    def _net_flow(self, symbol: str) -> Formula:
        """What the reactions add to the species' amount."""
        flow = f.ZERO
        for reaction, count, is_made in self._yields(symbol):
            term = f.binary(count, "*", self.scope.resolve(reaction))
            if flow is f.ZERO:
                flow = term if is_made else f.negative(term)
            else:
                flow = f.binary(flow, "+" if is_made else "-", term)
        factor = self.symbols.elements[symbol].getConversionFactor() or self.file.model.getConversionFactor()
        return f.binary(self.scope.resolve(factor), "*", flow) if factor and flow is not f.ZERO else flow

    def _add_algebraic(self) -> None:
        unknowns = [symbol for symbol, role in self.symbols.roles.items() if role is Role.ALGEBRAIC]
        rules = self.symbols.residuals
        if len(unknowns) != len(rules):
            self.file.refuse(
                rules[0],
                f"{len(rules)} algebraic rule(s) are to decide {', '.join(unknowns) or 'nothing'}; leave one "
                "quantity to each rule, and mark the others as constant",
            )
        for symbol, rule in zip(unknowns, rules, strict=True):
            residual = self.formula(rule, "an algebraic rule")
            self.equations.algebraic[self.symbols.name(symbol)] = State(
                self._start(symbol) or f.ONE, residual
            )


def _stated(is_set: bool, value: Callable[[], float]) -> Formula | None:
    return f.number(value()) if is_set and math.isfinite(value()) else None
