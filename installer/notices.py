"""The licence notices of whatever was bundled, traced from each file to the package that it came from."""

import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

_NOTICE = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
_CODE = {".py", ".pyc", ".pyi", ".so", ".pyd"}
_CITED = re.compile(r"/usr/share/common-licenses/([\w+-]+(?:\.\d+)?)")
# Some wheels name the LGPL and carry no copy of it. Its version 3 is an addition to the GPL's.
_GNU_TEXTS = {"LGPL-3": ("LGPL-3", "GPL-3"), "LGPL-2.1": ("LGPL-2.1",)}

_PREFACE = """\
floodctl is distributed with the software below. The folder named for each holds its notices.

Qt, PySide6, Shiboken6 and moocore are used under the GNU Lesser General Public License, as are some
system libraries. They are separate files under _internal, which you may replace with your
own builds. Qt's source is at https://download.qt.io/official_releases/ and the notices of the code
within Qt are at https://doc.qt.io/qt-6/licenses-used-in-qt.html. A system library's source is the
source package of the version given here.
"""


@dataclass(frozen=True)
class Component:
    """`texts` gives each notice's file, by the name of its copy."""

    name: str
    version: str
    terms: str
    texts: dict[str, Path]


def components(sources: Iterable[Path], common: Path) -> list[Component]:
    """The owners of these files. `common` is a folder of standard licences, named as Debian names them."""
    waiting = {source.resolve() for source in sources}
    found = []
    for package in metadata.distributions():
        base = Path(str(package.locate_file(""))).resolve()
        if owned := waiting & {base / file for file in package.files or ()}:
            waiting -= owned
            found.append(_python_package(package, common))
    if owned := set(filter(_is_pythons, waiting)):
        waiting -= owned
        found.append(_python())
    found += {part.name: part for part in (_system_package(path, common) for path in waiting)}.values()
    return sorted(found, key=lambda part: part.name.lower())


def write_notices(parts: list[Component], folder: Path) -> None:
    folder.mkdir(parents=True)
    for part in parts:
        for name, text in part.texts.items():
            if not text.is_file():
                raise SystemExit(f"{part.name} needs {text}, which is absent. See --licences in the manual.")
            (folder / part.name / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(text, folder / part.name / name)
    lines = [f"{part.name} {part.version}  {part.terms}".rstrip() for part in parts]
    (folder / "NOTICES.txt").write_text("\n".join([_PREFACE, *lines, ""]), encoding="utf-8")


def _python_package(package: metadata.Distribution, common: Path) -> Component:
    stated = package.metadata.get_all("License-Expression") or package.metadata.get_all("License") or [""]
    terms = stated[0] if len(stated[0]) < 100 else ""  # Some put the whole text there.
    texts = {
        re.sub(r"^[^/]*\.dist-info/(licenses/)?", "", file.as_posix()): Path(str(file.locate()))
        for file in package.files or ()
        if _NOTICE.search(file.as_posix()) and file.suffix not in _CODE and ".." not in file.parts
    }
    texts |= {name: common / name for key, names in _GNU_TEXTS.items() if key in terms for name in names}
    if not texts:
        raise SystemExit(f"{package.name} would be bundled, but comes with no licence. Leave it out.")
    return Component(package.name, package.version, terms, texts)


def _is_pythons(path: Path) -> bool:
    """On Windows all of Python's libraries are in its folder. On Linux that folder may be /usr."""
    folder = Path(sys.base_prefix if sys.platform == "win32" else sysconfig.get_path("stdlib")).resolve()
    within = path.is_relative_to(folder) and "site-packages" not in path.parts
    return within or path.name.startswith("libpython")


def _python() -> Component:
    folder = Path(sys.base_prefix if sys.platform == "win32" else sysconfig.get_path("stdlib"))
    return Component("Python", platform.python_version(), "PSF-2.0", {"LICENSE.txt": folder / "LICENSE.txt"})


def _system_package(path: Path, common: Path) -> Component:
    if re.match(r"(vcruntime|msvcp|vcomp|ucrtbase|api-ms-win).*\.dll", path.name, re.IGNORECASE):
        return Component("Microsoft C runtime", "", "Microsoft's terms for distributable code", {})
    # dpkg may know /usr/lib by its older name, /lib.
    listed = _dpkg("--search", str(path)) or _dpkg("--search", str(path).removeprefix("/usr"))
    if not listed:
        raise SystemExit(f"{path} would be bundled, but no package owns it, so its licence is unknown.")
    package = listed.partition(": ")[0]
    name = package.partition(":")[0]
    notice = Path("/usr/share/doc", name, "copyright")
    cited = _CITED.findall(notice.read_text(encoding="utf-8", errors="replace")) if notice.is_file() else []
    texts = {"copyright": notice} | {text: common / text for text in cited if (common / text).is_file()}
    return Component(name, _dpkg("--show", "--showformat=${Version}", package), "", texts)


def _dpkg(*arguments: str) -> str:
    if shutil.which("dpkg-query") is None:
        return ""
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, encoding="utf-8").stdout
