"""Matplotlib views of results, from plain numbers and names."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from measopt import _core
from measopt._study import Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from measopt._results import PlanEntry

Point = tuple[float, float]
_BAND_WIDTH = 1.96  # Standard errors to either side of a 95% band.
_MOST_CURVES = 12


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


def _draw_curve(axes: "Axes", curve: _core.PredictedCurve, has_plan: bool, name: str | None) -> list[float]:
    """Returns the values that must be in view."""
    times, values = np.array(curve.times), np.array(curve.values)
    shown: list[float] = values[np.isfinite(values)].tolist()
    bands = [("95% band before the plan" if has_plan else "95% band", curve.errors_before, "#d9d9d9")]
    bands += [("95% band after the plan", curve.errors_after, "#9fcbe8")] * has_plan
    for label, errors, colour in bands:
        known = ~np.isnan(errors)
        reach = _BAND_WIDTH * np.where(np.isinf(errors), np.nan, errors)[known]
        if np.any(reach > 0):
            axes.fill_between(
                times[known], values[known] - reach, values[known] + reach, color=colour, label=label
            )
    axes.plot(times, values, color=None if name else "#0072B2", label=name)
    if readings := [(time, value) for time, value, _ in curve.readings if not np.isnan(value)]:
        axes.plot(*np.transpose(readings), "o", color="#222222", markersize=3.5, label="Readings so far")
    if curve.samples:
        axes.plot(
            curve.samples,
            np.interp(curve.samples, times, values),
            "v",
            color="#D55E00",
            label="Planned samples",
        )
    return shown + [value for _, value in readings]


def _keep_in_view(axes: "Axes", values: Sequence[float]) -> None:
    """A very wide band would flatten its curve."""
    low, high = min(values), max(values)
    room = 0.35 * (high - low)
    bottom, top = axes.get_ylim()
    if room > 0:
        axes.set_ylim(max(bottom, low - room), min(top, high + room))


def _draw_residuals(axes: "Axes", curve: _core.PredictedCurve) -> None:
    axes.axhspan(-_BAND_WIDTH, _BAND_WIDTH, color="#f0f0f0")
    axes.axhline(0, color="#888888", linewidth=0.8)
    times, _, residuals = np.transpose(curve.readings)
    axes.plot(times, residuals, "o", color="#222222", markersize=3.5)
    axes.set_ylabel("Residual\n/ std")


def _add_legend(axes: "Axes", sources: Iterable["Axes"]) -> None:
    entries = {
        label: mark for own in sources for mark, label in zip(*own.get_legend_handles_labels(), strict=True)
    }
    if entries:
        axes.legend(entries.values(), entries.keys(), fontsize="small")


def plot_predictions(study: Study, plan: Sequence["PlanEntry"], axes: "Axes | None") -> "Axes":
    """Each curve gets axes of its own, above those of its residuals; given axes get all the curves."""
    import matplotlib.pyplot as plt

    curves = _core.predict(
        study._native, [(e.measurement, list(e.times), e.experiment, e.runs) for e in plan]
    )
    if not curves:
        raise _core.InputError(
            "there is no predicted curve to draw; that takes a model, or a table with values, and an output "
            "with several times"
        )
    names = [_literal(own.output + (f" in {own.experiment}" if own.experiment else "")) for own in curves]
    time_label = _with_unit("Time", study, "time")
    if axes is not None:
        shown = [_draw_curve(axes, own, bool(plan), name) for own, name in zip(curves, names, strict=True)]
        _keep_in_view(axes, np.concatenate(shown).tolist())
        axes.set_xlabel(time_label)
        _add_legend(axes, [axes])
        return axes
    left_out, curves = len(curves[_MOST_CURVES:]), curves[:_MOST_CURVES]
    has_residuals = [any(not np.isnan(value) for _, value, _ in own.readings) for own in curves]
    heights = [height for own in has_residuals for height in (2.2, 0.9)[: 1 + own]]
    figure, grid = plt.subplots(
        len(heights),
        sharex=True,
        squeeze=False,
        height_ratios=heights,
        figsize=(6.4, 0.8 + sum(heights)),
        layout="constrained",
    )
    rows = iter(grid[:, 0])
    for curve, name, with_residuals in zip(curves, names, has_residuals, strict=False):
        own = next(rows)
        _keep_in_view(own, _draw_curve(own, curve, bool(plan), None))
        own.set_title(name, loc="left", fontsize="medium")
        if with_residuals:
            _draw_residuals(next(rows), curve)
    if left_out:
        figure.suptitle(f"The first {_MOST_CURVES} of {_MOST_CURVES + left_out} outputs")
    grid[-1, 0].set_xlabel(time_label)
    first: Axes = grid[0, 0]
    _add_legend(first, grid[:, 0])
    return first
