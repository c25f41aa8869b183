"""A simulated ADS1115 analogue-to-digital converter."""

from math import exp

from pvtherm.sim.chips.chip import Chip
from pvtherm.sim.chips.probe import Probe

_RESULT, _CONFIG = 0, 1  # registers
_OS = 0x8000  # write 1 to start a conversion; it reads 1 when idle
_MUX_SHIFT, _PGA_SHIFT, _RATE_SHIFT = 12, 9, 5  # 3-bit fields of the config register
_MIN_COUNTS, _MAX_COUNTS = -32768, 32767
_NOISE_COUNTS = 0.3
_MUX = {"0-1": 0, "0-3": 1, "1-3": 2, "2-3": 3, "0": 4, "1": 5, "2": 6, "3": 7}
_MICROVOLTS_PER_COUNT = (187.5, 125, 62.5, 31.25, 15.625, 7.8125, 7.8125, 7.8125)
_SAMPLES_PER_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)
# TI's model of the input impedances, by PGA code: from each input to an internal bias voltage, and
# between the two inputs.
_COMMON_MODE_MOHM = (10, 6, 6, 3, 100, 100, 100, 100)
_DIFFERENTIAL_MOHM = (22, 15, 4.9, 2.4, 0.71, 0.71, 0.71, 0.71)
_BIAS_VOLTS = 0.7
_PULL_UP_MOHM = 10.0  # from the positive input to the supply, as pvtherm wiring draws it
_VANE_PULL_UP_OHMS = 10_000
# SparkFun's vane, in steps of 22.5 degrees from north.
# fmt: off
_VANE_OHMS = (33000, 6570, 8200, 891, 1000, 688, 2200, 1410,
              3900, 3140, 16000, 14120, 120000, 42120, 64900, 21880)
# fmt: on


class Ads1115(Chip):
    """TI ADS1115, a 16-bit I2C ADC: measures an analogue sensor on each input that is in use."""

    BUS = "i2c"
    ADDRESS_KEY = "address"
    FAULTS = ("absent", "slow", "floating", "open", "open_no_resistor", "short", "no_supply")
    supply_volts = 3.27  # a real one is not exactly 3.3

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self.registers = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._inputs: dict[int, Probe] = {}
        self._supply_inputs: set[int] = set()
        self._pointer = 0
        self._conversion_config = 0
        self._ready_ms: float | None = None
        self.attach(probe)

    def attach(self, probe: Probe) -> None:
        """Connect a sensor to the input that its spec names."""
        self._inputs[_MUX[probe.spec["input"]]] = probe
        if "supply_input" in probe.spec:
            self._supply_inputs.add(_MUX[probe.spec["supply_input"]])

    def write(self, data: bytes) -> None:
        self._update()
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == _RESULT:
            return
        word = self.registers[self._pointer] = data[1] << 8 | data[2]
        if self._pointer == _CONFIG and word & _OS and self._ready_ms is None:
            slowness = 1.5 if self.fault == "slow" else 1 / 0.9  # a healthy clock may be 10 % slow
            self._conversion_config = word
            self._ready_ms = (
                self.clock.ms + slowness * 1000 / _SAMPLES_PER_SECOND[word >> _RATE_SHIFT & 7]
            )

    def read(self, count: int) -> bytes:
        self._update()
        word = self.registers[self._pointer]
        if self._pointer == _CONFIG:
            word = word & ~_OS | (_OS if self._ready_ms is None else 0)
        return word.to_bytes(2, "big")[:count]

    def _update(self) -> None:
        """Store the result of the running conversion, if its time has passed."""
        if self._ready_ms is None or self.clock.ms < self._ready_ms:
            return
        self._ready_ms = None
        mux, pga = (self._conversion_config >> shift & 7 for shift in (_MUX_SHIFT, _PGA_SHIFT))
        probe = self._inputs.get(mux)
        value = probe.sense() if probe else None
        counts = _MAX_COUNTS
        if mux in self._supply_inputs:
            is_cut = self.fault == "no_supply"
            microvolts = _input_microvolts(pga, []) if is_cut else 1e6 * self.supply_volts
            counts = round(microvolts / _MICROVOLTS_PER_COUNT[pga])
        elif probe and value is not None and self.fault != "floating":
            microvolts = self._microvolts(probe, value, pga)
            counts = round(microvolts / _MICROVOLTS_PER_COUNT[pga] + _NOISE_COUNTS * probe.normal())
        self.registers[_RESULT] = max(_MIN_COUNTS, min(counts, _MAX_COUNTS)) & 0xFFFF

    def _microvolts(self, probe: Probe, value: float, pga: int) -> float:
        """Return the input voltage that the sensor gives for this value."""
        spec, kind = probe.spec, probe.spec.get("kind")
        if self.fault == "short":
            return 0.0
        if "r25" in spec:
            return self._thermistor_microvolts(probe, value, pga)
        is_cut = self.fault in ("open", "open_no_resistor")
        if is_cut and spec.get("signal") in ("thermopile", "reference_cell"):
            pull_up = [(self.supply_volts, _PULL_UP_MOHM)] if self.fault == "open" else []
            return _input_microvolts(pga, pull_up)
        if kind == "sparkfun":
            ohms = 1e9 if is_cut else _VANE_OHMS[round(value / 22.5) % 16]
            value = ohms / (ohms + _VANE_PULL_UP_OHMS)
        elif is_cut:
            return 0.0  # a divider, a shunt or a vane's pull-down holds the input at ground
        elif kind:
            value = min(value % 360 / spec["sweep"], 1)
        return float(spec["zero_uv"] + value * spec["sensitivity"])

    def _thermistor_microvolts(self, probe: Probe, celsius: float, pga: int) -> float:
        """Return the voltage across a thermistor, whose fixed resistor goes to the supply."""
        spec, paths = probe.spec, []
        if self.fault != "open_no_resistor":
            paths.append((self.supply_volts, spec["r_fixed"] / 1e6))
            if self.fault != "open":
                ohms = spec["r25"] * exp(spec["beta"] * (1 / (celsius + 273.15) - 1 / 298.15))
                paths.append((0.0, ohms / 1e6))
        return _input_microvolts(pga, paths)


def _input_microvolts(pga: int, paths: list[tuple[float, float]]) -> float:
    """Return an input's voltage. Besides the chip's own, it has these paths: (volts, Mohm)."""
    paths = paths + [(_BIAS_VOLTS, _COMMON_MODE_MOHM[pga]), (0.0, _DIFFERENTIAL_MOHM[pga])]
    return 1e6 * sum(v / r for v, r in paths) / sum(1 / r for _, r in paths)
