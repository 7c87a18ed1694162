"""The manual is true: its examples run, and its commands, flags and links exist.

Each page is followed from top to bottom in an empty folder. A `toml` block that opens with
`# NAME.toml` is saved under that name, `python` blocks are executed, and so are the `floodctl`
lines of `sh` blocks. A command that needs a screen, a cluster or an hour goes in a `text` block.
"""

import re
import shlex
from pathlib import Path

import pytest
import typer

from floodctl.cli.main import app
from floodctl.files.scenario import document
from tests.cli.running import run

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def examples(page):
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S):
        if language == "sh":
            yield from (("sh", line) for line in re.findall(r"(?:^|&& \S*/)floodctl (.*)", text, re.M))
        elif language == "python" or (language == "toml" and text.startswith("# ")):
            yield language, text


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, text in examples(page):
        if language == "toml":
            Path(text.split()[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        else:
            status, printed = run(*shlex.split(text, comments=True))
            assert status == 0, f"floodctl {text}\n{printed}"


@each_page
def test_every_command_and_flag_that_is_shown_exists(page):
    commands = typer.main.get_command(app).commands
    for name, rest in re.findall(r"(?:^|`|bin/)floodctl ([a-z]+)([^`\n]*)", code_in(page), re.M):
        known = {flag for option in commands[name].params for flag in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"--[a-z-]+", rest)) <= known | {"--help"}, f"floodctl {name}{rest}"


def code_in(page):
    return "\n".join(re.findall(r"```.*?```|`[^`\n]+`", page.read_text(encoding="utf-8"), re.S))


@each_page
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.is_file(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_every_scenario_key_is_in_the_reference():
    sections = [value for name, value in vars(document).items() if re.fullmatch(r"\w+Section", name)]
    keys = {key for section in sections for key in section.model_fields}
    words = set(re.findall(r"\w+", code_in(ROOT / "docs/scenario.md")))
    assert len(keys) > 30
    assert keys - words == set()
