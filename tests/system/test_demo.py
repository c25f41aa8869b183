import os
import re
import shlex
import signal
import socket
import subprocess

import pytest
from playwright.sync_api import expect

from support import eventually, free_port, is_listening, program
from support.web import open_tab

CHART = "document.getElementById('chart')"
SCREENS = [(width, scheme) for width in (1280, 375) for scheme in ("light", "dark")]
BACKGROUNDS = {"light": "rgb(255, 255, 255)", "dark": "rgb(26, 32, 39)"}
TABS = {"Now": "#chart", "Modules": "#together", "Model": "#daily", "Sensors": "#sensors"}


def printed(process, label):
    return eventually(lambda: re.search(label + r": +(.+)\n", process.output()), 60)[1]


def check_the_story(page):
    assert page.locator("#simulated").is_visible() and page.inner_text("#state") == "online"
    assert page.inner_text("#problems").startswith("All is well")
    daily = page.evaluate("document.getElementById('daily').data[0].y")
    assert len(daily) == 7 and daily[0] > daily[1] > max(daily[2:]) and daily[-1] < 1
    assert "90 % band" in page.evaluate(f"{CHART}.data.map(trace => trace.name)")
    assert re.search(r"to .*\nModule sensor 2 .* come loose", page.inner_text("#alerts"))
    marks = page.evaluate(f"{CHART}.layout.annotations.map(mark => mark.hovertext)")
    assert "Taped it" in marks[1] and "Taped it" in page.inner_text("#history")


def check_the_layout(page, width, scheme):
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme)
    for name, chart in TABS.items():
        open_tab(page, name)
        paper = f"getComputedStyle(document.querySelector('{chart} .main-svg')).backgroundColor"
        page.wait_for_function(
            f"document.querySelector('{chart} .main-svg') && {paper} === '{BACKGROUNDS[scheme]}'"
        )
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(chart).bounding_box()["y"] < 800
        assert not re.search(r"\w_\w|\(s\)|undefined|NaN|null", page.inner_text("body"))


@pytest.mark.slow
def test_it_opens_on_a_week_that_tells_its_story_on_any_screen_and_goes_on(spawn, page):
    page.goto(printed(spawn("demo", "--no-browser", "--port", 0), "Page"))
    for name, part in ("Model", "#ranking table"), ("Modules", "#comparison table"):
        open_tab(page, name)
        page.wait_for_selector(part, timeout=90_000)
    assert re.search(r"cooled\s+−\d\.\d\d ± 0\.\d\d K", page.inner_text("#comparison"))
    open_tab(page, "Now")
    page.wait_for_selector("#chart .js-line")
    open_tab(page, "Logbook")
    check_the_story(page)
    for width, scheme in SCREENS:
        check_the_layout(page, width, scheme)
    open_tab(page, "Now")
    end = page.evaluate(f"{CHART}.data.at(-1).x.at(-1)")
    page.wait_for_function(f"{CHART}.data.at(-1).x.at(-1) > '{end}'")
    page.get_by_role("link", name="cooled").click()
    expect(page.locator("#alerts")).to_have_text("None so far for this module.")


@pytest.mark.slow
def test_a_busy_port_the_printed_subscriber_and_ctrl_c(spawn):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        demo = spawn("demo", "--no-browser", "--port", busy.getsockname()[1])
        port = int(printed(demo, "Page").split(":")[2].strip("/"))
        assert port != busy.getsockname()[1] and is_listening(port)
    name, *arguments = shlex.split(printed(demo, "Watch"))
    seen = subprocess.check_output([program(name), *arguments, "-C", "5"], text=True, timeout=30)
    assert seen.startswith("pvtherm/demo/")
    os.killpg(demo.pid, signal.SIGINT)
    assert demo.wait(15) == 0
    assert "Traceback" not in demo.output()
    with pytest.raises(ProcessLookupError):
        os.killpg(demo.pid, 0)


def test_serve_will_not_move_its_broker_to_another_port(cli, broker, tmp_path):
    result = cli(
        "serve", "--db", tmp_path / "a.db", "--port", free_port(), "--broker-port", broker.port
    )
    assert result.code == 1 and f"--broker {broker.url}" in result.err
