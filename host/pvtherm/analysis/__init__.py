"""Module temperature models on pandas objects. This is pvtherm's public Python API.

`read` and `read_database` return a table, and the analyses take one. A table is a DataFrame with
a DatetimeIndex that marks the end of each interval. A dict of columns with a "time" also works.

=================  =======  ==================================================================
Column             Unit     Needed by
=================  =======  ==================================================================
poa_global         W/m2     Everything. It is the irradiance on the plane of the module
temp_air           C        Everything
temp_module        C        All but `predict` and `predict_band`. It is the back of the module
wind_speed         m/s      Models with a wind term, except adaptive and transient
wind_direction     degrees  Optional, for the adaptive model
relative_humidity  %        Optional, for the adaptive model
ir_down            W/m2     Optional, for faiman_rad. It is the sky's long-wave irradiance
power_measured     W        Optional, for `report`
=================  =======  ==================================================================

NaN, codes such as -9999 and impossible values count as missing. Bad input raises ValueError.
"""

from pvtherm.analysis.comparison import Comparison, compare
from pvtherm.analysis.diagnostics import diagnose
from pvtherm.analysis.diode import SingleDiode
from pvtherm.analysis.fitting import Fit, fit
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.prediction import predict, predict_band
from pvtherm.analysis.reading import read
from pvtherm.analysis.report import report
from pvtherm.analysis.sources import read_database
from pvtherm.analysis.statistics import statistics
from pvtherm.analysis.tool_coefficients import coefficients

__all__ = [
    "Comparison",
    "Fit",
    "FurtherModule",
    "SingleDiode",
    "coefficients",
    "compare",
    "diagnose",
    "fit",
    "predict",
    "predict_band",
    "read",
    "read_database",
    "report",
    "statistics",
]
