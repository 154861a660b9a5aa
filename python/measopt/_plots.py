"""Matplotlib views of results."""

from typing import TYPE_CHECKING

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
