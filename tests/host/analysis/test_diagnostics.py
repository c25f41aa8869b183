import numpy as np
import pandas as pd
import pytest

from pvtherm.analysis import diagnose, incident_list, predict, read
from support import measured, reports, tables

SIXTH = "2025-03-06"


def site(days=8, minutes=5, **changes):
    table = tables.weather(days, minutes=minutes).assign(**changes)
    noise = tables.slow_noise(len(table), 0.6, seed=0, rows=60 // minutes)
    return table.assign(temp_module=predict(table, "transient") + noise)


def alerts(data, name):
    return diagnose(read(data / "clean" / f"{name}.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("name", measured.TARGETS)
def test_a_sound_site_raises_under_one_alert_in_100_days(data, name):
    table = read(data / "clean" / f"{name}.csv")
    assert len(diagnose(table)) < table.index.normalize().nunique() / 100


@pytest.mark.slow
@pytest.mark.parametrize("fault", measured.STEPS)
def test_a_step_on_a_lone_sensor_is_reported_within_a_day(data, fault):
    table = read(data / "clean" / "bumbuna-1min.csv")[:7200]
    onset = table.index[0].normalize() + pd.Timedelta(days=3, hours=10)
    assert measured.hours_to_alert(table, measured.STEPS[fault], onset) < 24


def test_a_season_is_no_fault():
    table = site(91, minutes=15)[:8640]
    share = np.linspace(1, 0.7, len(table))
    assert diagnose(table.assign(temp_module=measured.with_rise(share))).empty


def test_snow_is_seen_in_weak_sun():
    table = site(temp_air=lambda t: t.temp_air - 38)
    table.loc[SIXTH:, "poa_global"] /= 3.8
    table.loc[SIXTH:, "temp_module"] = table.temp_air
    (first, *_) = diagnose(table).itertuples()
    assert table.poa_global[SIXTH:].max() < 300
    assert (first.flag, str(first.begin.date())) == ("temp_module:colder", SIXTH)
    assert "snow" in first.message


def test_a_plane_that_faces_east_has_no_night_offset():
    def east(table):
        angle = 2 * np.pi * (table.index.hour + table.index.minute / 60 - 12) / 24
        height = 0.3 + 0.6 * np.cos(angle)
        return (height > 0) * (800 * np.maximum(-np.sin(angle), 0) + 150 * np.abs(height) ** 0.5)

    assert diagnose(site(poa_global=east)).empty


@pytest.mark.parametrize("offset", [-20, 30])
def test_a_real_night_offset_is_one_alert(offset):
    table = site()
    table.loc[SIXTH:, "poa_global"] += offset
    assert list(diagnose(table).flag) == ["poa_global:night_offset"]


def test_a_sensor_that_is_always_noisy_in_sun_raises_one_alert_at_most():
    table, random = site(30), np.random.default_rng(0)
    table.temp_module += random.standard_t(3, len(table)) * table.poa_global / 300
    assert len(diagnose(table)) <= 1


def test_a_loose_sensor_is_one_incident():
    table = site().assign(
        temp_module_1=lambda t: t.temp_module, temp_module_2=lambda t: t.temp_module
    )
    table.loc[f"{SIXTH} 11:00" :, "temp_module_2"] = measured.with_rise(0.3)(table)
    found = diagnose(table[:SIXTH])
    assert {"temp_module_1:disagrees", "temp_module_2:suspect"} < set(found.flag)
    (message,) = set(found.message)
    assert set(found.incident) == {1} and message.startswith("Module sensor 2 reads ")
    assert message.endswith(" K below sensor 1 and the model. It has probably come loose.")


@pytest.mark.parametrize(
    ("damage", "why"),
    [
        ({"wind_speed": np.nan}, "too few of their records"),
        ({"temp_module": measured.with_rise(0.5)}, "an alert put each of them in doubt"),
    ],
)
def test_three_sunny_days_with_nothing_learnt_say_why(damage, why):
    table = site(9)
    table.loc[SIXTH:] = table.assign(**damage)[SIXTH:]
    (alert,) = diagnose(table).query("flag == 'temp_predicted:not_learning'").itertuples()
    assert why in alert.seen and alert.begin.day == 8


def test_dull_first_days_do_not_cause_alerts_in_full_sun():
    table = site(10, poa_global=lambda t: t.poa_global / np.where(t.index.day < 5, 8, 1))
    assert diagnose(table.assign(temp_module=measured.with_rise(0.5))).empty


def test_sixteen_sound_sensors_all_stay(data):
    assert not alerts(data, "albuquerque-16-sensors").flag.str.contains("left_out|stuck").any()


def test_the_dead_sensor_is_left_out_and_the_other_two_disagree(data):
    flags = set(alerts(data, "serf-bad-sensors").flag)
    assert {flag for flag in flags if "left_out" in flag} == {"temp_module_2:left_out"}
    assert {"temp_module_1:disagrees", "temp_module_3:disagrees"} <= flags


@pytest.mark.slow
def test_the_report_shows_the_snow_on_6_january(data, cli, tmp_path):
    cli("report", data / "clean" / "serf-snow.csv", "-o", tmp_path / "r.html")
    incidents = reports.tables((tmp_path / "r.html").read_text())["incidents"]
    (line,) = [" ".join(row) for row in incidents if row[0].startswith("2022-01-06")]
    assert "temp_module:colder" in line and "snow" in line


@pytest.mark.parametrize(
    ("field", "flag"),
    [
        ("wind_speed", "wind_speed:stopped"),
        ("temp_air", "temp_air:failed"),
        ("temp_module", "temp_module_1:failed"),
    ],
)
def test_a_sensor_that_reads_zero_is_blamed_and_the_module_is_not(field, flag):
    table = site(wind_speed=lambda t: t.wind_speed + 6)
    table.loc[f"{SIXTH} 10:00" :, field] = 0
    assert list(diagnose(table[:SIXTH]).flag) == [flag]


def test_an_anemometer_that_sticks_on_and_off_is_one_incident():
    table = site(40, minutes=15)
    table.loc[(table.index >= SIXTH) & (table.index.day_of_year % 8 > 3), "wind_speed"] = 0
    found = diagnose(table)
    assert (found.flag == "wind_speed:stopped").sum() > 3 and set(found.incident) == {1}
    assert "It comes and goes" in found.message[0]


def test_empty_rows_are_a_gap_and_no_failure():
    table = site()
    table.loc[f"{SIXTH} 09:00" : f"{SIXTH} 13:00"] = np.nan
    assert diagnose(table).empty


@pytest.mark.slow
def test_the_means_at_the_edges_of_a_gap_are_no_failure():
    table = site(160)
    table = table.drop(table["2025-04-09 19:00":"2025-04-10 08:55"].index)
    assert incident_list.to_check(table)[0] == 10 and incident_list.find(table) == []
