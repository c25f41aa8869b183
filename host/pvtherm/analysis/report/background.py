"""Runs slow work in a second process, where that can share this one's memory."""

import gc
import multiprocessing
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")


def started(work: Callable[[], T]) -> Callable[[], T]:
    """Start the work, and return a function that waits for its result.

    Only Linux can fork safely. Elsewhere, or if the other process fails, that function does the
    work itself, so its errors are raised as usual.
    """
    if sys.platform != "linux":
        return work
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        gc.freeze()  # a collection would write to every shared page, and so copy it
        receiver.close()  # so that sending fails if the parent has gone
        with suppress(Exception, KeyboardInterrupt):
            sender.send(work())

    process = context.Process(target=child, daemon=True)
    with sender:
        try:
            process.start()
        except OSError:
            return work

    def result() -> T:
        with receiver, suppress(EOFError):
            found: T = receiver.recv()
            process.join()
            return found
        return work()

    return result
