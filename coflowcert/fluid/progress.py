"""A fractional schedule, as the amounts that are done by given times."""

from dataclasses import dataclass

from coflowcert.lp.program import FloatArray


@dataclass(frozen=True, eq=False)
class Progress:
    """A fractional schedule in floats: ``done[g, k]`` of item g is sent by ``times[k]``, at even rates."""

    times: FloatArray
    done: FloatArray
    per_flow: bool
    """Whether the items are flows. Otherwise they are coflows, whose flows all advance in proportion."""
