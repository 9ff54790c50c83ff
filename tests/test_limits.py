"""Past a limit, input is refused quickly and clearly; and no small file runs or allocates without bound."""

import gzip
import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

from coflowcert import check, read_instance
from coflowcert.formats.files import read_bytes
from coflowcert.model import limits
from coflowcert.model.errors import LimitError
from tests.formats import hostile

ROOT = Path(__file__).parents[1]
OTHER_OUTCOMES = {
    "many empty claims": "rejected: claims[0]: name is missing",
    "many empty coflows": "rejected: instance.coflows[0]: id is missing",
    "many ports": "rejected: instance: receivers is missing",
    "order table": "verified",
    "order rows": "verified",
    "price table": "verified",
    "price tables": "verified",
    "price table, idle ports": "rejected: claims[0].value: the witness proves only",
    "smith bounds": "verified",
    "cover words": "rejected: claims[0].value: the witness proves only",
    "trees, each of its own kind": "rejected: claims[0]: unknown member id",
    "tree branches": "rejected: claims[0].tree: a branch is missing",
    "rate times": "rejected: claims[0].times: must be strictly increasing",
    "times met": "verified",
    "ratio, long mix": "rejected: claims[3].proof.mix: has too many digits",
    "deadlines, repeated": "rejected: claims[1]: repeats an earlier claim",
    **dict.fromkeys(
        ["existences", "rivals", "rate violations"], "rejected: claims[2]: repeats an earlier claim"
    ),
    "tree leaves": "rejected: claims[0].tree: goes on after the last branch",
    "refutation, deep": "verified",
    "lp horizon, most allowed": "rejected: claims[0].value: the point costs 16002",
    "candidates": "verified",
    "promised coflows": "InputError: line 1 promises",
    "promised machines": "InputError: the line is cut short, or a count is wrong",
    "wide header": "InputError: not an instance",
    "long spaces": "InputError: a quote is misplaced",
    "batches": "verified",
}
"""Every other case ends in a LimitError."""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
@pytest.mark.slow
def test_hostile_files_end_under_a_cap_on_memory_and_time():
    caps = ["--seconds", "30", "--gigabytes", "2"]
    command = [sys.executable, "-m", "tests.formats.hostile", *caps]
    single = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
    printed = subprocess.run(command, cwd=ROOT, env=single, capture_output=True, text=True, check=True).stdout
    outcomes = {case["name"]: case["outcome"] for case in map(json.loads, printed.splitlines())}
    assert list(outcomes) == list(hostile.cases())
    unexpected = {
        name: outcome
        for name, outcome in outcomes.items()
        if not outcome.startswith(OTHER_OUTCOMES.get(name, "LimitError: "))
    }
    assert unexpected == {}


def test_a_file_that_is_too_large_is_not_read(tmp_path):
    path = tmp_path / "large"
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(LimitError, match="large: the file is larger than 2147483648 bytes"):
        check(path)


def test_compressed_content_is_read_up_to_the_limit(tmp_path):
    path = tmp_path / "packed"
    path.write_bytes(gzip.compress(bytes(limits.EXPANSION_FREE_BYTES)))
    assert len(read_bytes(path)) == limits.EXPANSION_FREE_BYTES
    path.write_bytes(gzip.compress(bytes(limits.EXPANSION_FREE_BYTES + 1)))
    with pytest.raises(LimitError, match="the content is larger"):
        read_bytes(path)


def test_values_at_the_limits_are_read(tmp_path):
    path, deadline = tmp_path / "instance", "9" * limits.DIGITS
    note = json.loads("[" * (limits.NESTING - 3) + "]" * (limits.NESTING - 3))
    coflow = {
        "id": 1,
        "release": 1,
        "flows": [[0, 0, limits.HORIZON - 1]],
        "deadline": deadline,
        "note": note,
    }
    path.write_text(json.dumps({"coflows": [coflow]}))
    assert read_instance(path).deadlines == (Fraction(deadline),)
    for key, value, cause in (("release", 2, "above 10\\^18"), ("deadline", deadline + "9", "4000 digits")):
        path.write_text(json.dumps({"coflows": [coflow | {key: value}]}))
        with pytest.raises(LimitError, match=cause):
            read_instance(path)


@pytest.mark.parametrize(("limit", "cause"), [("ROWS", "more than 2 rows"), ("FLOWS", "more than 2 flows")])
def test_rows_and_flows_are_counted(tmp_path, monkeypatch, cli, limit, cause):
    path = tmp_path / "instance"
    path.write_text("coflow,src,dst,size\na,0,0,1\nb,0,0,1\nc,0,0,1\n")
    monkeypatch.setattr(limits, limit, 2)
    code, report, _ = cli("solve", path, "--json")
    assert (code, cause in report["reason"]) == (2, True)


def test_the_manual_names_every_limit():
    manual = (ROOT / "docs" / "reference" / "limits.md").read_text()
    assert [name for name in vars(limits) if name.isupper() and f"`{name}`" not in manual] == []
