import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from pvtherm.analysis import predict, statistics
from support import tables


def test_transient_is_the_interval_mean_of_the_heat_balance_and_bridges_gaps():
    ends = np.array([300, 600, 900, 1200, 2400, 2700])
    poa = np.array([100.0, 900, 400, 800, 100, 1000])
    table = pd.DataFrame(
        {"poa_global": poa, "temp_air": 20, "wind_speed": 2}, pd.to_datetime(ends, unit="s")
    )

    def slope(t, state):
        sun = np.interp(t, [1200, 2100], poa[3:5]) if 1200 < t < 2100 else poa[ends.searchsorted(t)]
        return [(sun - 50 - 33 * (state[0] - 20)) / 12000, state[0]]

    solution = solve_ivp(slope, (0, 2700), [20 + 50 / 33, 0], max_step=0.5, dense_output=True).sol
    means = (solution(ends)[1] - solution(ends - 300)[1]) / 300
    assert predict(table, "transient").to_numpy() == pytest.approx(means, abs=0.02)


@pytest.mark.parametrize("model", ["transient", "nguyen_wind"])
def test_a_null_costs_its_own_row_and_order_does_not_matter(model):
    table = tables.weather(1)
    holed = table.copy()
    holed.iloc[700, 0] = np.nan
    whole, result = predict(table, model), predict(holed[::-1], model)[::-1]
    assert list(np.flatnonzero(result.isna())) == [700]
    assert result[800:].to_numpy() == pytest.approx(whole[800:].to_numpy(), abs=1e-3)


def test_without_wind_transient_takes_one_metre_a_second_and_king_refuses():
    table = tables.weather(1)
    still = table.drop(columns="wind_speed")
    assert predict(still, "transient").equals(predict(table.assign(wind_speed=1), "transient"))
    with pytest.raises(ValueError, match="wind_speed"):
        predict(still, "king")


def test_nguyen_s_change_is_zero_after_a_gap():
    table = tables.weather(1).iloc[[*range(600, 620), *range(700, 720)]]
    assert (
        predict(table, "nguyen_no_wind").iloc[20] == predict(table[20:], "nguyen_no_wind").iloc[0]
    )


def test_a_row_s_prediction_does_not_depend_on_how_long_the_file_is():
    table = tables.weather(14).sample(frac=0.8, random_state=0).sort_index()
    assert predict(table, "transient")[3000:].to_numpy() == pytest.approx(
        predict(table[2000:], "transient")[1000:].to_numpy()
    )


def test_statistics_by_hand():
    result = statistics([12, 22, 32, 46, np.nan], [10, 20, 30, 40, 50], parameters=1)
    expected = {"n": 4, "mbe": 3, "nmbe": 12, "mae": 3, "rmse": 12**0.5, "nrmse": 4 * 12**0.5}
    expected |= {
        "pearson_r": 560 / (632 * 500) ** 0.5,
        "r2": 1 - 48 / 500,
        "r2_adjusted": 1 - 72 / 500,
    }
    assert result == pytest.approx(expected)


def test_normalised_errors_are_withheld_near_zero_celsius():
    assert np.isnan(statistics([1, 2, 3], [-1, 0, 2])["nrmse"])


def test_prilliman_s_quick_weights_for_even_steps_change_nothing(monkeypatch):
    table = tables.weather(1).drop(index=tables.weather(1).index[700:707])
    whole = predict(table, "prilliman")
    monkeypatch.setattr("pvtherm.analysis.stepped._BLOCK_ROWS", 15)
    assert predict(table, "prilliman").tolist() == pytest.approx(whole.tolist(), abs=1e-9)
