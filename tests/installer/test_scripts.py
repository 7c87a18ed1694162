"""install.sh and uninstall.sh, from the real archive of a stand-in application."""

import configparser
import os
import re
import subprocess
import sys

import pytest

from installer.build import linux_archive

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the scripts are for Linux")


@pytest.fixture
def home(tmp_path):
    (home := tmp_path / """值班 员's $HOME "100%" `a\\b` & [c]""").mkdir()
    return home


def unpacked(home, version="1", library="liba.so", status=0):
    application = home.parent / f"build {version}" / "floodctl"
    for folder in ("_internal/库 one", "licences"):
        (application / folder).mkdir(parents=True)
    (application / "_internal/库 one" / library).touch()
    (application / "_internal/link.so").symlink_to(f"库 one/{library}")
    (application / "floodctl").write_text(f"#!/bin/sh\necho floodctl {version}\nexit {status}\n", "utf-8")
    (application / "floodctl").chmod(0o700)
    (folder := home.parent / f"下载 {version}").mkdir()
    subprocess.run(["tar", "-xzf", linux_archive(application), "-C", folder], check=True)
    return next(folder.iterdir())


def run(program, home, *arguments, **environment):
    environment |= {"HOME": str(home), "PATH": os.defpath}
    return subprocess.run([program, *arguments], env=environment, capture_output=True, encoding="utf-8")


def files(folder):
    return {path for path in folder.rglob("*") if path.is_symlink() or path.is_file()}


def uninstall(home):
    assert run(home / ".local/opt/floodctl/uninstall.sh", home).returncode == 0


def test_it_installs_a_command_an_icon_and_an_entry_and_removes_them(home):
    done = run(unpacked(home) / "install.sh", home)
    assert (done.returncode, done.stderr) == (0, "")
    assert "export PATH=" in done.stdout
    assert run(home / ".local/bin/floodctl", home).stdout == "floodctl 1\n"
    assert (home / ".local/share/icons/hicolor/scalable/apps/floodctl.svg").read_bytes().startswith(b"<svg")
    assert (home / ".local/opt/floodctl/_internal/link.so").is_symlink()
    uninstall(home)
    assert not files(home)
    assert not list((home / ".local/opt").iterdir())


def test_the_entry_names_the_program_as_the_specification_asks(home):
    run(unpacked(home) / "install.sh", home, XDG_DATA_HOME=str(home / "data"))
    entry = configparser.RawConfigParser()
    entry.read(home / "data/applications/floodctl.desktop", encoding="utf-8")
    string = entry["Desktop Entry"]["Exec"].replace("\\\\", "\\")
    quoted = re.fullmatch(r'"((?:[^"`$\\%]|\\["`$\\]|%%)*)" gui %f', string)
    assert re.sub(r"[\\%](.)", r"\1", quoted[1]) == str(home / ".local/opt/floodctl/floodctl")
    uninstall(home)
    assert not files(home)


def test_an_upgrade_leaves_nothing_of_the_old_version_and_all_of_the_users(home):
    run(unpacked(home) / "install.sh", home)
    (own := home / ".local/opt/floodctl/_internal/库 one/flood.csv").touch()
    assert run(unpacked(home, "2", "libb.so") / "install.sh", home).returncode == 0
    assert run(home / ".local/bin/floodctl", home).stdout == "floodctl 2\n"
    assert {path.name for path in own.parent.iterdir()} == {"libb.so", "flood.csv"}
    uninstall(home)
    assert files(home) == {own}
    assert run(unpacked(home, "3") / "install.sh", home).returncode == 0


def test_a_version_that_does_not_start_leaves_the_old_one(home):
    run(unpacked(home) / "install.sh", home)
    before = files(home)
    done = run(unpacked(home, "2", status=1) / "install.sh", home)
    assert done.returncode == 1
    assert "does not start" in done.stderr
    assert files(home) == before
    assert run(home / ".local/bin/floodctl", home).stdout == "floodctl 1\n"


@pytest.mark.parametrize("since", [False, True], ids=["there before", "put there since"])
def test_another_installers_command_is_left_alone(home, since):
    script, command = unpacked(home) / "install.sh", home / ".local/bin/floodctl"
    if since:
        run(script, home)
        command.unlink()
    command.parent.mkdir(parents=True, exist_ok=True)
    command.write_text("pip's", "utf-8")
    if not since:
        assert "Left alone" in run(script, home).stdout
    uninstall(home)
    assert files(home) == {command}
    assert command.read_text("utf-8") == "pip's"


def test_files_that_it_did_not_install_are_neither_replaced_nor_removed(home):
    folder = unpacked(home)
    (other := home / ".local/opt/floodctl/floodctl").parent.mkdir(parents=True)
    other.touch()
    before = files(home.parent)
    assert "did not put there" in run(folder / "install.sh", home).stderr
    assert "was not installed" in run(folder / "uninstall.sh", home).stderr
    assert "no arguments" in run(folder / "install.sh", home, "--help").stderr
    assert files(home.parent) == before
