"""The [[sensor]] tables, and the settings that each gives its driver."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pvrig.record import DERIVED, FIELDS
from pvtherm.mqtt.topics import check_module
from pvtherm.rig.table import Table, one_of

Temperature = Literal["temp_module", "temp_air"]
# An ADS1115 or a Modbus sensor may give any measured field, except those that only one driver has.
_DRIVER_SPECIFIC = ("relative_humidity", "wind_gust", "voltage", "current")
_ANALOGUE = [
    n for n, field in FIELDS.items() if field.role != DERIVED and n not in _DRIVER_SPECIFIC
]
if TYPE_CHECKING:
    Analogue = str
else:
    Analogue = Literal[*_ANALOGUE, "temp_module"]


class Anemometer(NamedTuple):
    """A pulse anemometer's preset: speed in m/s = slope x frequency in Hz + intercept."""

    slope: float
    intercept: float
    debounce_ms: float


class RegisterMap(NamedTuple):
    """Where a Modbus pyranometer keeps its irradiance. `start` is the first register."""

    function: int
    start: int
    type: str
    scale: float


ANEMOMETERS = {
    "davis_6410": Anemometer(slope=1.00584, intercept=0.0, debounce_ms=2.0),
    "sparkfun": Anemometer(slope=0.6667, intercept=0.0, debounce_ms=2.0),
    "nrg_40c": Anemometer(slope=0.765, intercept=0.35, debounce_ms=0.0),
    "young_05103": Anemometer(slope=0.098, intercept=0.0, debounce_ms=0.0),
    "thies_first_class": Anemometer(slope=0.0462, intercept=0.21, debounce_ms=0.0),
}
PYRANOMETERS = {
    "kipp_zonen_smp": RegisterMap(function=4, start=2, type="smp", scale=1.0),
    "hukseflux": RegisterMap(function=3, start=2, type="int32", scale=0.01),
    "imt": RegisterMap(function=4, start=0, type="uint16", scale=0.1),
}
_RANGES_MV = (256, 512, 1024, 2048, 4096, 6144)
_SUPPLY_MV = 3300
_VALID_LOOP_MA = (3.8, 20.5)  # NAMUR NE 43: outside this band, a 4-20 mA signal is a fault
_MAX_LOOP_MA = 22  # the ADC's range must also hold a fault current


def _iso_date(given: object) -> str:
    try:
        return date.fromisoformat(str(given)).isoformat()
    except ValueError:
        raise ValueError("write the date as 2027-01-31") from None


class Sensor(Table):
    """The keys that every sensor takes. `BUS` names the bus table that the sensor needs."""

    BUS: ClassVar[str | None] = None

    module: Annotated[str, AfterValidator(check_module)] | None = None
    gain: float = Field(default=1.0, gt=0)
    offset: float = 0.0
    serial: str | None = Field(default=None, max_length=64, pattern=r"^[^\x00-\x1f]*$")
    calibrated: Annotated[str, BeforeValidator(_iso_date)] | None = None

    def spec(self) -> dict[str, Any]:
        """Return the driver's settings. Raises ValueError if keys are missing or conflict."""
        return self.model_dump()

    def _require(self, *keys: str) -> None:
        if missing := [key for key in keys if getattr(self, key) is None]:
            raise ValueError(f"this sensor needs {' and '.join(missing)}")

    @model_validator(mode="after")
    def _check_complete(self) -> Self:
        self.spec()
        return self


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


class _Adc(Sensor):
    """The base of the sensors on an ADS1115. An `input` such as "0-1" is differential."""

    BUS = "i2c"
    address: Literal[0x48, 0x49, 0x4A, 0x4B] = 0x48
    input: Literal["0-1", "0-3", "1-3", "2-3", "0", "1", "2", "3"]

    def _scaled_spec(
        self, sensitivity: float, top_uv: float, zero_uv: float = 0, live_uv: Any = None
    ) -> dict[str, Any]:
        """Return the driver's settings, with the narrowest ADC range that holds `top_uv`.

        `sensitivity` is in uV per unit, and `zero_uv` is the signal at a reading of 0. `live_uv` is
        the valid band of a 4-20 mA signal.
        """
        if top_uv > 1000 * _SUPPLY_MV:
            raise ValueError(f"the signal reaches {top_uv / 1e6:.1f} V, and the ADS1115 takes 3.3")
        range_mv = next(mv for mv in _RANGES_MV if 1000 * mv > top_uv)
        scale = {"sensitivity": sensitivity, "zero_uv": zero_uv, "live_uv": live_uv}
        return self.model_dump(exclude_none=True) | scale | {"range_mv": range_mv}


class Ads1115(_Adc):
    """An analogue sensor on an ADS1115: a thermopile, reference cell, voltage or 4-20 mA output."""

    driver: Literal["ads1115"]
    quantity: Analogue
    signal: Literal["thermopile", "reference_cell", "voltage", "current"]
    sensitivity: float | None = Field(default=None, gt=0)
    span: Annotated[list[float], Field(min_length=2, max_length=2)] | None = None
    volts: float = Field(default=10.0, gt=0)
    divider: float | None = Field(default=None, ge=1)
    shunt_ohm: float | None = Field(default=None, gt=0)

    def spec(self) -> dict[str, Any]:
        if self.signal in ("thermopile", "reference_cell"):
            self._require("sensitivity")
            assert self.sensitivity
            return self._scaled_spec(
                self.sensitivity, self.sensitivity * FIELDS[self.quantity].high
            )
        self._require("span", "divider" if self.signal == "voltage" else "shunt_ohm")
        assert self.span
        if self.span[0] >= self.span[1]:
            raise ValueError("span is the readings at the lowest and the highest signal, in order")
        per_ma = 1000 * (self.shunt_ohm or 0)
        if self.signal == "voltage":
            low, high, live = 0.0, 1e6 * self.volts / (self.divider or 1), None
        else:
            low, high, live = 4 * per_ma, 20 * per_ma, [ma * per_ma for ma in _VALID_LOOP_MA]
        sensitivity = (high - low) / (self.span[1] - self.span[0])
        top = _MAX_LOOP_MA * per_ma if live else high
        return self._scaled_spec(sensitivity, top, low - sensitivity * self.span[0], live)


class Vane(_Adc):
    """A wind vane on an ADS1115."""

    driver: Literal["vane"]
    quantity: Literal["wind_direction"]
    kind: Literal["potentiometer", "sparkfun"]
    sweep: float = Field(default=360.0, gt=0, le=360)
    supply_mv: float = Field(default=_SUPPLY_MV, gt=0)

    def spec(self) -> dict[str, Any]:
        return self._scaled_spec(1000 * self.supply_mv, 1000 * self.supply_mv)


class Sht(Sensor):
    """An SHT4x or SHT3x air temperature and humidity sensor."""

    BUS = "i2c"
    driver: Literal["sht4x", "sht3x"]
    quantity: Literal["temp_air"]
    address: Literal[0x44, 0x45, 0x46] = 0x44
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


class Modbus(Sensor):
    """A Modbus RTU sensor on RS-485, with either a known `profile` or its own register map."""

    BUS = "rs485"
    driver: Literal["modbus"]
    quantity: Analogue
    unit: int = Field(default=1, ge=1, le=247)
    profile: str | None = None
    function: Literal[3, 4] | None = None
    start: int | None = Field(default=None, ge=0, le=0xFFFE)
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] | None = None
    scale: float = Field(default=1.0, gt=0)
    swap_words: bool = False
    timeout_ms: int = Field(default=300, ge=60, le=2000)

    def spec(self) -> dict[str, Any]:
        if self.profile is None:
            self._require("function", "start", "type")
            return self.model_dump()
        profile = PYRANOMETERS[one_of(self.profile, PYRANOMETERS, "profile")]._asdict()
        if self.quantity != "poa_global" or self.model_fields_set & {*profile, "swap_words"}:
            raise ValueError("a profile is a whole register map, for poa_global")
        return self.model_dump() | profile


class PowerMonitor(Sensor):
    """An INA228 or INA226, which measures a module's voltage and current.

    `coldest` is the module's lowest temperature in sunlight, in C. `gain` and `offset` calibrate
    the current, and the two keys with `voltage_` the voltage.
    """

    BUS = "i2c"
    driver: Literal["ina228", "ina226"]
    quantity: Literal["current"]
    address: int = Field(default=0x40, ge=0x40, le=0x4F)
    shunt_ohm: float = Field(gt=0, le=100)
    coldest: float = Field(default=-10.0, ge=-60, le=25)
    voltage_gain: float | None = Field(default=None, ge=0.5, le=2)
    voltage_offset: float | None = Field(default=None, ge=-5, le=5)

    def spec(self) -> dict[str, Any]:
        unset = {key for key in ("voltage_gain", "voltage_offset") if getattr(self, key) is None}
        return self.model_dump(exclude=unset)


AnySensor = Annotated[
    Max31865 | Thermocouple | Ads1115 | Vane | Sht | Ds18b20 | Pulse | Modbus | PowerMonitor,
    Field(discriminator="driver"),
]
