"""Coefficients for other tools. Each is checked by giving it to pvlib."""

import json
from math import log

import numpy as np
import pandas as pd
import pytest
from pvlib import temperature

from pvtherm.analysis import coefficients, fit, predict, read, report
from support import reports, tables

FUNCTIONS = ("faiman", "sapm_module", "pvsyst_cell", "noct_sam")
MODULE = {"efficiency": 0.21}


def site(days=8, noise=0.5, seed=0):
    table = tables.weather(days, seed, minutes=5)
    error = tables.slow_noise(len(table), noise, seed, rows=24)
    return table.assign(temp_module=predict(table, "transient", {"q": 0}) + error)


def complete_hours(table):
    table = table.assign(poa_global=table.poa_global.clip(lower=0))
    hours = table.resample("h", closed="right", label="right")
    counts = hours.count()[["poa_global", "temp_air", "temp_module"]].min(axis=1)
    means = hours.mean()[counts >= 0.9 * counts.max()]
    return means[means.poa_global >= 20]


def pvlib_bias(function, entry, delta_t, hours, measured_at=None):
    """The weighted bias of the back's temperature, using only what the entry says."""
    wind = hours.get("wind_speed", 0 * hours.temp_air)
    if entry["wind_height"]:
        wind = wind * log(entry["wind_height"] / 0.03) / log(measured_at / 0.03)
    weather = (hours.poa_global, hours.temp_air, *([] if function == "ross" else [wind]))
    result = getattr(temperature, function)(*weather, **entry["parameters"])
    back = result - (entry["gives"] == "cell") * delta_t * hours.poa_global / 1000
    error = (back - hours.temp_module).dropna()
    return np.average(error, weights=hours.poa_global[error.index])


@pytest.mark.parametrize("height", [None, 3])
def test_each_entry_goes_straight_into_pvlib_and_has_the_bias_that_it_states(height):
    table = site()
    result = coefficients(table, module=MODULE, wind_height=height)
    entries = [(name, result[name]) for name in FUNCTIONS]
    for name, entry in [*entries, ("pvsyst_cell", result["pvsyst_cell"]["without_wind"])]:
        bias = pvlib_bias(name, entry, result["delta_t"], complete_hours(table), height)
        assert bias == pytest.approx(entry["bias"], abs=0.005), name
        assert abs(bias) < (1 if name == "noct_sam" else 0.3), name
    heights = [entry["wind_height"] for _, entry in entries]
    assert heights == ([2, 10, 10, 10] if height else [None] * 4)
    assert any("not converted" in text for text in result["warnings"]) == (height is None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "u0", "u1"), [("albuquerque-1min", 26.3, 4.99), ("bumbuna-1min", 26.3, 1.80)]
)
def test_the_measured_sets_are_reproduced_by_pvlib(cli, data, name, u0, u1):
    path = data / "clean" / f"{name}.csv"
    result = json.loads(cli("coefficients", path, "--json", "--wind-height", 2).out)
    assert result["faiman"]["parameters"] == pytest.approx({"u0": u0, "u1": u1}, rel=0.005)
    hours = complete_hours(read(path))
    for function, limit in zip(FUNCTIONS, (0.3, 0.3, 0.3, 1), strict=True):
        assert abs(pvlib_bias(function, result[function], 3, hours, 2)) < limit, function


def test_known_pvsyst_values_are_found_with_the_module_s_efficiency():
    table = tables.weather(8, minutes=60)
    cell = temperature.pvsyst_cell(*table.to_numpy().T, 20, 3, module_efficiency=0.21)
    table["temp_module"] = cell - 0.001 * table.poa_global
    module = MODULE | {"mounting": "close mount"}
    result = coefficients(table, module=module)
    expected = {"u_c": 20, "u_v": 3, "module_efficiency": 0.21, "alpha_absorption": 0.9}
    assert result["pvsyst_cell"]["parameters"] == pytest.approx(expected, rel=1e-3)
    assert result["delta_t"] == 1
    fitted = fit(table, "pvsyst", module=module)
    assert [fitted.coefficients[n] for n in ("u0", "u1", "eta")] == pytest.approx(
        [20, 3, 0.21], 1e-3
    )
    assert fitted.warnings == []
    assert fit(table, "pvsyst", {"eta": 0.1}, module=module).coefficients["eta"] == 0.1
    assert "eta is held at 0.1" in fit(table, "pvsyst").warnings[0]


def test_with_no_anemometer_it_gives_the_wind_free_forms():
    table = site().drop(columns="wind_speed")
    result = coefficients(table)
    assert "noct_sam" not in result and result["faiman"]["parameters"]["u1"] == 0
    for name in ("faiman", "sapm_module", "pvsyst_cell", "ross"):
        assert abs(pvlib_bias(name, result[name], 3, complete_hours(table))) < 0.3, name


def test_an_hour_with_a_gap_is_left_out():
    table = site()
    whole = coefficients(table)["data"]["hours_used"]
    gap = table.drop(table["2025-03-03 11:10":"2025-03-03 11:20"].index)
    assert coefficients(gap)["data"]["hours_used"] == whole - 1


def test_a_pyranometer_s_error_goes_one_for_one_into_u0_and_more_days_do_not_shrink_it():
    exact = dict.fromkeys(("wind_speed", "temp_air", "temp_module", "spot"), 0)
    for days in (4, 32):
        faiman = coefficients(site(days), uncertainty=exact | {"poa_global": 5})["faiman"]
        share = faiman["sensor_half_widths"]["u0"] / faiman["parameters"]["u0"]
        assert share == pytest.approx(0.05 / 1.05, rel=0.02)


@pytest.mark.slow
def test_the_interval_holds_the_true_value_about_95_times_in_100():
    table, covered = tables.weather(12, minutes=60), 0
    clean = predict(table, "faiman", {"u0": 25, "u1": 5})
    for seed in range(40):
        noisy = table.assign(temp_module=clean + tables.slow_noise(len(table), 1, seed, rows=4))
        faiman = coefficients(noisy)["faiman"]
        covered += abs(faiman["parameters"]["u0"] - 25) < faiman["half_widths"]["u0"]
    assert covered >= 35


@pytest.mark.parametrize(
    ("change", "text"),
    [
        (lambda t: t[:864], "only 3 days"),
        (lambda t: t.assign(wind_speed=2 + t.wind_speed / 10), "range of wind is narrow"),
        (lambda t: t.assign(poa_global=t.poa_global / 2), "full sun is an extrapolation"),
    ],
)
def test_it_says_what_the_data_lacks(change, text):
    assert any(text in warning for warning in coefficients(change(site()))["warnings"])
    assert not any(text in warning for warning in coefficients(site())["warnings"])


@pytest.mark.parametrize(
    ("change", "text"),
    [(lambda t: t[::36], "an hour or less"), (lambda t: t[120:160], "too few complete hours")],
)
def test_data_that_cannot_give_hourly_means_is_refused(change, text):
    with pytest.raises(ValueError, match=text):
        coefficients(change(site()))


def test_a_steady_fit_of_short_rows_points_to_coefficients():
    assert "coefficients()" in fit(site(), "faiman").warnings[0]
    assert fit(site(), "transient").warnings == []


@pytest.mark.slow
def test_the_command_and_the_report_show_the_same_u0_and_u1(cli, tmp_path):
    table = site()
    table.to_csv(tmp_path / "a.csv", index_label="time")
    lines = cli("coefficients", tmp_path / "a.csv").out.splitlines()
    (_, _, u0, *_), (_, u1, *_) = lines[1].split(), lines[2].split()
    assert float(u0) == pytest.approx(coefficients(table)["faiman"]["parameters"]["u0"], abs=0.05)
    _, first, second, *_ = reports.tables(report(table))["coefficients"]
    assert first[1:3] + second[1:3] == ["U0", u0, "U1", u1]


@pytest.mark.parametrize("alias", ["sandia", "sapm"])
def test_king_has_other_names(cli, alias):
    table = site(2)
    pd.testing.assert_series_equal(predict(table, alias), predict(table, "king"))
    assert cli("models", alias).out == cli("models", "king").out
    assert fit(table, alias).model == "king"


def test_faiman_s_defaults_are_not_called_faiman_s(cli):
    assert "not Faiman's own: those are 25 and 6.84" in cli("models", "faiman").out
