"""Turns keyword arguments into a call of the C++ core."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple, TypedDict, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measopt import _core
from measopt._arguments import as_count, as_number, as_numbers, refuse

Matrix = NDArray[np.float64]
CriterionFunction = Callable[[Matrix], tuple[float, ArrayLike]]
E = TypeVar("E", bound=Enum)


@dataclass(frozen=True)
class Criterion:
    """A criterion of your own. A bare function will do where the other two attributes don't matter.

    Attributes:
        function: Gives the value and the gradient at the information matrix M. It must be concave, and is
            maximised. The proof is only as good as the gradient: see `gradient_error`.
        name: For results and reports.
        needs_inverse: Whether a plan with a singular M is worthless.
    """

    function: CriterionFunction
    name: str = "custom"
    needs_inverse: bool = True

    def __call__(self, information: Matrix) -> tuple[float, Matrix]:
        value, gradient = self.function(information)
        return float(value), np.atleast_2d(np.array(gradient, dtype=float))


class Progress(NamedTuple):
    """How a search stands. The objective and the gap are NaN until there is a plan."""

    budget: float
    seconds: float
    nodes: int
    objective: float
    gap: float


class Options(TypedDict, total=False):
    """The keywords that every search takes; see `solve`."""

    criterion: str | CriterionFunction
    information: Literal["exact", "pairwise"]
    robustness: Literal["mean", "worst"]
    gap: float
    time_limit: float
    threads: int
    method: Literal["branch-and-bound", "outer-approximation"]
    progress: bool | Callable[[Progress], None]


def gradient_error(function: CriterionFunction, information: ArrayLike) -> float:
    """How far a criterion's gradient at M is from central differences: under 1e-6 if it is right."""
    if not callable(function):
        refuse(function, "function", "a function of M")
    return _core.gradient_error(
        Criterion(function), np.atleast_2d(as_numbers(information, "information").copy())
    )


def member(choices: type[E], name: str) -> E:
    spelled = {choice.name.replace("_", "-"): choice for choice in choices}
    if not isinstance(name, str) or name not in spelled:
        raise _core.InputError(
            f"unknown {choices.__name__.lower()} {name!r}; choose from {', '.join(spelled)}"
        )
    return spelled[name]


def make_call(options: Options, budgets: Sequence[float] = (), relax: bool = False) -> _core.Call:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(
            f"unknown keyword '{min(unknown)}'; the options are {', '.join(Options.__annotations__)}"
        )
    call = _core.Call()
    call.budgets, call.relax = [as_number(budget, "a budget") for budget in budgets], bool(relax)
    criterion = options.get("criterion") or ""
    if isinstance(criterion, str):
        call.criterion = criterion
    elif not callable(criterion):
        refuse(criterion, "criterion", "one name, or a function")
    else:
        custom = criterion if isinstance(criterion, Criterion) else Criterion(criterion)
        call.use_criterion(custom.name, custom, custom.needs_inverse)
    if options.get("information"):
        call.information = member(_core.Information, options["information"])
    if options.get("robustness"):
        call.robustness = member(_core.Robustness, options["robustness"])
    if options.get("method"):
        call.method = member(_core.Method, options["method"])
    for key in ("gap", "time_limit", "threads"):
        if (value := options.get(key)) is not None:
            setattr(call, key, (as_count if key == "threads" else as_number)(value, key))
    return call
