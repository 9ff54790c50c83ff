"""Certificates that the first release wrote keep their meaning. ``released/`` holds them as written."""

from fractions import Fraction
from pathlib import Path

import pytest

from coflowcert import check

FOLDER = Path(__file__).with_name("released")


@pytest.mark.parametrize(("suffix", "ratio"), [("", Fraction(58, 19)), ("-release", Fraction(39, 11))])
def test_the_former_best_constants_and_runs(suffix, ratio):
    assert check(FOLDER / f"best{suffix}.cert.json.gz").claims[0].values["constant"] == ratio
    run = check(FOLDER / f"best-ratio{suffix}.cert.json.gz")
    assert (run.verdict, run.guarantee) == ("verified", ratio)


def test_the_former_table_names_no_coq_theorem_for_a_figure_that_coq_does_not_state():
    rows = {claim.values["id"]: claim.values for claim in check(FOLDER / "theorems.cert.json.gz").claims}
    assert len(rows) == 20
    best = [rows[name] for name in ("best", "best-release", "best-gap")]
    assert [str(row["value"]) for row in best] == ["58/19", "39/11", "39/11"]
    assert {(row["status"], row["basis"], row["coq"]) for row in best} == {("proved", "arithmetic", None)}
