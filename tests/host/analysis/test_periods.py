"""Choosing the rows of an analysis, and what a stored rig's history changes in one."""

import json
import re
import shlex

import pytest

from pvtherm.analysis import compare, fit, predict, read_database, report
from pvtherm.rig.model_tables import Module
from pvtherm.store import Store
from support import reports, tables
from support.stored import write

SENSOR = {"driver": "ads1115", "gain": 1.0, "offset": 0.0}
HALF = 4 * 144  # rows


def site():
    table = tables.weather(8, minutes=10)
    noise = tables.slow_noise(len(table), 0.2, 0, rows=12)
    return table.assign(temp_module=predict(table, "transient") + noise).round(2)


def store_rig(path, table, *changes):
    """Store a table as rig-1. A change is (the first row with it, a setting, its value)."""
    store, rig = Store(str(path), create=True), {"device": "rig-1", "log": "9f3a61c2"}
    common = rig | {"v": 1, "interval": 600, "model": "transient", "flags": []}
    records = [
        common | row | {"seq": seq, "time": int(time.timestamp())}
        for seq, (time, row) in enumerate(table.to_dict("index").items(), 1)
    ]
    write(store, "record", *records)
    for n, (row, name, value) in enumerate([(0, "sensors", ["poa_global"]), *changes], 1):
        write(store, "settings", rig | {"n": n, "seq": row + 1, "name": name, "value": value})
    store.close()
    return "--db", path, "--device", "rig-1"


@pytest.fixture(params=["file", "database"])
def source(request, tmp_path):
    def saved(table):
        table.to_csv(tmp_path / "a.csv", index_label="time")
        is_file = request.param == "file"
        return [tmp_path / "a.csv"] if is_file else store_rig(tmp_path / "a.db", table)

    return saved


def test_a_range_is_after_its_start_and_up_to_its_end_in_the_given_zone(cli, source):
    period = "--start", "2025-03-02T13:00", "--end", "2025-03-02T13:30", "--tz", "+01:00"
    rows = cli("predict", *source(site()), *period).out.splitlines()[1:]
    assert [row[11:25] for row in rows] == [f"13:{m}0:00+01:00" for m in (1, 2, 3)]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["fit", "compare", "coefficients"])
def test_excluded_rows_are_counted_and_have_no_effect(cli, source, command):
    table = site()
    table.loc["2025-03-03 10:10":"2025-03-03 14:00", "temp_module"] += 3
    table.loc["2025-03-06 10:10":"2025-03-06 12:00", "temp_module"] -= 3
    options = ["--exclude", "2025-03-03T10:00/2025-03-03T14:00"]
    options += ["--exclude", "2025-03-06T10:00Z/2025-03-06T12:00Z"]
    result = json.loads(cli(command, *source(table), *options, "--json").out)
    assert result.get("data", result)["rows_left_out"]["excluded"] == 36
    if command == "fit":
        assert result["held_out"]["rmse"] < 0.3


@pytest.mark.parametrize(
    ("options", "text"),
    [
        (["--start", "2025-03-05", "--end", "2025-03-04"], "must be before the end"),
        (["--start", "05/03/2025"], "ISO 8601"),
        (["--start", "2026-01-01"], "no r"),
        (["--exclude", "2025-01-01/2026-01-01"], "leave no rows"),
    ],
)
def test_a_bad_period_is_refused(cli, source, options, text):
    result = cli("fit", *source(site()), *options)
    assert result.code and text in result.err


@pytest.mark.slow
def test_shade_stays_in_the_fit_until_the_listed_exclude_is_pasted(cli, source):
    table = site()
    shade = slice("2025-03-06 10:00", "2025-03-06 14:00")
    table.loc[shade, "temp_module"] = (0.85 * table.temp_air + 0.15 * table.temp_module)[shade]
    where = source(table)
    shaded = json.loads(cli("fit", *where, "--json").out)
    assert list(shaded["rows_left_out"]) == ["below 20 W/m2"] and shaded["held_out"]["rmse"] > 2
    option = re.search(r"--exclude \S+", cli("fit", *where).out)[0]
    assert option in report(table)
    result = json.loads(cli("fit", *where, *option.split(), "--json").out)
    assert result["held_out"]["rmse"] < 0.4 and result["incidents"] == []


@pytest.mark.parametrize(
    ("field", "period", "value", "reason"),
    [
        ("poa_global", ("2025-03-04 10:00", "2025-03-04 14:00"), 0, "dark irradiance"),
        ("poa_global", ("2025-03-03 20:00", "2025-03-04 04:00"), 30, "offset irradiance"),
        ("temp_module_2", ("2025-03-04 10:00", "2025-03-04 14:00"), None, "disagreeing module"),
    ],
)
def test_a_fault_that_the_sensors_show_is_left_out_unless_kept(field, period, value, reason):
    table = site().assign(
        temp_module_1=lambda t: t.temp_module, temp_module_2=lambda t: t.temp_module
    )
    table.loc[slice(*period), field] = table.temp_air if value is None else value
    table["temp_module"] = (table.temp_module_1 + table.temp_module_2) / 2
    screened, kept = (compare(table, ["ross"], min_poa=0, keep_flagged=k) for k in (False, True))
    (count,) = [n for why, n in screened.rows_left_out.items() if why.startswith(reason)]
    assert count >= len(table[slice(*period)]) - 1 and kept.rows_used == screened.rows_used + count


@pytest.mark.slow
def test_a_change_of_gain_gives_a_warning_whose_command_corrects_it(cli, tmp_path):
    table = site()
    table.iloc[:HALF, 0] *= 1.15
    recalibrated = SENSOR | {"gain": 1 / 1.15}
    changes = (0, "poa_global", SENSOR), (HALF, "poa_global", recalibrated)
    where = store_rig(tmp_path / "a.db", table.round(1), *changes)
    warning, *_ = json.loads(cli("fit", *where, "--json").out)["warnings"]
    assert "poa_global changed at 2025-03-05" in warning
    assert json.loads(cli("fit", *where, "--start", "2025-03-05", "--json").out)["days"] == 4
    assert "changed" not in cli("fit", *where, "--start", "2025-03-05").out
    *command, _ = shlex.split(warning.partition("with: pvtherm")[2])
    assert cli(*command, tmp_path / "a.db").code == 0
    result = json.loads(cli("fit", *where, "--json").out)
    assert result["warnings"] == []
    assert result["coefficients"] == pytest.approx(fit(site()).coefficients, rel=0.02)


@pytest.mark.slow
def test_each_period_has_its_own_datasheet(cli, tmp_path):
    table = site()
    before, after = {"power": 250, "noct": 45}, {"power": 200, "noct": 53}
    cell = table.temp_module + 0.003 * table.poa_global
    watts = [250] * HALF + [200] * HALF
    table["power_measured"] = watts * table.poa_global / 1000 * (1 - 0.0035 * (cell - 25))
    sheets = [(row, "module", Module(**each).data()) for row, each in ((0, before), (HALF, after))]
    where = store_rig(tmp_path / "a.db", table.round(2), *sheets)
    assert cli("report", *where, "-o", tmp_path / "r.html").code == 0
    power = reports.table((tmp_path / "r.html").read_text(), "power")["First module"]
    assert power["Ratio, %"] == "100.0"
    assert reports.estimate(power["Fitted coefficient, %/K"])[0] == pytest.approx(-0.35, abs=5e-4)
    stored = read_database(tmp_path / "a.db", "rig-1")
    expected = [
        *predict(table[:HALF], "noct", module=before),
        *predict(table[HALF:], "noct", module=after),
    ]
    assert predict(stored, "noct").tolist() == pytest.approx(expected)
    assert predict(stored, "noct", module=before).equals(predict(stored, "noct", {"noct": 45}))


def test_a_stored_rig_takes_no_tilt(cli, tmp_path):
    where = store_rig(tmp_path / "a.db", site()[:144])
    assert "for files" in cli("predict", *where, "--tilt", 30, "--azimuth", 180).err
