import numpy as np
import pytest
from scipy.optimize import curve_fit

from pvrig.thermal.catalogue import MODELS
from pvtherm.analysis import fit, predict, read
from support import tables


def measured(model, coefficients, days=8, minutes=5, noise=0.02, seed=0):
    table = tables.weather(days, seed, minutes).assign(**tables.extra_inputs(MODELS[model]))
    error = tables.slow_noise(len(table), noise, seed, 120 // minutes)
    return table.assign(temp_module=predict(table, model, coefficients) + error)


@pytest.mark.slow
@pytest.mark.parametrize("model", [name for name, model in MODELS.items() if model.fitted])
def test_known_coefficients_are_recovered(model):
    fitted = MODELS[model].fitted
    coefficients = {name: default + 0.04 * (high - low) for name, default, _, low, high in fitted}
    result = fit(measured(model, coefficients), model)
    for name, value in coefficients.items():
        slack = 0.5 if name == "deficit" else 0  # W/m2, which is what the noise is worth
        assert result.coefficients[name] == pytest.approx(value, rel=0.02, abs=slack)
    assert result.held_out["rmse"] < 0.03
    assert [text for text in result.warnings if "PVsyst" not in text] == []


@pytest.mark.slow
def test_intervals_cover_the_true_value_although_errors_last_for_hours():
    fits = [fit(measured("ross", {"k": 0.03}, 10, noise=1.5, seed=s), "ross") for s in range(60)]
    covered = [abs(f.coefficients["k"] - 0.03) < f.half_widths["k"] for f in fits]
    assert np.mean(covered) >= 0.88
    spread = np.std([f.coefficients["k"] for f in fits])
    assert np.mean([f.standard_errors["k"] for f in fits]) == pytest.approx(spread, rel=0.3)


def test_a_held_out_day_plays_no_part_in_its_own_prediction():
    table = tables.weather(2).assign(poa_global=lambda t: 1000.0 * (t.poa_global > 0))
    rise = np.where(np.arange(len(table)) < 1440, 20, 30)
    result = fit(table.assign(temp_module=table.temp_air + rise), "ross")
    assert (result.held_out["rmse"], result.in_sample["rmse"]) == pytest.approx((10, 5), abs=0.01)


@pytest.mark.parametrize("wind", [0.0, 3.0])
def test_constant_wind_cannot_pin_the_wind_coefficient(wind):
    table = tables.weather().assign(wind_speed=wind)
    result = fit(table.assign(temp_module=predict(table, "faiman")), "faiman")
    assert any("cannot pin u1" in warning for warning in result.warnings)


def test_a_bound_a_held_coefficient_and_a_single_day_are_all_reported():
    table = tables.weather(1)
    result = fit(
        table.assign(temp_module=table.temp_air + table.poa_global / 500), "faiman", {"u1": 1}
    )
    assert result.coefficients == pytest.approx({"u0": 100, "u1": 1}, abs=0.1)
    assert result.held_out is None and "bound" in result.warnings[0]


def test_nguyen_s_curve_falls_with_the_time_step_for_a_module_with_mass():
    curve = fit(measured("transient", {"q": 0, "c": 5}, minutes=1), "nguyen_wind").lag_curve
    assert list(curve["y"]) == list(range(1, 11))
    points = np.array(list(curve["y"].items())).T
    expected, _ = curve_fit(lambda dt, r, tau: r / 1000 * np.exp(-dt / tau), *points, (20, 5))
    assert [curve["r"], curve["tau"]] == pytest.approx(expected, rel=0.01)
    assert 0 < curve["y"][10] < curve["y"][2] / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "rmse"), [("albuquerque-1min", 1.73), ("bumbuna-1min", 1.58), ("golden-15min", 2.89)]
)
def test_transient_on_measured_days_left_out(data, site, rmse):
    assert round(fit(read(data / "clean" / f"{site}.csv")).held_out["rmse"], 2) <= rmse


@pytest.mark.slow
@pytest.mark.parametrize("model", ["transient", "nguyen_wind", "faiman_rad", "diouf_2", "ross"])
def test_the_quick_fit_of_many_days_equals_the_full_one(model, monkeypatch):
    table = measured(
        "transient", {"u1": 0}, days=63, minutes=15, noise=1.5
    )  # a wind term stops at 0
    quick = fit(table, model)
    monkeypatch.setattr("pvtherm.analysis.least_squares._MANY_DAYS", 64)
    full = fit(table, model)
    assert quick.held_out["rmse"] == pytest.approx(full.held_out["rmse"], abs=0.002)
    assert quick.in_sample["rmse"] <= full.in_sample["rmse"] + 1e-4
    for name, width in full.half_widths.items():
        assert quick.coefficients[name] == pytest.approx(full.coefficients[name], abs=width / 2)
