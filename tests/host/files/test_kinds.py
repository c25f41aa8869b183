"""Reading the file layouts that are common in PV work. The data is made up."""

import io
import shlex

import pandas as pd
import pvlib
import pytest

from pvtherm.analysis import read
from pvtherm.errors import UserError
from support import ROOT, tables

FILES = ROOT / "tests" / "support" / "files"
CLEAN = pd.read_csv(FILES / "clean.csv", index_col="time", parse_dates=True)
WEATHER = list(CLEAN)[:3]


def matches_clean(table, columns=tuple(CLEAN), year=2023):
    assert list(table.index) == [time.replace(year=year) for time in CLEAN.index]
    assert table[list(columns)].to_numpy() == pytest.approx(
        CLEAN[list(columns)].to_numpy(), abs=1e-6
    )
    return True


@pytest.fixture
def info_log(caplog):
    caplog.set_level("INFO", "pvtherm")
    return caplog


@pytest.fixture
def write_clean(tmp_path):
    """Return a function that writes CLEAN to a file, formatting `row` with t, g, a, w and m."""

    def write(top, row, bottom="", zone="UTC", name="a.csv"):
        rows = CLEAN.tz_convert(zone).itertuples()
        body = "".join(row.format(t=t, g=g, a=a, w=w, m=m) + "\n" for t, g, a, w, m in rows)
        (tmp_path / name).write_text(f"{top}\n{body}{bottom}")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    "names",
    [
        "date-and-zone-named-clock",
        "zone-in-header",
        "year-month-day-hour",
        "day-of-year-and-hhmm",
        "prefixed-names",
        "long-format",
        "join-sun join-air-7s-late",
        "join-sun join-air-15min",
        "join-air-15min join-sun",
    ],
)
def test_read_with_no_options(names):
    assert matches_clean(read(*(FILES / f"{name}.csv" for name in names.split())))


@pytest.mark.parametrize(("name", "year"), [("no-year", 1990), ("pvgis-plane", 2023)])
def test_weather_alone(info_log, name, year):
    table = read(FILES / f"{name}.csv")
    assert matches_clean(table, WEATHER, year) and "temp_module" not in table
    assert ("taking 1990" in info_log.text) == (name == "no-year")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("pvgis-horizontal.csv", "G(h)"),
        ("weather.epw", "ghi"),
        ("rear-only.csv", "POA rear (W/m2)"),
    ],
)
def test_another_plane_stops_with_a_command_to_paste(cli, name, header):
    stopped = cli("predict", FILES / name)
    assert stopped.code and f"--column poa_global={header}" in stopped.err and "rear" in stopped.err
    output = cli(*shlex.split(stopped.err.splitlines()[-1])[1:]).out
    table = pd.read_csv(io.StringIO(output), index_col="time", parse_dates=True)
    assert matches_clean(table, WEATHER[name.startswith("rear") :]) and "temp_module" not in table


def test_the_log_says_which_of_two_anemometers_is_used(info_log):
    assert (
        matches_clean(read(FILES / "two-anemometers.csv"))
        and "Taking 'st1_windspeed'" in info_log.text
    )


def test_pvsyst_s_zeros_at_night_are_missing(info_log):
    table = read(FILES / "module-zero-at-night.csv")
    assert matches_clean(table, WEATHER) and "exactly 0 at night" in info_log.text
    assert list(table.temp_module.dropna()) == list(CLEAN.temp_module[CLEAN.poa_global > 0])


VALUES = ",{g},{a},{w},{m}"
SHAPES = {
    "nsrdb": (
        "Source,Latitude,Time Zone,Local Time Zone,Temperature Units\nNSRDB,39.7,-7,-6,c\n"
        "Year,Month,Day,Hour,Minute,GHI,DNI,POA,Temperature,Wind Speed,Tmod",
        "{t:%Y,%m,%d,%H,%M},1,2" + VALUES,
        "",
        "-07:00",
    ),
    "midc, raw": (
        "Year,DOY,MST,POA [W/m^2],Temperature @ 2m [deg C],Avg Wind Speed @ 2m [m/s],Module Temp,"
        "Temperature @ 50m [deg C],Avg Wind Speed @ 50m [m/s],Peak Wind Speed @ 2m [m/s]",
        "{t:%Y,%j,%H%M}" + VALUES + ",1,2,3",
        "",
        "-07:00",
    ),
    "a total below parts": (
        "Year,Month,Day,Hour,poa,Tamb,WS,Tmod",
        "{t:%Y,%m,%d,%H}" + VALUES,
        "Total,288,648,552,1,1,1,1",
    ),
    "a zone above": (
        "Site: roof\nTime zone: Asia/Tokyo\nDate;Time;poa;Tamb;WS;Tmod",
        "{t:%d.%m.%Y;%H:%M};{g};{a};{w};{m}",
        "",
        "Asia/Tokyo",
    ),
    "sma": (
        ";SN1;SN1;SN1;SN1\nTimeStamp;POA;TmpAmb C;WindVel m/s;TmpMdul C\ndd.MM.yyyy;;;;",
        "{t:%d.%m.%Y %H:%M};{g};{a};{w};{m}",
    ),
    "home assistant": (
        "entity_id,state,last_changed",
        "\n".join(f"sensor.{name},{{{v}}},{{t}}" for v, name in zip("gawm", CLEAN, strict=True)),
    ),
    "a date and an hour": ("Date,Hour,poa,Tamb,WS,Tmod", "{t:%Y%m%d,%H}" + VALUES),
    "stacked headers": (
        ",Pyranometer POA,Ambient,Wind,Module 1\n,Irradiance,Temperature,Speed,Temperature\n"
        "Timestamp,W/m2,C,m/s,C",
        "{t:%F %T}" + VALUES,
    ),
    "pvgis in parts": (
        "time,Gb(i),Gd(i),Gr(i),T2m,WS10m,Tmod",
        "{t:%Y%m%d:%H%M},{g},2.5,-2.5,{a},{w},{m}",
        "\n" + "Gb(i): Beam irradiance (W/m2)\n" * 8,
    ),
    "influxdb": (
        "#datatype,string,long,dateTime:RFC3339,double,string,string\n"
        ",result,table,_time,_value,_field,_measurement",
        "\n".join(
            f",,0,{{t:%FT%T}}.{n}00Z,{{{letter}}},{name},roof"
            for n, (letter, name) in enumerate(zip("gawm", CLEAN, strict=True))
        ),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_other_shapes(write_clean, shape):
    assert matches_clean(read(write_clean(*SHAPES[shape])))


def test_nsrdb_s_temperature_is_the_air_s_when_its_ghi_is_taken(write_clean):
    path = write_clean("time,GHI,Temperature,Wind Speed", "{t},{g},{a},{w}")
    assert matches_clean(read(path, columns={"poa_global": "GHI"}), WEATHER)


def test_a_date_with_no_year(write_clean):
    table = read(write_clean("Time stamp,poa,Tamb,WS,Tmod", '"{t:%b %d, %I:%M %p}"' + VALUES))
    assert matches_clean(table, year=1990)


def test_a_typical_year_becomes_one_year_as_pvlib_makes_it():
    path = f"{pvlib.__path__[0]}/data/723170TYA.CSV"
    theirs = pvlib.iotools.read_tmy3(path, coerce_year=1990)[0]
    ours = read(path, columns={"poa_global": "GHI (W/m^2)"})
    assert list(ours.index) == list(theirs.index)
    assert list(ours.poa_global) == list(theirs.ghi) and list(ours.temp_air) == list(
        theirs.temp_air
    )


@pytest.mark.parametrize(
    "header",
    ["Tower Temp 50m", "Inverter module temp", "Module Temp Max", "Cell Temperature (C)", "T2m"],
)
def test_another_sensor_is_not_taken_for_the_module(write_clean, header):
    assert "temp_module" not in read(write_clean(f"time,poa,temp_air,ws,{header}", "{t}" + VALUES))


def test_a_likely_wind_column_is_not_passed_over_in_silence(write_clean, info_log):
    assert "wind_speed" not in read(
        write_clean("time,poa,Tamb,Windgeschwindigkeit,Tmod", "{t}" + VALUES)
    )
    assert "Windgeschwindigkeit" in info_log.text


def test_all_ambiguities_are_reported_at_once(cli, tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,POA 1,POA 2,Air temp,T amb,Sensor 7 temp\n"
        + "".join(f"03/04/2024 12:{n:02},800,810,95,96,{50 + n}\n" for n in range(20))
    )
    line = cli("compare", tmp_path / "a.csv").err.splitlines()[-1]
    for answer in (
        "poa_global=POA 1",
        "temp_air=Air temp",
        "--date-order",
        "Sensor 7",
        "temp_air=F",
    ):
        assert answer in line
    assert cli(*shlex.split(line)[1:]).code == 0


def test_a_read_that_collapses_or_drops_its_rows_is_an_error(write_clean):
    with pytest.raises(UserError, match="46 of 48 rows repeat a time"):
        read(write_clean("date,poa,Tamb,WS,Tmod", "{t:%F}" + VALUES))
    with pytest.raises(UserError, match="60 of 108 rows have no time"):
        read(write_clean("time,poa,Tamb,WS,Tmod", "{t}" + VALUES, ",1,2,3,4\n" * 60))


def test_files_with_no_times_in_common_are_an_error(write_clean):
    with pytest.raises(UserError, match="do not join"):
        read(FILES / "join-sun.csv", write_clean("time,Tamb", "2022-{t:%m-%d %H:%M},{a}"))


@pytest.mark.parametrize("damage", ["", "2025-03-09 00:00:00+00:00,1\n"])
def test_a_long_file_reads_the_same_in_bulk_and_row_by_row(tmp_path, damage):
    table = tables.weather(0.5).round(2)
    (tmp_path / "a.csv").write_text(table.to_csv(index_label="time") + damage)
    assert read(tmp_path / "a.csv")[: len(table)].to_numpy() == pytest.approx(table.to_numpy())
