"""Small SBML models, from formulas."""

import libsbml


def _with(element, **attributes):
    for key, value in attributes.items():
        if key == "math":
            value = libsbml.parseL3Formula(value)
            assert value is not None
        if value is not None:
            assert getattr(element, f"set{key[0].upper()}{key[1:]}")(value) == 0, key
    return element


class Sbml:
    """It starts with the compartment `cell`, and the given parameters."""

    def __init__(self, size=1, version=(3, 1), **parameters):
        self.document = libsbml.SBMLDocument(*version)
        self.model = self.document.createModel()
        self.compartment("cell", size)
        for name, value in parameters.items():
            _with(self.model.createParameter(), id=name, value=value, constant=False)

    def compartment(self, name, size):
        _with(self.model.createCompartment(), id=name, size=size, constant=False)
        return self

    def species(self, name, /, **attributes):
        usual = {"compartment": "cell", "hasOnlySubstanceUnits": False, "boundaryCondition": False}
        _with(self.model.createSpecies(), id=name, constant=False, **usual | attributes)
        return self

    def reaction(self, name, rate, used=(), made=(), fast=False, **local):
        reaction = _with(self.model.createReaction(), id=name, reversible=False, fast=fast)
        for create, counts in (reaction.createReactant, used), (reaction.createProduct, made):
            for species, count in dict(counts).items():
                _with(create(), species=species, stoichiometry=count).setConstant(True)
        law = _with(reaction.createKineticLaw(), math=rate)
        for parameter, value in local.items():
            create = law.createLocalParameter if law.getLevel() == 3 else law.createParameter
            _with(create(), id=parameter, value=value)
        return self

    def rule(self, name, formula):
        _with(self.model.createAssignmentRule(), variable=name, math=formula)
        return self

    def rate(self, name, formula):
        _with(self.model.createRateRule(), variable=name, math=formula)
        return self

    def balance(self, formula):
        _with(self.model.createAlgebraicRule(), math=formula)
        return self

    def start(self, name, formula):
        _with(self.model.createInitialAssignment(), symbol=name, math=formula)
        return self

    def function(self, name, formula):
        _with(self.model.createFunctionDefinition(), id=name, math=formula)
        return self

    def event(self, when, changes, was_true=True, delay=None, priority=None):
        event = _with(
            self.model.createEvent(), id=f"e{self.model.getNumEvents()}", useValuesFromTriggerTime=True
        )
        _with(event.createTrigger(), math=when, initialValue=was_true, persistent=True)
        for create, formula in (event.createDelay, delay), (event.createPriority, priority):
            if formula:
                _with(create(), math=formula)
        for name, formula in changes.items():
            _with(event.createEventAssignment(), variable=name, math=formula)
        return self

    @property
    def text(self):
        return libsbml.writeSBMLToString(self.document)


def decay(**keywords):
    """A = 3·exp(−k·t), with k = 0.5."""
    model = Sbml(**{"k": 0.5} | keywords).species("A", initialConcentration=3)
    return model.reaction("loss", "cell * k * A", {"A": 1})
