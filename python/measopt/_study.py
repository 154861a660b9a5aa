"""A study is the document of a study file, with its tables. The C++ reader gives both their meaning."""

import json
import tomllib
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from measopt import _core
from measopt._arguments import FilePath, as_path, refuse
from measopt._differences import with_runs
from measopt._document import plain, rewritten
from measopt._model import BaseModel, Model
from measopt._simulator import Simulator
from measopt._tables import Runs, Table, as_table, sensitivities_frame, split_sheet
from measopt._worker import read

if TYPE_CHECKING:
    import pandas as pd


class Study:
    """What could be measured, what it costs, how good it is, and which plans are allowed. Immutable.

    Args:
        sensitivities: A DataFrame with the columns output, time if any, and one per parameter; a path;
            the result of `table` or `differences`; or the `[sensitivities]` section as a dict.
        measurements: From `sensor` and `sample`.
        threads: For a model's experiments and scenarios; by default all cores.
        progress: Whether to show how a model's integration stands; by default in a terminal or a notebook.
        **sections: Any other key of the study file, such as `limits={"min_interval": 10}` or
            `model=Model(...)`, or a `Simulator`. Wherever the file names a table, a DataFrame or a `matrix`
            will do. An experiment's or a scenario's `file` may come from `differences`.
            `candidates` and `data` may be just a DataFrame or a path, and `candidates` may come from `sites`.

    Raises:
        InputError: If the study is at fault.
    """

    _simulator: Simulator | None = None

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
        for key in "candidates", "data":
            if not isinstance(sections.get(key), Mapping | None):
                sections[key] = {"file": sections[key]}
        if isinstance(sensitivities, Runs):
            document |= {
                "sensitivities": sensitivities.sensitivities,
                "scenario": sensitivities.scenarios or None,
            }
        elif sensitivities is not None:
            document["sensitivities"] = (
                sensitivities if isinstance(sensitivities, Mapping) else {"file": sensitivities}
            )
        if isinstance(model := sections.get("model"), Simulator):
            self._simulator = model
        elif callable(model):
            raise _core.InputError(
                "the model is a bare function; pass measopt.Simulator(function, parameters)"
            )
        self._parse(*rewritten(with_runs(document | sections)), threads, progress)
        self._warn()

    def _parse(
        self,
        text: str,
        files: dict[str, bytes],
        threads: int | None = None,
        progress: bool | None = None,
        fit: str | None = None,
    ) -> None:
        self._calls = None if self._simulator is None else self._simulator._calls()
        simulator = self._calls.native() if self._calls else None
        self._native = read(partial(_core.parse_study, text, files, simulator), threads, progress, fit)
        self._files = files

    def __getstate__(self) -> tuple[Any, ...]:
        return self._native.text, self._files, self._simulator, self._native.fitted

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._simulator, fit = (*state[2:], None, None)[:2]  # Earlier releases saved fewer.
        self._parse(state[0], state[1], fit=fit)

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

    @property
    def estimates(self) -> dict[str, float]:
        """The values that were fitted to the study's data, by parameter; empty if none were."""
        fitted = self._native.fitted
        return dict(zip(self.parameters, json.loads(fitted)["estimates"], strict=True)) if fitted else {}

    def to_dict(self) -> dict[str, Any]:
        """The study's sections. Change them, and `Study(**sections)` is the changed study."""
        tables = {name: Table(content, split_sheet(name)[1]) for name, content in self._files.items()}
        document = tomllib.loads(self._native.text)
        for name in sorted(self._native.named_in_cells):
            document["candidates"].setdefault("files", {})[name] = name
        if "files" in document.get("candidates", {}):  # One that no cell names was never read.
            listed = document["candidates"]["files"]
            document["candidates"]["files"] = {cell: name for cell, name in listed.items() if name in tables}
        sections = dict(plain(document, lambda name, _: tables[name]))
        return sections if self._simulator is None else sections | {"model": self._simulator}

    def with_constants(
        self, constants: Mapping[str, float], *, threads: int | None = None, progress: bool | None = None
    ) -> "Study":
        """The study with other values for its model's constants. An experiment keeps those that it sets."""
        sections = self.to_dict()
        if "model" not in sections:
            raise _core.InputError("the study has no model, and so no constants; compute its table again")
        model = sections["model"]
        sections["model"] = (model if isinstance(model, BaseModel) else Model(**model)).with_constants(
            constants
        )
        return Study(threads=threads, progress=progress, **sections)

    def sensitivities(self, *, values: bool = False) -> "pd.DataFrame":
        """Q, with a row per output and time; with `values`, the predictions too. Needs pandas."""
        return sensitivities_frame(self._native, values)

    def save(self, path: FilePath) -> None:
        """Writes a study file, and its tables beside it under names that start with its own."""
        if self._simulator is not None:
            raise _core.InputError(
                "a study file can't hold a Python function; pickle the study, which keeps the function's "
                "results too, or build it from measopt.differences"
            )
        path = Path(as_path(path, "path"))
        text, tables = rewritten(self.to_dict(), f"{path.stem}-")
        files = {path.parent / split_sheet(name)[0]: content for name, content in tables.items()} | {
            path: text.encode()
        }
        for target in files:
            _core.check_output_path(self._native, target)
        for target, content in files.items():
            _core.write_file(self._native, target, content)


def load(path: FilePath, *, threads: int | None = None, progress: bool | None = None) -> Study:
    """Reads a study file. The keywords are those of `Study`."""
    study = _from_file(read(partial(_core.read_study, as_path(path, "the study file")), threads, progress))
    study._warn()
    return study


def _from_file(native: _core.Study) -> Study:
    study = Study.__new__(Study)
    study._native = native
    study._files = {name: as_table(location).content for name, location in native.files.items()}
    return study


def written_study(path: FilePath) -> Study:
    """The study in a file, whose model has not been run. It serves only a fit."""
    study = _from_file(_core.read_study_to_fit(path))
    study._warn()
    return study


def fitted_study(sections: Mapping[str, Any], fit: str) -> Study:
    """The study of these sections, at a fit that its data have had."""
    study = Study.__new__(Study)
    if isinstance(sections["model"], Simulator):
        study._simulator = sections["model"]
    study._parse(*rewritten(sections), fit=fit)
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
