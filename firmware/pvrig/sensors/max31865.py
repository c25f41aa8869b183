"""Driver for the Maxim MAX31865 RTD converter."""

from pvrig.sensors.registers import Registers
from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

_CONFIG, _RTD, _THRESHOLDS = 0x00, 0x01, 0x03  # registers
# Bits of the configuration register:
_BIAS, _ONE_SHOT, _THREE_WIRE, _CLEAR_FAULTS, _FILTER_50_HZ = 0x80, 0x20, 0x10, 0x02, 0x01
_FAULT_CYCLE_START, _FAULT_CYCLE_FINISH = 0x08, 0x0C
# Bits of the fault status register:
_HIGH, _LOW, _REFIN_HIGH, _LEAD_GROUNDED, _BAD_VOLTAGE = 0x80, 0x40, 0x20, 0x18, 0x04
_FULL_SCALE = 32768
_BIAS_MS = 11  # settling time: 10.5 time constants of the input filter + 1 ms
# 5 time constants of 4300 ohm and 100 nF. That filter is too slow for the automatic fault cycle.
_FAULT_STEP_MS = 4
_CONVERSION_MS = {50: 67, 60: 56}  # by mains frequency
_A, _B = 3.9083e-3, -5.775e-7  # Callendar-Van Dusen
_MIN_RATIO, _MAX_RATIO = 0.6, 1.8  # R/R0 at the fault thresholds: about -100 and 210 C


def celsius(ratio: float) -> float:
    """Return a platinum RTD's temperature from R/R0. Exact from 0 C up; 0.01 K low at -40 C."""
    x = ratio - 1
    return float(2 * x / (_A + (_A * _A + 4 * _B * x) ** 0.5))


class Max31865(Sensor):
    """Maxim MAX31865, an SPI converter: measures temperature in C with a PT1000 or PT100 RTD."""

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._registers = Registers(buses, spec["cs"])
        self._wait = wait
        self._ratio_per_code: float = spec["r_ref"] / spec["r0"] / _FULL_SCALE
        self._idle = _THREE_WIRE if spec["wires"] == 3 else 0
        self._idle |= _FILTER_50_HZ if spec["mains_hz"] == 50 else 0
        self._conversion_ms = _CONVERSION_MS[spec["mains_hz"]]
        self.read_ms = _BIAS_MS + 2 * _FAULT_STEP_MS + self._conversion_ms
        high, low = (
            min(int(r / self._ratio_per_code), 0x7FFF) << 1 for r in (_MAX_RATIO, _MIN_RATIO)
        )
        self._thresholds = (high >> 8, high & 0xFF, low >> 8, low & 0xFF)

    async def read(self) -> float:
        registers, biased = self._registers, self._idle | _BIAS
        registers.write(_THRESHOLDS, *self._thresholds)
        for command, ms in (
            (_CLEAR_FAULTS, _BIAS_MS),
            (_FAULT_CYCLE_START, _FAULT_STEP_MS),
            (_FAULT_CYCLE_FINISH, _FAULT_STEP_MS),
            (_ONE_SHOT, self._conversion_ms),
        ):
            registers.write(_CONFIG, biased | command)
            await self._wait(ms)
        data = registers.read(_RTD, 7)
        registers.write(_CONFIG, self._idle)  # bias off, to limit self-heating
        code, thresholds, status = data[0] << 7 | data[1] >> 1, data[2:6], data[6]
        registers.expect(thresholds, self._thresholds)
        _check_status(status)
        return celsius(code * self._ratio_per_code)


def _check_status(status: int) -> None:
    """Raise SensorFault if the fault status register shows a fault."""
    if status & _BAD_VOLTAGE:
        raise SensorFault("bad_voltage", "a lead touches a supply or another circuit")
    if status & _LEAD_GROUNDED:
        raise SensorFault("lead_fault", "a lead is shorted to ground")
    if status & _REFIN_HIGH:
        raise SensorFault("open_circuit", "the element or a lead is open; check the jumpers too")
    if status & _HIGH:
        raise SensorFault(
            "open_circuit",
            "full scale: a lead is open, or a PT1000 is on a PT100 board "
            "(reference resistor 430 ohm, where a PT1000 needs 4300)",
        )
    if status & _LOW:
        raise SensorFault(
            "short_circuit", "the element is shorted, or a PT100 is on a PT1000 board"
        )
