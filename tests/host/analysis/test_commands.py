import io
import json
import tomllib

import pandas as pd
import pytest

from pvtherm import rig
from pvtherm.analysis import predict
from pvtherm.store import Batch, Store
from support import tables
from support.bench import record


@pytest.fixture
def site(tmp_path):
    table = tables.weather(4, minutes=5)
    table["temp_module"] = predict(table, "faiman", {"u0": 22, "u1": 5})
    table.round(3).to_csv(tmp_path / "<i>site.csv", index_label="time")
    return tmp_path / "<i>site.csv"


def test_models_lists_the_catalogue(cli):
    entries = {entry["id"]: entry for entry in json.loads(cli("models", "--json").out)}
    assert entries["pvsyst"]["output"] == "cell" and entries["king"]["wind_height"] == 10
    assert all(name in cli("models").out for name in entries)
    assert "--preset pvlib: u0=25 u1=6.84" in cli("models", "faiman").out


def test_a_fit_drops_into_predict_and_into_a_rig_file(cli, site, tmp_path):
    fitted = cli("fit", site, "--model", "faiman").out
    (tmp_path / "fit.toml").write_text(fitted)
    table = pd.read_csv(io.StringIO(cli("predict", site, "--rig", tmp_path / "fit.toml").out))
    assert table.time[0] == "2025-03-01T00:05:00+00:00"
    assert table.temp_predicted.to_numpy() == pytest.approx(table.temp_module.to_numpy(), abs=0.01)
    config = rig.Rig.checked(rig.reference() | tomllib.loads(fitted)).board_config()
    assert config["model"]["coefficients"] == pytest.approx({"u0": 22, "u1": 5}, abs=0.01)


def test_compare_prints_text_and_strict_json(cli, site):
    assert "rows used; left out" in cli("compare", site).out
    assert "RMSE by time step" in cli("compare", site, "--splits").out
    text = cli("compare", site, "--json", "--fitted", "--model", "faiman", "--model", "ross").out
    assert json.loads(text, parse_constant=pytest.fail)["ranking"][0]["model"] == "faiman"


def test_the_database_serves_as_a_file_does(cli, tmp_path):
    batch = Batch(0)
    for n in range(30):
        batch.add("record", record(seq=n, time=1797595200 + 60 * n, temp_module=24.91 + 20.31))
    Store(str(tmp_path / "a.db"), create=True).write(batch)
    result = cli("fit", "--db", tmp_path / "a.db", "--device", "rig-1", "--model", "ross", "--json")
    assert json.loads(result.out)["coefficients"]["k"] == pytest.approx(0.025)


def test_an_input_is_never_overwritten(cli, site):
    before = site.read_bytes()
    assert "is an input" in cli("predict", site, "-o", site).err
    assert site.read_bytes() == before
