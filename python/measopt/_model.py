"""Models in memory. Each becomes the [model] section of a study, which the C++ core computes."""

import warnings
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from measopt import _core
from measopt._arguments import as_mapping
from measopt._calls import Calls
from measopt._document import rewritten
from measopt._worker import read


@dataclass(frozen=True, eq=False)
class Output:
    """What a model predicts for one output.

    Attributes:
        times: When.
        values: The prediction at each time.
        rows: Its sensitivities: a row per time, a column per parameter.
        value_errors: Estimates of the numerical error in `values`,
        row_errors: and in `rows`.
    """

    times: NDArray[np.float64]
    values: NDArray[np.float64]
    rows: NDArray[np.float64]
    value_errors: NDArray[np.float64]
    row_errors: NDArray[np.float64]


class BaseModel(Mapping[str, Any]):
    """What equations and simulators share: the keys under [model]."""

    _keys: dict[str, Any]

    def _calls(self) -> Calls | None:
        return None

    def __getitem__(self, key: str) -> Any:
        return deepcopy(self._keys[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {', '.join(self._keys.get('parameters', ()))}>"

    def with_constants(self, constants: Mapping[str, float]) -> Self:
        """The model with other values for some of its constants."""
        known, changes = dict(self.get("constants", {})), as_mapping(constants, "constants")
        for name in changes:
            if name not in known:
                choices = f"choose from {', '.join(known)}" if known else "list it under constants first"
                raise _core.InputError(f"model.constants: unknown constant {name!r}; {choices}")
        changed = object.__new__(type(self))
        changed.__dict__ = self.__dict__ | {"_keys": self._keys | {"constants": known | changes}}
        return changed

    def simulate(self) -> dict[str, Output]:
        """Each output's values and sensitivities, by its name.

        Raises:
            InputError: If the model is at fault, or can't be computed to its accuracy.
        """
        text, files = rewritten({"format": 1, "model": self})
        calls = self._calls()
        native = read(partial(_core.parse_study, text, files, calls.native() if calls else None))
        for message in native.warnings:
            # A study only warns of inaccurate outputs that it doesn't measure.
            if calls is None and not message.startswith(tuple(files)):
                raise _core.InputError(message)
            warnings.warn(message, stacklevel=2)
        return {
            output.name: Output(
                *map(
                    np.array,
                    (output.times, output.values, output.rows, output.value_errors, output.row_errors),
                )
            )
            for output in native.sensitivities[0].outputs
        }


class Model(BaseModel):
    """Formulas, ODEs or DAEs, to pass as a study's `model`. Immutable, and checked when it is used.

    Args:
        **keys: As under `[model]` in a study file: `times`, `parameters`, `states`, `dose`, `outputs`, and so
            on. An input's `file` may be a DataFrame.
    """

    def __init__(self, **keys: Any) -> None:
        self._keys = deepcopy(keys)
