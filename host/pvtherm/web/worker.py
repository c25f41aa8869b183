"""Runs exports and analyses in child processes, so that their memory is freed afterwards."""

import json
import logging
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import astuple

from pvtherm.errors import UserError
from pvtherm.store import Selection, Unavailable
from pvtherm.web import job

log = logging.getLogger(__name__)

_MAX_JOBS = 8  # running or waiting
_TIMEOUT_S = 1800
_CHUNK_BYTES = 2**20


class Worker:
    """Runs jobs one at a time, and refuses more when its queue is full."""

    def __init__(self, database: str) -> None:
        self._database = database
        self._slots = threading.Semaphore(_MAX_JOBS)
        self._running = threading.Lock()

    def run(self, name: str, selection: Selection, *arguments: object) -> Iterator[bytes]:
        """Run a job to its end, and return its output as an iterator of chunks."""
        if not self._slots.acquire(blocking=False):
            raise Unavailable("the server is busy with other such requests: try again soon")
        output = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            with self._running:
                self._execute(
                    [name, self._database, astuple(selection), *arguments], output.fileno()
                )
        except BaseException:
            output.close()
            raise
        finally:
            self._slots.release()

        def chunks() -> Iterator[bytes]:
            with output:
                output.seek(0)
                yield from iter(lambda: output.read(_CHUNK_BYTES), b"")

        return chunks()

    def _execute(self, request: list[object], output: int) -> None:
        """Run the job's process with stdout on the file descriptor `output`. Raise if it fails."""
        try:
            done = subprocess.run(
                [sys.executable, "-P", "-X", "utf8", "-m", job.__name__],
                # Not as arguments, which others can see: the database's URL may hold a password.
                input=json.dumps(request).encode(),
                stdout=output,
                stderr=subprocess.PIPE,
                timeout=_TIMEOUT_S,
            )
        except subprocess.TimeoutExpired:
            raise Unavailable("that took too long: ask for a shorter range") from None
        stderr = done.stderr.decode(errors="replace").strip()
        if done.returncode in (job.REFUSED, job.UNAVAILABLE):
            kind = UserError if done.returncode == job.REFUSED else Unavailable
            raise kind(stderr.splitlines()[-1])
        if done.returncode:
            log.error("%s ended with code %d: %s", request[0], done.returncode, stderr)
            raise Unavailable("that failed, perhaps for lack of memory: ask for a shorter range")
