"""The formats that pvlib reads for us, and wildcards. The station files are made up."""

import pandas as pd
import pvlib
import pytest

from pvtherm.analysis import read
from pvtherm.errors import UserError
from support import ROOT

FILES = ROOT / "tests" / "support" / "files"
GHI = {"poa_global": "ghi"}


@pytest.mark.slow
def test_tmy2_is_in_tenths_and_in_step_with_the_sun():
    path = f"{pvlib.__path__[0]}/data/12839.tm2"
    theirs, ours = pvlib.iotools.read_tmy2(path)[0], read(path, tilt=0)
    assert ours.index[0] == pd.Timestamp("1990-01-01T01:00-05:00")
    assert list(ours.temp_air) == list(theirs.DryBulb / 10)
    assert list(ours.wind_speed) == list(theirs.Wspd / 10)
    assert ours.poa_global.sum() == pytest.approx(theirs.GHI.sum(), rel=0.02)


def test_surfrad_s_bad_values_are_missing(tmp_path, monkeypatch):
    def row(minute, flag):
        pairs = [f"{500 + minute} {flag}", *["0 0"] * 3, "300 0", *["0 0"] * 10]
        weather = "-7.6 0 52.7 0 3.1 0 304.7 0 773.5 0"
        return f" 2016 1 1 1 19 {minute} 19.0 61.6 {' '.join(pairs)} {weather}\n"

    monkeypatch.chdir(tmp_path)
    top = " Hilltop\n   37.70  105.92 2317 m version 1\n"
    (tmp_path / "http.dat").write_text(top + row(0, 0) + row(1, 1))  # a name, and no address
    table = read("http.dat", columns=GHI)
    assert table.index[0] == pd.Timestamp("2016-01-01T19:00Z") and table.poa_global.count() == 1
    assert list(table.iloc[0]) == [500, -7.6, 3.1, 52.7, 304.7, 300]
    place = read("http.dat", tilt=30, azimuth=180).attrs["transposition"][0]
    assert (place["latitude"], place["longitude"]) == (37.7, -105.92)


@pytest.mark.parametrize(
    ("content", "time"),
    [
        (
            "12345 20190101 1910 20190101 1210      3 -111.17   32.24     3.3     0.0    512 0"
            "     4.4 C 0    90 0 -99.000 -9999.0    24 0   0.78 0\n",
            "2019-01-01T19:10Z",
        ),
        (
            "12345\t2018\t1000\t0\t9300\t0\n1\t1201\t512\t12\t3.3\t12\n1\t1202\t513\t12\t3.4\t12\n",
            "2018-01-01T12:01-08:00",
        ),
    ],
)
def test_uscrn_and_srml(tmp_path, content, time):
    (tmp_path / "a.txt").write_text(content)
    table = read(tmp_path / "a.txt", columns={"poa_global": "ghi_0" if "\t" in content else "ghi"})
    assert table.index[0] == pd.Timestamp(time) and list(table.iloc[0, :2]) == [512, 3.3]


def test_a_damaged_weather_file_is_refused_by_its_format_s_name(tmp_path):
    (tmp_path / "a.json").write_text('{"inputs": {"location": ')
    with pytest.raises(UserError, match="begins as PVGIS JSON does"):
        read(tmp_path / "a.json")


def test_wildcards_are_expanded_before_the_output_is_checked(cli, tmp_path):
    lines = (FILES / "clean.csv").read_text().splitlines(True)
    (tmp_path / "a1.csv").write_text("".join(lines[:20]))
    (tmp_path / "a[2].csv").write_text("".join(lines[:1] + lines[20:]))
    assert len(read(tmp_path / "a*.csv")) == 48 and len(read(tmp_path / "a[2].csv")) == 29
    assert "is an input" in cli("predict", tmp_path / "a*.csv", "-o", tmp_path / "a1.csv").err
