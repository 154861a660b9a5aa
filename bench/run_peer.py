"""Runs one peer on one study, and prints its answer and time. Imports and reading are not timed."""

import importlib
import json
import sys
import time
from pathlib import Path

from instance import Instance


def main(peer: str, study: str, program: str, budgets: str, cap: str, target: str = "") -> None:
    module = importlib.import_module(f"peers.{peer}")
    instance = Instance(Path(study), Path(program), tight=peer != "paper")
    start = time.monotonic()
    if target:
        answer = module.reach(instance, json.loads(budgets)[0], float(target), start + float(cap))
    else:
        answer = module.solve(instance, json.loads(budgets), start + float(cap))
    print(
        json.dumps(
            {"seconds": time.monotonic() - start, "objectives": answer.objectives, "proved": answer.proved}
        )
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
