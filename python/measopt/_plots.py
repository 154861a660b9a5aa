"""Matplotlib views of results, from plain numbers and names."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from measopt._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Point = tuple[float, float]


def _new_axes() -> "Axes":
    import matplotlib.pyplot as plt

    return plt.subplots(layout="constrained")[1]


def _literal(text: str) -> str:
    """Matplotlib reads text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _with_unit(label: str, study: Study, key: str) -> str:
    unit = study.to_dict().get("units", {}).get(key)
    return _literal(f"{label} ({unit})" if unit else label)


def plot_trade_off(
    study: Study, criterion: str, points: Sequence[Point], knee: Point | None, axes: "Axes | None"
) -> "Axes":
    """Each point is a cost and an objective."""
    axes = axes or _new_axes()
    points, name = sorted(points), _literal(criterion)
    axes.step(
        [cost for cost, _ in points],
        [value for _, value in points],
        "o-",
        where="post",
        markersize=4,
        label=name,
    )
    if knee:
        axes.annotate(
            "knee",
            knee,
            (20, -25),
            textcoords="offset points",
            arrowprops={"arrowstyle": "->"},
        )
    axes.set(
        xlabel=_with_unit("Cost", study, "currency"),
        ylabel=f"Criterion {name}",
        title=_literal(study.title),
    )
    return axes


def plot_plan(study: Study, rows: Sequence[tuple[str, Sequence[float]]], axes: "Axes | None") -> "Axes":
    """Each row is a name and its times; a sensor has none."""
    axes = axes or _new_axes()
    for row, (_, times) in enumerate(rows):
        if times:
            axes.plot(times, [row] * len(times), "v", color="#D55E00")
        else:
            axes.axhline(row, color="#0072B2", linewidth=3)
    names = [name for name, _ in rows]
    axes.set_yticks(range(len(names)), [_literal(name) for name in names])
    axes.set(xlabel=_with_unit("Time", study, "time"), ylim=(max(len(names), 1) - 0.5, -0.5))
    return axes


def plot_sites(study: Study, measurements: Iterable[str], axes: "Axes | None") -> "Axes":
    """To scale, on the two coordinates that vary most."""
    from matplotlib.patches import Circle

    most_labels = 40
    axes = axes or _new_axes()
    sites, radius = study._native.sites, study._native.min_distance / 2
    places = np.array(list(sites.values()))
    across, up = sorted(np.argsort(-np.ptp(places, axis=0), kind="stable")[:2])
    axes.plot(
        places[:, across], places[:, up], ".", color="#b4b4b4", markersize=1 if len(sites) > 2000 else 4
    )
    chosen = {name: (sites[name][across], sites[name][up]) for name in measurements if name in sites}
    axes.plot([x for x, _ in chosen.values()], [y for _, y in chosen.values()], "o", color="#D55E00")
    for name, place in chosen.items():
        if radius:
            axes.add_patch(Circle(place, radius, color="#D55E00", alpha=0.12))
        if len(chosen) <= most_labels:
            axes.annotate(_literal(name), place, (5, 5), textcoords="offset points")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel="xyz"[across], ylabel="xyz"[up], title=_literal(study.title))
    return axes
