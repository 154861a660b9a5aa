"""Runs every code example of the README and the docs, a page at a time and in order.

A block whose fence names a file is saved under that name. A TOML block that is not a whole study is checked
on top of the page's last whole one. Lines that build or install are left to `.ci/run` and test_install.py.
"""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import tomli_w
from conftest import PROGRAM, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILDS = re.compile(r"^(make|pip|python3 -m venv|\. |cmake) ?.*$", re.M)


def execute(command, directory):
    path = f"{Path(sys.executable).parent}:{PROGRAM.parent}:{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "MPLBACKEND": "Agg"}
    done = subprocess.run(command, cwd=directory, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_on(page, workspace, run):
    (workspace / "build").symlink_to(PROGRAM.parent)
    study, python, printed = {}, "", ""
    for language, name, code in re.findall(r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(), re.M | re.S):
        if name:
            (workspace / name).write_text(code)
        if language == "toml":
            given = tomllib.loads(code)
            study = given if "format" in given else study
            (workspace / "checked.toml").write_text(tomli_w.dumps(study | given))
            run("check", "checked.toml")
        elif language == "sh":
            targets = set(re.findall(r"^make (\S+)", code, re.M))
            assert targets <= set(re.findall(r"^(\S+):", (ROOT / "Makefile").read_text(), re.M)) | {"#"}
            printed = execute(["bash", "-ec", BUILDS.sub("", code)], workspace)
        elif language == "python":
            python += code
        elif language == "text":
            assert code.strip() in printed
        elif language == "cpp":
            assert code.strip() in (ROOT / "examples" / "cpp" / "main.cpp").read_text().replace("\n  ", "\n")
        else:
            assert name, f"a block of {language or 'no language'} is not tested"
    execute([sys.executable, "-c", python], workspace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_on(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists()


@pytest.mark.parametrize(
    ("script", "expected"), [("from_pyomo.py", "Proved optimal"), ("from_measurement_opt.py", "D, exact")]
)
def test_python_example(workspace, script, expected):
    assert expected in execute([sys.executable, workspace / "examples" / "python" / script], workspace)


@pytest.mark.parametrize(
    "study", sorted((ROOT / "examples").glob("*/study.toml")), ids=lambda path: path.parent.name
)
def test_example_study(run, study):
    has_ranges = any("ranges" in given for given in tomllib.loads(study.read_text()).get("experiment", []))
    outcomes = {(result["status"], bool(result["plan"])) for result in run.json("solve", study)["results"]}
    assert outcomes == {("unproved" if has_ranges else "optimal", True)}
