import asyncio

import pytest

from support.bench import NOON

BOTH = pytest.mark.parametrize("board", ["pico_w", "esp32"])
LAB = {"ssid": "lab", "password": "s3cret"}
SLOW = {"timing": {"sample": 600, "record": 600}}


def join(hardware):
    """Join Wi-Fi from newly loaded firmware, as after a soft reset."""
    hardware.run(hardware.load().board.network.join())


@BOTH
@pytest.mark.parametrize(
    ("access_point", "security", "reason"),
    [
        (None, "wpa2", "no such network"),
        (("lab", "x"), "wpa2", "password"),
        (("lab", "s3cret"), "enterprise", "security"),
    ],
)
def test_a_failed_join_says_why_and_the_next_one_works(
    hardware, board, access_point, security, reason
):
    hardware.wire(board)
    network = hardware.load().board.network
    hardware.world.access_point, hardware.world.security = access_point, security
    with pytest.raises(OSError, match=reason):
        hardware.run(network.join())
    hardware.world.access_point, hardware.world.security = ("lab", "s3cret"), "wpa2"
    hardware.run(network.join())
    assert network.wlan.isconnected() and not hardware.radio["power_saving"]


@BOTH
def test_a_soft_reset_while_joining_is_harmless(hardware, board):
    hardware.wire(board)
    with pytest.raises(TimeoutError):
        hardware.run(asyncio.wait_for(hardware.load().board.network.join(), 1.3))
    hardware.radio["state"] = "joining"
    join(hardware)
    assert hardware.radio["state"] == "up"


@BOTH
def test_new_settings_are_tried_though_the_radio_stayed_joined(hardware, board):
    hardware.wire(board)
    join(hardware)
    hardware.wire(board, wifi=LAB | {"ssid": "lba"})
    with pytest.raises(OSError, match="no such network"):
        join(hardware)


def test_a_pico_takes_a_new_country_with_no_hard_reset(hardware):
    for country in ("GB", "SN"):
        hardware.wire(wifi=LAB | {"country": country})
        join(hardware)
        assert hardware.radio["country"] == country


@BOTH
def test_a_network_that_is_wpa3_alone_can_be_joined(hardware, board):
    hardware.world.security = "wpa3"
    hardware.wire(board, wifi=LAB | {"security": "wpa3"})
    join(hardware)
    assert hardware.radio["state"] == "up"


def test_a_stalled_radio_that_says_it_is_connected_has_its_power_cut(hardware, monkeypatch, capsys):
    broker = hardware.serve(monkeypatch)
    hardware.wire()
    hardware.ticks_at_start = 2**30 - 10_000
    hardware.loop.call_at(400, lambda: hardware.radio.update(stalled=True))
    assert hardware.boot(610) == "repl"
    assert {record["uptime"] for record in broker.of("record")} == set(range(60, 601, 60))
    assert "s3cret" not in capsys.readouterr().out


def test_a_long_outage_does_not_restart_the_radio_at_every_try(hardware):
    hardware.wire(**SLOW)
    hardware.world.access_point = None
    hardware.boot(3600)
    assert 6 <= hardware.radio["power_ups"] <= 13


@pytest.mark.slow
@BOTH
def test_hours_offline_bring_a_hard_reset_that_keeps_the_clock(hardware, board):
    hardware.wire(board, **SLOW)
    hardware.world.access_point = None
    hardware.load().app.timekeeper.set(hardware.ms, "host")
    assert hardware.boot(7 * 3600) == "reset"
    hardware.loop.now += 0.7  # for MicroPython to start
    assert hardware.boot(7 * 3600) == "repl"  # the next waits for a day
    assert hardware.app.status()["reset_cause"] == "offline"
    assert hardware.app.clock.now_ms() == pytest.approx(hardware.ms, abs=50)
    times = [record["time"] - NOON for record in hardware.app.journal.records()]
    assert times == list(range(600, 13 * 3600 + 601, 600))


@pytest.mark.slow
def test_there_is_no_offline_reset_while_the_clock_is_unset(hardware):
    hardware.wire(**SLOW)
    hardware.world.access_point = None
    assert hardware.boot(7 * 3600) == "repl"


def test_an_esp32_short_of_memory_for_tls_says_so_and_goes_on_logging(
    hardware, monkeypatch, capsys
):
    async def open_connection(*_, **__):
        raise OSError(12)  # as modtls_mbedtls.c does when the IDF heap cannot give a buffer

    monkeypatch.setattr(asyncio, "open_connection", open_connection)
    hardware.wire("esp32")
    hardware.world.idf_blocks = (9000, 4000)
    assert hardware.boot(59.9) == "repl"
    assert "too little memory: the largest free block is 9000" in capsys.readouterr().out
    assert hardware.app.status()["largest_free_block"] == 9000
    assert hardware.boot(130) == "soft reset" and hardware.app.journal.last >= 1


def test_dns_tries_every_known_server_and_falls_back_on_the_cached_address(hardware, monkeypatch):
    asked, opened = [], []

    async def resolve(name, servers):
        asked.append([host for host, _ in servers])
        if opened:
            raise OSError("no DNS server answers")
        return "127.0.0.9"

    async def open_connection(address, *_, **__):
        opened.append(address)

    monkeypatch.setattr("pvrig.link.dns.resolve", resolve)
    monkeypatch.setattr(asyncio, "open_connection", open_connection)
    hardware.wire(wifi=LAB | {"dns": ["127.0.0.4"]})
    hardware.world.addresses = ("127.0.0.1", "255.0.0.0", "127.0.0.2", "127.0.0.3")
    network = hardware.load().board.network
    hardware.run(network.join())
    for _ in range(2):
        hardware.run(network.open("broker.lab", 1883, None))
    assert asked[0] == ["127.0.0.4", "127.0.0.3", "127.0.0.2"] and opened == 2 * ["127.0.0.9"]


@pytest.mark.parametrize("was_online", [True, False])
def test_running_out_of_memory_restarts_a_rig(hardware, monkeypatch, was_online):
    def exhaust_memory():
        monkeypatch.setattr("pvrig.link.client.Client.publish", lambda *_, **__: bytes(2**60))

    hardware.wire(wifi=LAB)
    hardware.load().app.timekeeper.set(hardware.ms, "host")
    hardware.serve(monkeypatch)
    hardware.loop.call_later(100 * was_online, exhaust_memory)
    assert hardware.boot(400) == "soft reset"


@BOTH
def test_a_new_password_can_be_sent_ahead_as_the_fallback(hardware, monkeypatch, board):
    broker = hardware.serve(monkeypatch)
    hardware.wire(board, wifi=LAB | {"password": "next", "fallback": LAB})

    def change_the_router():
        assert hardware.radio["login"] == ["lab", "s3cret"] and broker.of("record")
        hardware.world.access_point = ("lab", "next")
        hardware.radio["stalled"], hardware.radio["state"] = False, "idle"
        broker.reader.feed_eof()

    hardware.loop.call_at(200, change_the_router)
    assert hardware.boot(430) == "repl" and hardware.radio["login"] == ["lab", "next"]
    assert {record["uptime"] for record in broker.of("record")} == set(range(60, 421, 60))
    assert broker.of("status")[-1]["rssi"] == -61


@pytest.mark.parametrize(("first", "joined"), [(-80, -55), (-60, -60)])
def test_an_esp32_with_a_weak_signal_moves_to_the_strongest_access_point(hardware, first, joined):
    hardware.wire("esp32")
    hardware.world.signals = {b"first ": first, b"second": -55, b"third ": -70}
    network = hardware.load().board.network
    hardware.run(network.join())
    assert network.rssi() == joined


@pytest.mark.parametrize("error", [OSError(5), RuntimeError("Wifi Unknown Error 0x0101")])
@pytest.mark.parametrize("changes", [{}, {"wifi": None, "mqtt": {}}])
def test_logging_does_not_need_the_radio(hardware, monkeypatch, error, changes):
    tries = []

    def broken(interface):
        tries.append(interface)
        raise error

    hardware.wire("esp32", **changes)
    monkeypatch.setattr("network.WLAN.__init__", lambda self, interface: broken(interface))
    assert hardware.boot(130) == "repl" and hardware.app.journal.last == 2
    assert bool(tries) == (not changes)
