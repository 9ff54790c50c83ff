"""The best ratio that the paper's framework proves for a set of allocators."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import Claim
from coflowcert.certificate.result import Result
from coflowcert.model.errors import InputError
from coflowcert.model.numbers import Number, exact_number, readable
from coflowcert.theory.candidates import Candidate, candidate, family_members
from coflowcert.theory.crosscheck import cross_check
from coflowcert.theory.mixing import Mix, best_mix
from coflowcert.theory.piecewise import PiecewiseDelay

log = logging.getLogger(__name__)

_SIDES = {-1: "below", 0: "at", 1: "above"}


def constant(
    allocators: Iterable[str | PiecewiseDelay] = (),
    *,
    releases: bool = False,
    claim: Number | None = None,
    search: str | None = None,
) -> Result:
    """The exactly optimal mix of ``allocators`` and its ratio, with a certificate of both.

    ``search`` adds whole families to them: ``"paper"`` or ``"all"``. With ``claim`` the verdict is
    ``refuted`` if no mix proves that ratio. ``details`` holds ``constant``, ``mix`` (each allocator's
    weight), ``assumptions`` and ``z3`` (``confirmed`` or ``undecided``).

    Raises
    ------
    InputError
        For an unknown allocator, a malformed delay function, or a mix with too many breakpoints.
    """
    claimed = None if claim is None else exact_number(claim, "the claimed ratio")
    if claimed is not None and claimed < 0:
        raise InputError("the claimed ratio must not be negative")
    given = [allocators] if isinstance(allocators, str | PiecewiseDelay) else list(allocators)
    functions = candidates(given, releases, search)
    mix = best_mix(functions, releases)
    witness: Claim = {"name": "constant", **constant_member(functions, mix, releases)}
    reason = f"the best ratio that the framework gives for these allocators is {readable(mix.ratio)}"
    refuted = claimed is not None and claimed < mix.ratio
    if claimed is not None:
        reason += f", {'above' if refuted else 'within'} the claimed {readable(claimed)}"
        witness |= {"refutes": {"claim": claimed, "margin": mix.ratio - claimed}} if refuted else {}
    result = certify(None, [witness])
    proved, confirmed = result.claims[0].values, cross_check(functions, mix, releases)

    reason += ", if allocators with the assumed delays exist" * bool(proved["assumptions"])
    reason += "; costs are counted from time 0" * releases
    weights = {function.name: mix.weights[i] for i, function in enumerate(functions) if i in mix.weights}
    for entry in given:  # the user's own allocators are all listed, as they were spelt
        name = candidate(entry, releases).name
        weights[entry if isinstance(entry, str) else name] = weights.pop(name, 0 * mix.a)
    return replace(
        result,
        verdict="refuted" if refuted else "verified",
        reason=reason,
        details={
            "constant": proved["constant"],
            "mix": weights,
            "assumptions": proved["assumptions"],
            "z3": "confirmed" if confirmed else "undecided",
        },
        notes=(z3_note(confirmed),),
    )


def z3_note(confirmed: bool) -> str:
    if confirmed:
        return "Z3 agrees: it finds no x that breaks an inequality, and no better mix"
    return "Z3 could not finish its cross-check; the kernel's proof does not need it"


def candidates(given: Sequence[str | PiecewiseDelay], releases: bool, search: str | None) -> list[Candidate]:
    functions: dict[str, Candidate] = {}
    for entry in given:
        function = candidate(entry, releases)
        if function.name in functions:
            raise InputError(f"{function.name} is listed twice")
        functions[function.name] = function
    if search is not None:
        functions |= {name: candidate(name, releases) for name in family_members(search, releases)}
        log.info("searching %d allocators", len(functions))
    if not functions:
        raise InputError("name at least one allocator, or search the families")
    return list(functions.values())


def constant_member(functions: Sequence[Candidate], mix: Mix, releases: bool) -> Claim:
    """The members of a ``constant`` claim, but for its name."""
    return {
        "value": mix.ratio,
        "a": mix.a,
        **({"b": mix.b} if releases else {}),
        "allocators": [
            function.member | ({"weight": mix.weights[index]} if index in mix.weights else {})
            for index, function in enumerate(functions)
        ],
        "dual": [
            {
                "weight": weight,
                **({} if place.x is None else {"x": place.x, "side": _SIDES[place.side]}),
                **({"late": int(place.late)} if releases else {}),
            }
            for place, weight in mix.dual.items()
        ],
    }
