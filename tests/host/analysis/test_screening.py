import numpy as np
import pandas as pd
import pytest

from pvtherm.analysis import compare, diagnose, fit, predict, read, statistics
from pvtherm.analysis.measurements import Measurements
from pvtherm.analysis.screening import Fault, screen
from support import ROOT, tables

FILES = ROOT / "tests" / "support" / "files"


def case(name):
    return read(FILES / f"{name}.csv")


def site(days=6):
    table = tables.weather(days, minutes=5)
    return table.assign(
        temp_module=predict(table, "transient") + tables.slow_noise(len(table), 0.3, 0)
    )


def test_a_calm_that_reads_below_zero_is_a_calm():
    table = case("calm-reads-below-zero")
    assert table.wind_speed.min() == 0 and table.wind_speed.notna().all() and diagnose(table).empty


def test_a_coarse_station_raises_no_alert_and_loses_no_row():
    table = case("hourly-coarse")
    assert diagnose(table).empty and list(fit(table).rows_left_out) == ["below 20 W/m2"]


def test_dead_and_spiking_rows_are_left_out_and_counted_unless_kept():
    table = case("dead-and-spiking-module")
    result = fit(table, "faiman")
    assert result.coefficients["u1"] == pytest.approx(5.9, abs=0.3)
    assert (
        result.rows_left_out.items()
        >= {"dead module sensor": 42, "spiking module sensor": 5}.items()
    )
    assert compare(table).rows_left_out == result.rows_left_out
    assert fit(table, "faiman", keep_flagged=True).in_sample["rmse"] > 15


@pytest.mark.parametrize(
    ("field", "reason"),
    [
        ("poa_global", "stuck irradiance"),
        ("temp_air", "stuck air temperature"),
        ("wind_speed", "stuck wind speed"),
        ("temp_module", "stuck module sensor"),
    ],
)
def test_a_stuck_sensor_s_rows_are_left_out(field, reason):
    table = site()
    table.loc["2025-03-03 10:00":"2025-03-03 14:00", field] = table[field]["2025-03-03 10:00"]
    assert fit(table).rows_left_out[reason] == 49


@pytest.mark.parametrize("column", ["poa_global", "temp_air", "wind_speed", "temp_module_2"])
def test_screening_returns_the_field_of_each_fault(column):
    table = site().assign(
        temp_module_1=lambda t: t.temp_module, temp_module_2=lambda t: t.temp_module
    )
    table.loc["2025-03-03 10:00":"2025-03-03 14:00", column] = table[column]["2025-03-03 10:00"]
    table["temp_module"] = (table.temp_module_1 + table.temp_module_2) / 2
    data = Measurements(table)
    faults = screen(data.columns, data.step, data.after_gap, data.poa > 0, 3)
    assert faults[Fault("stuck", column.removesuffix("_2"))].sum() == 49


def test_a_stuck_anemometer_costs_no_rows_of_a_model_without_wind():
    table = site()
    table.loc["2025-03-03 10:00":"2025-03-03 14:00", "wind_speed"] = 3.0
    assert list(fit(table, "ross").rows_left_out) == ["below 20 W/m2"]


def test_rows_are_not_left_out_for_disagreeing_with_a_model():
    table = site()
    table.loc["2025-03-03":"2025-03-03", "temp_module"] += 12
    assert list(fit(table).rows_left_out) == ["below 20 W/m2"]


def test_a_dead_sensor_among_several_leaves_the_mean():
    table = site().assign(
        temp_module_1=lambda t: t.temp_module, temp_module_2=lambda t: t.temp_module
    )
    table.loc["2025-03-03":, "temp_module_2"] = 0.0
    table["temp_module"] = (table.temp_module_1 + table.temp_module_2) / 2
    result = fit(table)
    assert result.in_sample["rmse"] < 0.4 and "left out of the mean" in result.warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize("command", ["fit", "compare", "report"])
def test_a_late_clock_is_reported_with_the_option_that_corrects_it(cli, tmp_path, caplog, command):
    arguments = [command, FILES / "module-clock-1h-late.csv"]
    arguments += ["-o", tmp_path / "a.html"] * (command == "report")
    for option in [], ["--shift-module", "-1h"]:
        output = cli(*arguments, *option).out + "".join(p.read_text() for p in tmp_path.iterdir())
        assert ("clock is 1 h late" in output) == ("--shift-module=-1h" in output) == (not option)


def test_shifting_gives_back_the_true_fit():
    shifted = read(FILES / "module-clock-1h-late.csv", shift_module="-1h")
    assert fit(shifted, "faiman").coefficients == pytest.approx({"u0": 25, "u1": 5.9}, abs=0.05)


def test_a_shift_in_summer_alone_is_reported_with_its_dates():
    table = site(100)
    table.loc["2025-04-30":, "temp_module"] = table.temp_module.shift(12)["2025-04-30":]
    assert "in the weeks from 2025-04-30, 2025-05-20" in compare(table, ["ross"]).warnings[0]


def test_series_pair_by_their_index():
    table = case("clean")
    rmse = statistics(predict(table, "king"), table.temp_module[::-1])["rmse"]
    assert rmse == pytest.approx(1.16, abs=0.005)


@pytest.mark.parametrize("value", [-9999, 7999, np.inf, 900])
def test_a_missing_value_s_code_in_a_dataframe_is_missing(value):
    table = pd.read_csv(FILES / "clean.csv", index_col="time", parse_dates=True)
    table.iloc[5, 1] = value
    assert list(np.flatnonzero(predict(table, "king").isna())) == [5]
    assert table.iloc[5, 1] == value


def test_a_dict_of_columns_works_and_other_things_say_what_is_wanted():
    table = case("clean")
    columns = {name: list(values) for name, values in table.items()}
    assert list(predict(columns | {"time": table.index})) == list(predict(table))
    kelvin = columns | {"time": table.index, "temp_air": table.temp_air.to_numpy() + 273.15}
    for wrong, cause in (columns, "DatetimeIndex"), ([1], "no table"), (kelvin, "in K"):
        with pytest.raises(ValueError, match=cause):
            predict(wrong)


@pytest.mark.parametrize("offset", ["3600", 3600, "soon"])
def test_a_shift_with_no_unit_is_refused(offset):
    with pytest.raises(ValueError, match="is no offset"):
        read(FILES / "module-clock-1h-late.csv", shift_module=offset)
