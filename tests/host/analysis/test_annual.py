"""The command annual. Expected values are from a plain pvlib script, or worked by hand."""

import json

import pandas as pd
import pvlib
import pytest

from support.weather_year import TMY3, with_pvlib

FIT = '[model]\nid = "faiman"\nwind_height = 3\n[model.coefficients]\nu0 = 26.3\nu1 = 4.99\n'
ROSS = "--model", "ross", "--set", "k=0.03"
RESULTS = "t98", "temp_weighted", "heat_loss_percent", "poa_kwh_m2"
WIND_AT_2_M = 0.723  # ln(2 / 0.03) / ln(10 / 0.03)


@pytest.fixture
def annual(cli, tmp_path):
    """Return a function that runs the command on a table or a file, with a rig file's text."""

    def run(weather, *options, rig=None, as_json=True):
        if isinstance(weather, pd.DataFrame):
            weather.to_csv(tmp_path / "year.csv", index_label="time")
            weather = tmp_path / "year.csv"
        if rig is not None:
            (tmp_path / "rig.toml").write_text(rig)
            options += ("--rig", tmp_path / "rig.toml")
        result = cli("annual", weather, *options, *["--json"] * as_json)
        return result.err if result.code else json.loads(result.out) if as_json else result.out

    return run


def square_days(days=365, air=20.0):
    """Return weather with 1000 W/m2 for 6 hours of each day."""
    times = pd.date_range("2021-01-01 01:00", periods=24 * days, freq="h", tz="UTC")
    poa = 1000.0 * times.hour.isin(range(10, 16))
    return pd.DataFrame({"poa_global": poa, "temp_air": air, "wind_speed": 4.0}, times)


def results(output):
    return [output[name] for name in RESULTS]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "rig"),
    [
        (("--tilt", 30, "--azimuth", 180), FIT),
        ((), FIT + "[module]\ntilt = 30\nazimuth = 180\n[site]\nlatitude = 0\nlongitude = 0"),
        (("--tilt", 30), FIT + "[module]\ntilt = 5\nazimuth = 180"),
    ],
)
def test_it_agrees_with_a_plain_pvlib_script(annual, options, rig):
    year = with_pvlib()
    poa = year.poa_global
    back = pvlib.temperature.faiman(poa, year.temp_air, WIND_AT_2_M * year.wind_speed, 26.3, 4.99)
    cell = pvlib.temperature.sapm_cell_from_module(back, poa, 3)
    loss = 1 - pvlib.pvsystem.pvwatts_dc(poa, cell, 1000, -0.0035).sum() / poa.sum()
    ours = annual(TMY3, *options, rig=rig)
    expected = [back.quantile(0.98), (back * poa).sum() / poa.sum(), 100 * loss]
    assert results(ours)[:3] == pytest.approx(expected, abs=0.05)
    assert ours["poa_kwh_m2"] == pytest.approx(poa.sum() / 1000, rel=0.001)
    assert ours["weather"]["transposition"][0]["latitude"] == 36.1


def test_in_plane_weather_needs_no_tilt_and_the_datasheet_is_used(annual):
    rig = 'device = "a"\n[module]\ntilt = 30\nazimuth = 180\ngamma = -0.004\ndelta_t = 1'
    ours = annual(square_days(), *ROSS, rig=rig)
    assert results(ours) == pytest.approx([50, 50, 0.4 * 26, 6 * 365])
    assert ours["datasheet"]["defaults"] == [] and ours["wind"] is None


@pytest.mark.parametrize(("air", "words"), [(40, "up to 70 C"), (41, "level 1"), (55, "level 2")])
def test_the_text_gives_the_range_and_the_defaults(annual, air, words):
    text = annual(square_days(air=air), *ROSS, as_json=False)
    assert words in text and text.count("(a default)") == 2 and "no [model.fitted_range]" in text


def test_a_season_that_comes_twice_counts_once(annual):
    weather = square_days(365 + 181)
    weather.loc["2022-01-01 01:00":, "temp_air"] = 30
    ours = annual(weather, *ROSS)
    assert ours["poa_kwh_m2"] == pytest.approx(6 * 365)
    assert ours["temp_weighted"] == pytest.approx(50 + 5 * 181 / 365)


@pytest.mark.parametrize(
    ("options", "wind"),
    [
        ((), 4),
        (("--anemometer-height", 2), 4 * WIND_AT_2_M),
        (("--anemometer-height", 5, "--wind-height", 2), 4),
    ],
)
def test_the_wind_is_converted_only_if_the_anemometer_s_height_is_known(annual, options, wind):
    ours = annual(square_days(), "--model", "faiman", "--set", "u0=25", "--set", "u1=5", *options)
    assert ours["t98"] == pytest.approx(20 + 1000 / (25 + 5 * wind), abs=0.01)
    assert ("not converted" in str(ours["warnings"])) == (not options)


def test_a_fit_with_no_anemometer_is_not_given_the_year_s_wind(annual):
    rig = '[model]\nid = "transient"\ncoefficients.u0 = 30\nfitted_range.temp_air = [0, 30]'
    ours = annual(square_days(), rig=rig)
    assert results(ours) == results(annual(square_days().assign(wind_speed=1.0), rig=rig))
    assert "the fit has no wind speed" in str(ours["warnings"])


@pytest.mark.slow
def test_the_adaptive_model_is_called_unfitted_and_does_not_learn(annual):
    weather = square_days()
    ours = annual(weather.assign(temp_module=20 + weather.poa_global / 15), "--model", "adaptive")
    assert results(ours) == results(annual(weather, "--model", "adaptive"))
    assert "not fitted" in ours["warnings"][0]


def test_weather_outside_the_fit_is_counted_at_the_anemometer_s_height(annual):
    weather = square_days()
    weather.loc[weather.index.hour == 10, ["poa_global", "temp_air"]] = 500, 5
    ours = annual(
        weather, rig=FIT + "[model.fitted_range]\ntemp_air = [10, 30]\nwind_speed = [0, 3.5]"
    )
    air, wind = ours["outside_fitted_range"].values()
    assert list(air.values()) == pytest.approx([10, 30, 100 / 6, 100 * 500 / 5500])
    assert wind["irradiation_percent"] == 0  # 4 m/s at 10 m is 3.2 m/s at 3 m
    assert len(ours["warnings"]) == 1 and "9 % of the year's irradiation" in ours["warnings"][0]


def test_a_few_missing_days_give_a_warning(annual):
    weather = square_days()
    weather.loc["2021-07-01":"2021-07-10", "wind_speed"] = None
    assert "97.3 % of a year's hours (68 % in July)" in str(annual(weather, rig=FIT)["warnings"])


YEAR = square_days()
REFUSED = {
    "a season": (YEAR[:2000], FIT, "whole year"),
    "no nights": (YEAR[YEAR.poa_global > 0], FIT, "days and nights"),
    "no July": (YEAR[YEAR.index.month != 7], FIT, "0 % in July"),
    "daily means": (YEAR.resample("D").mean(), FIT, "hourly or finer"),
    "no wind": (YEAR.drop(columns="wind_speed"), FIT, "no wind_speed"),
    "no tilt": (YEAR.rename(columns={"poa_global": "GHI"}), FIT, "--tilt and --azimuth"),
    "no model": (YEAR, "[module]", "give --rig"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_gives_no_annual_result_is_refused(annual, case):
    weather, rig, message = REFUSED[case]
    assert message in annual(weather, rig=rig)


def test_another_model_does_not_take_the_fit_s_coefficients(annual):
    assert "leave out --model" in annual(YEAR, *ROSS, rig=FIT)
