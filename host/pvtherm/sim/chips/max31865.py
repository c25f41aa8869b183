"""A simulated MAX31865 RTD converter."""

from pvtherm.sim.chips.maxim_chip import MaximChip
from pvtherm.sim.chips.probe import Probe

_CONFIG, _RTD, _HIGH_THRESHOLD, _LOW_THRESHOLD, _STATUS = 0, 1, 3, 5, 7  # registers
# Bits of the configuration register:
_BIAS, _ONE_SHOT, _THREE_WIRE, _CLEAR_FAULTS, _FILTER_50_HZ = 0x80, 0x20, 0x10, 0x02, 0x01
_FAULT_CYCLE, _AUTOMATIC_CYCLE, _FINISH_MANUAL_CYCLE = 0x0C, 0x04, 0x0C  # a mask, and two values
_KEPT_BITS = 0xD1  # the others clear themselves
_ABOVE_HIGH, _BELOW_LOW, _OVER_VOLTAGE = 0x80, 0x40, 0x04  # status bits
_FULL_SCALE = 32768
_MAX_CODE = _FULL_SCALE - 1
_BIAS_SETTLING_MS = 10
# Status bits that only a fault-detection cycle sets. With a grounded lead, the data looks valid.
_CYCLE_BITS = {"open": 0x20, "return_grounded": 0x10, "lead_grounded": 0x08}


def resistance_ratio(celsius: float) -> float:
    """Return a platinum RTD's R/R0, by the Callendar-Van Dusen equation (IEC 60751)."""
    below_zero = -4.183e-12 * (celsius - 100) * celsius**3 if celsius < 0 else 0
    return 1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2 + below_zero


class Max31865(MaximChip):
    """Maxim MAX31865, an SPI converter: measures temperature with a PT1000 or PT100 RTD."""

    FAULTS = (
        "absent",
        "open",
        "short",
        "return_grounded",
        "lead_grounded",
        "over_voltage",
        "pt100_board",
        "sense_lead_open",
    )
    POWER_ON = b"\x00\x00\x00\xff\xff\x00\x00\x00"
    READ_ONLY = (1, 2, 7)

    def __init__(self, probe: Probe) -> None:
        super().__init__(probe)
        self._biased_ms: int | None = None
        self._settled = False

    def on_config_write(self, config: int) -> None:
        now, cycle, one_shot = self.clock.ms, config & _FAULT_CYCLE, config & _ONE_SHOT
        self.registers[_CONFIG] = config & _KEPT_BITS
        if not config & _BIAS:
            self._biased_ms = None
        elif self._biased_ms is None:
            self._biased_ms = now
        if config & _CLEAR_FAULTS and not cycle and not one_shot:
            self.registers[_STATUS] = 0
        if cycle in (_AUTOMATIC_CYCLE, _FINISH_MANUAL_CYCLE) and not one_shot:
            self.registers[_STATUS] |= _CYCLE_BITS.get(self.fault or "", 0)
        if one_shot and not cycle:
            self._settled = (
                self._biased_ms is not None and now - self._biased_ms >= _BIAS_SETTLING_MS
            )
            self.ready_ms = now + (66 if config & _FILTER_50_HZ else 55)

    def convert(self) -> None:
        registers, spec = self.registers, self.probe.spec
        if self.fault == "over_voltage":
            registers[_STATUS] |= _OVER_VOLTAGE
            return
        celsius = self.probe.sense(0.015)
        # With 10 Mohm from RTDIN+ to BIAS, a broken sense lead reads full scale. It sets no
        # fault-cycle bit.
        if celsius is None or self.fault in ("open", "sense_lead_open"):
            code = _MAX_CODE
        elif self.fault == "short":
            code = 2
        else:
            ohms = spec["r0"] * resistance_ratio(celsius) * (1 if self._settled else 0.97)
            if (spec["wires"] == 3) != bool(registers[_CONFIG] & _THREE_WIRE):
                ohms += 2  # the wrong wiring mode leaves the leads' resistance uncancelled
            r_ref = 430 if self.fault == "pt100_board" else spec["r_ref"]
            code = max(0, min(round(ohms / r_ref * _FULL_SCALE), _MAX_CODE))
        if code >= self._threshold(_HIGH_THRESHOLD):
            registers[_STATUS] |= _ABOVE_HIGH
        if code <= self._threshold(_LOW_THRESHOLD):
            registers[_STATUS] |= _BELOW_LOW
        registers[_RTD] = code >> 7
        registers[_RTD + 1] = code << 1 & 0xFF | (registers[_STATUS] != 0)

    def _threshold(self, address: int) -> int:
        return self.registers[address] << 7 | self.registers[address + 1] >> 1
