"""A simulated INA219 power monitor."""

from pvtherm.sim.chips.power_monitor import ONE_SHOT_MODE, PowerMonitor

_CONFIG, _SHUNT, _BUS = 0x00, 0x01, 0x02  # registers
_TIMES_US = (84, 148, 276, 532) * 2 + (532, 1060, 2130, 4260, 8510, 17020, 34050, 68100)
_CELL_OPEN_VOLTS = 0.55


class Ina219(PowerMonitor):
    """TI INA219, a 12-bit power monitor: measures a module, or a small shorted cell."""

    POWER_ON = {_CONFIG: 0x399F, _BUS: 0}
    FLAGS, READY = _BUS, 1 << 1
    CLEARS_READY = 0x03  # the power register

    def conversion_us(self, register: int, word: int) -> int:
        if register != _CONFIG or word & 7 != ONE_SHOT_MODE:
            return 0
        return _TIMES_US[word >> 7 & 15] + _TIMES_US[word >> 3 & 15]

    def store(self, shunt_volts: float, bus_volts: float) -> None:
        config = self.registers[_CONFIG]
        full_shunt, full_bus = 4000 << (config >> 11 & 3), 4000 << (config >> 13 & 1)
        shunt = max(-full_shunt, min(round(shunt_volts / 10e-6), full_shunt))
        self.registers[_SHUNT] = shunt & 0xFFFF
        self.registers[_BUS] = max(0, min(round(bus_volts / 4e-3), full_bus)) << 3

    def inputs(self) -> tuple[float, float] | None:
        spec = self.probe.spec
        if "i_sc" not in spec:
            return super().inputs()
        poa = self.probe.sense()
        if poa is None:
            return None
        shunt = poa / 1000 * spec["i_sc"] * spec["shunt_ohm"]
        return _CELL_OPEN_VOLTS if self.fault == "shunt_open" else shunt, 0.0
