"""The [model], [module] and [alerts] tables, which the analysis commands take too."""

from typing import Any, Self

from pydantic import Field, model_validator

from pvrig.control.limits import ALERT_LIMITS
from pvrig.thermal import ADAPTIVE, model_spec
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.presets import MODULES, PRESETS
from pvtherm.rig.table import Table, one_of


class Model(Table):
    """The [model] table: which model predicts the module temperature, and its coefficients."""

    id: str = ADAPTIVE
    preset: str | None = None
    coefficients: dict[str, float] = {}
    frozen: bool = False
    wind_height: float | None = Field(default=None, ge=0.3, le=200)

    @model_validator(mode="after")
    def _check_against_catalogue(self) -> Self:
        one_of(self.id, MODELS, "model")
        if self.preset is not None:
            one_of(self.preset, PRESETS.get(self.id, {}), f"{self.id} preset")
        MODELS[self.id].resolve(self.coefficients, {})
        return self

    def settings(self) -> dict[str, Any]:
        """Return the settings as pvrig.thermal.predictor takes them, with the preset applied."""
        preset = PRESETS[self.id][self.preset] if self.preset else {}
        coefficients = preset | self.coefficients
        return self.model_dump(exclude={"preset"}) | {"coefficients": coefficients}


def _bounded(coefficient: model_spec.Coefficient) -> Any:
    """Return a field with a coefficient's default and range."""
    return Field(default=coefficient.default, ge=coefficient.low, le=coefficient.high)


class Module(Table):
    """The [module] table: a module's datasheet.

    Temperature coefficients are relative and per K: -0.35 %/K is -0.0035.
    """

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
        defaults = self.model_dump(exclude={"preset"}, exclude_none=True)
        given = {name: defaults[name] for name in self.model_fields_set & set(defaults)}
        return defaults | MODULES.get(self.preset or "", {}) | given


def _alert_limit(name: str, default: float) -> Any:
    low, high = ALERT_LIMITS[name]
    return Field(default=default, ge=low, le=high)


class Alerts(Table):
    """The [alerts] table: the limits at which alerts begin."""

    max_temperature: float = _alert_limit("max_temperature", 85.0)
    disagreement: float = _alert_limit("disagreement", 3.0)
    hotter: float = _alert_limit("hotter", 4.0)
