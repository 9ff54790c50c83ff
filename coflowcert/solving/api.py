"""``solve``: check the arguments, and hand over to an algorithm."""

from collections.abc import Mapping
from fractions import Fraction

from coflowcert.certificate.result import Result
from coflowcert.model.allocator import Allocator
from coflowcert.model.clock import Clock
from coflowcert.model.errors import InputError
from coflowcert.model.instance import Instance
from coflowcert.model.names import Name, shown
from coflowcert.model.numbers import Number, exact_number

_PORTFOLIOS = ("paper", "paper-ckbf", "best-ratio")
ALGORITHMS = ("auto", *_PORTFOLIOS, "asymptotic", "online")


def solve(
    instance: Instance,
    algorithm: str = "auto",
    *,
    time_limit: float | None = None,
    epsilon: Number | None = None,
    seed: int = 0,
    random_theta: bool = False,
    deadlines: Mapping[Name, Number] | None = None,
) -> Result:
    """Schedule ``instance``, write a certificate, and check it.

    Parameters
    ----------
    algorithm
        ``auto``, ``paper``, ``paper-ckbf``, ``best-ratio``, ``asymptotic``, ``online``, or one allocator
        such as ``greedy`` or ``cbf:6``.
    time_limit
        Seconds for the search; writing and checking come on top. ``auto`` uses them all unless it
        proves optimality. Without a limit, the same arguments give the same certificate.
    epsilon
        For ``asymptotic``, the ε of 2 + ε. Otherwise it asks for the interval LP, with ratio 1 + ε.
    random_theta
        Draw the stretch θ from ``seed`` instead of taking the best one.
    deadlines
        Your own deadline for each coflow id, for one allocator. The verdict is ``refuted``, with a proof,
        if their LP is infeasible.

    Raises
    ------
    InputError
        For an unknown algorithm, or an argument that is out of range or does not apply to it.
    """
    clock = Clock(time_limit)
    allocator = _allocator(algorithm, instance)
    step = None if epsilon is None else exact_number(epsilon, "epsilon")
    if step is not None and step <= 0:
        raise InputError("epsilon must be positive")
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError("the seed must be a whole number, 0 or more")
    if deadlines is not None and allocator is None:
        raise InputError(
            f"your own deadlines go with one allocator, such as greedy or cbf:6, not {algorithm}"
        )
    if algorithm == "asymptotic" and step is None:
        raise InputError("the asymptotic algorithm needs an epsilon")

    from coflowcert.lp.solver import start_worker

    start_worker()  # it loads python-mip while this process loads numba
    from coflowcert.solving import algorithms, heuristics
    from coflowcert.solving.request import Request

    request = Request(instance, clock, None if algorithm == "asymptotic" else step, seed, random_theta)
    if allocator is not None and deadlines is not None:
        return algorithms.on_own_deadlines(request, allocator, _deadline_values(instance, deadlines))
    if allocator is not None:
        return algorithms.single_allocator(request, allocator)
    if algorithm == "asymptotic" and step is not None:
        return algorithms.asymptotic(request, step)
    if algorithm in _PORTFOLIOS:
        return algorithms.portfolio_algorithm(request, algorithm)
    return algorithms.online(request) if algorithm == "online" else heuristics.auto(request)


def _allocator(algorithm: str, instance: Instance) -> Allocator | None:
    if algorithm in ALGORITHMS:
        return None
    try:
        allocator = Allocator.parse(algorithm)
    except InputError as error:
        raise InputError(f"the algorithm is none of {', '.join(ALGORITHMS)}, and {error}") from None
    if instance.has_releases and not allocator.handles_releases:
        raise InputError(f"{allocator} has no bound with release dates; try ckbf1, or ignore the releases")
    return allocator


def _deadline_values(instance: Instance, deadlines: Mapping[Name, Number]) -> tuple[Fraction, ...]:
    given, ids = {str(name): value for name, value in deadlines.items()}, [str(name) for name in instance.ids]
    if unknown := given.keys() - set(ids):
        raise InputError(f"there is a deadline for {shown(min(unknown))}, which is no coflow")
    if missing := [name for name in ids if name not in given]:
        raise InputError(f"coflow {shown(missing[0])} has no deadline")
    return tuple(exact_number(given[name], f"the deadline of coflow {shown(name)}") for name in ids)
