"""A MAX31865 with a platinum element."""

from pvtherm.sim.chips.maxim_chip import MaximChip
from pvtherm.sim.chips.probe import Probe

# What only a fault cycle finds. A grounded lead leaves the data looking valid.
_CYCLE_BITS = {"open": 0x20, "return_grounded": 0x10, "lead_grounded": 0x08}


def resistance_ratio(celsius: float) -> float:
    cold = -4.183e-12 * (celsius - 100) * celsius**3 if celsius < 0 else 0
    return 1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2 + cold


class Max31865(MaximChip):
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
        now, cycle, one_shot = self.clock.ms, config & 0x0C, config & 0x20
        self.registers[0] = config & 0xD1
        if not config & 0x80:
            self._biased_ms = None
        elif self._biased_ms is None:
            self._biased_ms = now
        if config & 0x02 and not cycle and not one_shot:
            self.registers[7] = 0
        if cycle in (0x04, 0x0C) and not one_shot:
            self.registers[7] |= _CYCLE_BITS.get(self.fault or "", 0)
        if one_shot and not cycle:
            self._settled = self._biased_ms is not None and now - self._biased_ms >= 10
            self.ready_ms = now + (66 if config & 0x01 else 55)

    def convert(self) -> None:
        registers, spec = self.registers, self.probe.spec
        if self.fault == "over_voltage":
            registers[7] |= 0x04
            return
        celsius = self.probe.sense(0.015)
        # With 10 Mohm from RTDIN+ to BIAS, a broken sense lead reads full scale and no cycle bit.
        if celsius is None or self.fault in ("open", "sense_lead_open"):
            code = 0x7FFF
        elif self.fault == "short":
            code = 2
        else:
            ohms = spec["r0"] * resistance_ratio(celsius) * (1 if self._settled else 0.97)
            if (spec["wires"] == 3) != bool(registers[0] & 0x10):
                ohms += 2  # leads that are not cancelled
            r_ref = 430 if self.fault == "pt100_board" else spec["r_ref"]
            code = max(0, min(round(ohms / r_ref * 32768), 0x7FFF))
        if code >= registers[3] << 7 | registers[4] >> 1:
            registers[7] |= 0x80
        if code <= registers[5] << 7 | registers[6] >> 1:
            registers[7] |= 0x40
        registers[1], registers[2] = code >> 7, code << 1 & 0xFF | (registers[7] != 0)
