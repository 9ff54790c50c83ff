"""Reading the formats that open with two counts: coflow-benchmark, Sincronia and concurrent open shop."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import count, islice

import numpy as np

from coflowcert.formats.draft import Draft, Flows, spread
from coflowcert.formats.spelling import amount, as_name, integer_behind, whole
from coflowcert.formats.text import notice, on_line, word_lines
from coflowcert.formats.units import Slot, rounded_up
from coflowcert.model import limits
from coflowcert.model.errors import InputError, LimitError
from coflowcert.model.integers import IntArray
from coflowcert.model.names import Name, shown
from coflowcert.model.numbers import written

_TITLE_LINES = 20
_SAMPLE_LINES = 200


def detect_trace(text: str) -> str | None:
    """Which of the three formats the first lines fit best. None if there is no line of two counts."""
    if (opening := _opening(text)) is None:
        return None
    _, width, _, rest = opening
    rows = [words for _, words in islice(rest, _SAMPLE_LINES)]
    if not rows or any(":" in word for words in rows for word in words):
        return "coflow-benchmark"
    shop = sum(len(words) == width for words in rows)
    sincronia = sum(
        len(words) > 4 and len(words) - 5 == 3 * (integer_behind(words[2]) or 0) for words in rows
    )
    if shop == sincronia == len(rows):
        if not all(_counts_agree(words) for words in rows):
            return "open-shop"
        raise InputError("it fits both Sincronia's format and the open shop's; choose with --format")
    if shop == sincronia == 0:
        return "open-shop" if len(set(map(len, rows))) == 1 and len(rows) > 1 else "sincronia"
    return "open-shop" if shop >= sincronia else "sincronia"


def _counts_agree(words: list[str]) -> bool:
    return [integer_behind(word) for word in words[3:5]] == [len(set(words[5::3])), len(set(words[6::3]))]


def _opening(text: str) -> tuple[int, int, int, Iterator[tuple[int, list[str]]]] | None:
    """The line with the two counts, the counts, and the lines after it. A title may come first."""
    rest = word_lines(text)
    for line, words in islice(rest, _TITLE_LINES):
        counts = [integer_behind(word) for word in words[:3]]
        match counts:
            case [int(first), int(second)] if first >= 0 and second >= 0:
                return line, first, second, rest
            case [int(), int(), *_]:
                break
    return None


def _counted_lines(text: str, first: str, second: str) -> tuple[int, Iterator[tuple[int, list[str]]]]:
    """The first count, and as many lines as the second one promises."""
    if (opening := _opening(text)) is None:
        raise InputError(f"expected a first line with two counts: {first} and {second}", line=1)
    top, width, promised, rest = opening

    def promised_lines() -> Iterator[tuple[int, list[str]]]:
        found, line = 0, top
        for found, (line, words) in enumerate(rest, 1):
            if found > promised:
                raise InputError(f"line {top} promises {promised} {second}, but there are more", line=line)
            yield line, words
        if found < promised:
            cause = (
                f"line {top} promises {promised} {second}, but the file ends after {found}; is it cut short?"
            )
            raise InputError(cause, line=line)
        if not text[-1].isspace():
            notice("the last line has no line end; if the file is cut short, its last number is wrong", line)

    return width, promised_lines()


class _Trace:
    """The coflows read so far, and what was rounded. Each distinct word is parsed once."""

    def __init__(self, ports: int, slot: Slot) -> None:
        self._ports, self._slot = ports, slot
        self._codes: dict[int, int] = defaultdict(count().__next__)
        self._lines: dict[Name, int] = {}
        self._release: list[tuple[int, int]] = []
        self._flows: list[Flows] = []
        self._flow_count = 0
        self._port, self._slots = cache(self._parse_port), cache(self._parse_slots)

    def begin(self, line: int, words: list[str]) -> None:
        integer = integer_behind(words[0])
        name = as_name(words[0]) if integer is None else integer
        if self._lines.setdefault(name, line) != line:
            raise InputError(f"coflow {shown(name)} is listed twice, first on line {self._lines[name]}")
        release, excess = rounded_up(amount(words[1], "the arrival"), self._slot.milliseconds)
        self._release.append((whole(release, "the arrival in slots"), excess))

    def ports(self, words: list[str]) -> IntArray:
        return np.fromiter(map(self._port, words), np.int64, len(words))

    def sizes(self, words: list[str], shares: int = 1) -> IntArray:
        """Two rows: the slots that one of ``shares`` equal parts of each amount takes, and the excess."""
        return np.array([self._slots(word, shares) for word in words], dtype=np.int64).reshape(-1, 2).T

    def add(self, src: IntArray, dst: IntArray, sizes: IntArray) -> None:
        """The coflow's flows. The arrays broadcast, and are spread only once all are known to fit."""
        self._flows.append((src, dst, *sizes))
        self._flow_count += np.broadcast(src, dst).size
        if self._flow_count > limits.FLOWS:
            raise LimitError(f"the instance has more than {limits.FLOWS} flows")

    def draft(self, ignore_releases: bool) -> Draft:
        if not self._flows:
            raise InputError("the instance has no coflow")
        coflow, src, dst, size, size_excess = spread(self._flows)
        release, release_excess = np.array(self._release, dtype=np.int64).T * (not ignore_releases)
        for what, excess, unit in (
            ("sizes", size_excess, f"{written(self._slot.megabytes)} MB"),
            ("arrivals", release_excess, f"{written(self._slot.milliseconds)} ms"),
        ):
            if rounded := np.count_nonzero(excess):
                notice(f"{rounded} of {len(excess)} {what} were rounded up to slots of {unit}")
        ids, ports, rounding = list(self._lines), list(self._codes), (self._slot, release_excess, size_excess)
        return Draft(ids, release.tolist(), ports, ports, coflow, src, dst, size, rounding=rounding)

    def _parse_port(self, word: str) -> int:
        port = whole(word, "a port")
        if port >= self._ports:
            raise InputError(
                f"there is no port {port}: the first line promises {self._ports}, numbered from 0"
            )
        return self._codes[port]

    def _parse_slots(self, word: str, shares: int) -> tuple[int, int]:
        slots, excess = rounded_up(amount(word, "a size"), self._slot.megabytes * shares)
        return whole(slots, "a size in slots"), excess


def _require_length(words: list[str], expected: int, why: str, at_least: bool = False) -> None:
    if len(words) < expected:
        raise InputError(
            f"the line is cut short, or a count is wrong: {why} {expected} fields, not {len(words)}"
        )
    if len(words) > expected and not at_least:
        raise InputError(f"a count is wrong: {why} {expected} fields, not {len(words)}")


def _benchmark_line(trace: _Trace, line: int, words: list[str]) -> None:
    """``id arrival_ms mappers m1 … reducers r1:MB …``. A reducer's MB are split evenly over the mappers."""
    _require_length(words, 4, "a coflow takes at least", at_least=True)
    trace.begin(line, words)
    mappers = whole(words[2], "the number of mappers")
    _require_length(words, mappers + 4, f"{mappers} mappers take at least", at_least=True)
    if any(":" in word for word in words[3 : mappers + 4]):
        raise InputError(f"a count is wrong: there are fewer than {mappers} mappers")
    reducers = whole(words[mappers + 3], "the number of reducers")
    _require_length(words, mappers + reducers + 4, f"{mappers} mappers and {reducers} reducers take")
    pairs = [word.split(":") for word in words[mappers + 4 :]]
    if wrong := [pair for pair in pairs if len(pair) != 2]:
        raise InputError(f"a reducer must be port:MB, not {shown(':'.join(wrong[0]))}")
    size = trace.sizes([megabytes for _, megabytes in pairs], max(mappers, 1))
    if not mappers and size.any():
        raise InputError("the reducers have data to receive, but there is no mapper")
    dst = trace.ports([port for port, _ in pairs])
    trace.add(trace.ports(words[3 : mappers + 3]), dst[:, None], size[:, :, None])


def _sincronia_line(trace: _Trace, line: int, words: list[str]) -> None:
    """``id arrival_ms flows senders receivers``, then ``src dst MB`` for each flow.

    Sincronia ignores the counts of senders and receivers, and its own traces have stale ones.
    """
    _require_length(words, 5, "a coflow takes at least", at_least=True)
    trace.begin(line, words)
    flows = whole(words[2], "the number of flows")
    _require_length(words, 5 + 3 * flows, f"{flows} flows take")
    whole(words[3], "the number of senders")
    whole(words[4], "the number of receivers")
    trace.add(trace.ports(words[5::3]), trace.ports(words[6::3]), trace.sizes(words[7::3]))


TIMED_FORMATS = {"coflow-benchmark": _benchmark_line, "sincronia": _sincronia_line}
"""Those that count in MB and ms, each with its reader of one line."""


def parse_trace(text: str, format: str, slot: Slot, ignore_releases: bool) -> Draft:
    ports, rows = _counted_lines(text, "ports", "coflows")
    trace = _Trace(ports, slot)
    for line, words in rows:
        with on_line(line):
            TIMED_FORMATS[format](trace, line, words)
    return trace.draft(ignore_releases)


def parse_open_shop(text: str) -> Draft:
    """One row of times for each order. Machine i is the flow i → i; both count from 0."""
    machines, rows = _counted_lines(text, "machines", "orders")
    times: list[int] = []
    orders = 0
    for line, words in rows:
        with on_line(line):
            _require_length(words, machines, f"{machines} machines take")
            times += [whole(word, "a time") for word in words]
        orders += 1
    order, machine = np.divmod(np.arange(len(times)), max(machines, 1))
    ports, size = range(machines), np.array(times, dtype=np.int64)
    return Draft(range(orders), [0] * orders, ports, ports, order, machine, machine, size)
