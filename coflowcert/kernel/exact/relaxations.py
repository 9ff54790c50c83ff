"""``lp-value``: the exact optimum of a time-indexed LP, from a point and prices of equal value.

Both LPs spread each flow over the slots r_j + 1 … T, for T = max r + 2Δ(E), with at most one unit on a port
in a slot. In the paper's ``printed`` LP D, a coflow costs the largest mean slot of one of its flows. In the
``per-coflow`` LP it is done, from slot r_j + Δ_j on, to the extent that all its flows are, and costs the mean
slot in which that happens. Prices y ≥ 0 on the ports bound both from below, as no point pays more than Σ y.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

from coflowcert.kernel.facts import Facts, Finding, ValidSchedule
from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import require_within
from coflowcert.model import limits
from coflowcert.model.instance import Instance
from coflowcert.model.integers import common_denominator, group_sums
from coflowcert.model.numbers import readable, written

PROGRAMS = {"printed": "LP D as printed", "per-coflow": "the per-coflow LP"}
_DIGITS = 2000
_ZERO = Fraction(0)

Table = Mapping[tuple[int, int], Fraction]
"""Values by flow or port, and slot. A missing one is 0."""


@dataclass(frozen=True)
class LPOptimum:
    """Recorded under the program's name."""

    value: Fraction
    horizon: int
    amounts: Table


def check_lp_value(claim: Node, facts: Facts) -> Finding:
    instance, program = facts.instance, claim["program"].choice(PROGRAMS, "program")
    port, _, load = facts.demand.loads
    horizon = int(instance.release.max()) + 2 * int(group_sums(port, load, instance.port_count).max())
    require_within(instance.flow_count * horizon, limits.LP_CELLS, "pairs of a flow and a slot")
    amounts = _table(claim["point"], "flow", instance.flow_count, horizon)
    prices = _table(claim["prices"], "port", instance.port_count, horizon)
    shares = (
        [share.rational() for share in claim["shares"].items(instance.flow_count)]
        if program == "printed"
        else []
    )
    numbers = [*amounts.values(), *prices.values(), *shares]
    denominator = common_denominator(numbers, _DIGITS) or claim.fail(
        f"a common denominator has over {_DIGITS} digits"
    )
    bits = denominator.bit_length() + (max(numbers, default=0) // 1).bit_length() + facts.demand.bits
    facts.meter.spend_fractions(
        12 * instance.flow_count * horizon + len(numbers), bits + instance.flow_count * horizon.bit_length()
    )

    _require_point(claim["point"], instance, amounts)
    upper, lower = _ZERO, -sum(prices.values(), _ZERO)
    for j, weight in enumerate(instance.weights):
        slots = range(int(instance.release[j]) + 1, horizon + 1)
        begin, end = instance.first_flow[j : j + 2].tolist()
        sent, rates = [], []
        for f in range(begin, end):
            u, v, size = int(instance.src[f]), int(instance.dst[f]), int(instance.size[f])
            sent.append([amounts.get((f, t), _ZERO) / size for t in slots])
            rates.append([size * (prices.get((u, t), _ZERO) + prices.get((v, t), _ZERO)) for t in slots])
        if program == "printed":  # the largest of the flows' means is at least any mixture of them
            own = shares[begin:end]
            claim["shares"].require(
                sum(own) <= weight, f"those of {instance.describe_coflow(j)} exceed its weight"
            )
            upper += weight * max(sum(t * part for t, part in zip(slots, row, strict=True)) for row in sent)
            for share, row in zip(own, rates, strict=True):
                lower += min(share * t + rate for t, rate in zip(slots, row, strict=True))
        else:  # the part that is done in slot t has paid at least each flow's cheapest slot up to t
            first = slots.index(int(facts.demand.earliest[j]))
            done = [min(column) for column in zip(*map(accumulate, sent), strict=True)]
            upper += weight * (horizon + 1 - sum(done[first:]))
            paid = [sum(column) for column in zip(*(accumulate(row, min) for row in rates), strict=True)]
            lower += min(weight * slots[k] + paid[k] for k in range(first, len(slots)))
    value = claim["value"].rational()
    claim["value"].require(value == upper, f"the point costs {written(upper)}")
    claim["value"].require(value == lower, f"the prices prove only {written(lower)}")
    facts.record(claim, LPOptimum(value, horizon, amounts), program)

    values: dict[str, object] = {"program": program, "value": value}
    statement = f"the optimum of {PROGRAMS[program]} is exactly {readable(value)}"
    if (valid := facts.find(ValidSchedule)) and valid.cost == facts.lower_bound and value > 0:
        values["gap"] = valid.cost / value
        statement += f", so its integrality gap here is {readable(valid.cost / value)}"
    return Finding("lp-value", statement, values)


def _table(node: Node, kind: str, count: int, horizon: int) -> Table:
    index = node[kind].integers(0, count - 1).tolist()
    places = zip(index, node["slot"].integers(1, horizon, len(index)).tolist(), strict=True)
    table = {
        place: value.rational() for place, value in zip(places, node["value"].items(len(index)), strict=True)
    }
    node.require(len(table) == len(index), "an entry is given twice")
    return table


def _require_point(node: Node, instance: Instance, amounts: Table) -> None:
    sent: dict[int, Fraction] = defaultdict(Fraction)
    used: dict[tuple[int, int], Fraction] = defaultdict(Fraction)
    for (flow, slot), amount in amounts.items():
        if slot <= instance.release[instance.coflow[flow]]:
            node.fail(f"{instance.describe_flow(flow)} uses slot {slot}, before its release")
        sent[flow] += amount
        for port in (int(instance.src[flow]), int(instance.dst[flow])):
            used[port, slot] += amount
            if used[port, slot] > 1:
                node.fail(f"{instance.describe_port(port)} is overloaded in slot {slot}")
    for flow, size in enumerate(instance.size.tolist()):
        if sent[flow] != size:
            node.fail(f"the amounts of {instance.describe_flow(flow)} do not add up to its size")
