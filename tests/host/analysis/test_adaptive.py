import io

import numpy as np
import pandas as pd
import pytest

from pvrig.alerts.module_monitor import ModuleMonitor
from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.solar_day import SolarDay
from pvrig.thermal.terms import starting_values
from pvtherm.analysis import diagnose, predict, predict_band, read
from pvtherm.analysis.learning import FileLearner
from pvtherm.analysis.measurements import Measurements
from support import measured, tables
from support.bench import config

TRUE_COEFFICIENTS = {"u0": 18, "u1": 6.5, "c": 17, "q": 110}


def site(days=8, minutes=5, **changes):
    table = tables.weather(days, minutes=minutes).assign(**changes).dropna(axis=1)
    noise = np.random.default_rng(0).normal(0, 0.05, len(table))
    return table.assign(temp_module=predict(table, "transient", TRUE_COEFFICIENTS) + noise)


def rmse(table, from_day):
    data = Measurements(table)
    rows = data.usable().mask & (data.day >= from_day)
    return np.sqrt(np.mean((predict(table, "adaptive") - table.temp_module)[rows] ** 2))


@pytest.mark.slow
@pytest.mark.parametrize("name", measured.TARGETS)
def test_accuracy_and_the_band_on_measured_sites(data, name):
    table = read(data / "clean" / f"{name}.csv")
    predicted = predict(table)
    assert measured.rmse(table, predicted) <= measured.TARGETS[name]
    assert 0.85 <= measured.cover(table, predicted, predict_band(table)) <= 0.98


@pytest.mark.slow
def test_the_firmware_predicts_as_the_file_does_with_a_vane_and_humidity(data):
    table = read(data / "clean" / "bumbuna-vane-1min.csv")[:5760]
    records = measured.through_firmware(table).reindex(table.index)
    on_board, on_file = records.temp_predicted, predict(table)
    assert measured.rmse(table, on_board) == pytest.approx(measured.rmse(table, on_file), abs=0.03)
    assert (records.temp_predicted_band - predict_band(table)).abs().max() < 0.1
    assert records.wind_direction.notna().any()


def test_predict_writes_the_band_last_and_leaves_it_empty_for_other_models(cli, tmp_path):
    site(2).to_csv(tmp_path / "a.csv")
    for model, known in ("adaptive", True), ("king", False):
        output = pd.read_csv(io.StringIO(cli("predict", tmp_path / "a.csv", "--model", model).out))
        assert list(output)[-2:] == ["temp_predicted", "temp_predicted_band"]
        assert output.temp_predicted_band.notna().all() == known


def test_given_transient_s_coefficients_it_starts_as_transient():
    table = site(1)
    assert predict(table, "adaptive", TRUE_COEFFICIENTS)[:200].to_numpy() == pytest.approx(
        predict(table, "transient", TRUE_COEFFICIENTS)[:200].to_numpy(), abs=0.001
    )


def test_it_learns_under_a_midnight_sun():
    table = site(
        poa_global=lambda t: 0.5 * t.poa_global + 120 - 70 * np.cos(np.arange(len(t)) * np.pi / 144)
    )
    assert rmse(table, 5) < 0.5 and rmse(table[:250], 0) > 1
    assert diagnose(table).empty


@pytest.mark.slow
@pytest.mark.parametrize("minutes", [1 / 12, 1, 15])
@pytest.mark.parametrize(
    "changes",
    [{}, {"wind_speed": np.nan}, {"wind_speed": 0.0}, {"poa_global": lambda t: t.poa_global / 6}],
)
def test_it_learns_at_any_interval_with_no_wind_no_anemometer_or_no_sun(minutes, changes):
    table = site(minutes=minutes, **changes)
    assert rmse(table, 5) < 0.45 and rmse(table[: len(table) // 8], 0) > 1


@pytest.mark.parametrize("daylight_only", [False, True])
def test_nothing_measured_since_sunrise_touches_that_day(daylight_only):
    table = site()
    table = table.drop(table["2025-03-04 09:00":"2025-03-04 13:30"].index)
    table = table[table.poa_global > 20] if daylight_only else table
    changed = table.copy()
    changed.loc["2025-03-04 06:00":"2025-03-04 23:59", "temp_module"] += 1
    before, after = predict(table), predict(changed)
    assert before[:"2025-03-04 19:00"].equals(after[:"2025-03-04 19:00"])
    assert not before["2025-03-05":].equals(after["2025-03-05":])


@pytest.mark.slow
def test_a_file_and_a_board_run_the_same_learner(tmp_path):
    table = site().sample(frac=0.9, random_state=0).sort_index()
    monitor = ModuleMonitor(config(), [*table, "temp_module_1"], str(tmp_path))
    row_by_row = [
        monitor.process_record(
            row | {"temp_module_1": row["temp_module"], "time": time, "interval": 300, "flags": []},
            time,
        )
        for time, row in zip(Measurements(table).seconds, table.to_dict("records"), strict=True)
    ]
    assert predict(table).to_numpy() == pytest.approx(row_by_row, abs=0.02)


def test_a_fault_is_not_absorbed():
    table = site(14)
    without_fault = table.temp_module.copy()
    table.loc["2025-03-07":, "temp_module"] += table.poa_global["2025-03-07":] / 100
    assert (predict(table) - without_fault)[table.poa_global > 200]["2025-03-13":].abs().max() < 1.5
    assert "temp_module:hotter" in set(diagnose(table).flag)


def test_nonsense_cannot_push_it_beyond_its_bounds():
    table = site(20).assign(temp_module=lambda t: t.temp_air + t.poa_global / 2)
    lowest_loss = MODELS["adaptive"].coefficients[0].low
    assert (predict(table) - table.temp_air).max() < (1100 + 1000) / lowest_loss
    assert np.isfinite(predict(table)).all()


@pytest.mark.parametrize("night", ["dark", "light", "absent", "patchy"])
@pytest.mark.parametrize("seed", range(3))
def test_a_file_s_days_end_where_a_board_s_do(night, seed):
    random, table = np.random.default_rng(seed), tables.weather(9, seed, minutes=10)[40 * seed :]
    table = {
        "dark": table,
        "light": table.assign(poa_global=table.poa_global + 25),
        "absent": table[table.poa_global > 20],
        "patchy": table[np.repeat(random.random(60) < 0.5, 30)[: len(table)]],
    }[night]
    data = Measurements(table)
    learner, board, ends = FileLearner(data, starting_values({})), SolarDay(), []
    elapsed = np.r_[data.step[0], data.elapsed[1:]]
    for row, (time, poa) in enumerate(zip(data.seconds % 86400, data.poa, strict=True)):
        if board.has_ended(time, elapsed[row], poa) and row:
            board.find_noon()
            ends.append(row)
        board.add(time, poa * min(data.step[row], elapsed[row]))
    assert len(ends) > 3 and [day.start for day in learner.days()][1:] == ends
