"""Each kind of sensor's accuracy and limits, and the reasons why some have no driver."""

from typing import Any, NamedTuple


class Part(NamedTuple):
    """A kind of sensor, in words for its user.

    `uncertainty` is an expanded one (95 %) with no calibration: in K, or in % of irradiance.
    """

    accuracy: str
    limits: str
    uncertainty: float | None = None


_OWN = "as the sensor's own"
# The temperatures' figures follow "Uncertainty at 60 C" in docs/sensors.md.
PARTS = {
    "max31865": Part("0.75 K, with class A and four wires", "two wires read high", 0.75),
    "max31856": Part("1.5 K, with special-limits wire", "keep the chip out of sun and wind", 1.5),
    "max31855": Part("3.5 K", "the tip must be insulated", 3.5),
    "max6675": Part("4.3 K, in steps of 0.25 K", "no value at or below 0 C", 4.3),
    "ntc": Part("1 K, with 1 % parts", "-20 to 100 C or wider; beta must be its own", 1.0),
    "ds18b20": Part("0.6 K", "-10 to 85 C at that accuracy; copies may be worse", 0.6),
    "sht4x": Part("0.2 K", "needs a radiation shield", 0.2),
    "sht3x": Part("0.2 K", "needs a radiation shield", 0.2),
    "bme280": Part("1.5 K; it tends to read high", "-40 to 85 C; needs a radiation shield", 1.5),
    "dht22": Part("0.5 K", "-40 to 80 C; one sample late; needs a radiation shield", 0.5),
    "ads1115": Part(_OWN, "signals up to 3.3 V"),
    "vane": Part(_OWN, "a potentiometer has a dead band at north"),
    "pulse": Part(_OWN, "a cut cable reads as calm"),
    "modbus": Part(_OWN, "each sensor needs its own unit"),
    "ina228": Part("as its shunt", "85 V, and 163 mV on the shunt"),
    "ina226": Part("as its shunt", "36 V, and 81 mV on the shunt"),
    "ina219": Part("1 %, plus its shunt's", "26 V, and 320 mV on the shunt"),
    "ina219 poa_global": Part(
        "10 % or worse, until it is calibrated", "320 mV on the shunt; a cut wire reads as dark", 10
    ),
    "renke_rs_ra_n01": Part(_OWN, "some are rated only to 60 C, and take 10 s to respond"),
}
_FOR_LIGHT = "Use a small shorted cell on an ina219, or a pyranometer"
_NO_DRIVER = {
    "bh1750": f"a BH1750 measures lux, not W/m2, and clips at 450 to 1,000 W/m2. {_FOR_LIGHT}",
    "ldr": f"a light-dependent resistor is not linear, and drifts. {_FOR_LIGHT}",
    "dht11": "a DHT11 is good only to 2 K, and stops at 50 C. Use a dht22, which is wired alike",
    "acs712": "an ACS712's zero drifts too much to measure a module. Use an ina219 or an ina228",
    "am2302": "an AM2302 is a DHT22: write dht22",
    "bmp280": "for a BMP280, write bme280 and humidity = false",
}
_FOR_MODULE = "is for the air, and cannot be fixed to a module. Use a ds18b20, an ntc or a max31865"
_FOR_AIR = "is too coarse for the air. Use a dht22, a ds18b20 or an sht4x"
_WRONG_USES = {
    **{(driver, "temp_module"): _FOR_MODULE for driver in ("dht22", "bme280", "sht4x", "sht3x")},
    **{(driver, "temp_air"): _FOR_AIR for driver in ("max6675", "ntc")},
}


def part_of(spec: dict[str, Any], quantity: str) -> Part | None:
    """Return the part that a sensor's settings name, or None if this release does not know it."""
    names = spec.get("profile"), f"{spec['driver']} {quantity}", spec["driver"]
    return next((PARTS[name] for name in names if name in PARTS), None)


def check_use(table: Any) -> Any:
    """Return a [[sensor]] table, or raise ValueError if it names a part that cannot do the job."""
    if isinstance(table, dict) and isinstance(driver := table.get("driver"), str):
        if driver in _NO_DRIVER:
            raise ValueError(_NO_DRIVER[driver])
        if reason := _WRONG_USES.get((driver, str(table.get("quantity")))):
            raise ValueError(f"{driver} {reason}")
    return table
