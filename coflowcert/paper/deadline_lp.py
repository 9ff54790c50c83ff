"""The deadline LP with per-coflow completion variables, on unit slots or on geometric intervals.

z[j,k] is the fraction of coflow j that completes in interval k, and x[f,k] the fraction of flow f that is
sent in it. Each flow must stay ahead of its coflow's z. The paper's LP D bounds only each flow's mean
time, which does not support the deadline lemma (see ``docs/paper-differences.md``).

An interval is charged its first slot, so the LP's value is a lower bound, and its duals are prices.
"""

import math
from fractions import Fraction

import numpy as np

from coflowcert.certificate.document import Bound, bound_from
from coflowcert.fluid.progress import Progress
from coflowcert.lp.program import FloatArray, Program
from coflowcert.lp.solver import solve_lp
from coflowcert.model.clock import Clock
from coflowcert.model.instance import Instance
from coflowcert.model.integers import IntArray
from coflowcert.model.loads import loads_of

_WIDEST = 1e7
"""A flow this many times longer than an interval is kept out of it, to keep the matrix well scaled."""


def horizon(instance: Instance) -> int:
    """The last release plus twice the largest port load. Greedy ends by then, in any order."""
    loads = loads_of(instance)
    port_load = np.zeros(instance.port_count, dtype=np.int64)
    np.add.at(port_load, loads.port, loads.load)
    return int(instance.release.max()) + 2 * int(port_load.max())


def unit_times(instance: Instance) -> IntArray:
    return np.arange(1, horizon(instance) + 1)


def geometric_count(instance: Instance, epsilon: Fraction) -> float:
    """About how many intervals :func:`geometric_times` gives, without making them."""
    last, first = horizon(instance), int((instance.release + loads_of(instance).bottleneck).min())
    steps = min(last - first, math.log(last / first) / max(math.log1p(min(epsilon, Fraction(10**6))), 1e-300))
    return steps + len(np.unique(instance.release)) + 1


def geometric_times(instance: Instance, epsilon: Fraction) -> IntArray:
    """Interval ends that grow by 1 + ε, from the earliest possible completion on, and all releases."""
    last, times = horizon(instance), [int((instance.release + loads_of(instance).bottleneck).min())]
    while times[-1] < last:
        times.append(min(last, math.floor((times[-1] + 1) * (1 + epsilon))))
    return np.union1d(times, instance.release[instance.release > 0])


class DeadlineLP:
    """``times`` are the interval ends; they include every release. ``scale`` divides the objective."""

    def __init__(self, instance: Instance, times: IntArray, scale: Fraction = Fraction(1)) -> None:
        self._instance, self._times, self._scale = instance, times, scale
        program = self.program = Program()
        self._length = np.diff(times, prepend=0)
        begin, earliest = times - self._length, instance.release + loads_of(instance).bottleneck
        weight = np.array([float(weight / scale) for weight in instance.weights])

        may_end = times >= earliest[:, None]
        z = np.full(may_end.shape, -1)
        z[may_end] = program.add_columns(
            (weight[:, None] * np.maximum(begin + 1, earliest[:, None]))[may_end]
        )
        # Ending after the last interval never helps. The column makes the duals cover that case too.
        beyond = program.add_columns(weight * (times[-1] + 1))
        whole = program.add_rows("=", np.ones(instance.coflow_count))
        program.add_entries(whole[np.nonzero(may_end)[0]], z[may_end])
        program.add_entries(whole, beyond)

        flow, interval = self._cells = np.nonzero(begin >= instance.release[instance.coflow, None])
        share = instance.size[flow] / self._length[interval]
        self._x = program.add_columns(np.zeros(len(flow)), np.where(share <= _WIDEST, np.inf, 0))
        ahead = program.add_columns(np.zeros(len(flow)))
        balance = program.add_rows("=", np.zeros(len(flow)))
        program.add_entries(balance, self._x)
        program.add_entries(balance, ahead, -1)
        follows = np.flatnonzero(flow[1:] == flow[:-1])
        program.add_entries(balance[follows + 1], ahead[follows])
        ending = z[instance.coflow[flow], interval]
        program.add_entries(balance[ending >= 0], ending[ending >= 0], -1)

        self._capacity = program.add_rows("<=", np.ones((instance.port_count, len(times))))
        for side in (instance.src, instance.dst):
            program.add_entries(self._capacity[side[flow], interval], self._x, np.minimum(share, _WIDEST))

    def solve(self, clock: Clock) -> tuple[Progress, Bound] | None:
        """The fractional schedule, and the bound that the duals prove. None if the solver fails."""
        large = self.program.column_count > 5000
        solution = solve_lp(self.program, clock.remaining, "barrier" if large else "simplex")
        if solution is None:
            return None
        sent = np.zeros((self._instance.flow_count, len(self._times) + 2))
        sent[self._cells[0], self._cells[1] + 1] = np.maximum(0, solution.x[self._x])
        done = np.minimum(1, np.cumsum(sent, axis=1))
        done[:, -1] = 1  # whatever is left, as of a coflow of weight 0, goes into one more interval
        times = np.concatenate([[0], self._times, [2 * self._times[-1]]]).astype(np.float64)
        return Progress(times, done, True), self._bound(
            np.maximum(0, -solution.duals[self._capacity]) / self._length
        )

    def _bound(self, prices: FloatArray) -> Bound:
        step = 2.0 ** max(-1000, math.frexp(prices.max())[1] - 44)
        whole = np.rint(prices / step).astype(np.int64)
        port, segment = np.nonzero(whole)
        witness = {"times": self._times[: segment.max(initial=-1) + 1], "port": port, "segment": segment}
        rule = {"rule": "prices", "source": "python-mip", "unit": Fraction(step) * self._scale}
        return bound_from(self._instance, {**rule, **witness, "price": whole[port, segment]})
