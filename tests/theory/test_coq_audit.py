"""The Makefile's check of assumptions can fail. It runs on tiny files here; ``.ci/run`` builds the proofs."""

import shutil
import subprocess
from pathlib import Path

import pytest

MAKEFILE = Path(__file__).parents[2] / "certificates" / "coq" / "Makefile"
FINAL = """From Coflow Require Import Steps.
Theorem first : True. Proof. exact I. Qed.
Theorem last: 1 = 1. Proof. exact step. Qed.
"""

pytestmark = pytest.mark.skipif(
    not (shutil.which("coqc") and shutil.which("make")), reason="Coq or make is not installed"
)


def build(folder, steps):
    shutil.copy(MAKEFILE, folder)
    (folder / "Steps.v").write_text(steps)
    (folder / "Final.v").write_text(FINAL)
    return subprocess.run(["make", "-s", "-C", folder], capture_output=True, text=True, check=False)


def test_a_whole_proof_passes(tmp_path):
    done = build(tmp_path, "Lemma step : 1 = 1. Proof. reflexivity. Qed.")
    assert done.returncode == 0, done.stderr
    assert "2 theorems" in done.stdout
    assert (tmp_path / "assumptions.txt").read_text().splitlines() == [
        f"Final.{name}\tClosed under the global context" for name in ("first", "last")
    ]


@pytest.mark.parametrize(
    "steps",
    [
        "Lemma step : 1 = 1. Admitted.",
        "Axiom given : False. Lemma step : 1 = 1. Proof. destruct given. Qed.",
        "Unset Guard Checking. Fixpoint loop (n : nat) : 1 = 1 := loop n. Definition step := loop 0.",
    ],
    ids=["admitted", "axiom", "unguarded"],
)
def test_an_assumption_in_another_file_fails_the_build(tmp_path, steps):
    done = build(tmp_path, steps)
    assert done.returncode != 0
    assert "not closed: Final.last" in done.stdout
    assert not (tmp_path / "assumptions.txt").exists()
