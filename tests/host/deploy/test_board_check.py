import pytest

from pvtherm import rig
from pvtherm.deploy.board_check import Facts, check_facts
from pvtherm.errors import UserError
from support import ROOT

PICO_W = Facts("rp2", (1, 28, 0), "Raspberry Pi Pico W with RP2040", 6, 205_440, 0, True)
ESP32 = Facts("esp32", (1, 27, 0), "Generic ESP32 module with ESP32", 6, 4_000_000, 4_400_000, True)
NO_PSRAM = ESP32._replace(heap=166_000, ram=300_000)


def example(name, **changes):
    return rig.Rig.checked(rig.read(ROOT / "hardware" / f"{name}.toml") | changes)


@pytest.mark.parametrize(
    ("facts", "name", "message"),
    [
        (PICO_W._replace(version=(1, 25, 0)), "pico_w", "1.26 or later"),
        (PICO_W._replace(bytecode=7), "pico_w", "bytecode of version 7"),
        (PICO_W._replace(has_radio=False), "pico_w", "has no Wi-Fi"),
        (PICO_W._replace(heap=120_000), "pico_w", "even in light mode this rig needs about"),
        (PICO_W, "esp32", "the rig file says esp32, but this is .*: write pico_w"),
        (ESP32._replace(name="ESP32C3 module with ESP32C3"), "esp32", "does not run on"),
        (ESP32._replace(name="LOLIN_S2_MINI with ESP32-S2FN4R2"), "esp32", "does not run on"),
        (ESP32._replace(name="ProS3 with ESP32-S3"), "esp32", "write esp32_s3"),
        (NO_PSRAM, "esp32", "no PSRAM"),
    ],
)
def test_what_cannot_work_is_refused(facts, name, message):
    with pytest.raises(UserError, match=message):
        check_facts(facts, example(name))


def test_what_fits_passes_in_silence(caplog):
    check_facts(ESP32._replace(name="TinyPICO with ESP32-PICO-D4"), example("esp32"))
    check_facts(NO_PSRAM, example("esp32", wifi=None, mqtt={}))
    check_facts(PICO_W, example("pico_w"))
    assert not caplog.text


@pytest.mark.parametrize(
    ("name", "mode", "ballast", "is_warned"),
    [
        ("pico_w", "full", 12_000, False),
        ("four_modules", "full", 0, False),
        ("four_modules", "full", 12_000, True),
        ("four_modules", "light", 12_000, False),
    ],
)
def test_it_warns_of_the_rig_that_the_heap_benchmark_finds_too_large(
    certificates, caplog, name, mode, ballast, is_warned
):
    mqtt = {"broker": "mqtts://127.0.0.1", "ca": str(certificates / "ca.crt")}
    described = example(name, mqtt=mqtt, mode=mode, board="pico_w")
    check_facts(PICO_W._replace(heap=PICO_W.heap - ballast), described)
    assert ('write mode = "light"' in caplog.text) == is_warned
