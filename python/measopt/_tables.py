"""Tables in memory. They become CSV text, so that the one reader checks them as it checks files."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from measopt import _core
from measopt._arguments import as_array, as_names, as_numbers, refuse_dates
from measopt._core import InputError

if TYPE_CHECKING:
    import pandas as pd

# Headings to which the reader gives a meaning, or about which it asks, in any case and with any unit.
_TELLING_HEADING = re.compile(
    r"(output|time|t|x|value|run|experiment|scenario|index|idx|rows?|rowid|rownum(ber)?|rowname|level_0|note"
    r"|notes|remarks?|comments?|std|sd|sigma|stdev|stddev|stderr|se|sem|err|error|variance|var|noise|weight"
    r"|uncertainty|cv|σ|cost|price|nan|inf|infinity)(_\w*)?|(standard|relative|sample|install)_\w*"
    r"|(sub)?totals?|sums?|mean|average|avg|median|(max|min)(imum)?",
    re.IGNORECASE,
)
# A DataFrame of sensitivities keeps the names of its parameters under this key of its attrs.
_PARAMETERS = "measopt.parameters"


@dataclass(frozen=True)
class Table:
    """Stands wherever the study file names a file."""

    content: bytes
    sheet: str = ""

    def named(self, stem: str) -> str:
        """A name for it in a study."""
        if not self.content.startswith(b"PK\3\4"):
            return f"{stem}.csv"
        return f"{stem}.xlsx#{self.sheet}" if self.sheet else f"{stem}.xlsx"


def split_sheet(name: str) -> tuple[str, str]:
    """The file and the sheet of a name such as "book.xlsx#Q"."""
    found = re.fullmatch(r"(.*?\.xls[xm])#(.*)", name, re.IGNORECASE | re.DOTALL)
    return (found[1], found[2]) if found else (name, "")


def as_table(source: Any) -> Table:
    if isinstance(source, Table):
        return source
    if hasattr(source, "to_csv"):
        return _frame_table(source)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"a table must be a DataFrame or a path, and is of the type {type(source).__name__}; give an "
            "array its names with measopt.table, measopt.matrix or measopt.sites"
        )
    file, sheet = split_sheet(fspath(source))
    try:
        return Table(Path(file).read_bytes(), sheet)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{file!r}: can't be read ({getattr(error, 'strerror', error)}); check the name"
        ) from error


@dataclass(frozen=True)
class Runs:
    """The sections of a study that describe runs of a simulator."""

    sensitivities: dict[str, Any]
    scenarios: list[dict[str, Any]]


def _cell(value: object) -> object:
    """The reader takes one apostrophe off text that a spreadsheet would run as a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"'+[=+\-@\t\r]", value) else value


def csv_table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Table:
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return Table(text.getvalue().encode())


def heading(role: str, name: str) -> str:
    """The name, with its role in front if the reader could take it for anything else."""
    is_plain = re.fullmatch(r"[^\W\d]\w*", name) and not _TELLING_HEADING.fullmatch(name)
    return name if is_plain else f"{role}: {name}"


def _frame_table(frame: Any) -> Table:
    parameters = getattr(frame, "attrs", {}).get(_PARAMETERS)
    if parameters is None or not hasattr(frame, "columns"):
        return Table(str(frame.to_csv()).encode())
    # Of two columns of one name, the labels come before the parameter, and std and value after it.
    names = [str(name) for name in frame.columns]
    headings = names.copy()
    for name in set(parameters) & set(names):
        places = [k for k, own in enumerate(names) if own == name]
        headings[places[0 if name in ("std", "value") else -1]] = heading("parameter", name)
    written = frame.set_axis(headings, axis="columns")
    if "output" in headings:
        written = written.assign(output=[_cell(name) for name in written["output"]])
    return Table(str(written.to_csv()).encode())


def sensitivities_frame(study: _core.Study, with_values: bool) -> "pd.DataFrame":
    import pandas as pd

    tables = study.sensitivities
    owned = [(table, output) for table in tables for output in table.outputs]
    counts = [len(output.times) for _, output in owned]

    def labels(each: Iterable[str]) -> list[str]:
        return [label for label, count in zip(each, counts, strict=True) for _ in range(count)]

    def numbers(each: Iterable[Sequence[float]]) -> Any:
        return np.concatenate(
            [own or np.full(count, np.nan) for own, count in zip(each, counts, strict=True)]
        )

    columns: list[tuple[str, Any]] = [
        (key, labels(getattr(table, key) for table, _ in owned))
        for key in ("experiment", "scenario")
        if getattr(tables[0], key)
    ]
    columns.append(("output", labels(output.name for _, output in owned)))
    if not all(output.timeless for _, output in owned):
        columns.append(("time", numbers([] if output.timeless else output.times for _, output in owned)))
    columns += zip(study.parameters, np.vstack([output.rows for _, output in owned]).T + 0.0, strict=True)
    if any(output.stds for _, output in owned):
        columns.append(("std", numbers(output.stds for _, output in owned)))
    if with_values:
        if not any(output.values for _, output in owned):
            raise InputError("the study has no predictions; use a model, or add a column named value")
        columns.append(("value", numbers(output.values for _, output in owned) + 0.0))
    frame = pd.DataFrame({k: values for k, (_, values) in enumerate(columns)})
    frame.columns = pd.Index([name for name, _ in columns])
    frame.attrs[_PARAMETERS] = study.parameters
    return frame


def _by_labels(values: Any, names: Sequence[str], *axes: str) -> Any:
    """A DataFrame or a Series in the order of the names, along those of its axes that have just these."""
    for axis in axes:
        labels = (
            [str(label) for label in getattr(values, axis)]
            if hasattr(values, "iloc") and hasattr(values, axis)
            else []
        )
        if labels and sorted(labels) == sorted(names) and len(set(names)) == len(names):
            values = values.take([labels.index(name) for name in names], axis=axis)
    return values


def _numbered(names: object, count: int, what: str) -> list[str]:
    listed = [str(k) for k in range(count)] if names is None else as_names(names, what)
    if len(listed) != count:
        raise InputError(f"there are {len(listed)} {what} for {count} rows; give one for each")
    return listed


def table(
    rows: Mapping[str, ArrayLike] | ArrayLike,
    *,
    times: ArrayLike | Mapping[str, ArrayLike] | None = None,
    parameters: Sequence[str],
    outputs: Sequence[str] | None = None,
) -> Table:
    """Sensitivities from arrays.

    Args:
        rows: For each output by its name, an array with a row per time and a column per parameter; or one
            array, with the outputs along its first axis. Without times, each output has just one row.
        times: The times of all outputs, or of each by its name.
        parameters: The columns' names.
        outputs: The names along an array's first axis; by default "0", "1", and so on.
    """
    names = as_names(parameters, "parameters")
    if isinstance(rows, Mapping):
        if outputs is not None:
            raise InputError("the rows have their outputs' names already; leave out outputs")
        named = dict(rows)
    else:
        rows = _by_labels(rows, names, "columns")
        if outputs is not None:
            rows = _by_labels(rows, as_names(outputs, "outputs"), "index")
        array = as_numbers(rows, "the rows")
        if array.ndim != (2 if times is None else 3):
            axes = "outputs by parameters" if times is None else "outputs by times by parameters"
            raise InputError(
                f"the rows have the shape {array.shape}; give {axes}, "
                "or a dict with each output's rows by its name"
            )
        if outputs is None and hasattr(rows, "columns"):
            outputs = getattr(rows, "index", None)
        named = dict(zip(_numbered(outputs, len(array), "outputs"), array, strict=True))
        if len(named) < len(array):
            raise InputError("an output's name is used twice; give each its own")
    lines: list[list[object]] = []
    for output, given in named.items():
        values = _by_labels(given, names, "index" if times is None else "columns")
        if times is None:
            lines.append(
                [output, *as_array(values, f"the row of {output!r} (by parameters)", (len(names),)).tolist()]
            )
            continue
        own = as_array(
            times.get(output, []) if isinstance(times, Mapping) else times, f"the times of {output!r}"
        )
        numbers = as_array(values, f"the rows of {output!r} (times by parameters)", (len(own), len(names)))
        lines += ([output, *line] for line in np.column_stack([own, numbers]).tolist())
    return csv_table(
        ["output", *([] if times is None else ["time"]), *(heading("parameter", name) for name in names)],
        lines,
    )


def matrix(values: ArrayLike, labels: Sequence[str | float]) -> Table:
    """A covariance, a correlation or a prior, with the labels of its rows and columns."""
    names = as_names(labels, "labels")
    values = _by_labels(values, names, "index", "columns")
    numbers = as_array(values, "the matrix (labels by labels)", (len(names), len(names))).tolist()
    return csv_table(["", *names], ([name, *row] for name, row in zip(names, numbers, strict=True)))


def sites(coordinates: ArrayLike, outputs: Sequence[str] | None = None, **keys: Any) -> dict[str, Any]:
    """Measurements at sites from arrays, to pass as a study's `candidates`.

    Args:
        coordinates: A row for each site, with its x, or x and y, or x, y and z.
        outputs: What each site reads; by default "0", "1", and so on, as `table` names them.
        **keys: As under `[[measurement]]`: `kind` ("sensor" by default), `install_cost`, `std`, and so on.
            Each is one value for all sites, or a sequence with one for each.
    """
    axes = sorted(map(str, getattr(coordinates, "columns", ())))
    if axes == ["x", "y", "z"][: len(axes)]:
        coordinates = _by_labels(coordinates, axes, "columns")
    names = None if outputs is None else as_names(outputs, "outputs")
    places = as_numbers(_by_labels(coordinates, names or [], "index"), "the coordinates")
    places = places[:, None] if places.ndim == 1 else places
    if places.ndim != 2 or not 1 <= places.shape[1] <= 3 or not np.isfinite(places).all():
        raise InputError(
            f"the coordinates have the shape {places.shape}; give each site one to three finite numbers"
        )
    columns: dict[str, list[Any]] = {"output": list(_numbered(names, len(places), "outputs"))}
    columns |= dict(zip("xyz", places.T.tolist(), strict=False))
    shared: dict[str, Any] = {"kind": "sensor"}
    for key, given in keys.items():
        refuse_dates(given, key)
        value = _by_labels(given, names or [], "index")
        own = value.tolist() if hasattr(value, "tolist") else value
        if not isinstance(own, list | tuple | range):
            shared[key] = own
        elif len(own) == len(places):
            columns[key] = [str(np.asarray(each).tolist()) if np.ndim(each) else each for each in own]
        else:
            raise InputError(
                f"{key} has {len(own)} values for {len(places)} sites; give one, or one for each"
            )
    return {"file": csv_table(list(columns), zip(*columns.values(), strict=True))} | shared
