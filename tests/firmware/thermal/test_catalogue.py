import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pvlib import temperature

from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.families import empirical
from pvrig.thermal.model_spec import Coefficient, ModelSpec
from pvrig.thermal.origins import ORIGINS
from pvrig.thermal.predictor import Predictor
from pvrig.thermal.presets import PRESETS
from pvtherm import rig
from pvtherm.analysis import compare, fit, predict
from pvtherm.rig import consistency
from support import micropython, tables
from support.bench import Bench

# Back of module, worked out from the papers' formulas: at 800 W/m2, 25 C and 2 m/s; and at
# 350 W/m2, 31 C and 5 m/s, a minute after 550 W/m2. Any other input is in the middle of its range.
EXPECTED = {
    "ross": (53.00, 43.25),
    "schott": (47.37, 40.77),
    "mondol": (49.80, 41.85),
    "diouf_1": (41.01, 36.21),
    "diouf_2": (40.88, 36.70),
    "lasnier": (38.75, 37.72),
    "akhsassi_linear": (37.58, 38.28),
    "akhsassi_balance": (38.45, 34.95),
    "king": (44.58, 37.84),
    "faiman": (43.79, 36.70),
    "pvsyst": (46.25, 39.10),
    "pvsyst_no_wind": (44.94, 39.73),
    "nguyen_wind": (44.55, 41.22),
    "nguyen_no_wind": (45.00, 42.76),
    "muzathik": (36.47, 28.77),
    "risser_fuentes": (55.82, 46.04),
    "noct": (47.60, 40.89),
    "eckstein": (42.04, 38.46),
    "duffie_beckman": (36.49, 33.22),
    "skoplaki_2008": (38.62, 34.74),
    "skoplaki_2009": (42.43, 35.87),
    "mattei_1": (38.53, 35.63),
    "mattei_2": (39.23, 35.55),
}
# In steady weather, a heat balance gives 25 + (800 - 50) / (25 + 4 x 2).
STEADY = {"transient": 47.727, "adaptive": 47.727}
SENSORS = rig.reference()["sensor"]
SCRIPT = Path(__file__).with_name("check_values.py")


def check(output):
    found = {name: tuple(map(float, rest)) for name, *rest in map(str.split, output.splitlines())}
    for name, expected in EXPECTED.items():
        assert found[name][:2] == pytest.approx(expected, abs=0.0051), name
    assert found["akhsassi_balance"][2] == pytest.approx(10)


def test_check_values_on_cpython():
    check(subprocess.check_output([sys.executable, SCRIPT], text=True))


def test_check_values_on_micropython(bytecode):
    check(micropython.run(bytecode, SCRIPT))


@pytest.mark.parametrize("model", EXPECTED)
def test_check_values_on_arrays_of_integers(model):
    times = pd.to_datetime([0, 60, 120], unit="s")
    columns = {"poa_global": [800, 550, 350], "temp_air": [25, 25, 31], "wind_speed": [2, 2, 5]}
    a, _, b = predict(pd.DataFrame(columns | tables.extra_inputs(MODELS[model]), times), model)
    assert (a, b) == pytest.approx(EXPECTED[model], abs=0.0051)


@pytest.mark.parametrize("mounting", temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"])
def test_the_sandia_mountings_agree_with_pvlib(mounting):
    table, theirs = tables.weather(1), temperature.TEMPERATURE_MODEL_PARAMETERS["sapm"][mounting]
    expected = temperature.sapm_module(*table.to_numpy().T, theirs["a"], theirs["b"])
    assert predict(table, "king", preset=mounting).to_numpy() == pytest.approx(expected)


def test_with_no_delta_t_a_cell_model_agrees_with_pvlib():
    table = tables.weather(1)
    expected = temperature.pvsyst_cell(*table.to_numpy().T, u_c=25, u_v=1.2)
    assert predict(table, "pvsyst", {"delta_t": 0}).to_numpy() == pytest.approx(expected)


def weather_for_pvlib(minutes=1):
    table = tables.weather(2, minutes=minutes)
    return table, (table.poa_global, table.temp_air, table.wind_speed)


def pvlib_prilliman(poa, air, wind, unit_mass=11.1):
    steady = temperature.sapm_module(poa, air, wind, -3.56, -0.075)
    return temperature.prilliman(steady, wind, unit_mass)


PVLIB_CASES = [
    ("faiman_rad", {}, temperature.faiman_rad),
    ("generic_linear", {}, lambda *w: temperature.generic_linear(*w, 17.5, 4.788, 0.2, 0.9)),
    ("noct_sam", {"delta_t": 0}, lambda *w: temperature.noct_sam(*w, 45, 0.2)),
    (
        "noct_sam",
        {"delta_t": 0, "wind_share": 0.61, "standoff": 11},
        lambda *w: temperature.noct_sam(*w, 45, 0.2, array_height=2, mount_standoff=1),
    ),
    ("prilliman", {}, pvlib_prilliman),
    ("prilliman", {"unit_mass": 16}, lambda *w: pvlib_prilliman(*w, 16)),
    ("fuentes", {"delta_t": 0}, lambda *w: temperature.fuentes(*w, 45)),
    (
        "fuentes",
        {"delta_t": 0, "noct_installed": 65, "tilt": 10, "module_height": 1},
        lambda *w: temperature.fuentes(*w, 65, module_height=1, surface_tilt=10),
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize("minutes", [2, 15])
@pytest.mark.parametrize(("model", "given", "theirs"), PVLIB_CASES)
def test_pvlib_s_models_agree_on_arrays_and_on_the_board(model, given, theirs, minutes):
    table, weather = weather_for_pvlib(minutes)
    expected = pytest.approx(np.asarray(theirs(*weather)), abs=0.01)
    assert predict(table, model, given).to_numpy() == expected
    settings = {"id": model, "coefficients": given, "wind_height": None}
    predictor, stepped = Predictor(MODELS[model], settings, {}, 60 * minutes), []
    for row in table.to_dict("records"):
        stepped.append(predictor.step(row, 60 * minutes))
        predictor.end_interval(row["poa_global"])
    assert np.array(stepped) == expected


def test_faiman_rad_takes_a_measured_sky():
    table, weather = weather_for_pvlib()
    table["ir_down"] = np.linspace(250, 420, len(table))
    expected = temperature.faiman_rad(*weather, table.ir_down)
    assert predict(table, "faiman_rad").to_numpy() == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("model", ["fuentes", "prilliman"])
def test_a_gap_does_not_affect_later_rows(model):
    table = tables.weather(1)
    with_gaps = table.drop(table.index[600:700]).assign(
        temp_air=lambda t: t.temp_air.mask(t.index == t.index[5])
    )
    predicted = predict(with_gaps, model)
    assert predicted.isna().sum() == 1
    assert predicted[-600:].to_numpy() == pytest.approx(predict(table, model)[-600:], abs=0.01)


@pytest.mark.parametrize("model", STEADY)
def test_a_heat_balance_in_steady_weather(model):
    times = pd.date_range("2027-01-01", periods=60, freq="min")
    table = pd.DataFrame({"poa_global": 800, "temp_air": 25, "wind_speed": 2}, times)
    predicted = predict(table, model, {"u0": 25, "u1": 4, "c": 12, "q": 50})
    assert predicted.iloc[-1] == pytest.approx(STEADY[model], abs=0.001)


def test_every_model_has_an_expected_value_from_outside_the_code():
    assert set(MODELS) == {*EXPECTED, *STEADY, *(model for model, _, _ in PVLIB_CASES)}


def humid(temp_air, relative_humidity, poa_global, k, h):
    return temp_air + k * poa_global + h * relative_humidity


@pytest.fixture
def another_model(monkeypatch):
    """Add a model with an extra input, whose arguments are not listed in the formula's order."""
    fitted = Coefficient("h", 0.05, "K/%", 0, 1), Coefficient("k", 0.02, "K m2/W", 0, 0.1)
    inputs = "poa_global", "temp_air", "relative_humidity"
    for table in empirical.MODELS, MODELS:
        monkeypatch.setitem(table, "humid", ModelSpec(humid, inputs, fitted))


def test_a_board_binds_any_field_and_the_coefficients_by_name(another_model, tmp_path):
    (record,) = Bench(tmp_path, model={"id": "humid"}).run(60)
    assert record["temp_predicted"] == pytest.approx(25 + 0.02 * 800 + 0.05 * 40, abs=0.05)
    dry = [each | {"humidity": False} if "sht" in each["driver"] else each for each in SENSORS]
    described = rig.Rig.checked(rig.reference() | {"model": {"id": "humid"}, "sensor": dry})
    assert consistency.problems(described) == ["model.id: humid needs a relative_humidity sensor"]


def test_the_host_binds_any_field_and_the_coefficients_by_name(another_model):
    table = tables.weather(3, minutes=10)
    humidity = np.where(np.arange(len(table)) % 50, 50 + 30 * np.sin(np.arange(len(table))), np.nan)
    rise = 0.03 * table.poa_global.clip(lower=0)
    dry = table.assign(temp_module=table.temp_air + rise + 0.01 * np.nan_to_num(humidity))
    result = fit(dry.assign(relative_humidity=humidity), "humid")
    assert result.coefficients == pytest.approx({"k": 0.03, "h": 0.01}, abs=1e-4)
    assert result.rows_left_out["no relative_humidity"]
    assert compare(dry, ["humid", "ross"]).skipped == {"humid": "no relative_humidity"}
    with pytest.raises(ValueError, match="no relative_humidity"):
        predict(dry, "humid")


def test_every_model_has_its_origin():
    assert set(ORIGINS) == set(MODELS)


def test_every_preset_is_within_its_model_s_bounds():
    resolved = [
        MODELS[m].resolve(given, {}) for m, sets in PRESETS.items() for given in sets.values()
    ]
    assert len(resolved) == 5 + 2 + 5 + 24 + 4


@pytest.mark.parametrize(
    ("model", "height", "wind"),
    [("king", 2, 2 / 0.723), ("faiman", 10, 2 * 0.723), ("muzathik", 10, 2)],
)
def test_wind_is_converted_where_both_heights_are_known(tmp_path, model, height, wind):
    record = Bench(tmp_path, model={"id": model, "wind_height": height}).run(120)[1]
    table = pd.DataFrame(
        {"poa_global": 800, "temp_air": 25, "wind_speed": [wind, 2]}, pd.to_datetime([0, 60])
    )
    expected = predict(table, model).iloc[0]
    assert record["temp_predicted"] == pytest.approx(expected, abs=0.05)
    assert predict(table, model, wind_height=height).iloc[1] == pytest.approx(expected, abs=0.002)


def test_a_rig_with_module_data_publishes_power_and_heat_loss(tmp_path):
    (record,) = Bench(tmp_path, module={"preset": "heliene_215ma", "gamma": -0.004}).run(60)
    loss = 250 * 0.8 * 0.004 * (45 + 3 * 0.8 - 25)
    assert (record["power_expected"], record["heat_loss"]) == pytest.approx(
        (200 - loss, loss), abs=0.2
    )
