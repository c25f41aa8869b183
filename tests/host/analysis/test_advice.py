"""Messages name a keyword in Python, and an option on the command line."""

import ast
import re

import pytest

from pvtherm import advice
from pvtherm.analysis import compare, fit, predict, read, report
from support import ROOT, tables

LATE = ROOT / "tests" / "support" / "files" / "module-clock-1h-late.csv"


def site(days=4, minutes=15, **changes):
    table = tables.weather(days, minutes=minutes).assign(**changes)
    return table.assign(temp_module=predict(table, "faiman"))


def error_of(function, *arguments):
    with pytest.raises(ValueError) as raised:
        function(*arguments)
    return str(raised.value)


def missing_column(folder):
    site().drop(columns="wind_speed").to_csv(folder / "a.csv", index_label="time")
    return error_of(fit, read(folder / "a.csv"), "faiman")


def all_held(folder):
    return error_of(fit, site(), "ross", {"k": 0.03})


def undetermined(folder):
    return fit(site(wind_speed=0.0), "faiman").warnings[0]


def late_clock(folder):
    return fit(read(LATE), "faiman").warnings[0]


def late_in_summer(folder):
    table = site(100)
    table.loc["2025-04-30":, "temp_module"] = table.temp_module.shift(4)["2025-04-30":]
    return compare(table, ["ross"]).warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("message", "command_line", "python"),
    [
        (
            missing_column,
            "the data has no wind_speed: name its column with --column wind_speed=HEADER, from [",
            "name its column with read(..., columns={'wind_speed': 'HEADER'}), from [",
        ),
        (
            all_held,
            "every coefficient is held: leave one out of --set",
            "leave one out of coefficients=",
        ),
        (
            undetermined,
            "the data cannot pin u1: hold it with --set, or add more days",
            "hold it with coefficients={'u1': VALUE}, or",
        ),
        (
            late_clock,
            "which spoils every figure: correct it with --shift-module=-1h",
            "correct it with read(..., shift_module='-1h')",
        ),
        (
            late_in_summer,
            "follows daylight saving, read each part apart, with --shift-module",
            "read each part apart, with shift_module=",
        ),
    ],
)
def test_a_message_suits_its_reader(tmp_path, message, command_line, python):
    in_python = message(tmp_path)
    assert python in in_python and "--" not in in_python
    with advice.on_the_command_line():
        assert command_line in message(tmp_path)


@pytest.mark.parametrize(("rows", "offset"), [(12, "-1h"), (-18, "90m")])
def test_the_advised_shift_works_as_written(tmp_path, rows, offset):
    table = site(minutes=5)
    table["temp_module"] = table.temp_module.shift(rows)
    table.to_csv(tmp_path / "a.csv", index_label="time")
    assert f"shift_module={offset!r}" in fit(read(tmp_path / "a.csv"), "faiman").warnings[0]
    assert fit(read(tmp_path / "a.csv", shift_module=offset), "faiman").in_sample["rmse"] < 0.01


def test_a_report_from_python_gives_python_advice():
    assert "read(..., shift_module=&#39;-1h&#39;)" in report(read(LATE), "faiman")


def test_a_dataframe_in_the_wrong_unit_is_to_be_converted():
    message = error_of(predict, site().assign(temp_air=lambda t: t.temp_air + 273.15))
    assert message.startswith("temp_air") and message.endswith("is it in K? Convert it to C")
    assert "--" not in message and "units=" not in message


def test_no_text_names_an_option_except_through_advice():
    found = []
    for path in (ROOT / "host" / "pvtherm" / "analysis").rglob("*.py"):
        pending = [ast.parse(path.read_text())]
        for node in pending:
            if isinstance(node, ast.Constant) and re.search("--[a-z]", str(node.value)):
                found.append((path.name, node.value))
            is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
            is_advice = isinstance(node, ast.Call) and ast.unparse(node.func) == "advice.either"
            if not (is_docstring or is_advice):
                pending += ast.iter_child_nodes(node)
    # Python has no form of pvtherm calibrate or correct, or of an incident's --exclude.
    assert {name for name, _ in found} == {"calibration.py", "rig_history.py", "tables.py"}
