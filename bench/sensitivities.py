"""Times CasADi on a model, at the loosest tolerance that gives measopt's rows."""

import csv
import io
import json
import math
import signal
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from instance import Array
from timing import ONE_THREAD, ROOT

ACCURACY = 1e-6
TOLERANCES = [10.0**-digits for digits in range(6, 14)]


@dataclass
class PeerRows:
    seconds: float  # the cap, if it timed out
    tolerance: float
    difference: float = math.inf

    @property
    def agrees(self) -> bool:
        return self.difference <= ACCURACY


def shape(study: Path) -> str:
    document = tomllib.loads(study.read_text())
    model = document["model"]
    return f"{len(model['states'])} × {len(model['parameters'])} × {len(document.get('experiment', [0]))}"


def tables(printed: str) -> list[Array]:
    """The rows of each output of each experiment."""
    header, *lines = csv.reader(io.StringIO(printed))
    column = header.index("time")
    return [
        np.array([line[column + 1 :] for line in group], dtype=np.float64)
        for _, group in groupby(lines, key=lambda line: line[:column])
    ]


def casadi(study: Path, printed: str, cap: float) -> PeerRows:
    """Differences are shares of the output's largest entry. Fails if no tolerance gives agreement."""
    ours = tables(printed)
    for tolerance in TOLERANCES:
        line = [
            sys.executable,
            "-B",
            str(ROOT / "bench" / "peers" / "casadi_rows.py"),
            str(study),
            str(tolerance),
            str(cap),
        ]
        done = subprocess.run(line, stdout=subprocess.PIPE, text=True, env=ONE_THREAD)
        if done.returncode == -signal.SIGALRM:
            return PeerRows(cap, tolerance)
        done.check_returncode()
        found = json.loads(done.stdout.splitlines()[-1])
        difference = max(
            abs(np.array(theirs) - rows).max() / (abs(rows).max() or 1)
            for theirs, rows in zip(found["tables"], ours, strict=True)
        )
        if (result := PeerRows(found["seconds"], tolerance, difference)).agrees:
            return result
    raise SystemExit(f"CasADi disagrees on {study} by {difference:.1e}")
