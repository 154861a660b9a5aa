"""Seeded studies of any size. Each function writes its files into a directory, and returns the study."""

from pathlib import Path

import numpy as np
from instance import Array


def write(directory: Path, name: str, outputs: dict[str, Array], times: Array, rest: str) -> Path:
    size = next(iter(outputs.values())).shape[1]
    with (directory / f"{name}.csv").open("w") as file:
        file.write("output,time," + ",".join(f"p{p}" for p in range(size)) + "\n")
        for output, rows in outputs.items():
            np.savetxt(file, np.column_stack([times, rows]), fmt=f"{output},%.12g" + ",%.8g" * size)
    path = directory / f"{name}.toml"
    path.write_text(f'format = 1\n[sensitivities]\nfile = "{name}.csv"\n{rest}')
    return path


def design(directory: Path, candidates: int, parameters: int, runs: int) -> Path:
    """A classical design: uniform random rows at equal cost, each of which may be run three times."""
    rows = np.random.default_rng(1).uniform(size=(candidates, parameters))
    rest = (
        '[[measurement]]\nname = "run"\noutput = "y"\nkind = "sample"\n'
        f"sample_cost = 1\nreplicates = 3\nstd = 1\n[solve]\nbudgets = [{runs}]\n"
    )
    return write(
        directory,
        f"design-{candidates}x{parameters}-{runs}",
        {"y": rows},
        np.arange(candidates, dtype=np.float64),
        rest,
    )


def schedule(directory: Path, candidates: int, parameters: int, samples: int) -> Path:
    """Five sampled outputs with smooth sensitivities, installation costs and a least interval."""
    random, times = np.random.default_rng(1), np.linspace(0, 100, candidates // 5)
    waves = np.arange(1, 7)
    basis = np.hstack([f(np.outer(times, waves) * np.pi / 100) / waves for f in (np.sin, np.cos)])
    outputs = {f"y{k}": basis @ random.normal(size=(basis.shape[1], parameters)) for k in range(5)}
    rest = "".join(
        f'[[measurement]]\nname = "{name}"\noutput = "{name}"\nkind = "sample"\n'
        f"install_cost = 2\nsample_cost = 1\nmax_samples = {samples // 2}\nstd = 1\n"
        for name in outputs
    )
    rest += f"[limits]\nmin_interval = {25 / samples}\n[solve]\nbudgets = [{samples + 10}]\n"
    return write(directory, f"schedule-{candidates}x{parameters}-{samples}", outputs, times, rest)


def scenarios(directory: Path, example: Path, count: int) -> Path:
    """The pharmacokinetic example with another number of scenarios."""
    path = directory / f"scenarios-{count}.toml"
    path.write_text(example.read_text().replace("count = 20", f"count = {count}"))
    return path


def cascade(directory: Path, tiers: int) -> Path:
    """A stiff signalling cascade with feedback and three parameters for each tier, under eight stimuli."""
    random = np.random.default_rng(1)
    parameters = "".join(
        f"on{k} = {rate * random.uniform(1, 3)}\noff{k} = {rate}\nK{k} = {random.uniform(0.2, 2)}\n"
        for k, rate in enumerate(10 ** random.uniform(-1, 3, size=tiers))
    )
    drives = [f"stimulus / (1 + x{tiers - 1})", *(f"x{k}" for k in range(tiers - 1))]
    states = "".join(
        f'x{k} = {{ initial = 0, rate = "on{k} * {drive} * (1 - x{k}) - off{k} * x{k} / (K{k} + x{k})" }}\n'
        for k, drive in enumerate(drives)
    )
    stimuli = "".join(f'[[experiment]]\nname = "s{k}"\nconstants.stimulus = {2**k / 8}\n' for k in range(8))
    path = directory / f"cascade-{tiers}.toml"
    path.write_text(
        'format = 1\nmeasurement = [{ name = "y", output = "y", kind = "sample", std = 0.01 }]\n'
        f'[model]\ntimes = [1, 2, 5, 10, 20, 50, 100]\nconstants.stimulus = 1\noutputs.y = "x{tiers - 1}"\n'
        f"[model.parameters]\n{parameters}[model.states]\n{states}{stimuli}"
    )
    return path
