import pytest

from pvtherm.deploy.doctor import check_sensors

NORMAL = {
    "poa_global": 800,
    "wind_speed": 2,
    "temp_air": 25,
    "temp_module_1": 45,
    "temp_module_2": 46,
}


def findings(**changes):
    sensors = [
        {"field": f, "value": v, "driver": "max31856", "fault": None}
        for f, v in (NORMAL | changes).items()
    ]
    return {
        subject.split()[0]: text
        for verdict, subject, text in check_sensors(sensors, [], {})
        if verdict != "ok"
    }


def test_normal_readings_give_no_finding():
    assert findings() == {}


@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [
        ("poa_global", -40, "swapped"),
        ("poa_global", 0, "in the light"),
        ("wind_speed", 0, "spin it"),
        ("temp_module_2", 5, "colder than the air"),
        ("temp_module_2", 60, "+15.0 K"),
    ],
)
def test_a_reading_that_looks_miswired_is_explained(field, value, expected):
    assert expected in findings(**{field: value})[field]
