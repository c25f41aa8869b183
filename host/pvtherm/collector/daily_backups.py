"""Makes a backup each day, and deletes the oldest."""

import logging
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from pvrig.durations import HOUR_S
from pvtherm.collector.health import Health
from pvtherm.collector.periodic import Periodic
from pvtherm.collector.problem import Problem
from pvtherm.errors import UserError
from pvtherm.formatting import plural
from pvtherm.store import Store, transfer

log = logging.getLogger(__name__)

_POLL_EVERY_S, _RETRY_S = 3, HOUR_S
_DATE = "????-??-??"


class DailyBackups:
    """Keeps the last `keep` days of a database in a folder. A failure becomes `health.backup`.

    A backup is named for the database's id, so those of a database that was lost are never deleted.
    What is saved of a damaged database never takes the place of a sound backup either.
    """

    def __init__(self, database: str, folder: Path, keep: int, health: Health) -> None:
        folder.mkdir(exist_ok=True)
        self._database, self._folder, self._keep, self._health = database, folder, keep, health
        self._done, self._retry_at = "", 0.0
        self._periodic = Periodic("make the daily backup", self._step, _POLL_EVERY_S)

    def close(self) -> None:
        self._periodic.close()

    def _step(self) -> None:
        today = f"{datetime.fromtimestamp(time.time(), UTC):%Y-%m-%d}"
        if today == self._done or time.monotonic() < self._retry_at:
            return
        try:
            problem = self._back_up(today)
            self._done = today
        except (UserError, OSError) as error:
            problem, self._retry_at = (
                f"The daily backup failed: {error}.",
                time.monotonic() + _RETRY_S,
            )
        if problem:
            log.warning("%s", problem)
        since = self._health.backup.since if self._health.backup else int(time.time())
        ending = "The daily backup works again."
        self._health.backup = Problem("backup", None, since, problem, ending) if problem else None

    def _back_up(self, today: str) -> str | None:
        """Make today's backup unless it is there. Return the problem with it, if any."""
        with closing(Store(self._database)) as store:
            stem = f"pvtherm-{store.identity()}-"
            path, salvaged = (self._folder / f"{stem}{today}{end}.db" for end in ("", "-salvaged"))
            if path.exists():
                return None
            for unfinished in self._folder.glob(f"{stem}{_DATE}.db.partial*"):
                unfinished.unlink()
            records, lost = transfer.save(store, path)
        if lost is not None:
            path = path.replace(salvaged)
        log.info("backed up %s in %s", plural(records, "record"), path)
        earlier = set(self._folder.glob(path.name.replace(today, _DATE))) - {path}
        for old in sorted(earlier, reverse=True)[self._keep - 1 :]:
            old.unlink()
        if lost is None:
            return None
        return f"The database is damaged. {path} has what can be read, for pvtherm restore."
