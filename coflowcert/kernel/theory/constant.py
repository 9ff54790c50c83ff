"""``constant``: the ratio that the paper's framework proves for a mix of allocators.

Let g = Σ λ_i·f_i, with weights λ ≥ 0 that add up to 1. If a, b ≥ 0 and

    g(x, r) ≤ a(x + 1) + b(r + 1)    for all real x ≥ 1 and 0 ≤ r ≤ x − 1,

then the cheapest of the allocators' schedules costs at most (2a + b)·OPT. Without release dates r = b = 0.
"""

from collections.abc import Collection
from dataclasses import dataclass
from fractions import Fraction
from math import lcm

from coflowcert.kernel.facts import Facts, Finding
from coflowcert.kernel.reader import Node
from coflowcert.kernel.theory.functions import Function, bits, read_function
from coflowcert.kernel.work import Meter
from coflowcert.model.numbers import readable, written

_SIDES = {"below": -1, "at": 0, "above": 1}
_LISTED = 12
"""A sentence names up to this many allocators, and counts more."""
NOT_THE_INSTANCE = "this says nothing of the certificate's own instance or schedule"
_DEADLINES = "the deadline lemma"
_LEMMAS = {
    "greedy": "Greedy's bound",
    "greedy-blocks": "Greedy's bound",
    "cbf": "CBF's bound",
    "ckbf": "CKBF's bound",
    "cbf1": "the +1 block bound",
    "ckbf1": "the +1 block bound",
    "cbf0": "the exact block bound",
    "ckbf0": "the exact block bound",
    "sbf": "the shaved block bound",
}


@dataclass(frozen=True)
class Constant:
    value: Fraction
    releases: bool
    functions: list[Function]
    mix: dict[str, Fraction]
    """The positive weights, by the functions' names."""
    optimal: bool
    steps: tuple[str, ...]

    @property
    def assumptions(self) -> list[str]:
        """The functions in the mix that belong to no allocator of ours."""
        return [f.name for f in self.functions if f.allocator is None and f.name in self.mix]

    @property
    def setting(self) -> str:
        return (
            "with release dates and costs counted from time 0" if self.releases else "without release dates"
        )

    @property
    def lemmas(self) -> list[str]:
        """What turns the checked inequality into a ratio. These are proved on paper, not by the kernel."""
        used = [_LEMMAS[f.allocator.family] for f in self.functions if f.allocator and f.name in self.mix]
        return list(dict.fromkeys([_DEADLINES, *used]))


def listed(names: Collection[str]) -> str:
    return ", ".join(names) if len(names) <= _LISTED else f"the {len(names)} listed allocators"


def check_constant(claim: Node, facts: Facts) -> Finding:
    found = proved_constant(claim, facts.meter)
    statement = (
        f"{found.setting}, the framework gives the ratio {readable(found.value)} for {listed(found.mix)}"
    )
    statement += ", if allocators with the assumed delays exist" * bool(found.assumptions)
    steps = [*found.steps, f"given {', '.join(found.lemmas)}"]
    steps += [f"assumed, not checked: some allocator has the delay {name}" for name in found.assumptions]
    steps += [NOT_THE_INSTANCE] * facts.has_instance
    values: dict[str, object] = {
        "constant": found.value,
        "mix": found.mix,
        "releases": found.releases,
        "optimal": found.optimal,
        "lemmas": found.lemmas,
        "assumptions": found.assumptions,
    }
    if (refuted := claim.optional("refutes")) is not None:
        claimed = values["unprovable"] = refuted["claim"].rational()
        refuted.require(found.optimal, "needs the dual witness")
        refuted.require(
            0 < refuted["margin"].rational() == found.value - claimed,
            "the margin must be the constant less the claim, and positive",
        )
        steps.append(f"so no mix of them proves {readable(claimed)} in this framework")
    return Finding("constant", statement, values, tuple(steps))


def proved_constant(claim: Node, meter: Meter) -> Constant:
    value, a = claim["value"].rational(), claim["a"].rational()
    releases = claim.optional("b") is not None
    b = claim["b"].rational() if releases else Fraction(0)
    claim["value"].require(value == 2 * a + b, f"2a + b is {written(2 * a + b)}")

    entries = claim["allocators"].items()
    meter.spend_fractions(20 * len(entries), 64)
    functions = [read_function(entry, releases) for entry in entries]
    claim["allocators"].require(len({f.name for f in functions}) == len(functions), "one is listed twice")
    weights = [entry.optional("weight") for entry in entries]
    mix = [(node.rational(), f) for node, f in zip(weights, functions, strict=True) if node is not None]
    size = bits([a, b, *(weight for weight, _ in mix)]) + sum(f.bits for _, f in mix)
    meter.spend_fractions(len(mix), size)
    claim["allocators"].require(all(weight for weight, _ in mix), "a weight of 0 must be left out")
    claim["allocators"].require(sum(weight for weight, _ in mix) == 1, "the weights must add up to 1")
    _require_inequality(claim, mix, a, b, releases, meter, size)

    bound = f"{written(a)}·(x + 1)" + (f" + {written(b)}·(r + 1)" if releases else "")
    steps = [
        "mix: " + ", ".join(f"{written(weight)} {f.name}" for weight, f in mix),
        f"its delay is at most {bound} for all real x ≥ 1{' and r in [0, x − 1]' if releases else ''}",
    ]
    if (dual := claim.optional("dual")) is not None:
        witness = _require_optimal(dual, functions, value, releases, meter)
        steps += [f"no mix of {listed([f.name for f in functions])} does better in this framework", witness]
    return Constant(value, releases, functions, {f.name: w for w, f in mix}, dual is not None, tuple(steps))


def _require_inequality(
    claim: Node,
    mix: list[tuple[Fraction, Function]],
    a: Fraction,
    b: Fraction,
    releases: bool,
    meter: Meter,
    size: int,
) -> None:
    """Both sides are affine in r, so the worst r is 0 or x − 1. They are affine in x between breakpoints,
    so values and one-sided limits there settle [1, end]. Past ``end``, the excess is the excess one
    common period earlier, plus that period times the difference of the slopes, which is not positive.
    """
    steeper = max(Fraction(0), sum(w * f.per_release for w, f in mix) - b) if releases else Fraction(0)
    slope = sum(w * f.slope for w, f in mix) + steeper
    claim.require(slope <= a, f"the mix grows with slope {written(slope)}, faster than a = {written(a)}")
    period = 1
    for _, f in mix:
        meter.spend(period := lcm(period, f.period))
    end, breaks = max(f.start for _, f in mix) + period, {part for _, f in mix for part in f.breaks}
    meter.spend_fractions(30 * end * len(breaks) * len(mix), size)
    for x in (whole + part for whole in range(1, end + 1) for part in breaks):
        for word, side in _SIDES.items():
            if x > 1 or side >= 0:
                mixed = sum(w * f.at(x, side) for w, f in mix)
                if (excess := mixed + steeper * (x - 1) - a * (x + 1) - b) > 0:
                    claim.fail(f"the mix exceeds its bound by {written(excess)} {_place(word, x)}")


def _require_optimal(
    dual: Node, functions: list[Function], value: Fraction, releases: bool, meter: Meter
) -> str:
    """Add up instances of the inequality, and of its limits, with multipliers ≥ 0. If the right sides come
    to at most 2a + b, and each single function's left sides to at least ``value``, then so do those of
    any mix, and 2a + b ≥ ``value``. A place without x is the inequality over x, as x → ∞.
    """
    places = []
    for node in dual.items():
        late = node["late"].integer(0, 1) if releases else 0
        x, word = None, "at"
        if (position := node.optional("x")) is not None:
            x, word = position.rational(), node["side"].choice(_SIDES, "side")
            position.require((x, _SIDES[word]) >= (1, 0), "lies below 1")
        places.append((node["weight"].rational(), x, word, late))
    size = bits(number for weight, x, _, _ in places for number in (weight, x or weight))
    for f in functions:
        meter.spend_fractions(15 * len(places), size + f.bits * len(places))
    on_a = sum(weight * (1 if x is None else x + 1) for weight, x, _, _ in places)
    on_b = sum(weight * (late if x is None else late * (x - 1) + 1) for weight, x, _, late in places)
    dual.require(on_a <= 2 and (on_b <= 1 or not releases), "the multipliers add up to more than 2a + b")
    for f in functions:
        paid = Fraction(0)
        for weight, x, word, late in places:
            height, release = (f.slope, late) if x is None else (f.at(x, _SIDES[word]), late * (x - 1))
            paid += weight * (height + f.per_release * release)
        dual.require(paid >= value, f"for {f.name} it proves only {written(paid)}")
    terms = [
        f"{written(weight)} {_place(word, x)}{' with r = x − 1' * late}" for weight, x, word, late in places
    ]
    return "dual witness: " + ", ".join(terms)


def _place(word: str, x: Fraction | None) -> str:
    return "on the slope" if x is None else f"{'at' if word == 'at' else f'just {word}'} x = {written(x)}"
