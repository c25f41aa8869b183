"""Finds the current problems of the server and of the rigs."""

import shutil
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from pvrig.durations import DAY_S
from pvtherm import shell
from pvtherm.collector.problem import Problem
from pvtherm.collector.status import CollectorStatus
from pvtherm.errors import UserError
from pvtherm.formatting import duration, plural, utc
from pvtherm.store import Damaged, Store, clashes, losses
from pvtherm.store.statuses import CLOCK_TOLERANCE_S, SILENT_S

Json = dict[str, Any]

_RECONNECT_GRACE_S = 30  # after a last will, because a rig on weak Wi-Fi soon reconnects
_OVERFLOW_WARNING_S = 2 * DAY_S
_MAX_FORECAST_S = 3650 * DAY_S  # keeps the time of an overflow a valid date
_LOSS_SHOWN_S = 7 * DAY_S
_LARGE_BACKLOG = 100  # records
# Records in the reference rig's journal, for release 0.1, which does not report its capacity.
_DEFAULT_CAPACITY = {"pico_w": 16_000, "pico_2_w": 70_000, "esp32": 53_000, "esp32_s3": 53_000}
_MIN_FREE_BYTES = 200e6
_MIN_FREE_FRACTION = 0.05
_AMPLE_FREE_BYTES = 5e9  # enough on a disk of any size


class Health:
    """Checks the server and the stored rigs for problems.

    With no `collector_status`, it assumes that a collector is running elsewhere. `backup` is the
    problem of the daily backups, if they have one.
    """

    def __init__(self, database: str, collector_status: CollectorStatus | None = None) -> None:
        self._database = database
        self._collector_status = collector_status
        self._first_seen: dict[str, int] = {}
        self.backup: Problem | None = None

    def problems(self, device: str | None = None) -> list[Problem]:
        """Return the server's problems, then those of `device`, or of every rig if it is None."""
        found = self._collector_status.problems() if self._collector_status else []
        found += [*self._low_disk(), *filter(None, [self.backup])]
        try:
            with closing(Store(self._database)) as store:
                found += self._rig_problems(store, device)
        except UserError as error:
            if all(problem.kind != "database" for problem in found):
                ending = "The server's database works again."
                found.append(Problem("database", None, self._since("database"), str(error), ending))
        if device is None:
            keys = {f"{problem.kind}/{problem.device or ''}" for problem in found}
            self._first_seen = {k: t for k, t in list(self._first_seen.items()) if k in keys}
        return found

    def is_receiving(self) -> bool:
        """Whether the collector can receive messages from rigs."""
        return not self._collector_status or self._collector_status.is_receiving()

    def messages(self) -> int:
        """Return how many messages this process has collected."""
        return self._collector_status.messages if self._collector_status else 0

    def _since(self, kind: str, device: str = "") -> int:
        """Return the time at which an open problem was first seen."""
        return self._first_seen.setdefault(f"{kind}/{device}", int(time.time()))

    def _low_disk(self) -> Iterator[Problem]:
        if "://" in self._database:
            return  # a database server may be on another machine
        with suppress(OSError):
            total, _, free = shutil.disk_usage(Path(self._database).resolve().parent)
            if free < max(_MIN_FREE_BYTES, min(_MIN_FREE_FRACTION * total, _AMPLE_FREE_BYTES)):
                text = f"The server's disk is nearly full: {free / 1e6:,.0f} MB are left."
                ending = "The server's disk has room again."
                yield Problem("disk", None, self._since("disk"), text, ending)

    def _rig_problems(self, store: Store, only: str | None) -> list[Problem]:
        now, found = int(time.time()), list[Problem]()
        rigs = store.devices(only)
        for rig in rigs:
            is_silent = self._is_silent(rig, now)
            found += _silence(rig) if is_silent else []
            found += _overflow(rig, now) if is_silent or _backlog(rig) > _LARGE_BACKLOG else []
            found += self._fallbacks(rig)
        checks = _name_clashes, self._clock_errors, _clock_steps, _future_records, _losses, _damage
        for check in checks:
            try:
                found += [p for p in check(store, now) if only in (None, p.device)]
            except Damaged as error:
                if not self._collector_status:
                    raise
                self._collector_status.set_damage(str(error))
        retired = {rig["device"] for rig in rigs if rig["retired"]}
        return [problem for problem in found if problem.device not in retired]

    def _is_silent(self, rig: Json, now: int) -> bool:
        """Whether a rig has disconnected, or has sent nothing, for too long."""
        last_seen = rig["last_seen"]
        if last_seen is None:
            return False  # its records have only been pulled over USB
        if not rig["status"].get("online", True):
            return bool(now - last_seen >= _RECONNECT_GRACE_S)
        return (
            self._collector_status.is_silent(last_seen)
            if self._collector_status
            else now - last_seen >= SILENT_S
        )

    def _fallbacks(self, rig: Json) -> Iterator[Problem]:
        """Yield a problem if a rig has fallen back to light mode, or to its spare image."""
        device, status = rig["device"], rig["status"]
        if status.get("fell_back"):
            text = f"{device} has fallen back to light mode, since {status.get('mode_reason')}. "
            text += "It still logs, but does not learn, and raises only two kinds of alert. "
            text += f"To try full mode again: pvtherm send {shell.quote(device)} mode full"
            ending = f"{device} is no longer in its fall-back mode."
            yield Problem("light_mode", device, self._since("light_mode", device), text, ending)
        if status.get("spare_image"):
            text = f"{device} runs its spare image, since its usual firmware is damaged or did not "
            text += "start. It still logs. Send it the firmware again, with pvtherm update."
            ending = f"{device} runs its usual image again."
            yield Problem("spare_image", device, self._since("spare_image", device), text, ending)

    def _clock_errors(self, store: Store, now: int) -> Iterator[Problem]:
        """Yield a problem for each rig whose clock disagrees with the server's."""
        query = "SELECT device, clock_error FROM devices WHERE abs(clock_error) > ?"
        for device, error in store.db.query(query, CLOCK_TOLERANCE_S):
            text = f"{device}'s clock is {duration(abs(error))} "
            text += f"{'ahead of' if error > 0 else 'behind'} the server's. One is wrong: if it is "
            text += "the rig's, so are its records' times, and pvtherm rigs shift corrects them."
            ending = f"{device}'s clock agrees with the server's again."
            yield Problem("clock", device, self._since("clock", device), text, ending)


def _silence(rig: Json) -> Iterator[Problem]:
    device, since = rig["device"], rig["last_seen"]
    text = f"{device} has been silent since {utc(since)}. If it has power, it is still logging."
    yield Problem("silent", device, since, text, f"{device} is back.")


def _backlog(rig: Json) -> int:
    return int((rig["status"].get("journal") or {}).get("backlog", 0))


def _overflow(rig: Json, now: int) -> Iterator[Problem]:
    """Yield a problem if the rig's journal will soon overwrite records that it has not sent."""
    status, device = rig["status"], rig["device"]
    journal, interval = status.get("journal"), (status.get("timing") or {}).get("record")
    if not (journal and interval and rig["last_seen"]):
        return
    held = journal["last"] - journal["first"] + 1 if journal["first"] > 1 else None
    if capacity := journal.get("capacity") or held or _DEFAULT_CAPACITY.get(status.get("board")):
        room = max(capacity - _backlog(rig), 0)
        full_at = rig["last_seen"] + min(room * interval, _MAX_FORECAST_S)
        if full_at - now < _OVERFLOW_WARNING_S:
            text = f"{device}'s journal overflows at about {utc(full_at)}, and its oldest unsent "
            text += "records are then lost. Repair its link, or visit it with pvtherm pull."
            since = max(rig["last_seen"], full_at - _OVERFLOW_WARNING_S)
            ending = f"{device}'s journal is no longer about to overflow."
            yield Problem("journal", device, since, text, ending)


def _name_clashes(store: Store, now: int) -> Iterator[Problem]:
    for clash in clashes.find(store):
        text = f"Two rigs share a name: {clash}. Rename one, and part them with pvtherm rigs split."
        ending = f"The name {clash.device} is no longer shared by two boards."
        yield Problem("name_clash", clash.device, clash.first, text, ending, clash.boards)


def _clock_steps(store: Store, now: int) -> Iterator[Problem]:
    """Yield a problem for each step of a rig's clock in the last day."""
    query = "SELECT device, time, text FROM notes WHERE kind = 'clock' AND time > ?"
    for device, when, text in store.db.query(query, now - DAY_S):
        remedy = (
            f"Records from before {utc(when)} may be misdated: pvtherm rigs shift corrects them."
        )
        yield Problem("clock", device, when, f"{device}: {text} {remedy}", detail=when)


def _damage(store: Store, now: int) -> Iterator[Problem]:
    """Yield a problem for each file that a board has recently found damaged."""
    query = "SELECT device, time, text FROM notes WHERE kind = 'damage' AND time > ?"
    for device, when, text in store.db.query(query, now - _LOSS_SHOWN_S):
        remedy = "It logs on without what that file held. Check its power supply and its settings."
        yield Problem("damage", device, when, f"{device}: {text} {remedy}", detail=text)


def _future_records(store: Store, now: int) -> Iterator[Problem]:
    query = "SELECT device, max(heard) FROM logs GROUP BY device HAVING max(last_time) > ?"
    for device, heard in store.db.query(query, now + DAY_S):
        count, first = store.future_records(device)
        if count:
            text = (
                f"{device} has {plural(count, 'record')} dated in the future, from {utc(first)}. "
            )
            text += "Analyses and the page leave that out; pvtherm rigs shift or delete repairs it."
            ending = f"{device} no longer has records dated in the future."
            yield Problem("clock", device, heard or now, text, ending, detail="future")


def _losses(store: Store, now: int) -> Iterator[Problem]:
    """Yield a problem for each rig that was recently found to have lost records."""
    after = now - _LOSS_SHOWN_S
    query = "SELECT device, max(found) FROM losses WHERE found > ? GROUP BY device"
    for device, found in store.db.query(query, after):
        count = sum(
            last - first + 1 for _, first, last in losses.for_device(store.db, device, after)
        )
        if count:
            text = f"{device} lost {plural(count, 'record')}, which its board no longer has."
            ending = f"{device} has no loss in the last week whose records are still missing."
            yield Problem("loss", device, found, text, ending, detail=found // DAY_S)
