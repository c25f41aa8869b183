"""Runs exports and analyses in child processes, so that their memory is freed afterwards."""

import asyncio
import json
import logging
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import astuple
from typing import IO

from fastapi import Request

from pvtherm.errors import UserError
from pvtherm.processes import kill_with_children
from pvtherm.store import Selection, Unavailable
from pvtherm.web import job

log = logging.getLogger(__name__)

_MAX_JOBS = 8  # running or waiting
_TIMEOUT_S = 1800
_POLL_S = 0.03
_CHUNK_BYTES = 2**20


class Worker:
    """Runs jobs one at a time, and refuses more when its queue is full.

    A job is dropped or ended as soon as its client has left, or the server is stopping.
    """

    def __init__(self, database: str) -> None:
        self._database = database
        self._queue: list[object] = []

    async def run(
        self, request: Request, name: str, selection: Selection, *arguments: object
    ) -> Iterator[bytes]:
        """Run a job to its end, and return its output as an iterator of chunks."""
        if len(self._queue) >= _MAX_JOBS:
            raise Unavailable("the server is busy with other such requests: try again soon")
        self._queue.append(ticket := object())
        try:
            await _wait(request, lambda: self._queue[0] is ticket, _MAX_JOBS * _TIMEOUT_S)
            with ExitStack() as on_failure:
                output = on_failure.enter_context(tempfile.TemporaryFile())
                await _execute(
                    request, [name, self._database, astuple(selection), *arguments], output
                )
                on_failure.pop_all()
        finally:
            self._queue.remove(ticket)

        def chunks() -> Iterator[bytes]:
            with output:
                output.seek(0)
                yield from iter(lambda: output.read(_CHUNK_BYTES), b"")

        return chunks()


async def _execute(request: Request, order: list[object], output: IO[bytes]) -> None:
    """Run a job's process with its stdout in `output`. Raise if it fails."""
    command = [sys.executable, "-P", "-X", "utf8", "-m", job.__name__]
    with tempfile.TemporaryFile() as errors:
        # In a session of its own, so that Ctrl-C reaches only the server.
        with subprocess.Popen(
            command, 0, stdin=subprocess.PIPE, stdout=output, stderr=errors, start_new_session=True
        ) as process:
            try:
                assert process.stdin
                # Not as arguments, which others can see: the database's URL may hold a password.
                with suppress(OSError):
                    process.stdin.write(json.dumps(order).encode() + b"\n")
                await _wait(request, lambda: process.poll() is not None, _TIMEOUT_S)
            finally:
                kill_with_children(process)
        errors.seek(0)
        stderr = errors.read().decode(errors="replace").strip()
    if process.returncode in (job.REFUSED, job.UNAVAILABLE):
        kind = UserError if process.returncode == job.REFUSED else Unavailable
        raise kind(stderr.splitlines()[-1])
    if process.returncode:
        log.error("%s ended with code %d: %s", order[0], process.returncode, stderr)
        raise Unavailable("that failed, perhaps for lack of memory: ask for a shorter range")


async def _wait(request: Request, condition: Callable[[], bool], seconds: float) -> None:
    """Wait for a condition. Raise Unavailable if that takes too long, or is no longer wanted."""
    deadline = time.monotonic() + seconds
    while not condition():
        if request.app.state.is_stopping or await request.is_disconnected():
            raise Unavailable("the server is stopping")
        if time.monotonic() > deadline:
            raise Unavailable("that took too long: ask for a shorter range")
        await asyncio.sleep(_POLL_S)
