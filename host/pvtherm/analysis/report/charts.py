"""The report's charts, as plotly figures in plain dicts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from pvrig.durations import HOUR_S
from pvrig.thermal import conversions
from pvtherm.analysis.diode import SingleDiode
from pvtherm.analysis.electrical import PowerResult
from pvtherm.analysis.measurements import Measurements
from pvtherm.files.arrays import Floats, Mask

Figure = dict[str, Any]

_MAX_POINTS = 5000
_HISTOGRAM_BINS, _MAX_QUANTILES = 60, 400
_BEST_MODELS = 5
_MEASURED, _PREDICTED, _MUTED = "#d55e00", "#0072b2", "#7a8591"
_COLOURS = [_PREDICTED, _MEASURED, "#009e73", "#cc79a7", "#e69f00", _MUTED]
_FIRST_MODULE = "first module"


def _figure(title: str, x: str, y: str, traces: list[Figure], **layout: Any) -> Figure:
    axes = {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}
    frame = {
        "margin": {"t": 10, "r": 20, "b": 50, "l": 60},
        "legend": {"orientation": "h", "y": 1, "yanchor": "bottom", "itemsizing": "constant"},
        "showlegend": any("name" in trace for trace in traces),
        "colorway": _COLOURS,
    }
    return {"title": title, "data": traces, "layout": axes | frame | layout}


def _json_list(values: Any) -> list[Any]:
    """Return the values rounded for JSON, with None for NaN."""
    return [None if v != v else v for v in np.round(np.asarray(values, float), 3).tolist()]


def _line(x: Any, y: Any, color: str | None = None, **extra: Any) -> Figure:
    return {
        "x": _json_list(x),
        "y": _json_list(y),
        "mode": "lines",
        "line": {"color": color},
        **extra,
    }


def _scatter(x: Floats, y: Floats, **extra: Any) -> Figure:
    """Return a scatter trace, of a repeatable random sample if there are too many points."""
    sample = np.random.default_rng(0).permutation(len(x))[:_MAX_POINTS]
    return _line(x[sample], y[sample], mode="markers", marker={"size": 3, "opacity": 0.4}, **extra)


def residuals(predicted: Floats, measured: Floats, change: Floats, steady: Floats) -> list[Figure]:
    """Return the residual charts. `steady` is from a model with no thermal mass, for contrast."""
    error, ends = predicted - measured, [measured.min(), measured.max()]
    counts, edges = np.histogram(error, _HISTOGRAM_BINS)
    quantiles = min(len(error), _MAX_QUANTILES)
    shares = (np.arange(quantiles) + 0.5) / quantiles
    normal = ndtri(shares)
    return [
        _figure(
            "Predicted against measured",
            "Measured, °C",
            "Predicted, °C",
            [_scatter(measured, predicted), _line(ends, ends, _MUTED)],
        ),
        _figure(
            "Residual histogram",
            "Predicted − measured, K",
            "Rows",
            [{"type": "bar", "x": _json_list((edges[1:] + edges[:-1]) / 2), "y": counts.tolist()}],
        ),
        _figure(
            "Normal plot of the residuals",
            "Normal quantile",
            "Predicted − measured, K",
            [
                _line(normal, np.quantile(error, shares), mode="markers", marker={"size": 4}),
                _line(normal, error.mean() + error.std() * normal, _MUTED),
            ],
        ),
        _figure(
            "Residual against the change in irradiance",
            "dG from the row before, W/m²",
            "Predicted − measured, K",
            [
                _scatter(change, steady - measured, name="no thermal mass (diouf_1, fitted)"),
                _scatter(change, error, name="this model"),
            ],
        ),
    ]


def rmse_bars(title: str, x: str, table: pd.DataFrame) -> Figure:
    """Return a bar chart of the best models' RMSE, from one of a Comparison's splits."""
    bars = [
        {"type": "bar", "name": model, "x": list(table.columns), "y": _json_list(row)}
        for model, row in table.head(_BEST_MODELS).iterrows()
    ]
    return _figure(title, x, "RMSE, K", bars, xaxis={"type": "category", "title": {"text": x}})


def rmse_against_mae(ranking: pd.DataFrame) -> Figure:
    names = list(ranking.index)
    labels = [name if i in (0, len(names) - 1) else "" for i, name in enumerate(names)]
    points = _line(ranking["mae"], ranking["rmse"], mode="markers+text", text=labels)
    points |= {"hovertext": names, "textposition": "top center", "cliponaxis": False}
    return _figure("RMSE against MAE", "MAE, K", "RMSE, K", [points])


def one_day(title: str, data: Measurements, predicted: Floats, day: int) -> Figure:
    """Return one day's measured and predicted temperatures, with the weather."""
    rows = data.day == day
    times = data.index[rows]
    local = {"x": times.strftime("%Y-%m-%d %H:%M:%S").tolist()}
    traces = [
        _line([], data.poa[rows], "#e6c878", name="irradiance", yaxis="y2") | local,
        _line([], data.measured[rows], _MEASURED, name="measured") | local,
        _line([], predicted[rows], _PREDICTED, name="predicted") | local,
        _line([], data.air[rows], _MUTED, name="air") | local,
    ]
    return _figure(
        f"{title}: {times[len(times) // 2]:%Y-%m-%d}",
        f"Time, {times.tz or 'as given'}",
        "°C",
        traces,
        yaxis={"title": {"text": "°C"}, "overlaying": "y2", "tickmode": "auto"},
        yaxis2={"title": {"text": "W/m²"}, "side": "right", "showgrid": False},
        margin={"t": 10, "r": 60, "b": 60, "l": 60},
    )


def hours_per_day(data: Measurements, used: Mask) -> Figure:
    hours = pd.Series(used * data.step / HOUR_S, data.index).resample("D").sum()
    bars = {"type": "bar", "x": [f"{day:%Y-%m-%d}" for day in hours.index], "y": _json_list(hours)}
    return _figure("Hours used each day", "", "Hours", [bars])


def efficiency(data: Measurements, used: Mask, module: Mapping[str, Floats]) -> Figure:
    cell = conversions.cell_from_module(data.measured[used], data.poa[used], module["delta_t"])
    percent = 100 * conversions.efficiency(cell, module["efficiency"], module["gamma"])
    title = "Efficiency against temperature (calculated)"
    return _figure(title, "Cell temperature, °C", "Efficiency, %", [_scatter(cell, percent)])


def iv_curves(diode: SingleDiode, conditions: list[tuple[float, float]]) -> Figure:
    """Return an I-V curve for each pair of irradiance in W/m2 and cell temperature in C."""
    traces = []
    for poa, cell in conditions:
        curve, watts = diode.curve(poa, cell), diode.max_power(poa, cell)["p_mp"]
        name = f"{poa:.0f} W/m², {cell:.0f} °C: {watts:.1f} W"
        traces.append(_line(curve["voltage"], curve["current"], name=name))
    return _figure("I-V curve", "Voltage, V", "Current, A", traces)


def modules_on_day(title: str, modules: Mapping[str, Measurements], day: int) -> Figure:
    """Return every module's temperature through one day."""
    first = modules[""]
    rows = first.day == day
    times = first.index[rows]
    local = {"x": times.strftime("%Y-%m-%d %H:%M:%S").tolist()}
    traces = [
        _line([], data.measured[rows], name=name or _FIRST_MODULE) | local
        for name, data in modules.items()
    ]
    traces.append(_line([], first.air[rows], _MUTED, name="air") | local)
    title = f"{title}: {times[len(times) // 2]:%Y-%m-%d}"
    return _figure(title, f"Time, {times.tz or 'as given'}", "°C", traces)


def differences(by: str, unit: str, compared: list[dict[str, Any]]) -> Figure:
    """Return each module's difference by band, in the colour it has in `modules_on_day`."""
    bars = []
    for module, colour in zip(compared, _COLOURS[1:], strict=False):
        bands = module[f"by_{by}"]
        values, widths = (
            _json_list([b[key] for b in bands.values()]) for key in ("value", "half_width")
        )
        style = {"name": module["name"], "marker": {"color": colour}, "error_y": {"array": widths}}
        bars.append({"type": "bar", "x": list(bands), "y": values} | style)
    axis = {"type": "category", "title": {"text": unit}}
    return _figure(f"Difference by {by}", unit, "Above the first module, K", bars, xaxis=axis)


def measured_power(outputs: Mapping[str, PowerResult]) -> list[Figure]:
    """Return a chart of measured against expected power, or [] if no module has a rating."""
    rated = {n: (o.expected, o.measured) for n, o in outputs.items() if o.expected is not None}
    if not rated:
        return []
    ends = [0, max(expected.max() for expected, _ in rated.values())]
    traces = [_scatter(*pair, name=name or _FIRST_MODULE) for name, pair in rated.items()]
    traces.append(_line(ends, ends, _MUTED, showlegend=False))
    return [_figure("Measured against expected power", "Expected, W", "Measured, W", traces)]
