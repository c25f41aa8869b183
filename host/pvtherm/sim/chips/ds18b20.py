"""Simulated DS18B20 thermometers."""

from binascii import unhexlify

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_SKIP_ROM, _CONVERT = 0xCC, 0x44
_CONVERSION_MS = 750
_POWER_ON_CODE = 0x0550  # 85 C
_COUNTS_PER_K = 16
_SCRATCHPAD_BYTES = 9
_SCRATCHPAD_REST = b"\x4b\x46\x7f\xff\x0c\x10"  # alarm limits, 12-bit config, reserved bytes


def _with_crc(data: bytes) -> bytes:
    crc = 0
    for bit in range(8 * len(data)):
        feedback = (crc ^ data[bit // 8] >> bit % 8) & 1
        crc = crc >> 1 ^ 0x8C * feedback
    return data + bytes((crc,))


class Ds18b20(Chip):
    """Maxim DS18B20 thermometers on one 1-Wire bus: each measures a temperature.

    A fault affects the whole bus.
    """

    BUS = "onewire"
    ADDRESS_KEY = "pin"
    FAULTS = ("absent", "short", "brown_out", "garbled")

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._probes: dict[bytes, Probe] = {}
        self._ready_ms: dict[bytes, int] = {}
        self._selected: list[bytes] = []
        self.attach(probe)

    def attach(self, probe: Probe) -> None:
        """Add a thermometer to the bus."""
        self._probes[unhexlify(probe.spec["rom"] or "28ff641e0f21033c")] = probe

    def scan(self) -> list[bytes]:
        return list(self._probes) if self.reset() else []

    def reset(self) -> bool:
        """Return whether any thermometer answers the reset pulse."""
        return self.fault != "absent"

    def write(self, data: bytes) -> None:
        """Take a ROM command and a function command, written together."""
        self._selected = [rom for rom in self._probes if data[0] == _SKIP_ROM or data[1:9] == rom]
        for rom in self._selected if data[-1] == _CONVERT else ():
            self._ready_ms[rom] = self.clock.ms + _CONVERSION_MS

    def readinto(self, data: bytearray) -> None:
        """Fill `data` with the scratchpad of the selected thermometers."""
        data[:] = (b"\0" if self.fault == "short" else b"\xff") * _SCRATCHPAD_BYTES
        for rom in self._selected:
            celsius = self._probes[rom].sense(0.02)
            if celsius is None:
                continue
            ready = self.clock.ms >= self._ready_ms.get(rom, self.clock.ms + 1)
            has_result = ready and self.fault != "brown_out"
            code = round(celsius * _COUNTS_PER_K) & 0xFFFF if has_result else _POWER_ON_CODE
            scratchpad = _with_crc(code.to_bytes(2, "little") + _SCRATCHPAD_REST)
            data[:] = bytes(a & b for a, b in zip(data, scratchpad))  # the bus is a wired AND
        if self.fault == "garbled":
            data[0] ^= 0x10
