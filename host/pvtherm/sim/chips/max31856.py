"""A MAX31856 with a type K thermocouple."""

from pvtherm.sim.chips.maxim_chip import MaximChip

_OPEN_TEST_MS = (0, 15, 37, 125)


class Max31856(MaximChip):
    FAULTS = ("absent", "open", "over_voltage")
    POWER_ON = b"\x00\x03\xff\x7f\xc0\x7f\xff\x80\x00\x00\x00\x00\x00\x00\x00\x00"
    READ_ONLY = (12, 13, 14, 15)

    def on_config_write(self, config: int) -> None:
        if config & 0x40:
            conversion = 185 if config & 0x01 else 155
            self.ready_ms = self.clock.ms + conversion + _OPEN_TEST_MS[config >> 4 & 3]

    def convert(self) -> None:
        registers = self.registers
        registers[0] &= 0xBF
        if self.fault == "over_voltage":
            registers[15] = 0x02  # and the last temperature stays
            return
        celsius = self.probe.sense(0.05)
        is_open = celsius is None or self.fault == "open"
        registers[15] = 0x01 if is_open and registers[0] & 0x30 else 0
        if celsius is None or is_open:
            celsius = 25.0  # an open input reads as the cold junction
        registers[10:12] = b"\x19\x00"
        registers[12:15] = (round(celsius * 128) << 5 & 0xFFFFFF).to_bytes(3, "big")
