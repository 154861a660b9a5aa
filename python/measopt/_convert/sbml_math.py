"""From libSBML's trees to formulas."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import Any

import libsbml

from measopt._convert import formula as f
from measopt._convert.formula import Formula, FormulaError, Scope

_RELATIONS = {
    libsbml.AST_RELATIONAL_EQ: "==",
    libsbml.AST_RELATIONAL_NEQ: "!=",
    libsbml.AST_RELATIONAL_LT: "<",
    libsbml.AST_RELATIONAL_LEQ: "<=",
    libsbml.AST_RELATIONAL_GT: ">",
    libsbml.AST_RELATIONAL_GEQ: ">=",
}
_CHAINS = {
    libsbml.AST_PLUS: ("+", f.ZERO),
    libsbml.AST_TIMES: ("*", f.ONE),
    libsbml.AST_LOGICAL_AND: ("and", f.ONE),
    libsbml.AST_LOGICAL_OR: ("or", f.ZERO),
}
_PAIRS = {
    libsbml.AST_MINUS: "-",
    libsbml.AST_DIVIDE: "/",
    libsbml.AST_POWER: "^",
    libsbml.AST_FUNCTION_POWER: "^",
}
_CONSTANTS = {
    libsbml.AST_CONSTANT_E: f.number(math.e),
    libsbml.AST_CONSTANT_PI: f.PI,
    libsbml.AST_CONSTANT_TRUE: f.ONE,
    libsbml.AST_CONSTANT_FALSE: f.ZERO,
    libsbml.AST_NAME_AVOGADRO: f.number(6.02214179e23),  # As SBML Level 3 fixes it.
}
_REFUSED = {
    libsbml.AST_FUNCTION_DELAY: "delays are not supported; write the delay as a chain of states",
    libsbml.AST_FUNCTION_RATE_OF: "rateOf is not supported; write out the rate",
}


def _operands(node: Any) -> list[Any]:
    """libSBML nests a long sum or product to the left, too deeply to recurse."""
    kind, later = node.getType(), list[Any]()
    while kind in _CHAINS and node.getNumChildren() == 2 and node.getChild(0).getType() == kind:
        later.append(node.getChild(1))
        node = node.getChild(0)
    return [node.getChild(k) for k in range(node.getNumChildren())] + later[::-1]


def _number(node: Any) -> Formula:
    if node.getType() != libsbml.AST_REAL_E:
        return f.number(node.getValue())
    # libSBML's own product of the two may be off in the last digit.
    digits, _, exponent = repr(node.getMantissa()).partition("e")
    return f.number(float(f"{digits}e{int(exponent or 0) + node.getExponent()}"))


def _operation(node: Any, given: Sequence[Formula], scope: Scope) -> Formula:
    kind = node.getType()
    if kind in _CHAINS:
        operator, empty = _CHAINS[kind]
        return f.chain(operator, given, empty)
    if kind in _RELATIONS:
        return f.chain("and", [scope.combine(a, _RELATIONS[kind], b) for a, b in pairwise(given)], f.ONE)
    if kind in _PAIRS and len(given) == 2:
        return f.binary(given[0], _PAIRS[kind], given[1])
    match node.getName() or node.getOperatorName(), given:
        case "minus", [operand]:
            return f.negative(operand)
        case "not", [operand]:
            return f.negation(operand)
        case "xor", _:
            return f.chain("!=", [f.as_condition(operand) for operand in given], f.ZERO)
        case "implies", [premise, conclusion]:
            return f.binary(f.negation(premise), "or", conclusion)
        case "piecewise", _:
            return f.piecewise(given)
        case "log", [base, operand]:
            return f.call("log10", operand) if base.value == 10 else f.call("log", operand, base)
        case "root", [degree, operand] if degree.value == 2:
            return f.call("sqrt", operand)
        case "min" | "max" as function, [_, *_]:
            return reduce(lambda a, b: f.call(function, a, b), given)
        case function, _:
            return f.call(function, *given)


def translate(node: Any, scope: Scope, model: Any) -> Formula:
    """Calls of the model's own functions are written out."""
    kind = node.getType()
    if kind in _REFUSED:
        raise FormulaError(_REFUSED[kind])
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if kind == libsbml.AST_NAME_TIME:
        return scope.time
    if kind == libsbml.AST_NAME:
        return scope.resolve(node.getName())
    if node.isNumber():
        return _number(node)
    given = [translate(operand, scope, model) for operand in _operands(node)]
    if kind != libsbml.AST_FUNCTION:
        return _operation(node, given, scope)
    function = model.getFunctionDefinition(node.getName())
    if function is None or function.getBody() is None or function.getNumArguments() != len(given):
        raise FormulaError(
            f"the function {node.getName()!r} of {len(given)} argument(s) is not defined; define it"
        )
    if "wiki/Derivative" in function.getAnnotationString():  # How rateOf is marked before Level 3 Version 2.
        raise FormulaError(_REFUSED[libsbml.AST_FUNCTION_RATE_OF])
    if "sbml.org/annotations/distribution" in function.getAnnotationString():
        raise FormulaError(
            f"{node.getName()!r} draws random numbers, which is not supported; give a fixed value"
        )
    bound = {function.getArgument(k).getName(): argument for k, argument in enumerate(given)}

    def resolve(symbol: str) -> Formula:
        if symbol not in bound:
            raise FormulaError(f"the function {node.getName()!r} uses {symbol!r}; make that an argument")
        return bound[symbol]

    return translate(function.getBody(), replace(scope, resolve=resolve), model)
