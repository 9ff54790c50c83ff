"""The names of allocators, the algorithms that turn deadlines into a schedule."""

import re
from dataclasses import dataclass
from fractions import Fraction

from coflowcert.model.errors import InputError
from coflowcert.model.names import shown

_FORMS = (
    "greedy, greedy-blocks, cbf:τ, cbf:τ:λ, ckbf:τ:b, ckbf:τ:b:λ (τ ≥ 2), "
    "cbf1:τ:λ, ckbf1:τ:b:λ (τ ≥ 1), with b ≥ 1 and λ ≥ 0; "
    "cbf0:τ:λ, cbf0:τ:λ:κ, ckbf0:τ:b:λ, ckbf0:τ:b:λ:κ, with all numbers positive and κ < λ; "
    "or sbf:τ:λ:κ, with 0 < κ < λ ≤ κ + τ"
)
_ARGUMENT = re.compile(r"0|[1-9][0-9]{0,11}")


@dataclass(frozen=True)
class Allocator:
    """A parsed allocator name. ``str`` gives the name back."""

    family: str
    period: int = 0
    """τ: block ends lie this far apart."""
    prefix: int = 0
    """b: CKBF sends the coflows due before b + 1 first, in b slots."""
    offset: int | None = None
    """λ: the end of the first block, or None for the best of the paper's τ offsets."""
    lead: int = 0
    """κ: if positive, the blocks (0, κ] and (κ, λ] take the place of (0, λ]."""

    @classmethod
    def parse(cls, name: str) -> "Allocator":
        family, *words = name.split(":")
        if all(_ARGUMENT.fullmatch(word) for word in words):
            match family, [int(word) for word in words]:
                case (("greedy" | "greedy-blocks"), []):
                    return cls(family)
                case "cbf", [period, *offset] if period >= 2 and len(offset) <= 1:
                    return cls(family, period, 0, *offset)
                case "ckbf", [period, prefix, *offset] if period >= 2 and prefix >= 1 and len(offset) <= 1:
                    return cls(family, period, prefix, *offset)
                case "cbf1", [period, first] if period >= 1:
                    return cls(family, period, 0, first)
                case "ckbf1", [period, prefix, first] if period >= 1 and prefix >= 1:
                    return cls(family, period, prefix, first)
                case "cbf0", [period, first, *lead] if "0" not in words and _begins_before(lead, first):
                    return cls(family, period, 0, first, *lead)
                case "ckbf0", [period, b, first, *lead] if "0" not in words and _begins_before(lead, first):
                    return cls(family, period, b, first, *lead)
                case "sbf", [period, first, length] if 0 < length < first <= length + period:
                    return cls(family, period, 0, first, length)
        raise InputError(f"{shown(name)} is no allocator: expected {_FORMS}")

    @property
    def uses_blocks(self) -> bool:
        """Whether it rounds deadlines to a grid of blocks, as CBF does."""
        return self.period > 0

    @property
    def violation(self) -> int:
        """By how much its rounding may overload a port in any block but an exact one."""
        return 2 if self.is_the_papers else 1

    @property
    def is_the_papers(self) -> bool:
        return self.family not in ("cbf1", "ckbf1", "cbf0", "ckbf0", "sbf")

    @property
    def has_exact_block(self) -> bool:
        """Whether one block is never overloaded."""
        return self.family in ("cbf0", "ckbf0", "sbf")

    @property
    def exact_block(self) -> tuple[int, int]:
        """Where that block begins and ends."""
        return (0, self.lead) if self.shave else (self.lead, self.offset or 0)

    @property
    def shave(self) -> Fraction:
        """ε: the part of each flow that ``sbf`` leaves out, and how far its blocks reach beyond the grid."""
        return Fraction(self.family == "sbf", self.period + 1)

    @property
    def handles_releases(self) -> bool:
        """The paper's CKBF does not, nor does ``sbf``: their first slots may come before a release."""
        return self.family not in ("ckbf", "sbf")

    def __str__(self) -> str:
        arguments = [self.period or None, self.prefix or None, self.offset, self.lead or None]
        return ":".join([self.family, *(str(argument) for argument in arguments if argument is not None)])


def _begins_before(lead: list[int], first: int) -> bool:
    return not lead or (len(lead) == 1 and lead[0] < first)
