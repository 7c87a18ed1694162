"""Keeps a native library's chatter off standard output, where it would corrupt `--json`."""

import contextlib
import ctypes
import io
import os
import sys
import threading
from collections.abc import Iterator

_ONE_AT_A_TIME = threading.RLock()


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """Discard what Python and C code print inside the block. Only one thread is inside at a time."""
    with _ONE_AT_A_TIME, contextlib.ExitStack() as stack:
        if sys.stdout is not None:
            sys.stdout.flush()
        # A windowed program has no standard output to protect.
        with contextlib.suppress(OSError):
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            stack.callback(_flush_c_streams)
            sink = os.open(os.devnull, os.O_WRONLY)
            os.dup2(sink, 1)
            os.close(sink)
        with contextlib.redirect_stdout(io.StringIO()):
            yield


def _flush_c_streams() -> None:
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
