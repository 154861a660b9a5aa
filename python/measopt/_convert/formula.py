"""Formulas in the study file's syntax. They are built from parts, so no text passes through unread."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import reduce

LONGEST_FORMULA = 1_000_000


class FormulaError(Exception):
    """A fault and its cure. Whoever knows the file and the place adds them."""


class Binding(IntEnum):
    OR = 1
    AND = 2
    NOT = 3
    COMPARISON = 4
    SUM = 5
    PRODUCT = 6
    SIGN = 7
    POWER = 8
    ATOM = 9


@dataclass(frozen=True)
class Formula:
    text: str
    binding: Binding = Binding.ATOM
    names: frozenset[str] = frozenset()
    value: float | None = None  # If it is a plain number.

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def number(value: float) -> Formula:
    if not math.isfinite(value):
        raise FormulaError(f"the number {value} is not supported; give a finite one")
    return Formula(number_text(float(value)), Binding.SIGN if value < 0 else Binding.ATOM, value=float(value))


def name(text: str) -> Formula:
    return Formula(text, names=frozenset([text]))


TIME, PI, ZERO, ONE = name("t"), Formula("pi"), number(0), number(1)
UNDEFINED = Formula("sqrt(-1)")


def _joined(text: str, binding: Binding, parts: Sequence[Formula]) -> Formula:
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(f"written out, it has over {LONGEST_FORMULA:,} characters; give parts of it names")
    return Formula(text, binding, frozenset().union(*(part.names for part in parts)))


_BINDINGS = {
    "or": Binding.OR,
    "and": Binding.AND,
    **dict.fromkeys(["<", "<=", ">", ">=", "==", "!="], Binding.COMPARISON),
    **dict.fromkeys("+-", Binding.SUM),
    **dict.fromkeys("*/", Binding.PRODUCT),
}


def binary(left: Formula, operator: str, right: Formula) -> Formula:
    if operator == "^":
        return _joined(
            f"{left.within(Binding.ATOM)}^{right.within(Binding.ATOM)}", Binding.POWER, [left, right]
        )
    if operator in "*/" and right == ONE:
        return left
    if operator == "*" and left == ONE:
        return right
    binding = _BINDINGS[operator]
    first = left.within(binding + (binding == Binding.COMPARISON))
    return _joined(f"{first} {operator} {right.within(binding + 1)}", binding, [left, right])


def chain(operator: str, operands: Sequence[Formula], empty: Formula) -> Formula:
    return reduce(lambda left, right: binary(left, operator, right), operands) if operands else empty


def negative(operand: Formula) -> Formula:
    if operand.value is not None:
        return number(-operand.value)
    if operand.binding == Binding.PRODUCT and not operand.text.startswith("-"):
        return _joined(f"-{operand.text}", Binding.PRODUCT, [operand])
    return _joined(f"-{operand.within(Binding.POWER)}", Binding.SIGN, [operand])


def negation(operand: Formula) -> Formula:
    return _joined(f"not {operand.within(Binding.SUM)}", Binding.NOT, [operand])


def as_condition(operand: Formula) -> Formula:
    return operand if operand.binding <= Binding.COMPARISON else binary(operand, "!=", ZERO)


# What the study file lacks is written with what it has.
_FUNCTIONS = {
    **{f: f + "({0})" for f in ["exp", "log10", "sqrt", "abs", "floor", "sin", "cos", "tan"]},
    **{f: f + "({0})" for f in ["sinh", "cosh", "tanh", "factorial"]},
    **{f"arc{f}": "a" + f + "({0})" for f in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]},
    "ln": "log({0})",
    "log2": "(log({0}) / log(2))",
    "log": "(log({0}) / log({1}))",
    "pow": "pow({0}, {1})",
    "root": "pow({1}, 1 / ({0}))",
    "min": "min({0}, {1})",
    "max": "max({0}, {1})",
    "if": "if({0}, {1}, {2})",
    "ceiling": "(-floor(-({0})))",
    "sign": "((({0}) > 0) - (({0}) < 0))",
    "quotient": "if(({0}) / ({1}) < 0, -floor(-({0}) / ({1})), floor(({0}) / ({1})))",
    "rem": "if(({0}) < 0, -mod(-({0}), abs({1})), mod({0}, abs({1})))",
    "sec": "(1 / cos({0}))",
    "csc": "(1 / sin({0}))",
    "cot": "(1 / tan({0}))",
    "sech": "(1 / cosh({0}))",
    "csch": "(1 / sinh({0}))",
    "coth": "(1 / tanh({0}))",
}
_OF_RECIPROCAL = {
    "arcsec": "arccos",
    "arccsc": "arcsin",
    "arccot": "arctan",
    "arcsech": "arccosh",
    "arccsch": "arcsinh",
    "arccoth": "arctanh",
}


def call(function: str, *arguments: Formula) -> Formula:
    if function in _OF_RECIPROCAL:
        return call(_OF_RECIPROCAL[function], *(binary(ONE, "/", argument) for argument in arguments))
    if function not in _FUNCTIONS:
        raise FormulaError(f"the function {function!r} is not supported; write it with others")
    wanted = len(set(re.findall(r"\{\d\}", _FUNCTIONS[function])))
    if len(arguments) != wanted:
        raise FormulaError(f"{function} has {len(arguments)} argument(s); give it {wanted}")
    return _joined(_FUNCTIONS[function].format(*(given.text for given in arguments)), Binding.ATOM, arguments)


def piecewise(arguments: Sequence[Formula]) -> Formula:
    """Of value, condition, value, condition, ..., and perhaps a last value for when none holds."""
    result = arguments[-1] if len(arguments) % 2 else UNDEFINED
    for value, condition in reversed(list(zip(arguments[::2], arguments[1::2], strict=False))):
        result = call("if", condition, value, result)
    return result


@dataclass(frozen=True)
class Scope:
    """What a file's symbols stand for."""

    resolve: Callable[[str], Formula]
    time: Formula = TIME
    # Names that only change in steps, though the study has some of them as states.
    held_states: frozenset[str] = frozenset()
    fixed: frozenset[str] = frozenset()

    def combine(self, left: Formula, operator: str, right: Formula) -> Formula:
        """As `binary`. A study refuses == on a state, so one that only steps is compared from both sides."""
        names = left.names | right.names
        if (
            operator not in ("==", "!=")
            or not names & self.held_states
            or names - self.held_states - self.fixed
        ):
            return binary(left, operator, right)
        equal = binary(binary(left, ">=", right), "and", binary(left, "<=", right))
        return equal if operator == "==" else negation(equal)
