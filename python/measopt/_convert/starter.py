"""A study to start from, for an SBML model without a PEtab problem."""

import libsbml

from measopt._convert import formula as f
from measopt._convert.draft import Draft, Keys, Remarked
from measopt._convert.sbml_equations import Translation
from measopt._convert.sbml_symbols import Role
from measopt._core import InputError


def _outputs(translation: Translation) -> dict[str, f.Formula]:
    """The species that can change; in a model without any, whatever else can."""
    symbols = translation.symbols
    changing = [
        symbol
        for symbol, role in symbols.roles.items()
        if role is not Role.FIXED
        and (symbols.name(symbol) not in translation.scope.held_states or symbol in symbols.jumping)
    ]
    species = [symbol for symbol in changing if isinstance(symbols.elements[symbol], libsbml.Species)]
    return {symbol: translation.scope.resolve(symbol) for symbol in species or changing}


def _parameters(translation: Translation, outputs: dict[str, f.Formula]) -> Keys:
    symbols, fixed = translation.symbols, translation.equations.fixed
    used = translation.equations.sources(output.text for output in outputs.values())
    names = [symbols.name(symbol) for symbol in symbols.roles if symbols.is_parameter(symbol)]
    return {
        name: fixed[name]
        for name in names + translation.local_parameters
        if name in used and name in fixed and fixed[name].value
    }


def _measurement(name: str, is_first: bool) -> Keys:
    return {
        "name": name,
        "output": name,
        "kind": Remarked("sample", 'or "sensor", which is read at all its times' * is_first),
        "sample_cost": Remarked(1, "REPLACE" + ": the cost of one reading" * is_first),
        "std": Remarked(1, "REPLACE" + ": the error of one reading, in the output's unit" * is_first),
    }


def starter_draft(translation: Translation) -> Draft:
    path, model, equations = translation.file.path, translation.file.model, translation.equations
    if missing := equations.names_in_use() & equations.unset.keys():
        raise InputError(equations.unset[min(missing)])
    outputs = _outputs(translation)
    parameters = _parameters(translation, outputs)
    if not parameters:
        raise InputError(
            f"{path}: no parameter with a value other than 0 affects anything that changes; give the numbers "
            "that you want to estimate names in the model"
        )
    return Draft(
        title=model.getName() or model.getId() or path.stem,
        preface=[
            f"A study to start from, converted from {path.name}.",
            "Replace the values marked REPLACE, remove the measurements that you can't make, and move the "
            "parameters that you know to [model.constants]. Then run `measopt check` and `measopt solve`.",
        ],
        equations=equations,
        settings={
            "times": Remarked({"start": 1, "stop": 10, "count": 10}, "REPLACE: when a reading is possible")
        },
        parameters=parameters,
        outputs=outputs,
        measurements=[_measurement(name, index == 0) for index, name in enumerate(outputs)],
        closing={
            "solve": {
                "criterion": "D",
                "budgets": Remarked([len(parameters), 2 * len(parameters)], "REPLACE"),
            }
        },
    )
