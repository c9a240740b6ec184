import os

import pytest
from command_line import PATIENCE, CommandLine

from ulam.files.writing import replace_file


def test_a_link_and_its_permissions_stay(saved, tmp_path):
    target = saved("target", "old")
    target.chmod(0o600)
    (link := tmp_path / "link").symlink_to(target)
    replace_file(link, b"new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600


def test_a_failed_write_leaves_the_old_file_and_no_draft(saved, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    target = saved("target", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match=r"No space left on device: .*target"):
        replace_file(target, b"new")
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "old")


def test_a_descriptor_that_appends_is_appended_to(saved, tmp_path):
    with open(log := saved("log", "old\n"), "a") as stream:
        replace_file(tmp_path / f"/dev/fd/{stream.fileno()}", b"new\n")
    assert log.read_text() == "old\nnew\n"


def test_standard_output_is_appended_to_a_log(tmp_path):
    rank = CommandLine(tmp_path, "rank")
    rank.write("a.txt", "x\n")
    rank.write("log", "earlier\n")
    with (
        open(rank.folder / "log", "a") as log,
        rank.started("a.txt", "-o", "/dev/stdout", stdout=log) as process,
    ):
        process.communicate("", PATIENCE)
    assert rank.read("log").startswith("earlier\nitem,rank,")


def test_one_list_of_a_file_may_not_replace_the_file(tmp_path):
    rank = CommandLine(tmp_path, "rank")
    rank.write("a.json", text := '{"x": ["a"], "y": ["b"]}')
    run = rank("a.json", "--list", "x", "-o", "a.json", "--overwrite", status=2)
    assert "holds more than this list" in run.stderr
    assert rank.read("a.json") == text
