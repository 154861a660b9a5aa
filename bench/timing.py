"""Times measopt and the peers, each as a process of its own on one thread."""

import json
import math
import os
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = ROOT / "build" / "measopt"
ONE_THREAD = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass
class Run:
    seconds: float
    megabytes: float
    document: dict[str, Any]

    def column(self, key: str) -> list[Any]:
        return [result[key] for result in self.document["results"]]

    def loss(self, objective: float, reference: float) -> float:
        """The logarithm of the efficiency by which an objective falls short."""
        if self.document["criterion"] == "D":
            return (reference - objective) / len(self.document["parameters"])
        return math.log(objective / reference) * (1 if self.document["criterion"] == "A" else -1)

    def objective_at(self, efficiency: float) -> float:
        best: float = self.column("objective")[0]
        if self.document["criterion"] == "D":
            return best + len(self.document["parameters"]) * math.log(efficiency)
        return best / efficiency if self.document["criterion"] == "A" else best * efficiency

    @property
    def proved(self) -> bool:
        return set(self.column("status")) == {"optimal"}


def process(*arguments: object) -> tuple[float, float, str]:
    """Seconds, megabytes and output. The time is the median of up to 15 runs that fit in three seconds."""
    line = [str(PROGRAM), *map(str, arguments)]

    def timed(prefix: list[str]) -> tuple[float, subprocess.CompletedProcess[str]]:
        start = time.perf_counter()
        done = subprocess.run(prefix + line, capture_output=True, text=True, check=True)
        return time.perf_counter() - start, done

    first, done = timed(["/usr/bin/time", "--format=%M"])
    times = [timed([])[0] for _ in range(min(15, int(3 / first)))] or [first]
    return statistics.median(times), int(done.stderr.split()[-1]) / 1024, done.stdout


def measopt(*arguments: object, command: str = "solve") -> Run:
    seconds, megabytes, output = process(command, *arguments, "--json")
    return Run(seconds, megabytes, json.loads(output))


@dataclass
class PeerRun:
    seconds: float  # the cap, if it timed out
    proved: bool
    objectives: list[float]


def peer(name: str, study: Path, ours: Run, cap: float, target: float | None = None) -> PeerRun:
    """Fails if the peer beats one of measopt's bounds, or proves another optimum. With a target, reaching it
    counts as the proof."""
    budgets = json.dumps(ours.column("budget"))
    line = [
        sys.executable,
        "-B",
        str(ROOT / "bench" / "run_peer.py"),
        name,
        str(study),
        str(PROGRAM),
        budgets,
        str(cap),
        "" if target is None else str(target),
    ]
    try:
        done = subprocess.run(
            line, stdout=subprocess.PIPE, text=True, check=True, env=ONE_THREAD, timeout=cap + 30
        )
    except subprocess.TimeoutExpired:
        return PeerRun(cap, False, [])
    found = PeerRun(**json.loads(done.stdout.splitlines()[-1]))
    for theirs, result in zip(found.objectives, ours.document["results"], strict=False):
        if ours.loss(theirs, result["bound"]) < -3e-7 or (
            found.proved and target is None and ours.loss(theirs, result["objective"]) > 3e-7
        ):
            raise SystemExit(
                f"{name} disagrees on {study} at {result['budget']}: {theirs}, against {result['objective']}"
            )
    if not found.proved and name != "greedy":
        found.seconds = cap
    return found
