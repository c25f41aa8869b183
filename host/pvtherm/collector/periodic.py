"""Repeats some work in a thread of its own."""

import logging
import threading
from collections.abc import Callable

log = logging.getLogger(__name__)


class Periodic:
    """Calls `work` after each pause of `seconds`, until closed. `purpose` is for the log."""

    def __init__(self, purpose: str, work: Callable[[], None], seconds: float) -> None:
        self._closing = threading.Event()

        def run() -> None:
            has_failed = False
            while not self._closing.wait(seconds):
                try:
                    work()
                    has_failed = False
                except Exception:
                    if not has_failed:
                        log.exception("could not %s; trying again", purpose)
                    has_failed = True

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(5)
