"""What we tell the user about completion times, beside the kernel's own findings."""

from fractions import Fraction

from coflowcert.audit.fluid_proofs import early_finishers
from coflowcert.audit.reported import Reported
from coflowcert.certificate.result import Result
from coflowcert.formats.units import Slot
from coflowcert.model.numbers import readable


def early_finish(reported: Reported, slot: Slot) -> str:
    """The worst finish before an arrival, in the file's own unit."""
    early, source = early_finishers(reported), reported.source
    unit, name = (slot.milliseconds, " ms") if source.format == "coflowsim" else (Fraction(1), "")
    j = early[0]
    arrival, finish = (_grouped(time * unit) + name for time in (reported.release(j), reported.times[j]))
    where = f"line {source.line[reported.rows[j]]}: {reported.terms.describe_coflow(j)}"
    others = f"; {len(early)} of {len(reported.times)} coflows finish by the time they arrive"
    return f"{where} arrives at {arrival} and is reported finished at {finish}{others * (len(early) > 1)}"


def _grouped(value: Fraction) -> str:
    return f"{value.numerator:,}" if value.denominator == 1 else readable(value)


def likely_cause(reported: Reported) -> str:
    """A sentence to follow the refutation, where the solver seems to have had other arrivals."""
    starts, terms = reported.source.starts, reported.terms
    if not terms.has_releases:
        return ""
    if starts is not None and any(starts):
        if any(starts[row] * reported.scale < int(terms.release[j]) for j, row in enumerate(reported.rows)):
            return (
                ". The likely cause: CoflowSim starts coflows earlier than the trace says they arrive. "
                "To audit against its own start times, use --reported-starts"
            )
    elif starts is not None or early_finishers(reported):
        return ". If the solver takes every arrival to be 0, use --ignore-releases"
    return ""


def summary_remarks(reported: Reported) -> list[str]:
    """A simulator's last line is no part of the verdict, but it should agree with the lines above it."""
    source = reported.source
    if source.summary is None:
        return []
    total, doubt = sum(reported.times, Fraction(0)), sum(reported.slack, Fraction(0))
    if source.starts is None:
        total, doubt = total / len(reported.times), doubt / len(reported.times)
    else:
        total -= sum(source.starts)
    if abs(total - source.summary.value) <= doubt + source.summary.error:
        return []
    return [
        f"the last line gives {readable(source.summary.value)} slots; those above it give {readable(total)}"
    ]


def figures(result: Result) -> list[str]:
    """The cost and its distance from the bound."""
    cost, bound = result.cost_since_release, result.lower_bound_since_release
    lines = []
    if cost is not None and bound is not None and cost != result.cost:
        lines.append(f"since release: cost {readable(cost)}, lower bound {readable(bound)}")
    if result.ratio is not None:
        lines.append(f"cost ÷ bound = {readable(result.ratio)}")
    return lines
