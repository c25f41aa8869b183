"""The comparison of modules with each other, and the analysis of measured power."""

from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from pvtherm.analysis import FurtherModule, coefficients, predict, read
from pvtherm.analysis.datasheets import Datasheet
from pvtherm.analysis.electrical import analyse_power
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.module_comparison import compare_modules
from pvtherm.store import Store
from support import reports, stored, tables
from support.bench import NOON, record

WEATHER = tables.weather(12, minutes=5)
DAYLIGHT = WEATHER.poa_global >= 20


def module(u0=25, u1=5, c=12, noise=0, seed=0):
    clean = predict(WEATHER, "transient", {"u0": u0, "u1": u1, "c": c, "q": 0})
    return WEATHER.assign(temp_module=clean + tables.slow_noise(len(clean), noise, seed, rows=24))


def compared(first, other, datasheet=None):
    return compare_modules(first, {"b": FurtherModule(other, datasheet)})


def test_a_known_difference_its_bands_and_its_energy_gain():
    first = module()
    other = first.assign(temp_module=first.temp_module - 0.005 * first.poa_global)
    result = compared(first, other, {"power": 400, "gamma": -0.004})[1]
    poa = first.poa_global[DAYLIGHT]
    assert result["difference"]["value"] == pytest.approx(-0.005 * poa.mean())
    assert result["by_irradiance"]["400-600"]["value"] == pytest.approx(-2.5, abs=0.05)
    assert sum(band["rows"] for band in result["by_wind"].values()) == len(poa)
    kwh_per_kw = (poa / 1000 * 0.004 * 0.005 * poa).sum() / 12
    assert result["energy"]["kwh"] == pytest.approx(0.4 * kwh_per_kw) and kwh_per_kw > 0
    assert not result["in_other_light"]


def test_each_module_has_its_time_constant_and_the_u0_and_u1_of_coefficients():
    modules = module(), module(u0=33, u1=7, c=20)
    results = compare_modules(modules[0], {"b": FurtherModule(modules[1])}, wind_height=5)
    for table, result, seconds in zip(modules, results, (400, 500), strict=True):
        thermal, faiman = result["thermal"], coefficients(table, wind_height=5)["faiman"]
        assert thermal["time_constant"] == pytest.approx(seconds, rel=0.01)
        for name, value in faiman["parameters"].items():
            assert thermal[name] == {"value": value, "half_width": faiman["half_widths"][name]}


@pytest.mark.slow
def test_the_interval_holds_the_true_value_about_95_times_in_100():
    first = module()
    results = [compared(first, module(noise=1, seed=n))[1]["difference"] for n in range(60)]
    assert 52 <= sum(abs(r["value"]) <= r["half_width"] for r in results) <= 60
    spread = np.std([r["value"] for r in results])
    assert np.mean([r["half_width"] for r in results]) == pytest.approx(2.2 * spread, rel=0.25)


def test_two_days_give_no_interval_and_no_rows_give_a_reason():
    first = module()
    result = compared(first[:576], first[:576])[1]["difference"]
    assert result["days"] == 2 and np.isnan(result["half_width"])
    assert "too few daylight rows" in compared(first[:576], first[560:])[1]["problem"]


def test_rows_with_one_of_two_sensors_loose_are_left_out():
    first = module()
    loose = first.temp_module.where(first.index < "2025-03-07", first.temp_air)
    other = first.assign(temp_module_1=first.temp_module, temp_module_2=loose)
    other["temp_module"] = (other.temp_module_1 + other.temp_module_2) / 2
    assert compared(first, other)[1]["by_irradiance"]["600-800"]["value"] == 0


def test_the_temperature_coefficient_is_separated_from_the_loss_in_dim_light():
    table = module()
    suns, cell = table.poa_global / 1000, table.temp_module + 0.003 * table.poa_global
    watts = 300 * suns * (1 - 0.0042 * (cell - 25) + 0.03 * np.log(suns.clip(0.001)))
    watts *= 1 + tables.slow_noise(len(table), 0.005, seed=1, rows=24)
    data = Measurements(table.assign(power_measured=watts))
    result = analyse_power(data, data.usable().mask, Datasheet({"power": 310, "gamma": -0.003}))
    assert abs(result.gamma.value + 0.42) < result.gamma.half_width < 0.05
    assert result.rating == pytest.approx(300, abs=2)
    assert result.expected == pytest.approx((310 * suns * (1 - 0.003 * (cell - 25)))[DAYLIGHT])


def above_the_first(path):
    row = reports.table(path.read_text(), "modules")["Module b"]
    return reports.estimate(row["Above the first, K"])[0]


@pytest.mark.slow
def test_two_real_modules_in_one_file(cli, data, tmp_path):
    source, path = data / "as-saved" / "bumbuna.csv", tmp_path / "r.html"
    columns = ["poa_global=ModA", "temp_module=TModA", "b/poa_global=ModB", "b/temp_module=TModB"]
    assert cli("report", source, "-o", path, *(f"--column={c}" for c in columns)).code == 0
    rows = pd.read_csv(source).query("ModA >= 20")
    assert above_the_first(path) == pytest.approx((rows.TModB - rows.TModA).mean(), abs=0.02)


def test_an_export_s_measured_power_is_read_back(tmp_path):
    module().assign(power_measured=1.5, temp_module_max=99).to_csv(
        tmp_path / "a.csv", index_label="time"
    )
    assert list(read(tmp_path / "a.csv"))[-2:] == ["temp_module", "power_measured"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("named", "has_power"),
    [([], "First module"), (["--column=b/power_measured=power_measured"], "Module b")],
)
def test_a_file_s_column_is_of_one_module_only(cli, tmp_path, named, has_power):
    source, path = tmp_path / "a.csv", tmp_path / "r.html"
    table = WEATHER.assign(TMod1=module().temp_module, TMod2=module().temp_module - 2)
    table.assign(power_measured=0.3 * table.poa_global).to_csv(source, index_label="time")
    assert cli("report", source, "-o", path, "--column=b/temp_module=TMod2", *named).code == 0
    assert above_the_first(path) == -2
    assert list(reports.table(path.read_text(), "power")) == [has_power]


@pytest.mark.slow
def test_a_stored_rig_s_modules_are_shifted_together(cli, tmp_path):
    database, path = tmp_path / "rigs.db", tmp_path / "r.html"
    records = [
        record(seq=n, time=NOON + 300 * n, interval=300, **row)
        | {"modules": {"b": {"temp_module": row["temp_module"] - 2, "flags": []}}}
        for n, row in enumerate(module().round(2).to_dict("records"), 1)
    ]
    with closing(Store(str(database), create=True)) as store:
        stored.write(store, "record", *records)
    cli("report", "--db", database, "--device", "rig-1", "--shift-module=1h", "-o", path)
    assert above_the_first(path) == -2


def test_two_meters_give_the_measured_difference_with_its_interval():
    first = module().assign(power_measured=0.3 * WEATHER.poa_global)
    gain = 1.1 + tables.slow_noise(len(first), 0.02, 0, 24)
    second = FurtherModule(first.assign(power_measured=gain * first.power_measured), {"power": 320})
    measured = compare_modules(first, {"b": second}, module={"power": 300})[1]["measured_energy"]
    assert abs(measured["percent"]["value"] - 10) < measured["percent"]["half_width"] < 2
    per_watt = (100 + measured["percent"]["value"]) * 300 / 320 - 100
    assert measured["percent_per_watt"]["value"] == pytest.approx(per_watt)
    assert compare_modules(module(), {"b": second})[1]["measured_energy"] is None
