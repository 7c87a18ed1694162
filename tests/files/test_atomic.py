import errno
import tempfile
from pathlib import Path

import pytest

from floodctl.errors import InputError
from floodctl.files import atomic
from floodctl.files.hec_dss.client import scratch_file
from floodctl.files.writing.results import with_record, write_files


@pytest.fixture
def held(monkeypatch):
    """As on Windows: by name, how many more times a file refuses to be replaced or removed."""
    refusals = {}

    def refusing(change):
        def attempt(path, *target, **options):
            name = (*target, path)[0].name
            if refusals.get(name):
                refusals[name] -= 1
                raise PermissionError(errno.EACCES, "The file is being used by another process")
            return change(path, *target, **options)

        return attempt

    monkeypatch.setattr(atomic, "_RETRY_SECONDS", (0, 0))
    monkeypatch.setattr(Path, "replace", refusing(Path.replace))
    monkeypatch.setattr(Path, "unlink", refusing(Path.unlink))
    return refusals


def test_a_file_that_is_held_for_a_moment_is_replaced_and_removed(tmp_path, held):
    path = tmp_path / "安康 水库" / "front.csv"
    held["front.csv"] = 2
    atomic.write_atomically(path, b"new")
    assert path.read_bytes() == b"new"
    held["front.csv"] = 2
    atomic.remove_file(path)
    assert not list(path.parent.iterdir())


def test_a_file_that_stays_open_keeps_its_content(tmp_path, held):
    (path := tmp_path / "front.csv").write_bytes(b"old")
    held["front.csv"] = 3
    with pytest.raises(InputError, match=r"front\.csv: The file cannot be written.*Close it"):
        atomic.write_atomically(path, b"new")
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, b"old")]


def test_a_name_that_the_disk_refuses_gets_its_own_remedy(tmp_path):
    with pytest.raises(InputError, match="Choose a shorter path"):
        atomic.write_atomically(tmp_path / ("x" * 300), b"")
    assert not list(tmp_path.iterdir())


def test_an_open_release_table_of_an_earlier_run_never_stays_beside_new_results(tmp_path, held):
    def files(*names):
        return with_record(dict.fromkeys(names, repr(names).encode()), {"inputs": []})

    write_files(earlier := files("front.csv", "releases.csv"), tmp_path)
    held["releases.csv"] = 3
    with pytest.raises(InputError, match=r"releases\.csv.*Close it"):
        write_files(files("front.csv"), tmp_path)
    assert all(earlier[path.name] == path.read_bytes() for path in tmp_path.glob("[!.]*"))

    write_files(files("front.csv"), tmp_path)
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files("front.csv")


def test_the_dss_library_is_spared_a_chinese_user_name(tmp_path, monkeypatch):
    (own := tmp_path / "值班").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(own))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    with scratch_file() as file:
        assert file.parents[1] == tmp_path
    monkeypatch.delenv("PUBLIC")
    with scratch_file() as file:
        assert file.parents[1] == own
