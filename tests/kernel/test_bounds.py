"""The bound rules on arbitrary witnesses: equal to their formulas, and never above the optimum."""

import math
from fractions import Fraction
from itertools import combinations, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coflowcert.certificate.document import encode
from coflowcert.kernel import order_search
from coflowcert.kernel.bounds import BOUND_RULES
from coflowcert.kernel.cover import MEMBERS_PER_LOAD
from coflowcert.kernel.facts import Facts
from coflowcert.kernel.order import MOST_NAMED
from coflowcert.kernel.prices import overpayment
from coflowcert.kernel.reader import Rejected, parse
from coflowcert.kernel.work import Meter
from coflowcert.model.errors import LimitError
from tests.support import brute_force_optimum, make, tiny_instances


def evaluate(instance, rule, **witness):
    return BOUND_RULES[rule](parse(encode(witness)), Facts(instance, Meter(0)))


def flows(instance, j):
    columns = (instance.coflow, instance.src, instance.dst, instance.size)
    return [flow[1:] for flow in zip(*(column.tolist() for column in columns), strict=True) if flow[0] == j]


def load(instance, j, port):
    return sum(size for src, dst, size in flows(instance, j) if port in (src, dst))


def earliest(instance, j):
    return int(instance.release[j]) + max(load(instance, j, port) for port in range(instance.port_count))


def left(instance, i, port, time):
    return max(0, load(instance, i, port) - max(0, time - int(instance.release[i])))


def columns(names, rows):
    return {name: [row[index] for row in rows] for index, name in enumerate(names.split())}


def draw_multipliers(data, instance, unit):
    rows = []
    for j, weight in enumerate(instance.weights):
        budget = weight // unit
        for _ in range(data.draw(st.integers(0, 3))):
            mu = data.draw(st.integers(0, budget))
            budget -= mu
            port = data.draw(st.integers(0, instance.port_count - 1))
            rows.append((j, port, data.draw(st.integers(0, int(instance.release[j]))), mu))
    return rows


def order_formula(instance, unit, rows):
    def wait(j, i):
        return sum(mu * left(instance, i, v, a) for owner, v, a, mu in rows if owner == j)

    own = sum(mu * (a + load(instance, j, v) - earliest(instance, j)) for j, v, a, mu in rows)
    pairs = sum(min(wait(i, j), wait(j, i)) for i, j in combinations(range(instance.coflow_count), 2))
    return unit * (own + pairs) + sum(w * earliest(instance, j) for j, w in enumerate(instance.weights))


UNITS = st.sampled_from([Fraction(1, 6), Fraction(2, 7), Fraction(1, 2**60)])


@settings(max_examples=150)
@given(tiny_instances(), UNITS, st.data())
def test_order_rule_and_its_search(instance, unit, data):
    rows = draw_multipliers(data, instance, unit)
    witness = {"unit": unit, **columns("coflow port time multiplier", rows)}
    plain = evaluate(instance, "order", **witness)
    assert plain == order_formula(instance, unit, rows)

    every = [(v, a) for v in range(instance.port_count) for a in range(int(instance.release.max()) + 1)]
    search = {
        "coflows": sorted(data.draw(st.sets(st.integers(0, instance.coflow_count - 1), min_size=1))),
        **columns("port time", data.draw(st.just(every) | st.lists(st.sampled_from(every), min_size=1))),
        "width": data.draw(st.sampled_from([1, 2, 100])),
        "limit": Fraction(data.draw(st.sampled_from([10**30, 3, 0]))),
    }
    assert plain <= evaluate(instance, "order", **witness, search=search) <= brute_force_optimum(instance)


@given(tiny_instances(releases=False), st.data())
def test_a_whole_search_finds_the_best_order_on_independent_ports(instance, data):
    ports, coflows, unit = range(instance.port_count), range(instance.coflow_count), Fraction(1, 6)

    def cost(order):
        ends = (max(sum(load(instance, i, v) for i in order[: k + 1]) for v in ports) for k in coflows)
        return sum(instance.weights[j] * end for j, end in zip(order, ends, strict=True))

    witness = columns("coflow port time multiplier", draw_multipliers(data, instance, unit))
    search = {"coflows": [*coflows], "port": [*ports], "time": [0] * len(ports), "width": 9, "limit": "9999"}
    assert evaluate(instance, "order", unit=unit, search=search, **witness) == min(
        map(cost, permutations(coflows))
    )


@pytest.mark.parametrize("size", [1, 10**16])
@pytest.mark.parametrize("cells", [1, 5, 2**15])
def test_the_search_finds_smiths_order_in_pieces_of_any_size(monkeypatch, cells, size):
    """The larger size takes the search past int64."""
    monkeypatch.setattr(order_search, "_CELLS_AT_ONCE", cells)
    instance = make(*([(0, 0, units * size)] for units in (4, 1, 5, 2, 3)))
    search = {"coflows": [*range(5)], "port": [0, 1], "time": [0, 0], "width": 99, "limit": str(10**30)}
    witness = columns("coflow port time multiplier", [(0, 0, 0, 0)])
    value = evaluate(instance, "order", unit=Fraction(1, 1000), search=search, **witness)
    assert value == (1 + 3 + 6 + 10 + 15) * size


@given(tiny_instances(), UNITS, st.data())
def test_smith_rule_is_sound_and_no_stronger_than_the_order_rule(instance, unit, data):
    drawn = {(j, v): mu for j, v, _, mu in draw_multipliers(data, instance, unit) if load(instance, j, v)}
    keys = sorted(drawn, key=lambda key: (key[1], -Fraction(drawn[key], load(instance, *key))))
    value = evaluate(
        instance,
        "smith",
        unit=unit,
        **columns("coflow port multiplier", [(*key, drawn[key]) for key in keys]),
    )
    assert value <= order_formula(instance, unit, [(*key, 0, mu) for key, mu in drawn.items()])
    assert value <= brute_force_optimum(instance)


def draw_prices(data, instance, scale):
    times = sorted(data.draw(st.sets(st.integers(1, 9), min_size=1, max_size=4)))
    cell = st.tuples(st.integers(0, instance.port_count - 1), st.integers(0, len(times) - 1))
    prices = data.draw(st.dictionaries(cell, st.integers(0, 7).map(lambda price: price * scale), max_size=12))

    def price(port, slot):
        return prices.get((port, sum(time < slot for time in times)), 0)

    rows = [(*key, value) for key, value in prices.items()]
    revenue = sum(price(port, slot) for port in range(instance.port_count) for slot in range(1, 10))
    return {"times": times, **columns("port segment price", rows)}, price, revenue


@settings(max_examples=100)
@given(tiny_instances(), st.sampled_from([1, 2**60]), st.data())
def test_price_rule(instance, scale, data):
    (witness, price, revenue), unit = draw_prices(data, instance, scale), Fraction(1, 3 * scale)

    def charge(j, end):
        slots = range(int(instance.release[j]) + 1, end + 1)
        paid = sum(size * min(price(u, t) + price(v, t) for t in slots) for u, v, size in flows(instance, j))
        return instance.weights[j] * end + unit * paid

    least = (
        min(charge(j, end) for end in range(earliest(instance, j), 12)) for j in range(instance.coflow_count)
    )
    value = evaluate(instance, "prices", unit=unit, **witness)
    assert value == sum(least) - unit * revenue
    assert value <= brute_force_optimum(instance)


@given(tiny_instances(), st.integers(1, 3), st.data())
def test_overpayment_with_fractional_deadlines(instance, ticks, data):
    witness, price, revenue = draw_prices(data, instance, 1)
    release = instance.release.tolist()
    deadlines = [r + Fraction(data.draw(st.integers(1, 20)), 4) for r in release]
    paid = sum(
        size
        * min(price(u, t) + price(v, t) for t in range(release[j] * ticks + 1, math.ceil(due * ticks) + 1))
        for j, due in enumerate(deadlines)
        for u, v, size in flows(instance, j)
    )
    node = parse(encode(witness | {"denominator": ticks}))
    assert overpayment(node, Facts(instance, Meter(0)), deadlines) == paid * ticks - revenue


@pytest.mark.parametrize("rule", ["order", "smith"])
def test_products_beyond_int64_are_exact(rule):
    size = 4 * 10**17
    instance = make([(0, 0, size)], [(0, 1, size)])
    witness = {"coflow": [0, 1], "port": [0, 0], "time": [0, 0], "multiplier": [2**62] * 2}
    assert evaluate(instance, rule, unit=Fraction(1, 2**62), **witness) == 3 * size


def test_order_rule_across_several_tiles():
    count = 150
    instance = make(*([(0, j, j + 1)] for j in range(count)))
    witness = {"coflow": [*range(count)], "port": [0] * count, "time": [0] * count, "multiplier": [1] * count}
    assert evaluate(instance, "order", unit="1", **witness) == count * (count + 1) * (count + 2) // 6


def queue(instance, port):
    users = (j for j in range(instance.coflow_count) if load(instance, j, port))
    return sorted(users, key=lambda j: instance.release[j])


def cover_formula(instance, unit, rows):
    """The specification, with every completion time tried."""
    gain, ramps = 0, [[] for _ in instance.ids]
    for v, first, _, t, mu, bits in rows:
        users = queue(instance, v)[first:]
        members = [j for k, j in enumerate(users) if bits >> k & 1]
        deficit = max(0, sum(load(instance, j, v) for j in members) - t + int(instance.release[users[0]]))
        gain += mu * deficit
        for j in members:
            ramps[j].append((mu, t, min(load(instance, j, v), deficit)))
    for j, weight in enumerate(instance.weights):
        soonest = earliest(instance, j)
        gain += weight * soonest / unit + min(
            weight // unit * (end - soonest) - sum(mu * min(h, max(0, end - t)) for mu, t, h in ramps[j])
            for end in range(soonest, 30)
        )
    return gain * unit


def cover_witness(rows):
    return columns("port first words time multiplier members", rows)


@settings(max_examples=200)
@given(tiny_instances(), UNITS, st.data())
def test_cover_rule(instance, unit, data):
    rows = []
    for v in data.draw(st.lists(st.integers(0, instance.port_count - 1), max_size=6)):
        users = queue(instance, v)
        first = data.draw(st.integers(0, len(users) - 1))
        time = int(instance.release[users[first]]) + data.draw(st.integers(0, 4))
        mu = data.draw(st.integers(0, 7)) * (1 // unit) // 2
        rows.append((v, first, 1, time, mu, data.draw(st.integers(0, 2 ** (len(users) - first) - 1))))
    value = evaluate(instance, "cover", unit=unit, **cover_witness(rows))
    assert value == cover_formula(instance, unit, rows)
    assert value <= brute_force_optimum(instance)


@pytest.mark.parametrize("size", [1, 10**16])
def test_cover_rule_across_words_and_beyond_int64(size):
    """Forty equal coflows on a port: all but k of them are left after k have had their turn."""
    count, steps = 40, 2**40
    instance = make(*([(0, j, size)] for j in range(count)))
    rows = [(0, 0, 2, k * size, steps) for k in range(count)]
    witness = columns("port first words time multiplier", rows) | {"members": [2**32 - 1, 2**8 - 1] * count}
    value = evaluate(instance, "cover", unit=Fraction(1, steps), **witness)
    assert value == size * count * (count + 1) // 2


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"unit": "0"}, "must be positive"),
        ({"first": [2]}, "begins after the last coflow"),
        ({"members": [4]}, "past the last coflow"),
        ({"first": [1]}, "past the last coflow"),
        ({"members": [2**32]}, "expected an integer from 0"),
        ({"words": [2]}, "expected 2 entries"),
        ({"time": [4]}, "before the release"),
        ({"multiplier": [-1]}, "expected an integer from 0"),
    ],
)
def test_cover_rule_rejects(change, reason):
    instance = make(([(0, 0, 2)], 1, 5), ([(0, 1, 2)], 1, 5))
    witness = {"unit": "1", **cover_witness([(0, 0, 1, 7, 1, 3)])}
    assert evaluate(instance, "cover", **witness) == 16
    with pytest.raises(Rejected, match=reason):
        evaluate(instance, "cover", **witness | change)


def test_the_cover_rules_sets_are_limited_by_the_size_of_the_instance():
    instance = make(*([(0, 0, 1)] for _ in range(32)))
    rows = [(0, 0, 1, 31, 0, 2**32 - 1)] * ((2**16 + MEMBERS_PER_LOAD * 64) // 32)
    assert evaluate(instance, "cover", unit="1", **cover_witness(rows)) == 32
    with pytest.raises(LimitError, match="members of the cover rule's sets"):
        evaluate(instance, "cover", unit="1", **cover_witness([*rows, (0, 0, 1, 31, 0, 1)]))


def test_coflows_without_a_row_take_no_room_in_the_order_rule():
    instance = make(*([(j // 2, j, 1)] for j in range(MOST_NAMED + 2)))
    witness = {"coflow": [4, 5], "port": [2, 2], "time": [0, 0], "multiplier": [1, 1]}
    assert evaluate(instance, "order", unit="1", **witness) == instance.coflow_count + 1
