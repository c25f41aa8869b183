"""Files that are easy to misread. Each is made up, in the shape of a real one."""

import io
import shlex

import pandas as pd
import pytest

from pvtherm.analysis import diagnose, read
from pvtherm.errors import UnresolvedInputError, UserError
from support import ROOT

FILES = ROOT / "tests" / "support" / "misread_files"
JANUARY = "2024-01-15T00:00"
NUMBERED = {"poa_global": "#6", "temp_air": "#4"}
PARTS = {"year": "#1", "day_of_year": "#2", "hour": "#3"}
# The file, the options, and the number of rows, the first time and the last that it must give.
TIMES = [
    ("unit-after-comma.csv", {}, 144, "2022-01-17T00:00-06:00", "2022-01-19T23:30-06:00"),
    ("date-and-hour-number.csv", {}, 96, "2023-06-14T00:00Z", "2023-06-17T23:00Z"),
    ("tmy3-eight-cells.csv", {}, 48, "2020-08-13T01:00-06:00", "2020-08-15T00:00-06:00"),
    ("dst-suffix.csv", {"tz": "Europe/Athens"}, 192, "2024-10-26T00:00Z", "2024-10-27T23:45Z"),
    ("decimal-hour.csv", {}, 72, "2015-03-02T00:30Z", "2015-03-04T23:30Z"),
    ("seconds-lost.csv", {}, 120, "2025-05-20T10:00Z", "2025-05-20T11:59Z"),
]
TIMES += [
    ("headerless.csv", {"columns": columns}, 72, "2022-06-01T00:00Z", "2022-06-03T23:00Z")
    for columns in (NUMBERED, NUMBERED | PARTS, NUMBERED | {"date": "#2", "time": "#3"})
]
# These all hold the same two days of weather. Each has its options and its UTC offset.
SAME_WEATHER = [
    ("zone-name-in-cells.csv", {}, "-05:00"),
    ("ambiguous-zone-in-cells.csv", {"tz": "Asia/Kolkata"}, "+05:30"),
    ("site-name-column.csv", {}, "Z"),
    ("compass-points.csv", {}, "Z"),
    ("digits-date-and-clock.csv", {}, "Z"),
    ("digits-date-and-clock.csv", {"columns": {"date": "dia", "time": "horario"}}, "Z"),
    ("row-longer-than-header.csv", {}, "-07:00"),
    ("toa5-wind-vector.dat", {}, "Z"),
    ("pvgis.json", {}, "Z"),
    ("whitespace.txt", {}, "Z"),
]


def predicted(cli, *arguments):
    """Run `predict`, and then the command that it advises. Return the table and the advice."""
    stopped = cli("predict", *arguments)
    done = cli(*shlex.split(stopped.err.splitlines()[-1])[1:])
    assert stopped.code and not done.code
    return pd.read_csv(io.StringIO(done.out)), stopped.err


@pytest.mark.parametrize(("name", "options", "rows", "first", "last"), TIMES)
def test_the_times(name, options, rows, first, last):
    assert list(read(FILES / name, **options).index) == list(pd.date_range(first, last, rows))


@pytest.mark.parametrize(("name", "options", "offset"), SAME_WEATHER)
def test_the_same_weather_in_each_shape(name, options, offset):
    table = read(FILES / name, **options)
    assert list(table.index) == list(pd.date_range(JANUARY + offset, periods=96, freq="30min"))
    means = {"poa_global": 248.069, "temp_air": 19.993}
    if name in ("compass-points.csv", "toa5-wind-vector.dat", "pvgis.json"):
        means["wind_speed"] = 2.593
    assert dict(table[list(means)].mean()) == pytest.approx(means, abs=1e-3)


def test_a_unit_after_a_comma():
    means = read(FILES / "unit-after-comma.csv").mean()
    assert [means.temp_air, means.wind_speed] == pytest.approx([2.99, 2.428], abs=1e-3)


@pytest.mark.parametrize("name", ["azimuth-column", "direction-column", "text-column"])
def test_the_advice_leads_to_the_irradiance(cli, name):
    table, advice = predicted(cli, FILES / f"{name}.csv")
    assert table.poa_global.mean() == pytest.approx(242.049, abs=1e-3)
    assert not any(word in advice for word in ("SolarAz", "Vento", "IrradianceType"))


@pytest.mark.parametrize("units", [{}, {"poa_global": "W/m2"}])
def test_degrees_are_refused_even_when_named(units):
    with pytest.raises(UserError, match="is in degrees"):
        read(FILES / "azimuth-column.csv", columns={"poa_global": "#2"}, units=units)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("empty-columns.csv", "empty of numbers: 'poa_irradiance', 'ambient_temp'"),
        ("two-sites-stacked.csv", "one site to a file"),
        ("air-all-zero.csv", "temp_air is 0 in every row"),
    ],
)
def test_a_final_refusal(cli, name, cause):
    result = cli("predict", FILES / name)
    assert result.code and cause in result.err and "then run" not in result.err


@pytest.mark.parametrize("name", ["ambiguous-zone-in-cells.csv", "dst-suffix.csv"])
def test_a_zone_that_the_cells_do_not_settle_is_asked_for(name):
    with pytest.raises(UnresolvedInputError) as raised:
        read(FILES / name)
    assert raised.value.options == ["--tz", "ZONE"]


def test_an_error_code_is_missing_and_no_other_unit():
    air = read(FILES / "error-code.csv").temp_air
    assert (air.count(), round(air.mean(), 3)) == (66, 20.348)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("wind-unknown-header.csv", "风速(m/s)"),
        ("humidity-fraction.csv", "is a fraction"),
        ("seconds-lost.csv", "lost their seconds"),
    ],
)
def test_what_is_passed_over_or_changed_is_warned_of(caplog, name, words):
    read(FILES / name)
    assert words in caplog.text


def test_a_fraction_and_compass_points_are_converted():
    assert list(read(FILES / "humidity-fraction.csv").relative_humidity[:2]) == [75, 70]
    assert list(read(FILES / "compass-points.csv").wind_direction[:3]) == [0, 135, 22.5]


def test_a_module_sensor_that_reads_zero_is_dead_and_not_cold():
    (alert,) = diagnose(read(FILES / "module-reads-zero.csv")).itertuples()
    assert alert.flag == "temp_module_1:failed" and "exactly 0" in alert.message


@pytest.mark.slow
def test_the_sensor_in_the_plane_is_offered_before_ghi(cli, data):
    advice = cli("compare", data / "as-saved" / "bumbuna.csv").err
    assert "poa_global=Mod" in advice.splitlines()[-1] and "DNI" not in advice.splitlines()[-1]
