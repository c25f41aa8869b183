import asyncio
import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from pvrig.sensors.modbus import Modbus, parse, request
from pvrig.sensors.sensor import SensorFault
from support import free_port
from support.bench import Bench, config

SUN = {"quantity": "poa_global", "driver": "modbus"}
REQUEST, REPLY = (
    bytes.fromhex("01 03 00 02 00 02 65 CB"),
    bytes.fromhex("01 03 04 FF FF FF 38 BA 35"),
)


def to_registers(layout, value):
    data = struct.pack(layout, value)
    return list(struct.unpack(f">{len(data) // 2}H", data))


def read_from_pymodbus(sensor, registers):
    """Return the driver's reading from a pymodbus server (unit 7), as RTU frames on a socket."""

    class Line:
        def rs485(self):
            return self

        def write(self, data):
            self.socket.send(data)

        def read(self):
            try:
                return self.socket.recv(256, socket.MSG_DONTWAIT)
            except BlockingIOError:
                return None

    async def main():
        address, line = ("127.0.0.1", free_port()), Line()
        device = SimDevice(7, [SimData(0, values=registers, datatype=DataType.REGISTERS)])
        server = ModbusTcpServer(device, framer=FramerType.RTU, address=address)
        await server.serve_forever(background=True)
        (spec,) = config(sensor=[SUN | sensor | {"unit": 7, "timeout_ms": 2000}])["sensors"]
        try:
            with socket.create_connection(address) as line.socket:
                return await Modbus(spec, line, lambda ms: asyncio.sleep(ms / 1000)).read()
        finally:
            await server.shutdown()

    return asyncio.run(main())


@pytest.mark.parametrize(
    ("sensor", "registers", "expected"),
    [
        ({"profile": "kipp_zonen_smp"}, [0, 0, 1, 0, 0, 997], 997),
        ({"profile": "kipp_zonen_smp"}, [0, 0, 1, 0, 2, *to_registers(">h", -125)], -1.25),
        ({"profile": "kipp_zonen_smp"}, [0, 0, 1, 0, *to_registers(">h", -1), 101], 1010),
        ({"profile": "hukseflux"}, [7, 5, 0x0001, 0x7C4F], 973.59),
        ({"profile": "imt"}, [10000], 1000),
        ({"function": 3, "start": 2, "type": "float32"}, [0, 0, 0x4145, 0x851E], 12.345),
        (
            {"function": 4, "start": 1, "type": "int32", "swap_words": True, "scale": 0.5},
            [0, 0xFFFC, 0xFFFF],
            -2,
        ),
    ],
)
def test_register_maps_against_pymodbus(sensor, registers, expected):
    assert read_from_pymodbus(sensor, registers) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("registers", "message"), [([0], "exception 2"), ([0, 0, 1, 1, 0, 997], "status 1")]
)
def test_an_exception_reply_or_void_data_is_a_fault(registers, message):
    with pytest.raises(SensorFault, match=message):
        read_from_pymodbus({"profile": "kipp_zonen_smp"}, registers)


def test_frames_match_the_manuals():
    assert request(1, 3, 2, 2) == REQUEST
    assert request(0x40, 3, 0x1000, 4).hex(" ") == "40 03 10 00 00 04 4f d8"


@given(st.binary(max_size=20), st.binary(max_size=20))
def test_a_reply_is_found_amid_noise_and_echo(before, after):
    assert parse(REQUEST, before + REQUEST + REPLY + after) == b"\xff\xff\xff\x38"


@given(st.integers(0, len(REPLY) - 1), st.integers(1, 255))
def test_a_damaged_or_short_reply_never_gives_a_value(position, flip):
    damaged = bytearray(REPLY)
    damaged[position] ^= flip
    assert parse(REQUEST, bytes(damaged)) is parse(REQUEST, REPLY[:position]) is None


def test_two_units_share_a_line_that_echoes(tmp_path):
    air = {
        "quantity": "temp_air",
        "driver": "modbus",
        "unit": 2,
        "function": 4,
        "start": 8,
        "type": "int16",
        "scale": 0.1,
    }
    rig = Bench(tmp_path, sensor=[SUN | {"profile": "imt"}, air])
    rig.chips["poa_global"].echo = True
    (record,) = rig.run(60)
    assert (record["poa_global"], record["temp_air"]) == pytest.approx((800, 25), abs=0.15)


def test_a_line_with_no_bias_gives_a_hint_about_bias(tmp_path):
    sensor = {"quantity": "poa_global", "driver": "modbus", "profile": "hukseflux"}
    rig = Bench(tmp_path, sensor=[sensor])
    rig.chips["poa_global"].fault = "unbiased"
    assert "bias" in rig.read("poa_global").hint
