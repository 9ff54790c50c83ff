import pickle
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

from coflowcert import Coflow, InputError, Instance, Result, Schedule, VerdictError, check
from coflowcert.certificate.checking import certify
from coflowcert.certificate.document import load_bound, schedule_claim

CERTIFICATES = Path(__file__).parents[2] / "certificates"


def late_by(slots, release):
    instance = Instance.build([Coflow("<b>", [(0, 0, 3)], release=release)])
    schedule = Schedule.from_runs([(0, release + 1 + slots, 3)])
    return certify(instance, [schedule_claim(instance, schedule, "test"), load_bound(instance).claim])


def test_with_releases_the_text_leads_with_the_gap_since_release():
    result = late_by(7, release=1000)
    assert (result.ratio, result.ratio_since_release) == (Fraction(1010, 1003), Fraction(10, 3))
    assert result.to_json()["ratio_since_release"] == "10/3"
    first, second, *_ = result.summary().splitlines()
    assert first.startswith("verified: since release, the schedule costs 10, and the lower bound is 3")
    assert "at most 233.34% to the optimum (ratio 3.3334)" in first
    assert second.startswith("counted from time 0, the schedule costs 1010")


def test_without_releases_there_is_one_gap():
    assert late_by(3, 0).summary().splitlines()[0].endswith("at most 100% to the optimum (ratio 2)")
    assert late_by(0, 0).summary().splitlines()[0].endswith("no gap, so the schedule is optimal")


def test_a_notebook_gets_a_short_table_of_text():
    table = late_by(7, release=1000)._repr_html_()
    assert table.count("<tr>") == 8
    assert table.index("at most 233.34%") < table.index("at most 0.7%")
    assert "&lt;script&gt;" in Result("refuted", "<script>")._repr_html_()


@pytest.mark.parametrize("verdict", ["refuted", "rejected", "undecided"])
def test_only_verified_is_ok(verdict):
    result = Result(verdict, "because")
    assert not result.ok
    with pytest.warns(UserWarning, match=f"{verdict}, yet it counts as true") as caught:
        assert result
    assert caught[0].filename == __file__
    with pytest.raises(VerdictError, match=f"{verdict}: because") as raised:
        result.raise_for_verdict()
    assert pickle.loads(pickle.dumps(raised.value)).result.verdict == verdict


def test_verified_passes_in_silence():
    result = Result("verified", "because")
    with warnings.catch_warnings(action="error"):
        assert (bool(result), result.ok, result.raise_for_verdict()) == (True, True, None)


def test_a_conflict_is_a_graph():
    graph = check(CERTIFICATES / "audit" / "invalid-schedule.cert.json").conflict_graph()
    assert graph.graph["port"] == ("receiver", "x")
    assert graph.degree(("receiver", "x")) == graph.number_of_edges() >= 2
    with pytest.raises(InputError, match="no refutation"):
        late_by(0, 0).conflict_graph()
