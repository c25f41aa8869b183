"""A simulated MAX31856 thermocouple converter."""

from pvtherm.sim.chips.maxim_chip import MaximChip

_CR0, _COLD_JUNCTION, _TEMPERATURE, _STATUS = 0x00, 0x0A, 0x0C, 0x0F  # registers
_ONE_SHOT, _OPEN_TEST, _FILTER_50_HZ = 0x40, 0x30, 0x01  # bits of CR0
_OVER_VOLTAGE, _OPEN = 0x02, 0x01  # status bits
_OPEN_TEST_MS = (0, 15, 37, 125)  # by the value of the _OPEN_TEST bits


class Max31856(MaximChip):
    """Maxim MAX31856, an SPI converter: measures temperature with a type K thermocouple."""

    FAULTS = ("absent", "open", "over_voltage")
    POWER_ON = b"\x00\x03\xff\x7f\xc0\x7f\xff\x80\x00\x00\x00\x00\x00\x00\x00\x00"
    READ_ONLY = (12, 13, 14, 15)

    def on_config_write(self, config: int) -> None:
        if config & _ONE_SHOT:
            conversion_ms = 185 if config & _FILTER_50_HZ else 155
            self.ready_ms = (
                self.clock.ms + conversion_ms + _OPEN_TEST_MS[(config & _OPEN_TEST) >> 4]
            )

    def convert(self) -> None:
        registers = self.registers
        registers[_CR0] &= ~_ONE_SHOT
        if self.fault == "over_voltage":
            registers[_STATUS] = _OVER_VOLTAGE  # the previous temperature stays in its registers
            return
        celsius = self.probe.sense(0.05)
        is_open = celsius is None or self.fault == "open"
        registers[_STATUS] = _OPEN if is_open and registers[_CR0] & _OPEN_TEST else 0
        if celsius is None or is_open:
            celsius = 25.0  # an open input reads as the cold junction
        registers[_COLD_JUNCTION:_TEMPERATURE] = b"\x19\x00"  # 25 C
        registers[_TEMPERATURE:_STATUS] = (round(celsius * 128) << 5 & 0xFFFFFF).to_bytes(3, "big")
