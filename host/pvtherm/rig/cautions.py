"""Warns of settings that are allowed, but are probably not what the user means."""

from collections.abc import Iterator
from contextlib import suppress
from ipaddress import ip_address

from pvtherm.rig import consistency, template
from pvtherm.rig.adc_sensors import Ads1115
from pvtherm.rig.modbus_sensor import PROFILES, Modbus
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.rig_file import Rig
from pvtherm.rig.sensor_tables import Dht22, PowerMonitor, SensorTable

# In uV per W/m2. Each range is far wider than real sensors', and under a factor of 1,000.
_USUAL_SENSITIVITY = {"thermopile": (1, 900), "reference_cell": (2, 1500)}
_MAX_LAG_S = 60


def warnings(rig: Rig) -> Iterator[str]:
    """Yield a message for each such setting. It begins with the key that it is about."""
    yield from _of_the_board(rig)
    yield from _of_the_network(rig)
    for n, sensor in enumerate(rig.sensor, 1):
        yield from (f"sensor[{n}].{text}" for text in _of_a_sensor(sensor, rig))
    yield from (text for text, _ in consistency.unit_clashes(rig))


def _of_the_board(rig: Rig) -> Iterator[str]:
    board = BOARDS[rig.board]
    for key, pin in consistency.pins(rig):
        if pin in board.taken_by_psram:
            yield f"{key}: pin {pin} does not exist on a module with PSRAM, such as a WROVER"
    if board.port == "esp32" and rig.wifi and rig.wifi.country:
        yield "wifi.country: MicroPython ignores it on an ESP32"
    if board.port == "esp32" and rig.wifi:
        yield "board: with Wi-Fi, an ESP32 needs PSRAM, and a build of MicroPython that uses it"


def _of_the_network(rig: Rig) -> Iterator[str]:
    if rig.wifi and rig.wifi.ssid == template.SSID:
        yield f"wifi.ssid: {template.SSID} is the template's value: enter your network's name"
    if rig.wifi and rig.wifi.ssid.lower() == "eduroam":
        yield "wifi.ssid: a board cannot join eduroam: use a network with one shared password"
    url, remedy = rig.mqtt.url(), "enter the server's address, as pvtherm serve prints it"
    if url and _is_loopback(url.host):
        yield f"mqtt.broker: to a board, {url.host} is the board itself: {remedy}"
    elif url and url.host == template.BROKER_HOST:
        yield f"mqtt.broker: {url.host} is the template's value: {remedy}"


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback or ip_address(host).is_unspecified
    return host.lower().rstrip(".").rpartition(".")[2] == "localhost"


def _of_a_sensor(sensor: SensorTable, rig: Rig) -> Iterator[str]:
    is_untouched = not {"gain", "serial", "calibrated"} & sensor.model_fields_set
    keep = "If it is also yours, add calibrated = DATE"
    if isinstance(sensor, Ads1115) and sensor.sensitivity and sensor.quantity == "poa_global":
        low, high = _USUAL_SENSITIVITY.get(sensor.signal, (0, float("inf")))
        if not low <= sensor.sensitivity <= high:
            meant = sensor.sensitivity * (1000 if sensor.sensitivity < low else 0.001)
            yield (
                f"sensitivity: {sensor.sensitivity:g} uV per W/m2 seems out by a factor of 1,000: "
                f"did you mean {meant:g}? 1 mV per kW/m2 is 1 uV per W/m2"
            )
        elif sensor.sensitivity == template.SENSITIVITY and is_untouched:
            yield f"sensitivity: this is the template's value: copy your certificate's. {keep}"
    elif isinstance(sensor, PowerMonitor) and sensor.i_sc == template.CELL_AMPERES and is_untouched:
        yield f"i_sc: this is the template's value: enter your cell's. {keep}"
    elif isinstance(sensor, Dht22) and rig.timing.sample > _MAX_LAG_S:
        yield f"driver: a DHT22 gives the previous sample's value, {rig.timing.sample} s late"
    elif isinstance(sensor, Modbus) and sensor.profile and rig.rs485:
        _, _, baud, parity = PROFILES[sensor.profile]
        if (baud, parity) != (rig.rs485.baud, rig.rs485.parity):
            yield f"profile: it ships with baud {baud} and parity {parity}, which [rs485] has not"
