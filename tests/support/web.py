"""A database with a rig in it, for the page and its API."""

import time
from contextlib import closing

from pvtherm.store import Batch, Store
from support.bench import NOON, record

NAME = '<img src=x onerror="boom()">&'
STATUS = {"device": NAME, "online": True, "alerts": ["temp_module:colder"]}
EVENT = {"device": NAME, "log": "a", "seq": 5, "flag": "temp_module:colder", "state": "begin"}
EVENT |= {"time": NOON - 3600, "seen": "<script>boom()</script>", "causes": "<b>snow</b>"}


def write(database, *messages):
    batch = Batch(int(time.time()))
    for kind, message in messages:
        batch.add(kind, message)
    with closing(Store(database, create=True)) as store:
        store.write(batch)


def fill(database):
    """Ten days of 10-minute records, with one hot record and a gap of two hours."""
    records = [
        record(
            device=NAME,
            seq=n,
            time=NOON - 600 * n,
            interval=600,
            temp_module=99 if n == 777 else 40 + n % 7,
        )
        for n in range(1440)
        if not 60 <= n < 72
    ]
    write(
        database,
        *(("record", r) for r in records),
        ("live", records[0]),
        ("status", STATUS),
        ("event", EVENT),
    )


def open_tab(page, name):
    page.locator("#tabs").get_by_text(name).click()
    page.wait_for_selector(f"#tabs [aria-current=true]:text('{name}')")
