"""The tabs and each action of the page, on a desktop and on a phone."""

import json
import time
from contextlib import closing

import pytest
from playwright.sync_api import expect

from pvtherm.analysis import coefficients, predict, read_database
from pvtherm.store import Store, logbook
from pvtherm.web.server import serving
from support import tables
from support.bench import NOON, record
from support.stored import column
from support.web import NAME, fill, open_tab, write

pytestmark = pytest.mark.slow

SCREENS = {
    "desktop": {"viewport": {"width": 1366, "height": 768}},
    "phone": {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True},
}


@pytest.fixture(params=SCREENS)
def screen(request, page):
    tab, errors = page.context.browser.new_page(**SCREENS[request.param]), []
    tab.on("pageerror", errors.append)
    yield tab
    assert not errors


@pytest.fixture
def store(path):
    fill(path)
    with closing(Store(path)) as opened:
        yield opened


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def download(page, target):
    with page.expect_download(timeout=90_000) as waiting:
        target.click()
    return waiting.value.suggested_filename, waiting.value.path().read_bytes()


def test_each_tab_has_an_address_and_fits_and_an_incident_zooms(store, url, screen):
    screen.goto(url)
    screen.wait_for_selector("#chart .js-line", state="attached")
    width, height = screen.viewport_size.values()
    if width > height:
        assert screen.evaluate("document.documentElement.scrollHeight") <= height
    for name, part in ("Model", "#daily"), ("Sensors", "#weather"), ("Logbook", "#alerts"):
        open_tab(screen, name)
        screen.reload()
        expect(screen.locator(part)).to_be_visible()
        assert screen.locator("#chart").is_hidden()
        assert screen.evaluate("document.documentElement.scrollWidth") <= width
    zoomed = f"location.hash.endsWith('start={NOON - 7200}&end={NOON + 3600}')"
    screen.locator("#alerts a").click()
    screen.wait_for_function(zoomed)
    press(screen, "Zoom out")
    expect(screen.locator("#from")).to_have_value("2026-12-11T12:00")
    screen.locator("#chart .annotation", has_text="⚠").click()
    screen.wait_for_function(zoomed)


def test_a_note_an_exclusion_its_undoing_and_muting(store, url, screen):
    screen.goto(url + f"#start={NOON - 3600}&end={NOON}")
    press(screen, "Add a note")
    screen.get_by_label("What happened").fill(" ")
    press(screen, "Save the note")
    expect(screen.locator("#note .notice")).to_contain_text("printable characters")
    screen.get_by_label("What happened").fill("<b>Δ</b>'); --")
    screen.get_by_label("When").fill("2026-12-18T11:30")
    press(screen, "Save the note")
    expect(screen.locator("#history")).to_contain_text("<b>Δ</b>'); --")
    assert [entry["time"] for entry in logbook.entries(store, NAME)] == [NOON - 1800]

    for field, place in ("temp_air", "#toast"), ("", "#history"):
        open_tab(screen, "Now")
        press(screen, "Exclude a period")
        screen.get_by_label("Values").select_option(field)
        press(screen, "Exclude")
        expect(screen.locator("#marks")).to_contain_text("Grey shading")
        missing = [column(store, name, NAME).count(None) for name in ("temp_air", "poa_global")]
        assert missing == [6, 0 if field else 6]
        open_tab(screen, "Logbook")
        screen.locator(place).get_by_text("Undo").click()
        expect(screen.locator("#history button")).to_have_count(0)
        assert None not in column(store, "temp_air", NAME)

    press(screen, "Mute")
    press(screen, "Apply")
    expect(screen.locator("#muted")).to_contain_text("muted until")
    assert store.devices()[0]["muted_until"] == pytest.approx(time.time() + 7200, abs=60)
    press(screen, "Mute")
    press(screen, "Apply")
    expect(screen.locator("#muted")).to_be_hidden()
    assert store.devices()[0]["muted_until"] is None


def test_a_chart_the_coefficients_and_the_report_are_of_the_range_shown(path, url, screen):
    table = tables.weather(6, minutes=10)
    table["temp_module"] = table["temp_module_1"] = predict(table, "transient").round(2)
    rows = [row | {"time": int(t.timestamp())} for t, row in table.to_dict("index").items()]
    made = (
        record(seq=n + 1, interval=600, temp_module_2=None, **row) for n, row in enumerate(rows)
    )
    write(path, *(("record", each) for each in made))
    start, end = rows[0]["time"], rows[4 * 144]["time"]
    screen.goto(url + f"#start={start}&end={end}")
    screen.wait_for_selector("#chart .js-line", state="attached")
    name, image = download(screen, screen.locator("#now").get_by_text("Save chart"))
    assert image.startswith(b"\x89PNG") and f"rig-1_{table.index[0]:%Y-%m-%dT%H%M}_" in name
    screen.locator("#menu summary").click()
    screen.get_by_role("link", name="Coefficients").click()
    saved = json.loads(download(screen, screen.get_by_text("Save as JSON"))[1])
    expected = coefficients(read_database(path, "rig-1", start=start, end=end))
    assert saved["faiman"]["parameters"] == pytest.approx(expected["faiman"]["parameters"])
    assert screen.evaluate("document.documentElement.scrollWidth") <= screen.viewport_size["width"]
    screen.locator("#menu summary").click()
    name, report = download(screen, screen.get_by_role("link", name="Report"))
    assert name.endswith("_report.html") and table.index[4 * 144].isoformat().encode() in report


def test_a_read_only_page_offers_no_action(store, path, page):
    with serving(path, 0, read_only=True) as url:
        page.goto(url)
        page.wait_for_selector("#chart .js-line", state="attached")
        assert page.locator("#actions").is_hidden()
