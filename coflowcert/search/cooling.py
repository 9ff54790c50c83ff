"""What the three local searches share: random numbers in compiled code, and the annealing driver."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

import numpy as np

from coflowcert.jit.compiled import compiled
from coflowcert.model.clock import Clock
from coflowcert.model.integers import IntArray

log = logging.getLogger(__name__)

_REPORT_SECONDS = 5
CHAINS = 2
"""Fixed, so that results do not depend on the machine."""


class Chain(Protocol):
    state: IntArray
    cost: float

    def advance(self, heat: float, random: IntArray) -> None:
        """A short burst of moves, each accepted by the Metropolis rule at ``heat``."""


def anneal(
    start: Callable[[], Chain], heats: tuple[float, float], bursts: int, clock: Clock, seed: int
) -> IntArray:
    """The best state seen. Cooling takes ``bursts`` steps, or all of a limited clock's time."""
    chains = [start() for _ in range(CHAINS)]
    randoms = np.random.default_rng(seed).integers(0, 2**62, (CHAINS, 16))
    best, least = chains[0].state.copy(), chains[0].cost
    reported = time.monotonic()
    with ThreadPoolExecutor(CHAINS) as pool:
        for progress in _progress(bursts, clock):
            if time.monotonic() > reported + _REPORT_SECONDS:
                log.info("local search: %d%% done", 100 * progress)
                reported = time.monotonic()
            heat = heats[0] * (heats[1] / heats[0]) ** progress
            for burst in [
                pool.submit(c.advance, heat, random) for c, random in zip(chains, randoms, strict=True)
            ]:
                burst.result()
            for chain in chains:
                if chain.cost < least:
                    best, least = chain.state.copy(), chain.cost
    return best


def _progress(bursts: int, clock: Clock) -> Iterator[float]:
    allowed = clock.remaining
    if allowed is None:
        yield from np.linspace(0, 1, bursts).tolist()
    while allowed and (remaining := clock.remaining):
        yield 1 - remaining / allowed


@compiled
def next_random(random: IntArray) -> float:
    """A number in (0, 1), from a linear congruential generator whose state is ``random[0]``."""
    random[0] = random[0] * 6364136223846793005 + 1442695040888963407
    return float(((random[0] >> 24) & 0xFFFFFFFFFF) + 0.5) / 2.0**40


@compiled
def reinsert(items: IntArray, source: int, target: int) -> None:
    """Move the item at ``source`` to ``target``, shifting those between."""
    item, step = items[source], 1 if target > source else -1
    for position in range(source, target, step):
        items[position] = items[position + step]
    items[target] = item
