"""The values of the measurement table, as a study's data."""

import csv
import io
from collections.abc import Mapping, Sequence

from petab.v1 import C

from measopt._convert.petab_files import Row
from measopt._convert.petab_readings import Run, Series


def _has_value(row: Row) -> bool:
    return row[C.MEASUREMENT].lower() not in ("", "na")


def require_values(rows: Sequence[Row]) -> None:
    if not any(map(_has_value, rows)):
        rows[0].refuse(C.MEASUREMENT, "no row has a value to fit; fill them in, or convert without the data")


def _value(row: Row, series: Series) -> float:
    value = row.number(C.MEASUREMENT)
    if value <= 0 and series.observable[C.OBSERVABLE_TRANSFORMATION] in (C.LOG, C.LOG10):
        row.refuse(C.MEASUREMENT, f"{value:g} has no logarithm; give a value above 0, or remove the row")
    return value


def data_table(runs: Mapping[Run, Mapping[str, Series]], experiments: Mapping[Run, str]) -> str:
    """A tidy CSV. A steady state has no time, and a row without a value is a reading that wasn't taken."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["experiment", "measurement", "time", "value"])
    for run, outputs in runs.items():
        for name, series in outputs.items():
            writer.writerows(
                [
                    experiments[run],
                    name,
                    "" if series.steady else time,
                    _value(row, series) if _has_value(row) else "",
                ]
                for time, (_, rows) in series.readings.items()
                for row in rows
            )
    return text.getvalue()
