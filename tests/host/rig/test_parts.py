"""What `check` says of low-cost parts, and of values that are probably mistakes."""

import pytest

from pvtherm import rig
from pvtherm.rig.parts import PARTS
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.template import template
from support import ROOT
from support.drivers import CASES

BUDGET, REFERENCE = template("pico_w", kit="budget"), template("pico_w")
DS18B20 = 'driver = "ds18b20"\npin = 17'
RS485 = '\n[rs485]\ntx = 0\nrx = 1\nbaud = 4800\nparity = "none"\n'


def sensor(quantity, driver, **keys):
    keys = {"quantity": quantity, "driver": driver} | keys
    return "\n[[sensor]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def modbus(*sensors):
    head = BUDGET.partition("[[sensor]]")[0]
    return head + RS485 + "".join(sensor(q, "modbus", **keys) for q, keys in sensors)


RENKE = "poa_global", {"profile": "renke_rs_ra_n01"}
NTC = sensor("temp_module", "ntc", input="0")
MONITOR = sensor("current", "ina219", address=0x41, shunt_ohm=0.1)


@pytest.fixture
def check(cli, tmp_path):
    def run(text):
        (tmp_path / "rig.toml").write_text(text)
        return cli("check", tmp_path / "rig.toml")

    return run


@pytest.mark.parametrize("board", BOARDS)
def test_the_budget_kit_fits_every_board_and_check_gives_its_accuracy(cli, tmp_path, board):
    assert cli("init", tmp_path / "a.toml", "--kit", "budget", "--board", board).code == 0
    drivers = [each.driver for each in rig.load(tmp_path / "a.toml").sensor]
    assert drivers == ["ina219", "dht22", "ds18b20", "ds18b20"]
    printed = cli("check", tmp_path / "a.toml").out
    assert "temp_air (dht22). Accuracy: 0.5 K. Limits: -40 to 80 C" in printed
    assert "poa_global (ina219). Accuracy: 10 % or worse" in printed


REFUSED = {
    "lux, not W/m2": BUDGET.replace('"ina219"', '"BH1750"'),
    "stops at 50 C. Use a dht22": BUDGET.replace('"dht22"', '"dht11"'),
    "dht22 is for the air": BUDGET.replace(DS18B20, 'driver = "dht22"\npin = 17'),
    "max6675 is too coarse": BUDGET.replace('"dht22"', '"max6675"'),
    "does not fit": BUDGET.replace("sample = 5", "sample = 2"),
    "sensor[5].pin: pin 15 is also sensor[2].pin": BUDGET + sensor("temp_air", "dht22", pin=15),
    "0.05 to 2.3 A. Give i_sc in A, not mA": BUDGET.replace("0.222", "222"),
    "suits a cell of": BUDGET.replace("0.222", "0.01"),
    "needs i_sc": BUDGET.replace("i_sc =", "#"),
    "for a small cell, use an ina219": BUDGET.replace('"ina219"', '"ina226"'),
    "an INA219 takes 26 V": BUDGET + MONITOR + "[module]\nv_oc = 24\ni_sc = 1",
    "an INA219 needs a shunt below": BUDGET + MONITOR + "[module]\nv_oc = 21\ni_sc = 3",
    "belongs in [module]": BUDGET + MONITOR + "i_sc = 1",
    "choose r_fixed near r25": BUDGET + NTC + "r25 = 100000",
    "is also supply_input": BUDGET + NTC + "supply_input = 0",
    "1 is the supply_input of sensor[6]": REFERENCE
    + NTC.replace("'0'", "'2'")
    + "supply_input = 1",
    "All ship as unit 1": modbus(RENKE, ("wind_speed", {"profile": "dfrobot_sen0657"})),
    "for wind_speed": modbus(("poa_global", {"profile": "dfrobot_sen0657"})),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_use_beyond_a_part_is_refused_with_the_reason(check, reason):
    result = check(REFUSED[reason])
    assert result.code == 1 and reason in result.err


WARNED = [
    ("localhost is the board itself", "192.168.1.10", "localhost"),
    ("127.0.0.2 is the board itself", "192.168.1.10", "127.0.0.2"),
    ("0.0.0.0 is the board itself", "192.168.1.10", "0.0.0.0"),
    ("mqtt.broker: 192.168.1.10 is the template's", "", ""),
    ("wifi.ssid: my-network is the template's", "", ""),
    ("sensor[1].sensitivity: this is the template's", "", ""),
    ("cannot join eduroam", "my-network", "eduroam"),
    ("did you mean 9.87?", "sensitivity = 10.0", "sensitivity = 0.00987"),
    ("did you mean 1.2?", "sensitivity = 10.0", "sensitivity = 1200"),
]


@pytest.mark.parametrize(("warning", "old", "new"), WARNED)
def test_a_likely_mistake_passes_with_a_warning(check, caplog, warning, old, new):
    assert check(REFERENCE.replace(old, new, 1)).code == 0 and warning in caplog.text


def test_the_budget_kit_warns_until_it_is_filled_in(check, caplog, monkeypatch):
    monkeypatch.setenv("WIFI_PASSWORD", "x")
    text = BUDGET.replace("my-network", "lab").replace("192.168.1.10", "10.0.0.7")
    assert check(text).code == 0 and "i_sc: this is the template's" in caplog.text
    caplog.clear()
    assert check(text.replace("0.222", "0.45")).code == 0 and not caplog.text


def test_the_two_low_cost_modbus_sensors_have_their_makers_registers(check, tmp_path, caplog):
    assert check(modbus(RENKE, ("wind_speed", {"profile": "dfrobot_sen0657", "unit": 2}))).code == 0
    specs = [each.spec() for each in rig.load(tmp_path / "rig.toml").sensor]
    found = [(s["function"], s["start"], s["type"], s["scale"]) for s in specs]
    assert found == [(3, 0, "uint16", 1), (3, 500, "uint16", 0.1)] and "baud" not in caplog.text
    assert check(modbus(RENKE).replace("4800", "9600")).code == 0 and "baud 4800" in caplog.text


def test_every_driver_has_its_accuracy_and_limits_also_in_the_manual():
    assert {each["driver"] for each, _ in CASES} <= set(PARTS)
    manual = (ROOT / "docs" / "sensors.md").read_text()
    assert [
        n for n, part in PARTS.items() if f"{part.accuracy} | {part.limits}" not in manual
    ] == []
