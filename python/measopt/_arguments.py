"""Checks of arguments' types, so that a wrong one raises `InputError` and says what would do."""

from collections.abc import Iterable, Mapping
from datetime import date, time, timedelta
from os import PathLike
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from measopt._core import InputError

FilePath = str | PathLike[str]


def refuse(value: object, what: str, wanted: str) -> NoReturn:
    raise InputError(f"{what} must be {wanted}, and is of the type {type(value).__name__}")


def refuse_dates(values: Any, what: str) -> None:
    """NumPy would take a date or a duration for its count of microseconds, or of some other unit."""
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        return
    clocks = date, time, timedelta, np.datetime64, np.timedelta64
    if array.dtype.kind in "mM" or (
        array.dtype.kind == "O"
        and any(isinstance(own, clocks) or hasattr(own, "to_timestamp") for own in array.flat)
    ):
        raise InputError(
            f"{what}: a date or a duration has no unit here; give plain numbers in the study's unit of time, "
            "as in (dates - start) / pd.Timedelta(hours=1) or durations / pd.Timedelta(hours=1)"
        )


def as_array(values: ArrayLike, what: str, shape: tuple[int, ...] | None = None) -> NDArray[np.float64]:
    """Without a shape, a list of any length."""
    array = as_numbers(values, what)
    if array.shape != (shape or (array.size,)):
        raise InputError(f"{what}: the shape is {array.shape}, and must be {shape or 'that of a flat list'}")
    return array


def as_numbers(values: ArrayLike, what: str) -> NDArray[np.float64]:
    """Of any shape. What is masked becomes NaN."""
    refuse_dates(values, what)
    try:
        if np.iscomplexobj(values):
            raise TypeError("give the real and the imaginary part as two outputs")
        if isinstance(values, np.ma.MaskedArray):
            return np.where(np.ma.getmaskarray(values), np.nan, np.asarray(values, dtype=float))
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be real numbers: {error}") from error


def as_list(values: ArrayLike, what: str) -> list[float]:
    """One number stands for a list of one."""
    return list(as_array(np.atleast_1d(as_numbers(values, what)), what).tolist())


def as_number(value: Any, what: str) -> float:
    refuse_dates(value, what)
    if isinstance(value, str) or not hasattr(value, "__float__") or np.ndim(value) or np.iscomplexobj(value):
        refuse(value, what, "a number")
    return float(value)


def as_count(value: object, what: str) -> int:
    number = as_number(value, what)
    if not (abs(number) < 2**31 and number.is_integer()):
        raise InputError(f"{what} is {number:g}; give a whole number")
    return int(number)


def as_path(value: object, what: str) -> FilePath:
    if not isinstance(value, str | PathLike):
        refuse(value, what, "a path")
    return value


def as_mapping(value: Any, what: str) -> dict[Any, Any]:
    """A pandas Series will do."""
    if not isinstance(value, Mapping) and not hasattr(value, "items"):
        refuse(value, what, "a dict")
    return dict(value.items())


def numbers_by_name(value: object, what: str) -> dict[str, float]:
    return {str(name): as_number(own, f"{what}: {name!r}") for name, own in as_mapping(value, what).items()}


def as_names(value: object, what: str) -> list[str]:
    """One name stands for a list of one."""
    if isinstance(value, str):
        return [value]
    if not isinstance(value, Iterable):
        refuse(value, what, "a list of names")
    return [str(name) for name in value]
