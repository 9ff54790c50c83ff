"""What a search for a bound is after, and what the kernel makes of its witnesses."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from math import gcd, lcm

from coflowcert.certificate.document import Bound, bound_from, encode
from coflowcert.kernel.bounds import BOUND_RULES
from coflowcert.kernel.facts import Facts
from coflowcert.kernel.reader import parse
from coflowcert.kernel.work import Meter
from coflowcert.model.instance import Instance


@dataclass(frozen=True)
class Goal:
    instance: Instance
    cost: Fraction | None = None
    """No higher bound is needed."""
    fluid: bool = False
    """Whether the bound is for fluid schedules, and so may not be rounded up."""

    def proved(self, witness: Mapping[str, object]) -> Bound:
        """Ask the kernel. A fluid's claim is the bare witness, as an audit counts in other units."""
        if not self.fluid:
            return bound_from(self.instance, witness)
        witness = {key: value for key, value in witness.items() if key != "source"}
        data = encode(witness)
        facts = Facts(self.instance, Meter(len(data) + 8 * self.instance.flow_count))
        return Bound(BOUND_RULES[str(witness["rule"])](parse(data), facts), witness)

    def progress(self, bound: Fraction) -> dict[str, Fraction]:
        """What a log record tells the progress bar. A fluid's bound counts in ticks, so it is left out."""
        return {} if self.fluid else {"bound": bound - self.instance.weighted_releases}

    def is_met(self, bound: Bound) -> bool:
        return self.cost is not None and bound.value >= self.cost


def highest(*bounds: Bound) -> Bound:
    """Of equals, the first."""
    return max(bounds, key=lambda bound: bound.value)


def witness_of(bound: Bound) -> dict[str, object]:
    return {key: value for key, value in bound.claim.items() if key not in ("name", "value")}


def grain_of(instance: Instance) -> Fraction:
    """The greatest common divisor of the weights, or 1 if all are 0."""
    weights = set(instance.weights)
    return Fraction(gcd(*(w.numerator for w in weights)) or 1, lcm(*(w.denominator for w in weights)))


def unit_near(instance: Instance, least: Fraction) -> Fraction:
    """From ``least`` to twice that. If it can be, each weight is a whole number of units."""
    grain = grain_of(instance)
    return grain / 2 ** ((grain // least).bit_length() - 1) if grain >= least else least
