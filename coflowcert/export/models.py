"""Coflow scheduling as linear models."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations, pairwise

from coflowcert.export.linear import Model, require_small
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.paper.deadline_lp import horizon


class Scheduling(Model):
    """Minimise Σ w_j·C_j, under whichever groups of rows are added. Each holds for some optimal schedule.

    In one optimal schedule no unit can move to an earlier slot. Before a flow's last unit, every slot
    since its release then has one of its two ports busy, which bounds when it ends.
    """

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        require_small(instance.flow_count)
        self._release: list[int] = instance.release.tolist()
        self._flows = _flows(instance)
        self._before: dict[tuple[int, int], int] = {}
        self._loads: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for j, u, v, size in self._flows:
            self._loads[u][j] += size
            self._loads[v][j] += size
        totals = {port: sum(loads.values()) for port, loads in self._loads.items()}
        self._windows = [
            range(self._release[j] + 1, self._release[j] + totals[u] + totals[v] - size + 1)
            for j, u, v, size in self._flows
        ]
        earliest, latest = list(self._release), list(self._release)
        for (j, u, v, _), window in zip(self._flows, self._windows, strict=True):
            earliest[j] = max(earliest[j], self._release[j] + max(self._loads[u][j], self._loads[v][j]))
            latest[j] = max(latest[j], window[-1])
        for j, weight in enumerate(instance.weights):
            completion = self.variable(f"C_{j}", earliest[j], latest[j])
            if weight:
                self.objective[completion] = weight
        self.notes.append("C_j: the last slot of coflow j. The objective is the sum of weight * C_j.")

    def slot_entries(self, tails: bool = False) -> int:
        return sum(len(window) * (8 + tails * len(window) // 2) for window in self._windows)

    def add_slots(self, tails: bool = False) -> None:
        """The exact model. ``tails`` adds rows that only strengthen its relaxation."""
        require_small(self.slot_entries(tails))
        self.notes += ["U_j_t: coflow j ends in slot t or later.", "X_f_t: flow f sends a unit in slot t."]
        unfinished = []
        for j, completion in enumerate(self.variables[: len(self._release)]):
            later = {t: self.variable(f"U_{j}_{t}") for t in range(completion.low + 1, completion.high + 1)}
            self.row(f"end_{j}", {j: 1} | dict.fromkeys(later.values(), -1), "=", completion.low)
            for earlier, t in pairwise(later):
                self.row(f"since_{j}_{t}", {later[earlier]: 1, later[t]: -1}, ">=", 0)
            unfinished.append(later)
        users: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
        for flow, ((j, u, v, size), window) in enumerate(zip(self._flows, self._windows, strict=True)):
            sends = [self.variable(f"X_{flow}_{t}") for t in window]
            self.row(f"size_{flow}", dict.fromkeys(sends, 1), "=", size)
            for index, (t, send) in enumerate(zip(window, sends, strict=True)):
                users[u, t][send] = users[v, t][send] = 1
                if t in unfinished[j]:
                    self.row(f"open_{flow}_{t}", {unfinished[j][t]: 1, send: -1}, ">=", 0)
                    if tails:
                        rest = dict.fromkeys(sends[index:], -1)
                        self.row(f"tail_{flow}_{t}", {unfinished[j][t]: size} | rest, ">=", 0)
        for (port, t), terms in sorted(users.items()):
            if len(terms) > 1:
                self.row(f"port_{port}_{t}", terms, "<=", 1)

    def order_entries(self) -> int:
        """At most as many as :meth:`add_order` makes by default."""
        return len(self._release) * sum(
            len(self._releases_on(v)) * len(loads) for v, loads in self._loads.items()
        )

    def _releases_on(self, port: int) -> list[int]:
        return sorted({self._release[j] for j in self._loads[port]})

    def add_order(self, rows: list[tuple[int, int, int]] | None = None) -> None:
        """The linear-ordering rows ``(coflow, port, time)``: by default, all that can bind."""
        if rows is None:
            require_small(self.order_entries())
            rows = [
                (j, port, time)
                for port in sorted(self._loads)
                for time in self._releases_on(port)
                for j, release in enumerate(self._release)
                if release >= time
            ]
        require_small(sum(len(self._loads[port]) for _, port, _ in rows))
        self.notes += [
            "B_i_j, for i < j: coflow i ends before coflow j.",
            "order_j_v_a: after time a, port v carries coflow j and what is left of those before it.",
        ]
        for j, port, time in rows:
            terms, side = {j: 1}, time
            for i, load in self._loads[port].items():
                left = max(0, load - max(0, time - self._release[i]))
                side += left if i >= j else 0
                if left and i != j:
                    terms[self._pair(min(i, j), max(i, j))] = -left if i < j else left
            self.row(f"order_{j}_{port}_{time}", terms, ">=", side)

    def add_transitivity(self) -> None:
        """No three coflows end before one another in a cycle."""
        for i, j, k in combinations(range(len(self._release)), 3):
            terms = {self._pair(i, j): 1, self._pair(j, k): 1, self._pair(i, k): -1}
            self.row(f"forward_{i}_{j}_{k}", terms, "<=", 1)
            self.row(f"backward_{i}_{j}_{k}", terms, ">=", 0)

    def _pair(self, i: int, j: int) -> int:
        if (i, j) not in self._before:
            self._before[i, j] = self.variable(f"B_{i}_{j}")
        return self._before[i, j]


def feasibility_lp(instance: Instance) -> Model:
    """LP I, or LP R with release dates: can a fluid meet the instance's own deadlines?"""
    windows = {
        j: (Fraction(release), deadline)
        for j, (release, deadline) in enumerate(
            zip(instance.release.tolist(), instance.deadlines, strict=True)
        )
        if deadline is not None
    }
    if not windows:
        raise InputError("no coflow has a deadline, so there is no feasibility LP")
    edges = sorted({time for window in windows.values() for time in window})
    place = {time: block for block, time in enumerate(edges)}
    blocks = {j: range(place[opens], place[closes]) for j, (opens, closes) in windows.items()}
    require_small(3 * sum(len(blocks.get(j, ())) + 1 for j in instance.coflow.tolist()))
    model = Model(notes=["A_f_k: the amount of flow f in block k. Blocks end at releases and deadlines."])
    users: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for flow, (j, u, v, size) in enumerate(_flows(instance)):
        if j in blocks:
            amounts = [model.variable(f"A_{flow}_{block}", 0, size) for block in blocks[j]]
            model.row(
                f"size_{flow}", dict.fromkeys(amounts or [model.variable(f"A_{flow}", 0, 0)], 1), "=", size
            )
            for block, amount in zip(blocks[j], amounts, strict=True):
                users[u, block][amount] = users[v, block][amount] = 1
    for (port, block), terms in sorted(users.items()):
        model.row(f"port_{port}_{block}", terms, "<=", edges[block + 1] - edges[block])
    return model


def printed_lp(instance: Instance) -> Model:
    """LP D as the paper prints it: a coflow ends no sooner than the mean slot of each of its flows."""
    last, release = horizon(instance), instance.release.tolist()
    require_small(sum(4 * (last - release[j]) for j in instance.coflow.tolist()))
    model = Model(notes=["C_j: the deadline of coflow j.", "X_f_t: the amount of flow f in slot t."])
    for j, weight in enumerate(instance.weights):
        model.objective[model.variable(f"C_{j}", 0, last)] = weight
    users: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for flow, (j, u, v, size) in enumerate(_flows(instance)):
        sends = {model.variable(f"X_{flow}_{t}"): t for t in range(release[j] + 1, last + 1)}
        model.row(f"size_{flow}", dict.fromkeys(sends, 1), "=", size)
        model.row(f"mean_{flow}", {j: -size} | sends, "<=", 0)
        for send, t in sends.items():
            users[u, t][send] = users[v, t][send] = 1
    for (port, t), terms in sorted(users.items()):
        model.row(f"port_{port}_{t}", terms, "<=", 1)
    return model


def _flows(instance: Instance) -> list[tuple[int, int, int, int]]:
    columns = (instance.coflow, instance.src, instance.dst, instance.size)
    return list(zip(*(column.tolist() for column in columns), strict=True))
