"""All that a script can rely on: the API, the commands' flags, and the outputs' columns and keys.

At a release, `python -m tests.promises.surface tests/promises/VERSION` records it in that folder.
"""

import inspect
import json
import sys
import tempfile
from pathlib import Path

import typer

import floodctl
from floodctl.cli.main import app
from tests.cli.running import run


def public_names():
    """By name, the arguments of each public function and method. A property has none."""
    found = {name: getattr(floodctl, name) for name in floodctl.__all__}
    for name, value in list(found.items()):
        if inspect.isclass(value):
            found |= {f"{name}.{key}": part for key, part in vars(value).items() if key[0] != "_"}
    return {
        name: list(inspect.signature(value).parameters) if inspect.isfunction(value) else []
        for name, value in found.items()
    }


def flags():
    return {
        name: [flag for option in command.params for flag in (*option.opts, *option.secondary_opts)]
        for name, command in typer.main.get_command(app).commands.items()
    }


def keys_of(record, prefix=""):
    for key, value in record.items() if isinstance(record, dict) else ():
        yield prefix + key
        for item in value if isinstance(value, list) else [value]:
            yield from keys_of(item, f"{prefix}{key}.")


def outputs(release, out):
    """Run the release's `commands.txt`: each one's exit status, and each file's columns or keys."""
    found = {}
    for number, line in enumerate((release / "commands.txt").read_text(encoding="utf-8").splitlines()):
        folder = out / str(number)
        status, _ = run(*(word.format(here=release) for word in line.split()), "--out", folder)
        files = found[line] = {"status": [status]}
        for file in folder.glob("*.*"):
            files[file.name] = []
            if file.suffix == ".csv":
                files[file.name] = file.read_text(encoding="utf-8").partition("\n")[0].split(",")
            elif file.name == "run.json":
                files[file.name] = sorted(set(keys_of(json.loads(file.read_bytes()))))
    return found


if __name__ == "__main__":
    release = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        surface = {"api": public_names(), "flags": flags(), "outputs": outputs(release, Path(scratch))}
    (release / "surface.json").write_text(json.dumps(surface, indent=1, sort_keys=True) + "\n", "utf-8")
