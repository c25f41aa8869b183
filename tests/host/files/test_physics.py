"""What is read is checked against physics, whatever its headers say."""

import numpy as np
import pandas as pd
import pytest

from pvtherm.analysis import compare, predict, read
from pvtherm.errors import UserError
from support import ROOT

CLEAN = read(ROOT / "tests" / "support" / "files" / "clean.csv")
CLEAN.attrs = {}
HOURS = CLEAN.index.hour.to_numpy()
RANDOM = np.random.default_rng(0).uniform(size=len(CLEAN))
WRONG = {
    "an azimuth": ({"poa_global": 15.0 * HOURS}, "day and night"),
    "a zenith angle": ({"poa_global": 75 + 55 * np.cos(np.pi * HOURS / 12)}, "day and night"),
    "a direction": ({"poa_global": 360 * RANDOM}, "day and night"),
    "a pressure": ({"poa_global": 1000 + RANDOM}, "day and night"),
    "a daily total": (
        {"poa_global": CLEAN.poa_global.groupby(CLEAN.index.day).cumsum() / 9},
        "total",
    ),
    "humidity as air": (
        {"temp_air": 45 - CLEAN.poa_global / 60, "temp_module": 30 + 45 * RANDOM},
        "humidity",
    ),
    "dead air": ({"temp_air": 0.0}, "temp_air is 0"),
    "stuck air": ({"temp_air": 16.0}, "temp_air is 16"),
    "noise as air": ({"temp_air": 50 * RANDOM}, "temp_air jumps"),
    "an inverter as air": ({"temp_air": CLEAN.temp_air + 16}, "at night"),
    "air as the module": ({"temp_module": CLEAN.temp_air + 0.2}, "no warmer"),
    "swapped": ({"temp_air": CLEAN.temp_module, "temp_module": CLEAN.temp_air}, "swapped"),
}


@pytest.fixture
def load(tmp_path):
    def run(table, **options):
        table.to_csv(tmp_path / "a.csv", index_label="time")
        return read(tmp_path / "a.csv", **options)

    return run


@pytest.mark.parametrize("case", WRONG)
def test_a_wrong_column_is_refused_in_a_file_and_in_a_data_frame(load, case):
    changes, words = WRONG[case]
    for use in load, compare, lambda table: compare(load(CLEAN).assign(**changes)):
        with pytest.raises(UserError, match=words):
            use(CLEAN.assign(**changes))


def test_a_day_in_24_minutes_is_refused(load):
    with pytest.raises(UserError, match="a whole day of sun passes in"):
        load(CLEAN.set_axis(pd.date_range("2024-01-01", periods=len(CLEAN), freq="min")))


def with_sun(poa):
    return CLEAN.assign(poa_global=poa).drop(columns="temp_module")


SOUND = {
    "daylight only": CLEAN[CLEAN.poa_global > 20],
    "a few hours": CLEAN[8:15],
    "a night": CLEAN[CLEAN.poa_global == 0][:5],
    "every third hour": CLEAN[::3],
    "an offset at night": with_sun(CLEAN.poa_global + 40),
    "the midnight sun": with_sun(400 - 300 * np.cos(np.pi * HOURS / 12)),
    "the polar night": with_sun(-RANDOM),
    "lamps": CLEAN.assign(poa_global=900 * RANDOM, temp_module=CLEAN.temp_air + 27 * RANDOM),
    "a cooled module": CLEAN.assign(temp_module=CLEAN.temp_air - CLEAN.poa_global / 200),
    "made-up air": CLEAN.assign(temp_air=25.0, temp_module=25 + CLEAN.poa_global / 30),
}


@pytest.mark.parametrize("case", SOUND)
def test_an_unusual_site_is_read(load, case):
    assert load(SOUND[case]).to_numpy() == pytest.approx(SOUND[case].to_numpy())


def test_made_up_weather_can_be_predicted_from_with_a_warning(caplog):
    assert predict(with_sun(360 * RANDOM).assign(temp_air=0.0), "faiman").notna().all()
    assert "day and night" in caplog.text


def test_giving_a_column_s_own_unit_turns_the_refusal_into_a_warning(load, caplog):
    assert len(load(CLEAN.assign(temp_air=0.0), units={"temp_air": "C"})) == len(CLEAN)
    assert "temp_air is 0" in caplog.text


def test_rows_that_are_spread_thinly_are_warned_of(load, caplog):
    load(
        CLEAN.set_axis(CLEAN.index.where(CLEAN.index.day == 13, CLEAN.index + pd.Timedelta("29D")))
    )
    assert "check the dates" in caplog.text


def test_a_unit_in_the_header_is_never_contradicted(load):
    table = CLEAN.assign(temp_air=CLEAN.temp_air * 1.8 + 32)
    with pytest.raises(UserError, match="the header or the column is wrong$"):
        load(table.rename(columns={"temp_air": "Air temp (°C)"}))


@pytest.mark.parametrize("module", ["broken", 500.0, -40.0])
def test_a_column_that_is_not_needed_never_stops_a_file(cli, tmp_path, module):
    table = CLEAN.assign(temp_module=module, humidity="7 of 9").rename_axis("time")
    table.to_csv(tmp_path / "a.csv")
    result = cli("predict", tmp_path / "a.csv")
    assert not result.code and "temp_module" not in result.out


def test_a_working_module_shows_that_the_air_is_wrong_even_for_a_prediction(cli, tmp_path):
    CLEAN.assign(temp_air=CLEAN.temp_air + 20).to_csv(tmp_path / "a.csv", index_label="time")
    result = cli("predict", tmp_path / "a.csv")
    assert result.code and "K at night" in result.err


def test_a_column_that_could_be_power_is_listed_but_not_guessed(cli, tmp_path):
    CLEAN.rename(columns={"poa_global": "Leistung"}).to_csv(tmp_path / "a.csv", index_label="time")
    error = cli("predict", tmp_path / "a.csv").err
    assert "from ['Leistung']" in error and error.endswith("poa_global=HEADER\n")


@pytest.mark.parametrize(
    "clock",
    [
        lambda t: t.strftime("%H.%M"),
        lambda t: t.hour + t.minute / 60,
        lambda t: (t.hour + t.minute / 60) / 24,
        lambda t: 100 * t.hour + t.minute,
    ],
)
@pytest.mark.parametrize("step", ["10min", "30min"])
def test_a_time_of_day_as_a_number(tmp_path, clock, step):
    table = CLEAN.resample(step).interpolate()
    columns = {"date": table.index.strftime("%F"), "time": clock(table.index)}
    table.assign(**columns).to_csv(tmp_path / "a.csv", index=False)
    assert list(read(tmp_path / "a.csv").index) == list(table.index)


def test_a_wrong_candidate_is_not_the_guess(load):
    table = CLEAN.rename(columns={"poa_global": "POA 2"})
    table.insert(0, "POA 1", 360 * RANDOM)
    with pytest.raises(UserError, match="columns={'poa_global': 'POA 2'}$"):
        load(table)


def test_an_empty_wind_column_is_not_advised(load, caplog):
    assert "wind_speed" not in load(CLEAN.assign(wind_speed=np.nan))
    assert "name its column" not in caplog.text


def test_sites_that_take_turns_are_not_averaged(load):
    times = pd.date_range("2024-01-01 12:00", periods=30, freq="min").repeat(2)
    with pytest.raises(UserError, match="one site to a file"):
        load(pd.DataFrame({"poa": 800 + np.arange(60), "temp_air": [10, 20] * 30}, times))
