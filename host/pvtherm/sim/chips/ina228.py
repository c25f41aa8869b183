"""A TI INA228."""

from pvtherm.sim.chips.power_monitor import AVERAGES, ONE_SHOT_MODE, PowerMonitor, adc_code

_TIMES_US = (50, 84, 150, 280, 540, 1052, 2074, 4120)
_NARROW_RANGE = 1 << 4


class Ina228(PowerMonitor):
    POWER_ON = {0x00: 0, 0x01: 0xFB68, 0x0B: 0x0001, 0x3E: 0x5449, 0x3F: 0x2281}
    THREE_BYTE_REGISTERS = (0x04, 0x05)
    FLAGS, READY = 0x0B, 1 << 1

    def conversion_us(self, register: int, word: int) -> int:
        if register != 0x01 or word >> 12 != ONE_SHOT_MODE:
            return 0
        return AVERAGES[word & 7] * (_TIMES_US[word >> 9 & 7] + _TIMES_US[word >> 6 & 7])

    def store(self, shunt_volts: float, bus_volts: float) -> None:
        full_scale = 0.04096 if self.registers[0x00] & _NARROW_RANGE else 0.16384
        self.registers[0x04] = adc_code(shunt_volts, full_scale / 2**19, bits=20) << 4
        self.registers[0x05] = adc_code(max(bus_volts, 0), 102.4 / 2**19, bits=20) << 4
