"""Compares what a board says that it has sent with what is stored."""

import json
import secrets
import time
from typing import Any

from pvrig.commands import MAX_RANGES
from pvrig.record import WIRE_VERSION
from pvtherm.store import Store

_ASK_AGAIN_S = 30


class GapFinder:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._complete: dict[str, tuple[str, int]] = {}  # per device: a log, whole up to a seq
        self._asked: dict[str, tuple[list[tuple[int, int]], float]] = {}

    def request(self, status: dict[str, Any]) -> str | None:
        """The resend command that this status calls for, if any."""
        device, journal = status["device"], status.get("journal")
        if not status["online"] or not journal or journal["backlog"]:
            return None
        log, complete = self._complete.get(device, ("", 0))
        first = max(journal["first"], complete + 1 if log == journal["log"] else 0)
        gaps = self._store.gaps(device, journal["log"], first, journal["sent"], MAX_RANGES)
        self._complete[device] = (journal["log"], gaps[0][0] - 1 if gaps else journal["sent"])
        asked, when = self._asked.get(device, ([], 0.0))
        if not gaps or (gaps == asked and time.monotonic() - when < _ASK_AGAIN_S):
            return None
        self._asked[device] = (gaps, time.monotonic())
        command = {"v": WIRE_VERSION, "id": secrets.token_hex(8), "command": "resend"}
        return json.dumps(command | {"log": journal["log"], "ranges": gaps})
