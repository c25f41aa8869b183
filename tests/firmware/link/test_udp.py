"""DNS and NTP against loopback servers whose packets are spelled out byte by byte."""

import asyncio
import socket
import struct
from contextlib import closing

import pytest

from pvrig.link import dns, sntp
from support.bench import NOON
from support.virtual_loop import VirtualLoop

ADDRESS = b"\xc0\x0c\0\1\0\1\0\0\0\x3c\0\4\x7f\0\0\x09"


def with_server(ask, answer):
    """Run `ask` against a UDP server that replies with the packets from `answer(query)`.

    Return its result or OSError, and how many times another task ran meanwhile.
    """
    turns = []

    async def main():
        async def other():
            while True:
                turns.append(await asyncio.sleep(0.5))

        def reply():
            query, sender = server.recvfrom(512)
            for packet in answer(query):
                server.sendto(packet, sender)

        loop.add_reader(server, reply)
        task = asyncio.create_task(other())
        try:
            return await ask(server.getsockname())
        except OSError as error:
            return error
        finally:
            task.cancel()

    with socket.socket(type=socket.SOCK_DGRAM) as server, closing(VirtualLoop()) as loop:
        server.bind(("127.0.0.1", 0))
        return loop.run_until_complete(main()), len(turns)


def now_ms():
    return round(1000 * asyncio.get_running_loop().time())


def ntp_time(server):
    return sntp.ntp_time_ms(server, now_ms)


def ntp_reply(query, first=0x24, stratum=2, unix=NOON, echo=None):
    stamp = struct.pack(">II", (unix + 2208988800) % 2**32, 2**31)
    return [bytes((first, stratum)) + bytes(22) + (echo or query[40:]) + stamp + stamp]


@pytest.mark.parametrize("unix", [NOON, 2_200_000_000])
def test_ntp_gives_milliseconds_before_and_after_2036(unix):
    assert with_server(ntp_time, lambda query: ntp_reply(query, unix=unix))[0] == pytest.approx(
        unix * 1000 + 500, abs=20
    )


@pytest.mark.parametrize(
    "flaw",
    [
        {"first": 0xE4},
        {"first": 0x23},
        {"stratum": 0},
        {"unix": -2208988800},
        {"unix": 0},
        {"echo": b"12345678"},
    ],
)
def test_an_invalid_ntp_reply_is_refused(flaw):
    assert isinstance(with_server(ntp_time, lambda query: ntp_reply(query, **flaw))[0], OSError)


def test_an_ntp_reply_that_is_read_late_is_refused():
    def blocked(query):
        asyncio.get_running_loop().now += 4  # as a TLS handshake does
        return ntp_reply(query)

    assert isinstance(with_server(ntp_time, blocked)[0], OSError)


def test_a_silent_ntp_server_is_asked_once():
    queries = []
    with_server(ntp_time, lambda query: queries.append(query) or [])
    assert len(queries) == 1


def resolve(server):
    return dns.resolve("broker.lab", [server])


def test_dns_follows_an_alias_and_ignores_a_reply_with_another_id():
    def answer(query):
        assert query[12:] == b"\6broker\3lab\0\0\1\0\1"
        alias = b"\xc0\x0c\0\5\0\1\0\0\0\x3c\0\4\1a\xc0\x13"
        address = b"\1a\3lab\0\0\1\0\1\0\0\0\x3c\0\4\x7f\0\0\x09"
        reply = b"\x81\x80\0\1\0\2\0\0\0\0" + query[12:] + alias + address
        return [bytes((query[0] ^ 1, 0)) + reply[:-1] + b"\1", query[:2] + reply]

    assert with_server(resolve, answer)[0] == "127.0.0.9"


def test_the_error_for_an_unknown_name_includes_the_name():
    error, _ = with_server(resolve, lambda query: [query[:2] + b"\x81\x83" + query[4:]])
    assert "broker.lab" in str(error)


def test_a_dead_dns_server_holds_up_no_other_task():
    error, turns = with_server(resolve, lambda query: [])
    assert isinstance(error, OSError) and turns >= 8


def address_reply(query):
    return query[:2] + b"\x81\x80\0\1\0\1\0\0\0\0" + query[12:] + ADDRESS


def test_the_next_server_is_asked_when_one_is_dead():
    with socket.socket(type=socket.SOCK_DGRAM) as dead:
        dead.bind(("127.0.0.1", 0))

        def ask(server):
            return dns.resolve("broker.lab", [dead.getsockname(), server])

        assert with_server(ask, lambda query: [address_reply(query)])[0] == "127.0.0.9"


def test_dns_asks_again_after_a_server_failure():
    replies = iter([lambda query: query[:2] + b"\x81\x82" + query[4:], address_reply])
    assert with_server(resolve, lambda query: [next(replies)(query)])[0] == "127.0.0.9"
