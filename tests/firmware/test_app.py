import pytest

from support.bench import NOON, Bench, SetWeather


def test_records_are_means_of_the_interval_that_ends_at_their_time(tmp_path):
    weather = SetWeather(poa_global=lambda t: 100 if t <= 60 else 900 if t <= 90 else 500)
    first, second = Bench(tmp_path, weather).run(120)
    assert (first["time"], second["time"]) == (NOON + 60, NOON + 120)
    assert (first["poa_global"], second["poa_global"]) == pytest.approx((100, 700), abs=0.5)
    assert first["flags"] == second["flags"] == []


@pytest.mark.parametrize(("sample", "interval"), [(1, 1), (10, 60), (600, 600)])
def test_records_align_to_the_clock_whenever_the_rig_starts(tmp_path, sample, interval):
    rig = Bench(tmp_path, start=NOON + 7, timing={"sample": sample, "record": interval})
    times = [record["time"] - NOON for record in rig.run(3 * interval)]
    assert times == [t for t in range(8, 8 + 3 * interval) if t % interval == 0]


def test_an_interval_joined_late_is_flagged(tmp_path):
    assert [r["flags"] for r in Bench(tmp_path, start=NOON + 30).run(90)] == [["partial"], []]


def test_a_failed_sensor_is_null_and_the_rest_go_on(tmp_path):
    rig = Bench(tmp_path, SetWeather(temp_module_1=40, temp_module_2=50))
    assert rig.run(60)[0]["temp_module"] == pytest.approx(45, abs=0.05)
    rig.chips["temp_module_1"].fault = "open"
    (record,) = rig.run(60)
    assert record["temp_module_1"] is None
    assert record["temp_module"] == record["temp_module_2"] == pytest.approx(50, abs=0.1)
    assert record["flags"] == ["temp_module_1:open_circuit"]


@pytest.mark.parametrize(("good_seconds", "has_value"), [(35, True), (30, False)])
def test_a_mean_needs_most_of_its_samples(tmp_path, good_seconds, has_value):
    weather = SetWeather(temp_air=lambda t: 25 if t <= good_seconds else None)
    (record,) = Bench(tmp_path, weather).run(60)
    assert (record["temp_air"] is not None) == (record["temp_predicted"] is not None) == has_value
    assert record["flags"] == ["temp_air:absent", "temp_predicted:no_input"]


def test_a_reading_out_of_range_is_null(tmp_path):
    (record,) = Bench(tmp_path, SetWeather(wind_speed=958)).run(60)
    assert record["wind_speed"] is record["wind_gust"] is None
    assert record["flags"] == ["temp_predicted:wind_assumed", "wind_speed:out_of_range"]


def test_the_prediction_ignores_the_measurement(tmp_path_factory):
    cool, hot = (
        Bench(tmp_path_factory.mktemp("rig"), SetWeather(temp_module=t), model={"id": "transient"})
        for t in (20, 70)
    )
    predictions = [[r["temp_predicted"] for r in rig.run(7200)] for rig in (cool, hot)]
    assert predictions[0] == predictions[1]
    assert predictions[0][-1] == pytest.approx(25 + 750 / 33, abs=0.1)
    assert hot.app.status()["errors"]["bias"] == pytest.approx(25 + 750 / 33 - 70, abs=0.1)


def test_nguyen_takes_its_change_between_record_means(tmp_path):
    weather = SetWeather(poa_global=lambda t: 550 if t <= 60 else 350, temp_air=31, wind_speed=5)
    records = Bench(tmp_path, weather, model={"id": "nguyen_wind"}).run(120)
    assert records[1]["temp_predicted"] == pytest.approx(41.22, abs=0.05)


def test_a_stall_closes_its_interval_as_partial(tmp_path):
    rig = Bench(tmp_path)
    rig.run(40)
    rig.clock.ms += 83_000
    records = rig.run(120)
    assert [(r["time"] - NOON, r["flags"]) for r in records] == [
        (60, ["partial"]),
        (180, []),
        (240, []),
    ]


def test_spread_gives_the_extremes_and_the_deviation_of_an_interval_s_samples(tmp_path):
    weather = SetWeather(poa_global=lambda t: 200 if t <= 15 else 1000)
    weather.values["temp_module"] = lambda t: 45 if t <= 60 else None
    first, second = Bench(tmp_path, weather, spread=True).run(120)
    found = [first["poa_global" + suffix] for suffix in ("_min", "_max", "_std")]
    assert found == pytest.approx([200, 1000, 800 * (3 / 16) ** 0.5], abs=1)
    assert first["temp_module_min"] < first["temp_module"] < first["temp_module_max"] < 45.2
    assert second["poa_global_std"] < 1 and second["temp_module_std"] is None
