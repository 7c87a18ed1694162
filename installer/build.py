"""Build the self-contained application: `python -m installer.build`."""

import argparse
import io
import json
import platform
import shutil
import subprocess
import sys
import tarfile
from importlib.util import find_spec
from pathlib import Path

from floodctl import __version__
from installer import notices
from installer.contents import ROOT, Entry

_HERE = ROOT / "installer"
_ICON = ROOT / "floodctl" / "gui" / "icon.svg"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m installer.build", description=__doc__)
    parser.add_argument("--out", type=Path, default=ROOT / "dist", help="the folder for the result")
    parser.add_argument(
        "--licences",
        type=Path,
        default=Path("/usr/share/common-licenses"),
        help="a folder that holds the GNU texts as GPL-3, LGPL-3 and LGPL-2.1",
    )
    options = parser.parse_args()
    if sys.platform not in ("linux", "win32"):
        parser.error("the application is built for Linux and Windows. Here, install floodctl with pip.")
    if find_spec("PyInstaller") is None:
        parser.error("PyInstaller is missing. Install it with: pip install '.[installer,dss]'")
    if not (options.licences / "LGPL-3").is_file():
        parser.error(f"Qt's licence is not at {options.licences / 'LGPL-3'}. Give --licences.")

    out = options.out.resolve()
    application, work = out / "floodctl", out / "work"
    work.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        write_windows_icon(work / "floodctl.ico")
    bundled = _freeze(out, work)
    parts = notices.components(outside_sources(bundled, work), options.licences)
    notices.write_notices(parts, application / "licences")
    if sys.platform == "win32":
        result = _windows_setup(application, work / "floodctl.ico")
    else:
        _strip(bundled, application)
        result = linux_archive(application)
    print(f"Built {result}, {'with' if find_spec('hecdss') else 'without'} HEC-DSS.")


def _freeze(out: Path, work: Path) -> list[Entry]:
    from PyInstaller.__main__ import run

    folders = ["--distpath", str(out), "--workpath", str(work)]
    run([str(_HERE / "floodctl.spec"), "--noconfirm", "--clean", "--log-level", "WARN", *folders])
    bundled: list[Entry] = json.loads((work / "floodctl" / "bundled.json").read_bytes())
    return bundled


def outside_sources(bundled: list[Entry], work: Path) -> list[Path]:
    """The files that are others' work. Links and namespace packages have no source."""
    ours = ROOT / "floodctl", ROOT / "data", _HERE, work
    sources = (Path(source) for _, source, kind in bundled if kind != "SYMLINK" and source not in (None, "-"))
    return [source for source in sources if not any(map(source.is_relative_to, ours))]


def _strip(bundled: list[Entry], application: Path) -> None:
    """Python's debugging tables are most of its size. Wheels are left alone: strip can ruin theirs."""
    names = [name for name, _, _ in bundled if "lib-dynload" in name or name.startswith("libpython")]
    subprocess.run(["strip", "--strip-debug", *names], cwd=application / "_internal", check=True)


def linux_archive(application: Path) -> Path:
    shutil.copyfile(_ICON, application / "floodctl.svg")
    for script in (_HERE / "linux").glob("*.sh"):
        shutil.copyfile(script, application / script.name)
        (application / script.name).chmod(0o755)

    def for_anyone(member: tarfile.TarInfo) -> tarfile.TarInfo:
        mode = 0o755 if member.mode & 0o100 else 0o644
        return member.replace(mode=mode, uid=0, gid=0, uname="", gname="", deep=False)

    path = application.with_name(f"floodctl-{__version__}-linux-{platform.machine()}.tar.gz")
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        archive.add(application, f"floodctl-{__version__}", filter=for_anyone)
    return path


def write_windows_icon(path: Path) -> None:
    from PIL import Image
    from PySide6.QtCore import QBuffer
    from PySide6.QtGui import QImage

    png = QBuffer()
    QImage(str(_ICON)).save(png, "PNG")  # type: ignore[call-overload]
    Image.open(io.BytesIO(png.data().data())).save(path)


def _windows_setup(application: Path, icon: Path) -> Path:
    defines = [f"/DVersion={__version__}", f"/DApplication={application}", f"/DIcon={icon}"]
    command = ["iscc", *defines, f"/O{application.parent}", str(_HERE / "windows" / "floodctl.iss")]
    if shutil.which("iscc") is None:
        print(f"Inno Setup is not on the path. For a setup program, run: {subprocess.list2cmdline(command)}")
        return application
    subprocess.run(command, check=True)
    return application.with_name(f"floodctl-{__version__}-setup.exe")


if __name__ == "__main__":
    main()
