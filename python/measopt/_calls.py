"""The calls of a user's function, of which none is made twice."""

import traceback
import weakref
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measopt import _core
from measopt._arguments import as_mapping, as_numbers
from measopt._core import InputError
from measopt._worker import ProgressLine, on_waiting_thread

Function = Callable[[dict[str, float]], Mapping[str, ArrayLike]]
Outputs = dict[str, NDArray[np.float64]]
Point = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class _Failure:
    error: Exception
    trace: str  # A traceback doesn't cross to another process, but its text does.


def _attempt(function: Function, point: Point) -> Outputs | _Failure:
    """A simulator may change its argument, and may fill the same arrays again in its next call."""
    try:
        answer = as_mapping(
            function(dict(point)), "the function's result, with each output's values by its name,"
        )
        outputs = {
            str(name): np.array(as_numbers(own, f"output {name!r}"), ndmin=1) for name, own in answer.items()
        }
        if len(outputs) < len(answer):
            raise InputError("an output's name is used twice; give each its own")
        for name, values in outputs.items():
            if values.ndim > 1:
                raise InputError(
                    f"output {name!r} has the shape {values.shape}; give it one value for each time"
                )
    except Exception as error:
        return _Failure(error, traceback.format_exc())
    return outputs


def _explained(failure: _Failure, point: Point) -> Exception:
    error = failure.error
    if error.__traceback__ is None:
        error.add_note(f"In the executor:\n{failure.trace.rstrip()}")
    error.add_note(f"measopt called the simulator with {dict(point)}")
    return error


def _failure_at(calls: "Calls", point: Point) -> Exception:
    return calls.failures[point]


@dataclass(eq=False)
class Calls:
    """Answers the core's lists of calls for one study, which must keep this alive.

    Attributes:
        names: Those of the arguments, in the user's order.
        known: What the function has returned. Studies share this, but not failures, which the user may
            since have put right.
        asked: What the core has asked for, in order.
    """

    function: Function
    names: list[str]
    step: float | None = None
    executor: Executor | None = None
    known: dict[Point, Outputs] = field(default_factory=dict)
    failures: dict[Point, Exception] = field(default_factory=dict)
    asked: dict[Point, None] = field(default_factory=dict)

    def native(self) -> _core.Simulator:
        """It refers to this weakly: the function's globals may hold the study, and so close a cycle."""
        calls = weakref.proxy(self)
        return _core.Simulator(lambda batch: calls.answer(batch), self.step)

    def answer(self, calls: list[dict[str, float]]) -> list[object] | None:
        """In order, and at least up to the first failure."""
        points = [tuple((name, arguments[name]) for name in self.names) for arguments in calls]
        self.asked |= dict.fromkeys(points)
        new = [point for point in points if point not in self.known and point not in self.failures]
        if new and not on_waiting_thread(partial(self._make, new)):
            return None
        answers: list[object] = []
        for point in points:
            if point in self.known:
                answers.append([(name, values.tolist()) for name, values in self.known[point].items()])
            elif point in self.failures:
                answers.append(partial(_failure_at, weakref.proxy(self), point))
            else:
                break
        return answers

    def _make(self, points: list[Point], line: ProgressLine) -> bool:
        line.count_calls(asked=len(points))
        outcomes = (self.executor.map if self.executor else map)(partial(_attempt, self.function), points)
        for done, (point, outcome) in enumerate(zip(points, outcomes, strict=True), 1):
            line.count_calls(done=1)
            if not isinstance(outcome, _Failure):
                self.known[point] = outcome
                continue
            self.failures[point] = _explained(outcome, point)
            if not self.executor:
                line.count_calls(asked=done - len(points))
                break
        return True
