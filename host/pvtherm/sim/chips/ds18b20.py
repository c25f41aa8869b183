"""A 1-Wire bus of DS18B20s. A fault is the whole bus's."""

from binascii import unhexlify

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe


def _with_crc(data: bytes) -> bytes:
    crc = 0
    for bit in range(8 * len(data)):
        feedback = (crc ^ data[bit // 8] >> bit % 8) & 1
        crc = crc >> 1 ^ 0x8C * feedback
    return data + bytes((crc,))


class Ds18b20(Chip):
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
        self._probes[unhexlify(probe.spec["rom"] or "28ff641e0f21033c")] = probe

    def scan(self) -> list[bytes]:
        return list(self._probes) if self.reset() else []

    def reset(self) -> bool:
        return self.fault != "absent"

    def write(self, data: bytes) -> None:
        self._selected = [rom for rom in self._probes if data[0] == 0xCC or data[1:9] == rom]
        for rom in self._selected if data[-1] == 0x44 else ():
            self._ready_ms[rom] = self.clock.ms + 750

    def readinto(self, data: bytearray) -> None:
        data[:] = (b"\0" if self.fault == "short" else b"\xff") * 9
        for rom in self._selected:
            celsius = self._probes[rom].sense(0.02)
            if celsius is None:
                continue
            ready = self.clock.ms >= self._ready_ms.get(rom, self.clock.ms + 1)
            code = round(celsius * 16) & 0xFFFF if ready and self.fault != "brown_out" else 0x0550
            scratchpad = _with_crc(code.to_bytes(2, "little") + b"\x4b\x46\x7f\xff\x0c\x10")
            data[:] = bytes(a & b for a, b in zip(data, scratchpad))  # whoever pulls low wins
        if self.fault == "garbled":
            data[0] ^= 0x10
