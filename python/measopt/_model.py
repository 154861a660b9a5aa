"""Equations in memory. They become the [model] section of a study, which the C++ core computes."""

import warnings
from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from measopt import _core
from measopt._options import read
from measopt._study import changed_constants, rewritten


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


class Model(Mapping[str, Any]):
    """Formulas, ODEs or DAEs, to pass as a study's `model`. Immutable, and checked when it is used.

    Args:
        **keys: As under `[model]` in a study file: `times`, `parameters`, `states`, `dose`, `outputs`, and so
            on. An input's `file` may be a DataFrame.
    """

    def __init__(self, **keys: Any) -> None:
        self._keys = deepcopy(keys)

    def __getitem__(self, key: str) -> Any:
        return deepcopy(self._keys[key])

    def __iter__(self) -> Iterator[str]:
        return iter(self._keys)

    def __len__(self) -> int:
        return len(self._keys)

    def __repr__(self) -> str:
        return f"<Model of {', '.join(self._keys.get('parameters', ()))}>"

    def with_constants(self, constants: Mapping[str, float]) -> "Model":
        """The model with other values for some of its constants."""
        return Model(**changed_constants(self, constants))

    def simulate(self) -> dict[str, Output]:
        """Each output's values and sensitivities, by its name.

        Raises:
            InputError: If the model is at fault, or can't be computed to its accuracy.
        """
        text, files = rewritten({"format": 1, "model": self})
        native = read(partial(_core.parse_study, text, files))
        for message in native.warnings:
            if not message.startswith(tuple(files)):  # A study only warns of outputs that it doesn't measure.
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
