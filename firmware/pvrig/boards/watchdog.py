"""Resets the board unless every task makes progress.

The hardware watchdog allows only 8 s, and a TLS handshake can block for longer. So a timer feeds
it while a credit of seconds lasts, and `supervise` renews the credit while all tasks progress.
"""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_CREDIT_S = 45


class Watchdog:
    """A software watchdog on top of the hardware one."""

    def __init__(self, port: "Any") -> None:
        self._credit = _CREDIT_S
        self._hardware, self._timer = port.start_watchdog(self._each_second)

    def allow(self, seconds: int) -> None:
        """Put off the reset for this long. Use it once `supervise` has stopped."""
        self._credit = seconds

    def _each_second(self, _: object) -> None:
        """Feed the hardware while credit is left. A hard interrupt: it must not allocate."""
        if self._credit > 0:
            self._credit -= 1
            self._hardware.feed()

    async def supervise(self, tasks: "Callable[[], list[tuple[str, int, int]]]") -> str:
        """Renew the credit until a task stalls for its limit in seconds, then return its name."""
        last_progress: dict[str, int] = {}
        stalled_s: dict[str, int] = {}
        while True:
            for name, progress, limit in tasks():
                stalled_s[name] = stalled_s[name] + 1 if progress == last_progress.get(name) else 0
                last_progress[name] = progress
                if stalled_s[name] > limit:
                    self._credit = 0
                    return name
            self._credit = _CREDIT_S
            await asyncio.sleep(1)
