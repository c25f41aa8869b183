"""Copies a board's journal into the database. The board keeps it, so pulling again is harmless."""

import json
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from mpremote.transport import TransportExecError

from pvrig.journal.change_log import ChangeLog
from pvrig.journal.journal import Journal
from pvtherm.deploy.session import Session
from pvtherm.errors import UserError
from pvtherm.progress import progress
from pvtherm.store import Batch, Store


def pull(session: Session, store: Store) -> tuple[str, int, int]:
    """Store the board's records and settings, and set its clock.

    Returns the device's name, the number of records read, and how many of them are undated.
    """
    sizes = session.call("listing", "data/journal")
    if not sizes:
        raise UserError("this board has no journal yet")
    origin = {"device": json.loads(session.read("rig.json"))["device"]}
    board_id = session.call("board_id")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "journal").mkdir()
        for path in progress(sizes | session.call("listing", "data/history.jsonl"), "files"):
            Path(folder, path.removeprefix("data/")).write_bytes(session.read(path))
        with suppress(TransportExecError):  # a broken rig.json must not stop the download
            session.set_time()
        session.restart()
        journal, batch = Journal(folder, quota=0, fields=[]), Batch(int(time.time()))
        for record in journal.records():
            batch.add("record", record | origin, fresh=False)
        for change in ChangeLog(folder, journal, {}).changes():
            batch.add("settings", change | origin, fresh=False)
    batch.add_usb_status(origin["device"], journal.log, board_id, journal.last)
    store.write(batch)
    lost = store.gaps(origin["device"], journal.log, 1, journal.last, limit=1000)
    store.add_losses(origin["device"], journal.log, lost)
    undated = sum(record["time"] is None for record in batch.records)
    return origin["device"], len(batch.records), undated
