import pytest

from support.bench import Bench, SetWeather

FIELD = "temp_module_2"


@pytest.mark.parametrize(
    ("word", "expected"), [("019000", 25), ("064f00", 100.9375), ("fffc00", -0.25)]
)
def test_datasheet_words_decode(tmp_path, word, expected):
    rig = Bench(tmp_path)
    chip = rig.chips[FIELD]

    def convert():
        chip.registers[0] &= 0xBF
        chip.registers[12:15] = bytes.fromhex(word)

    chip.convert = convert
    assert rig.read(FIELD) == expected


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_it_waits_for_the_whole_conversion(tmp_path, mains_hz):
    rig = Bench(tmp_path, SetWeather(temp_module=-12.5), mains_hz=mains_hz)
    assert rig.read(FIELD) == pytest.approx(-12.5, abs=0.16)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [("absent", "absent"), ("open", "open_circuit"), ("over_voltage", "bad_voltage")],
)
@pytest.mark.parametrize("idle_level", [0x00, 0xFF])
def test_a_fault_is_named_and_then_recovered_from(tmp_path, fault, reason, idle_level):
    rig = Bench(tmp_path)
    rig.chips[FIELD].fault, rig.chips[FIELD].idle_level = fault, idle_level
    assert rig.read(FIELD).reason == reason
    rig.chips[FIELD].fault = None
    assert rig.read(FIELD) == pytest.approx(45, abs=0.16)
