"""A result in words: as text for a terminal, and as a short table for a notebook."""

from fractions import Fraction
from html import escape
from math import ceil
from typing import TYPE_CHECKING

from coflowcert.kernel.audit.decimals import brief
from coflowcert.model.names import printable
from coflowcert.model.numbers import readable, written

if TYPE_CHECKING:
    from coflowcert.certificate.result import Result


def excess(ratio: Fraction) -> str:
    """How far ``ratio`` is above 1, in per cent. It is rounded up, so that "at most" stays true."""
    return f"{rounded_up(100 * (ratio - 1), 2)}%"


def text(result: "Result") -> str:
    """A verified schedule opens with the answer. Anything else opens with its reason."""
    answer = _answer(result)
    leads = result.ok and result.schedule is not None and not _refutes(result)
    first, *opening = [*answer, result.reason] if leads else [result.reason, *answer]
    lines = [f"{result.verdict}: {first}", *opening]
    width = max((len(claim.name) for claim in result.claims), default=0)
    for claim in result.claims:
        lines.append(f"  {claim.name:<{width}}  {claim.statement}")
        lines += [f"  {'':<{width}}    {step}" for step in claim.steps]
    return printable("\n".join([*lines, *result.notes, *_interval(result)]))


def _refutes(result: "Result") -> bool:
    return any(claim.values.get("refutes") for claim in result.claims)


def _is_possible(result: "Result") -> bool:
    """Whether the cost is that of something that can be done, so that it has a gap to the optimum."""
    return result.schedule is not None or any(c.name in ("times-met", "rates-valid") for c in result.claims)


def _show(result: "Result", value: Fraction) -> str:
    """Fluids have long fractions, which are left to the JSON form."""
    return brief(value) if result.schedule is None else readable(value)


def _views(result: "Result") -> list[tuple[str, Fraction | None, Fraction | None, Fraction | None]]:
    """How time is counted, with the cost, bound and ratio. Time since release comes first."""
    whole = (result.cost, result.lower_bound, result.ratio)
    if result.instance is None or not result.instance.has_releases:
        return [("", *whole)]
    since = (result.cost_since_release, result.lower_bound_since_release, result.ratio_since_release)
    return [("since release", *since), ("counted from time 0", *whole)]


def _answer(result: "Result") -> list[str]:
    lines = []
    for view, cost, bound, ratio in _views(result):
        if cost is None or bound is None:
            continue
        if result.schedule is None:
            what = "rates" if any(c.name == "submitted-rates" for c in result.claims) else "reported times"
            words = f"the {what} cost {brief(cost)}, and the lower bound for fluids is {brief(bound)}"
            if ratio is not None and ratio >= 1 and _is_possible(result):
                words += f": a gap of at most {excess(ratio)}"
        else:
            words = f"the schedule costs {brief(cost, bound)}, and the lower bound is {brief(bound, cost)}"
            if result.optimal:
                words += ": no gap, so the schedule is optimal"
            elif ratio is not None:
                words += f": a gap of at most {excess(ratio)} to the optimum"
        words += "" if ratio is None or ratio <= 1 else f" (ratio {rounded_up(ratio)})"
        lines.append(f"{view}, {words}" if view else words)
    return lines


def rounded_up(ratio: Fraction, places: int = 4) -> str:
    whole, part = divmod(ceil(abs(ratio) * 10**places), 10**places)
    return f"{'-' * (ratio < 0)}{written(whole)}.{part:0{places}}".rstrip("0").rstrip(".")


def _interval(result: "Result") -> list[str]:
    views = _views(result) if result.schedule is not None else []
    spans = [
        f"{readable(bound)} ≤ optimum ≤ {readable(cost)} {view}".rstrip()
        for view, cost, bound, _ in views
        if cost is not None and bound is not None
    ]
    return [f"proved: {span}" for span in spans]


def html(result: "Result") -> str:
    rows = [("verdict", result.verdict), ("reason", result.reason)]
    for view, cost, bound, ratio in _views(result):
        figures = (("cost", cost), ("lower bound", bound))
        rows += [(f"{name} {view}", _show(result, value)) for name, value in figures if value is not None]
        if ratio is not None and ratio >= 1 and _is_possible(result):
            rows.append((f"gap {view}", "none: optimal" if result.optimal else f"at most {excess(ratio)}"))
    return html_table([[name.strip(), value] for name, value in rows])


def html_lines(lines: list[str]) -> str:
    return "".join(f"<p>{escape(printable(line))}</p>" for line in lines)


def html_table(rows: list[list[str]], headings: list[str] | None = None) -> str:
    """Each row opens with its name."""

    def cell(kind: str, content: str) -> str:
        return f'<{kind} style="text-align:left">{escape(printable(content))}</{kind}>'

    lines = ["".join(cell("th", heading) for heading in headings)] if headings else []
    lines += [cell("th", name) + "".join(cell("td", value) for value in values) for name, *values in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"
