"""Opening a year of one rig in Chromium, beside reading its rows: python -m benchmarks.page"""

import tempfile
import time
from contextlib import closing
from functools import partial
from urllib.request import urlopen

from playwright.sync_api import sync_playwright

from pvtherm.store import Batch, Selection, Store, corrections, summary
from pvtherm.web.server import serving
from support import program, tables
from support.bench import NOON, record
from support.stored import status

YEAR = 365 * 86400
# Timed in the page, since a question from outside would wait behind the charts further down.
UNTIL_PAINTED = """
    const times = () => document.getElementById("chart")?.data?.at(-1).x ?? [];
    while (!times().some((time) => time < "2026")) {
        if (performance.now() - began > 30000) {
            throw new Error("the year was not drawn");
        }
        await new Promise(requestAnimationFrame);
    }
    await new Promise((resolve) => setTimeout(resolve));
    return performance.now() - began;
"""


def add_year(store):
    batch = Batch(0)
    for n, row in enumerate(tables.weather(365).round(2).to_dict("records")):
        module = round(row["temp_air"] + row["poa_global"] / 35, 2)
        row |= dict.fromkeys(("temp_module", "temp_module_1", "temp_module_2"), module)
        batch.add("record", record(seq=n, time=NOON - 60 * n, power_expected=0, **row))
    datasheet = {"power": 250, "gamma": -0.004, "delta_t": 3}
    change = {"device": "rig-1", "log": record()["log"], "n": 1, "seq": 0, "name": "module"}
    batch.add("settings", change | {"value": datasheet})
    store.write(batch)
    while summary.refresh(store, "rig-1"):
        pass


def add_corrections(store):
    """A hundred, end to end, so that every record of the year is corrected."""
    fields = ("poa_global", "temp_air", "wind_speed", "temp_module", "temp_module_1")
    for n in range(100):
        selection = Selection("rig-1", NOON - (n + 1) * YEAR // 100, NOON - n * YEAR // 100)
        corrections.correct(store, selection, fields[n % len(fields)], gain=0.98)


def add_earlier_years(store):
    """Nine more of the same rig, copied within the database."""
    for year in range(1, 10):
        for table, changes in (
            ("records", f"log = '{year}', time = time - {year * YEAR}"),
            ("hours", f"hour = hour - {year * 8761}"),
        ):
            latest = (
                f"time > {NOON - YEAR}"
                if table == "records"
                else f"hour >= {(NOON - YEAR) // 3600}"
            )
            store.db.query(f"CREATE TEMP TABLE copied AS SELECT * FROM {table} WHERE {latest}")
            store.db.query(f"UPDATE copied SET {changes}")
            store.db.query(f"INSERT INTO {table} SELECT * FROM copied")
            store.db.query("DROP TABLE copied")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def measure(store, url, page):
    def draw():
        pressed = "const began = performance.now(); [...document.querySelectorAll('button')]"
        pressed += ".find(button => button.textContent.trim() === 'Year').click();"
        return page.evaluate(f"async () => {{ {pressed} {UNTIL_PAINTED} }}") / 1000

    def load():
        page.goto("about:blank")
        page.goto(f"{url}#device=rig-1&span={YEAR}", wait_until="commit")
        return page.evaluate(f"async () => {{ const began = 0; {UNTIL_PAINTED} }}") / 1000

    page.goto(f"{url}#device=rig-1&span=21600")
    page.wait_for_selector("#chart .js-line", state="attached")
    time.sleep(3)
    return {
        "every row, unsummarised": seconds(
            lambda: sum(1 for _ in store.records("rig-1", NOON - YEAR))
        ),
        "API": seconds(
            lambda: urlopen(f"{url}api/series?device=rig-1&start={NOON - YEAR}&points=800").read()
        ),
        "press Year, until drawn": draw(),
        "load the page, until drawn": load(),
    }


def measure_the_list(store, url, page):
    def load():
        page.goto("about:blank")
        page.goto(url)
        page.wait_for_selector("#rigs td")

    def search():
        page.get_by_placeholder("Search").fill("roof-999")
        page.wait_for_function("document.querySelectorAll('#rigs a').length === 1")

    batch = Batch(int(time.time()))
    for n in range(1000):
        batch.add("status", status(device=f"roof-{n}"))
    store.write(batch)
    return {"load the list, until drawn": seconds(load), "search it": seconds(search)}


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Store(f"{folder}/a.db", create=True)) as store,
        serving(f"{folder}/a.db", 0) as url,
        sync_playwright() as playwright,
    ):
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
        page = playwright.chromium.launch(
            executable_path=program("chromium"), args=offline
        ).new_page()
        for stored, grow in (
            ("1 year", add_year),
            ("100 corrections", add_corrections),
            ("and 10 years", add_earlier_years),
        ):
            print(f"{stored:17}{'store and summarise':28}{seconds(partial(grow, store)):6.2f} s")
            for name, value in measure(store, url, page).items():
                print(f"{stored:17}{name:28}{value:6.2f} s", flush=True)
        for name, value in measure_the_list(store, url, page).items():
            print(f"1,000 rigs       {name:28}{value:6.2f} s", flush=True)
