"""The page's charts as matplotlib plots. matplotlib is the extra ``plots``, and loads on first use."""

from typing import TYPE_CHECKING, Any

import numpy as np

from coflowcert.model.errors import InputError
from coflowcert.model.integers import IntArray
from coflowcert.report.bars import Runs, Slots, even_cuts
from coflowcert.report.contents import Certificate, Evidence, Time, checked
from coflowcert.report.layout import port_order, ranking, short

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RECTANGLES, _SAMPLES, _MOST_LABELS, _MOST_KEYS = 10_000, 1500, 24, 12
_RED = "#c5221f"
_MARKS: dict[str, dict[str, Any]] = {
    "completion": {"marker": ".", "color": "#3f7fbf", "zorder": 3},
    "earliest": {"marker": ".", "color": "#1b2330"},
    "due": {"marker": "|", "color": _RED, "markeredgewidth": 2},
    "fluid": {"marker": "o", "color": "#1b2330", "markerfacecolor": "none"},
    "delay": {"marker": "|", "color": "#8250b8", "markeredgewidth": 2},
}


def plot_schedule(
    certificate: Certificate, ax: "Axes | None" = None, *, slots: Slots | None = None
) -> "Axes":
    """Ports by time, coloured by coflow, with the offences of a refuted audit framed in red.

    ``slots=(first, last)`` draws only those. Past 10,000 runs, evenly spaced slots stand for the others.

    Raises
    ------
    InputError
        If the certificate is rejected, or has no runs in the ``slots``.
    """
    from matplotlib.patches import Patch, Rectangle

    evidence = Evidence(*checked(certificate))
    if evidence.runs is None:
        raise InputError("the certificate has no schedule to plot")
    instance, slots = evidence.instance, evidence.runs.chosen(slots)
    ax, order, split = _axes(ax), port_order(instance), len(instance.senders)
    gap = max(1, instance.port_count // 30)
    rows = np.argsort(order) + gap * (np.arange(instance.port_count) >= split)
    origin = slots[0] - 1 if slots[1] > 2**50 else 0  # floats cannot tell such slots apart
    runs = evidence.runs.within(slots)
    (_rectangles if len(runs) <= _MOST_RECTANGLES else _raster)(ax, evidence, runs, rows, slots, origin)
    for offence in evidence.offences:
        if offence.port is not None and offence.window is not None:
            begin, end = offence.window
            corner = (float(begin - origin), rows[offence.port] - 0.5)
            ax.add_patch(Rectangle(corner, float(end - begin), 1, fill=False, edgecolor=_RED, linewidth=2.5))
    stride = -(-instance.port_count // _MOST_LABELS)
    ports = order[:split:stride] + order[split::stride]
    labels = [f"{'sender' if v < split else 'receiver'} {short(instance.port_name(v))}" for v in ports]
    ax.set_yticks(rows[ports], labels, parse_math=False)
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(slots[0] - 1 - origin, slots[1] - origin), ylim=(rows.max() + 0.6, -0.6))
    _time_axis(ax, f"time in slots, from {origin}" if origin else "time in slots")
    if instance.coflow_count <= _MOST_KEYS:
        keys = [Patch(color=colour) for colour in evidence.colours]
        legend = ax.legend(
            keys,
            map(short, instance.ids),
            loc="upper left",
            bbox_to_anchor=(1, 1),
            frameon=False,
            title="coflow",
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax


def _rectangles(
    ax: "Axes", evidence: Evidence, runs: Runs, rows: IntArray, slots: Slots, origin: int
) -> None:
    from matplotlib.collections import PolyCollection

    instance, left, right = evidence.instance, runs.begin - origin, runs.end - origin
    colours = [evidence.colours[j] for j in instance.coflow[runs.flow].tolist()]
    for side in (instance.src, instance.dst):
        top, bottom = rows[side[runs.flow]] - 0.42, rows[side[runs.flow]] + 0.42
        corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]]).transpose(2, 0, 1)
        edge = 0.6 if len(runs) <= 300 else 0
        ax.add_collection(
            PolyCollection(list(corners), facecolors=colours, edgecolors="white", linewidths=edge)
        )


def _raster(ax: "Axes", evidence: Evidence, runs: Runs, rows: IntArray, slots: Slots, origin: int) -> None:
    from matplotlib.colors import to_rgba_array

    instance, cuts, runs = evidence.instance, even_cuts(slots, _SAMPLES), runs.sampled(slots, _SAMPLES)
    height = int(rows.max()) + 1
    lines = min(height, _SAMPLES)
    cells = np.full((lines, len(cuts) - 1), -1)
    low, high = np.searchsorted(cuts, runs.begin).tolist(), np.searchsorted(cuts, runs.end).tolist()
    for side in (instance.src, instance.dst):
        line, coflow = (rows[side[runs.flow]] * lines // height).tolist(), instance.coflow[runs.flow].tolist()
        for y, left, right, j in zip(line, low, high, coflow, strict=True):
            cells[y, left:right] = j
    palette = to_rgba_array([*evidence.colours, "none"])
    extent = (slots[0] - 1 - origin, slots[1] - origin, height - 0.5, -0.5)
    ax.imshow(palette[cells], extent=extent, aspect="auto", interpolation="nearest")


def plot_completions(certificate: Certificate, ax: "Axes | None" = None) -> "Axes":
    """Each coflow's completion time against its deadlines and bounds.

    Up to 40 coflows get a bar each, and a refuted audit's window is shaded. More are drawn by rank.

    Raises
    ------
    InputError
        If the certificate is rejected, or is about no instance.
    """
    evidence = Evidence(*checked(certificate))
    if evidence.result.instance is None:
        raise InputError("the certificate is about no instance")
    ax, ranked = _axes(ax), ranking(evidence)
    coflows, rows = ranked.coflows, np.linspace(1, evidence.instance.coflow_count, len(ranked.coflows))
    release = [evidence.release[j] for j in coflows]
    for mark in evidence.marks:
        times = [mark.times[j] for j in coflows]
        waits = [_float(time, since) for time, since in zip(times, release, strict=True)]
        if not ranked.named:
            ax.plot(waits, rows, linestyle="", markersize=3, label=mark.label, **_MARKS[mark.kind])
        elif mark is evidence.completion:
            colours = [evidence.colours[j] for j in coflows]
            ax.barh(rows, waits, 0.55, [_float(time) for time in release], color=colours)
            ax.plot([], [], color="#9aa5b5", linewidth=7, label=f"release to {mark.label}")
        else:
            places = [_float(time) for time in times]
            ax.plot(places, rows, linestyle="", markersize=9, label=mark.label, **_MARKS[mark.kind])
    if ranked.named:
        ax.set_yticks(rows, [short(evidence.instance.ids[j]) for j in coflows], parse_math=False)
        for offence in evidence.offences:
            if offence.window is not None:
                ax.axvspan(_float(offence.window[0]), _float(offence.window[1]), color=_RED, alpha=0.12)
        _time_axis(ax, "time in slots")
        ax.yaxis.set_inverted(True)
    else:
        ax.set(xscale="symlog", xlabel="slots since release", ylabel=f"coflows by {evidence.marks[0].label}")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax


def _float(time: Time | None, since: Time = 0) -> float:
    return np.nan if time is None else float(min(time - since, 10**100))


def _axes(ax: "Axes | None") -> "Axes":
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(9, 4.5), layout="constrained")[1]
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def _time_axis(ax: "Axes", label: str) -> None:
    ax.set_xlabel(label)
    ax.locator_params(axis="x", integer=True)
