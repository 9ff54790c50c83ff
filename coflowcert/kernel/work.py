"""The work meter. A rule pays before it works, so a file that asks for too much is refused at once."""

from collections.abc import Iterator
from contextlib import contextmanager

from coflowcert.model import limits
from coflowcert.model.errors import LimitError
from coflowcert.model.integers import INT64_MAX

PYTHON_STEP = 100
"""The price of one interpreted operation, in int64 array operations."""


class Meter:
    def __init__(self, certificate_bytes: int) -> None:
        self._for_size = limits.WORK_PER_BYTE * certificate_bytes
        self.allowance = limits.WORK_BASE + self._for_size
        self.spent = 0
        self._refusal = f"checking needs more than the {self.allowance} steps allowed for a file this size"

    def spend(self, steps: int, bound: int = 0) -> None:
        """Pay for ``steps`` array operations on integers up to ``bound``."""
        self.spent += steps if bound <= INT64_MAX else steps * (PYTHON_STEP + bound.bit_length() // 4)
        if self.spent > self.allowance:
            raise LimitError(self._refusal)

    def spend_fractions(self, operations: int, bits: int) -> None:
        """Pay for ``operations`` on fractions of up to ``bits`` bits. Their gcd takes quadratic time."""
        self.spend(operations * (20 * PYTHON_STEP + bits * bits // 256))

    def table(self, cells: int, bound: int = 0) -> None:
        """Pay for a table of ``cells`` integers up to ``bound``."""
        words = cells if bound <= INT64_MAX else cells * (6 + bound.bit_length() // 60)
        if words > limits.TABLE_CELLS:
            raise LimitError(f"checking needs a table of more than {limits.TABLE_CELLS} words, the limit")
        self.spend(cells, bound)

    @contextmanager
    def one_of(self, count: int, what: str) -> Iterator[None]:
        """Hold the work inside to an equal share of what ``count`` repeats may take together.

        So the first of too many repeats is refused, and not the one that would use up the allowance.
        """
        outside, share = (self.allowance, self._refusal), (limits.WORK_REPEATED + self._for_size) // count
        if self.spent + share < self.allowance:
            self.allowance = self.spent + share
            self._refusal = f"checking needs more than the {share} steps allowed for each of {count} {what}"
        try:
            yield
        finally:
            self.allowance, self._refusal = outside


def require_within(needed: int, limit: int, what: str) -> None:
    if needed > limit:
        raise LimitError(f"checking needs more than {limit} {what}, the limit")
