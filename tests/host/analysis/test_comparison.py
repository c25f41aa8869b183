import numpy as np
import pandas as pd
import pytest

from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import compare, predict
from support import tables

NEED_MORE = {name for name, model in MODELS.items() if model.extra_inputs()}


def test_the_model_that_made_the_data_ranks_first_and_rows_are_accounted_for():
    table = tables.weather(3)
    table["temp_module"] = predict(table, "mattei_2")
    table.iloc[700:703, 3] = table.iloc[710:712, 2] = np.nan
    result = compare(table)
    assert result.ranking.index[0] == "mattei_2"
    assert set(result.ranking.index) == set(MODELS) - NEED_MORE - {"fuentes"}
    dark = (table.poa_global < 20).sum()
    assert result.rows_left_out == {
        "below 20 W/m2": dark,
        "no module temperature": 3,
        "no wind speed": 2,
    }
    assert set(result.ranking.n) == {len(table) - dark - 5}


def test_without_wind_only_the_models_without_wind_and_transient_rank():
    result = compare(tables.weather(1).drop(columns="wind_speed").assign(temp_module=30))
    assert {"transient", "ross"} <= set(result.ranking.index)
    assert {"faiman", "king"} <= set(result.skipped)
    need_wind = {name for name, model in MODELS.items() if model.needs_wind()}
    assert set(result.skipped) == (NEED_MORE | need_wind) - {"fuentes"}


@pytest.mark.parametrize("shift", ["0h", "11h"])
def test_days_are_split_at_the_medians_wherever_noon_falls(shift):
    table = tables.weather(4)
    poa, air, error = (
        np.repeat(v, 1440) for v in ([900, 900, 300, 300], [30, 10, 30, 10], [1, 2, 3, 4])
    )
    table = table.assign(poa_global=poa * (table.poa_global > 0), temp_air=air)
    table["temp_module"] = predict(table, "ross") - error
    result = compare(table.set_axis(table.index + pd.Timedelta(shift)), ["ross"])
    assert result.by_day_class.loc["ross"].to_dict() == pytest.approx(
        {"HH": 1, "HL": 2, "LH": 3, "LL": 4}
    )
    assert result.by_irradiance.loc["ross"].to_dict() == pytest.approx(
        {"200-400": 12.5**0.5, "800-1000": 2.5**0.5}
    )
    assert list(compare(table, ["ross"], day_thresholds=(1, 50)).by_day_class) == ["HL"]


def test_longer_steps_average_the_rows():
    table = tables.weather(1)
    table["temp_module"] = predict(table, "ross") + np.resize([1, -1], len(table))
    steps = compare(table, ["ross"]).by_step.loc["ross"].to_dict()
    assert steps == pytest.approx({"1 min": 1, "5 min": 1 / 5, "10 min": 0, "15 min": 1 / 15})
    assert list(compare(table[9::10], ["ross"]).by_step) == ["10 min"]


def test_fitted_models_are_ranked_after_fitting():
    table = tables.weather(3, minutes=5)
    table["temp_module"] = predict(table, "ross", {"k": 0.05})
    assert compare(table, ["ross", "king"], fitted=True).ranking.rmse["ross"] < 0.01
