"""From PEtab's formulas to a study's, through petab's grammar.

Its parse tree is walked directly: petab's step to SymPy reorders terms, and takes any condition that is a
calculation for true.
"""

from functools import lru_cache
from typing import Any

from antlr4 import CommonTokenStream, InputStream
from petab.v1.math.sympify import MathErrorListener, PetabMathExprLexer, PetabMathExprParser

from measopt._convert import formula as f
from measopt._convert.formula import Formula, FormulaError, Scope

_OPERATORS = {"&&": "and", "||": "or"}


@lru_cache(maxsize=256)
def _tree(text: str) -> Any:
    lexer = PetabMathExprLexer(InputStream(text.replace("**", "^")))  # Version 1 took any SymPy formula.
    parser = PetabMathExprParser(CommonTokenStream(lexer))
    for reader in lexer, parser:
        reader.removeErrorListeners()
        reader.addErrorListener(MathErrorListener())
    try:
        return parser.petabExpression().getChild(0)
    except ValueError as error:
        raise FormulaError(
            f"this is no formula ({str(error).partition(' expecting')[0]:.100}); correct it"
        ) from None


def _leaf(text: str, scope: Scope) -> Formula:
    if text in ("true", "false"):
        return f.number(text == "true")
    return f.number(float(text)) if text[0] in "0123456789." or text == "inf" else scope.resolve(text)


def _call(function: str, given: list[Formula]) -> Formula:
    if function == "piecewise":
        return f.piecewise(given)
    return f.call("ln" if function == "log" and len(given) == 1 else function, *given)


def _walk(node: Any, scope: Scope) -> Formula:
    # A long sum nests to the left, too deeply to recurse.
    later = []
    while node.getChildCount() == 3 and node.getChild(0).getChildCount() > 0:
        later.append((node.getChild(1).getText(), node.getChild(2)))
        node = node.getChild(0)
    result = _operand(node, scope)
    for written, operand in reversed(later):
        result = scope.combine(result, _OPERATORS.get(written, written), _walk(operand, scope))
    return result


def _operand(node: Any, scope: Scope) -> Formula:
    match list(node.getChildren()) if node.getChildCount() else []:
        case []:
            return _leaf(node.getText(), scope)
        case [inner] | [_, inner, _]:
            return _walk(inner, scope)
        case [sign, inner]:
            operand = _walk(inner, scope)
            return {"-": f.negative(operand), "!": f.negation(operand), "+": operand}[sign.getText()]
        case children:
            return _call(children[0].getText(), [_walk(given, scope) for given in children[2].children[::2]])


def parse(text: str, scope: Scope) -> Formula:
    try:
        return _walk(_tree(text), scope)
    except RecursionError:
        raise FormulaError("the formula is nested too deeply; give parts of it names in the model") from None
