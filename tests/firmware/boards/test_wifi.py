import asyncio
import sys

import pytest

BOTH = pytest.mark.parametrize("board", ["pico_w", "esp32"])


def radio():
    return sys.modules["network"].WLAN


@BOTH
@pytest.mark.parametrize(
    ("access_point", "reason"), [(None, "no such network"), (("lab", "x"), "wrong password")]
)
def test_a_failed_join_says_why_and_the_next_one_works(hardware, board, access_point, reason):
    hardware.wire(board)
    network = hardware.load().board.network
    hardware.world.access_point = access_point
    with pytest.raises(OSError, match=reason):
        hardware.run(network.join())
    hardware.world.access_point = ("lab", "s3cret")
    hardware.run(network.join())
    assert network.wlan.isconnected() and not radio().power_saving


@BOTH
def test_a_soft_reset_while_joined_or_joining_is_harmless(hardware, board):
    hardware.wire(board)
    with pytest.raises(TimeoutError):
        hardware.run(asyncio.wait_for(hardware.load().board.network.join(), 0.3))
    hardware.loop.now -= 1  # the attempt is still under way
    for _ in range(2):
        hardware.run(hardware.load().board.network.join())
    assert radio().starts == 2


def test_a_ping_timeout_cycles_a_radio_that_says_it_is_connected(hardware, monkeypatch, capsys):
    class Broker:
        """It answers the CONNECT, SUBSCRIBE and status, and then the access point is gone."""

        def __init__(self):
            self.reader, self.answers = (
                asyncio.StreamReader(),
                [b"\x20\2\0\0", b"\x90\3\0\1\1\x40\2\0\2"],
            )
            self.drain = self.wait_closed = lambda: asyncio.sleep(0)

        def write(self, data):
            sent.append(data)
            self.reader.feed_data(self.answers.pop(0) if self.answers else b"")

        def close(self):
            pass

    async def open_connection(*_, **__):
        broker = Broker()
        return broker.reader, broker

    sent = []
    monkeypatch.setattr(asyncio, "open_connection", open_connection)
    hardware.wire(timing={"sample": 600, "record": 600})
    hardware.ticks_at_start = 2**30 - 10_000
    hardware.boot(80)
    assert sent[2] == b"\xc0\0" and radio().starts == 2
    assert "s3cret" not in capsys.readouterr().out
