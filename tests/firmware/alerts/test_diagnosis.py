import json
import shutil

import pytest

from pvrig.alerts.events import TEXTS
from pvrig.alerts.rules import RULES
from pvrig.record import ALERTS
from pvtherm.analysis import predict, read
from pvtherm.rig import reference
from support import ROOT, eventually, measured
from support.bench import NOON, Bench, SetWeather, online, until
from support.injection import EXPECTED, MIDNIGHT, ONSET, faulty_bench

RTD = {"quantity": "temp_module", "driver": "max31865", "r0": 1000, "r_ref": 4300, "wires": 4}
BEFORE = ONSET - MIDNIGHT - 3600


@pytest.fixture(scope="module")
def settled(tmp_path_factory):
    """The flash of a rig that has learnt for three fault-free days."""
    folder = tmp_path_factory.mktemp("settled")
    rig = faulty_bench(folder, None, 1)
    assert not any(record["flags"] for record in rig.run(BEFORE))
    rig.app.recorder.modules[0].monitor.save()
    return folder


@pytest.fixture
def resume(settled, tmp_path):
    shutil.copytree(settled, tmp_path, dirs_exist_ok=True)
    return lambda kind, hours=1e6, **more: faulty_bench(
        tmp_path, kind, 1, hours, MIDNIGHT + BEFORE, **more
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", EXPECTED)
def test_each_fault_is_reported_and_its_alert_ends(resume, kind):
    hours = 16 if kind == "night_offset" else 5
    records = resume(kind, hours).run(3600 * (42 if kind == "night_offset" else 28))
    flagged = [r["time"] for r in records if EXPECTED[kind] in r["flags"]]
    assert flagged and flagged[0] > ONSET and records[-1]["flags"] == []
    if kind != "overheat":  # a cloud really does end that one
        assert len(flagged) == (flagged[-1] - flagged[0]) // 60 + 1  # one alert, with no flicker
    if kind in ("loose", "shade"):
        assert flagged[0] - ONSET <= 1800


@pytest.mark.slow
def test_a_lone_sensor_that_comes_loose_is_reported_within_half_an_hour(resume):
    records = resume("loose", sensor=reference()["sensor"][:4]).run(5400)
    assert "temp_module:colder" in records[-1]["flags"]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["hot", "loose", "dark", "stopped"])
def test_nothing_is_learnt_from_a_fault_and_all_is_kept_over_a_reboot(resume, kind):
    rig = resume(kind)
    learnt = rig.app.status()["learning"]
    assert learnt["days"] == 3 and learnt["settled"]["u0"] > 0.5
    rig.run(20 * 3600)
    after = resume(kind).app.status()
    assert after["coefficients"] == learnt["coefficients"] and EXPECTED[kind] in after["alerts"]


@pytest.mark.slow
def test_a_day_with_an_alert_is_not_learnt_even_if_the_alert_ends_by_noon(resume):
    rig = resume("shade", hours=0.5)
    flagged = [record["time"] for record in rig.run(20 * 3600) if record["flags"]]
    assert flagged and flagged[-1] < ONSET + 7200
    assert rig.app.status()["learning"]["days"] == 3


@pytest.mark.slow
def test_a_cooled_module_is_learnt_and_raises_no_alert(data):
    table = read(data / "clean" / "albuquerque-1min.csv")
    table = (
        table.assign(temp_module=measured.with_rise(0.5))
        .resample("5min", label="right", closed="right")
        .mean()
    )
    records = measured.through_firmware(table).reindex(table.index)
    on_file = measured.rmse(table, predict(table))
    assert measured.rmse(table, records.temp_predicted) == pytest.approx(on_file, abs=0.1)
    assert on_file < 1.8 and not any(records["flags"].dropna())


def test_state_learnt_by_release_0_1_gives_the_same_prediction(tmp_path):
    shutil.copy(ROOT / "tests" / "fixtures" / "0.1" / "flash" / "learned.json", tmp_path)
    old = json.loads((tmp_path / "learned.json").read_text())["learner"]
    u0, u1, _, q, *_ = old["values"]
    rig = Bench(tmp_path, SetWeather(temp_air=old["filters"][0]), start=NOON + 86400)
    steady = old["filters"][0] + (800 - q) / (u0 + 2 * u1)
    assert rig.run(3660)[-1]["temp_predicted"] == pytest.approx(steady, abs=0.05)
    assert not (tmp_path / "learned.json").exists()
    learning = Bench(tmp_path).app.status()["learning"]
    assert (learning["days"], learning["settled"]["u0"]) == (1, round(old["settled"][0], 2))


def test_every_alert_has_a_rule_and_a_line_in_the_manual():
    manual = (ROOT / "docs" / "alerts.md").read_text()
    assert {rule.name for rule in RULES} == set(TEXTS) == set(ALERTS)
    assert [name for name in ALERTS if f"`{name}`" not in manual] == []


def test_with_three_sensors_the_outlier_is_left_out_of_the_mean(tmp_path):
    weather = SetWeather(temp_module_1=45, temp_module_2=33, temp_module_3=47)
    record = Bench(tmp_path, weather, sensor=[RTD | {"cs": n} for n in range(3)]).run(900)[-1]
    assert "temp_module_2:left_out" in record["flags"]
    assert record["temp_module"] == pytest.approx(46, abs=0.05)


def test_events_made_during_an_outage_are_published_after_it(tmp_path, broker, watcher):
    rig = Bench(tmp_path, SetWeather(temp_air=lambda t: None if 60 < t <= 300 else 25))
    rig.run(1200)
    rebooted = Bench(tmp_path, broker=broker.url)
    online(rebooted, lambda: until(lambda: len(watcher.of("event")) == 2))
    begin, end = watcher.of("event")
    assert (begin["flag"], begin["state"], end["state"]) == ("temp_air:failed", "begin", "end")
    assert begin["time"] < end["time"] and "absent" in begin["seen"] and "wiring" in begin["causes"]


def test_simulate_injects_a_chip_s_fault_for_a_while(cli, broker, watcher):
    arguments = ["simulate", "--broker", broker.url, "--days", 0.0125, "--speed", "max", "--fault"]
    assert "the kinds are" in cli(*arguments, "melt").err
    cli(*arguments, "open:temp_module_2@5m+3m")
    records = eventually(lambda: len(watcher.of("record")) == 18 and watcher.of("record"))
    assert [r["seq"] for r in records if r["temp_module_2"] is None] == [6, 7, 8]
