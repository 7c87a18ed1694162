"""A progress bar on standard error, if that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from floodctl.words import Words, tr


@contextmanager
def progress_bar() -> Iterator[Callable[[Words, int, int], None]]:
    """Yields a function that takes the stage, how much of it is done, and its total."""
    if not sys.stderr.isatty():
        yield lambda stage, done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (progress.TextColumn("{task.description}"), progress.BarColumn(), progress.TaskProgressColumn())
    with progress.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(tr("Preparing (the very first run compiles, and takes longer)"), total=None)
        yield lambda stage, done, total: bar.update(task, description=str(stage), completed=done, total=total)
