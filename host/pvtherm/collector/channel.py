"""Sends notifications to one Apprise URL. The URL may hold a secret, so it is never shown."""

import hashlib
import logging
import threading
from collections.abc import Sequence

from apprise import Apprise, NotifyFormat

from pvtherm.errors import UserError

log = logging.getLogger(__name__)

_FIRST_RETRY_S, _MAX_RETRY_S = 2, 45
_MAX_QUEUED, _MAX_SHOWN = 1000, 20  # lines
_MAX_TITLE_LENGTH = 100


class NotificationChannel:
    """A queue of notifications for one URL, with a thread that sends them.

    All queued lines go as one message, and a failure is retried with exponential backoff. Log
    messages identify the URL by its `number`.
    """

    def __init__(self, url: str, number: int) -> None:
        for name in ("apprise", "urllib3"):  # their messages quote the URL
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self.id = hashlib.sha256(url.encode()).hexdigest()[:8]
        self._name = f"notification URL {number}"
        self._apprise = Apprise()
        if not self._apprise.add(url):
            raise UserError(f"{self._name} is not one that Apprise knows, such as ntfys://TOPIC")
        self._lines: list[str] = []
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._deliver, daemon=True)
        self._thread.start()

    def add(self, lines: Sequence[str]) -> None:
        """Queue lines to send. Those that do not fit in the queue are dropped."""
        with self._changed:
            self._lines += lines[: _MAX_QUEUED - len(self._lines)]
            self._changed.notify()

    def pending(self) -> list[str]:
        """Return the lines that have not been sent yet."""
        return list(self._lines)

    def close(self) -> None:
        self._closing.set()
        self.add([])  # wakes the thread
        self._thread.join(2)

    def _deliver(self) -> None:
        retry_s = 0
        while not self._closing.wait(retry_s):
            with self._changed:
                self._changed.wait_for(lambda: self._lines or self._closing.is_set())
                lines = self.pending()
            if not lines or self._send(lines):
                with self._changed:
                    del self._lines[: len(lines)]
                retry_s = 0
            else:
                if not retry_s:
                    log.warning("%s did not take a message; retrying", self._name)
                retry_s = min(2 * retry_s or _FIRST_RETRY_S, _MAX_RETRY_S)

    def _send(self, lines: list[str]) -> bool:
        """Send the lines as one message, and return whether it was accepted."""
        title = lines[0].partition(". ")[0] if len(lines) == 1 else f"{len(lines)} notices"
        rest = [f"And {len(lines) - _MAX_SHOWN} more."] * (len(lines) > _MAX_SHOWN)
        body = "\n".join(lines[:_MAX_SHOWN] + rest)
        title = f"pvtherm: {title}"[:_MAX_TITLE_LENGTH]
        return bool(self._apprise.notify(body, title, body_format=NotifyFormat.TEXT))
