"""Run the command in this process, through its real entry point."""

import io
from contextlib import redirect_stderr, redirect_stdout
from unittest.mock import patch

import pytest

from floodctl.cli.main import main


def run(*arguments):
    """The exit status, and all that was printed."""
    printed = io.StringIO()
    with (
        patch("sys.argv", ["floodctl", *map(str, arguments)]),
        redirect_stdout(printed),
        redirect_stderr(printed),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return ended.value.code or 0, printed.getvalue()
