import pytest

from coflowcert.model.suggestions import did_you_mean, nearest

NAMES = ("solve", "check", "sebf", "smallest-first", "export", "exact")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("slove", "solve"), ("SEFB", "sebf"), ("small", "smallest-first"), ("ex", None), ("banana", None)],
)
def test_the_nearest_name(typed, meant):
    assert nearest(typed, NAMES) == meant


def test_the_hint_ends_a_message_or_is_empty():
    assert did_you_mean("chekc", NAMES) == "; did you mean check?"
    assert did_you_mean("x" * 10**6, NAMES) == ""
