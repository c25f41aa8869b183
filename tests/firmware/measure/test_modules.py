"""Several modules on one rig."""

import json

import pytest

from pvrig.record import module_view
from pvtherm import rig
from support.bench import Bench, SetWeather

RTD = {"quantity": "temp_module", "driver": "max31865", "r0": 1000, "r_ref": 4300, "wires": 4}
SUN = {"quantity": "poa_global", "driver": "ads1115", "signal": "thermopile", "sensitivity": 10}
EXTRA_SENSORS = [
    RTD | {"cs": 21, "module": "cooled"},
    RTD | {"cs": 22, "module": "cooled"},
    RTD | {"cs": 26, "module": "west"},
    SUN | {"input": "2-3", "module": "west"},
]
VALUES = {"cooled/temp_module_1": 35, "cooled/temp_module_2": 36, "west/poa_global": 400}


def three_modules(folder, **changes):
    sensors = rig.reference()["sensor"] + EXTRA_SENSORS
    return Bench(folder, SetWeather(**VALUES), sensor=sensors, **changes)


def statuses(bench):
    return [module.status() for module in bench.app.recorder.modules]


def handle_command(bench, command, **fields):
    return bench.app.handle_command(
        json.dumps({"id": str(fields), "command": command} | fields).encode()
    )


def test_extra_modules_do_not_change_the_first_module_s_record(tmp_path_factory):
    alone, together = (
        make(tmp_path_factory.mktemp("flash")).run(60)[0] for make in (Bench, three_modules)
    )
    assert list(together.pop("modules")) == ["cooled", "west"] and list(together) == list(alone)
    for field in set(alone) - {"log"}:
        assert together[field] == pytest.approx(alone[field], abs=0.3)


def test_each_module_has_its_own_mean_datasheet_and_plane(tmp_path):
    datasheets = {"west": {"power": 300, "gamma": -0.004, "delta_t": 0}}
    record = three_modules(
        tmp_path, modules=datasheets, model={"id": "ross", "coefficients": {"k": 0.03}}
    ).run(60)[0]
    cooled, west = record["modules"].values()
    assert (record["temp_module"], cooled["temp_module"]) == pytest.approx((45, 35.5), abs=0.05)
    assert (cooled["temp_predicted"], west["temp_predicted"]) == pytest.approx((49, 37), abs=0.05)
    assert west["power_expected"] == pytest.approx(300 * 0.4 * (1 - 0.004 * 20), abs=0.2)
    assert "power_expected" not in cooled | record
    poas = [module_view(record, name)["poa_global"] for name in ("cooled", "west")]
    assert poas == pytest.approx([800, 400], abs=0.5)


def test_a_fault_is_flagged_only_where_it_is(tmp_path):
    bench = three_modules(tmp_path)
    bench.chips["cooled/temp_module_2"].fault = "open"
    bench.weather.values["temp_air"] = None
    record = bench.run(180)[-1]
    own = ["temp_module_2:open_circuit", "temp_predicted:no_input", "temp_module_2:failed"]
    assert record["modules"]["cooled"]["flags"] == own
    assert record["modules"]["west"]["flags"] == ["temp_predicted:no_input"]
    assert [part["alerts"] for part in statuses(bench)] == [["temp_air:failed"], own[-1:], []]
    assert "temp_air:failed" in module_view(record, "west")["flags"]


def test_a_command_changes_the_module_that_it_names_and_survives_a_reboot(tmp_path):
    bench = three_modules(tmp_path)
    assert handle_command(bench, "set_model", model="ross", module="cooled")["ok"]
    assert handle_command(bench, "set_alerts", limits={"hotter": 9})["ok"]
    assert "no such module" in handle_command(bench, "relearn", module="east")["error"]
    parts = statuses(three_modules(tmp_path))
    assert [part["model"] for part in parts] == ["adaptive", "ross", "adaptive"]
    assert [part["limits"]["hotter"] for part in parts] == [9, 4, 4]
