"""A comparison as one HTML page, with no script."""

from collections.abc import Sequence
from fractions import Fraction

from coflowcert.comparison.standings import Comparison, Row, rounded
from coflowcert.comparison.statistics import NARROW_FLOWS, SHORT_MB, Duration, statistics
from coflowcert.report.colours import palette
from coflowcert.report.diagram import Axis, distribution
from coflowcert.report.html_file import document
from coflowcert.report.markup import Content, counted, percent, section, table, tag

_HEIGHT = 360
_STEPS = 1000
"""Across the axis. A curve has at most one point for each, however many coflows there are."""
_DASHES = ("none", "7 4", "2 3")
"""So that curves stay apart where they coincide, and in print."""
_TONES = {"verified": "plain", "refuted": "no", "undecided": "open"}

Pen = dict[str, str]


def page(comparison: Comparison, title: str) -> str:
    shown = [row for row in comparison.results if row.durations]
    pens = {
        row: {"stroke": colour, "stroke_dasharray": _DASHES[position % len(_DASHES)]}
        for position, (row, colour) in enumerate(zip(shown, palette([0] * len(shown)), strict=True))
    }
    headings, *cells = comparison.cells()
    body = [
        tag(f"div.conclusion.{_TONES[comparison.verdict]}", tag("h1", comparison.reason), id="verdict"),
        section(
            "results",
            "Results",
            table(headings, cells),
            (tag("p.note", remark) for remark in comparison.remarks()),
        ),
        [_curves(pens), _bins(comparison, pens)] if shown else "",
    ]
    return document(title, body, "The kernel checked the bound and each verified row. A page is no proof.")


def _curves(pens: dict[Row, Pen]) -> Content:
    least = min((time for row in pens for time in row.durations if time > 0), default=1)
    axis = Axis.of_decades(least, max(least, *(row.max or 0 for row in pens)))
    paths = (
        tag("path.curve", tag("title", row.name), d=_staircase(axis, row.durations), **pen)
        for row, pen in reversed(pens.items())
    )
    frame = {"viewBox": f"0 0 {_STEPS} {_HEIGHT}", "preserveAspectRatio": "none"}
    curves = tag("svg", paths, width="100%", height=_HEIGHT, **frame)
    return section(
        "distribution",
        "Distribution of the durations",
        tag("ul.legend", (tag("li", _key(pen), row.name) for row, pen in pens.items())),
        distribution(
            axis, _HEIGHT, curves, "share of the coflows done", "slots since release, on a log scale"
        ),
    )


def _staircase(axis: Axis, durations: Sequence[Duration]) -> str:
    ordered = sorted(durations)
    done = {time: count for count, time in enumerate(ordered, 1)}
    steps = {round(_STEPS * axis.share(time)): count for time, count in done.items()}
    moves = (f"H{x}V{_HEIGHT * (1 - count / len(ordered)):.1f}" for x, count in steps.items())
    return f"M0 {_HEIGHT}{''.join(moves)}H{_STEPS}"


def _key(pen: Pen) -> Content:
    return tag("svg", tag("path.curve", d="M0 5H28", **pen), width=28, height=10)


def _bins(comparison: Comparison, pens: dict[Row, Pen]) -> Content:
    note = (
        f"A short coflow's flows are all below {SHORT_MB} MB (where the file has no unit: {SHORT_MB} units). "
        f"A narrow one has at most {NARROW_FLOWS} flows. Each bin's bars have a scale of their own."
    )
    cards = (_bin(name, coflows, pens) for name, coflows in comparison.bins.items())
    return section("bins", "Durations by kind of coflow", tag("div.cards", cards), tag("p.note", note))


def _bin(name: str, coflows: Sequence[int], pens: dict[Row, Pen]) -> Content:
    heading = tag("h3", name.capitalize(), " ", tag("small", counted(len(coflows), "coflow")))
    if not coflows:
        return tag("div", heading)
    figures = {row: statistics([row.durations[j] for j in coflows]) for row in pens}
    longest = max(own["mean"] for own in figures.values()) or Fraction(1)
    rows = (
        [row.name, _bar(own["mean"] / longest, pens[row]), rounded(own["mean"]), rounded(own["p95"])]
        for row, own in figures.items()
    )
    return tag("div", heading, table(["name", "", "mean", "p95"], rows))


def _bar(share: Fraction, pen: Pen) -> Content:
    return tag("div.bar", tag("i", style=f"width:{percent(share)};background:{pen['stroke']}"))
