"""Simulated Modbus RTU sensors."""

import struct

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_EXCEPTION, _ILLEGAL_ADDRESS = 0x80, 2
_LAYOUTS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}


def _with_crc(frame: bytes) -> bytes:
    crc = 0xFFFF
    for bit in range(8 * len(frame)):
        crc = crc >> 1 ^ 0xA001 * ((crc ^ frame[bit // 8] >> bit % 8) & 1)
    return frame + crc.to_bytes(2, "little")


class Modbus(Chip):
    """Modbus RTU sensors on one RS-485 line: each measures the field that its spec names.

    A fault affects the whole line. With `echo`, the driver also receives its own requests.
    """

    BUS = "rs485"
    ADDRESS_KEY = "driver"
    FAULTS = ("absent", "garbled", "late", "refusing", "unbiased")
    echo = False

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._probes: list[Probe] = []
        self._on_the_line: list[tuple[int, bytes]] = []  # (arrival time in ms, bytes)
        self.attach(probe)

    def attach(self, probe: Probe) -> None:
        """Add a sensor to the line."""
        self._probes.append(probe)

    def write(self, data: bytes) -> None:
        """Take a request, and schedule its reply to arrive in two parts."""
        if self.echo:
            self._on_the_line.append((self.clock.ms, data))
        unit, function, start, count = struct.unpack(">BBHH", data[:6])
        probes = [probe for probe in self._probes if probe.spec["unit"] == unit]
        if self.fault == "absent" or _with_crc(data[:6]) != data or not probes:
            return
        reply = bytes((unit, function + _EXCEPTION, _ILLEGAL_ADDRESS))
        for probe in probes:
            is_addressed = (probe.spec["function"], probe.spec["start"]) == (function, start)
            if is_addressed and self.fault != "refusing":
                value = probe.sense(0.1)
                if value is None:
                    return
                reply = bytes((unit, function, 2 * count)) + self._registers(probe, value)
        reply = _with_crc(reply)
        if self.fault == "garbled":
            reply = reply[:3] + bytes((reply[3] ^ 1,)) + reply[4:]
        if self.fault == "unbiased":  # noise on the idle line corrupts the reply's first byte
            reply = b"\xfc\x80" + reply[1:]
        due = self.clock.ms + (900 if self.fault == "late" else 25)
        self._on_the_line += [(due, reply[:4]), (due + 20, reply[4:])]

    def read(self) -> bytes | None:
        """Return the bytes that have arrived by now, or None."""
        arrived = b"".join(data for due, data in self._on_the_line if due <= self.clock.ms)
        self._on_the_line = [(due, data) for due, data in self._on_the_line if due > self.clock.ms]
        return arrived or None

    def _registers(self, probe: Probe, value: float) -> bytes:
        """Return a value as register bytes, in the sensor's format."""
        kind = probe.spec["type"]
        if kind == "smp":
            mode, status, exponent = 1, 0, 1  # normal, no error, tenths
            return struct.pack(">HHhh", mode, status, exponent, round(value * 10**exponent))
        value /= probe.spec["scale"]
        if kind != "float32":
            value = max(round(value), 0) if kind[0] == "u" else round(value)
        data = struct.pack(_LAYOUTS[kind], value)
        return data[2:] + data[:2] if probe.spec["swap_words"] else data
