"""A [[sensor]] table for each driver, with its chip's faults and the reason that each gives."""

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
    (AIR | {"driver": "sht3x", "address": 0x45}, {"absent": "absent", "garbled": "checksum"}),
    (
        AIR | {"driver": "dht22", "pin": 22},
        {
            "absent": "absent",
            "garbled": "checksum",
            "zeros": "device_error",
            "dht11": "device_error",
        },
    ),
    (
        AIR | {"driver": "bme280"},
        {"absent": "absent", "slow": "timeout", "brown_out": "timeout"}
        | {"bmp280": "device_error", "blank": "device_error"},
    ),
    (MODULE | {"driver": "max6675", "cs": 17}, {"absent": "absent", "open": "open_circuit"}),
    (
        MODULE | {"driver": "ntc", "address": 0x49, "input": "0"},
        {"absent": "absent", "open": "open_circuit", "short": "short_circuit"}
        | {"open_no_resistor": "open_circuit", "no_supply": "bad_voltage", "slow": "timeout"},
    ),
    (
        SUN | {"driver": "ina219", "address": 0x42, "i_sc": 0.5, "shunt_ohm": 0.1},
        {"absent": "absent", "slow": "timeout", "shunt_open": "saturated"},
    ),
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
    # A cut cable looks like a calm, so this has no fault that a reading can show.
    ({"quantity": "wind_speed", "driver": "pulse", "pin": 15, "preset": "sparkfun"}, {}),
    *(
        (
            {"quantity": "current", "driver": driver, "address": at, "shunt_ohm": 0.001},
            {"absent": "absent", "slow": "timeout", "shunt_open": "saturated"},
        )
        for driver, at in (("ina226", 0x40), ("ina228", 0x41), ("ina219", 0x43))
    ),
]
