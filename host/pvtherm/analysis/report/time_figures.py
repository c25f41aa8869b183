"""The report's figures against time."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from pvrig.durations import HOUR_S
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.report import findings
from pvtherm.analysis.report.drawing import BLUE, GREY, ORANGE, PALE, Figure, series
from pvtherm.analysis.report.notation import module_name
from pvtherm.analysis.report.study import Study
from pvtherm.files.arrays import Floats

_MAX_TIMES = 1000  # a longer series is averaged
_MAX_DETAILED_DAYS = 21  # a longer period is shown by day
_LEFT = 0.74  # inches, for an axis label of two lines
_AIR: dict[str, Any] = {"color": GREY, "linestyle": ":", "label": "Air"}


def period(study: Study) -> Figure:
    """Return the figure of the whole period."""
    data = study.data
    if study.results["data"]["days"] > _MAX_DETAILED_DAYS:
        caption = (
            "The whole period, by day: the irradiation, the highest temperatures, and the hours of "
            "daylight data that the examined model uses."
        )
        return Figure(
            "period", caption, partial(_by_day, study), (1, 2, 1), 3.3, _LEFT, is_wide=True
        )
    lines = _Lines(data, slice(None))

    def draw(sun: Axes, temperature: Axes, *wind: Axes) -> None:
        lines.irradiance(sun)
        lines.modules(temperature, study)
        for axes in wind:
            lines.plot(axes, data.wind, color=BLUE, linewidth=0.6)
            axes.set(ylabel="Wind, m/s")
        _date_axis((temperature, *wind)[-1], study)

    caption = "The whole period" + f", as means over {lines.step / 60:.0f} min" * lines.is_averaged
    panels = (1, 2, 1) if data.has_wind else (1, 2)
    return Figure("period", caption + ".", draw, panels, 3.3, _LEFT, is_wide=True)


def days(study: Study) -> Iterator[Figure]:
    """Yield the examined model on contrasting days."""
    data = study.data

    def draw(lines: _Lines, sun: Axes, temperature: Axes) -> None:
        lines.irradiance(sun)
        lines.plot(temperature, data.measured, color="black", label="Measured")
        lines.plot(temperature, study.predicted, color=ORANGE, linestyle="--", label="Predicted")
        lines.plot(temperature, data.air, **_AIR)
        _clock_axis(temperature, study)

    for word, lines in _contrasting(data):
        caption = f"The examined model, fitted to all days, on the {word} day: {lines.date}."
        yield Figure(f"day-{word}", caption, partial(draw, lines), (1, 2), 2.8, _LEFT)


def module_days(study: Study) -> Iterator[Figure]:
    """Yield every module's temperature on contrasting days."""

    def draw(lines: _Lines, sun: Axes, temperature: Axes) -> None:
        lines.irradiance(sun)
        lines.modules(temperature, study)
        _clock_axis(temperature, study)

    for word, lines in _contrasting(study.data) if len(study.temperatures) > 1 else ():
        caption = f"The modules on the {word} day: {lines.date}."
        yield Figure(f"modules-{word}", caption, partial(draw, lines), (1, 2), 2.8, _LEFT)


def _contrasting(data: Measurements) -> Iterator[tuple[str, "_Lines"]]:
    for word, day in findings.contrasting_days(data).items():
        yield word, _Lines(data, slice(*np.searchsorted(data.day, (day, day + 1))))


class _Lines:
    """Plots some rows against the local time. A gap in the data is a gap in the line."""

    def __init__(self, data: Measurements, rows: slice) -> None:
        self._data, self._rows = data, rows
        seconds, index = data.seconds[rows], data.index[rows]
        usual = max(data.typical_step, float(np.median(data.step[rows])))
        self.step = usual * max(round((seconds[-1] - seconds[0]) / usual / _MAX_TIMES), 1)
        self.is_averaged = self.step > usual
        self.date = f"{index[len(index) // 2]:%Y-%m-%d}"
        self._starts = np.flatnonzero(np.diff((seconds - seconds[0]) // self.step, prepend=-1))
        middles = (self._starts + np.r_[self._starts[1:], len(seconds)]) // 2
        gap = np.maximum(data.step[rows][middles], self.step)[1:]
        self._gaps = 1 + np.flatnonzero(np.diff(seconds[middles]) > 2 * gap)
        times = index[middles].tz_localize(None).to_numpy()
        self._times = np.insert(times, self._gaps, times[self._gaps])

    def plot(self, axes: Axes, values: Floats, **style: Any) -> None:
        values = values[self._rows]
        counts = np.add.reduceat(~np.isnan(values), self._starts, dtype=float)
        means = np.add.reduceat(np.nan_to_num(values), self._starts) / np.where(
            counts, counts, np.nan
        )
        axes.plot(self._times, np.insert(means, self._gaps, np.nan), **style)

    def irradiance(self, axes: Axes) -> None:
        self.plot(axes, self._data.poa, color=BLUE, linewidth=0.6)
        axes.set(ylabel="Irradiance,\nW/m²")

    def modules(self, axes: Axes, study: Study) -> None:
        for n, (name, values) in enumerate(study.temperatures.items()):
            self.plot(axes, values, **series(n, marker="", label=_label(name, study)))
        self.plot(axes, self._data.air, **_AIR)
        axes.set(ylabel="Temperature, °C")


def _label(module: str, study: Study) -> str:
    return module_name(module) if len(study.temperatures) > 1 else "Module"


def _by_day(study: Study, sun: Axes, temperature: Axes, hours: Axes) -> None:
    data = study.data
    starts = np.flatnonzero(np.diff(data.day, prepend=-1))
    local = (
        data.index[(starts + np.r_[starts[1:], len(data.day)]) // 2].tz_localize(None).normalize()
    )

    def daily(values: Floats) -> "pd.Series[float]":
        return pd.Series(values, local).groupby(level=0).max().asfreq("D")

    irradiation = np.add.reduceat(np.nan_to_num(data.poa) * data.step, starts) / HOUR_S / 1000
    used = np.add.reduceat(study.used * data.step, starts) / HOUR_S
    for axes, values, label in (
        (sun, irradiation, "Irradiation,\nkWh/m²"),
        (hours, used, "Data used,\nh"),
    ):
        filled = daily(values).fillna(0)
        axes.fill_between(filled.index, filled, step="mid", color=PALE, linewidth=0)
        axes.set(ylabel=label, ylim=(0, None))
    for n, (name, values) in enumerate(study.temperatures.items()):
        style = series(n, marker="", label=_label(name, study))
        temperature.plot(daily(np.fmax.reduceat(values, starts)), **style)
    temperature.plot(daily(np.fmax.reduceat(data.air, starts)), **_AIR)
    temperature.set(ylabel="Highest\ntemperature, °C")
    _date_axis(hours, study)


def _date_axis(axes: Axes, study: Study) -> None:
    locator = dates.AutoDateLocator(minticks=3, maxticks=8)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    axes.set(xlabel=f"Time, {study.zone}")
    axes.margins(x=0.01)


def _clock_axis(axes: Axes, study: Study) -> None:
    axes.xaxis.set_major_locator(dates.HourLocator(range(0, 24, 6)))
    axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M"))
    axes.set(xlabel=f"Time, {study.zone}", ylabel="Temperature, °C")
