import re

import numpy as np
import pandas as pd
import pytest

from pvtherm.analysis import read
from pvtherm.errors import UserError

PLAIN = """time,poa_global,temp_air,wind_speed,temp_module
2024-03-20 12:00,1012.5,25,2.5,45.5
2024-03-20 12:01,800,-5,0,30
2024-03-20 12:02,-1.5,10,5,9.25
"""
EXPECTED = pd.DataFrame(
    {
        "poa_global": [1012.5, 800, -1.5],
        "temp_air": [25, -5, 10],
        "wind_speed": [2.5, 0, 5],
        "temp_module": [45.5, 30, 9.25],
    },
    pd.date_range("2024-03-20 12:00Z", periods=3, freq="min"),
)
HEADER, BODY = PLAIN.split("\n", 1)


@pytest.fixture
def load(tmp_path):
    def run(*contents, **options):
        paths = [tmp_path / f"{n}.csv" for n in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(*paths, **options)

    return run


def assert_same(table, expected=EXPECTED):
    assert list(table.index) == list(expected.index)
    assert table[list(expected)].to_numpy() == pytest.approx(expected.to_numpy(float), nan_ok=True)


def with_times(*times):
    return HEADER + "".join(f"\n{time},{100 + n},20,1,30" for n, time in enumerate(times))


SAVED = {
    "utf-8 with a mark": PLAIN.encode("utf-8-sig"),
    "utf-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "old line ends": PLAIN.replace("\n", "\r"),
    "decimal comma": PLAIN.replace(",", ";").replace(".", ",").replace("1012", "1.012"),
    "thousands": PLAIN.replace("1012.5", '"1,012.5"'),
    "title and units": f"Site 7, wind\n\n{HEADER}\n,W/m²,°C,m/s,°C\n{BODY}".encode("cp1252"),
    "padding and a total": PLAIN.replace(",", " , ").replace("\n", "\n,,,,\n") + "Total,1,2,3,4",
    "unsorted and repeated": HEADER + "\n" + "".join(reversed(BODY.splitlines(True))) + BODY,
    "usual names": "Timestamp,POA Irradiance (W/m2),T_amb,WS_ms_Avg,Module Temp [°C]\n" + BODY,
    "a time under any name": PLAIN.replace("time", "Zeitpunkt"),
    "day first": PLAIN.replace("2024-03-20", "20.03.2024"),
    "month first": PLAIN.replace("2024-03-20", "3/20/2024").replace(":00,", ":00 PM,"),
    "month by name": PLAIN.replace("2024-03-20", "20 Mar 2024"),
    "date apart": "Date," + PLAIN.replace("20 12", "20,12"),
    "offset": PLAIN.replace(" 12:00", "T17:30+05:30")
    .replace(" 12:01", "T12:01:00Z")
    .replace(" 12:02", " 05:02-0700"),
    "unix time": EXPECTED.set_axis(1710936000 + 60 * np.arange(3)).to_csv(index_label="time"),
    "serial numbers": EXPECTED.set_axis(45371.5 + np.arange(3) / 1440).to_csv(),
    "toa5": '"TOA5","x"\n"TIMESTAMP","POA_Avg",'
    '"AirTC_Avg","WS_ms","ModTemp_Avg","Panel_Temp_C"\n"TS"\n"","Avg"\n' + BODY,
    "other units": "time,G (kW/m2),temp_air_F,wind km/h,temp_module [K]\n"
    "2024-03-20 12:00,1.0125,77,9,318.65\n"
    "2024-03-20 12:01,0.8,23,0,303.15\n2024-03-20 12:02,-0.0015,50,18,282.4",
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", SAVED)
def test_files_as_people_save_them(load, kind):
    assert_same(load(SAVED[kind]))


def test_workbooks_and_parquet(tmp_path):
    EXPECTED.tz_localize(None).to_excel(tmp_path / "a.xlsx", index_label="time", startrow=2)
    EXPECTED.tz_convert("Asia/Kolkata").to_parquet(tmp_path / "a.parquet")
    assert_same(read(tmp_path / "a.xlsx"))
    assert_same(read(tmp_path / "a.parquet"))


@pytest.mark.parametrize("cell", ["NAN", '"NAN"', "-9999", "", "#DIV/0!", "INF", "about 5", "900"])
def test_a_missing_or_impossible_value_is_null(load, cell):
    many = PLAIN + "".join(f"2024-03-20 13:{n:02},1,2,3,4\n" for n in range(30))
    assert list(np.flatnonzero(load(many.replace(",-5,", f",{cell},")).temp_air.isna())) == [1]


def test_the_mapping_and_every_assumption_is_logged(load, caplog):
    caplog.set_level("INFO", "pvtherm")
    load(SAVED["other units"] + "\nTotal,1,2,3,4")
    assert "temp_air <- 'temp_air_F' (F)" in caplog.text
    assert "UTC" in caplog.text and "row 5 has 'Total'" in caplog.text


def test_a_mean_of_sensors_that_are_far_apart_is_warned_of(load, caplog):
    load("time,ModTemp1,ModTemp2\n2024-03-20 12:00,40,-27\n2024-03-20 12:01,41,-27")
    assert "68 K apart" in caplog.text


AMBIGUOUS = [
    (
        PLAIN.replace("2024-03-20", "03/04/2024"),
        "date_order='dmy' or date_order='mdy'",
        {"date_order": "mdy"},
    ),
    (
        PLAIN.replace("wind_speed", "T_amb").replace("temp_air", "Air temp"),
        "columns={'temp_air': 'HEADER'}",
        {"columns": {"temp_air": "T_amb"}},
    ),
    (
        "Time start,Time end,poa\n" + "2024-03-20 12:00,2024-03-20 12:01,800",
        "columns={'time': 'HEADER'}",
        {"columns": {"time": "time end"}},
    ),
    (PLAIN.replace(",25,", ",95,"), "units={'temp_air': 'UNIT'}", {"units": {"temp_air": "F"}}),
    (
        "time,poa\n2024-03-20 12:00,0.9\n2024-03-20 12:01,0.8",
        "units={'poa_global': 'UNIT'}",
        {"units": {"poa_global": "kW/m2"}},
    ),
    (
        PLAIN.replace("poa_global", "POA (mV)"),
        "units={'poa_global': 'UNIT'}",
        {"units": {"poa_global": "W/m2"}},
    ),
    (
        "time;poa\n2024-03-20 12:00;1,012\n2024-03-20 12:01;800",
        "decimal=',' or decimal='.'",
        {"decimal": "."},
    ),
    (
        with_times(*(f"2024-10-27 {t}" for t in ("1:30", "2:00", "2:30", "2:00", "2:30", "3:00"))),
        "tz='Europe/Berlin'",
        {"tz": "Europe/Berlin"},
    ),
]


@pytest.mark.parametrize(("content", "option", "cure"), AMBIGUOUS)
def test_an_ambiguity_stops_and_names_the_keyword_that_resolves_it(load, content, option, cure):
    with pytest.raises(UserError, match=re.escape(option)):
        load(content)
    assert len(load(content, **cure)) == content.strip().count("\n")


@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_hour_of_autumn_is_put_in_order(load, order):
    times = [f"2024-10-27 {t}" for t in ("1:30", "2:00", "2:30", "2:00", "2:30", "3:00")]
    table = load(with_times(*times[::order]), tz="Europe/Berlin")
    assert list(table.index) == list(pd.date_range("2024-10-26 23:30Z", periods=6, freq="30min"))
    assert list(table.poa_global) == list(range(100, 106))[::order]


def test_a_time_that_spring_skips_suggests_a_fixed_offset(load):
    with pytest.raises(UserError, match="fixed offset"):
        load(with_times("2024-03-31 01:30", "2024-03-31 02:30"), tz="Europe/Berlin")


def test_midnight_may_be_24_00_or_a_bare_date(load):
    table = load(with_times("2024-03-20 24:00", "2024-03-22", "2024-03-22 00:01"))
    assert [f"{t:%d %H:%M}" for t in table.index] == ["21 00:00", "22 00:00", "22 00:01"]


def test_files_join_on_time_or_follow_one_another(load):
    parts = (EXPECTED.iloc[:2, :2], EXPECTED.iloc[1:, :2], EXPECTED.iloc[:, 2:])
    assert_same(load(*(part.to_csv(index_label="time") for part in parts)))
    with pytest.raises(UserError, match="different temp_air"):
        load(PLAIN, PLAIN.replace(",25,", ",26,"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no table"),
        (HEADER, "no rows"),
        (bytes(range(256)) * 9, "table|column"),
        (b"PK\x03\x04 cut short", "workbook"),
        (b"PAR1 cut short", "Parquet"),
        (PLAIN.replace(".", ","), "more cells"),
        (PLAIN.replace(",800", ',"800') + BODY * 20, "quotation mark"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(load, content, message):
    with pytest.raises(UserError, match=message):
        load(content)


BUMBUNA = {"columns": {"poa_global": "ModA", "temp_module": "TModA"}}
PUBLISHED = [
    (["albuquerque.csv"], "albuquerque-1min", {"tz": "-07:00"}),
    (["bumbuna.csv"], "bumbuna-1min", BUMBUNA),
    (["golden.csv"], "golden-15min", {"tz": "-07:00"}),
    (["serf-bad-sensors.csv"], "serf-bad-sensors", {"tz": "-07:00"}),
    (["toa5-modules.dat", "toa5-weather.dat"], "albuquerque-16-sensors", {"tz": "-07:00"}),
    (["toa5-modules-utf16.dat", "toa5-weather.dat"], "albuquerque-16-sensors", {"tz": "-07:00"}),
]


@pytest.mark.slow
@pytest.mark.parametrize(("files", "clean_name", "options"), PUBLISHED)
def test_published_files_agree_with_their_cleaned_copies(data, files, clean_name, options):
    clean = pd.read_csv(data / "clean" / f"{clean_name}.csv", index_col="time", parse_dates=True)
    assert_same(
        read(*(data / "as-saved" / f for f in files), **options), clean.dropna(axis=1, how="all")
    )


def test_the_spacing_of_rows_tells_day_from_month(data):
    table = read(data / "as-saved" / "rsf2.csv", columns={"poa_global": "poa_irradiance__1055"})
    assert (f"{table.index[0]:%F}", f"{table.index[-1]:%F}") == ("2022-01-02", "2022-01-06")
    assert list(table) == ["poa_global", "temp_air", "wind_speed", "temp_module"]
