"""Orders, and results that cover only some coflows."""

import pytest

from coflowcert import Coflow, InputError, Instance, check
from coflowcert.audit import audit
from tests.support import make

LINE = make([(0, 0, 3)], [(0, 0, 1)], [(0, 0, 2)])


def written(folder, text):
    (folder / "order.txt").write_text(text)
    return folder / "order.txt"


@pytest.mark.parametrize(
    "text",
    [
        *("c2,c0,c1,", "c2 c0\r\nc1\n", "['c2', 'c0', 'c1']\n", '# mine\n"c2";"c0";"c1"'),
        *("Coflow\nc2\nc0\nc1", '"c2,c0,c1,"\n', 'order\n"[c2, c0, c1]"'),
        "Monday\ncoflow,note\nc2,x\nc0,\nc1,y\n",
        "Rank;Coflow ID\n2;c0\n10;c1\n1;c2\n",
        ',Instance,Objective,Solution\nTest,t1,13,"c2,c0,c1,"\n',
    ],
)
def test_an_order_stands_for_its_first_fit_schedule(tmp_path, text):
    result = audit(LINE, written(tmp_path, text), result_is="order")
    assert result.schedule.completion_times(LINE).tolist() == [5, 6, 2]
    assert (result.verdict, result.details["optimum"]) == ("verified", 10)


def test_a_title_announces_an_order_unless_it_is_a_name(tmp_path):
    assert audit(LINE, written(tmp_path, "order\nc1, c2, c0")).optimal
    named = Instance.build([Coflow("a b", [(0, 0, 2)]), Coflow("order", [(0, 0, 1)])])
    assert audit(named, written(tmp_path, 'order\n"a b"')).cost == 4


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("c0 c1", {"result_is": "order"}, "coflow c2 is missing"),
        ("c0\nc1\nc0", {"result_is": "order"}, "line 3: coflow c0 is listed twice"),
        ("c0 c7", {"result_is": "order"}, "the instance has no coflow c7"),
        ("coflow,rank\nc0,1\nc1,2\nc2,1.0", {}, "line 4: its rank is that of line 2 too"),
        ("coflow,priority\nc0,1\nc1,3\nc2,2", {"result_is": "order"}, "priority looks like a weight"),
        ('name,solution\na,"c0,c1,c2"\nb,"c1,c0,c2"', {}, "holds 2 orders.*SHEET!B2"),
        ("coflow,rank,C\nc0,1,3\nc1,2,4\nc2,3,5", {}, "use --result-is order"),
        (",", {"result_is": "order"}, "lists no coflow"),
        ("c0 c1", {}, "use --result-is order"),
        ("c7", {"result_is": "order", "partial": True}, "names no coflow of the instance"),
    ],
)
def test_bad_orders(tmp_path, text, options, cause):
    with pytest.raises(InputError, match=cause):
        audit(LINE, written(tmp_path, text), **options)


def test_each_id_once_is_an_order(tmp_path, caplog):
    assert audit(LINE, written(tmp_path, "c2\nc0\nc1\n")).cost == 13
    assert "read as an order" in caplog.text


def test_the_reading_options_serve_both_files(tmp_path):
    (instance := tmp_path / "instance.csv").write_text("coflow,src,dst,MB,speed\na,0,0,1.5,7\n")
    options = {"column": {"size": "MB", "completion": "C"}, "ignore_column": "speed", "unit": "1/2"}
    assert audit(instance, written(tmp_path, "coflow,C\na,3"), max_ratio=1, **options).ok
    with pytest.raises(TypeError, match="max_raito"):
        audit(LINE, ["c0", "c1", "c2"], max_raito=1)


def test_a_set_is_no_order():
    with pytest.raises(InputError, match="a set has no order"):
        audit(LINE, {"c0", "c1", "c2"})


@pytest.mark.parametrize(
    "result",
    [
        ["c1", "c2"],
        {"c1": 1, "c2": 3},
        [("c1", 0, 0, 1, 1), ("c2", 0, 0, 2, 2)],
        [("c1", 0, 0, 0, 1, 1), ("c2", 0, 0, 1, 3, 1)],
    ],
)
def test_a_partial_result_is_judged_against_its_own_coflows(result):
    judged = audit(LINE, result, partial=True, max_ratio=1)
    assert (judged.verdict, judged.cost, judged.details["left_out"]) == ("verified", 4, 1)
    assert "1 of the 3 coflows left out" in judged.summary()
    assert check(judged.certificate, LINE).verdict == "rejected"


def test_a_coflow_that_is_named_must_be_whole():
    assert "its runs send 1" in audit(LINE, [("c2", 0, 0, 1, 1)], partial=True).reason
