"""The four-parameter single-diode model (Muzathik eq. 1 to 6)."""

from dataclasses import dataclass
from math import exp, expm1, log, log1p
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from pvtherm.analysis.prediction import ModuleData, module_data
from pvtherm.errors import UserError
from pvtherm.files.arrays import Floats

DATASHEET = ("v_oc", "i_sc", "v_mp", "i_mp", "beta_voc")
STC_POA, STC_TEMP = 1000, 25  # standard test conditions, in W/m2 and C
_ZERO_C_K = 273.15
_T_REF_K = STC_TEMP + _ZERO_C_K
_ITERATIONS = 200
_MAX_EXPONENT = 600  # exp() overflows a little above 700


@dataclass(frozen=True)
class SingleDiode:
    """At 1000 W/m2 and 25 C, in A, ohm and V. `thermal_voltage` is gamma k T / q.

    `alpha_sc` is in A/K. `activation` is q Eg / (k A) of eq. 5, in K.
    """

    photocurrent: float
    saturation_current: float
    series_resistance: float
    thermal_voltage: float
    alpha_sc: float
    activation: float

    @classmethod
    def from_datasheet(cls, module: ModuleData) -> "SingleDiode":
        """The curve through short circuit, open circuit and the rated point, with its peak there.

        `activation` is set so that the open-circuit voltage follows beta_voc.
        """
        datasheet = module_data(module)
        if missing := [key for key in DATASHEET if key not in datasheet]:
            raise UserError(f"the module's data lacks {', '.join(missing)}")
        v_oc, i_sc, v_mp, i_mp, beta = (datasheet[key] for key in DATASHEET)
        if not (v_oc / 2 < v_mp < v_oc and i_sc / 2 < i_mp < i_sc):
            raise UserError(
                "no physical solution: v_mp and i_mp must be 50 to 100 % of v_oc and i_sc"
            )

        # The maximum-power condition gives Rs, and the rated point then gives the thermal
        # voltage. Both depend only weakly on I0, so a fixed-point iteration converges.
        # Here and below, `light` is the photocurrent IL and `dark` is the saturation current I0.
        light, dark = i_sc, 0.0
        for _ in range(_ITERATIONS):
            diode_current = light + dark - i_mp
            log_ratio = log(diode_current / (light + dark))
            thermal = (2 * v_mp - v_oc) / (i_mp / diode_current + log_ratio)
            resistance = v_mp / i_mp - thermal / diode_current
            if resistance < 0 or v_oc > _MAX_EXPONENT * thermal:
                raise UserError(
                    "no physical solution: four parameters fit this datasheet only with a negative "
                    "series resistance or no diode. The model has no shunt resistance"
                )
            dark = light / expm1(v_oc / thermal)
            light = i_sc + dark * expm1(i_sc * resistance / thermal)
        alpha = datasheet.get("alpha_sc", 0.0)
        slope = (v_oc / _T_REF_K - beta * v_oc) / thermal * (1 + dark / light)
        activation = _T_REF_K**2 * (slope + alpha * i_sc / light - 3 / _T_REF_K)
        if activation <= 0:
            raise UserError("no physical solution: beta_voc implies a band gap below zero")
        return cls(light, dark, resistance, thermal, alpha * i_sc, activation)

    def parameters(self, poa_global: float, temp_cell: float) -> tuple[float, float, float, float]:
        """Photocurrent, saturation current, series resistance and thermal voltage there."""
        ratio = (temp_cell + _ZERO_C_K) / _T_REF_K
        suns = max(poa_global, 0) / STC_POA
        light = suns * (self.photocurrent + self.alpha_sc * (temp_cell - STC_TEMP))
        dark = (
            self.saturation_current * ratio**3 * exp(self.activation / _T_REF_K * (1 - 1 / ratio))
        )
        return light, dark, self.series_resistance, self.thermal_voltage * ratio

    def current(self, voltage: ArrayLike, poa_global: float, temp_cell: float) -> Floats:
        light, dark, resistance, thermal = self.parameters(poa_global, temp_cell)
        exponent: Any = (np.asarray(voltage, float) + resistance * (light + dark)) / thermal
        omega = scipy.special.wrightomega(exponent + log(dark * resistance / thermal))
        return np.asarray(light + dark - thermal / resistance * omega)

    def curve(self, poa_global: float, temp_cell: float, points: int = 100) -> pd.DataFrame:
        """voltage, current and power from short to open circuit."""
        light, dark, _, thermal = self.parameters(poa_global, temp_cell)
        voltage = np.linspace(0, thermal * log1p(light / dark), points)
        current = self.current(voltage, poa_global, temp_cell)
        return pd.DataFrame({"voltage": voltage, "current": current, "power": voltage * current})

    def max_power(self, poa_global: float, temp_cell: float) -> dict[str, float]:
        """v_mp, i_mp and p_mp."""
        light, dark, resistance, thermal = self.parameters(poa_global, temp_cell)

        def voltage(i: float) -> float:
            return thermal * log1p((light - i) / dark) - i * resistance

        def power_slope(i: float) -> float:
            return voltage(i) - i * (thermal / (light + dark - i) + resistance)

        i_mp = float(scipy.optimize.brentq(power_slope, 0, light)) if light else 0.0
        return {"v_mp": voltage(i_mp), "i_mp": i_mp, "p_mp": i_mp * voltage(i_mp)}
