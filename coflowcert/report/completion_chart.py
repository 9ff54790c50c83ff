"""The page's section on completion times against deadlines and bounds."""

from coflowcert.model.names import shown
from coflowcert.report.contents import Evidence, Mark
from coflowcert.report.diagram import ROW, Axis, diagram, distribution, span
from coflowcert.report.layout import ranking, short
from coflowcert.report.markup import Content, number, section, table, tag

_HEIGHT = 360


def swatch(colour: str) -> Content:
    return tag("i.swatch", style=f"background:{colour}")


def completions(evidence: Evidence) -> Content:
    instance, marks, ranked = evidence.instance, evidence.marks, ranking(evidence)
    note = "The earliest possible time is the release plus the load on the coflow's busiest port."
    if any(mark.kind == "fluid" for mark in marks):
        note += " A fluid schedule meets the LP deadlines; a slotted one need not."
    if len(ranked.coflows) < instance.coflow_count:
        note += f" Shown are {len(ranked.coflows):,} of {instance.coflow_count:,} coflows, evenly by rank."
    rows = (
        [
            [swatch(evidence.colours[j]), shown(instance.ids[j])],
            number(instance.weights[j]),
            number(evidence.release[j], 3),
            *(number(mark.times[j], 3) for mark in marks),
        ]
        for j in ranked.coflows
    )
    return section(
        "completions",
        "Completion times" if evidence.completion else "The coflows",
        tag("ul.legend", (_legend(mark, ranked.named) for mark in marks)),
        (_by_name if ranked.named else _by_rank)(evidence, ranked.coflows),
        tag("p.note", note),
        table(["coflow", "weight", "release", *(mark.label for mark in marks)], rows, id="coflows"),
    )


def _legend(mark: Mark, named: bool) -> Content:
    if named and mark.kind == "completion":
        return tag("li", tag("i.swatch.long"), f"from release to {mark.label}")
    return tag("li", tag("svg", _mark(mark.kind, "50%", 9, named), width=14, height=18), mark.label)


def _mark(kind: str, x: str, y: float, named: bool) -> Content:
    if named and kind in ("due", "delay"):
        return tag(f"line.{kind}", x1=x, x2=x, y1=y - 10, y2=y + 10)
    return tag(
        f"circle.{kind}{'.large' * named}", cx=x, cy=y, r=(5.5 if kind == "fluid" else 3) if named else 2
    )


def _by_name(evidence: Evidence, coflows: list[int]) -> Content:
    latest = max(time or 0 for mark in evidence.marks for time in mark.times)
    axis, shapes = Axis(0, latest), []
    for row, j in enumerate(coflows):
        for mark in evidence.marks:
            if (time := mark.times[j]) is None:
                continue
            if mark is evidence.completion:
                shapes.append(
                    span(axis, evidence.release[j], time, row * ROW + 6, 14, "run", fill=evidence.colours[j])
                )
            else:
                shapes.append(_mark(mark.kind, axis.at(time), row * ROW + ROW // 2, True))
    labels = [short(evidence.instance.ids[j]) for j in coflows]
    return diagram(axis, labels, ROW * len(coflows), shapes, "time in slots")


def _by_rank(evidence: Evidence, coflows: list[int]) -> Content:
    points = [
        (mark.kind, rank, time - evidence.release[j])
        for mark in reversed(evidence.marks)
        for rank, j in enumerate(coflows)
        if (time := mark.times[j]) is not None
    ]
    axis = Axis(1, max(10, *(time for _, _, time in points)), logarithmic=True)
    shapes = (
        _mark(kind, axis.at(time), round(_HEIGHT * (1 - (rank + 1) / len(coflows)), 1), False)
        for kind, rank, time in points
    )
    caption = "slots since release, on a log scale"
    if any(time < 1 for _, _, time in points):
        caption += "; times below 1, also those before the release, are drawn at 1"
    ordinate = f"share of the coflows, ranked by {evidence.marks[0].label} since release"
    return distribution(axis, _HEIGHT, shapes, ordinate, caption)
