"""Reads an SBML file, and refuses one that is invalid or needs what measopt lacks."""

import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any, NoReturn

import libsbml

from measopt._convert.sbml_symbols import symbols_in
from measopt._convert.text import read_text
from measopt._core import InputError

# Rules of SBML about annotations, units, ontology terms and notes, on which no number depends.
_HARMLESS_RULES = [
    [10313],
    range(10401, 10600),
    range(10701, 10900),
    range(20401, 20500),
    range(99701, 99703),
]
# Nor does any depend on a drawing of the network. libSBML lists some faults in those under SBML's core.
_ON_DRAWINGS = re.compile(r"L3 package '(layout|render)\w*' cannot|Package (layout|render) Version")
_SKIPPED_CHECKS = [
    libsbml.LIBSBML_CAT_UNITS_CONSISTENCY,
    libsbml.LIBSBML_CAT_SBO_CONSISTENCY,
    libsbml.LIBSBML_CAT_MODELING_PRACTICE,
]


def _is_harmless(error: Any) -> bool:
    return (
        error.getSeverity() < libsbml.LIBSBML_SEV_ERROR
        or any(error.getErrorId() in rules for rules in _HARMLESS_RULES)
        or error.getPackage() in ("layout", "render")
        or bool(_ON_DRAWINGS.search(error.getMessage()))
    )


def _local_parameters(owner: Any) -> set[str]:
    count = owner.getNumParameters() if isinstance(owner, libsbml.KineticLaw) else 0
    return {owner.getParameter(k).getId() for k in range(count)}


class SbmlFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        # The text is decoded already, whatever encoding it declares.
        text = read_text(path)
        body = text.partition("?>")[2] if text.lstrip().startswith("<?xml") else text
        if "<!DOCTYPE" in body:
            raise InputError(f"{path}: a document type (<!DOCTYPE) is no part of SBML; remove it")
        self._document = libsbml.readSBMLFromString('<?xml version="1.0" encoding="UTF-8"?>' + body)
        self.model = self._document.getModel()
        self._refuse_packages()
        self._refuse_errors(self._document)
        if self.model is None:
            raise InputError(f"{path}: the file holds no model; export it again as SBML")
        parts = self._document.getPlugin("comp")
        if parts and parts.getNumExternalModelDefinitions():
            self.refuse(
                self._document,
                "models in other files (the package comp) are not supported; flatten the model",
            )
        self._check_consistency()
        if parts and self.model.getPlugin("comp").getNumSubmodels():
            self._flatten()
            self._refuse_cycles()
        self._refuse_features()

    def place(self, element: Any) -> str:
        return f"{self.path}:{element.getLine()}"

    def refuse(self, element: Any, message: str) -> NoReturn:
        raise InputError(f"{self.place(element)}: {message}")

    def _flatten(self) -> None:
        options = libsbml.ConversionProperties()
        options.addOption("flatten comp", True)
        options.addOption("performValidation", False)
        if self._document.convert(options) != libsbml.LIBSBML_OPERATION_SUCCESS:
            self.refuse(self._document, "the submodels (the package comp) can't be merged; flatten the model")
        self.model = self._document.getModel()

    def _check_consistency(self) -> None:
        """libSBML's general checks look for cycles in a time that grows with the fourth power of a chain of
        rules. They get a copy without those formulas, and `_refuse_cycles` does that part."""
        for category in _SKIPPED_CHECKS:
            self._document.setConsistencyChecks(category, False)
        bare = self._document.clone()
        model = bare.getModel()
        for given in (*model.getListOfRules(), *model.getListOfInitialAssignments()):
            if given.isSetMath() and not (isinstance(given, libsbml.Rule) and given.isAlgebraic()):
                given.setMath(libsbml.parseL3Formula("0"))
        self._document.setConsistencyChecks(libsbml.LIBSBML_CAT_GENERAL_CONSISTENCY, False)
        bare.checkConsistency()
        self._refuse_errors(bare)
        self._refuse_cycles()  # The checks of formulas follow rules, and would never end.
        self._document.checkConsistency()
        self._refuse_errors(self._document)

    def _refuse_cycles(self) -> None:
        model = self.model
        owners = {rule.getVariable(): rule for rule in model.getListOfRules() if rule.isAssignment()}
        owners |= {given.getSymbol(): given for given in model.getListOfInitialAssignments()}
        owners |= {reaction.getId(): reaction.getKineticLaw() for reaction in model.getListOfReactions()}
        needs = {
            symbol: set(symbols_in(owner.getMath())) - _local_parameters(owner)
            for symbol, owner in owners.items()
            if owner is not None and owner.isSetMath()
        }
        ruled = {rule.getVariable(): rule.isAssignment() for rule in model.getListOfRules()}
        for species in model.getListOfSpecies():  # A concentration follows from an amount and a size.
            is_amount = species.getHasOnlySubstanceUnits()
            if ruled.get(species.getCompartment()) and not is_amount and species.getId() not in ruled:
                owners[species.getId()], needs[species.getId()] = species, {species.getCompartment()}
        try:
            TopologicalSorter(needs).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            self.refuse(
                owners[circle[0]],
                f"this is not valid SBML (a circular definition: {' needs '.join(circle[:10])}"
                f"{' and so on' * (len(circle) > 10)}); correct it",
            )

    def _refuse_errors(self, document: Any) -> None:
        for error in map(document.getError, range(document.getNumErrors())):
            if _is_harmless(error):
                continue
            detail = error.getMessage().strip().splitlines()[-1].strip()
            self.refuse(
                error,
                f"this is not valid SBML ({error.getShortMessage()}: {detail}); correct it",
            )

    def _refuse_packages(self) -> None:
        namespaces = self._document.getNamespaces()
        for index in range(namespaces.getLength() if namespaces and self._document.getLevel() >= 3 else 0):
            address = namespaces.getURI(index)
            if "/sbml/level3/" not in address or address.endswith("/core"):
                continue
            package = address.split("/")[-2]
            if package != "comp" and self._document.getPackageRequired(address):
                self.refuse(
                    self._document,
                    f"the SBML package {package!r} is not supported; write the model without it",
                )

    def _refuse_features(self) -> None:
        for reaction in self.model.getListOfReactions():
            if reaction.isSetFast() and reaction.getFast():
                self.refuse(
                    reaction,
                    f"{reaction.getId()!r} is a fast reaction, which is not supported; give it a large "
                    "rate, or write its equilibrium as an algebraic rule",
                )
        for event in self.model.getListOfEvents():
            delay = event.getDelay().getMath() if event.isSetDelay() else None
            if delay is not None and not (delay.isNumber() and delay.getValue() == 0):
                self.refuse(
                    event,
                    f"the event {event.getId()!r} has a delay, which is not supported; put it into the "
                    "trigger, as in time >= 5 + lag",
                )
