from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Path = str | PathLike[str]
_Matrix = NDArray[np.float64]
_Criterion = Callable[[_Matrix], tuple[float, _Matrix]]
_Entry = tuple[str, list[float], str, int | None]

class InputError(ValueError): ...

class Information(Enum):
    exact = 0
    pairwise = 1

class Robustness(Enum):
    mean = 0
    worst = 1

class Method(Enum):
    branch_and_bound = 0
    outer_approximation = 1

class ModelFormat(Enum):
    mps = 0
    lp = 1

class Call:
    budgets: list[float]
    criterion: str
    information: Information
    robustness: Robustness
    relax: bool
    gap: float
    time_limit: float
    threads: int
    method: Method
    def stop(self) -> None: ...
    def use_criterion(self, name: str, function: _Criterion, needs_inverse: bool, /) -> None: ...
    def report_to(self, listener: Callable[[float, float, int, float, float], None], /) -> None: ...

class Simulator:
    def __init__(
        self, answer: Callable[[list[dict[str, float]]], list[Any] | None], step: float | None, /
    ) -> None: ...

class Loading:
    threads: int
    def stop(self) -> None: ...
    def report_to(self, listener: Callable[[float, int, int, int, float, int], None], /) -> None: ...
    def use_fit(self, fit: str, /) -> None: ...

class Output:
    name: str
    times: list[float]
    rows: _Matrix
    values: list[float]
    row_errors: _Matrix
    value_errors: list[float]
    stds: list[float]
    timeless: bool

class Sensitivities:
    outputs: list[Output]
    experiment: str
    scenario: str

class PredictedCurve:
    output: str
    experiment: str
    times: list[float]
    values: list[float]
    errors_before: list[float]
    errors_after: list[float]
    samples: list[float]
    readings: list[tuple[float, float, float]]

class Study:
    fitted: str | None
    sensitivities: list[Sensitivities]
    named_in_cells: set[str]
    title: str
    parameters: list[str]
    budgets: list[float]
    varying: list[str]
    sites: dict[str, tuple[float, float, float]]
    min_distance: float
    text: str
    files: dict[str, Path]
    warnings: list[str]

def version() -> str: ...
def read_study(path: _Path, loading: Loading, /) -> Study: ...
def parse_study(
    text: str, files: Mapping[str, bytes], simulator: Simulator | None, loading: Loading, /
) -> Study: ...
def parse_plan(
    study: Study, content: bytes, name: str, budget: float | None, /
) -> tuple[list[_Entry], list[str]]: ...
def check_output_path(study: Study, path: _Path, /) -> None: ...
def write_file(study: Study, path: _Path, content: bytes, /) -> None: ...
def write_text(path: _Path, text: str, /) -> None: ...
def starter_study(sensitivities: _Path, directory: _Path, /) -> str: ...
def schedule_csv(sweep: str, /) -> str: ...
def export_model(study: Study, form: ModelFormat, call: Call, /) -> str: ...
def solve(study: Study, call: Call, /) -> str: ...
def frontier(study: Study, call: Call, /) -> str: ...
def cheapest(study: Study, objective: float | None, errors: Mapping[str, float], call: Call, /) -> str: ...
def evaluate(study: Study, plan: Sequence[_Entry], call: Call, /) -> tuple[str, str, str]: ...
def inspect(study: Study, /) -> tuple[str, str]: ...
def to_text(study: Study, sweep: str, /) -> str: ...
def make_report(study: Study, sweeps: Sequence[str], call: Call, /) -> tuple[str, dict[str, str]]: ...
def gradient_error(function: _Criterion, information: _Matrix, /) -> float: ...
def predict(study: Study, plan: Sequence[_Entry], /) -> list[PredictedCurve]: ...
def read_study_to_fit(path: _Path, /) -> Study: ...
def fit(
    study: Study, table: bytes | None, name: str, profiles: bool, loading: Loading, /
) -> tuple[str, list[str]]: ...
def fit_text(fit: str, /) -> str: ...
def data_report(study: Study, /) -> str: ...
