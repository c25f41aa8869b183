"""The MQTT client against packets that are spelled out byte by byte."""

import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvrig.link.client import Client, MqttError


class FakeWriter:
    def __init__(self):
        self.sent = b""

    def write(self, data):
        self.sent += data

    async def drain(self):
        pass


def exchange(action, incoming):
    """Run `action` on a client that receives `incoming`. Return the client and the bytes sent."""

    async def main():
        reader, writer = asyncio.StreamReader(), FakeWriter()
        client = Client(reader, writer, asyncio.Event())
        action(client)
        reader.feed_data(incoming)
        await asyncio.wait_for(client.flush(), 0.5)
        await client.flush()
        return client, writer.sent

    return asyncio.run(main())


def connect(client):
    client.connect("id", 60, ("t", "bye"), "u", "p")


def test_connect_carries_a_retained_will_and_the_login():
    _, sent = exchange(connect, b"\x20\x02\x00\x00")
    assert sent == b"\x10\x1c\x00\x04MQTT\x04\xee\x00\x3c\0\2id\0\1t\0\3bye\0\1u\0\1p"


def test_a_long_publish_has_a_two_byte_length():
    _, sent = exchange(lambda client: client.publish("t", "x" * 316), b"\x40\x02\x00\x01")
    assert sent == b"\x32\xc1\x02\0\1t\0\1" + b"x" * 316


def test_flush_waits_for_the_right_acknowledgement():
    with pytest.raises(TimeoutError):
        exchange(lambda client: client.publish("t", "x"), b"\x40\x02\x00\x02")


@pytest.mark.parametrize(
    ("incoming", "message"), [(b"\x20\x02\x00\x05", "not authorised"), (b"H\x04TTP/", "MQTT port")]
)
def test_a_refusal_is_explained(incoming, message):
    with pytest.raises(MqttError, match=message):
        exchange(connect, incoming)


def test_retained_and_oversized_messages_are_acknowledged_but_not_passed_on():
    retained, fresh = b"\x33\x08\0\1t\0\7old", b"\x32\x08\0\1t\0\x09new"
    oversized = b"\x32\x85\x80\x01\0\1t\0\x08" + b"x" * 16384
    client, sent = exchange(Client.ping, retained + oversized + fresh + b"\xd0\x00")
    assert client.inbox == [b"", b"new"]
    assert sent == b"\xc0\x00" + b"\x40\2\0\7" + b"\x40\2\0\x08" + b"\x40\2\0\x09"


@given(st.binary(max_size=40) | st.binary(max_size=12).map(lambda b: b"\x32" + bytes([len(b)]) + b))
def test_any_bytes_end_in_an_mqtt_error_and_nothing_else(incoming):
    async def main():
        reader = asyncio.StreamReader()
        client = Client(reader, FakeWriter(), asyncio.Event())
        reader.feed_data(incoming)
        reader.feed_eof()
        await client._receiver
        await client.flush()

    with pytest.raises(MqttError):
        asyncio.run(main())


def test_sending_waits_before_unread_acks_could_fill_a_pico_s_buffers():
    async def main():
        writer = FakeWriter()
        client = Client(asyncio.StreamReader(), writer, asyncio.Event())

        async def burst():
            for _ in range(40):
                client.publish("t", "!")
                await client.send()

        with pytest.raises(TimeoutError):
            await asyncio.wait_for(burst(), 0.05)
        return writer.sent.count(b"!")

    assert 1 < asyncio.run(main()) < 16
