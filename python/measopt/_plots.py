"""Matplotlib views of results."""

from typing import TYPE_CHECKING

import numpy as np

from measopt._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from measopt._results import Result, Sweep


def _new_axes() -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def _literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _with_unit(label: str, study: Study, key: str) -> str:
    unit = study.to_dict().get("units", {}).get(key)
    return _literal(f"{label} ({unit})" if unit else label)


def plot_trade_off(sweep: "Sweep", axes: "Axes | None") -> "Axes":
    axes = axes or _new_axes()
    points = sorted((result.cost, result.objective) for result in sweep if result.fim.size)
    name = _literal(sweep.criterion)
    axes.step(
        [cost for cost, _ in points],
        [value for _, value in points],
        "o-",
        where="post",
        markersize=4,
        label=name,
    )
    if knee := sweep.knee:
        axes.annotate(
            "knee",
            (knee.cost, knee.objective),
            (20, -25),
            textcoords="offset points",
            arrowprops={"arrowstyle": "->"},
        )
    axes.set(
        xlabel=_with_unit("Cost", sweep.study, "currency"),
        ylabel=f"Criterion {name}",
        title=_literal(sweep.study.title),
    )
    return axes


def plot_plan(result: "Result", axes: "Axes | None") -> "Axes":
    axes = axes or _new_axes()
    for row, entry in enumerate(result.plan):
        if entry.times:
            axes.plot(entry.times, [row] * len(entry.times), "v", color="#D55E00")
        else:
            axes.axhline(row, color="#0072B2", linewidth=3)
    names = [f"{e.measurement} in {e.experiment}" if e.experiment else e.measurement for e in result.plan]
    axes.set_yticks(range(len(names)), [_literal(name) for name in names])
    axes.set(xlabel=_with_unit("Time", result.study, "time"), ylim=(max(len(names), 1) - 0.5, -0.5))
    return axes


def plot_sites(result: "Result", axes: "Axes | None") -> "Axes":
    """To scale, on the two coordinates that vary most."""
    from matplotlib.patches import Circle

    most_labels = 40
    axes = axes or _new_axes()
    sites, radius = result.study._native.sites, result.study._native.min_distance / 2
    places = np.array(list(sites.values()))
    across, up = sorted(np.argsort(-np.ptp(places, axis=0), kind="stable")[:2])
    axes.plot(
        places[:, across], places[:, up], ".", color="#b4b4b4", markersize=1 if len(sites) > 2000 else 4
    )
    chosen = {
        e.measurement: (sites[e.measurement][across], sites[e.measurement][up])
        for e in result.plan
        if e.measurement in sites
    }
    axes.plot([x for x, _ in chosen.values()], [y for _, y in chosen.values()], "o", color="#D55E00")
    for name, place in chosen.items():
        if radius:
            axes.add_patch(Circle(place, radius, color="#D55E00", alpha=0.12))
        if len(chosen) <= most_labels:
            axes.annotate(_literal(name), place, (5, 5), textcoords="offset points")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="xyz"[across], ylabel="xyz"[up], title=_literal(result.study.title))
    return axes
