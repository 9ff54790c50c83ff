"""Refutations: no slotted schedule meets some given whole deadlines.

Cut time into blocks. In a schedule, the amount of a flow in a block is a whole number, so it is either
at most some k or at least k + 1. A refutation is a binary tree of such splits. Each leaf puts prices on
ports in blocks. A schedule pays at most price × length for each, as it uses a port once in a slot. The
leaf closes if the flows, within their windows and the splits above it, cannot be sent for that much.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping

from coflowcert.kernel.facts import Facts
from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import PYTHON_STEP

Place = tuple[int, int]
"""A flow or a port, and a block."""

Window = tuple[int, int, int, int, range]
"""A flow, its two ports, its size, and the blocks that it may use."""


class Refutation:
    """A proof that no schedule finishes each coflow j in ``due`` by ``due[j]``.

    Making one reads its shape and pays for all of it. Nothing is proved until :meth:`require` returns.
    Block k is ``(edges[k], edges[k + 1]]``. The last one is endless and has no price.
    """

    def __init__(self, proof: Node, facts: Facts, due: Mapping[int, int]) -> None:
        self.due, self._instance, self._steps = due, facts.instance, proof["steps"].items()
        edges = self._edges = [0, *proof["times"].increasing().tolist()]
        self._blocks: dict[int, range] = {}
        flow_count = options = 0
        for j, deadline in due.items():
            release, (begin, end) = (
                int(facts.instance.release[j]),
                facts.instance.first_flow[j : j + 2].tolist(),
            )
            stop = bisect_left(edges, deadline) * (deadline > release)
            self._blocks[j] = range(bisect_right(edges, release) - 1, stop)
            flow_count += end - begin
            options += (end - begin) * (len(self._blocks[j]) + 2)

        self.leaves, unfinished = 0, 1
        for step in self._steps:
            step.require(unfinished > 0, "comes after the last branch")
            if step.optional("flow") is None:
                self.leaves, unfinished = self.leaves + 1, unfinished - 1
            else:
                unfinished += 1
        proof["steps"].require(not unfinished, "a branch is missing")
        facts.meter.spend(PYTHON_STEP * (10 * flow_count + 5 * options * self.leaves))

    def require(self) -> None:
        """Reject unless every leaf closes."""
        instance, windows = self._instance, list(self._windows())
        least: dict[Place, int] = {}
        most: dict[Place, int] = {}
        path: list[tuple[Place, int, int, int, bool]] = []  # a split, the limits outside it, and its side
        for step in self._steps:
            if (flow := step.optional("flow")) is not None:
                index = flow.integer(0, instance.flow_count - 1)
                place, amount = (
                    (index, step["block"].integer(0, len(self._edges) - 1)),
                    step["amount"].integer(),
                )
                low, high = least.get(place, 0), most.get(place, int(instance.size[index]))
                path.append((place, amount, low, high, False))
                most[place] = min(high, amount)
                continue
            self._require_closed(step, windows, least, most)
            while path:
                place, amount, low, high, above = path.pop()
                least[place], most[place] = low, high
                if not above:
                    path.append((place, amount, low, high, True))
                    least[place] = max(low, amount + 1)
                    break

    def _windows(self) -> Iterator[Window]:
        instance = self._instance
        for j, blocks in self._blocks.items():
            begin, end = instance.first_flow[j : j + 2].tolist()
            columns = (column[begin:end].tolist() for column in (instance.src, instance.dst, instance.size))
            for flow, (u, v, size) in enumerate(zip(*columns, strict=True), begin):
                yield flow, u, v, size, blocks

    def _require_closed(
        self, leaf: Node, windows: list[Window], least: dict[Place, int], most: dict[Place, int]
    ) -> None:
        port = leaf["port"].few_integers(self._instance.port_count - 1)
        block = leaf["block"].few_integers(len(self._edges) - 2, len(port))
        price = leaf["price"].few_integers(length=len(port))
        prices = {(v, k): y for v, k, y in zip(port, block, price, strict=True)}
        leaf.require(len(prices) == len(port), "a price is given twice")
        worth = sum(y * (self._edges[k + 1] - self._edges[k]) for (_, k), y in prices.items())
        payment = _least_payment(windows, least, most, prices)
        leaf.require(
            payment is None or payment > worth, "this leaf does not close: the flows can pay its prices"
        )


def _least_payment(
    windows: list[Window], least: dict[Place, int], most: dict[Place, int], prices: dict[Place, int]
) -> int | None:
    """Each flow fills its cheapest blocks first. None if the splits leave some flow no way to be sent."""
    payment = 0
    for flow, u, v, size, blocks in windows:
        options = sorted(
            (
                prices.get((u, k), 0) + prices.get((v, k), 0),
                least.get((flow, k), 0),
                most.get((flow, k), size),
            )
            for k in blocks
        )
        rest = size - sum(low for _, low, _ in options)
        for rate, low, high in options:
            if rest < 0 or high < low:
                return None
            extra = min(rest, high - low)
            payment, rest = payment + rate * (low + extra), rest - extra
        if rest > 0:
            return None
    return payment
