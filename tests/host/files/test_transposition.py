"""Plane-of-array irradiance from horizontal irradiance. Expected values are pvlib's."""

import io
import subprocess
import sys

import pandas as pd
import pytest

from pvtherm.analysis import read
from pvtherm.errors import UserError
from support import ROOT
from support.weather_year import TMY3, with_pvlib

EAST = {"tilt": 40, "azimuth": 90}  # this plane shows a wrong time at once
SITE = {"latitude": 36.1, "longitude": -79.95}
PLAIN = "time,GHI,DNI,DHI,Tamb", "{t},{g},{b},{d},{a}"


@pytest.fixture
def days():
    return with_pvlib(**EAST)["1990-04-10":"1990-04-19"]


@pytest.fixture
def write(tmp_path, days):
    """Return a function that writes the days. t ends each hour, s starts it and m is its middle."""

    def write(top, row, zone="-05:00", table=days):
        lines = [top]
        for t, g, b, d, a, _, p in table.tz_convert(zone).itertuples():
            s, m = t - pd.Timedelta("1h"), t - pd.Timedelta("30min")
            lines.append(row.format(t=t, s=s, m=m, h=s.hour + 1, g=g, b=b, d=d, a=a, p=p))
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / "a.csv"

    return write


def error(table, days):
    """Return the mean absolute error of poa_global, as a share of its mean."""
    return (
        abs(table.poa_global.to_numpy() - days.poa_global).mean(skipna=False)
        / days.poa_global.mean()
    )


@pytest.mark.slow
@pytest.mark.parametrize("plane", [(30, 180), (90, 270), (0, None)])
def test_a_tmy3_file_gives_what_pvlib_does(plane):
    ours, theirs = read(TMY3, tilt=plane[0], azimuth=plane[1]), with_pvlib(plane[0], plane[1] or 0)
    assert list(ours.index) == list(theirs.index) and "ghi" not in ours
    assert error(ours, theirs) < 0.001


PVGIS = "Latitude (decimal degrees):\t36.100\nLongitude (decimal degrees):\t-79.950\n"
EPW = "LOCATION,A,-,-,-,0,36.1,-79.95,-5,273\n" + "X,0\n" * 5 + "COMMENTS 2,{}\nDATA PERIODS,1,1"
EPW_ROW = "{s:%Y,%m,%d},{h},0,?,{a},1,50,99000,0,0,300,{g},{b},{d},0,0,0,0,180,2"
SAM = "Source,Location ID,Latitude,Longitude,Time Zone\nNSRDB,1,36.1,-79.95,-5\n"
VALUES = ",{g},{b},{d},{a}"
FORMATS = {
    "epw": (EPW.format(""), EPW_ROW),
    "epw from pvgis": (EPW.format("Irradiance Time Offset (h):-0.5"), EPW_ROW, "UTC"),
    "pvgis tmy": (
        PVGIS + "Irradiance Time Offset (h): 0.5\ntime(UTC),G(h),Gb(n),Gd(h),T2m",
        "{s:%Y%m%d:%H%M}" + VALUES,
        "UTC",
    ),
    "nsrdb": (
        SAM + "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Clearsky GHI",
        "{m:%Y,%m,%d,%H,%M}" + VALUES + ",900",
    ),
    "sam": (SAM + "Year,Month,Day,Hour,GHI,DNI,DHI,Tdry", "{s:%Y,%m,%d,%H}" + VALUES),
    "pvwatts": (
        "PVWatts: Hourly PV Performance Data\nLat (deg N):,36.1\nLong (deg W):,79.95\n"
        "Month,Day,Hour,Beam Irradiance (W/m^2),Diffuse Irradiance (W/m^2)",
        "{s:%m,%d,%H},{b},{d}",
    ),
    "pvsyst": (
        "#TMY hourly data\n#Latitude;36.1\n#Longitude;-79.95\n#Time Zone;-5\n"
        "Year;Month;Day;Hour;GHI;DNI;DHI",
        "{s:%Y;%m;%d;%H};{g};{b};{d}",
    ),
    "labelled lines": ("Latitude: 36.1° N\nLongitude: 79.95 W\n" + PLAIN[0], PLAIN[1]),
    "long": (
        "Lat = 36.1\nLon = -79.95\ntime,name,value",
        "{t},ghi,{g}\n{t},dni,{b}\n{t},dhi,{d}\n{t},temp_air,{a}",
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_its_own_location_and_time_convention(write, days, name):
    assert error(read(write(*FORMATS[name]), **EAST), days) < 0.002


def test_pvgis_s_plane_is_horizontal_at_a_slope_of_0(write, days):
    top, table = "Slope: 0 deg.\ntime,Gb(i),Gd(i),Gr(i)", days.assign(dni=days.ghi - days.dhi)
    path = write(PVGIS + top, "{m:%Y%m%d:%H%M},{b},{d},0", "UTC", table)
    assert error(read(path, **EAST), days) < 0.02


def test_pvsyst_s_results_label_an_hour_by_its_start(write, days, caplog):
    path = write("PVSYST 7.4\ndate;GlobHor;DiffHor;GlobInc", "{s:%d/%m/%y %H:%M};{g};{d};7")
    assert error(read(path, tz="-05:00", **EAST, **SITE), days) < 0.02
    assert "'GlobInc' is not used" in caplog.text


@pytest.mark.parametrize(
    ("header", "tolerance", "how"),
    [
        ("x,DNI,DHI", 0.002, "closure"),
        ("GHI,x,DHI", 0.02, "closure"),
        ("GHI,DNI,x", 0.02, "closure"),
        ("GHI,x,y", 0.06, "Erbs"),
    ],
)
def test_missing_components_are_computed(write, days, caplog, header, tolerance, how):
    caplog.set_level("INFO", "pvtherm")
    assert error(read(write(f"time,{header},Tamb", PLAIN[1]), **EAST, **SITE), days) < tolerance
    assert how in caplog.text and "Hay-Davies" in caplog.text and "assumed" in caplog.text


def test_components_that_are_0_in_daylight_give_way_to_ghi(write, days, caplog):
    assert error(read(write(PLAIN[0], "{t},{g},0,0,{a}"), **EAST, **SITE), days) < 0.08
    assert "far less than GHI" in caplog.text


def test_a_row_with_no_irradiance_stays_missing(write, days):
    table = days.astype(float)
    table.iloc[12, :3] = -9999
    poa = read(write(*PLAIN, table=table), **EAST, **SITE).poa_global
    assert list(poa.index[poa.isna()]) == [days.index[12]]


def test_the_command_line_names_columns_and_the_time_label(cli, write, days):
    path = write("time,a,b,c,Tamb", "{s}" + VALUES)
    options = "--tilt 40 --azimuth 90 --latitude 36.1 --longitude -79.95 --time-label start"
    options += " --column ghi=a --column dni=b --column dhi=c"
    assert error(pd.read_csv(io.StringIO(cli("predict", path, *options.split()).out)), days) < 0.002


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tz": "-04:00"}, "out of step.* earlier .*tz="),
        ({"tz": "-06:00"}, "out of step.* later .*tz="),
        ({"tz": "America/New_York"}, "out of step.*daylight saving"),
        ({"tz": None}, "out of step.*5 h earlier"),
        ({"longitude": 79.95}, "out of step.*west is negative"),
        ({"latitude": -36.1}, "south is negative"),
        ({"latitude": None}, "needs the site's latitude"),
        ({"azimuth": None}, "give both"),
        ({"tilt": None}, "give both"),
        ({"azimuth": -90}, "from 0 to 360"),
        ({"tilt": float("nan")}, "from 0 to 180"),
        ({"time_label": "centre"}, "no time label"),
        ({"columns": {"poa_global": "GHI"}}, "computed and not read"),
        ({"columns": {"ghi": "GHI"}, "tilt": None, "azimuth": None}, "give tilt= and azimuth="),
    ],
)
def test_a_wrong_plane_is_refused(write, options, message):
    path = write(PLAIN[0], "{t:%F %T}" + VALUES)
    with pytest.raises(UserError, match=message):
        read(path, **(EAST | SITE | {"tz": "-05:00"} | options))


def test_lesser_doubts_are_warnings(write, caplog):
    read(write(PLAIN[0], "{m}" + VALUES), tilt=30, azimuth=0, **SITE)
    assert "min earlier than the sun" in caplog.text and "away from the equator" in caplog.text


def test_data_that_cannot_be_transposed_is_refused(write, days):
    for path, message in (
        (lambda: write("time,POA,Tamb", "{t},{p},{a}"), "needs horizontal irradiance"),
        (lambda: write(*PLAIN, table=days[::3]), "hourly or finer"),
        (lambda: write(*PLAIN, table=days / 1000), "'ghi': 'kW/m2'"),
    ):
        with pytest.raises(UserError, match=message):
            read(path(), **EAST, **SITE)


def test_the_refusal_of_a_horizontal_file_advises_the_tilt_first(cli, write):
    message = cli("predict", write(*PLAIN)).err
    assert 0 < message.find("--tilt and --azimuth") < message.find("--column poa_global=GHI")


@pytest.mark.slow
def test_ordinary_reading_does_not_import_pvlib():
    code = "import sys, pvtherm.analysis as a; a.read(sys.argv[1]); print('pvlib' in sys.modules)"
    command = [sys.executable, "-c", code, ROOT / "tests/support/files/clean.csv"]
    assert subprocess.check_output(command, text=True).strip() == "False"
