from fractions import Fraction

import pytest

from coflowcert import InputError, read_instance

BENCHMARK = "4 2\n1 0 1 2 1 3:1.0\n2 16 2 0 1 2 2:48.0 3:4.0\n"
SINCRONIA = "4 2\n1 0 1 1 1 2 3 1.0\n2 16 4 2 2 0 2 24 1 2 24 0 3 2 1 3 2\n"
EXPECTED = [(1, [(2, 3, 1)], 1, 0, None), (2, [(0, 2, 24), (1, 2, 24), (0, 3, 2), (1, 3, 2)], 1, 2, None)]
EITHER = "8 2\n1 0 1 1 1 2 3 1\n2 8 1 1 1 0 2 5\n"


@pytest.mark.parametrize("trace", [BENCHMARK, SINCRONIA])
@pytest.mark.parametrize(
    "saved",
    [
        str,
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", " \r\n\r\n").replace(" ", "\t"),
        lambda text: "An hour of shuffles\n# ports coflows\n" + text,
    ],
)
def test_both_formats_are_detected(read, caplog, trace, saved):
    assert read(saved(trace)) == EXPECTED
    assert caplog.messages == []


@pytest.mark.parametrize("trace", [BENCHMARK, SINCRONIA])
def test_sizes_and_arrivals_round_up_and_the_excess_is_kept(file, caplog, trace):
    instance = read_instance(file(trace), slot_mb=3, gbps="2.5")
    assert instance.slot.milliseconds == Fraction(48, 5)
    assert (instance.size.tolist(), instance.release.tolist()) == ([1, 8, 8, 1, 1], [0, 2])
    assert instance.size_excess.tolist() == [666667, 0, 0, 333334, 333334]
    assert instance.release_excess.tolist() == [0, 333334]
    assert [message.split(": ")[1] for message in caplog.messages] == [
        "3 of 5 sizes were rounded up to slots of 3 MB",
        "1 of 2 arrivals were rounded up to slots of 48/5 ms",
    ]


def test_stale_counts_of_senders_and_receivers_are_ignored(read):
    assert read(SINCRONIA.replace("4 2 2", "4 3 7")) == EXPECTED


def test_division_is_exact(read):
    assert read("3 1\n1 0 3 0 1 2 1 0:0.9\n", slot_mb=0.1)[0][1] == [(0, 0, 3), (1, 0, 3), (2, 0, 3)]


def test_ignored_releases_get_no_notice(read, caplog):
    assert [coflow[3] for coflow in read(BENCHMARK.replace(" 16 ", " 17 "), ignore_releases=True)] == [0, 0]
    assert caplog.messages == []


def test_repeated_flows_add_up_with_their_excess(file):
    instance = read_instance(file("2 2\n0 0 0 0 0\n1 0 3 2 1 0 1 0.5 1 1 1 0 1 0.75\n"))
    assert (instance.ids, instance.size.tolist()) == ((1,), [2, 1])
    assert instance.size_excess.tolist() == [750000, 0]


def test_a_missing_last_line_end_gets_a_notice(read, caplog):
    assert read(BENCHMARK.rstrip()) == EXPECTED
    assert "line 3: the last line has no line end" in caplog.text


def test_open_shop(read):
    assert read("2 2\n74 29 \n 0  3 \n") == [
        (0, [(0, 0, 74), (1, 1, 29)], 1, 0, None),
        (1, [(1, 1, 3)], 1, 0, None),
    ]


def test_format_settles_a_file_that_fits_two(read):
    assert read(EITHER, format="sincronia")[0][:2] == (1, [(2, 3, 1)])
    assert len(read(EITHER, format="open-shop")[0][1]) == 7


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (BENCHMARK.replace("4 2", "4 3", 1), 3, "promises 3 coflows, but the file ends after 2"),
        (BENCHMARK.replace("4 2", "4 1", 1), 3, "there are more"),
        (BENCHMARK[:-7], 3, "cut short"),
        (BENCHMARK[:-5], 3, "a reducer must be port:MB, not 3"),
        (BENCHMARK.replace("16 2", "16 3"), 3, "fewer than 3 mappers"),
        (BENCHMARK.replace("1 2 2:", "1 1 2:"), 3, "a count is wrong"),
        (BENCHMARK.replace("48.0", "-48.0"), 3, "a size must not be negative"),
        (BENCHMARK.replace("48.0", "NaN"), 3, "not NaN"),
        (BENCHMARK.replace("3:1.0", "4:1.0"), 2, "there is no port 4"),
        (BENCHMARK.replace("\n2 ", "\n1 "), 3, "listed twice, first on line 2"),
        (BENCHMARK.replace(" 16 ", " -16 "), 3, "the arrival must not be negative"),
        ("4 1\n1 0 0 1 3:1.0\n", 2, "no mapper"),
        (SINCRONIA[:-3], 3, "4 flows take 17 fields, not 16"),
        (SINCRONIA.replace("2 24", "2 1e30"), 3, "above the limit"),
        ("2 3\n74 29\n88\n1 1\n", 3, "2 machines take 2 fields, not 1"),
        ("3 2\n74 29\n88 1\n", 2, "3 machines take 3 fields, not 2"),
        ("2 3\n74 29\n88 22\n", 3, "promises 3 orders"),
        ("2 1\n74 -1\n", 2, "a time must not be negative"),
        ("4 0\n", None, "no coflow"),
        (EITHER, None, "choose with --format"),
    ],
)
def test_it_is_refused_with_line_and_cause(refusal, content, line, cause):
    found_line, found_cause = refusal(content)
    assert cause in found_cause
    assert found_line == line


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"slot_mb": 0}, "positive"), ({"gbps": "x"}, "--gbps"), ({"format": "xml"}, "unknown format xml")],
)
def test_bad_options(file, options, cause):
    with pytest.raises(InputError, match=cause):
        read_instance(file(BENCHMARK), **options)


def test_the_facebook_trace_has_its_published_totals(shared_data):
    trace = read_instance(shared_data / "traces" / "FB2010-1Hr-150-0.txt", ignore_releases=True)
    assert (trace.coflow_count, trace.flow_count, trace.size.sum()) == (526, 706_397, 35_533_534)
    assert not trace.size_excess.any()
    first = read_instance(shared_data / "traces" / "sincronia-fb-first50.txt")
    assert first.coflows() == trace.coflows()[:50]


def test_the_other_outside_files_read(shared_data):
    assert read_instance(shared_data / "traces" / "sincronia-generated-60.txt").coflow_count == 60
    for row in (shared_data / "open-shop" / "best-known.csv").read_text().split()[1:]:
        name, machines, orders, _ = row.split(",")
        shop = read_instance(shared_data / "open-shop" / name)
        assert (len(shop.senders), shop.coflow_count) == (int(machines), int(orders))
