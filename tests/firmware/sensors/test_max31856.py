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
