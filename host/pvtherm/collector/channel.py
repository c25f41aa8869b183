"""Sends notifications to one Apprise URL. The URL may hold a secret, so it is never shown."""

import hashlib
import logging
import threading
import time
from collections.abc import Iterable, Sequence
from itertools import count

from apprise import Apprise, NotifyBase, NotifyFormat, NotifyType

from pvrig.durations import DAY_S, HOUR_S
from pvtherm.collector.notice import SEVERITIES, Notice
from pvtherm.errors import UserError

log = logging.getLogger(__name__)

_ANSWER_TIMEOUT_S = 30  # Apprise's own 4 s is too short for a poor link
# The pause before a retry is a share of the outage so far, within limits.
_FIRST_RETRY_S, _MAX_RETRY_S, _RETRY_SHARE = 2, HOUR_S / 4, 0.25
_GIVE_UP_AFTER_S = 3 * DAY_S
_MAX_UNANSWERED = 2  # tries that timed out, and so may each have been delivered
_MAX_QUEUED, _MAX_SHOWN = 1000, 20  # notices
_MAX_TITLE_LENGTH = 100


class AppriseUrl:
    """One Apprise URL. Messages identify it by its `number`."""

    def __init__(self, url: str, number: int) -> None:
        for name in ("apprise", "urllib3"):  # their messages quote the URL
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        self.id = hashlib.sha256(url.encode()).hexdigest()[:8]
        self.name = f"notification URL {number}"
        self._apprise = Apprise()
        if not self._apprise.add(url):
            raise UserError(f"{self.name} is not one that Apprise knows, such as ntfys://TOPIC")
        for service in self._apprise:
            if service.socket_read_timeout == NotifyBase.socket_read_timeout:
                service.socket_read_timeout = _ANSWER_TIMEOUT_S
            self.timeout = service.socket_read_timeout

    def send(self, notices: Sequence[Notice]) -> bool:
        """Send notices as one message, with what is still wrong first. Return whether it went."""
        newest_first = list(reversed(notices))
        ordered = sorted(newest_first, key=lambda notice: SEVERITIES.index(notice.severity))
        lines, rest = [notice.text for notice in ordered[:_MAX_SHOWN]], ordered[_MAX_SHOWN:]
        title = lines[0].partition(". ")[0] if len(lines) == 1 else f"{len(ordered)} notices"
        if rest:
            endings = sum(notice.is_ending() for notice in rest)
            lines.append(f"And {len(rest)} more, of which {endings} have ended.")
        title, severity = f"pvtherm: {title}"[:_MAX_TITLE_LENGTH], NotifyType(ordered[0].severity)
        return bool(self._apprise.notify("\n".join(lines), title, severity, NotifyFormat.TEXT))


class NotificationChannel:
    """A queue of notices for one target, with a thread that sends them.

    All that is queued goes as one message, with only the latest notice of each problem. Once the
    retries are used up, the notices wait to go with the next one.
    """

    def __init__(self, target: AppriseUrl) -> None:
        self.id, self._target = target.id, target
        self._queue: dict[str, Notice] = {}  # by key, oldest first
        self._is_due = False
        self._changed = threading.Condition()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._deliver, daemon=True)
        self._thread.start()

    def add(self, notices: Iterable[Notice]) -> None:
        """Queue notices. If the queue is full, the oldest of the least severe is dropped."""
        with self._changed:
            for notice in notices:
                self._queue.pop(notice.key, None)
                self._queue[notice.key], self._is_due = notice, True
                if len(self._queue) > _MAX_QUEUED:
                    least = max(self._queue.values(), key=lambda n: SEVERITIES.index(n.severity))
                    del self._queue[least.key]
            self._changed.notify()

    def pending(self) -> list[Notice]:
        """Return the notices that have not been sent yet."""
        with self._changed:
            return list(self._queue.values())

    def close(self) -> None:
        self._closing.set()
        self.add([])  # wakes the thread
        self._thread.join(2)

    def _deliver(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_due or self._closing.is_set())
            if self._closing.is_set():
                return
            self._send_with_retries()

    def _send_with_retries(self) -> None:
        began, unanswered, name = time.monotonic(), 0, self._target.name
        for tries in count():
            with self._changed:
                notices, self._is_due = self.pending(), False
            tried_at = time.monotonic()
            if not notices or self._target.send(notices):
                with self._changed:
                    self._queue = {k: n for k, n in self._queue.items() if n not in notices}
                return
            unanswered += time.monotonic() - tried_at >= self._target.timeout
            outage = time.monotonic() - began
            if unanswered >= _MAX_UNANSWERED or outage >= _GIVE_UP_AFTER_S:
                log.warning("%s still fails, so its notices wait for the next one", name)
                return
            if not tries:
                log.warning("%s did not take a message; retrying", name)
            if self._closing.wait(min(max(_RETRY_SHARE * outage, _FIRST_RETRY_S), _MAX_RETRY_S)):
                return
