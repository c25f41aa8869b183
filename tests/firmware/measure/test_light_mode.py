"""Light mode logs, predicts and reports a failed sensor, with no learner."""

import pytest

from pvrig.alerts.events import alert_events
from pvrig.thermal.catalogue import MODELS
from support.bench import Bench, SetWeather


def test_it_measures_as_full_mode_does_and_predicts_as_transient_does(tmp_path_factory):
    def records(**changes):
        weather = SetWeather(poa_global=lambda seconds: 300 + seconds)
        rig = Bench(tmp_path_factory.mktemp("rig"), weather, **changes)
        return [dict(record, log=None) for record in rig.run(600)], rig.app.status()

    light, status = records(mode="light")
    assert light == records(model={"id": "transient"})[0] and len(light) == 10
    assert (status["mode"], status["model"], status["learning"]) == ("light", "transient", None)
    assert status["coefficients"] == MODELS["transient"].resolve({}, {})


def test_it_predicts_with_a_chosen_model_and_with_given_coefficients(tmp_path):
    faiman = {"id": "faiman", "coefficients": {"u0": 30, "u1": 5}}
    (record,) = Bench(tmp_path, mode="light", model=faiman).run(60)
    assert record["temp_predicted"] == pytest.approx(25 + 800 / 40, abs=0.3)
    rig = Bench(tmp_path, mode="light", model={"coefficients": {"u0": 30}})
    assert rig.app.status()["coefficients"] == {"u0": 30, "u1": 4, "c": 12, "q": 50}
    assert "light mode" in rig.app.handle_command(b'{"id": "1", "command": "relearn"}')["error"]


@pytest.mark.parametrize("flag", ["temp_module_1:failed", "temp_module:over_limit"])
def test_its_alerts_begin_as_in_full_mode_and_outlast_a_restart(tmp_path_factory, flag):
    def flags(folder, mode):
        rig = Bench(folder, mode=mode, alerts={"max_temperature": 40})
        rig.chips["temp_module_1"].fault = "open"
        return [flag in record["flags"] for record in rig.run(240)], rig.records()

    folder = tmp_path_factory.mktemp("rig")
    light, records = flags(folder, "light")
    assert light == flags(tmp_path_factory.mktemp("rig"), "full")[0] == [False, True, True, True]
    assert flag in [event["flag"] for event in alert_events(records[0]["flags"], records[1])]
    assert flags(folder, "light")[0] == [True] * 4
