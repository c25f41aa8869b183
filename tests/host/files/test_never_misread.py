"""A clean file, saved in another way, gives its own values or an error, and nothing else."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pvtherm.errors import UnresolvedInputError, UserError
from pvtherm.files import reader
from pvtherm.files.read_options import ReadOptions
from support import ROOT

pytestmark = pytest.mark.slow

CLEAN = reader.read([ROOT / "tests" / "support" / "files" / "clean.csv"], ReadOptions())
NAMES = {
    "poa_global": ["poa", "Irradiance", "Solar Radiation", "RefCell", "Einstrahlung"],
    "temp_air": ["temp_air", "Ambient Temp", "Lufttemperatur", "Sensor 1"],
    "wind_speed": ["wind_speed", "WS", "Vento", "风速"],
    "temp_module": ["temp_module", "Module Temp", "Modultemperatur", "Sensor 2"],
}
TEMPERATURES = [("°C", 1, 0), ("°F", 1.8, 32), ("deg F", 1.8, 32), ("Kelvin", 1, 273.15)]
UNITS = {
    "poa_global": [("W/m2", 1, 0), ("W/m²", 1, 0), ("kW/m2", 0.001, 0)],
    "temp_air": TEMPERATURES,
    "wind_speed": [("m/s", 1, 0), ("km/h", 3.6, 0), ("mph", 1 / 0.44704, 0)],
    "temp_module": TEMPERATURES,
}
PLACES = ["{0} ({1})", "{0} [{1}]", "{0}, {1} (S/N 12)", "{0}_{1}_Avg", "{0} {1} east", "({1}) {0}"]
DECOYS = {
    "Solar azimuth (deg)": 15.0 * CLEAN.index.hour,
    "Global direction": 7.0 * CLEAN.index.hour + 100,
    "Irradiance type": "AB",
    "Inverter temp (°C)": CLEAN.temp_module + 15,
    "AC power": 0.9 * CLEAN.poa_global,
}
DATES = ["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M", "%Y%m%d%H%M"]
DATES += ["%d/%m/%y %H:%M", "%Y-%m-%dT%H:%M:%SZ", "%Y/%m/%d %H:%M UTC", "%d-%b-%Y %H:%M"]


def after_advice(path):
    """Return what the file gives when every guess is accepted, or None if it is refused."""
    columns, units, others = {}, {}, {}
    for _ in range(3):
        try:
            needs = ("poa_global", "temp_air", "temp_module")
            return reader.read([path], ReadOptions(columns, units, needs=needs, **others))
        except UnresolvedInputError as error:
            for option, answer in zip(error.options[::2], error.options[1::2], strict=True):
                quantity, _, value = answer.partition("=")
                if option == "--column":
                    columns[quantity] = [value]
                elif option == "--unit":
                    units[quantity] = value
                else:
                    others[option[2:].replace("-", "_")] = answer
        except UserError:
            return None
    raise AssertionError("the advice goes round in a circle")


def assert_is_clean(table):
    assert list(table.index) == list(CLEAN.index)
    assert table.to_numpy() == pytest.approx(CLEAN[list(table)].to_numpy(), abs=1e-3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(data=st.data())
def test_columns_in_any_order_with_any_name_and_unit(tmp_path_factory, data):
    table = CLEAN[[]].assign(**{n: DECOYS[n] for n in DECOYS if data.draw(st.booleans())})
    for quantity, names in NAMES.items():
        name, place, (unit, factor, offset) = (
            data.draw(st.sampled_from(choices)) for choices in (names, PLACES, UNITS[quantity])
        )
        table[place.format(name, unit)] = CLEAN[quantity] * factor + offset
    path = tmp_path_factory.mktemp("shuffled") / "a.csv"
    table = table.reset_index()
    table[data.draw(st.permutations(list(table)))].to_csv(path, index=False)
    if (result := after_advice(path)) is not None:
        assert_is_clean(result)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", "|.", " .", ",,"]),
    date_format=st.sampled_from(DATES),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_any_encoding_separator_and_date(tmp_path_factory, encoding, marks, date_format, ending):
    path = tmp_path_factory.mktemp("saved") / "a.csv"
    table = CLEAN.assign(temp_air=CLEAN.temp_air * 1.8 + 32).rename(
        columns={"temp_air": "Tamb(°F)"}
    )
    text = table.to_csv(
        sep=marks[0], decimal=marks[1], date_format=date_format, lineterminator=ending
    )
    path.write_bytes(text.encode(encoding))
    result = after_advice(path)
    assert result.shape == CLEAN.shape
    assert_is_clean(result)
