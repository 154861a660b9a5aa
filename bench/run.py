"""Runs measopt beside its peers, and prints the tables of docs/benchmark.md."""

import argparse
import dataclasses
import math
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import experiments
import fits
import generate
import matplotlib.pyplot as plt
import numpy as np
import sensitivities
from timing import PROGRAM, ROOT, PeerRun, Run, measopt, peer, process

SHARED = ROOT.parent / "shared"
CASES = SHARED / "cases"
SCRATCH = ROOT / "build" / "bench"
GOOD = 0.995
Rows = Iterator[list[str]]


def seconds(value: float) -> str:
    return f"{value:.3g} s"


def against(theirs: PeerRun, ours: Run) -> str:
    return f"{'' if theirs.proved else '> '}{seconds(theirs.seconds)} ({theirs.seconds / ours.seconds:,.0f}×)"


def greedy_loss(study: Path, ours: Run, cap: float) -> str:
    size, found = len(ours.document["parameters"]), peer("greedy", study, ours, cap).objectives
    pairs = zip(found, ours.column("objective"), strict=False)
    return f"{max((-math.expm1((theirs - best) / size) for theirs, best in pairs), default=math.nan):z.1%}"


def proved(*arguments: object, command: str = "solve") -> Run:
    if not (run := measopt(*arguments, command=command)).proved:
        raise SystemExit(f"not proved: {arguments}")
    return run


def peers(cap: float) -> Rows:
    yield ["Study", "measopt", "HiGHS", "SCIP", "As published", "Greedy loses"]
    studies = [CASES / "rotary" / "study.toml", *sorted(CASES.glob("design/*.toml"))]
    if not CASES.is_dir():
        studies = [generate.schedule(SCRATCH, 500, 5, 10), generate.design(SCRATCH, 50, 5, 7)]
    for study in studies:
        ours = proved(study)
        published = against(peer("paper", study, ours, cap), ours) if study == studies[0] else ""
        solvers = [against(peer(name, study, ours, cap), ours) for name in ("highs", "scip")]
        yield [
            f"{study.parent.name}/{study.stem}",
            seconds(ours.seconds),
            *solvers,
            published,
            greedy_loss(study, ours, cap),
        ]


def good_plan_seconds(study: Path, best: Run) -> float:
    """The whole process, under the least of a ladder of time limits that gives a 99.5% plan."""
    for limit in (0, *(0.002 * 2**k for k in range(15))):
        run = measopt(study, "--time-limit", limit)
        if best.loss(run.column("objective")[0], best.objective_at(GOOD)) <= 0:
            return run.seconds
    return math.inf


def shapes(cap: float) -> Rows:
    yield ["Study", "99.5% plan", "Plain exchange", "Proof", "HiGHS", "SCIP"]
    studies = {
        "A, 50 × 6, 9 runs": generate.design(SCRATCH, 50, 6, 9, "A"),
        "A, 80 × 8, 12 runs": generate.design(SCRATCH, 80, 8, 12, "A"),
        "E, 50 × 5, 7 runs": generate.design(SCRATCH, 50, 5, 7, "E"),
        "10 picks, 100 parameters": generate.few_picks(SCRATCH, 100, 10),
        "100 experiments": generate.experiments(SCRATCH, 100),
        "8 of 200 drifting samples": generate.drifting(SCRATCH, 200, 8),
        "6 of 36 correlated sensors": generate.spatial(SCRATCH, 6, 4, 6),
        "10 of 225 correlated sensors": generate.spatial(SCRATCH, 15, 6, 10),
    }
    for name, study in studies.items():
        ours = measopt(study, "--time-limit", cap)
        good = dataclasses.replace(ours, seconds=good_plan_seconds(study, ours))
        row = [
            name,
            seconds(good.seconds),
            against(peer("exchange", study, good, cap, ours.objective_at(GOOD)), good),
        ]
        if ours.proved:
            yield [
                *row,
                seconds(ours.seconds),
                *(against(peer(name, study, ours, cap), ours) for name in ("highs", "scip")),
            ]
        else:
            yield [*row, f"gap {ours.column('gap')[0]:.0%}", "", ""]


def shape_growth(_cap: float) -> Rows:
    yield ["Grows", "Sizes", "Seconds", "Memory"]
    curves: list[tuple[str, list[int], float, Callable[[int], Path]]] = [
        ("Experiments", [10, 100, 1000], 1e-7, lambda n: generate.experiments(SCRATCH, n)),
        (
            "Drifting samples, 10 picks",
            [100, 1000, 10_000],
            1e-3,
            lambda n: generate.drifting(SCRATCH, n, 10),
        ),
        ("Parameters, 20 picks", [100, 300, 1000], 1e-7, lambda n: generate.few_picks(SCRATCH, n, 20)),
    ]
    for name, sizes, gap, make in curves:
        runs = [proved(make(size), "--gap", gap) for size in sizes]
        times = " / ".join(f"{run.seconds:.2g}" for run in runs)
        yield [name, " / ".join(f"{size:,}" for size in sizes), times, f"{runs[-1].megabytes:.0f} MB"]


def rotary(_cap: float) -> Rows:
    yield ["Rotary bed, D", "Plans", "Time", "Against the sweep", "Memory"]
    if not CASES.is_dir():
        return
    base = None
    for name, command in [
        (n, "solve") for n in ("study", "precise-z", "fine-550", "fine-2200", "drifting")
    ] + [("study", "frontier")]:
        run = proved(CASES / "rotary" / f"{name}.toml", command=command)
        base = base or run.seconds
        yield [
            f"{command} {name}",
            str(len(run.column("cost"))),
            seconds(run.seconds),
            f"{run.seconds / base:.1f}×",
            f"{run.megabytes:.0f} MB",
        ]


def threads(_cap: float) -> Rows:
    yield ["Work", "One thread", "Two threads", "Speed-up"]
    works: dict[str, list[object]] = {
        "Long sweep: 199 budgets of a schedule": [
            generate.schedule(SCRATCH, 250, 4, 10),
            "--budgets",
            "8:107:0.5",
        ],
        "Hard tree: design, 120 × 13, 19 runs": [generate.design(SCRATCH, 120, 13, 19)],
        "Hard tree: schedule, 2,000 × 10, 20 samples": [generate.schedule(SCRATCH, 2000, 10, 20)],
    }
    if CASES.is_dir():
        works["Long sweep: precise-z, 241 budgets"] = [
            CASES / "rotary" / "precise-z.toml",
            "--budgets",
            "1000:25000:100",
        ]
    for name, arguments in works.items():
        # In turns, since a shared machine's speed drifts by more than the effect that is measured.
        pairs = [[proved(*arguments, "--threads", count) for count in (1, 2)] for _ in range(5)]
        if any(
            abs(a - b) > 2e-6
            for one, two in pairs
            for a, b in zip(one.column("objective"), two.column("objective"), strict=True)
        ):
            raise SystemExit(f"the threads disagree on {name}")
        one, two = sorted(pairs, key=lambda pair: pair[0].seconds / pair[1].seconds)[len(pairs) // 2]
        yield [name, seconds(one.seconds), seconds(two.seconds), f"{one.seconds / two.seconds:.2f}×"]


def large(_cap: float) -> Rows:
    yield ["Work", "Time", "Objective", "Gap", "Memory"]
    beyond_proof = generate.design(SCRATCH, 120, 30, 45)
    works: dict[str, list[object]] = {
        "Design, 100,000 × 10, 100 runs, to 1%": [generate.design(SCRATCH, 100_000, 10, 100), "--gap", 0.01],
        "Schedule, 100,000 × 10, 40 samples, to 1%": [
            generate.schedule(SCRATCH, 100_000, 10, 40),
            "--gap",
            0.01,
        ],
        "Design, 120 × 30, 45 runs, for 1 s": [beyond_proof, "--time-limit", 1],
        "Design, 120 × 30, 45 runs, for 60 s": [beyond_proof, "--time-limit", 60],
    }
    for name, arguments in works.items():
        run = measopt(*arguments)
        yield [
            name,
            seconds(run.seconds),
            f"{run.column('objective')[0]:.4f}",
            f"{run.column('gap')[0]:.2%}",
            f"{run.megabytes:.0f} MB",
        ]


def growth(_cap: float) -> Rows:
    yield ["Grows", "Sizes", "Seconds"]
    example = ROOT / "examples" / "pharmacokinetics" / "study.toml"
    curves: list[tuple[str, str, list[int], Callable[[int], Path]]] = [
        (
            "Candidates",
            "design",
            [100, 1000, 10_000, 100_000],
            lambda n: generate.design(SCRATCH, n, 10, 100),
        ),
        (
            "Candidates",
            "schedule",
            [100, 1000, 10_000, 100_000],
            lambda n: generate.schedule(SCRATCH, n, 5, 20),
        ),
        ("Parameters", "design", [5, 10, 20, 35, 50], lambda n: generate.design(SCRATCH, 500, n, 10 * n)),
        ("Samples", "schedule", [20, 40, 80, 160], lambda n: generate.schedule(SCRATCH, 2000, 5, n)),
        ("Scenarios", "blood samples", [10, 20, 50, 100], lambda n: generate.scenarios(SCRATCH, example, n)),
    ]
    figure, panels = plt.subplot_mosaic(
        [["Candidates", "Parameters"], ["Samples", "Scenarios"]], figsize=(8, 5.5), layout="constrained"
    )
    for quantity, kind, sizes, make in curves:
        times = [
            proved(make(size), "--gap", 1e-7 if quantity == "Scenarios" else 0.01).seconds for size in sizes
        ]
        axes = panels[quantity]
        axes.loglog(sizes, times, "s--" if axes.lines else "o-", label=kind)
        axes.set(xlabel=quantity, ylabel="Seconds")
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.set_xticks([], minor=True)
        axes.legend()
        yield [
            f"{quantity}, {kind}",
            " / ".join(f"{size:,}" for size in sizes),
            " / ".join(f"{t:.2g}" for t in times),
        ]
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(SCRATCH / "growth.svg", metadata={"Date": None, "Creator": None})


def reading(_cap: float) -> Rows:
    yield ["Rows checked", "Time", "Per row", "Memory"]
    studies = [(rows, "times", generate.schedule(SCRATCH, rows, 5, 20)) for rows in (30_800, 308_000)]
    for rows, kind, study in [
        *studies,
        (40_000, "sites, with both keys", generate.plate(SCRATCH, 200, 0.15, 0.1)),
    ]:
        run = measopt(study, command="check")
        yield [
            f"{rows:,} {kind}",
            seconds(run.seconds),
            f"{run.seconds / rows * 1e6:.2f} µs",
            f"{run.megabytes:.0f} MB",
        ]


def sites(cap: float) -> Rows:
    def outcome(run: Run) -> str:
        return seconds(run.seconds) if run.proved else f"gap {run.column('gap')[0]:.1%}"

    limit = ("--time-limit", min(cap, 20))
    yield ["Sites", "`min_distance`", "`correlation_length`", "measopt", "Memory", "Without coordinates"]
    for side, distance, length in (
        *((side, distance, 0.0) for distance in (0, 0.15, 0.4) for side in (20, 50, 200)),
        (20, 0, 0.1),
        (200, 0, 0.1),
    ):
        ours, beside = measopt(generate.plate(SCRATCH, side, distance, length), *limit), ""
        if not length and side <= (20 if distance else 50):
            theirs = measopt(generate.plate(SCRATCH, side, distance, pairs=True), *limit)
            if ours.loss(theirs.column("objective")[0], ours.column("bound")[0]) < -3e-7:
                raise SystemExit(f"the two forms disagree on {side**2} sites")
            beside = (
                f"{outcome(theirs)} ({'' if theirs.proved else '> '}{theirs.seconds / ours.seconds:.1f}×)"
            )
        yield [
            f"{side**2:,}",
            f"{distance or ''}",
            f"{length or ''}",
            outcome(ours),
            f"{ours.megabytes:.0f} MB",
            beside,
        ]


def models(cap: float) -> Rows:
    published = sorted((SHARED / "field" / "large-models").glob("*.toml"))
    if published:
        line = [
            sys.executable,
            "-B",
            SHARED / "referee" / "field.py",
            PROGRAM,
            "large-models",
            "small-models",
        ]
        subprocess.run(list(map(str, line)), stdout=sys.stderr, check=True)
    yield [
        "Model",
        "States × parameters × experiments",
        "measopt",
        "Memory",
        "Two threads",
        "CasADi",
        "Its tolerance",
        "Difference",
    ]
    for study in [
        experiments.listed(SCRATCH, 1000),
        generate.cascade(SCRATCH, 40),
        *(path for path in published if path.stem != "cases"),
    ]:
        ours, megabytes, printed = process("sensitivities", study, "--threads", 1)
        threaded, _, same = process("sensitivities", study, "--threads", 2)
        if same != printed:
            raise SystemExit(f"the threads disagree on {study}")
        theirs = sensitivities.casadi(study, printed, max(cap, 3 * ours))
        yield [
            study.stem,
            sensitivities.shape(study),
            seconds(ours),
            f"{megabytes:.0f} MB",
            seconds(threaded),
            f"{'' if theirs.agrees else '> '}{seconds(theirs.seconds)} ({theirs.seconds / ours:.1f}×)",
            f"{theirs.tolerance:g}",
            f"{theirs.difference:.0e}" if theirs.agrees else "",
        ]


def designed(_cap: float) -> Rows:
    yield ["Study", "measopt", "Two threads", "Memory", "Peer"]

    def row(name: str, study: Path, budget: float, beside: Callable[[Run], str]) -> list[str]:
        one, two = (measopt(study, "--budgets", budget, "--threads", count) for count in (1, 2))
        outcome = seconds(one.seconds) + ("" if one.proved else ", unproved")
        return [name, outcome, seconds(two.seconds), f"{one.megabytes:.0f} MB", beside(one)]

    def ipopt(ours: Run) -> str:
        each, found = experiments.ipopt_profiles(200)
        best = max(*found, ours.column("objective")[0])
        seeded = [measopt(experiments.profile(SCRATCH, seed), "--budgets", 1) for seed in range(1, 21)]
        hits = sum(ours.loss(run.column("objective")[0], best) < 1e-3 for run in seeded)
        share = sum(ours.loss(value, best) < 1e-3 for value in found) / len(found)
        print(f"measopt reaches {best:.5f} from {hits} of 20 seeds, Ipopt from {share:.1%}", file=sys.stderr)
        needed = each * math.log(0.05) / math.log1p(-share)
        return f"Ipopt: {seconds(needed)} ({needed / ours.seconds:.2g}×)"

    def enumeration(ours: Run) -> str:
        printed = process("sensitivities", experiments.POPULATION, "--values")[2]
        taken, best = experiments.enumerated_population(np.array(sensitivities.tables(printed)[0]), 20_000)
        if abs(ours.loss(ours.column("objective")[0], best)) > 1e-7:
            raise SystemExit("enumeration disagrees on the population study")
        return f"Enumeration: {seconds(taken)} ({taken / ours.seconds:.2g}×)"

    yield row("Reactor, 9 ranges, 1 run", experiments.profile(SCRATCH, 1), 1, ipopt)
    for side in (10, 100):
        yield row(
            f"Reactor, {side**2:,} candidates, 10 runs", experiments.levels(SCRATCH, side), 10, lambda _: ""
        )
    yield row("Population example, at 20,000", experiments.POPULATION, 20_000, enumeration)


def fitting(cap: float) -> Rows:
    return fits.rows(SHARED / "field", SCRATCH, min(cap, 10))


def main() -> None:
    parts = {
        part.__name__: part
        for part in (
            peers,
            shapes,
            rotary,
            threads,
            large,
            growth,
            shape_growth,
            sites,
            reading,
            models,
            designed,
            fitting,
        )
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--cap", type=float, default=60, help="seconds that a peer may take on a study")
    arguments = parser.parse_args()
    SCRATCH.mkdir(exist_ok=True)
    for name in arguments.only:
        for index, row in enumerate(parts[name](arguments.cap)):
            print("| " + " | ".join(row) + " |" + ("\n" + "|---" * len(row) + "|") * (index == 0), flush=True)
        print()


if __name__ == "__main__":
    main()
