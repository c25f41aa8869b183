"""The four-parameter single-diode model (Muzathik eq. 1 to 6)."""

from dataclasses import dataclass
from math import exp, expm1, log, log1p
from typing import Any

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from pvtherm.analysis.datasheets import ModuleData, module_data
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
    """The four-parameter single-diode model of a module's I-V curve.

    The current I at the voltage V is given by equation 6 of [1]_::

        I = IL - I0 (exp((V + I Rs) / Vt) - 1)

    There is no shunt resistance. The attributes are the values at 1000 W/m2 and 25 C, and
    `from_datasheet` finds them.

    Attributes
    ----------
    photocurrent : float
        IL [A].
    saturation_current : float
        I0, the diode's reverse saturation current [A].
    series_resistance : float
        Rs [ohm].
    thermal_voltage : float
        Vt = gamma k T / q for the whole module, where gamma is the paper's shape factor [V].
    alpha_sc : float
        The temperature coefficient of the photocurrent [A/K].
    activation : float
        q Eg / (k A) in the paper's equation 5, which sets how I0 grows with temperature [K].

    References
    ----------
    .. [1] A. M. Muzathik, "Photovoltaic Modules Operating Temperature Estimation Using a Simple
       Correlation" (2014), equations 1 to 6.

    Examples
    --------
    >>> from pvtherm.analysis import SingleDiode
    >>> diode = SingleDiode.from_datasheet("us_64")
    >>> [round(diode.max_power(1000, temp_cell)["p_mp"], 1) for temp_cell in (25, 50)]
    [64.0, 54.9]
    """

    photocurrent: float
    saturation_current: float
    series_resistance: float
    thermal_voltage: float
    alpha_sc: float
    activation: float

    @classmethod
    def from_datasheet(cls, module: ModuleData) -> "SingleDiode":
        """Find the model's parameters from a datasheet.

        The curve passes through short circuit, open circuit and the rated point, and has its
        maximum power there. `activation` is chosen so that the open-circuit voltage follows
        beta_voc. The datasheet's gamma is not used, so the power may change at another rate.

        Parameters
        ----------
        module : str or dict
            The preset "us_64" or "heliene_215ma", or the keys of a rig file's [module] table.
            It needs v_oc and v_mp [V], i_sc and i_mp [A], and beta_voc [1/K]. alpha_sc [1/K] is 0
            by default. Both coefficients are relative: -0.34 %/K is -0.0034.

        Returns
        -------
        SingleDiode
            The model of that module.

        Raises
        ------
        ValueError
            If a value is missing or out of bounds, or no physical parameters fit the datasheet.

        Examples
        --------
        >>> from pvtherm.analysis import SingleDiode
        >>> datasheet = dict(v_oc=37.4, i_sc=8.72, v_mp=30.3, i_mp=8.22, beta_voc=-0.0034)
        >>> round(SingleDiode.from_datasheet(datasheet).series_resistance, 2)
        0.27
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
        """Return the four parameters at an irradiance and a cell temperature.

        Parameters
        ----------
        poa_global : float
            The irradiance on the module [W/m2]. A negative value counts as 0.
        temp_cell : float
            The cell temperature [C].

        Returns
        -------
        photocurrent : float
            IL [A].
        saturation_current : float
            I0 [A].
        series_resistance : float
            Rs [ohm], which is the same in all conditions.
        thermal_voltage : float
            Vt [V].

        Examples
        --------
        >>> from pvtherm.analysis import SingleDiode
        >>> diode = SingleDiode.from_datasheet("us_64")
        >>> photocurrent, *_ = diode.parameters(poa_global=500, temp_cell=25)
        >>> round(photocurrent, 1)
        2.4
        """
        ratio = (temp_cell + _ZERO_C_K) / _T_REF_K
        suns = max(poa_global, 0) / STC_POA
        light = suns * (self.photocurrent + self.alpha_sc * (temp_cell - STC_TEMP))
        dark = (
            self.saturation_current * ratio**3 * exp(self.activation / _T_REF_K * (1 - 1 / ratio))
        )
        return light, dark, self.series_resistance, self.thermal_voltage * ratio

    def current(self, voltage: ArrayLike, poa_global: float, temp_cell: float) -> Floats:
        """Return the module's current at each voltage.

        Parameters
        ----------
        voltage : array-like
            The voltage at the module's terminals [V].
        poa_global : float
            The irradiance on the module [W/m2]. A negative value counts as 0.
        temp_cell : float
            The cell temperature [C].

        Returns
        -------
        numpy.ndarray
            The current [A], in the shape of `voltage`. It is negative beyond open circuit.

        Examples
        --------
        >>> from pvtherm.analysis import SingleDiode
        >>> diode = SingleDiode.from_datasheet("us_64")
        >>> diode.current([0, 16.5], poa_global=1000, temp_cell=25).round(2).tolist()
        [4.8, 3.88]
        """
        light, dark, resistance, thermal = self.parameters(poa_global, temp_cell)
        exponent: Any = (np.asarray(voltage, float) + resistance * (light + dark)) / thermal
        omega = scipy.special.wrightomega(exponent + log(dark * resistance / thermal))
        return np.asarray(light + dark - thermal / resistance * omega)

    def curve(self, poa_global: float, temp_cell: float, points: int = 100) -> pd.DataFrame:
        """Return the I-V curve from short circuit to open circuit.

        Parameters
        ----------
        poa_global : float
            The irradiance on the module [W/m2]. A negative value counts as 0.
        temp_cell : float
            The cell temperature [C].
        points : int, default 100
            The number of points, which are evenly spaced in voltage.

        Returns
        -------
        pandas.DataFrame
            The columns voltage [V], current [A] and power [W].

        Examples
        --------
        >>> from pvtherm.analysis import SingleDiode
        >>> diode = SingleDiode.from_datasheet("us_64")
        >>> curve = diode.curve(poa_global=1000, temp_cell=25, points=3)
        >>> curve["voltage"].round(1).tolist()
        [0.0, 11.9, 23.8]
        """
        light, dark, _, thermal = self.parameters(poa_global, temp_cell)
        voltage = np.linspace(0, thermal * log1p(light / dark), points)
        current = self.current(voltage, poa_global, temp_cell)
        return pd.DataFrame({"voltage": voltage, "current": current, "power": voltage * current})

    def max_power(self, poa_global: float, temp_cell: float) -> dict[str, float]:
        """Return the maximum power point.

        Parameters
        ----------
        poa_global : float
            The irradiance on the module [W/m2]. A negative value counts as 0.
        temp_cell : float
            The cell temperature [C].

        Returns
        -------
        dict of str to float
            The voltage v_mp [V], the current i_mp [A] and the power p_mp [W].
            All three are 0 in the dark.

        Examples
        --------
        >>> from pvtherm.analysis import SingleDiode
        >>> diode = SingleDiode.from_datasheet("us_64")
        >>> point = diode.max_power(poa_global=1000, temp_cell=25)
        >>> {name: round(value, 2) for name, value in point.items()}
        {'v_mp': 16.5, 'i_mp': 3.88, 'p_mp': 64.02}
        """
        light, dark, resistance, thermal = self.parameters(poa_global, temp_cell)

        def voltage(i: float) -> float:
            return thermal * log1p((light - i) / dark) - i * resistance

        def power_slope(i: float) -> float:
            return voltage(i) - i * (thermal / (light + dark - i) + resistance)

        i_mp = float(scipy.optimize.brentq(power_slope, 0, light)) if light else 0.0
        return {"v_mp": voltage(i_mp), "i_mp": i_mp, "p_mp": i_mp * voltage(i_mp)}
