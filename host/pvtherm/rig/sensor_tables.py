"""The [[sensor]] tables, and the settings that each gives its driver."""

from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, model_validator

from pvtherm.rig.adc_sensors import Ads1115, Ntc, Vane
from pvtherm.rig.modbus_sensor import Modbus
from pvtherm.rig.parts import check_use
from pvtherm.rig.sensor import Sensor, Temperature
from pvtherm.rig.table import one_of


class Anemometer(NamedTuple):
    """A pulse anemometer's preset: speed in m/s = slope x frequency in Hz + intercept."""

    slope: float
    intercept: float
    debounce_ms: float


ANEMOMETERS = {
    "davis_6410": Anemometer(slope=1.00584, intercept=0.0, debounce_ms=2.0),
    "sparkfun": Anemometer(slope=0.6667, intercept=0.0, debounce_ms=2.0),
    "nrg_40c": Anemometer(slope=0.765, intercept=0.35, debounce_ms=0.0),
    "young_05103": Anemometer(slope=0.098, intercept=0.0, debounce_ms=0.0),
    "thies_first_class": Anemometer(slope=0.0462, intercept=0.21, debounce_ms=0.0),
}


class Max31865(Sensor):
    """A platinum RTD on a MAX31865. `r0` is its resistance at 0 C, in ohms like `r_ref`."""

    BUS = "spi"
    driver: Literal["max31865"]
    quantity: Temperature
    cs: int
    r0: float = Field(gt=0)
    r_ref: float = Field(gt=0)
    wires: Literal[2, 3, 4]

    @model_validator(mode="after")
    def _check_resistors(self) -> Self:
        if not 2 <= self.r_ref / self.r0 <= 10:
            raise ValueError("r_ref must suit r0: about 4300 for a PT1000, and 430 for a PT100")
        return self


class Thermocouple(Sensor):
    """A thermocouple on a MAX31856 or a MAX31855."""

    BUS = "spi"
    driver: Literal["max31856", "max31855"]
    quantity: Temperature
    cs: int


class Sht(Sensor):
    """An SHT4x or SHT3x air temperature and humidity sensor."""

    BUS = "i2c"
    driver: Literal["sht4x", "sht3x"]
    quantity: Literal["temp_air"]
    address: Literal[0x44, 0x45, 0x46] = 0x44
    humidity: bool = True


class Max6675(Sensor):
    """A thermocouple on a MAX6675."""

    BUS = "spi"
    driver: Literal["max6675"]
    quantity: Literal["temp_module"]
    cs: int


class Bme280(Sensor):
    """A BME280 air temperature and humidity sensor, or a BMP280 with no `humidity`."""

    BUS = "i2c"
    driver: Literal["bme280"]
    quantity: Literal["temp_air"]
    address: Literal[0x76, 0x77] = 0x76
    humidity: bool = True


class Dht22(Sensor):
    """A DHT22 air temperature and humidity sensor, on a pin of its own."""

    driver: Literal["dht22"]
    quantity: Literal["temp_air"]
    pin: int
    humidity: bool = True


class Ds18b20(Sensor):
    """A DS18B20 on a 1-Wire pin. `rom` selects it where several share the pin."""

    driver: Literal["ds18b20"]
    quantity: Temperature
    pin: int
    rom: str | None = Field(default=None, pattern="^28[0-9a-f]{14}$")


class Pulse(Sensor):
    """An anemometer with a pulse output. Keys that are given override the `preset`."""

    driver: Literal["pulse"]
    quantity: Literal["wind_speed"]
    pin: int
    preset: str | None = None
    slope: float | None = Field(default=None, gt=0)
    intercept: float = 0.0
    debounce_ms: float = Field(default=2.0, ge=0, le=20)

    def spec(self) -> dict[str, Any]:
        if self.preset is None:
            self._require("slope")
            return self.model_dump()
        preset = ANEMOMETERS[one_of(self.preset, ANEMOMETERS, "anemometer")]._asdict()
        return self.model_dump() | preset | self.model_dump(exclude_unset=True)


class PowerMonitor(Sensor):
    """An INA228, INA226 or INA219, which measures a module's voltage and current.

    `coldest` is the module's lowest temperature in sunlight, in C. `gain` and `offset` calibrate
    the current, and the two keys with `voltage_` the voltage.

    An INA219 can also measure irradiance, from a small cell whose current is `i_sc` at 1000 W/m2.
    """

    BUS = "i2c"
    driver: Literal["ina228", "ina226", "ina219"]
    quantity: Literal["current", "poa_global"]
    i_sc: float | None = Field(default=None, gt=0)
    address: int = Field(default=0x40, ge=0x40, le=0x4F)
    shunt_ohm: float = Field(gt=0, le=100)
    coldest: float = Field(default=-10.0, ge=-60, le=25)
    voltage_gain: float | None = Field(default=None, ge=0.5, le=2)
    voltage_offset: float | None = Field(default=None, ge=-5, le=5)

    def spec(self) -> dict[str, Any]:
        is_a_cell = self.quantity == "poa_global"
        if is_a_cell and self.driver != "ina219":
            raise ValueError(f"an {self.driver} gives current: for a small cell, use an ina219")
        if is_a_cell:
            self._require("i_sc")
        unused = {"coldest", "voltage_gain", "voltage_offset"} if is_a_cell else {"i_sc"}
        if given := sorted(unused & self.model_fields_set):
            remedy = "" if is_a_cell else ": a module's belongs in [module]"
            raise ValueError(f"{given[0]} is not for a {self.quantity} sensor{remedy}")
        unset = {key for key in ("voltage_gain", "voltage_offset") if getattr(self, key) is None}
        return self.model_dump(exclude=unused | unset)


SensorTable = (Max31865 | Thermocouple | Max6675 | Ntc | Ds18b20 | Sht | Bme280 | Dht22) | (
    Ads1115 | Vane | Pulse | Modbus | PowerMonitor
)
AnySensor = Annotated[SensorTable, Field(discriminator="driver"), BeforeValidator(check_use)]
