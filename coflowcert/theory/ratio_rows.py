"""Witnesses for the rows that state a ratio. No constant is written down here: each is solved for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from coflowcert.certificate.document import Claim
from coflowcert.kernel.theory.ratios import ONLINE_OVERHEAD
from coflowcert.paper.portfolios import named_portfolio
from coflowcert.theory.candidates import Candidate
from coflowcert.theory.constants import candidates, constant_member
from coflowcert.theory.crosscheck import cross_check
from coflowcert.theory.mixing import Mix, best_mix

_PROBLEMS = (  # ids, allocators, whether with release dates, the families to search
    ("no-release online", "greedy cbf:6", False, None),
    ("release", "greedy cbf:4", True, None),
    ("ckbf", "greedy ckbf:6:1 cbf:5:0 cbf:5:3 cbf:5:4 cbf:5:6 cbf:5:7", False, None),
    ("gap", "linear:2:1 cbf:5", True, None),
    ("paper-families", "", False, "paper"),
    ("paper-families-release", "", True, "paper"),
    ("best", " ".join(named_portfolio("best-ratio", False).mix), False, None),
    ("best-release best-gap", "", True, "all"),
)


def ratio_rows(ids: Sequence[str]) -> Iterator[tuple[Claim, bool]]:
    """Those of ``ids`` that state a ratio: each row's members, and whether Z3 confirmed its constant."""
    for names, allocators, releases, search in _PROBLEMS:
        if wanted := [name for name in names.split() if name in ids]:
            functions = candidates(allocators.split(), releases, search)
            mix = best_mix(functions, releases)
            if names.startswith("best"):
                mix = _with_best_ratios_weights(mix, functions, releases)
            witness = constant_member(functions, mix, releases)
            confirmed = cross_check(functions, mix, releases)
            for name in wanted:
                value = mix.ratio + ONLINE_OVERHEAD * (name == "online")
                yield {"id": name, "value": value, "constant": witness}, confirmed


def _with_best_ratios_weights(mix: Mix, functions: Sequence[Candidate], releases: bool) -> Mix:
    """Several mixes may tie. If the one that ``best-ratio`` runs is among them, the row shows that one."""
    run = named_portfolio("best-ratio", releases)
    weights = {column: run.mix[f.name] for column, f in enumerate(functions) if f.name in run.mix}
    return replace(mix, weights=weights, a=run.a, b=run.b) if run.constant == mix.ratio else mix
