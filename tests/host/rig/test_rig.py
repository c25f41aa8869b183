import json
import re

import pytest

from pvtherm import rig
from pvtherm.errors import UserError
from pvtherm.rig.pinouts import BOARDS
from pvtherm.rig.template import template
from support import ROOT, eventually

DS18B20 = '\n[[sensor]]\nquantity = "temp_module"\ndriver = "ds18b20"\npin = 22\n'
VANE = '\n[[sensor]]\nquantity = "wind_direction"\ndriver = "vane"\nkind = "sparkfun"\n'


@pytest.mark.parametrize("board", BOARDS)
def test_what_init_writes_passes_check_even_with_every_option_uncommented(cli, tmp_path, board):
    path = tmp_path / "rig.toml"
    assert cli("init", path, "--board", board).code == cli("check", path).code == 0
    assert "exists" in cli("init", path).err
    path.write_text(re.sub(r"(?m)^# (?=\w+ = |\[\w+\])", "", path.read_text()))
    assert rig.load(path).module.power == 400


@pytest.mark.parametrize(
    ("board", "old", "new", "message"),
    [
        ("pico_w", "r_ref =", "rref =", "sensor[4]: no key 'rref'; did you mean r_ref?"),
        ("pico_w", "[timing]", "[timings]", "did you mean timing?"),
        ("pico_w", "r_ref = 4300", "", "sensor[4].r_ref: Field required"),
        ("pico_w", "r_ref = 4300", "r_ref = 430", "sensor[4]: r_ref must suit r0"),
        ("pico_w", "mains_hz = 50", "", "mains_hz"),
        ("pico_w", '"sht4x"', '"sht40"', "sensor[2]"),
        ("pico_w", "cs = 20", "cs = 18", "sensor[5].cs: pin 18 is also spi.sck"),
        ("pico_w", "pin = 15", "pin = 25", "sensor[3].pin: on a pico_w, pin 25 serves the radio"),
        (
            "pico_w",
            "miso = 16",
            "miso = 12",
            "spi.miso: with these other pins, it must be one of (0, 4, 16, 20)",
        ),
        ("pico_w", "[i2c]\nsda = 4\nscl = 5", "", "i2c: sensor[2] needs this table"),
        ("esp32", "pin = 27", "pin = 35", "sensor[3].pin: pin 35 is only an input"),
        ("esp32", "cs = 25", "cs = 12", "pin 12 sets the boot mode"),
        ("esp32_s3", "sda = 8", "sda = 22", "i2c.sda: on a esp32_s3, pin 22 does not exist"),
        (
            "pico_w",
            "cs = 20",
            "cs = 20" + VANE + 'input = "1"',
            "sensor[6].input: sensor[1] has it too",
        ),
        (
            "pico_w",
            "cs = 20",
            'cs = 20\n[[sensor]]\nquantity = "temp_air"\ndriver = "sht3x"',
            "sensor[6].address",
        ),
        ("pico_w", "cs = 20", "cs = 20" + DS18B20 * 2, "sensor[6].rom: needed"),
        (
            "pico_w",
            "cs = 20",
            "cs = 20" + DS18B20 * 7,
            "timing.sample: reading the sensors takes 5744 ms",
        ),
        ("pico_w", '"thermopile"', '"current"\nshunt_ohm = 250\nspan = [0, 1500]', "5.5 V"),
        ("pico_w", '"adaptive"', '"adaptive"\ncoefficients = {u0 = 1}', "model: u0 must be"),
        ("pico_w", "mqtt://192", "tcp://me:hunter2@192", "mqtt: write the broker as"),
        ("pico_w", 'password_env = "WIFI_PASSWORD"', "password = 123456789", "wifi.password"),
        ("pico_w", '"rig-1" ', "rig-1", "line 4"),
    ],
)
def test_check_names_the_key(cli, tmp_path, board, old, new, message):
    (tmp_path / "rig.toml").write_text(template(board).replace(old, new, 1))
    result = cli("check", tmp_path / "rig.toml")
    assert result.code == 1 and message in result.err
    assert "hunter2" not in result.err and "123456789" not in result.err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_rig_file_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "rig.toml").write_text(template("esp32"), encoding, newline="\r\n")
    assert rig.load(tmp_path / "rig.toml").board == "esp32"


@pytest.mark.slow
def test_a_password_comes_from_the_environment(cli, tmp_path, monkeypatch):
    cli("init", tmp_path / "rig.toml")
    monkeypatch.delenv("WIFI_PASSWORD", raising=False)
    assert "WIFI_PASSWORD" in cli("deploy", tmp_path / "rig.toml", "--to", tmp_path / "out").err
    monkeypatch.setenv("WIFI_PASSWORD", 'p"é')
    assert cli("deploy", tmp_path / "rig.toml", "--to", tmp_path / "out").code == 0
    assert json.loads((tmp_path / "out" / "rig.json").read_bytes())["wifi"]["password"] == 'p"é'


def test_the_rig_file_drives_simulate(cli, tmp_path, broker, watcher):

    arguments = ["--rig", ROOT / "hardware" / "full.toml", "--days", 0.01, "--speed", "max"]
    assert cli("simulate", "--broker", broker.url, *arguments).code == 0
    record = eventually(lambda: watcher.of("record"))[0]
    assert record["flags"] == [] and {"wind_direction", "temp_module_4", "heat_loss"} <= set(record)


def test_the_example_rigs_are_what_init_writes():
    examples = {board: template(board) for board in ("pico_w", "esp32")}
    for name, text in (examples | {"budget": template("pico_2_w", kit="budget")}).items():
        assert (ROOT / "hardware" / f"{name}.toml").read_text() == text


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("cs = 25", "cs = 16", "pin 16 does not exist on a module with PSRAM"),
        ('# country = "SN"', 'country = "SN"', "wifi.country: MicroPython ignores it"),
        ("", "", "with Wi-Fi, an ESP32 needs PSRAM"),
    ],
)
def test_check_allows_but_warns_of_what_an_esp32_may_not_do(
    cli, tmp_path, caplog, old, new, warning
):
    (tmp_path / "rig.toml").write_text(template("esp32").replace(old, new, 1))
    assert cli("check", tmp_path / "rig.toml").code == 0 and warning in caplog.text


def test_init_proposes_a_new_name_each_time(cli, tmp_path):
    for name in "abc":
        cli("init", tmp_path / name)
    assert len({rig.load(tmp_path / name).device for name in "abc"}) == 3


HARMLESS_VARIANTS = [
    ("sample = 5", "sample\u00a0=\u00a05"),
    ("sample = 5", 'sample = "5"'),
    ("sample = 5", "Sample = \uff15.0"),
    ('"adaptive"', '"ADAPTIVE "'),
    ('"max31865"', '"MAX31865"'),
    ('"temp_air"', '"Temp_Air"'),
    ("version = 1", "```toml\nversion = 1"),
]


@pytest.mark.parametrize(("usual", "typed"), HARMLESS_VARIANTS)
def test_a_harmless_variant_is_accepted(tmp_path, usual, typed):
    text = template("pico_w")
    assert usual in text
    (tmp_path / "a.toml").write_text(text)
    (tmp_path / "b.toml").write_bytes(text.replace(usual, typed).encode() + b"# 25 \xb0C")
    assert rig.load(tmp_path / "b.toml") == rig.load(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("password = “s3cret”".encode(), "straight quotation marks"),
        (b"password = s3cret", "put text in"),
        (b'password = "s3cret\xb0"', "not UTF-8 text, so password"),
        (b"gain = 1,5", "with a point"),
        (b"gain = 5 mV", "without its unit"),
    ],
)
def test_invalid_toml_is_refused_with_its_cause_and_without_its_value(tmp_path, line, cause):
    (tmp_path / "a.toml").write_bytes(b"version = 1\n" + line)
    with pytest.raises(UserError, match=cause) as caught:
        rig.load(tmp_path / "a.toml")
    assert "s3cret" not in str(caught.value)


FOUR = (ROOT / "hardware" / "four_modules.toml").read_text()
HELIENE = '[modules.cooled]\npreset = "heliene_215ma"'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("", "", None),
        ("cdte", "CdTe", None),
        ('module = "cooled"', 'module = "coled"', "sensor[6].module: did you mean cooled?"),
        ('module = "cooled"', 'module = "a/b"', "'a/b' cannot name a module"),
        ('module = "cdte"', 'module = "west"', "modules.cdte: no temp_module sensor"),
        ('driver = "sht4x"', 'driver = "sht4x"\nmodule = "west"', "all modules share temp_air"),
        ("cs = 17", 'cs = 17\nmodule = "fifth"', "a rig takes 4 modules"),
        ("cs = 17", 'cs = 17\nmodule = "west"', "leave out module on the sensors of the one"),
        (
            'module = "west"\nquantity = "poa',
            'quantity = "poa',
            "sensor[1] already gives poa_global",
        ),
        ("0x41", "0x44", "sensor[7].address: sensor[2] has it too"),
        ("ina228", "ina226", "voltage is 41.9 V at -10 C, and an INA226 takes 36 V"),
        ("0.002", "0.015", "reaches 12.2 A in bright sun, so an INA228 needs a shunt below 0.013"),
        (HELIENE, HELIENE + "\nv_oc = 77", "sensor[7].driver: the module's open-circuit voltage"),
        (HELIENE, "[modules.cooled]", "modules.cooled: give v_oc and i_sc"),
    ],
)
def test_check_of_several_modules(cli, tmp_path, old, new, message):
    (tmp_path / "rig.toml").write_text(FOUR.replace(old, new, -1 if old == "cdte" else 1))
    result = cli("check", tmp_path / "rig.toml")
    assert message in result.err if message else f"bench-1/{new or 'west'} has" in result.out


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"site": {"tz": "Dakar"}}, "site.tz: no time zone 'Dakar'"),
        ({"site": {"latitude": 114.69}}, "site.latitude"),
        ({"module": {"azimuth": -10}}, "module.azimuth"),
    ],
)
def test_a_wrong_site_or_installation_is_refused(table, message):
    with pytest.raises(UserError, match=message):
        rig.Rig.checked(rig.reference() | table)
