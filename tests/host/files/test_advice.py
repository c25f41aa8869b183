"""Messages name an option as a keyword in Python, and as a flag on the command line."""

import pandas as pd
import pytest

from pvtherm import advice
from pvtherm.analysis import predict, read
from pvtherm.errors import UnresolvedInputError, UserError
from support import ROOT

FILES = ROOT / "tests" / "support" / "files"


@pytest.fixture
def messages(caplog):
    """Return a function that reads files, and returns all that was logged or raised."""
    caplog.set_level("INFO", "pvtherm")

    def run(*paths, **options):
        caplog.clear()
        error = ""
        try:
            read(*paths, **options)
        except UserError as raised:
            error = str(raised)
        return "\n".join([*caplog.messages, error])

    return run


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save(content, name="a.csv"):
    with open(name, "w") as file:
        file.write(content)
    return name


def rows(header, cells, times=("2024-03-20 12:00", "2024-03-20 12:01")):
    """Return a file's text. `cells` follow each time, and may use the row's number, n."""
    return header + "".join(f"\n{time},{cells.format(n=n)}" for n, time in enumerate(times))


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.name for path in FILES.iterdir()))
def test_no_message_about_a_sample_file_names_a_flag(messages, monkeypatch, name):
    monkeypatch.chdir(FILES)  # so that the messages do not hold the checkout's path
    text = messages(name)
    assert name in text and "--" not in text


PLAIN = rows("time,poa", "80{n}")
AUTUMN = [f"2024-10-27 {t}" for t in ("1:30", "2:00", "2:30", "2:00", "2:30", "3:00")]
# Each case has the files, the keywords, the wording in Python and that on the command line.
CASES = {
    "no file": ([], {}, "or use read_database(", "give a FILE, or --db DB --device ID"),
    "two candidates": (
        [rows("time,Air temp,T amb", "20,21")],
        {},
        "choose with columns={'temp_air': 'HEADER'}",
        "choose with --column temp_air=HEADER",
    ),
    "another plane": (
        [rows("time,GHI,Tamb", "800,20")],
        {},
        "near enough, say columns={'poa_global': 'GHI'}",
        "near enough, say --column poa_global=GHI",
    ),
    "a similar header": (
        [rows("time,poa,Windig", "800,2")],
        {},
        "with columns={'wind_speed': 'HEADER'}, from ['Windig']",
        "with --column wind_speed=HEADER, from ['Windig']",
    ),
    "no quantity": (
        [rows("time,x", "1")],
        {},
        "with columns={'poa_global': 'HEADER'}. The headers are ['time', 'x']",
        "with --column poa_global=HEADER. The headers are ['time', 'x']",
    ),
    "sensors apart": (
        [rows("time,ModTemp1,ModTemp2", "40,20")],
        {},
        "with columns={'temp_module': 'HEADER'}",
        "with --column temp_module=HEADER",
    ),
    "files differ": (
        [PLAIN, rows("time,poa", "700")],
        {},
        "with columns={'poa_global': 'HEADER'}, or leave",
        "with --column poa_global=HEADER, or leave",
    ),
    "no time column": (
        ["poa,Tamb\n800,20"],
        {},
        "with columns={'time': 'HEADER'}. The headers are ['poa', 'Tamb']",
        "with --column time=HEADER. The headers are ['poa', 'Tamb']",
    ),
    "two time columns": (
        [rows("Time start,Time end,poa", "2024-03-20 12:05,800")],
        {},
        "choose with columns={'time': 'HEADER'}",
        "choose with --column time=HEADER",
    ),
    "empty times": (
        [rows("time,poa,Tamb", "800,20", ["", ""])],
        {},
        "choose another with columns={'time': 'HEADER'}",
        "choose another with --column time=HEADER",
    ),
    "unreadable times": (
        [rows("time,poa,Tamb", "800,20", ["2024-13-45 12:00"])],
        {},
        "check columns={'time': 'HEADER', 'date': 'HEADER'} and date_order=",
        "check --column time=HEADER, --column date=HEADER and --date-order",
    ),
    "repeated times": (
        [rows("time,poa", "80{n}", ["2024-03-20 12:00"] * 9)],
        {},
        "and check columns={'time': 'HEADER'}",
        "and check --column time=HEADER",
    ),
    "date order": (
        [PLAIN.replace("2024-03-20", "03/04/2024")],
        {},
        "give date_order='dmy' or date_order='mdy'",
        "give --date-order dmy or --date-order mdy",
    ),
    "no zone": ([PLAIN], {}, "(tz= changes that)", "(--tz changes that)"),
    "unknown zone": (
        [PLAIN],
        {"tz": "Mars"},
        "give tz='Africa/Dakar' or tz='-07:00'",
        "give --tz Africa/Dakar or --tz -07:00",
    ),
    "unknown zone in the file": (
        [PLAIN.replace("time", "time (IST)")],
        {},
        "not understood: give tz=",
        "not understood: give --tz",
    ),
    "another zone in the file": (
        [PLAIN.replace("time", "time (UTC)")],
        {"tz": "+02:00"},
        "taking tz='+02:00'",
        "taking --tz +02:00",
    ),
    "autumn": (
        [rows("time,poa", "80{n}", AUTUMN)],
        {},
        "such as tz='Europe/Berlin'",
        "such as --tz Europe/Berlin",
    ),
    "spring": (
        [rows("time,poa", "800", ["2024-03-31 02:30"])],
        {"tz": "Europe/Berlin"},
        "such as tz='-07:00'",
        "such as --tz -07:00",
    ),
    "decimal mark": (
        [rows("time,poa", '"1,012"')],
        {},
        "say decimal=',' or decimal='.'",
        "say --decimal , or --decimal .",
    ),
    "not numbers": (
        [rows("time,poa", "8 of 9")],
        {},
        "check columns= and decimal=",
        "check --column and --decimal",
    ),
    "unit": (
        [rows("time,Tamb", "95")],
        {},
        ": give units={'temp_air': 'UNIT'} (C, F, K), or another column",
        ": give --unit temp_air=UNIT (C, F, K), or another --column",
    ),
    "encoding": ([PLAIN], {"encoding": "morse"}, "try encoding='cp1252'", "try --encoding cp1252"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_each_message_is_worded_for_its_reader(messages, case):
    contents, options, in_python, on_the_command_line = CASES[case]
    paths = [save(content, f"{n}.csv") for n, content in enumerate(contents)]
    with advice.on_the_command_line():
        text = messages(*paths, **options)
    assert on_the_command_line in text and "then pass" not in text
    text = messages(*paths, **options)
    assert in_python in text and "--" not in text


def test_the_sheet_is_worded_for_its_reader(messages):
    table = pd.read_csv(save(PLAIN))
    with pd.ExcelWriter("a.xlsx") as book:
        for sheet in ("east", "west"):
            table.to_excel(book, sheet_name=sheet, index=False)
    with advice.on_the_command_line():
        assert messages("a.xlsx").endswith("choose one with --sheet")
        assert "give --sheet one of" in messages("a.xlsx", sheet="north")
    assert messages("a.xlsx").endswith("then pass:\n  sheet='east'")
    assert "give sheet= one of" in messages("a.xlsx", sheet="north")


def test_an_unresolved_input_ends_with_keywords_that_can_be_pasted():
    times = [f"03/04/2024 12:{n:02}" for n in range(20)]
    path = save(rows("time,POA 1,POA 2,Air temp,T amb,Sensor 7", "800,810,95,96,122", times))
    with pytest.raises(UnresolvedInputError) as raised:
        read(path, columns={"temp_module": "Sensor 7"}, units={"temp_module": "F"})
    keywords = str(raised.value).splitlines()[-1].strip()
    assert keywords == (
        "columns={'temp_module': 'Sensor 7', 'poa_global': 'POA 1', 'temp_air': 'Air temp'}, "
        "date_order='dmy', units={'temp_module': 'F', 'temp_air': 'F'}"
    )
    table = eval(f"read({path!r}, {keywords})", {"read": read})
    assert dict(table.iloc[0]) == {"poa_global": 800, "temp_air": 35, "temp_module": 50}


def test_a_data_frame_in_the_wrong_unit_is_not_offered_the_reader_s_options():
    times = pd.date_range("2024-03-20 12:00Z", periods=2, freq="min")
    with pytest.raises(UserError, match=r"implausible: is it in F\? Convert it to C$"):
        predict(pd.DataFrame({"poa_global": 800, "temp_air": 95}, times))
