"""Times fits beside SciPy and CasADi."""

import json
import math
import os
import statistics
import subprocess
import sys
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w
from timing import ONE_THREAD, PROGRAM, ROOT, measopt

PEERS = ["scipy", "casadi"]
REPEATS = 5


@dataclass
class Timed:
    seconds: float  # Of one descent from the start, with its check, as the fit reports them.
    whole: float  # Of the process, with the search for other optima.
    peers: dict[str, float | None]  # None if a peer doesn't reach the optimum.


def timed(study: Path, data: Path, scratch: Path, cap: float) -> Timed:
    document = tomllib.loads(study.read_text())
    document.pop("data", None)
    document.setdefault("fit", {})["starts"] = 0
    (local := scratch / "local.toml").write_text(tomli_w.dumps(document))
    line = [str(PROGRAM), "fit", str(local), str(data), "--json", "--threads", "1"]
    printed = [subprocess.run(line, capture_output=True, check=True).stdout for _ in range(REPEATS)]
    (fitted := scratch / "fit.json").write_bytes(printed[0])

    def by(peer: str) -> float | None:
        script = ROOT / "bench" / "peers" / "fitters.py"
        arguments = [sys.executable, "-B", str(script), peer, str(local), str(fitted), str(cap)]
        done = subprocess.run(arguments, capture_output=True, text=True, check=True, env=ONE_THREAD)
        return json.loads(done.stdout.splitlines()[-1])  # type: ignore[no-any-return]

    return Timed(
        statistics.median(json.loads(own)["seconds"] for own in printed),
        measopt(study, data, "--threads", 1, command="fit").seconds,
        {peer: by(peer) for peer in PEERS},
    )


def boehm(field: Path, scratch: Path) -> tuple[Path, Path]:
    """Its nominal values are the optimum, so each starts a seeded factor of up to 3 away."""
    study, data = scratch / "Boehm.toml", scratch / "Boehm-data.csv"
    for path in study, data:
        path.unlink(missing_ok=True)
    (problem,) = (field / "petab" / "Boehm").glob("*.yaml")
    line = [sys.executable, "-B", "-m", "measopt", "convert", str(problem), "-o", str(study), "--with-data"]
    subprocess.run(line, check=True, env=os.environ | {"PYTHONPATH": str(ROOT / "build" / "python")})
    document, random = tomllib.loads(study.read_text()), np.random.default_rng(1)
    for name, value in document["model"]["parameters"].items():
        document["model"]["parameters"][name] = float(
            np.clip(value * 3 ** random.uniform(-1, 1), *document["fit"]["bounds"][name])
        )
    study.write_text(tomli_w.dumps(document))
    return study, data


def row(name: str, fits: list[Timed]) -> list[str]:
    """A peer is compared on the fits that it solves."""
    cells = [name, f"{1000 * sum(own.seconds for own in fits):.3g} ms"]
    for peer in PEERS:
        pairs = [(theirs, own.seconds) for own in fits if (theirs := own.peers[peer]) is not None]
        total, ours = (math.fsum(pair[side] for pair in pairs) for side in (0, 1))
        missed = f", misses {len(fits) - len(pairs)}" if len(pairs) < len(fits) else ""
        cells.append(f"{1000 * total:,.0f} ms ({total / ours:.1f}×){missed}" if pairs else "misses it")
    return [*cells, f"{1000 * sum(own.whole for own in fits):,.0f} ms"]


def rows(field: Path, scratch: Path, cap: float) -> Iterator[list[str]]:
    yield ["Fit", "measopt", "SciPy", "CasADi with Ipopt", "The command, with its other starts"]
    if not field.is_dir():
        return
    nist = [
        own
        for own in sorted((field / "fit" / "nist").glob("*.toml"))
        if "experiment" not in tomllib.loads(own.read_text())
    ]
    yield row(
        f"NIST, {len(nist)} together",
        [timed(own, own.with_name(own.stem[:-2] + ".csv"), scratch, cap) for own in nist],
    )
    for name in "pinene", "gas-oil":
        study = field / "fit" / "real" / f"{name}.toml"
        yield row(name, [timed(study, study.with_suffix(".csv"), scratch, cap)])
    yield row("Boehm", [timed(*boehm(field, scratch), scratch, cap)])
