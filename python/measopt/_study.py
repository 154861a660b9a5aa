"""A study is the document of a study file, with its tables. The C++ reader gives both their meaning."""

import tomllib
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from measopt import _core
from measopt._arguments import FilePath, as_mapping, as_path, refuse, refuse_dates
from measopt._options import read
from measopt._tables import Runs, Table, as_table, sensitivities_frame, split_sheet
from measopt._toml import document_text

if TYPE_CHECKING:
    import pandas as pd

_FILE_KEYS = {
    ("sensitivities", "file"),
    ("scenario", "file"),
    ("experiment", "file"),
    ("prior", "file"),
    ("errors", "covariance"),
    ("errors", "correlation"),
    ("errors", "full_covariance"),
    ("candidates", "file"),
    ("candidates", "time_covariance"),
    ("measurement", "time_covariance"),
}


_NUMBERS_BY_NAME = {"parameters", "constants", "initial", "log_variance", "scales", "combination"}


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


def _plain(value: Any, name_table: Callable[[Any, str], object], path: tuple[str, ...] = ()) -> Any:
    """The value in TOML's types, with each table replaced by the name that `name_table` gives it."""
    if role := _role_of_table(path):
        return name_table(value, role)
    if isinstance(value, Mapping) or (path[-1] in _NUMBERS_BY_NAME and _is_named_series(value)):
        members = {str(key): own for key, own in value.items()}
        if len(members) < len(value):
            raise _core.InputError(f"{'.'.join(path)}: a name is used twice; give each its own")
        return {key: _plain(own, name_table, (*path, key)) for key, own in members.items() if own is not None}
    if not isinstance(value, str | int | float | list | tuple):
        refuse_dates(value, ".".join(path))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(element, name_table, path) for element in value]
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

    return document_text(_plain(document, name_table)), files


class Study:
    """What could be measured, what it costs, how good it is, and which plans are allowed. Immutable.

    Args:
        sensitivities: A DataFrame with the columns output, time if any, and one per parameter; a path;
            the result of `table` or `differences`; or the `[sensitivities]` section as a dict.
        measurements: From `sensor` and `sample`.
        threads: For a model's experiments and scenarios; by default all cores.
        progress: Whether to show how a model's integration stands; by default in a terminal or a notebook.
        **sections: Any other key of the study file, such as `limits={"min_interval": 10}` or
            `model=Model(...)`. Wherever the file names a table, a DataFrame or a `matrix` will do.
            `candidates` may be just a DataFrame or a path, or come from `sites`.

    Raises:
        InputError: If the study is at fault.
    """

    def __init__(
        self,
        sensitivities: Any = None,
        measurements: Sequence[Mapping[str, Any]] = (),
        *,
        threads: int | None = None,
        progress: bool | None = None,
        **sections: Any,
    ) -> None:
        if isinstance(sensitivities, str | PathLike) and fspath(sensitivities).lower().endswith(".toml"):
            raise _core.InputError(
                f"{fspath(sensitivities)!r} is a study file, not a table; read it with measopt.load"
            )
        if hasattr(measurements, "columns"):
            raise _core.InputError("measurements is a table; pass it as candidates")
        document: dict[str, Any] = {
            "format": 1,
            "measurement": [measurements] if isinstance(measurements, Mapping) else measurements,
        }
        if not isinstance(sections.get("candidates"), Mapping | None):
            sections["candidates"] = {"file": sections["candidates"]}
        if isinstance(sensitivities, Runs):
            document |= {
                "sensitivities": sensitivities.sensitivities,
                "scenario": sensitivities.scenarios or None,
            }
        elif sensitivities is not None:
            document["sensitivities"] = (
                sensitivities if isinstance(sensitivities, Mapping) else {"file": sensitivities}
            )
        text, self._files = rewritten(document | sections)
        self._native = read(partial(_core.parse_study, text, self._files), threads, progress)
        self._warn()

    def __getstate__(self) -> tuple[str, dict[str, bytes]]:
        return self._native.text, self._files

    def __setstate__(self, state: tuple[str, dict[str, bytes]]) -> None:
        self._native, self._files = read(partial(_core.parse_study, *state)), state[1]

    def _warn(self) -> None:
        for message in self._native.warnings:
            warnings.warn(message, stacklevel=3)

    def __repr__(self) -> str:
        return f"<Study {self.title!r} of {', '.join(repr(name)[1:-1] for name in self.parameters)}>"

    @property
    def title(self) -> str:
        return self._native.title

    @property
    def parameters(self) -> list[str]:
        return self._native.parameters

    def to_dict(self) -> dict[str, Any]:
        """The study's sections. Change them, and `Study(**sections)` is the changed study."""
        tables = {name: Table(content, split_sheet(name)[1]) for name, content in self._files.items()}
        document = tomllib.loads(self._native.text)
        for name in sorted(self._native.named_in_cells):
            document["candidates"].setdefault("files", {})[name] = name
        if "files" in document.get("candidates", {}):  # One that no cell names was never read.
            listed = document["candidates"]["files"]
            document["candidates"]["files"] = {cell: name for cell, name in listed.items() if name in tables}
        return dict(_plain(document, lambda name, _: tables[name]))

    def with_constants(
        self, constants: Mapping[str, float], *, threads: int | None = None, progress: bool | None = None
    ) -> "Study":
        """The study with other values for its model's constants. An experiment keeps those that it sets."""
        sections = self.to_dict()
        if "model" not in sections:
            raise _core.InputError("the study has no model, and so no constants; compute its table again")
        sections["model"] = changed_constants(sections["model"], constants)
        return Study(threads=threads, progress=progress, **sections)

    def sensitivities(self, *, values: bool = False) -> "pd.DataFrame":
        """Q, with a row per output and time; with `values`, the predictions too. Needs pandas."""
        return sensitivities_frame(self._native, values)

    def save(self, path: FilePath) -> None:
        """Writes a study file, and its tables beside it under names that start with its own."""
        path = Path(as_path(path, "path"))
        text, tables = rewritten(self.to_dict(), f"{path.stem}-")
        files = {path.parent / split_sheet(name)[0]: content for name, content in tables.items()} | {
            path: text.encode()
        }
        for target in files:
            _core.check_output_path(self._native, target)
        for target, content in files.items():
            _core.write_file(self._native, target, content)


def changed_constants(model: Mapping[str, Any], constants: Mapping[str, float]) -> dict[str, Any]:
    known = dict(model.get("constants", {}))
    constants = as_mapping(constants, "constants")
    for name in constants:
        if name not in known:
            choices = f"choose from {', '.join(known)}" if known else "list it under constants first"
            raise _core.InputError(f"model.constants: unknown constant {name!r}; {choices}")
    return {**model, "constants": known | dict(constants)}


def load(path: FilePath, *, threads: int | None = None, progress: bool | None = None) -> Study:
    """Reads a study file. The keywords are those of `Study`."""
    study = Study.__new__(Study)
    study._native = read(partial(_core.read_study, as_path(path, "the study file")), threads, progress)
    study._files = {name: as_table(location).content for name, location in study._native.files.items()}
    study._warn()
    return study


def as_study(study: object) -> Study:
    """A path stands for the study in that file."""
    if isinstance(study, str | PathLike):
        return load(study)
    if not isinstance(study, Study):
        refuse(study, "the study", "a Study, or the path of a study file")
    return study


def starter(sensitivities: FilePath, directory: FilePath = ".") -> str:
    """The text of a commented study file for a sensitivity file, to be saved in `directory`."""
    return _core.starter_study(as_path(sensitivities, "sensitivities"), as_path(directory, "directory"))


def _measurement(
    kind: str, name: str, output: str | Sequence[str] | None, keys: dict[str, Any]
) -> dict[str, Any]:
    if output is not None or "outputs" not in keys:
        keys = (
            {"output": output or name} | keys
            if isinstance(output, str | None)
            else {"outputs": output} | keys
        )
    return {"name": name, "kind": kind} | keys


def sensor(name: str, output: str | Sequence[str] | None = None, **keys: Any) -> dict[str, Any]:
    """A measurement that is read at all of its times or none.

    Args:
        name: Unique.
        output: What one reading gives, one output or several; by default the output of the same name.
        **keys: As under `[[measurement]]`: `install_cost`, `sample_cost`, `std`, and so on.
    """
    return _measurement("sensor", name, output, keys)


def sample(name: str, output: str | Sequence[str] | None = None, **keys: Any) -> dict[str, Any]:
    """A measurement of which each time is a decision. The arguments are those of `sensor`."""
    return _measurement("sample", name, output, keys)
