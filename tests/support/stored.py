"""Messages put straight into a database, as the collector would."""

import time
from datetime import UTC, datetime

from pvtherm.store import Batch
from support.bench import NOON, record


def write(store, kind, *messages, fresh=True, at=None):
    batch = Batch(int(time.time()) if at is None else at)
    for message in messages:
        batch.add(kind, message, fresh)
    store.write(batch)


def status(log="9f3a61c2", last=0, journal=(), **changes):
    held = {"log": log, "first": 1, "last": last, "sent": last, "backlog": 0} | dict(journal)
    return {"v": 1, "device": "rig-1", "online": True, "boot": "b1", "journal": held} | changes


def minutes(first, last, start=NOON, **changes):
    """Records `first` to `last`, a minute apart, of which number 0 would be at `start`."""
    return [record(seq=n, time=start + 60 * n, **changes) for n in range(first, last + 1)]


def at(minute):
    """The time of record number `minute` of `minutes`, as a command takes it."""
    return datetime.fromtimestamp(NOON + 60 * minute, UTC).isoformat()


def period(after, until):
    return "--start", at(after), "--end", at(until)


def column(store, field, device="rig-1"):
    return [r.get(field) for r in store.records(device)]


def seqs(store, device="rig-1"):
    return [r["seq"] for r in store.records(device)]
