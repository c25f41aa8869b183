import json
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pvrig.durations import DAY_S, HOUR_S
from pvtherm.collector import CollectorStatus, Health
from pvtherm.web.server import serving
from support.bench import NOON, record
from support.stored import minutes
from support.web import NAME, fill, write


def get(url, path, **query):
    with urlopen(f"{url}{path}?{urlencode({'device': NAME} | query)}") as response:
        return response.read().decode()


@pytest.mark.slow
def test_a_long_range_keeps_its_peaks_and_takes_in_late_records(database):
    fill(database)
    with serving(database, 0) as url:
        series = json.loads(get(url, "api/series", start=NOON - 10 * DAY_S, points=20))
        assert len(series["ends"]) <= 21 and max(series["values"]["temp_module"]["max"]) == 99
        assert series["completeness"] == pytest.approx(1428 / 1440)
        write(database, ("record", record(device=NAME, seq=65, time=NOON - 39000, temp_module=-5)))
        series = json.loads(get(url, "api/series", start=NOON - 10 * DAY_S, points=20))
        assert min(series["values"]["temp_module"]["min"]) == -5


@pytest.mark.slow
def test_the_api_refuses_writes_and_names_a_mistake(path, url):
    fill(path)
    for request, code in (
        (Request(url + "api/devices", b"{}"), 405),
        (url + "api/device?device=x", 400),
    ):
        with pytest.raises(HTTPError, match=str(code)):
            urlopen(request)
    assert "&lt;img" in get(url, "api/report")


def test_prometheus_gets_readings_and_alerts(path, url):
    fill(path)
    families = text_string_to_metric_families(get(url, "metrics"))
    samples = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert samples["pvtherm_reading", NAME, "temp_module_2"] == 45.93
    assert (
        samples["pvtherm_alert", NAME, "temp_module:colder"] == samples["pvtherm_online", NAME] == 1
    )


def test_health_is_503_only_for_the_server_s_own_fault_and_is_in_the_metrics(path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: (100e9, 0, 50e9))
    collector_status = CollectorStatus()
    with serving(path, 0, health=Health(path, collector_status)) as url:
        assert json.loads(get(url, "api/health")) == {"ok": True, "problems": []}
        write(path, *(("record", r) for log in "AB" for r in minutes(1, 3, device=NAME, log=log)))
        (problem,) = json.loads(get(url, "api/health"))["problems"]
        assert list(problem) == ["kind", "device", "since", "message"]
        collector_status.set_fault("database", "It is locked")
        with pytest.raises(HTTPError, match="503"):
            get(url, "api/health")
        metrics = get(url, "metrics")
    assert 'pvtherm_problem{device="",kind="database"} 1' in metrics
    assert "pvtherm_healthy 0" in metrics and 'kind="name_clash"} 1' in metrics


@pytest.mark.parametrize("days", [2, 20])
def test_errors_are_of_the_daylight_in_the_range_and_days_are_cut_at_night(path, url, days):
    """Solar noon is at midnight UTC. The error is 1 K on the last two days, and 3 K before."""

    def at(hour):
        poa, error = 500 * (not 6 < hour % 24 <= 18), 1 if hour > -36 else 3
        values = {"poa_global": poa, "temp_module": 40, "temp_predicted": 40 - error}
        place = {"seq": 1000 + hour, "time": NOON - 12 * HOUR_S + HOUR_S * hour, "interval": HOUR_S}
        return "record", record(device=NAME, temp_predicted_band=2, **values, **place)

    write(path, *map(at, range(-600, 12)))
    series = json.loads(get(url, "api/series", start=NOON - DAY_S * days))
    assert [day["rmse"] for day in series["days"]] == [3] * (days - 2) + [1, 1]
    squares, sizes = (9 * (days - 2) + 2) / days, (3 * (days - 2) + 2) / days
    expected = {"rmse": squares**0.5, "mae": sizes, "bias": -sizes, "in_band": 2 / days}
    assert series["errors"] == pytest.approx(expected | {"hours": 12 * days})
