"""A lower bound for fluid schedules: the search's bound, before the rounding up that only slots allow."""

import contextlib
from fractions import Fraction
from math import lcm

import numpy as np

from coflowcert.audit.reported import Reported
from coflowcert.bounds.best import plain_bound
from coflowcert.bounds.order_bound import with_search
from coflowcert.bounds.primal_dual import primal_dual_order
from coflowcert.certificate.document import Bound, Claim, encode, load_bound
from coflowcert.kernel.bounds import BOUND_RULES
from coflowcert.kernel.facts import Facts
from coflowcert.kernel.reader import Rejected, parse
from coflowcert.kernel.work import Meter
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance

_PLAIN = 10**4
_SIMPLE_DENOMINATORS = 5040
_FEW_COFLOWS = 50


def fluid_bound(reported: Reported, cost: Fraction, clock: Clock) -> Bound:
    """A ``fluid-bound`` claim. The search stops if it reaches ``cost``."""
    terms = reported.terms
    found, solution = plain_bound(terms, primal_dual_order(terms), clock)
    bounds = [load_bound(terms)]
    if solution is not None and found.claim["rule"] == "order":
        with contextlib.suppress(Rejected):
            bounds += [_unrounded(terms, claim) for claim in _snapped(terms, found.claim)]
        found = with_search(terms, solution, cost * reported.scale, clock)
    best = max([*bounds, _unrounded(terms, found.claim)], key=lambda bound: bound.value)
    value = best.value / reported.scale
    if value.denominator > _PLAIN and 1 < value < cost:  # round a long fraction down, for the reader
        value = Fraction(value // 1) if value > _PLAIN else Fraction(value * _PLAIN // 1, _PLAIN)
    return Bound(value, best.claim | {"name": "fluid-bound", "value": value})


def _unrounded(terms: Instance, claim: Claim) -> Bound:
    claim = {key: value for key, value in claim.items() if key != "source"}
    data = encode(claim)
    facts = Facts(terms, Meter(len(data) + 8 * terms.flow_count))
    return Bound(BOUND_RULES[str(claim["rule"])](parse(data), facts), claim)


def _snapped(terms: Instance, claim: Claim) -> list[Claim]:
    """The claim with each multiplier at the nearest simple fraction, so that a tight bound closes exactly."""
    unit = Fraction(1, _SIMPLE_DENOMINATORS * lcm(*(weight.denominator for weight in terms.weights)))
    if terms.coflow_count > _FEW_COFLOWS or max(terms.weights) > unit * 2**40:
        return []
    factor = float(Fraction(str(claim["unit"])) / unit)
    multiplier = np.rint(np.asarray(claim["multiplier"]) * factor).astype(np.int64)
    return [claim | {"unit": unit, "multiplier": multiplier}]
