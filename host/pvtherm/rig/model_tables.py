"""The [model], [module], [site] and [alerts] tables, which the analysis commands take too."""

import re
from typing import Annotated, Any, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field, model_validator

from pvrig.control.limits import ALERT_LIMITS
from pvrig.thermal import ADAPTIVE, model_spec
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.presets import MODULES, PRESETS
from pvtherm.rig.table import Table, one_of

Label = Annotated[str, Field(min_length=1, max_length=64, pattern=r"^[^\x00-\x1f]*$")]
Range = Annotated[list[float], Field(min_length=2, max_length=2)]
ALIASES = {"sandia": "king", "sapm": "king"}
_INSTALLATION_KEYS = {"name", "tilt", "azimuth", "mounting"}
# K from the back to the cells at 1000 W/m2, by King et al. (2004), as pvlib has them.
_DELTA_T_OF_MOUNTING = {"open_rack": 3.0, "close_mount": 1.0, "insulated_back": 0.0}


def model_id(name: str) -> str:
    """Return the catalogue's id for a model's name. Raises UserError if there is none."""
    return ALIASES.get(name) or one_of(name, MODELS, "model")


class Model(Table):
    """The [model] table: which model predicts the module temperature, and its coefficients.

    `fitted_range` has the lowest and highest value of each input in the data of a fit.
    """

    id: Annotated[str, AfterValidator(model_id)] = ADAPTIVE
    preset: str | None = None
    coefficients: dict[str, float] = {}
    frozen: bool = False
    wind_height: float | None = Field(default=None, ge=0.3, le=200)
    fitted_range: dict[Literal["poa_global", "temp_air", "wind_speed"], Range] = {}

    @model_validator(mode="after")
    def _check_against_catalogue(self) -> Self:
        if self.preset is not None:
            one_of(self.preset, PRESETS.get(self.id, {}), f"{self.id} preset")
        MODELS[self.id].resolve(self.coefficients, {})
        return self

    def settings(self) -> dict[str, Any]:
        """Return the settings as pvrig.thermal.predictor takes them, with the preset applied."""
        preset = PRESETS[self.id][self.preset] if self.preset else {}
        coefficients = preset | self.coefficients
        return self.model_dump(exclude={"preset", "fitted_range"}) | {"coefficients": coefficients}


def _bounded(coefficient: model_spec.Coefficient) -> Any:
    """Return a field with a coefficient's default and range."""
    return Field(default=coefficient.default, ge=coefficient.low, le=coefficient.high)


class Module(Table):
    """The [module] table: a module's datasheet, and how the module is installed.

    Temperature coefficients are relative and per K: -0.35 %/K is -0.0035.
    """

    name: Label | None = None
    tilt: float | None = Field(default=None, ge=0, le=180)
    azimuth: float | None = Field(default=None, ge=0, le=360)
    mounting: Label | None = None
    preset: str | None = None
    efficiency: float = _bounded(model_spec.EFFICIENCY)
    gamma: float = _bounded(model_spec.GAMMA)
    noct: float = _bounded(model_spec.NOCT)
    delta_t: float = _bounded(model_spec.DELTA_T)
    power: float | None = Field(default=None, gt=0, le=10_000)
    v_oc: float | None = Field(default=None, gt=0)
    i_sc: float | None = Field(default=None, gt=0)
    v_mp: float | None = Field(default=None, gt=0)
    i_mp: float | None = Field(default=None, gt=0)
    beta_voc: float | None = Field(default=None, ge=-0.01, lt=0)
    alpha_sc: float | None = Field(default=None, ge=-0.005, le=0.005)

    @model_validator(mode="after")
    def _check_preset(self) -> Self:
        if self.preset is not None:
            one_of(self.preset, MODULES, "module")
        return self

    def data(self) -> dict[str, float]:
        """Return the datasheet. Given values override the preset, which overrides the defaults."""
        defaults = self.model_dump(exclude={"preset", *_INSTALLATION_KEYS}, exclude_none=True)
        given = {name: defaults[name] for name in self.model_fields_set & set(defaults)}
        mounting = re.sub(r"[\s-]+", "_", (self.mounting or "").lower())
        defaults["delta_t"] = _DELTA_T_OF_MOUNTING.get(mounting, self.delta_t)
        return defaults | MODULES.get(self.preset or "", {}) | given

    def installation(self) -> dict[str, Any]:
        """Return those of the module's name, tilt, azimuth and mounting that are given."""
        return self.model_dump(include=_INSTALLATION_KEYS, exclude_none=True)


def _check_zone(name: str) -> str:
    if not (re.fullmatch(r"[-+](0\d|1[0-4]):[0-5]\d", name) or name in available_timezones()):
        raise ValueError(f'no time zone {name!r}: write it as "Africa/Dakar" or "-07:00"')
    return name


class Site(Table):
    """The [site] table: where the rig stands. North and east are positive."""

    name: Label | None = None
    latitude: float | None = Field(default=None, ge=-90, le=90)
    longitude: float | None = Field(default=None, ge=-180, le=180)
    tz: Annotated[str, AfterValidator(_check_zone)] | None = None


def _alert_limit(name: str, default: float) -> Any:
    low, high = ALERT_LIMITS[name]
    return Field(default=default, ge=low, le=high)


class Alerts(Table):
    """The [alerts] table: the limits at which alerts begin."""

    max_temperature: float = _alert_limit("max_temperature", 85.0)
    disagreement: float = _alert_limit("disagreement", 3.0)
    hotter: float = _alert_limit("hotter", 4.0)
