"""The examples that are installed with the package."""

import tomllib
from pathlib import Path

from floodctl.errors import refusal, suggest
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
    names = list_examples()
    if name not in names:
        raise refusal("example_unknown", "There is no example '{name}'.", name=name).then(
            suggest(name, names)
        )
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
            raise refusal(
                "example_would_overwrite",
                "This file exists already, and the example would overwrite it. Choose another folder.",
            ).at(target)
    for target, content in contents.items():
        write_atomically(target, content)
    return folder / scenario.name
