"""The quantities of an SBML model: what each is called in the study, and what decides it."""

from collections import defaultdict
from collections.abc import Iterator
from enum import Enum, auto
from typing import Any

import libsbml

_RESERVED = {"t", "pi", "not", "and", "or"}


class Role(Enum):
    FIXED = auto()
    DEFINED = auto()  # By an assignment rule, or as a reaction's rate.
    STATE = auto()
    ALGEBRAIC = auto()


def symbols_in(node: Any) -> Iterator[str]:
    waiting = [node]
    while waiting:
        node = waiting.pop()
        if node.getType() == libsbml.AST_NAME:
            yield node.getName()
        waiting += map(node.getChild, range(node.getNumChildren()))


class Symbols:
    """All are keyed by the file's identifiers."""

    def __init__(self, model: Any) -> None:
        # By species: the reaction, its reference to the species, and whether that is a product.
        self.parts: dict[str, list[tuple[Any, Any, bool]]] = defaultdict(list)
        references = []
        for reaction in model.getListOfReactions():
            for is_made, listed in enumerate([reaction.getListOfReactants(), reaction.getListOfProducts()]):
                for reference in listed:
                    references.append(reference)
                    if not model.getSpecies(reference.getSpecies()).getBoundaryCondition():
                        self.parts[reference.getSpecies()].append((reaction, reference, bool(is_made)))
        elements = [*model.getListOfCompartments(), *model.getListOfParameters(), *model.getListOfSpecies()]
        elements += model.getListOfReactions()
        elements += [given for given in references if given.isSetId() and model.getLevel() >= 3]
        self.elements = {element.getId(): element for element in elements}

        rules = [rule for rule in model.getListOfRules() if rule.isSetMath()]
        self.definitions = {rule.getVariable(): rule for rule in rules if rule.isAssignment()}
        self.rates = {rule.getVariable(): rule for rule in rules if rule.isRate()}
        self.residuals = [rule for rule in rules if rule.isAlgebraic()]
        self.starts = {
            given.getSymbol(): given for given in model.getListOfInitialAssignments() if given.isSetMath()
        }
        self.jumping = {
            given.getVariable()
            for event in model.getListOfEvents()
            for given in event.getListOfEventAssignments()
            if given.isSetMath()
        }
        in_residuals = {symbol for rule in self.residuals for symbol in symbols_in(rule.getMath())}
        self.roles = {symbol: self._role(symbol, symbol in in_residuals) for symbol in self.elements}

        self._taken = _RESERVED | set(self.elements)
        self._names: dict[str, str] = {symbol: symbol for symbol in self.elements if symbol not in _RESERVED}

    def _role(self, symbol: str, in_residual: bool) -> Role:
        element = self.elements[symbol]
        if symbol in self.definitions or isinstance(element, libsbml.Reaction):
            return Role.DEFINED
        if symbol in self.rates or symbol in self.parts or symbol in self.jumping:
            return Role.STATE
        if in_residual and not element.getConstant():
            return Role.ALGEBRAIC
        return Role.STATE if isinstance(element, libsbml.Species) else Role.FIXED

    def fresh_name(self, wanted: str) -> str:
        while wanted in self._taken:
            wanted += "_"
        self._taken.add(wanted)
        return wanted

    def name(self, symbol: str) -> str:
        """The identifier itself, unless the study has another use for that."""
        if symbol not in self._names:
            self._names[symbol] = self.fresh_name(symbol)
        return self._names[symbol]

    def is_parameter(self, symbol: str) -> bool:
        return isinstance(self.elements.get(symbol), libsbml.Parameter)

    def compartment_of(self, symbol: str) -> str | None:
        """If the symbol stands for a concentration."""
        species = self.elements[symbol]
        if not isinstance(species, libsbml.Species) or species.getHasOnlySubstanceUnits():
            return None
        compartment = self.elements[species.getCompartment()]
        has_size = compartment.isSetSize() or any(
            compartment.getId() in by for by in (self.starts, self.definitions)
        )
        is_point = compartment.getSpatialDimensionsAsDouble() == 0 and not has_size
        return None if is_point else str(compartment.getId())

    def is_diluted(self, symbol: str) -> bool:
        """Whether it is a concentration that follows from an amount and a changing size."""
        compartment = self.compartment_of(symbol)
        changes = compartment is not None and self.roles[compartment] is not Role.FIXED
        return changes and self.roles[symbol] is Role.STATE and symbol not in self.rates
