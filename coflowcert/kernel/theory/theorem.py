"""``theorem``: one row of the table of theorems.

The id only selects a rule. That rule derives the status, the value and the wording from the witness, so a
certificate cannot attach a name to something else.
"""

from coflowcert.kernel.facts import Facts, Finding
from coflowcert.kernel.reader import Node
from coflowcert.kernel.theory import counting, gadgets, periods, ratios, stretch_steps
from coflowcert.kernel.theory.row import RowRule
from coflowcert.model.numbers import written

ROWS: dict[str, RowRule] = {
    **ratios.ROWS,
    **periods.ROWS,
    **counting.ROWS,
    **gadgets.ROWS,
    **stretch_steps.ROWS,
}


def check_theorem(claim: Node, facts: Facts) -> Finding:
    name = claim["id"].choice(ROWS, "theorem")
    row = ROWS[name](claim, facts.meter)
    if row.value is not None:
        claim["value"].require(
            claim["value"].rational() == row.value, f"the witness gives {written(row.value)}"
        )
    facts.record(claim, row, name)
    steps = (*row.steps, f"given {', '.join(row.assumes)}") if row.assumes else row.steps
    values = {"id": name, "status": row.status, "value": row.value, "assumes": row.assumes}
    failure = "the printed step fails: " if row.status == "refuted" else ""
    return Finding("theorem", f"{name}, {row.status}: {failure}{row.statement}", values, steps)
