"""A simulated BME280 temperature and humidity sensor."""

import struct

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ID, _CTRL_HUM, _STATUS, _CTRL_MEAS, _RESULTS = 0xD0, 0xF2, 0xF3, 0xF4, 0xF7  # registers
_MEASURING, _FORCED_MODES = 0x08, (1, 2)
_NOT_MEASURED = b"\x80\0\0\x80\0\0\x80\0"  # pressure, temperature and humidity
_MEASUREMENT_MS = 9.3
_T1, _T2, _T3 = 27504, 26435, -1000
_H1, _H2, _H3, _H4, _H5, _H6 = 75, 362, 0, 313, 50, 30


def fine_temperature(raw: int) -> int:
    """Return a raw temperature in 1/5120 C, by the integer form of Bosch's compensation."""
    return ((raw >> 3) - 2 * _T1) * _T2 // 2**11 + (((raw >> 4) - _T1) ** 2 >> 12) * _T3 // 2**14


def fine_humidity(raw: int, fine: int) -> int:
    """Return a raw humidity in 1/1024 %, by the integer form of Bosch's compensation."""
    x = fine - 76800
    counts = (raw << 14) - (_H4 << 20) - _H5 * x + 2**14 >> 15
    gain = (((x * _H6 >> 10) * ((x * _H3 >> 11) + 2**15) >> 10) + 2**21) * _H2 + 2**13 >> 14
    h = counts * gain
    return h - (((h >> 15) ** 2 >> 7) * _H1 >> 4) >> 12


def _raw_for(target: float, compensated: "Callable[[int], int]", bits: int) -> int:
    """Return the highest raw value that compensates to no more than the target."""
    raw = 0
    for bit in range(bits - 1, -1, -1):
        if compensated(raw | 1 << bit) <= target:
            raw |= 1 << bit
    return raw


class Bme280(Chip):
    """Bosch BME280, an I2C sensor: measures air temperature and relative humidity."""

    BUS = "i2c"
    ADDRESS_KEY = "address"
    FAULTS = ("absent", "slow", "brown_out", "bmp280", "blank")

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        memory = self.memory = bytearray(256)
        memory[0x88:0x8E] = struct.pack("<Hhh", _T1, _T2, _T3)
        memory[0xA1] = _H1
        nibbles = _H5 % 16 << 4 | _H4 % 16
        memory[0xE1:0xE8] = struct.pack("<hBbBbb", _H2, _H3, _H4 // 16, nibbles, _H5 // 16, _H6)
        memory[_RESULTS : _RESULTS + 8] = _NOT_MEASURED
        self._pointer = 0
        self._ready_ms: float | None = None
        self._has_humidity = False

    def write(self, data: bytes) -> None:
        """Take a register's number, or pairs of a number and a value."""
        self._pointer = data[0]
        for i in range(1, len(data), 2):
            self.memory[data[i - 1]] = data[i]
            if data[i - 1] == _CTRL_MEAS and data[i] & 3 in _FORCED_MODES:
                self._has_humidity = bool(self.memory[_CTRL_HUM] & 7)  # only now does it apply
                self._ready_ms = self.clock.ms + _MEASUREMENT_MS * (
                    2 if self.fault == "slow" else 1
                )

    def read(self, count: int) -> bytes:
        memory = self.memory
        if self._ready_ms is not None and self.clock.ms >= self._ready_ms:
            memory[_RESULTS : _RESULTS + 8], self._ready_ms = self._measure(), None
            memory[_CTRL_MEAS] &= ~3
        memory[_STATUS] = 0 if self._ready_ms is None else _MEASURING
        memory[_ID] = 0x58 if self.fault == "bmp280" else 0x60
        if self.fault == "blank" and self._pointer < _ID:
            return bytes(count)
        return bytes(memory[self._pointer : self._pointer + count])

    def _measure(self) -> bytearray:
        results, celsius = bytearray(_NOT_MEASURED), self.probe.sense(0.005)
        if celsius is None or self.fault == "brown_out" or not self.memory[_CTRL_MEAS] >> 5:
            return results
        raw = _raw_for(5120 * celsius, fine_temperature, 20) & ~15  # 16 bits with no oversampling
        results[3:6] = (raw << 4).to_bytes(3, "big")
        if self._has_humidity and self.fault != "bmp280":
            humidity = self.probe.weather.value("relative_humidity", self.clock.ms) or 0
            fine = fine_temperature(raw)
            raw = _raw_for(1024 * humidity, lambda r: fine_humidity(r, fine), 16)
            results[6:] = raw.to_bytes(2, "big")
        return results
