import os
import re
import shlex
import signal
import socket
import subprocess

import pytest

from support import eventually, free_port, is_listening, program

SPAN = """() => {
    const x = document.getElementById('chart').data?.[0]?.x ?? [];
    return x.length ? [+new Date(x[0]), +new Date(x.at(-1))] : [0, 0];
}"""


def printed(process, label):
    return eventually(lambda: re.search(label + r": +(.+)\n", process.output()))[1]


def test_a_day_of_curves_appears_and_advances(spawn, page):
    page.goto(printed(spawn("demo", "--no-browser", "--port", 0), "Page"))
    eventually(lambda: (span := page.evaluate(SPAN))[1] - span[0] >= 33 * 3600_000, 90)
    for _ in range(2):
        end = page.evaluate(SPAN)[1]
        eventually(lambda end=end: page.evaluate(SPAN)[1] > end)
    assert page.locator("#chart .scatterlayer path.js-line").count() >= 6
    assert page.locator("#simulated").is_visible()
    assert page.locator("#state").inner_text() == "online"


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
