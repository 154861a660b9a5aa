"""A Python function as a study's model."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any, Literal

from numpy.typing import ArrayLike

from measopt._arguments import as_array, as_number, numbers_by_name, refuse
from measopt._calls import Calls, Function, Outputs, Point
from measopt._model import BaseModel


class Simulator(BaseModel):
    """A function to pass as a study's `model`, in place of equations. Immutable.

    Scenarios, levels and ranges call it with their own values. It is never called twice with the same
    ones, even by another study or after pickling. An exception from it is raised again, with a note of its
    arguments.

    Args:
        function: Takes one dict of the parameters and constants, and returns each output's values at the
            times by its name. NaN is a reading that doesn't exist.
        parameters: The nominal values of what is to be estimated.
        constants: The usual values of what an experiment may set.
        times: When the outputs are given, rising. Without times, each output is one number.
        scale: "relative" gives the rows θ·∂y/∂θ, and "none" gives ∂y/∂θ.
        step: By default, steps of up to 20% are chosen for each parameter to suit the function's noise,
            which takes 6 to 18 calls. A share such as 0.01 fixes the step and takes 2, but most noise then
            goes unseen.
        executor: Makes the calls side by side. By default they are made one by one, on your own thread.
    """

    def __init__(
        self,
        function: Function,
        parameters: Mapping[str, float],
        constants: Mapping[str, float] | None = None,
        times: ArrayLike | None = None,
        *,
        scale: Literal["relative", "none"] = "relative",
        step: float | None = None,
        executor: Executor | None = None,
    ) -> None:
        if not callable(function):
            refuse(function, "function", "a function of the parameters")
        if executor is not None and not hasattr(executor, "map"):
            refuse(executor, "executor", "a concurrent.futures executor")
        self._keys = {"parameters": numbers_by_name(parameters, "parameters"), "scale": scale}
        if constants is not None:
            self._keys["constants"] = numbers_by_name(constants, "constants")
        if times is not None:
            self._keys["times"] = as_array(times, "times").tolist()
        self._function, self._executor = function, executor
        self._step = None if step is None else abs(as_number(step, "step"))
        self._known: dict[Point, Outputs] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_executor": None}

    def __deepcopy__(self, memo: object) -> "Simulator":
        return self

    def _calls(self) -> Calls:
        names = [*self._keys["parameters"], *self._keys.get("constants", {})]
        return Calls(self._function, names, self._step, self._executor, self._known)
