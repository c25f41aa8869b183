"""`calibrate`: a known error is recovered, and a fit that would mislead is refused."""

import re
import shlex
import tomllib
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from pvtherm import rig
from pvtherm.analysis import calibration
from pvtherm.rig.template import template
from pvtherm.store import Store
from support import eventually, tables
from support.bench import NOON, record
from support.stored import at, column, write

MINUTES = np.arange(1, 3 * 1440)
TRUE = 30 + 15 * np.sin(2 * np.pi * MINUTES / 1440) + 3 * np.sin(MINUTES / 37)


@pytest.fixture
def calibrate(cli, tmp_path):
    """Stores two module sensors, and calibrates the second."""

    def run(first, second, *options):
        path = tmp_path / "a.db"
        with closing(Store(str(path), create=True)) as store:
            rows = enumerate(zip(first, second, strict=True), 1)
            made = [
                record(seq=n, time=NOON + 60 * n, temp_module_1=a, temp_module_2=round(b, 2))
                for n, (a, b) in rows
            ]
            write(store, "record", *made)
        return cli("calibrate", "rig-1", "temp_module_2", "--db", path, *options)

    return run


def lines(printed):
    return tomllib.loads("\n".join(re.findall(r"(?m)^\w+ = .*", printed)))


def run_commands(cli, printed):
    for command in re.findall(r"(?m)^pvtherm (.*)", printed):
        assert cli(*shlex.split(command)).code == 0


def test_the_printed_commands_correct_the_past_also_a_second_time(calibrate, cli, tmp_path):
    for _ in range(2):
        printed = calibrate(TRUE, (TRUE + 1.5) / 1.04, "--against", "temp_module_1").out
        found = lines(printed)
        assert (found["gain"], found["offset"]) == pytest.approx((1.04, -1.5), abs=0.003)
        run_commands(cli, printed)
        with closing(Store(str(tmp_path / "a.db"))) as store:
            assert column(store, "temp_module_2") == pytest.approx(list(TRUE), abs=0.01)
    assert "pvtherm undo rig-1 1" in printed


def test_an_excluded_period_is_left_out(calibrate, cli, tmp_path):
    loose = np.where(MINUTES < 600, 20, TRUE - 1)
    assert "does not follow" in calibrate(TRUE, loose, "--against", "temp_module_1").err
    period = "--start", at(0), "--end", at(600)
    cli("exclude", "rig-1", "temp_module_2", *period, "--db", tmp_path / "a.db")
    assert lines(calibrate(TRUE, loose, "--against", "temp_module_1").out)[
        "offset"
    ] == pytest.approx(1, abs=0.01)


def test_the_intervals_cover_the_truth_with_autocorrelated_noise():
    random, covered = np.random.default_rng(1), []
    index = pd.date_range("2027-01-01", periods=len(TRUE), freq="min", tz="UTC")
    for _ in range(100):
        noise = np.convolve(random.normal(0, 0.05, len(TRUE)), np.ones(60), "same")
        pairs = calibration.paired(pd.Series(TRUE / 1.1 + noise, index), pd.Series(TRUE, index))
        gain, offset, *_ = calibration.fit(pairs, "C")
        covered.append(
            (abs(gain.value - 1.1) < gain.half_width, abs(offset.value) < offset.half_width)
        )
    assert (np.mean(covered, axis=0) > 0.88).all() and np.mean(covered) < 1


BATHS = [0.4] * 10 + [30] * 5 + [51.4] * 10
ICE, WARM = f"--known={at(0)}/{at(10)}=0", f"--known={at(15)}/{at(25)}=50"


@pytest.mark.parametrize(
    ("known", "gain", "offset"), [([ICE], 1, -0.4), ([ICE, WARM], 50 / 51, -0.4 * 50 / 51)]
)
def test_known_temperatures(calibrate, known, gain, offset):
    found = lines(calibrate(BATHS, BATHS, *known).out)
    assert (found["gain"], found["offset"]) == pytest.approx((gain, offset), abs=1e-4)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ([ICE, f"--known={at(0)}/{at(10)}=4"], "too narrow for a gain"),
        ([ICE, "--only", "gain"], "too narrow for a gain"),
        ([f"--known={at(5)}/{at(15)}=0"], "had settled"),
        ([f"--known={at(50)}/{at(60)}=0"], "has 0 of the 3 records"),
        ([], "give one reference"),
        ([ICE, "--against", "temp_air"], "give one reference"),
        (["--against", "temp_module"], "depends on temp_module_2 itself"),
        (["--against", "temp_predicted"], "measured in C"),
        (["--against", "poa_global"], "measured in C"),
        (["--against", "temp_module_3"], "no value of temp_module_3"),
        (["--against", "temp_air"], "too narrow for a gain"),
        (["--against", "temp_module_1", "--end", at(5)], "12 are needed"),
    ],
)
def test_a_fit_that_would_mislead_is_refused(calibrate, options, reason):
    result = calibrate(BATHS, BATHS, *options)
    assert (result.code, result.out) == (1, "") and reason in result.err


def test_a_file_of_hourly_means_needs_the_right_zone_and_label(calibrate, tmp_path):
    times = pd.to_datetime(NOON + 60 * (MINUTES - 1), unit="s")  # the minutes' starts
    hourly = pd.Series(TRUE, times, name="temp_module").resample("h").mean().rename_axis("time")
    hourly.shift(freq="2h").to_csv(tmp_path / "ref.csv")
    run = [TRUE, TRUE / 0.95, "--file", tmp_path / "ref.csv"]
    assert "much better 60 min earlier" in calibrate(*run).err
    found = lines(calibrate(*run, "--tz", "+02:00", "--time-label", "start").out)
    assert found["gain"] == pytest.approx(0.95, abs=0.001)


@pytest.mark.slow
def test_a_simulated_gain_error_of_the_budget_kit_is_recovered(broker, spawn, cli, tmp_path):
    weather, database, path = tmp_path / "station.csv", tmp_path / "a.db", tmp_path / "rig.toml"
    tables.weather(2).rename_axis("time").to_csv(weather)
    text = template("pico_w", kit="budget")
    path.write_text(text.replace("shunt_ohm = 0.1", "gain = 1.2\nshunt_ohm = 0.1"))
    collector = spawn("collect", "--broker", broker.url, "--db", database)
    eventually(lambda: "subscribed" in collector.output())
    options = "--rig", path, "--weather", weather, "--speed", "max", "--fault", "calibration@0d"
    assert cli("simulate", "--broker", broker.url, "--sample", 30, *options).code == 0
    with closing(Store(str(database))) as store:
        eventually(lambda: len(column(store, "seq")) >= 2879)
    printed = cli("calibrate", "rig-1", "poa_global", "--file", weather, "--db", database).out
    assert lines(printed)["gain"] == pytest.approx(1.2 / 1.15, abs=0.001)
    assert abs(lines(printed)["offset"]) < 0.2
    pasted = "\n".join(re.findall(r"(?m)^\w+ = .*", printed))
    path.write_text(text.replace("shunt_ohm = 0.1", f"{pasted}\nshunt_ohm = 0.1"))
    assert rig.load(path).sensor[0].gain == lines(printed)["gain"]

    for command in "fit", "coefficients", "compare":  # no anemometer is no cause for a warning
        result = cli(command, "--db", database, "--device", "rig-1")
        assert result.code == 0 and not re.search("Warning.*wind", result.out + result.err)
