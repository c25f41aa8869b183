"""The [[sensor]] tables of the sensors on an ADS1115."""

from math import exp
from typing import Annotated, Any, Literal

from pydantic import Field

from pvrig.record import FIELDS
from pvrig.sensors import ntc
from pvtherm.rig.sensor import Analogue, Sensor

_RANGES_MV = (256, 512, 1024, 2048, 4096, 6144)
_SUPPLY_MV = 3300
_NTC_RANGE_C = (-20, 100)  # that a module's thermistor must be able to read
_VALID_LOOP_MA = (3.8, 20.5)  # NAMUR NE 43: outside this band, a 4-20 mA signal is a fault
_MAX_LOOP_MA = 22  # the ADC's range must also hold a fault current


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


class Ntc(_Adc):
    """An NTC thermistor from `input` to ground, with a resistor of `r_fixed` ohms up to the supply.

    `r25` is its resistance at 25 C, and `beta` is in K. `supply_input` measures the supply.
    """

    driver: Literal["ntc"]
    quantity: Literal["temp_module"]
    input: Literal["0", "1", "2", "3"]
    supply_input: Literal["0", "1", "2", "3"] = "3"
    r25: float = Field(default=10_000.0, ge=1000, le=100_000)
    beta: float = Field(default=3950.0, ge=2000, le=6000)
    r_fixed: float = Field(default=10_000.0, ge=1000, le=100_000)

    def spec(self) -> dict[str, Any]:
        if self.input == self.supply_input:
            raise ValueError(f"input {self.input} is also supply_input, which is wired to 3V3")
        for celsius in _NTC_RANGE_C:
            ohms = self.r25 * exp(self.beta * (1 / (celsius + 273.15) - 1 / 298.15))
            if not ntc.MIN_SHARE < ohms / (ohms + self.r_fixed) < ntc.MAX_SHARE:
                raise ValueError(f"it cannot read {celsius} C: choose r_fixed near r25")
        return self._scaled_spec(sensitivity=1000, top_uv=1000 * _SUPPLY_MV)
