"""Ends child processes."""

import os
import subprocess
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import psutil


def kill_with_children(process: "subprocess.Popen[bytes]") -> None:
    """Kill a process that is still running, and those that it started. Then wait for it."""
    if process.poll() is None:
        with suppress(psutil.Error):
            for child in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    child.kill()
        process.kill()
    process.wait()


def exit_with_parent(action: Callable[[], object] | None = None) -> None:
    """Exit this process, or else do the `action`, when the parent closes its stdin or ends."""
    # On Windows, a library that touches stdin as it loads would wait for our read of it to end.
    pipe = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def wait() -> None:
        while os.read(pipe, 1):
            pass
        (action or partial(os._exit, 0))()

    threading.Thread(target=wait, daemon=True).start()
