"""What goes into the application, and what is left out."""

import re
import tomllib
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path, PurePath

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).resolve().parents[1]

Entry = tuple[str, str, str]
"""PyInstaller's record of a file: its name in the application, its source, and its kind."""

GLIBC = re.compile(r"(ld-linux.*|linux-vdso|lib(c|m|dl|rt|pthread|util|resolv|nss_\w+))\.so.*")
"""The only libraries that a Linux computer must bring."""

# Only the Python API uses pandas. The rest are optional parts of libraries that we do use.
_UNUSED_MODULES = (
    *("floodctl.api", "pandas"),
    *("curses", "dbm", "readline", "sqlite3", "ssl", "_ssl", "tkinter"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool"),
    *("PIL._avif", "PIL._imagingcms", "PIL._imagingft", "PIL._imagingtk", "PIL._webp"),
    *("PySide6.QtDBus", "PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools"),
)
_UNUSED_FILES = re.compile(r"PySide6/(Qt/)?translations/|opengl32sw|mpl-data/sample_data/|reportlab/fonts/")
_QT_PLUGIN = re.compile(r"PySide6/(?:Qt/)?plugins/[^/]+/(?:lib)?([^.]+)")
_USED_QT_PLUGINS = {
    *("qxcb", "qwindows", "qoffscreen"),
    *("qsvg", "qsvgicon", "qxdgdesktopportal"),
    *("composeplatforminputcontextplugin", "ibusplatforminputcontextplugin"),
}


def own_modules() -> list[str]:
    """All of them, since algorithms and writers are imported by name, which no analysis can follow."""
    paths = (path.relative_to(ROOT).with_suffix("") for path in (ROOT / "floodctl").rglob("*.py"))
    names = {".".join(path.parts).removesuffix(".__init__") for path in paths}
    return sorted(names - {"floodctl.__main__", *_UNUSED_MODULES})


def own_files() -> list[tuple[str, str]]:
    """Icons, style sheets and examples, each with the folder where a wheel would put it."""
    package = [(path, path.parent.relative_to(ROOT)) for path in (ROOT / "floodctl").rglob("*")]
    examples = [(path, "floodctl" / path.parent.relative_to(ROOT)) for path in (ROOT / "data").glob("*/**/*")]
    return sorted(
        (str(path), folder.as_posix())
        for path, folder in package + examples
        if path.is_file() and path.suffix != ".py" and "__pycache__" not in folder.parts
    )


def unused_modules() -> list[str]:
    """Also whatever else is installed here, Dask included, which optional imports would drag in."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needed = {"floodctl", *_required([*project["dependencies"], *project["optional-dependencies"]["dss"]])}
    strangers = [
        module
        for module, owners in metadata.packages_distributions().items()
        if needed.isdisjoint(map(canonicalize_name, owners)) and module.isidentifier()
    ]
    # PyInstaller's own run-time helpers are named for it, and "__pycache__" is no module.
    return [*_UNUSED_MODULES, *(module for module in strangers if not module.startswith(("__", "_pyi")))]


def _required(requirements: Iterable[str]) -> set[str]:
    found: set[str] = set()
    waiting = list(requirements)
    while waiting:
        requirement = Requirement(waiting.pop())
        name = canonicalize_name(requirement.name)
        if name not in found and (requirement.marker is None or requirement.marker.evaluate({"extra": ""})):
            found.add(name)
            for installed in metadata.distributions(name=name):
                waiting += installed.requires or []
    return found


def is_used(entry: Entry) -> bool:
    name = PurePath(entry[0]).as_posix()
    plugin = _QT_PLUGIN.match(name)
    return plugin[1] in _USED_QT_PLUGINS if plugin else not _UNUSED_FILES.search(name)


def with_linux_libraries(entries: list[Entry]) -> list[Entry]:
    """With just the shared libraries that the rest link to: none that only a dropped plugin needed.

    PyInstaller leaves out libxcb and libGL, lest they clash with the computer's graphics driver. Qt does
    not load without them, a bare desktop may lack them, and we load no driver: so they go in.
    """
    from PyInstaller.depend.bindepend import get_imports

    def is_library(name: str) -> bool:
        return bool(re.fullmatch(r"(PySide6/Qt/lib/|[\w.]+\.libs/)?lib(?!python)[^/]*\.so[.\d]*", name))

    linked: dict[str, str | None] = {}
    for name, source, kind in entries:
        if kind in ("BINARY", "EXTENSION") and not is_library(name):
            for library, path in get_imports(source):
                linked[PurePath(library).name] = path or linked.get(PurePath(library).name)
    kept = [entry for entry in entries if not is_library(entry[0]) or PurePath(entry[0]).name in linked]
    held = {PurePath(name).name for name, _, _ in kept}
    for library, path in sorted(linked.items()):
        if library not in held and not GLIBC.fullmatch(library):
            if path is None:
                raise SystemExit(f"{library} is needed, and is not on this computer. Install it first.")
            kept.append((library, path, "BINARY"))
    return kept
