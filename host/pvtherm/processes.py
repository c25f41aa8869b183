"""Ends a child process."""

import subprocess
from contextlib import suppress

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
