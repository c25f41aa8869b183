"""Tells an outside monitor that the server is well. Its URL is a secret, so it is never shown."""

import logging
import time
from http.client import HTTPException
from urllib.parse import urlsplit
from urllib.request import urlopen

from pvtherm.collector.health import Health
from pvtherm.collector.periodic import Periodic
from pvtherm.errors import UserError

log = logging.getLogger(__name__)

_POLL_EVERY_S, _PING_EVERY_S, _TIMEOUT_S = 2, 60, 20


class Heartbeat:
    """Requests a URL once a minute, while the server collects and has no problem of its own."""

    def __init__(self, url: str, health: Health) -> None:
        try:
            parts = urlsplit(url)
            is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_valid = False
        if not is_valid or parts.username or not (url.isascii() and url.split() == [url]):
            raise UserError("write --heartbeat as https://host/path, with no login and no spaces")
        self._url, self._health = url, health
        self._ping_at, self._is_failing = 0.0, False
        self._periodic = Periodic("send the heartbeat", self._step, _POLL_EVERY_S)

    def close(self) -> None:
        self._periodic.close()

    def _step(self) -> None:
        if time.monotonic() < self._ping_at or not self._health.is_receiving():
            return
        if any(problem.is_server_problem() for problem in self._health.problems()):
            return
        self._ping_at = time.monotonic() + _PING_EVERY_S
        try:
            urlopen(self._url, timeout=_TIMEOUT_S).close()
            self._is_failing = False
        except (OSError, HTTPException, ValueError):
            if not self._is_failing:
                log.warning("the heartbeat's URL does not answer; trying again each minute")
            self._is_failing = True
