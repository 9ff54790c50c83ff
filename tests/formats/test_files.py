import gzip
import io
import os
import random
import threading

import pytest

from coflowcert import InputError
from coflowcert.formats.files import read_bytes, stdout_reserved, write_atomically


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "out"
    path.write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="cannot write it: No space"):
        write_atomically(path, b"new")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"out": b"old"}


def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_bytes(b"old")
    target.chmod(0o600)
    link.symlink_to(target)
    write_atomically(link, b"new")
    assert (link.is_symlink(), target.read_bytes(), target.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.parametrize("name", ["out.gz", "OUT.GZ"])
def test_a_name_ending_in_gz_is_compressed(tmp_path, name):
    write_atomically(tmp_path / name, b"content")
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b")
    assert read_bytes(tmp_path / name) == b"content"


def test_content_that_compresses_too_well_still_reads_back(tmp_path):
    data = bytes(2**23)
    write_atomically(tmp_path / "out.gz", data)
    assert read_bytes(tmp_path / "out.gz") == data


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_pipe_may_hold_as_much_as_a_file(tmp_path):
    data, pipe = random.Random(0).randbytes(2**23), tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(data, 0)], daemon=True).start()
    assert read_bytes(pipe) == data


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: cannot read it: No such file"):
        read_bytes(tmp_path / "absent")


def test_a_dash_is_standard_input_and_may_be_read_again(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"piped"))))
    assert read_bytes("-") == read_bytes("-") == b"piped"


def test_a_dash_is_standard_output_and_can_have_it_alone(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with stdout_reserved():
        write_atomically("-", b"data\n")
        print("summary")
    write_atomically("./-", b"file")
    assert capsys.readouterr() == ("data\n", "summary\n")
    assert read_bytes(tmp_path / "-") == b"file"
