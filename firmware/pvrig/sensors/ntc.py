"""Driver for an NTC thermistor on an ADS1115."""

from math import log

from pvrig.sensors.ads1115 import Ads1115
from pvrig.sensors.sensor import Sensor, SensorFault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Buses, Json, Wait

MIN_SHARE, MAX_SHARE = 0.01, 0.99  # of the supply: beyond these is a short or an open circuit
_MIN_SUPPLY_MV, _MAX_SUPPLY_MV = 2700, 3700
_FLOATING_BELOW_MV, _LOW_RANGE_MV = 900, 1024
_ZERO_C, _25_C = 273.15, 298.15  # K


class Ntc(Sensor):
    """An NTC thermistor to ground, below a fixed resistor to the supply: measures temperature in C.

    1 / T = 1 / 298.15 + ln(R / r25) / beta, in kelvin. A second input measures the supply.

    An input that is not connected floats to about 0.5 V, which is also a hot module. So a low
    voltage is read again as a passive sensor's is, which tells the two apart.
    """

    def __init__(self, spec: "Json", buses: "Buses", wait: "Wait") -> None:
        self._signal = Ads1115(spec, buses, wait)
        self._supply = Ads1115(dict(spec, input=spec["supply_input"]), buses, wait)
        passive = dict(spec, signal="thermopile", range_mv=_LOW_RANGE_MV)
        self._low_signal = Ads1115(passive, buses, wait)
        self._fixed_per_r25: float = spec["r_fixed"] / spec["r25"]
        self._beta: float = spec["beta"]
        self.read_ms = 2 * self._signal.read_ms + self._low_signal.read_ms

    async def read(self) -> float:
        supply_mv = await self._supply.read()
        if not _MIN_SUPPLY_MV < supply_mv < _MAX_SUPPLY_MV:
            raise SensorFault("bad_voltage", "wire supply_input to 3V3")
        mv = await self._signal.read()
        if mv < _FLOATING_BELOW_MV:
            mv = await self._low_signal.read()
        share = mv / supply_mv
        if share > MAX_SHARE:
            raise SensorFault("open_circuit", "the thermistor is not connected")
        if share < MIN_SHARE:
            raise SensorFault("short_circuit", "a short, or r_fixed is not connected")
        ratio = self._fixed_per_r25 * share / (1 - share)
        return 1 / (1 / _25_C + log(ratio) / self._beta) - _ZERO_C
