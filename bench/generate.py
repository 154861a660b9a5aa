"""Seeded studies of any size. Each function writes its files into a directory, and returns the study."""

from pathlib import Path

import numpy as np
from instance import Array

SAMPLED = '[[measurement]]\nname = "y"\noutput = "y"\nkind = "sample"\nsample_cost = 1\n'


def write(directory: Path, name: str, outputs: dict[str, Array], times: Array, rest: str) -> Path:
    size = next(iter(outputs.values())).shape[1]
    with (directory / f"{name}.csv").open("w") as file:
        file.write("output,time," + ",".join(f"p{p}" for p in range(size)) + "\n")
        for output, rows in outputs.items():
            np.savetxt(file, np.column_stack([times, rows]), fmt=f"{output},%.12g" + ",%.8g" * size)
    path = directory / f"{name}.toml"
    path.write_text(f'format = 1\n[sensitivities]\nfile = "{name}.csv"\n{rest}')
    return path


def smooth_rows(random: np.random.Generator, times: Array, parameters: int) -> Array:
    waves = np.arange(1, 7)
    basis = np.hstack([f(np.outer(times, waves) * np.pi / 100) / waves for f in (np.sin, np.cos)])
    return basis @ random.normal(size=(basis.shape[1], parameters))


def design(directory: Path, candidates: int, parameters: int, runs: int, criterion: str = "D") -> Path:
    """A classical design: uniform random rows at equal cost, each of which may be run three times."""
    rows = np.random.default_rng(1).uniform(size=(candidates, parameters))
    rest = (
        '[[measurement]]\nname = "run"\noutput = "y"\nkind = "sample"\n'
        f"sample_cost = 1\nreplicates = 3\nstd = 1\n[solve]\nbudgets = [{runs}]\n"
        f'criterion = "{criterion}"\n'
    )
    return write(
        directory,
        f"design-{candidates}x{parameters}-{runs}-{criterion}",
        {"y": rows},
        np.arange(candidates, dtype=np.float64),
        rest,
    )


def schedule(directory: Path, candidates: int, parameters: int, samples: int) -> Path:
    """Five sampled outputs with smooth sensitivities, installation costs and a least interval."""
    random, times = np.random.default_rng(1), np.linspace(0, 100, candidates // 5)
    outputs = {f"y{k}": smooth_rows(random, times, parameters) for k in range(5)}
    rest = "".join(
        f'[[measurement]]\nname = "{name}"\noutput = "{name}"\nkind = "sample"\n'
        f"install_cost = 2\nsample_cost = 1\nmax_samples = {samples // 2}\nstd = 1\n"
        for name in outputs
    )
    rest += f"[limits]\nmin_interval = {25 / samples}\n[solve]\nbudgets = [{samples + 10}]\n"
    return write(directory, f"schedule-{candidates}x{parameters}-{samples}", outputs, times, rest)


def plate(directory: Path, side: int, distance: float = 0, length: float = 0, pairs: bool = False) -> Path:
    """Eight sensors for five modes, on a grid of side × side over a plate of 1.5 × 1 that has no symmetry.

    With `pairs` it has no coordinates, and an `exclusive` pair for each two sites that are too close.
    """
    u, v = (axis.ravel() for axis in np.meshgrid(*[(np.arange(side) + 0.5) / side] * 2))
    modes = [(1, 1), (2, 1), (1, 2), (3, 1), (2, 2)]
    rows = [np.sin(m * np.pi * u**1.1) * np.sin(n * np.pi * v**0.93) * (1 + 0.3 * u) for m, n in modes]
    name, numbers = f"plate-{side}-{distance}-{length}-{pairs}", np.arange(side**2)
    for suffix, header, columns in (("q", "output,a,b,c,d,e", rows), ("sites", "output,x,y", [1.5 * u, v])):
        table = np.column_stack([numbers, *columns])
        form = "s%d" + ",%.12g" * len(columns)
        np.savetxt(directory / f"{name}-{suffix}.csv", table, fmt=form, header=header, comments="")
    text = (
        f'format = 1\nsensitivities.file = "{name}-q.csv"\nsolve.budgets = [8]\n'
        '[candidates]\nkind = "sensor"\ninstall_cost = 1\nstd = 0.1\n'
    )
    if pairs:
        close = np.triu(np.hypot(1.5 * (u[:, None] - u), v[:, None] - v) < distance * (1 - 1e-9), 1)
        text += f"[limits]\nexclusive = {[[f's{a}', f's{b}'] for a, b in np.argwhere(close)]}\n"
    else:
        text += f'file = "{name}-sites.csv"\n[limits]\nmin_distance = {distance}\n'
        text += f"[errors]\ncorrelation_length = {length}\n"
    (path := directory / f"{name}.toml").write_text(text)
    return path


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


def few_picks(directory: Path, parameters: int, picks: int) -> Path:
    """A field on a ring with a prior, and a sensor at each place that sees a few neighbours too."""
    random, places = np.random.default_rng(1), np.arange(parameters)
    apart = np.minimum((places[:, None] - places) % parameters, (places - places[:, None]) % parameters)
    rows = np.where(
        apart < 8, random.uniform(0.5, 1.5, (parameters, 1)) * random.normal(size=apart.shape) + 1, 0
    )
    rest = f"{SAMPLED}std = 1\n[prior]\ndiagonal = 1\n[solve]\nbudgets = [{picks}]\n"
    return write(directory, f"few-{parameters}-{picks}", {"y": rows}, places.astype(np.float64), rest)


def drifting(directory: Path, candidates: int, samples: int) -> Path:
    """One smooth output whose errors are correlated over a twentieth of the run."""
    times = np.linspace(0, 100, candidates)
    rest = f"{SAMPLED}std = 1\ncorrelation_time = 5\n[solve]\nbudgets = [{samples}]\n"
    rows = smooth_rows(np.random.default_rng(1), times, 4)
    return write(directory, f"drifting-{candidates}-{samples}", {"y": rows}, times, rest)


def spatial(directory: Path, side: int, modes: int, sensors: int) -> Path:
    """Sensors on a square plate, whose errors are correlated over a fifth of its side."""
    random = np.random.default_rng(1)
    places = (np.indices((side, side)).reshape(2, -1).T + random.uniform(0.2, 0.8, (side**2, 2))) / side
    waves = sorted(np.ndindex(modes, modes), key=sum)[:modes]
    rows = np.column_stack([np.sin(np.pi * places * np.add(wave, 1)).prod(axis=1) for wave in waves])
    covariance = np.exp(-5 * np.linalg.norm(places[:, None] - places, axis=2))
    name, labels = f"spatial-{side**2}x{modes}-{sensors}", [f"s{k}" for k in range(side**2)]
    lines = [",".join([label, *map(str, row)]) for label, row in zip(labels, covariance, strict=True)]
    (directory / f"{name}-errors.csv").write_text("\n".join([",".join(["", *labels]), *lines]) + "\n")
    rest = "".join(
        f'[[measurement]]\nname = "{label}"\noutput = "{label}"\nkind = "sensor"\ninstall_cost = 1\n'
        for label in labels
    )
    rest += f'[errors]\ncovariance = "{name}-errors.csv"\n[solve]\nbudgets = [{sensors}]\n'
    return write(directory, name, dict(zip(labels, rows[:, None], strict=True)), np.zeros(1), rest)


def experiments(directory: Path, count: int) -> Path:
    """Two reactions in series, at temperatures and charges that each cost their own, with spaced samples."""
    random = np.random.default_rng(1)
    runs = "".join(
        f'[[experiment]]\nname = "run{k}"\ncost = {round(4 + heat / 100 + charge)}\n'
        f"constants = {{ T = {heat:.1f}, C0 = {charge:.2f} }}\n"
        for k, (heat, charge) in enumerate(random.uniform((300, 1), (600, 5), (count, 2)))
    )
    measurements = "".join(
        f'[[measurement]]\nname = "{name}"\noutput = "{name}"\nkind = "sample"\n'
        "install_cost = 3\nsample_cost = 1\nstd = 0.1\n"
        for name in "AB"
    )
    path = directory / f"experiments-{count}.toml"
    path.write_text(
        "format = 1\n[model]\ntimes = { start = 3, stop = 60, count = 20 }\n"
        "parameters = { a1 = 1.5, a2 = 5, E1 = 950, E2 = 1900 }\nconstants = { T = 400, C0 = 1 }\n"
        'definitions = { k1 = "a1 * exp(-E1 / T)", k2 = "a2 * exp(-E2 / T)" }\n'
        'outputs = { A = "C0 * exp(-k1 * t)", B = "C0 * k1 / (k2 - k1) * (exp(-k1 * t) - exp(-k2 * t))" }\n'
        f"[limits]\nmin_interval = 6\n[solve]\nbudgets = [60]\n{measurements}{runs}"
    )
    return path
