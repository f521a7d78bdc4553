import errno
import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bcframe.core.errors import InputError
from bcframe.formats.writers.output import (
    check_writable,
    csv_text,
    guard_cell,
    unguard_cell,
    write_atomically,
)


@given(st.text("'=+-@#\t\r 1a.", max_size=6))
def test_a_guarded_cell_is_no_formula_and_comes_back(text):
    cell = guard_cell(text)
    assert unguard_cell(cell) == text
    assert not cell.lstrip().startswith(tuple("=+-@")) or float(cell) <= 0


def test_csv_guards_text_but_not_numbers():
    assert csv_text([["=A1", -1.5, "a,b", "-2", None]]) == '\'=A1,-1.5,"a,b",-2,\n'


def test_a_failed_write_leaves_the_old_file_and_no_other(save, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = save("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="input: No space left"):
        write_atomically(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_links_and_permissions_are_kept(save, tmp_path):
    target, link = save("old"), tmp_path / "link"
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "São")
    assert link.is_symlink()
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == ("São".encode(), 0o640)


def test_standard_output_is_added_to_and_devices_are_not_replaced(capfd):
    print("before")
    for device in ("/dev/stdout", os.devnull):
        check_writable(device)
        write_atomically(device, "tree\n")
    assert capfd.readouterr().out == "before\ntree\n"


def test_checking_a_path_changes_nothing(save, tmp_path):
    check_writable(save("old"))
    check_writable(tmp_path / "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("name", "message"),
    [("", "it is a folder"), ("absent/tree.csv", "there is no folder"), ("x" * 300, "too long")],
)
def test_an_unwritable_path_is_explained(tmp_path, name, message):
    with pytest.raises(InputError, match=f"cannot write .*{message}"):
        check_writable(tmp_path / name)


def test_a_read_only_file_is_not_replaced(save):
    path = save("old")
    path.chmod(0o444)
    if os.access(path, os.W_OK):
        pytest.skip("this user may write to any file")
    with pytest.raises(InputError, match="read-only"):
        write_atomically(path, "new")
