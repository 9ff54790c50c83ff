"""The order rule: the dual of the linear-ordering LP. It holds for fluid schedules too.

Take a port v and a time a ≤ r_j. After a, port v must carry all of coflow j's load, and at least
R(i,v,a) = max(0, L[i,v] − max(0, a − r_i)) of each coflow i that finishes before j. So

    C_j ≥ a + L[j,v] + Σ over i before j of R(i,v,a).

Add these up with multipliers μ[j,v,a] ≥ 0 whose sum m_j is at most w_j, and spend the rest of w_j on
C_j ≥ r_j + Δ_j. With A[j,i] = Σ μ[j,v,a]·R(i,v,a), each pair adds A[j,i] or A[i,j], whichever way
round it finishes, and so at least the smaller one.
"""

from fractions import Fraction

import numpy as np

from coflowcert.kernel.facts import Facts
from coflowcert.kernel.order_search import least_excess, read_chosen
from coflowcert.kernel.reader import Node
from coflowcert.kernel.work import PYTHON_STEP, require_within
from coflowcert.model.integers import IntArray, group_sums, magnitude, total, widened

MOST_NAMED = 8192
"""Coflows with a row or in the search. Their table of pairs then takes 512 MB."""
_ROWS_PER_LOAD, _FREE_ROWS = 128, 2**16
"""A witness may have so many rows for each positive L[j,v], and so many more."""
_ROWS_AT_ONCE = 64


def order_bound(claim: Node, facts: Facts) -> Fraction:
    instance, demand = facts.instance, facts.demand
    unit, coflow, port, multiplier = read_multipliers(claim, facts)
    require_within(len(coflow), _FREE_ROWS + _ROWS_PER_LOAD * len(demand.loads[0]), "rows of the order rule")
    time = claim["time"].integers(length=len(coflow))
    if (late := np.flatnonzero(time > instance.release[coflow])).size:
        owner = instance.describe_coflow(int(coflow[late[0]]))
        claim["time"].fail(f"entry {late[0]} is after the release of {owner}")

    # A coflow with no row has A[j,·] = 0, so its pairs add nothing, and it needs no place in the table.
    search = claim.optional("search")
    named = np.union1d(coflow, coflow[:0] if search is None else read_chosen(search, facts))
    count, place = len(named), np.full(instance.coflow_count, -1)
    place[named] = np.arange(count)
    require_within(count, MOST_NAMED, "coflows in the order rule")
    largest = magnitude(group_sums(coflow, multiplier, len(place))) * magnitude(demand.loads[2])
    facts.meter.table(count * count, largest)
    facts.meter.spend(8 * total(np.diff(demand.first_load)[port]), largest)
    facts.meter.spend(100 * PYTHON_STEP * (len(coflow) + count))
    waits = widened(np.zeros((count, count + 1), dtype=np.int64), largest)  # place −1 is a spare column
    earliest, own = demand.earliest.tolist(), [0] * count
    for j, v, a, mu in zip(*(column.tolist() for column in (coflow, port, time, multiplier)), strict=True):
        others, remaining = demand.remaining(v, a)
        waits[place[j]][place[others]] += widened(remaining, largest) * mu
        own[place[j]] += mu * (a - earliest[j])
    waits = waits[:, :count]

    # The diagonal holds Σ μ·L[j,v], because a ≤ r_j. It counts once, like each pair.
    gain = sum(own)
    for low in range(0, count, _ROWS_AT_ONCE):
        high = low + _ROWS_AT_ONCE
        gain += total(np.tril(np.minimum(waits[low:high, :high], waits[:high, low:high].T), low))
    if search is not None:
        gain += least_excess(search, facts, unit, place, waits, own)
    return demand.weighted(earliest) + gain * unit


def read_multipliers(claim: Node, facts: Facts) -> tuple[Fraction, IntArray, IntArray, IntArray]:
    """``(unit, coflow, port, multiplier)``, where no coflow's multipliers × unit exceed its weight."""
    instance, unit = facts.instance, claim["unit"].rational()
    claim["unit"].require(unit > 0, "must be positive")
    coflow = claim["coflow"].integers(0, instance.coflow_count - 1)
    port = claim["port"].integers(0, instance.port_count - 1, len(coflow))
    multiplier = claim["multiplier"].integers(length=len(coflow))
    bits = unit.numerator.bit_length() + unit.denominator.bit_length() + facts.demand.bits
    facts.meter.spend_fractions(instance.coflow_count, bits)
    for j, used in enumerate(group_sums(coflow, multiplier, instance.coflow_count).tolist()):
        if used * unit > instance.weights[j]:
            claim["multiplier"].fail(f"the multipliers of {instance.describe_coflow(j)} exceed its weight")
    return unit, coflow, port, multiplier
