import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from pvlib import temperature

from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.presets import PRESETS
from pvtherm.analysis import predict
from support import micropython, tables
from support.bench import Bench

# Back of module, worked out from the papers' formulas: at 800 W/m2, 25 C and 2 m/s; and at
# 350 W/m2, 31 C and 5 m/s, a minute after 550 W/m2.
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
SCRIPT = Path(__file__).with_name("check_values.py")


def check(output):
    found = {name: tuple(map(float, rest)) for name, *rest in map(str.split, output.splitlines())}
    assert len(EXPECTED) == 23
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
    a, _, b = predict(pd.DataFrame(columns, times), model)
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


def test_every_preset_is_within_its_model_s_bounds():
    resolved = [
        MODELS[m].resolve(given, {}) for m, sets in PRESETS.items() for given in sets.values()
    ]
    assert len(resolved) == 5 + 2 + 24 + 4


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
