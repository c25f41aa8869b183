"""The report's figures of the ranking, and of the examined model's residuals."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtri

from pvtherm.analysis.least_squares import LeastSquares
from pvtherm.analysis.prediction import ConfiguredModel
from pvtherm.analysis.report.drawing import (
    BLUE,
    GREY,
    ORANGE,
    PALE,
    Figure,
    equality_line,
    scatter,
    series,
    zero_line,
)
from pvtherm.analysis.report.references import citation, model_label
from pvtherm.analysis.report.study import Study
from pvtherm.analysis.report.tables import day_classes
from pvtherm.files.arrays import Floats

Json = dict[str, Any]

_RESIDUAL = "Predicted − measured, K"
_BINS, _MIN_BIN_ROWS = 12, 5
_HISTOGRAM_BINS, _QUANTILES = 50, 200
_BASES: dict[str, Json] = {
    "published": {"label": "As published", "marker": "o", "color": ORANGE, "mfc": "white"},
    "fitted": {"label": "Fitted", "marker": "s", "color": "black"},
}


def ranking(results: Json) -> Iterator[Figure]:
    """Yield the figures of a fair ranking's `results`."""
    models, basis = results["models"], "fitted" if results["is_fitted"] else "published"

    def column(basis: str, key: str) -> list[float]:
        return [each[basis][key] if each[basis] else np.nan for each in models]

    def draw_ranking(axes: Axes) -> None:
        for name in dict.fromkeys(("published", basis)):
            widths = column(name, "rmse_half_width") if name == basis else None
            axes.errorbar(
                column(name, "rmse"), range(len(models)), xerr=widths, ls="", **_BASES[name]
            )
        axes.set_yticks(range(len(models)), [each["label"] for each in models], fontsize=6.5)
        axes.set(xlabel="RMSE, K", xlim=(0, None), ylim=(len(models) - 0.5, -0.7))
        axes.grid(color="#e4e4e4", linewidth=0.5)

    def draw_against_mae(axes: Axes) -> None:
        for name in dict.fromkeys(("published", basis)):
            axes.plot(column(name, "mae"), column(name, "rmse"), ls="", **_BASES[name])
        equality_line(axes, 0)
        axes.set(xlabel="MAE, K", ylabel="RMSE, K")

    def draw_split(values: Json, label: str, axes: Axes) -> None:
        for n, (model, rmse) in enumerate(values.items()):
            style = series(
                n, label=model_label(model), **({"linestyle": ""} if "HH" in rmse else {})
            )
            axes.plot([name.replace("-", "–\n") for name in rmse], list(rmse.values()), **style)
        axes.set(xlabel=label, ylabel="RMSE, K", ylim=(0, 1.08 * axes.get_ylim()[1]))

    caption = f"RMSE of the models, best first. The bars are 95 % intervals of the {basis} models."
    yield Figure("ranking", caption, draw_ranking, height=0.5 + 0.145 * len(models), left=1.72)
    caption = (
        f"RMSE against MAE for each model, as in {citation('osorio2022')}. A model lies further "
        "above the line if it has a few large errors."
    )
    yield Figure("rmse-against-mae", caption, draw_against_mae)
    shown = {each["id"]: each[basis] for each in models if each["id"] in results["shown"]}
    for name, label, words in (
        (
            "by_day_class",
            "Class of day",
            f"class of day, as in {citation('diouf2022')}. {day_classes(results)}",
        ),
        ("by_irradiance", "Irradiance, W/m²", "irradiance."),
        (
            "by_step",
            "Time step",
            f"the time over which the data is averaged, as in {citation('nguyen2021')}.",
        ),
    ):
        values = results.get(name) or {model: errors[name] for model, errors in shown.items()}
        if len(next(iter(values.values()))) > 1:
            caption = f"RMSE of the best {basis} models by {words}"
            figure = Figure(
                f"rmse-{name.replace('_', '-')}",
                caption,
                partial(draw_split, values, label),
                height=2.2,
            )
            yield figure._replace(bottom=0.55) if name == "by_irradiance" else figure


def residuals(study: Study) -> Iterator[Figure]:
    """Yield the figures of the examined model's residuals."""
    data, used, errors = study.data, study.used, study.errors
    kind = "Cross-validated residuals" if study.results["fit"]["held_out"] else "Residuals"
    best = study.ranking.best
    also = f" The dashed line is that of the best model ({model_label(best)})." * (
        best != study.model.id
    )

    def against_measured(axes: Axes) -> None:
        scatter(axes, data.measured[used], data.measured[used] + errors)
        equality_line(axes, data.measured[used].mean())
        axes.set(xlabel="Measured, °C", ylabel="Predicted, °C")

    def against(values: Floats, label: str, axes: Axes) -> None:
        scatter(axes, values[used], errors, PALE)
        zero_line(axes)
        axes.plot(*_binned(values[used], errors), **series(0, label=model_label(study.model.id)))
        if also:
            means = _binned(values[study.ranking.rows], study.ranking.best_errors)
            axes.plot(*means, **series(1, label=model_label(best)))
        axes.set(xlabel=label, ylabel=_RESIDUAL)

    def against_change(axes: Axes) -> None:
        steady = LeastSquares(ConfiguredModel("diouf_1"), data, used)
        change = data.poa_change[used]
        scatter(
            axes, change, steady.predict(steady.best) - steady.measured, PALE, "No thermal mass"
        )
        scatter(axes, change, errors, BLUE, "Examined model")
        zero_line(axes)
        axes.set(xlabel="Change of irradiance from the row before, W/m²", ylabel=_RESIDUAL)

    yield Figure(
        "predicted-against-measured",
        "The examined model against the measurement, with the line of equality.",
        against_measured,
    )
    clock = data.index.tz_localize(None).to_numpy()
    hour = (clock - clock.astype("datetime64[D]")) / np.timedelta64(1, "h")
    for name, values, label in (
        ("wind", data.wind, "Wind speed, m/s"),
        ("irradiance", data.poa, "Irradiance, W/m²"),
        ("hour", hour, f"Time of day ({study.zone}), h"),
    ):
        if not np.isnan(values[used]).all():
            words = label.partition(",")[0].partition(" (")[0].lower()
            caption = f"{kind} against {words}. The solid line is their mean.{also}"
            yield Figure(f"residuals-against-{name}", caption, partial(against, values, label))
    caption = (
        f"{kind} against the change of irradiance, as in {citation('nguyen2021')}. The pale points "
        f"are of a fitted model with no thermal mass ({model_label('diouf_1')})."
    )
    yield Figure("residuals-against-change", caption, against_change)
    yield Figure("residual-histogram", f"{kind}, as a histogram.", partial(_histogram, errors))
    caption = (
        f"{kind} in a normal probability plot, as in {citation('muzathik2014')}. Normally "
        "distributed errors lie on the line."
    )
    yield Figure("residual-normal-plot", caption, partial(_normal_plot, errors))
    if curve := study.results["fit"]["lag_curve"]:
        caption = (
            f"The coefficient of the change of irradiance against the time step, as in "
            f"{citation('nguyen2021')}. The line is {curve['r']:.1f} "
            f"exp(−step / {curve['tau']:.1f} min)."
        )
        yield Figure("lag-curve", caption, partial(_lag_curve, curve))


def _binned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the means of x and y in equal bins of x. They are NaN in a bin with few rows."""
    known = ~np.isnan(x)
    x, y = x[known], y[known]
    bins = np.digitize(x, np.histogram_bin_edges(x, _BINS)[1:-1])
    counts = np.bincount(bins)
    divisor = np.where(counts >= _MIN_BIN_ROWS, counts, np.nan)
    return np.bincount(bins, x) / divisor, np.bincount(bins, y) / divisor


def _histogram(errors: Floats, axes: Axes) -> None:
    counts, edges = np.histogram(
        errors, _HISTOGRAM_BINS, (errors.min() - 0.01, errors.max() + 0.01)
    )
    axes.stairs(100 * counts / len(errors), edges, fill=True, color=BLUE)
    axes.set(xlabel=_RESIDUAL, ylabel="Share of rows, %")


def _normal_plot(errors: Floats, axes: Axes) -> None:
    count = min(len(errors), _QUANTILES)
    shares = (np.arange(count) + 0.5) / count
    axes.plot(ndtri(shares), np.quantile(errors, shares), "o", color=BLUE, markersize=2)
    axes.axline((0, errors.mean()), slope=errors.std(), color=GREY, linewidth=0.6)
    axes.set(xlabel="Normal quantile, standard deviations", ylabel=_RESIDUAL)


def _lag_curve(curve: Json, axes: Axes) -> None:
    steps, y = np.array(list(curve["y"].items())).T
    minutes = np.linspace(0, steps.max(), 50)
    axes.plot(steps, 1000 * y, "o", color="black")
    axes.plot(minutes, curve["r"] * np.exp(-minutes / curve["tau"]), color=ORANGE)
    axes.set(xlabel="Time step, min", ylabel="Coefficient, K m²/kW")
