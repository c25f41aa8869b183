"""Every driver names every fault of its chip, and recovers from it."""

import pytest

from support.bench import Bench, SetWeather

MODULE, AIR, SUN = ({"quantity": q} for q in ("temp_module", "temp_air", "poa_global"))
ADC = SUN | {"driver": "ads1115", "input": "0"}
CASES = [
    (
        MODULE | {"driver": "max31865", "cs": 17, "r0": 1000, "r_ref": 4300, "wires": 4},
        {"absent": "absent", "open": "open_circuit", "short": "short_circuit"}
        | {
            "return_grounded": "lead_fault",
            "lead_grounded": "lead_fault",
            "over_voltage": "bad_voltage",
            "sense_lead_open": "open_circuit",
        },
    ),
    (
        MODULE | {"driver": "max31856", "cs": 17},
        {"absent": "absent", "open": "open_circuit", "over_voltage": "bad_voltage"},
    ),
    (
        MODULE | {"driver": "max31855", "cs": 17},
        {
            "absent": "absent",
            "open": "open_circuit",
            "grounded": "lead_fault",
            "over_voltage": "bad_voltage",
        },
    ),
    (
        MODULE | {"driver": "ds18b20", "pin": 22},
        {
            "absent": "absent",
            "short": "short_circuit",
            "brown_out": "bad_voltage",
            "garbled": "checksum",
        },
    ),
    (AIR | {"driver": "sht4x"}, {"absent": "absent", "garbled": "checksum"}),
    (AIR | {"driver": "sht3x"}, {"absent": "absent", "garbled": "checksum"}),
    (
        ADC | {"signal": "reference_cell", "sensitivity": 60},
        {"absent": "absent", "slow": "timeout", "floating": "saturated"},
    ),
    (
        ADC | {"signal": "current", "shunt_ohm": 100, "span": [0, 1500]},
        {"open": "open_circuit", "floating": "saturated"},
    ),
    (
        {"quantity": "wind_direction", "driver": "vane", "kind": "sparkfun", "input": "0"},
        {"open": "open_circuit"},
    ),
    (
        SUN | {"driver": "modbus", "profile": "kipp_zonen_smp"},
        {"absent": "absent", "late": "absent", "garbled": "checksum", "refusing": "device_error"},
    ),
    *(
        (
            {"quantity": "current", "driver": driver, "shunt_ohm": 0.001},
            {"absent": "absent", "slow": "timeout", "shunt_open": "saturated"},
        )
        for driver in ("ina226", "ina228")
    ),
]


@pytest.mark.parametrize("idle_level", [0x00, 0xFF])
@pytest.mark.parametrize(
    ("sensor", "fault", "reason"),
    [
        pytest.param(s, f, r, id=f"{s['driver']}-{f}")
        for s, faults in CASES
        for f, r in faults.items()
    ],
)
def test_a_fault_is_named_and_then_recovered_from(tmp_path, sensor, fault, reason, idle_level):
    rig = Bench(tmp_path, SetWeather(**{sensor["quantity"]: 22.5}), sensor=[sensor])
    ((field, chip),) = rig.chips.items()
    assert rig.read(field) == pytest.approx(22.5, abs=0.4)
    chip.fault, chip.idle_level = fault, idle_level
    assert rig.read(field).reason == reason
    chip.fault, rig.weather.values[sensor["quantity"]] = None, 45
    rig.clock.ms += 5000
    assert rig.read(field) == pytest.approx(45, abs=0.4)


@pytest.mark.parametrize("sensor", [sensor for sensor, _ in CASES[:8]], ids=lambda s: s["driver"])
def test_gain_and_offset_apply_to_any_sensor(tmp_path, sensor):
    rig = Bench(tmp_path, sensor=[sensor | {"gain": 1.5, "offset": -4}])
    ((field, chip),) = rig.chips.items()
    chip.probe.sense = lambda spread=0: 20
    assert rig.read(field) == pytest.approx(26, abs=0.4)
