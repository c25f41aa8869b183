"""Module temperature models on pandas objects. This is pvtherm's public Python API.

A table has a DatetimeIndex that marks the end of each interval, and the columns poa_global
(W/m2), temp_air (C), optionally wind_speed (m/s), and for all but `predict` temp_module (C).
The adaptive model also uses any wind_direction (degrees) and relative_humidity (%).
Bad input raises ValueError.
"""

from pvtherm.analysis.comparison import Comparison, compare
from pvtherm.analysis.diagnostics import diagnose
from pvtherm.analysis.diode import SingleDiode
from pvtherm.analysis.fitting import Fit, fit
from pvtherm.analysis.module_comparison import FurtherModule
from pvtherm.analysis.prediction import predict, predict_band
from pvtherm.analysis.report import report
from pvtherm.analysis.sources import read, read_database
from pvtherm.analysis.statistics import statistics

__all__ = [
    "Comparison",
    "Fit",
    "FurtherModule",
    "SingleDiode",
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
