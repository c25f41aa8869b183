"""Tests a board's sensors, clock and network, and explains what looks wrong."""

import time
from collections.abc import Iterator
from statistics import median
from typing import Any, NamedTuple

from mpremote.transport import TransportExecError

from pvrig.control.update_files import IMAGE
from pvrig.record import describe, is_module_sensor, qualified
from pvtherm.deploy.bundle import LOOSE_MODULES
from pvtherm.deploy.session import Session
from pvtherm.errors import UserError

Json = dict[str, Any]

_WEAK_SIGNAL_DBM = -80
_CLOCK_TOLERANCE_S = 5
_REVERSED_POA, _DARK_POA = -10, 5  # W/m2
_REVERSED_CURRENT = -0.05  # A
_MAX_BELOW_AIR_K = 10
_MAX_DISAGREEMENT_K = 5
_MODULE_HINTS = {  # the other drivers are for thermocouples
    "max31865": "check r_ref, wires and the jumpers",
    "ntc": "check r25 and r_fixed, and that the thermistor is the one to GND",
    "ds18b20": "is it fixed to the module?",
}


class Finding(NamedTuple):
    """One line of the doctor's output. `verdict` is "ok", "check" or "FAULT"."""

    verdict: str
    subject: str
    text: str


def run_checks(session: Session) -> Iterator[Finding]:
    """Yield the findings on the sensors, the clock, Wi-Fi and the broker, in that order."""
    if not (session.call("listing", IMAGE) or session.call("listing", LOOSE_MODULES)):
        raise UserError("pvtherm is not on this board: run pvtherm deploy first")
    session.load("facts")
    yield from check_sensors(session.call("sensors", slow=True), *session.call("buses"))
    yield from _check_clock(*session.call("clock"))
    subject = "wifi"
    try:
        if joined := session.call("wifi", slow=True):
            address, signal_dbm = joined
            weak = signal_dbm < _WEAK_SIGNAL_DBM
            text = f"{address}, {signal_dbm} dBm" + ", weak" * weak
            yield Finding("check" if weak else "ok", subject, text)
            subject = "broker"
            yield Finding("ok", subject, f"{session.call('broker', slow=True)} took a message")
    except TransportExecError as error:
        reason = error.error_output.strip().splitlines()[-1]
        reason = reason.removeprefix("OSError: ").removeprefix("MqttError: ")
        hint = "" if subject == "wifi" else ". Is it running, and listening beyond loopback?"
        yield Finding("FAULT", subject, reason + hint)


def check_sensors(
    sensors: list[Json], i2c: list[int], roms: dict[int, list[str]]
) -> Iterator[Finding]:
    """Yield a finding for each sensor's reading and for each 1-Wire pin.

    `i2c` has the addresses that answered a scan, and `roms` has the ROM ids found on each pin.
    """
    values = {s["field"]: s["value"] for s in sensors if s["value"] is not None}
    for sensor in sensors:
        field, value = sensor["field"], sensor["value"]
        subject = f"{field} ({sensor['driver']})"
        if sensor["fault"]:
            text = ": ".join(sensor["fault"]).replace("_", " ", 1)
            if "address" in sensor and sensor["address"] not in i2c:
                others = ", ".join(map(hex, i2c))
                text += (
                    f". On I2C: {others}" if i2c else ". I2C is silent: are SDA and SCL swapped?"
                )
            yield Finding("FAULT", subject, text)
        else:
            suspicion = _suspicion(sensor, values)
            reading = f"{value:.1f} {describe(field.rpartition('/')[2]).unit}"
            if suspicion:
                yield Finding("check", subject, f"{reading}: {suspicion}")
            else:
                yield Finding("ok", subject, reading)
    for pin, found in roms.items():
        text = f"roms: {', '.join(found) or 'none'}"
        yield Finding("ok" if found else "check", f"1-Wire on pin {pin}", text)


def _suspicion(sensor: Json, values: dict[str, float]) -> str | None:
    """Return why a reading suggests a wiring mistake, or None if it looks normal."""
    value, (module, _, field) = values[sensor["field"]], sensor["field"].rpartition("/")
    if field == "poa_global" and value < _REVERSED_POA:
        return "negative, so its wires are probably swapped"
    if field == "poa_global" and value < _DARK_POA:
        return "dark. A short, or a cut 0-10 V or cell wire, reads the same, so try it in the light"
    if field == "wind_speed" and not value:
        return "calm. A cut cable reads the same, so spin it and try again"
    if field == "current" and value < _REVERSED_CURRENT:
        return "negative, so IN+ and IN- are probably swapped"
    if not is_module_sensor(field):
        return None
    hint = _MODULE_HINTS.get(sensor["driver"], "are its wires swapped?")
    siblings = (key for key in values if key.startswith(qualified(module, "temp_module_")))
    others = [values[key] for key in siblings if key != sensor["field"]]
    if value < values.get("temp_air", value) - _MAX_BELOW_AIR_K:
        return f"far colder than the air; {hint}"
    if others and abs(value - median(others)) > _MAX_DISAGREEMENT_K:
        return f"{value - median(others):+.1f} K from the other module sensors; {hint}"
    return None


def _check_clock(now: int | None, chip: str | None) -> Iterator[Finding]:
    """Yield the findings on the board's time, and on its DS3231, whose state is `chip`."""
    if chip == "absent":
        yield Finding("FAULT", "ds3231", "no answer at 0x68: check its power and wires")
    elif chip == "stopped":
        yield Finding(
            "FAULT", "ds3231", "it has lost the time: check its battery, and deploy again"
        )
    error = None if now is None else now - time.time()
    if error is None or abs(error) > _CLOCK_TOLERANCE_S:
        yield Finding(
            "check", "clock", "not set" if error is None else f"{error:+.0f} s from this computer"
        )
    else:
        yield Finding("ok", "clock", "agrees with this computer")
