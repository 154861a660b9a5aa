"""Reads the files of a PEtab problem into rows that know their place."""

import csv
import difflib
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import yaml
from petab.v1 import C

from measopt._convert.sbml_file import SbmlFile
from measopt._convert.text import read_text
from measopt._core import InputError

_NUMBER = re.compile(r"[+-]?(inf|(\d+\.?\d*|\.\d+)(e[+-]?\d+)?)", re.IGNORECASE | re.ASCII)
_IDENTIFIER = re.compile(r"[A-Za-z_]\w*", re.ASCII)
# How R, Excel, databases and pandas write a missing value. PEtab's own library reads each as one.
MISSING = {"NA", "N/A", "n/a", "<NA>", "#N/A", "#NA", "NULL", "null", "None", "-nan", "-NaN"}
# A plain study takes no number from these columns, so a heading that is like one of them loses nothing.
_UNREAD = {
    *(C.REPLICATE_ID, C.DATASET_ID, C.MEASUREMENT, C.OBSERVABLE_NAME, C.PARAMETER_NAME),
    *(C.LOWER_BOUND, C.UPPER_BOUND, C.INITIALIZATION_PRIOR_TYPE, C.INITIALIZATION_PRIOR_PARAMETERS),
}
# pyPESTO's columns, which change what a row means.
MEASUREMENT_TYPE, CENSORING_BOUNDS = "measurementType", "censoringBounds"


def as_number(text: str) -> float | None:
    return float(text) if _NUMBER.fullmatch(text) else None


@dataclass(frozen=True)
class Row:
    place: str
    cells: Mapping[str, str]

    def __getitem__(self, column: str) -> str:
        """Empty if the column or the value is missing."""
        text = self.cells.get(column, "")
        return "" if text.lower() == "nan" else text

    def without(self, words: set[str]) -> "Row":
        return Row(self.place, {key: "" if text in words else text for key, text in self.cells.items()})

    def refuse(self, column: str, message: str) -> NoReturn:
        raise InputError(f"{self.place}: column {column!r}: {message}")

    def identifier(self, column: str) -> str:
        if not _IDENTIFIER.fullmatch(self[column]):
            self.refuse(
                column, f"{self[column]!r} is no identifier; use letters, digits and '_', a letter first"
            )
        return self[column]

    def number(self, column: str) -> float:
        value = as_number(self[column])
        if value is None or not math.isfinite(value):
            self.refuse(column, f"{self[column]!r} is not a finite number; write one such as 1.5e-3")
        return value

    def choice(self, column: str, choices: Sequence[str], default: str = "") -> str:
        if (self[column] or default) not in choices:
            self.refuse(column, f"{self[column]!r} is not supported; choose from {', '.join(choices)}")
        return self[column] or default

    def parts(self, column: str) -> list[str]:
        return [part.strip() for part in self[column].split(";")] if self[column] else []


def words_in(rows: Iterable[Row]) -> set[str]:
    cells = {cell for row in rows for cell in row.cells.values()}
    return set(_IDENTIFIER.findall(" ".join(cells)))


def _check_header(path: Path, header: list[str], required: Sequence[str], known: Sequence[str]) -> None:
    """Other columns are allowed, so a misspelt optional one would be lost unseen."""
    for heading in header:
        if heading and header.count(heading) > 1:
            raise InputError(f"{path}:1: the column {heading!r} is there twice; remove one")
        absent = {column.lower(): column for column in set(known) - _UNREAD if column not in header}
        if heading not in known and (like := difflib.get_close_matches(heading.lower(), absent, 1, 0.9)):
            raise InputError(
                f"{path}:1: the column {heading!r} is unknown; write {absent[like[0]]!r} if that is meant"
            )
    for column in required:
        if column not in header:
            raise InputError(
                f"{path}:1: the column {column!r} is missing; add it, with tabs between the columns"
            )


def _holds_row_numbers(heading: str, cells: list[str]) -> bool:
    """As pandas and R write them, in a column without a heading."""
    return bool(re.fullmatch(r"(Unnamed: [\d.]+)?", heading)) and all(map(str.isdigit, cells))


def _rows(path: Path, required: Sequence[str], known: Sequence[str]) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(read_text(path)), delimiter="\t", strict=True)
    try:
        lines = [
            (reader.line_num, [cell.strip() for cell in cells]) for cells in reader if "".join(cells).strip()
        ]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: this is no table ({error}); check its quotes") from None
    header = lines[0][1] if lines else []
    _check_header(path, header, required, known)
    body = [cells for _, cells in lines[1:]]
    if body and all(len(cells) == len(header) + 1 and cells[-1] for cells in body):
        header = [""] * _holds_row_numbers("", [cells[0] for cells in body]) + header
    while len(header) > 1 and _holds_row_numbers(header[0], [cells[0] if cells else "" for cells in body]):
        for cells in (header, *body):
            del cells[0]
    for line, cells in lines[1:]:
        if any(cells[len(header) :]):
            raise InputError(f"{path}:{line}: the row has more cells than the header; remove a tab")
        yield Row(f"{path}:{line}", dict(zip(header, cells, strict=False)))


def _by_identifier(rows: list[Row], column: str) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for row in rows:
        if not row[column]:
            row.refuse(column, "the cell is empty; give an identifier")
        if found.setdefault(row[column], row) is not row:
            row.refuse(column, f"{row[column]!r} is also at {found[row[column]].place}; keep one")
    return found


def _only_problem(path: Path) -> dict[str, Any]:
    try:
        document = yaml.safe_load(read_text(path))
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        fault = getattr(error, "problem", error)
        raise InputError(
            f"{path}:{mark.line + 1 if mark else 1}: this is not valid YAML ({fault}); correct it"
        ) from None
    if not isinstance(document, dict) or C.FORMAT_VERSION not in document:
        raise InputError(
            f"{path}: this is neither SBML nor PEtab, with its format_version; give the problem's YAML file"
        )
    version = document[C.FORMAT_VERSION]
    if not isinstance(version, str | int | float) or str(version).split(".")[0] != "1":
        raise InputError(
            f"{path}: PEtab format_version {version!s:.20} is not supported; give the problem in version 1"
        )
    if document.get("extensions"):
        raise InputError(f"{path}: PEtab extensions are not supported; give the problem without them")
    problems = document.get(C.PROBLEMS)
    if not isinstance(problems, list) or len(problems) != 1 or not isinstance(problems[0], dict):
        raise InputError(f"{path}: only one entry under 'problems' is supported; list exactly one")
    if problems[0].get("mapping_files"):
        raise InputError(
            f"{path}: mapping_files are not supported; use the model's identifiers in the tables"
        )
    return problems[0] | {C.PARAMETER_FILE: document.get(C.PARAMETER_FILE)}


class Problem:
    """petab's own reader would fetch URLs, and its checks evaluate the model's formulas as Python."""

    def __init__(self, path: Path) -> None:
        self.path, self._keys = path, _only_problem(path)
        models = self._files(C.SBML_FILES)
        if len(models) > 1:
            raise InputError(f"{path}: several sbml_files are not supported; list one")
        measurements = self._table(
            C.MEASUREMENT_FILES,
            [C.OBSERVABLE_ID, C.SIMULATION_CONDITION_ID, C.TIME],
            [*C.MEASUREMENT_DF_COLS, MEASUREMENT_TYPE, CENSORING_BOUNDS],
        )
        if not measurements:
            raise InputError(
                f"{self._files(C.MEASUREMENT_FILES)[0]}: there is no row; add one for each possible sample"
            )
        conditions = _by_identifier(self._table(C.CONDITION_FILES, [C.CONDITION_ID], []), C.CONDITION_ID)
        rows = self._table(C.OBSERVABLE_FILES, C.OBSERVABLE_DF_REQUIRED_COLS, C.OBSERVABLE_DF_COLS)
        observables = _by_identifier(rows, C.OBSERVABLE_ID)
        rows = self._table(
            C.PARAMETER_FILE, [C.PARAMETER_ID, C.PARAMETER_SCALE, C.ESTIMATE], C.PARAMETER_DF_COLS
        )
        parameters = _by_identifier(rows, C.PARAMETER_ID)
        self.model = SbmlFile(models[0])
        # NA may be sodium, and None a condition.
        missing = MISSING - {*conditions, *observables, *parameters}
        missing = {word for word in missing if self.model.model.getElementBySId(word) is None}
        self.measurements = [row.without(missing) for row in measurements]
        self.conditions, self.observables, self.parameters = (
            {key: row.without(missing) for key, row in table.items()}
            for table in (conditions, observables, parameters)
        )

    def _files(self, key: str) -> list[Path]:
        given = self._keys.get(key)
        names: list[Any] = given if isinstance(given, list) else [given]
        if not names or not all(isinstance(name, str) for name in names):
            raise InputError(f"{self.path}: {key!r} is missing, or is no list of files; name them")
        for name in names:
            if "://" in name:
                raise InputError(
                    f"{self.path}: {name} is a URL; download it, and name the file under {key!r}"
                )
        return [self.path.parent / name for name in names]

    def _table(self, key: str, required: Sequence[str], known: Sequence[str]) -> list[Row]:
        return [row for path in self._files(key) for row in _rows(path, required, known)]
