import mimetypes
import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from pvtherm.store import Selection, Store, corrections, logbook
from pvtherm.web.server import serving
from support import stored
from support.bench import NOON, record
from support.stored import minutes, status
from support.web import NAME, fill, open_tab, write

pytestmark = pytest.mark.slow

CHART = "document.getElementById('chart')"
TRACE = f"{CHART}.data?.find(trace => trace.name === 'Measured')"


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
    page.locator("#chart .annotation").first.hover()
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
    page.mouse.dblclick(600, height)
    page.wait_for_function(f"location.hash.includes('span=2678400') && {TRACE}.x.length > 200")
    page.mouse.move(1100, height)
    for reading in "Measured : \\d+\\.\\d °C", "Irradiance : 812 W/m²", "Wind : 2.1 m/s":
        expect(page.locator("#chart .hoverlayer")).to_contain_text(re.compile(reading))
    page.fill("#from", "2026-12-18T11:00")
    page.fill("#to", "2026-12-18T12:00")
    page.keyboard.press("Enter")
    page.wait_for_function(f"{TRACE}.x.length == 6")
    open_tab(page, "Model")
    expect(page.locator("#errors")).to_contain_text("3.34 K")  # 45.37 less 40 to 45
    page.locator("#menu summary").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 7
    assert download.value.suggested_filename.endswith("_2026-12-18T1100_2026-12-18T1200.csv")


def test_nothing_is_named_that_the_rig_lacks(path, url, page):
    bare = {"wind_speed": None, "wind_gust": None, "temp_module_2": None}
    records = minutes(1, 9, **bare)
    write(path, *(("record", r) for r in records), ("live", records[0]), ("status", status()))
    page.goto(url)
    for name, chart in ("Now", "#chart"), ("Sensors", "#weather"), ("Model", "#daily"):
        open_tab(page, name)
        expect(page.locator(f"{chart} .main-svg").first).to_be_visible()
        text = page.inner_text("#rig").partition("Coefficients for")[0]
        assert "All is well" in text and not re.search("(?i)wind|m/s|humidity|median|power", text)
        assert page.locator(".plot:visible:not(:has(.trace))").count() == 0
    assert "Modules" not in page.inner_text("#tabs")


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
    tab.wait_for_function(f"{TRACE}?.x.at(-1) === '2026-12-18 17:30:00'")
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


def test_a_new_range_cancels_the_old_requests_and_shows_nothing_of_the_old(path, url, page):
    fill(path)
    held, cancelled = [], []
    page.on("requestfailed", lambda request: cancelled.append(request.url.split("?")[0]))
    page.route("**/api/ranking*", lambda _: None)
    page.route("**/api/coefficients*", lambda _: None)
    page.goto(url + "#tab=model")
    expect(page.locator("#ranking")).to_have_text("Calculating…")
    page.route("**/api/series*", lambda route: held.append(route))
    for name in "6 h", "Year":
        with page.expect_request("**/api/series*"):
            page.get_by_role("button", name=name).click()
        expect(page.locator("#loading")).to_be_visible()
    assert {f"{url}api/{name}" for name in ("ranking", "coefficients", "series")} <= set(cancelled)
    for part in "#downloads", ".ranged[data-tab=model]":
        expect(page.locator(part)).to_have_css("opacity", "0")
    page.wait_for_timeout(100)
    held[-1].continue_()
    expect(page.locator("#loading")).to_be_hidden()
    expect(page.locator("#ranking button")).to_have_text("Calculate")
    links = page.locator("#downloads [download]").evaluate_all("all => all.map(a => a.href)")
    assert len(links) == 4 and all(f"start={NOON - 600 * 1439 - 60}&" in each for each in links)


def test_a_refresh_keeps_typed_times_and_an_empty_range_has_no_axes(path, url, page):
    write(path, *(("record", r) for r in minutes(1, 9)))
    page.goto(url)
    page.wait_for_function(TRACE)
    page.fill("#from", "2020-01-01T00:00")
    page.fill("#to", "2020-01-02T00:00")
    page.get_by_role("button", name="Show").focus()
    write(path, ("record", minutes(10, 10)[0]))
    page.wait_for_function(f"{TRACE}.x.length === 10")
    page.keyboard.press("Enter")
    expect(page.locator("#no-records")).to_be_visible()
    assert page.input_value("#from") == "2020-01-01T00:00" and page.locator("#chart").is_hidden()


@pytest.mark.parametrize(
    ("tz", "noon"), [("America/Denver", "05:00"), ("+05:45", "17:45"), ("No/Such", "12:00")]
)
def test_the_site_s_zone_and_the_module_s_name_are_used(path, url, page, tz, noon):
    with closing(Store(path)) as store:
        settings = {"site": {"tz": tz}, "installation": {"name": "<i>South"}}
        settings["sensors"] = ["poa_global"]
        settings["poa_global"] = {"sensitivity": 160000 / 3, "live_uv": [380000.0, 2050000.0]}
        stored.write(store, "record", record(modules={"west": {"temp_module": 4, "flags": []}}))
        for n, (name, value) in enumerate(settings.items()):
            change = {key: record()[key] for key in ("device", "log", "seq", "time")}
            stored.write(store, "settings", change | {"n": n, "name": name, "value": value})
    page.goto(url)
    page.wait_for_function(f"{TRACE}?.x.at(-1) === '2026-12-18 {noon}:00'")
    assert page.locator("#modules a").all_inner_texts() == ["<i>South", "west"]
    history = page.text_content("#history")
    assert "sensitivity 53333.3" in history and not re.search(
        "33333|uv", history.replace("53333", "")
    )


def test_the_page_runs_where_the_system_calls_scripts_plain_text(path, page):
    mimetypes.add_type("text/plain", ".js")
    with serving(path, 0) as url:
        page.goto(url)
        expect(page.locator("#empty")).to_be_visible()
