import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from pvtherm.store import Selection, Store, corrections, logbook
from pvtherm.web.server import serving
from support.bench import NOON, record
from support.stored import minutes, status
from support.web import NAME, fill, write

pytestmark = pytest.mark.slow

CHART = "document.getElementById('chart')"
TRACE = f"{CHART}.data?.[0]"


def test_from_no_rig_to_a_list_to_a_rig_by_keyboard_with_markup_kept_as_text(path, url, page):
    page.goto(url)
    expect(page.locator("#empty")).to_contain_text("pvtherm deploy")
    fill(path)
    write(path, ("status", {"device": "other", "online": False}))
    with closing(Store(path)) as store:
        logbook.note(store, NAME, NOON - 7200, "<b>bold</b>")
    page.goto(url + "#all")
    expect(page.locator("#rigs")).to_contain_text("The module is colder than expected")
    page.keyboard.press("Tab")
    while page.evaluate("document.activeElement.textContent") != NAME:
        page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#title")).to_have_text(NAME)
    expected = "<script>boom()</script>. Likely causes: <b>snow</b>"
    expect(page.locator("#problems")).to_contain_text(expected)
    page.locator("#chart .annotation").hover()
    expect(page.locator("#chart .hoverlayer")).to_contain_text("<b>bold</b>")
    assert page.locator("main img, main b, header img").count() == 0


def test_a_thousand_rigs_come_with_trouble_first_and_can_be_searched(path, url, page):
    states = {700: {"alerts": ["wind_speed:stopped"]}, 900: {"online": False}}
    write(
        path,
        *(("status", status(f"{n}", device=f"rig-{n}", **states.get(n, {}))) for n in range(1000)),
    )
    page.goto(url)
    names = page.locator("#rigs a")
    expect(page.locator("#count")).to_have_text("1,000 rigs. In trouble: 2.")
    assert names.all_inner_texts()[:3] == ["rig-900", "rig-700", "rig-0"]
    for words, found in (("RIG-99", 11), ("wind zero", 1)):
        page.fill("#search", words)
        expect(names).to_have_count(found)


def test_gaps_alerts_ranges_zoom_and_downloads(path, url, page):
    fill(path)
    page.goto(url)
    page.wait_for_function(TRACE)
    assert page.evaluate(f"{TRACE}.y").count(None) == 1
    assert page.evaluate(f"{CHART}.layout.shapes[0].x0") == "2026-12-18 11:00:00"
    page.get_by_role("button", name="Month").click()
    page.wait_for_function(f"{TRACE}.x.length < 300 && {CHART}.data.some(t => t.y.includes(99))")
    height = page.locator("#chart").bounding_box()["y"] + 150
    page.mouse.move(600, height)
    page.mouse.down()
    page.mouse.move(700, height, steps=5)
    page.mouse.up()
    page.wait_for_function(f"location.hash.includes('start=') && {TRACE}.x.length < 150")
    page.fill("#from", "2026-12-18T11:00")
    page.fill("#to", "2026-12-18T12:00")
    page.keyboard.press("Enter")
    page.wait_for_function(f"{TRACE}.x.length == 6")
    expect(page.locator("#errors")).to_contain_text("3.34 K")  # 45.37 less 40 to 45
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 7


def test_nothing_is_named_that_the_rig_lacks(path, url, page):
    bare = {"wind_speed": None, "wind_gust": None, "temp_module_2": None}
    records = minutes(1, 9, **bare)
    write(path, *(("record", r) for r in records), ("live", records[0]), ("status", status()))
    page.goto(url)
    expect(page.locator("#daily .bars").first).to_be_attached()
    text = page.inner_text("#rig").partition("Models on this range")[0]
    assert "All is well" in text and "Irradiance" in text
    assert not re.search("(?i)wind|m/s|humidity|sensor|side by side|power", text)


def test_a_new_fault_is_shown_with_advice_before_it_is_an_incident(path, url, page):
    part = {"temp_module_1": None, "flags": ["temp_module_1:open_circuit"]}
    faulty = record(modules={"west": part})
    write(path, ("record", faulty), ("live", faulty), ("status", status(modules={"west": {}})))
    page.goto(url)
    problems = page.locator("#problems")
    expect(problems).to_contain_text("west: Module sensor 1 has a broken wire.")
    expect(problems).to_contain_text("What to do: Check its wires")


def test_a_zone_chosen_while_the_curves_are_on_their_way_changes_everything(path, url, page):
    fill(path)
    tab, held = page.context.browser.new_page(timezone_id="Asia/Kolkata"), []
    tab.route("**/api/series*", lambda route: held.append(route))
    tab.goto(url)
    expect(tab.locator("#alerts")).to_contain_text("11:00 UTC")
    tab.select_option("#zone", index=1)
    expect(tab.locator("#alerts")).to_contain_text("16:30 Asia/")
    held[0].continue_()
    for chart in (TRACE, "document.getElementById('sensors').data?.[0]"):
        tab.wait_for_function(f"{chart}?.x.at(-1) === '2026-12-18 17:30:00'")
    assert tab.input_value("#to") == "2026-12-18T17:30"
    tab.select_option("#zone", "UTC")
    assert tab.evaluate(f"{TRACE}.x.at(-1)") == "2026-12-18 12:00:00"
    assert "Asia/" not in tab.inner_text("#rig")


def test_old_values_are_never_shown_with_all_is_well(path, page):
    write(path, ("record", record()), ("status", status()))
    with serving(path, 0) as url:
        page.goto(url)
        expect(page.locator("#problems")).to_contain_text("All is well")
        write(path, ("status", {"device": "rig-1", "online": False}))
        expect(page.locator("#stale")).to_contain_text("offline")
        assert "All is well" not in page.inner_text("body")
        write(path, ("status", status()))
        expect(page.locator("#problems")).to_contain_text("All is well")
    expect(page.locator("#stale")).to_contain_text("No answer from pvtherm")
    assert "All is well" not in page.inner_text("body")


def test_the_page_reports_a_clash_and_shows_one_board_at_a_time(path, url, page):
    for log, start, temperature in (("A", NOON, 20), ("B", NOON + 60, 60)):
        records = minutes(1, 9, start, log=log, temp_module=temperature)
        write(path, *(("record", r) for r in records))
    page.goto(url)
    expect(page.locator("#problems")).to_contain_text("Two rigs share a name")
    page.wait_for_function(f"{TRACE}?.y.every(y => y === 60)")
    page.get_by_role("link", name="A", exact=True).click()
    page.wait_for_function(f"{TRACE}?.y.every(y => y === 20)")


def test_corrected_and_excluded_periods_are_shown_until_they_are_undone(path, url, page):
    write(path, *(("record", r) for r in minutes(1, 60, start=NOON - 3600)))
    with closing(Store(path)) as store:
        corrections.correct(store, Selection("rig-1"), "poa_global", 0.5, reason="<b>dirty</b>")
        corrections.exclude(store, Selection("rig-1", NOON - 1800, NOON - 900))
        page.goto(url)
        expect(page.locator("#marks")).to_contain_text("corrected values. Grey shading")
        expect(page.locator("#history")).to_contain_text("<b>dirty</b>")
        assert None in page.evaluate(f"{TRACE}.y")
        corrections.undo(store, "rig-1", 2)
    expect(page.locator("#marks")).not_to_contain_text("Grey shading", timeout=15000)
    expect(page.locator("#history")).to_contain_text("Withdrawn")
    assert None not in page.evaluate(f"{TRACE}.y")
