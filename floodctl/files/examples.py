"""The examples that are installed with the package."""

import tomllib
from pathlib import Path

from floodctl.errors import InputError, suggest
from floodctl.files.atomic import write_atomically

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the examples inside the package; a checkout has them beside it.
_FOLDER = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"


def list_examples() -> dict[str, str]:
    """Each example's name and title."""
    return {
        path.parent.name: tomllib.loads(path.read_text(encoding="utf-8"))["name"]
        for path in sorted(_FOLDER.glob("*/scenario.toml"), key=lambda path: path.parent.name)
    }


def example_path(name: str) -> Path:
    if name not in (names := list_examples()):
        raise InputError(f"There is no example '{name}'. {suggest(name, names)}")
    return _FOLDER / name / "scenario.toml"


def copy_example(name: str, folder: Path) -> Path:
    """Files that are already there and differ may hold someone's edits, so they stop the copy."""
    scenario = example_path(name)
    contents = {
        folder / file.relative_to(scenario.parent): file.read_bytes()
        for file in scenario.parent.rglob("*")
        if file.is_file()
    }
    for target, content in contents.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == content):
            raise InputError(f"{target}: exists already, and would be overwritten. Choose another folder.")
    for target, content in contents.items():
        write_atomically(target, content)
    return folder / scenario.name
