"""The page's port-by-time chart and matchings: the frame that ``explorer.js`` fills, and its data."""

import json
import logging

import numpy as np

from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.names import shown
from coflowcert.report.bars import Runs, Slots
from coflowcert.report.compression import Packed, deflated, pack, packed_size
from coflowcert.report.contents import Evidence
from coflowcert.report.layout import port_order
from coflowcert.report.markup import Content, Markup, counted, section, table, tag

log = logging.getLogger(__name__)

_SAMPLES = 1000
_CROWDED = 200
_RUNS_PER_BYTE = 1
"""More runs than this rarely fit, so they are not packed just to find that out."""


def explorer(evidence: Evidence, runs: Runs, slots: Slots | None, room: int) -> Content:
    """With as many of the wanted slots as fit in ``room`` bytes, and samples of the others."""
    instance, order, wanted = evidence.instance, port_order(evidence.instance), runs.chosen(slots)
    rows = np.argsort(order)
    names = {
        "ports": [shown(instance.port_name(port)) for port in order],
        "coflows": [shown(name) for name in instance.ids],
        "colours": evidence.colours,
        "offences": [
            [int(rows[offence.port]), *map(str, offence.window)]
            for offence in evidence.offences
            if offence.port is not None and offence.window is not None
        ],
    }
    packed_names = deflated(json.dumps(names).encode())
    room = max(room - len(packed_names), room // 4)
    windows = [o.window for o in evidence.offences if o.window is not None and slots is None]
    focus = int(windows[0][0]) + 1 if windows else wanted[0]

    held, overview = runs.slots, None
    exact = pack(instance, runs, rows) if wanted == held and len(runs) <= room * _RUNS_PER_BYTE else None
    if exact is None or packed_size(exact) > room:
        overview = _overview(instance, runs, rows, room // 4)
        held, exact = _window(instance, runs, rows, wanted, focus, room - packed_size(overview))
    if held != wanted:
        log.warning(
            "the page has room for the matchings of slots %d to %d only; --slots chooses others", *held
        )
    data = {
        "names": packed_names,
        "senders": len(instance.senders),
        "slots": list(map(str, runs.slots)),
        "held": list(map(str, held)),
        "view": list(map(str, runs.slots if slots is None else held)),
        "slot": str(focus),
        "exact": exact,
        "overview": overview,
    }
    return [
        _frame(evidence, runs, held),
        tag("script", Markup(json.dumps(data)), id="data", type="application/json"),
    ]


def _overview(instance: Instance, runs: Runs, rows: IntArray, room: int) -> Packed:
    samples = _SAMPLES
    while (
        packed_size(packed := pack(instance, runs.sampled(runs.slots, samples), rows)) > room and samples > 1
    ):
        samples //= 2
    return packed


def _window(
    instance: Instance, runs: Runs, rows: IntArray, slots: Slots, focus: int, room: int
) -> tuple[Slots, Packed]:
    """Narrow ``slots`` around ``focus`` until they fit, or until only that slot is left."""
    most = room * _RUNS_PER_BYTE
    while True:
        runs = runs.within(slots)
        if len(runs) <= most or slots[0] == slots[1]:
            packed = pack(instance, runs, rows)
            if packed_size(packed) <= room or slots[0] == slots[1]:
                return slots, packed
            most = int(0.95 * len(runs) * room / packed_size(packed))
        distance = np.maximum(0, np.maximum(runs.begin + 1 - focus, focus - runs.end))
        kept = min(max(most, 0), len(runs) - 1)
        reach = max(0, int(np.partition(distance, kept)[kept]) - 1) if len(runs) else 0
        slots = max(slots[0], focus - reach), min(slots[1], focus + reach)


def _frame(evidence: Evidence, runs: Runs, held: Slots) -> Content:
    partial: Content = ""
    if held != runs.slots:
        partial = tag(
            "p.notice",
            f"This page holds the matchings of slots {held[0]:,} to {held[1]:,} only, with runs cut to them. "
            "Elsewhere the chart is pale, and drawn from evenly spaced slots. For others, use ",
            tag("code", "coflowcert report CERT --slots FIRST:LAST -o PAGE.html"),
            id="partial",
        )
    zoom = [
        tag("button", text, id=name)
        for name, text in (("in", "Zoom in"), ("out", "Zoom out"), ("all", "All"))
    ]
    chooser = [
        tag("button", "‹", id="previous", aria_label="previous slot"),
        tag("label", "slot ", tag("input", id="slot", inputmode="numeric", autocomplete="off")),
        tag("button", "›", id="next", aria_label="next slot"),
    ]
    hint = f"{counted(len(runs), 'run')}. Click to choose a slot, and drag to zoom."
    if runs.slots[1] > _CROWDED:
        hint += " A pixel shows its middle slot. A shorter run is drawn a little wider, where there is room."
    listed = "The units of" if evidence.under_audit else "The matching of"
    return section(
        "schedule",
        "The runs under audit" if evidence.under_audit else "The schedule",
        partial,
        tag("div.tools", zoom, tag("span.note", id="range")),
        tag("canvas", id="chart", role="img", aria_label="ports by time, coloured by coflow"),
        tag("p.note", "Drawing the chart needs JavaScript.", id="pointed"),
        tag("ul.legend", id="key"),
        tag("p.note", hint),
        tag("div.tools", tag("h3", listed), tag("span.chooser", chooser)),
        tag("p", id="summary", aria_live="polite"),
        table(["sender", "receiver", "coflow", "run"], [], id="matching"),
    )
