"""Lower bounds by the cover rule: how long to work on its LP, and the witness for its duals."""

import logging
from fractions import Fraction
from math import gcd, lcm

import numpy as np

from coflowcert.bounds.cover_lp import CoverLP, chosen_rows
from coflowcert.bounds.queues import queues_of
from coflowcert.certificate.document import Bound, bound_from
from coflowcert.kernel.cover import WORD_BITS
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of

log = logging.getLogger(__name__)

_STEPS = 20
"""In a round. New rows gain more than further steps on the old ones would."""
_SETTLING_ROUNDS = 2
"""With no new rows, at the end: the prices of the last rows are still in motion."""
_LEAST_ROUNDS, _MOST_ROUNDS, _WORK = 16, 150, 500_000_000
"""The default effort. The work takes some five seconds; the least rounds are for huge instances."""
_VIOLATION, _FINE_VIOLATION = 0.01, 0.002
"""The least share of a ramp by which a new row is violated, in the default effort and after it."""
_FINE_PROBES = 3
"""For each entry in a round, after the default effort, when violated rows have become rare."""
_STALL_ROUNDS, _STALL, _FINE_STALL = 8, 1e-4, 2e-6
"""The work ends when so many rounds have added less than this share to the bound since release."""
_FINE_BITS, _COARSE_BITS = 30, 16
"""Of the typical multiplier: as many as the kernel's int64 allows, but within these."""


class CoverAscent:
    """Rounds on the cover LP, which can be taken up again. ``cost`` is achievable, and ends them."""

    def __init__(self, instance: Instance, completion: IntArray, cost: Fraction | None, seed: int) -> None:
        self._instance, self._queues, loads = instance, queues_of(instance), loads_of(instance)
        self._lp = CoverLP(instance, self._queues, completion, seed)
        self._heaviest, self._load_bound = max(instance.weights), float(loads.weight @ loads.bottleneck)
        delay = completion - instance.release - loads.bottleneck
        self._enough = np.inf if cost is None else float(loads.weight @ delay)
        self._grain = _grain(instance)

    def by_default(self, clock: Clock, effort: float = 1) -> None:
        """The same rounds on every machine, unless the clock ends them."""
        history: list[float] = []
        while len(history) < _LEAST_ROUNDS or (
            len(history) < effort * _MOST_ROUNDS and self._lp.work < effort * _WORK
        ):
            if not self._round(clock, _VIOLATION, 1, history, _STALL):
                break
        self._settle(clock)

    def further(self, clock: Clock) -> None:
        """Until the bound has all but stopped rising, or the clock ends."""
        history: list[float] = []
        while self._round(clock, _VIOLATION, 1, history, _STALL):
            pass
        history.clear()
        while self._round(clock, _FINE_VIOLATION, _FINE_PROBES, history, _FINE_STALL):
            pass
        self._settle(clock)

    def _round(self, clock: Clock, violation: float, probes: int, history: list[float], stall: float) -> bool:
        """Whether a round was worth taking."""
        value = self._lp.best.value
        history.append(value)
        stalled = len(history) > _STALL_ROUNDS and (
            value - history[-_STALL_ROUNDS - 1] <= stall * (self._load_bound + value)
        )
        if stalled or self._is_done(clock):
            return False
        self._lp.renew_rows(violation, probes)
        self._lp.improve(_STEPS)
        log.info("cover LP", extra={"bound": Fraction(self._load_bound + value) * self._heaviest})
        return True

    def _settle(self, clock: Clock) -> None:
        for _ in range(_SETTLING_ROUNDS):
            if not self._is_done(clock):
                self._lp.improve(_STEPS)
        self._lp.improve(0)

    def _is_done(self, clock: Clock) -> bool:
        """The kernel rounds up to the grain, so the last half of one need not be found."""
        reached = self._lp.best.value >= self._enough - float(self._grain / (self._heaviest or 1)) / 2
        return reached or clock.expired or not len(self._queues.coflow)

    def bound(self) -> Bound:
        _, rows, price = self._lp.best
        unit = self._unit()
        multiplier = np.rint(price * float(self._heaviest / unit)).astype(np.int64)
        rows = chosen_rows(rows, np.flatnonzero(multiplier))
        position, row = (
            self._queues.position[rows.member],
            np.repeat(np.arange(len(rows.time)), np.diff(rows.first)),
        )
        first = position[rows.first[:-1]]
        words = (position[rows.first[1:] - 1] - first) // WORD_BITS + 1
        bit = position + (WORD_BITS * (np.cumsum(words) - words) - first)[row]
        bits = np.zeros(WORD_BITS * int(words.sum()), np.bool_)
        bits[bit] = True
        witness = {
            "port": self._queues.port[rows.member[rows.first[:-1]]],
            "first": first,
            "words": words,
            "time": rows.time,
            "multiplier": multiplier[multiplier > 0],
            "members": np.packbits(bits, bitorder="little").view("<u4").astype(np.int64),
        }
        return bound_from(self._instance, {"rule": "cover", "unit": unit, **witness})

    def _unit(self) -> Fraction:
        """The weights' grain times a power of 2, so that simple weights are whole numbers of units."""
        _, rows, price = self._lp.best
        if not price.any():
            return Fraction(1)
        typical = float(np.median(price[price > 0]))
        sums = price @ np.add.reduceat(self._queues.load[rows.member].astype(np.float64), rows.first[:-1])
        latest = float(rows.time[-1]) + 2 * float(self._instance.release.max() + self._queues.load.max())
        in_int64 = 2.0**61 * typical / (float(sums) + latest)
        steps = min(max(min(in_int64, 2.0**_FINE_BITS), 2.0**_COARSE_BITS), 2.0**61 * typical / price.max())
        grains = self._grain / (Fraction(typical / steps) * self._heaviest)
        return self._grain / Fraction(2) ** (
            grains.numerator.bit_length() - grains.denominator.bit_length() - 1
        )


def _grain(instance: Instance) -> Fraction:
    """The greatest common divisor of the weights."""
    weights = set(instance.weights)
    return Fraction(gcd(*(w.numerator for w in weights)), lcm(*(w.denominator for w in weights)))
