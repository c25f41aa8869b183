import json
import time
from contextlib import closing
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from pvtherm.collector import Health, Vitals
from pvtherm.store import Batch, Store
from pvtherm.web.server import serving
from support import eventually
from support.bench import NOON, record
from support.stored import minutes

NAME = '<img src=x onerror="boom()">&'
STATUS = {"device": NAME, "online": True, "alerts": ["temp_module:colder"]}
EVENT = {"device": NAME, "log": "a", "seq": 5, "flag": "temp_module:colder", "state": "begin"}
EVENT |= {"time": NOON - 3600, "seen": "<script>boom()</script>", "causes": "<b>snow</b>"}
TRACE = "document.getElementById('chart').data?.[0]"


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


def get(url, path, **query):
    with urlopen(f"{url}{path}?{urlencode({'device': NAME} | query)}") as response:
        return response.read().decode()


@pytest.fixture
def path(tmp_path):
    write(str(tmp_path / "a.db"))
    return str(tmp_path / "a.db")


@pytest.fixture
def url(path):
    with serving(path, 0) as address:
        yield address


def test_a_long_range_keeps_its_peaks_and_takes_in_late_records(database):
    fill(database)
    with serving(database, 0) as url:
        series = json.loads(get(url, "api/series", start=NOON - 864000, points=20))
        assert len(series["ends"]) <= 21 and max(series["values"]["temp_module"]["max"]) == 99
        assert series["completeness"] == pytest.approx(1428 / 1440)
        write(database, ("record", record(device=NAME, seq=65, time=NOON - 39000, temp_module=-5)))
        series = json.loads(get(url, "api/series", start=NOON - 864000, points=20))
        assert min(series["values"]["temp_module"]["min"]) == -5


def test_the_api_refuses_writes_and_names_a_mistake(path, url):
    fill(path)
    for request, code in (
        (Request(url + "api/devices", b"{}"), 405),
        (url + "api/device?device=x", 400),
    ):
        with pytest.raises(HTTPError, match=str(code)):
            urlopen(request)
    assert "&lt;img" in get(url, "api/report")


def test_prometheus_gets_readings_and_alerts(path, url):
    fill(path)
    families = text_string_to_metric_families(get(url, "metrics"))
    samples = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert samples["pvtherm_reading", NAME, "temp_module_2"] == 45.93
    assert (
        samples["pvtherm_alert", NAME, "temp_module:colder"] == samples["pvtherm_online", NAME] == 1
    )


def test_from_no_rig_to_a_list_to_a_rig_by_keyboard_with_markup_kept_as_text(path, url, page):
    page.goto(url)
    expect(page.locator("#empty")).to_contain_text("pvtherm deploy")
    fill(path)
    write(path, ("status", {"device": "other", "online": False}))
    page.goto(url + "#all")
    expect(page.locator("#rigs tr").nth(1)).to_contain_text("temp_module:colder")
    page.keyboard.press("Tab")
    while page.evaluate("document.activeElement.textContent") != NAME:
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#title")).to_have_text(NAME)
    expect(page.locator("#alerts")).to_contain_text(
        "<script>boom()</script>. Likely causes: <b>snow</b>"
    )
    expect(page.locator("#ranking")).to_contain_text("faiman", timeout=30_000)
    assert page.locator("main img, main b, header img").count() == 0


def test_gaps_alerts_ranges_zoom_and_downloads(path, url, page):
    fill(path)
    page.goto(url)
    page.wait_for_function(TRACE)
    assert page.evaluate(f"{TRACE}.y").count(None) == 1
    assert (
        page.evaluate("document.getElementById('chart').layout.shapes[0].x0")
        == "2026-12-18 11:00:00"
    )
    page.get_by_role("button", name="Month").click()
    page.wait_for_function("document.getElementById('chart').data.some(t => t.y.includes(99))")
    page.mouse.move(600, 300)
    page.mouse.down()
    page.mouse.move(700, 300, steps=5)
    page.mouse.up()
    page.wait_for_function(f"location.hash.includes('start=') && {TRACE}.x.length < 150")
    page.fill("#from", "2026-12-18T11:00")
    page.fill("#to", "2026-12-18T12:00")
    page.keyboard.press("Enter")
    page.wait_for_function(f"{TRACE}.x.length == 6")
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 7


def test_a_phone_in_the_dark_in_another_zone_and_stale_data(path, page):
    fill(path)
    phone = page.context.browser.new_page(
        viewport={"width": 375, "height": 700}, color_scheme="dark", timezone_id="Asia/Kolkata"
    )
    with serving(path, 0) as url:
        phone.goto(url)
        phone.wait_for_function(TRACE)  # or the zone may change between the table and the chart
        phone.select_option("#zone", index=1)
        eventually(lambda: phone.evaluate(f"{TRACE}?.x.at(-1)") == "2026-12-18 17:30:00")
        assert "Asia/" in phone.inner_text("#alerts")
        assert phone.evaluate("document.documentElement.scrollWidth") <= 375
        assert (
            phone.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(20, 24, 29)"
        )
        write(path, ("status", {"device": NAME, "online": False}))
        expect(phone.locator("#stale")).to_contain_text("offline")
    expect(phone.locator("#stale")).to_contain_text("No answer from pvtherm")


def test_health_is_503_only_for_the_server_s_own_fault_and_is_in_the_metrics(path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: (100e9, 0, 50e9))
    vitals = Vitals()
    with serving(path, 0, health=Health(path, vitals)) as url:
        assert json.loads(get(url, "api/health")) == {"ok": True, "problems": []}
        write(path, *(("record", r) for log in "AB" for r in minutes(1, 3, device=NAME, log=log)))
        (problem,) = json.loads(get(url, "api/health"))["problems"]
        assert list(problem) == ["kind", "device", "since", "message"]
        vitals.set_fault("database", "It is locked")
        with pytest.raises(HTTPError, match="503"):
            get(url, "api/health")
        metrics = get(url, "metrics")
    assert 'pvtherm_problem{device="",kind="database"} 1' in metrics
    assert "pvtherm_healthy 0" in metrics and 'kind="name_clash"} 1' in metrics


def test_the_page_tells_of_a_clash_and_shows_one_board_at_a_time(path, url, page):
    for log, start, temperature in (("A", NOON, 20), ("B", NOON + 60, 60)):
        records = minutes(1, 9, start, log=log, temp_module=temperature)
        write(path, *(("record", r) for r in records))
    page.goto(url)
    expect(page.locator("#problems")).to_contain_text("Two rigs share a name")
    page.wait_for_function(f"{TRACE}?.y.every(y => y === 60)")
    page.get_by_role("link", name="A", exact=True).click()
    page.wait_for_function(f"{TRACE}?.y.every(y => y === 20)")
