"""Adds further modules' temperatures, and every module's voltage and current, to the weather."""

from math import log

from pvrig.durations import HOUR_S
from pvrig.record import is_module_sensor
from pvtherm.sim.module import Module
from pvtherm.sim.weather import STEP_S, Weather

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json
    from pvrig.schemas import Config

_NOCT_AIR = 20  # C
_STC_IRRADIANCE, _STC_C = 1000, 25
_MAX_CATCH_UP_S = HOUR_S
_DEFAULT_CLOUD = 0.2
_CELL_ABOVE_BACK = 1.5  # K at 1000 W/m2
_MIN_SUNS = 0.002  # below this, voltage and current are 0
# The fraction that is lost for each factor of e in irradiance below one sun.
_LOW_LIGHT_POWER_LOSS, _LOW_LIGHT_VOLTAGE_LOSS = 0.025, 0.04
_VMP_PER_VOC, _FILL_FACTOR = 0.82, 0.76  # typical, for a datasheet that lacks v_mp or power


class SimulatedSite(Weather):
    """Wraps a Weather, and simulates the modules of a rig in it.

    A further module's heat loss is scaled by how its NOCT compares with the first module's. Every
    module is held at its maximum power point.
    """

    def __init__(self, weather: Weather) -> None:
        self._weather = weather
        self._datasheets: Json = {}
        self._fields: list[str] = []
        self._modules: dict[str, Module] = {}
        self._time = 0

    def for_rig(self, config: "Config") -> Weather:
        """Set the site up for a rig and return it, or the plain weather if that is enough."""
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
        if air is None or not self._modules:
            return None
        return self._modules[name].at_sensor(quantity, air)

    def _irradiance(self, name: str, ms: int) -> float | None:
        """Return a module's irradiance. One with its own pyranometer is turned to the west."""
        has_own_plane = name + "/poa_global" in self._fields
        turned = self._weather.value("poa_turned", ms) if has_own_plane else None
        return self._weather.value("poa_global", ms) if turned is None else turned

    def _catch_up(self, time: int) -> None:
        """Step the further modules up to `time`. After a long gap, restart them instead."""
        if time - self._time > _MAX_CATCH_UP_S:
            self._time, self._modules = time - STEP_S, {}
        while self._time + STEP_S <= time:
            self._time += STEP_S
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
                poa, air, 1 if wind is None else max(wind, 0), cloud or _DEFAULT_CLOUD, STEP_S
            )

    def _new_module(self, name: str, air: float, first_temp: float) -> Module:
        """Return a further module, with a starting temperature scaled from the first module's."""
        first_datasheet, datasheet = self._datasheets[""], self._datasheets[name]
        cooling = (first_datasheet["noct"] - _NOCT_AIR) / (datasheet["noct"] - _NOCT_AIR)
        efficiency = datasheet["efficiency"] / first_datasheet["efficiency"]
        return Module(air + (first_temp - air) / cooling, cooling, efficiency)

    def _electrical(self, name: str, quantity: str, ms: int) -> float | None:
        """Return a module's "voltage" or "current" at its maximum power point."""
        datasheet, poa = self._datasheets[name], self._irradiance(name, ms)
        back = self.value(name + "/temp_module_1" if name else "temp_module_1", ms)
        if poa is None or back is None:
            return None
        suns = poa / _STC_IRRADIANCE
        if suns < _MIN_SUNS:
            return 0.0
        above_stc = back + _CELL_ABOVE_BACK * suns - _STC_C
        volts = datasheet.get("v_mp", _VMP_PER_VOC * datasheet["v_oc"]) * (
            1 + _LOW_LIGHT_VOLTAGE_LOSS * log(suns)
        )
        volts *= 1 + datasheet.get("beta_voc", datasheet["gamma"]) * above_stc
        watts = datasheet.get("power", _FILL_FACTOR * datasheet["v_oc"] * datasheet["i_sc"]) * suns
        watts *= (1 + datasheet["gamma"] * above_stc) * (1 + _LOW_LIGHT_POWER_LOSS * log(suns))
        return float(volts if quantity == "voltage" else watts / volts)
