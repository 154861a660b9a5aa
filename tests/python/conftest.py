import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("MEASOPT", ROOT / "build" / "measopt"))
SMALL = """\
format = 1
[sensitivities]
file = "q.csv"
[[measurement]]
name = "lab"
output = "y"
kind = "sample"
sample_cost = 10
std = 0.5
[solve]
budgets = [20]
"""


class Command:
    """Runs the program in a directory of its own."""

    def __init__(self, directory):
        self.directory = directory

    def __call__(self, *arguments, status=0, **keywords):
        keywords = {"stdout": subprocess.PIPE, "timeout": 120} | keywords
        done = subprocess.run(
            [PROGRAM, *map(str, arguments)], cwd=self.directory, stderr=subprocess.PIPE, text=True, **keywords
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, *arguments, **keywords):
        return json.loads(self(*arguments, "--json", **keywords).stdout)

    def refusal(self, *arguments, **keywords):
        done = self(*arguments, status=2, **keywords)
        assert not done.stdout
        return done.stderr


@pytest.fixture
def workspace(tmp_path):
    """The examples, and a straight line at three times as small.toml."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "q.csv").write_text("output,time,a,b\ny,0,1,0\ny,1,1,1\ny,2,1,2\n")
    (tmp_path / "small.toml").write_text(SMALL)
    return tmp_path


@pytest.fixture
def run(workspace):
    return Command(workspace)


@pytest.fixture
def reactor(workspace):
    return workspace / "examples" / "batch-reactor" / "study.toml"


@pytest.fixture
def hard(workspace):
    """A design that is far beyond proof."""
    import numpy as np

    rows = np.random.default_rng(1).uniform(size=(120, 30))
    lines = [f"y,{time}," + ",".join(map(str, row)) for time, row in enumerate(rows)]
    (workspace / "hard.csv").write_text(
        "\n".join(["output,time," + ",".join(f"p{p}" for p in range(30)), *lines])
    )
    (workspace / "hard.toml").write_text(SMALL.replace("q.csv", "hard.csv").replace("[20]", "[450]"))
    return workspace / "hard.toml"


@pytest.fixture
def cases():
    if not (directory := ROOT.parent / "shared" / "cases").is_dir():
        pytest.skip("the reference cases are not beside the checkout")
    return directory
