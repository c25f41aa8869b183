"""Sets the clock from the best available source, and copies the time to the hardware clocks."""

import asyncio

from pvrig.clock.calendar import is_credible
from pvrig.journal import flash

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pvrig.clock.clock import Clock
    from pvrig.interfaces import Board
    from pvrig.schemas import Config

_TICK_S = 5
_FIRST_RETRY_S, _MAX_RETRY_S = 16, 1024  # public NTP servers ask for 15 s or more, with back-off
_REFRESH_S = 3600
_CHIP_RESOLUTION_MS = 1500


class Timekeeper:
    """Keeps the clock set, from NTP, a DS3231, the board's own clock or the host.

    `on_first_set` is called when an unset clock gets the time.
    """

    def __init__(
        self, config: "Config", board: "Board", clock: "Clock", on_first_set: "Callable[[], None]"
    ) -> None:
        settings = config["clock"]
        self.progress = 0
        self._server: str | None = settings["ntp"]
        self._ntp_answers = False
        self._retry_s = 0
        self._board = board
        self._clock = clock
        self._on_first_set = on_first_set
        self.chip = None
        if settings["ds3231"]:
            from pvrig.clock.ds3231 import Ds3231

            self.chip = Ds3231(board.buses.i2c())
        self._path = board.storage + "/time.json"
        had_file = flash.exists(self._path)
        self._saved = flash.load(self._path, lambda s: is_credible(s["last"]) and "lent" in s)
        self._from_host: bool = self._saved.get("from_host", False)
        now = board.time_ms()
        if had_file and not self._saved and now and config["mqtt"]["tls"]:
            self._save(now // 1000, True)  # the damaged file may have said that this time is lent
        if now is not None and not self._saved.get("lent"):
            clock.set(now, self._source_name("rtc"))
        self._sync_chip()
        # TLS needs a clock to check a certificate's dates. So set the board's own clock to the last
        # known time, and save that it is only "lent": records stay undated.
        if (
            config["mqtt"]["tls"]
            and not clock.is_set()
            and self._save(self._saved.get("last"), True)
        ):
            board.set_time(self._saved["last"])

    def _save(self, last: int | None, lent: bool) -> bool:
        """Save the last known time, and return whether there was one and it was saved.

        `lent` means that the board's own clock holds this old time only for TLS.
        """
        self._saved = {"last": last, "lent": lent, "from_host": self._from_host}
        return last is not None and flash.save(self._path, self._saved)

    def _save_if_stale(self) -> None:
        """Save the current time if the saved one is an hour off, lent, or from another source."""
        now = self._clock.now_ms() // 1000
        saved = self._saved
        is_stale = abs(now - (saved.get("last") or 0)) >= _REFRESH_S
        if is_stale or saved.get("lent") or saved.get("from_host", False) != self._from_host:
            self._save(now, False)

    def _source_name(self, source: str) -> str:
        """Return the source to report.

        A time from the collector stays "host" whichever clock kept it, so that the collector goes
        on correcting it.
        """
        return "host" if self._from_host else source

    def follows_ntp(self) -> bool:
        return self._clock.source == "ntp"

    def set(self, unix_ms: int, source: str) -> None:
        """Set every clock. Hardware clocks take whole seconds, so call it as a second begins."""
        was_set, unix = self._clock.is_set(), (unix_ms + 500) // 1000
        if source != "ds3231":
            self._from_host = source == "host"
        self._clock.set(unix_ms, self._source_name(source))
        self._board.set_time(unix)
        if self.chip and source != "ds3231":
            try:
                self.chip.write(unix)
            except OSError:
                self._board.log("ds3231: no answer")
        self._save_if_stale()
        if not was_set:
            self._on_first_set()

    async def run(self) -> None:
        due = 0
        while True:
            if due <= 0:
                due = await self._sync_ntp()
            if not self._ntp_answers:
                self._sync_chip()
            if self._clock.is_set():
                self._save_if_stale()
            await asyncio.sleep(_TICK_S)
            due -= _TICK_S
            self.progress += 1

    async def _sync_ntp(self) -> int:
        """Set the time by NTP if possible. Return the seconds to wait before the next try."""
        self._ntp_answers = False
        try:
            unix_ms = await self._board.network.time_ms(self._server) if self._server else None
        except OSError:
            self._retry_s = min(2 * self._retry_s or _FIRST_RETRY_S, _MAX_RETRY_S)
            return self._retry_s
        if unix_ms is None:
            return 0  # nothing was sent
        at_boot = unix_ms - self._board.uptime_ms()
        await asyncio.sleep(-unix_ms % 1000 / 1000)
        self.set(at_boot + self._board.uptime_ms(), "ntp")
        self._ntp_answers, self._retry_s = True, 0
        return _REFRESH_S

    def _sync_chip(self) -> None:
        """Correct the clock from the DS3231, if they differ by more than its resolution.

        The chip drifts far less than the board's crystal, but gives only whole seconds.
        """
        try:
            unix = self.chip.read() if self.chip else None
        except OSError:
            return
        if unix and is_credible(unix):
            chip_ms, now = unix * 1000 + 500, self._clock.now_ms()
            if abs(chip_ms - now) > _CHIP_RESOLUTION_MS:
                self.set(chip_ms, "ds3231")
            elif self._clock.source == "rtc":
                self._clock.set(now, "ds3231")
