"""Adds to the weather what a rig's own modules do: the further ones' heat, and the power of all."""

from math import log

from pvrig.record import is_module_sensor
from pvtherm.sim.module import Module
from pvtherm.sim.weather import STEP, Weather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json

_NOCT_AIR = 20  # C
_MAX_CATCH_UP_S = 3600
_DEFAULT_CLOUD = 0.2
_CELL_ABOVE_BACK = 1.5  # K at 1000 W/m2
_MIN_SUNS = 0.002  # suns
_LOW_LIGHT_POWER_LOSS, _LOW_LIGHT_VOLTAGE_LOSS = (
    0.025,
    0.04,
)  # lost for each factor of e below one sun


class SimulatedSite(Weather):
    """A further module is as much cooler than the first as their NOCTs say.

    Each module's load holds it at its maximum power.
    """

    def __init__(self, weather: Weather) -> None:
        self._weather = weather
        self._datasheets: Json = {}
        self._fields: list[str] = []
        self._modules: dict[str, Module] = {}
        self._time = 0

    def for_rig(self, config: "Json") -> Weather:
        """That rig's modules. Where it needs no more than the weather, that is given."""
        datasheets = dict(config["modules"], **{"": config["module"]})
        if datasheets != self._datasheets:
            self._datasheets, self._time = datasheets, 0
        self._fields = [spec["field"] for spec in config["sensors"]]
        return self if config["modules"] or "current" in self._fields else self._weather

    def resume(self, ms: int) -> int:
        return self._weather.resume(ms)

    def value(self, field: str, ms: int) -> float | None:
        self._catch_up(ms // 1000)
        name, _, quantity = field.rpartition("/")
        if quantity in ("voltage", "current"):
            return self._electrical(name, quantity, ms)
        if name and quantity == "poa_global":
            return self._irradiance(name, ms)
        if not (name and is_module_sensor(quantity)):
            return self._weather.value(quantity, ms)
        air = self._weather.value("temp_air", ms)
        return (
            None
            if air is None or not self._modules
            else self._modules[name].at_sensor(quantity, air)
        )

    def _irradiance(self, name: str, ms: int) -> float | None:
        has_own_plane = name + "/poa_global" in self._fields
        turned = self._weather.value("poa_turned", ms) if has_own_plane else None
        return self._weather.value("poa_global", ms) if turned is None else turned

    def _catch_up(self, time: int) -> None:
        if time - self._time > _MAX_CATCH_UP_S:
            self._time, self._modules = time - STEP, {}
        while self._time + STEP <= time:
            self._time += STEP
            self._step(1000 * self._time)

    def _step(self, ms: int) -> None:
        weather = self._weather
        air, first_temp = weather.value("temp_air", ms), weather.value("temp_module_1", ms)
        wind, cloud = weather.value("wind_speed", ms), weather.value("cloud", ms)
        if air is None:
            return
        if not self._modules:
            names = (name for name in self._datasheets if name)
            self._modules = {
                n: self._new_module(n, air, air if first_temp is None else first_temp)
                for n in names
            }
        for name, module in self._modules.items():
            poa = self._irradiance(name, ms) or 0
            module.step(
                poa, air, 1 if wind is None else max(wind, 0), cloud or _DEFAULT_CLOUD, STEP
            )

    def _new_module(self, name: str, air: float, first_temp: float) -> Module:
        first_datasheet, datasheet = self._datasheets[""], self._datasheets[name]
        cooling = (first_datasheet["noct"] - _NOCT_AIR) / (datasheet["noct"] - _NOCT_AIR)
        efficiency = datasheet["efficiency"] / first_datasheet["efficiency"]
        return Module(air + (first_temp - air) / cooling, cooling, efficiency)

    def _electrical(self, name: str, quantity: str, ms: int) -> float | None:
        datasheet, poa = self._datasheets[name], self._irradiance(name, ms)
        back = self.value(name + "/temp_module_1" if name else "temp_module_1", ms)
        if poa is None or back is None:
            return None
        suns = poa / 1000
        if suns < _MIN_SUNS:
            return 0.0
        above_stc = back + _CELL_ABOVE_BACK * suns - 25
        volts = datasheet.get("v_mp", 0.82 * datasheet["v_oc"]) * (
            1 + _LOW_LIGHT_VOLTAGE_LOSS * log(suns)
        )
        volts *= 1 + datasheet.get("beta_voc", datasheet["gamma"]) * above_stc
        watts = datasheet.get("power", 0.76 * datasheet["v_oc"] * datasheet["i_sc"]) * suns
        watts *= (1 + datasheet["gamma"] * above_stc) * (1 + _LOW_LIGHT_POWER_LOSS * log(suns))
        return float(volts if quantity == "voltage" else watts / volts)
