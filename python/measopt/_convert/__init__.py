"""SBML models and PEtab problems as study files. Nothing is computed here."""

import warnings
from importlib.util import find_spec
from pathlib import Path

from measopt import _core
from measopt._arguments import FilePath, as_path
from measopt._convert.draft import Draft, toml_text
from measopt._convert.text import read_text


def _draft(path: Path, data_file: str | None, prior_from_bounds: bool) -> Draft:
    if not (find_spec("libsbml") and find_spec("petab")):
        raise ModuleNotFoundError(
            'converting needs libSBML and petab; install measopt with its extra, as in pip install ".[petab]"'
        )
    from measopt._convert.sbml_equations import Translation
    from measopt._convert.sbml_events import add_events
    from measopt._convert.sbml_file import SbmlFile
    from measopt._convert.starter import starter_draft

    if read_text(path).lstrip().startswith("<"):
        if data_file or prior_from_bounds:
            raise _core.InputError(
                f"{path}: an SBML model has neither data nor bounds; give a PEtab problem's YAML file, "
                "or leave out the option"
            )
        translation = Translation(SbmlFile(path))
        doubts = add_events(translation)
        draft = starter_draft(translation)
    else:
        from measopt._convert.petab_files import Problem  # Importing petab takes seconds.
        from measopt._convert.petab_study import petab_draft

        problem = Problem(path)
        translation = Translation(problem.model)
        doubts = add_events(translation)
        draft = petab_draft(problem, translation, data_file, prior_from_bounds)
    if translation.file.model.getNumConstraints():
        doubts.append(
            f"{translation.file.path}: the model's constraints are not checked; see that its runs keep them"
        )
    draft.warnings += doubts
    return draft


def convert(
    file: FilePath, output: FilePath, *, with_data: bool = False, prior_from_bounds: bool = False
) -> None:
    """Writes a study file for a PEtab problem, or one to start from for an SBML model.

    Needs the extra `measopt[petab]`.

    Args:
        file: The problem's YAML file, or the model.
        output: The study file, which must not exist yet. Read it with `load`.
        with_data: Writes the problem's measurements beside the study as its data, with the bounds.
        prior_from_bounds: Gives each parameter without a prior the standard deviation of an even spread
            between its bounds.

    Raises:
        InputError: If a file is at fault, or uses what measopt lacks. Nothing is written then.
    """
    source, target = Path(as_path(file, "file")), Path(as_path(output, "output"))
    data = target.parent / f"{target.stem}-data.csv" if with_data else None
    for path in target, data:
        if path and path.is_file():
            raise _core.InputError(f"{path}: the file exists; choose another name, or remove it first")
    draft = _draft(source, data.name if data else None, prior_from_bounds)
    if data:
        _core.write_text(data, draft.data)
    try:
        _core.write_text(target, toml_text(draft))
    except _core.InputError:
        if data:
            data.unlink()
        raise
    for message in draft.warnings:
        warnings.warn(message, stacklevel=2)
