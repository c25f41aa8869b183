"""An ADS1115 with a sensor on each input in use."""

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_MUX = {"0-1": 0, "0-3": 1, "1-3": 2, "2-3": 3, "0": 4, "1": 5, "2": 6, "3": 7}
_MICROVOLTS_PER_COUNT = (187.5, 125, 62.5, 31.25, 15.625, 7.8125, 7.8125, 7.8125)
_SAMPLES_PER_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)
# TI's model of the inputs, in Mohm by PGA code: each to an internal 0.7 V, and one to the other.
_COMMON_MODE_MOHM = (10, 6, 6, 3, 100, 100, 100, 100)
_DIFFERENTIAL_MOHM = (22, 15, 4.9, 2.4, 0.71, 0.71, 0.71, 0.71)
_PULL_UP_MOHM = 10  # Mohm from the positive input to 3.3 V, in hardware/wiring.md
# fmt: off
_VANE_OHMS = (33000, 6570, 8200, 891, 1000, 688, 2200, 1410,
              3900, 3140, 16000, 14120, 120000, 42120, 64900, 21880)
# fmt: on


class Ads1115(Chip):
    BUS = "i2c"
    ADDRESS_KEY = "address"
    FAULTS = ("absent", "slow", "floating", "open", "open_no_resistor")

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self.registers = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._inputs: dict[int, Probe] = {}
        self._pointer = 0
        self._conversion_config = 0
        self._ready_ms: float | None = None
        self.attach(probe)

    def attach(self, probe: Probe) -> None:
        self._inputs[_MUX[probe.spec["input"]]] = probe

    def write(self, data: bytes) -> None:
        self._update()
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        word = self.registers[self._pointer] = data[1] << 8 | data[2]
        if self._pointer == 1 and word & 0x8000 and self._ready_ms is None:
            slowness = 1.5 if self.fault == "slow" else 1 / 0.9
            self._conversion_config = word
            self._ready_ms = self.clock.ms + slowness * 1000 / _SAMPLES_PER_SECOND[word >> 5 & 7]

    def read(self, count: int) -> bytes:
        self._update()
        word = self.registers[self._pointer]
        if self._pointer == 1:
            word = word & 0x7FFF | (0x8000 if self._ready_ms is None else 0)
        return word.to_bytes(2, "big")[:count]

    def _update(self) -> None:
        if self._ready_ms is None or self.clock.ms < self._ready_ms:
            return
        self._ready_ms = None
        probe = self._inputs.get(self._conversion_config >> 12 & 7)
        value = probe.sense() if probe else None
        counts = 32767
        if probe and value is not None and self.fault != "floating":
            pga = self._conversion_config >> 9 & 7
            microvolts = self._microvolts(probe, value, pga)
            counts = round(microvolts / _MICROVOLTS_PER_COUNT[pga] + 0.3 * probe.normal())
        self.registers[0] = max(-32768, min(counts, 32767)) & 0xFFFF

    def _microvolts(self, probe: Probe, value: float, pga: int) -> float:
        spec, kind = probe.spec, probe.spec.get("kind")
        is_cut = self.fault in ("open", "open_no_resistor")
        if is_cut and spec.get("signal") in ("thermopile", "reference_cell"):
            return self._floating_microvolts(pga)
        if kind == "sparkfun":
            ohms = 1e9 if is_cut else _VANE_OHMS[round(value / 22.5) % 16]
            value = ohms / (ohms + 10_000)
        elif is_cut:
            return 0.0  # a divider, a shunt or a vane's pull-down holds the input
        elif kind:
            value = min(value % 360 / spec["sweep"], 1)
        return float(spec["zero_uv"] + value * spec["sensitivity"])

    def _floating_microvolts(self, pga: int) -> float:
        """With the sensor gone, only the chip's own inputs and any pull-up set the voltage."""
        paths = [(0.7, _COMMON_MODE_MOHM[pga]), (0.0, _DIFFERENTIAL_MOHM[pga])]
        if self.fault == "open":
            paths.append((3.3, _PULL_UP_MOHM))
        return 1e6 * sum(v / r for v, r in paths) / sum(1 / r for _, r in paths)
