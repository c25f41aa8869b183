"""The report's figures of the differences between modules, and of electrical output."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from pvrig.thermal import conversions
from pvrig.thermal.model_spec import EFFICIENCY
from pvtherm.analysis.diode import DATASHEET, STC_POA, STC_TEMP, SingleDiode
from pvtherm.analysis.electrical import PowerResult
from pvtherm.analysis.report.drawing import (
    ORANGE,
    Figure,
    equality_line,
    scatter,
    series,
    zero_line,
)
from pvtherm.analysis.report.notation import module_name
from pvtherm.analysis.report.references import citation
from pvtherm.analysis.report.study import Study
from pvtherm.errors import UserError


def differences(study: Study) -> Iterator[Figure]:
    """Yield each module's difference from the first, by irradiance and by wind."""
    compared = [each for each in study.results["modules"] if "difference" in each]

    def draw(key: str, label: str, axes: Axes) -> None:
        names = sorted({band for each in compared for band in each[key]}, key=_lower_edge)
        zero_line(axes)
        for n, module in enumerate(compared, 1):
            x = [names.index(band) + 0.08 * (n - 1) for band in module[key]]
            y, widths = (
                [band[k] for band in module[key].values()] for k in ("value", "half_width")
            )
            axes.errorbar(x, y, widths, capsize=2, **series(n, label=module_name(module["name"])))
        axes.set_xticks(
            range(len(names)),
            [name.replace("-", "–" if key == "by_wind" else "–\n") for name in names],
        )
        axes.set(xlabel=label, ylabel="Above the first module, K")

    for word, label in ("irradiance", "Irradiance, W/m²"), ("wind", "Wind speed, m/s"):
        if any(each[f"by_{word}"] for each in compared):
            caption = f"Mean difference from the first module by {word}, with 95 % intervals."
            yield Figure(
                f"difference-by-{word}", caption, partial(draw, f"by_{word}", label), bottom=0.55
            )


def _lower_edge(band: str) -> float:
    return float(band.rstrip("+").partition("-")[0])


def power(study: Study) -> Iterator[Figure]:
    """Yield each module's measured power against its expected power, and against temperature."""

    def against_expected(result: PowerResult, axes: Axes) -> None:
        assert result.expected is not None
        scatter(axes, result.expected, result.measured)
        equality_line(axes, 0)
        axes.set(xlabel="Expected power, W", ylabel="Measured power, W")

    def against_temperature(result: PowerResult, axes: Axes) -> None:
        assert result.gamma and result.rating
        scatter(axes, *result.fitted_to)
        ends = np.quantile(result.fitted_to[0], (0, 1))
        axes.plot(
            ends, result.rating * (1 + result.gamma.value / 100 * (ends - STC_TEMP)), color=ORANGE
        )
        axes.set(xlabel="Cell temperature, °C", ylabel="Power scaled to 1000 W/m², W")

    numbers = {name: n for n, name in enumerate(study.temperatures, 1)}
    for name, result in study.power.items():
        title, suffix = module_name(name), numbers[name]
        if result.expected is not None:
            caption = (
                f"{title}: measured power against the datasheet's at the measured temperature."
            )
            yield Figure(f"power-{suffix}", caption, partial(against_expected, result))
        if result.gamma and result.rating:
            caption = f"{title}: power against temperature. The line is the fit, at 1000 W/m²."
            yield Figure(
                f"power-against-temperature-{suffix}",
                caption,
                partial(against_temperature, result),
                left=0.75,
            )


def from_datasheet(study: Study) -> Iterator[Figure]:
    """Yield what the user's own datasheet gives at the measured conditions."""
    data, used, datasheet = study.data, study.used, study.datasheet.usual
    if not study.datasheet.is_known:
        return
    by_row, poa = study.datasheet.by_row(data.seconds[used]), data.poa[used]
    cell = conversions.cell_from_module(data.measured[used], poa, by_row["delta_t"])

    def efficiency(axes: Axes) -> None:
        scatter(
            axes, poa, 100 * conversions.efficiency(cell, by_row["efficiency"], by_row["gamma"])
        )
        axes.axhline(100 * datasheet["efficiency"], color=ORANGE, linestyle="--", label="At 25 °C")
        axes.set(xlabel="Irradiance, W/m²", ylabel="Efficiency, %")

    def curves(diode: SingleDiode, axes: Axes) -> None:
        hottest = cell.argmax()
        points = (
            (STC_POA, STC_TEMP),
            (poa[hottest], cell[hottest]),
            (np.median(poa), np.median(cell)),
        )
        for n, point in enumerate(points):
            label = "{:.0f} W/m², {:.0f} °C: {:.0f} W".format(
                *point, diode.max_power(*point)["p_mp"]
            )
            curve = diode.curve(*point)
            axes.plot(curve["voltage"], curve["current"], **series(n, marker="", label=label))
        axes.set(xlabel="Voltage, V", ylabel="Current, A", xlim=(0, None), ylim=(0, None))

    if datasheet["efficiency"] != EFFICIENCY.default:
        caption = (
            "Efficiency calculated from the measured temperature and the datasheet, as in "
            f"{citation('osorio2022')}."
        )
        yield Figure("efficiency", caption, efficiency)
    if all(key in datasheet for key in DATASHEET):
        with suppress(UserError):  # many datasheets have no four-parameter solution
            caption = (
                "I-V curves from the datasheet, by the single-diode model of "
                f"{citation('muzathik2014')}: at the rating, at the hottest row, and at the median "
                "irradiance and cell temperature."
            )
            yield Figure(
                "iv-curves", caption, partial(curves, SingleDiode.from_datasheet(datasheet))
            )
