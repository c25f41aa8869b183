"""Driver for sensors that use Modbus RTU on RS-485."""

import struct

from pvrig.sensors.crc import reflected_crc
from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_POLL_MS = 20  # longer than the silence required between frames, at 2400 baud or more
_EXCEPTION = 0x80  # added to the function code in an exception reply
_UNIT, _FUNCTION, _COUNT = 0, 1, 5  # offsets in a request; _COUNT is the count's low byte
_HEAD_BYTES, _CRC_BYTES = 3, 2  # of a reply, before and after its registers
_MIN_REPLY_BYTES = _HEAD_BYTES + _CRC_BYTES
_MAX_RECEIVED_BYTES = 64
_LAYOUTS = {"int16": ">h", "uint16": ">H", "int32": ">i", "uint32": ">I", "float32": ">f"}
_SMP_NORMAL, _SMP_ERRORS = 1, 0x7F


def _crc(data: bytes) -> int:
    return reflected_crc(data, 0xA001, 0xFFFF)


def request(unit: int, function: int, start: int, count: int) -> bytes:
    """Return the frame that asks a unit for `count` registers from `start`."""
    frame = struct.pack(">BBHH", unit, function, start, count)
    return frame + struct.pack("<H", _crc(frame))


def parse(sent: bytes, received: bytes) -> bytes | None:
    """Return the register bytes of the reply to `sent`, or None if no valid reply is complete.

    The reply may start anywhere in `received`, because an echo or noise from the change of
    direction can come first. A Modbus exception reply raises SensorFault.
    """
    for start in range(len(received) - (_MIN_REPLY_BYTES - 1)):
        unit, function, size = received[start : start + _HEAD_BYTES]
        refused = function == sent[_FUNCTION] | _EXCEPTION
        answered = function == sent[_FUNCTION] and size == 2 * sent[_COUNT]
        if unit == sent[_UNIT] and (refused or answered):
            end = start + _MIN_REPLY_BYTES + (0 if refused else size)
            if end <= len(received) and not _crc(received[start:end]):
                if refused:
                    raise SensorFault("device_error", f"Modbus exception {size}: check the profile")
                return received[start + _HEAD_BYTES : end - _CRC_BYTES]
    return None


class Modbus(Sensor):
    """A Modbus RTU sensor, such as a digital pyranometer: reads one value from its registers.

    The type "smp" reads the four registers of a Kipp & Zonen SMP: mode, status, scale and value.
    """

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._port = buses.rs485()
        self._wait = wait
        self._spec = spec
        self._layout = _LAYOUTS.get(spec["type"], ">HHhh")
        count = struct.calcsize(self._layout) // 2
        self._request = request(spec["unit"], spec["function"], spec["start"], count)
        self.read_ms = _POLL_MS + spec["timeout_ms"]

    async def read(self) -> float:
        data = await self._exchange()
        if self._spec["swap_words"]:
            data = data[2:] + data[:2]
        values = struct.unpack(self._layout, data)
        if len(values) == 1:
            return float(values[0] * self._spec["scale"])
        mode, status, exponent, value = values
        if mode != _SMP_NORMAL or status & _SMP_ERRORS or not -1 <= exponent <= 2:
            raise SensorFault("device_error", f"the sensor reports mode {mode}, status {status}")
        return float(value / 10**exponent)

    async def _exchange(self) -> bytes:
        """Send the request, and return the register bytes of the reply."""
        await self._wait(_POLL_MS)
        self._port.read()  # discard any late reply, which could be taken for this request's
        self._port.write(self._request)
        received = b""
        for _ in range(self._spec["timeout_ms"] // _POLL_MS):
            await self._wait(_POLL_MS)
            received = (received + (self._port.read() or b""))[-_MAX_RECEIVED_BYTES:]
            registers = parse(self._request, received)
            if registers is not None:
                return registers
        if received.strip(b"\0") in (b"", self._request.strip(b"\0")):
            raise SensorFault("absent", "no reply: check power, unit, baud, parity; swap A and B")
        raise SensorFault("checksum", "a garbled reply: check baud, parity, termination and bias")
