"""A TI INA226."""

from pvtherm.sim.chips.power_monitor import AVERAGES, ONE_SHOT_MODE, PowerMonitor, adc_code

_TIMES_US = (140, 204, 332, 588, 1100, 2116, 4156, 8244)


class Ina226(PowerMonitor):
    POWER_ON = {0x00: 0x4127, 0x06: 0, 0xFE: 0x5449, 0xFF: 0x2260}
    FLAGS, READY = 0x06, 1 << 3

    def conversion_us(self, register: int, word: int) -> int:
        if register != 0x00 or word & 7 != ONE_SHOT_MODE:
            return 0
        return AVERAGES[word >> 9 & 7] * (_TIMES_US[word >> 6 & 7] + _TIMES_US[word >> 3 & 7])

    def store(self, shunt_volts: float, bus_volts: float) -> None:
        self.registers[0x01] = adc_code(shunt_volts, 0.08192 / 2**15, bits=16)
        self.registers[0x02] = adc_code(max(bus_volts, 0), 40.96 / 2**15, bits=16)
