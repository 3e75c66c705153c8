import os
import tempfile
from pathlib import Path

import pytest

from clsc.errors import InputError
from clsc.io.output import OutputFolder, write_atomically


@pytest.fixture
def earlier(tmp_path):
    path = tmp_path / "result.xlsx"
    path.write_bytes(b"old")
    return path


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(earlier, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(earlier, b"new")
    assert list(earlier.parent.iterdir()) == [earlier]
    assert earlier.read_bytes() == b"old"


def test_an_earlier_result_is_replaced_without_a_word(earlier, caplog):
    assert OutputFolder(earlier.parent).save(earlier.name, b"new") == earlier
    assert (earlier.read_bytes(), caplog.text) == (b"new", "")


@pytest.mark.parametrize("obstacle", ["Excel", "LibreOffice", "Windows", "read-only"])
def test_a_file_that_is_open_or_read_only_is_saved_beside_it(obstacle, earlier, monkeypatch, caplog):
    def replace_unless_open(draft, target, replace=os.replace):
        if target == earlier:
            raise PermissionError(13, "Access is denied")
        replace(draft, target)

    {
        "Excel": earlier.with_name("~$result.xlsx").touch,
        "LibreOffice": earlier.with_name(".~lock.result.xlsx#").touch,
        "Windows": lambda: monkeypatch.setattr(os, "replace", replace_unless_open),
        "read-only": lambda: earlier.chmod(0o444),
    }[obstacle]()
    earlier.with_name("result-2.xlsx").write_bytes(b"also kept")
    path = OutputFolder(earlier.parent).save(earlier.name, b"new")
    assert path == earlier.with_name("result-3.xlsx")
    assert (earlier.read_bytes(), path.read_bytes()) == (b"old", b"new")
    assert str(path) in caplog.text


def deny_writing(monkeypatch, *folders):
    """File permissions would not stop the superuser."""

    def guarded(real):
        def call(*arguments):
            if any(Path(argument).parent in folders for argument in arguments if isinstance(argument, Path)):
                raise PermissionError(13, "Permission denied")
            return real(*arguments)

        return call

    monkeypatch.setattr(os, "replace", guarded(os.replace))
    monkeypatch.setattr(os, "mkdir", guarded(os.mkdir))


def test_a_read_only_folder_sends_all_files_to_one_other_place(tmp_path, monkeypatch, caplog):
    out, here, temporary = (tmp_path / name for name in ("out", "here", "temporary"))
    for folder in (out, here, temporary):
        folder.mkdir()
    monkeypatch.chdir(here)
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))

    for locked, parent in (([out], here), ([out, here], temporary)):
        deny_writing(monkeypatch, *locked)
        output = OutputFolder(out)
        first, second = output.save("a", b"1"), output.save("b", b"2")
        assert first.parent == second.parent
        assert (first.parent.parent, first.read_bytes()) == (parent, b"1")
        assert f"Permission denied). Saved as {first}" in caplog.text

    deny_writing(monkeypatch, temporary)
    with pytest.raises(InputError, match="no other folder"):
        OutputFolder(out).save("a", b"1")


def test_a_folder_name_that_is_a_file_leaves_the_file_alone(earlier, monkeypatch):
    monkeypatch.chdir(earlier.parent)
    assert OutputFolder(earlier).save("a", b"1").read_bytes() == b"1"
    assert earlier.read_bytes() == b"old"
