"""SBML models and PEtab problems as study files. Nothing is computed here."""

import warnings
from importlib.util import find_spec
from pathlib import Path

from measopt import _core
from measopt._arguments import FilePath, as_path
from measopt._convert.draft import Draft, toml_text
from measopt._convert.text import read_text


def _draft(path: Path) -> Draft:
    if not (find_spec("libsbml") and find_spec("petab")):
        raise ModuleNotFoundError(
            'converting needs libSBML and petab; install measopt with its extra, as in pip install ".[petab]"'
        )
    from measopt._convert.sbml_equations import Translation
    from measopt._convert.sbml_events import add_events
    from measopt._convert.sbml_file import SbmlFile
    from measopt._convert.starter import starter_draft

    if read_text(path).lstrip().startswith("<"):
        translation = Translation(SbmlFile(path))
        doubts = add_events(translation)
        draft = starter_draft(translation)
    else:
        from measopt._convert.petab_files import Problem  # Importing petab takes seconds.
        from measopt._convert.petab_study import petab_draft

        problem = Problem(path)
        translation = Translation(problem.model)
        doubts = add_events(translation)
        draft = petab_draft(problem, translation)
    if translation.file.model.getNumConstraints():
        doubts.append(
            f"{translation.file.path}: the model's constraints are not checked; see that its runs keep them"
        )
    draft.warnings += doubts
    return draft


def convert(file: FilePath, output: FilePath) -> None:
    """Writes a study file for a PEtab problem, or one to start from for an SBML model.

    Needs the extra `measopt[petab]`.

    Args:
        file: The problem's YAML file, or the model.
        output: The study file, which must not exist yet. Read it with `load`.

    Raises:
        InputError: If a file is at fault, or uses what measopt lacks. Nothing is written then.
    """
    source, target = Path(as_path(file, "file")), Path(as_path(output, "output"))
    if target.is_file():
        raise _core.InputError(f"{target}: the file exists; choose another name, or remove it first")
    draft = _draft(source)
    _core.write_text(target, toml_text(draft))
    for message in draft.warnings:
        warnings.warn(message, stacklevel=2)
