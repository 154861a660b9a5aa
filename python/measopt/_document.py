"""From a study's sections in Python to the TOML and the tables that the core reads."""

from collections.abc import Callable, Mapping
from typing import Any

from measopt import _core
from measopt._arguments import refuse_dates
from measopt._tables import as_table
from measopt._toml import document_text

_FILE_KEYS = {
    ("sensitivities", "file"),
    ("scenario", "file"),
    ("experiment", "file"),
    ("prior", "file"),
    ("data", "file"),
    ("errors", "covariance"),
    ("errors", "correlation"),
    ("errors", "full_covariance"),
    ("candidates", "file"),
    ("candidates", "time_covariance"),
    ("measurement", "time_covariance"),
}


_NUMBERS_BY_NAME = {"parameters", "constants", "initial", "log_variance", "scales", "combination", "centre"}


def _role_of_table(path: tuple[str, ...]) -> str | None:
    """What the key at this path names a table for, if it does."""
    if path[:2] == ("candidates", "files") and len(path) == 3:
        return "time_covariance"
    if path in _FILE_KEYS or (path[:2] == ("experiment", "files") and len(path) == 3):
        return path[0] if "file" in path[1] else path[1]
    return (
        "input"
        if path[:2] in {("model", "inputs"), ("experiment", "inputs")} and path[3:] == ("file",)
        else None
    )


def _is_named_series(value: Any) -> bool:
    """Numbers by name, as a pandas Series of parameters is."""
    labels = getattr(value, "index", None)
    return (
        getattr(value, "ndim", 0) == 1
        and labels is not None
        and value.dtype.kind in "iuf"
        and len(labels) > 0
        and all(isinstance(label, str) for label in labels)
    )


def plain(value: Any, name_table: Callable[[Any, str], object], path: tuple[str, ...] = ()) -> Any:
    """The value in TOML's types, with each table replaced by the name that `name_table` gives it."""
    if role := _role_of_table(path):
        return name_table(value, role)
    if isinstance(value, Mapping) or (path[-1] in _NUMBERS_BY_NAME and _is_named_series(value)):
        members = {str(key): own for key, own in value.items()}
        if len(members) < len(value):
            raise _core.InputError(f"{'.'.join(path)}: a name is used twice; give each its own")
        return {key: plain(own, name_table, (*path, key)) for key, own in members.items() if own is not None}
    if not isinstance(value, str | int | float | list | tuple):
        refuse_dates(value, ".".join(path))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(element, name_table, path) for element in value]
    if not isinstance(value, str | int | float):
        raise _core.InputError(
            f"{'.'.join(path)}: a {type(value).__name__} has no meaning here; see the study file's keys"
        )
    return value


def rewritten(document: Mapping[str, Any], prefix: str = "") -> tuple[str, dict[str, bytes]]:
    """The document as TOML, and its tables under new names."""
    files: dict[str, bytes] = {}
    stems: set[str] = set()

    def name_table(source: Any, role: str) -> str:
        table, stem = as_table(source), f"{prefix}{role}"
        name = table.named(f"{stem}-{len(files) + 1}" if stem in stems else stem)
        stems.add(stem)
        files[name] = table.content
        return name

    return document_text(plain(document, name_table)), files
