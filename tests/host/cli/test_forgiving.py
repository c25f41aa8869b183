"""What a new user types: no command, a typing mistake, too little, or another suffix."""

import argparse
import os
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from pvtherm import shell
from pvtherm.cli.dispatch import main
from pvtherm.cli.parser import COMMANDS, build_parser
from pvtherm.store import Store
from support import ROOT
from support.bench import record
from support.stored import write


def stopped(capsys, *arguments):
    with pytest.raises(SystemExit) as caught:
        main(list(arguments))
    return caught.value.code, "".join(capsys.readouterr())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "tests" / "fixtures" / "0.2" / "rigs.sqlite", "rigs.db")
    return tmp_path


@pytest.mark.parametrize("arguments", [[], ["help"], ["--help"]])
def test_with_no_command_they_are_listed_by_job(capsys, arguments):
    code, printed = stopped(capsys, *arguments)
    assert code == 0 and "\nBuild a rig:\n  init " in printed
    assert all(printed.count(f"\n  {name} ") == 1 for name in COMMANDS)


@pytest.mark.parametrize(
    ("typed", "code", "answer"),
    [
        ("repot", 2, "did you mean report?"),
        ("flash", 2, "did you mean deploy?"),
        ("xyz", 2, "--help lists them"),
        ("fit a.csv --windheight 2", 2, "did you mean --wind-height?"),
        ("--db=a", 2, "give the command first"),
        ("help fit", 0, "usage: pvtherm fit"),
    ],
)
def test_a_typing_mistake_gets_a_suggestion(capsys, typed, code, answer):
    found, printed = stopped(capsys, *typed.split())
    assert found == code and answer in printed


def test_every_option_has_help():
    parsers, lacking = [build_parser()], []
    for parser in parsers:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += action.choices.values()
            elif not action.help:
                lacking.append((parser.prog, action.dest))
    assert lacking == [] and len(parsers) > len(COMMANDS)


@pytest.mark.parametrize("command", ["export", "history", "predict", "mute --for 0"])
def test_the_only_rig_is_the_default_and_one_of_several_is_not(cli, folder, command):
    assert cli(*command.split(), "--db", "rigs.db").code == 0
    with closing(Store("rigs.db")) as store:
        write(store, "record", record(device="rig-2"))
    assert "one of: rig-1, rig-2" in cli(*command.split(), "--db", "rigs.db").err
    named = ["--device"] * (command in ("export", "predict"))
    assert cli(*command.split(), "--db", "rigs.db", *named, "rig-1").code == 0


def test_a_database_may_be_given_as_the_file_and_compare_begins_with_the_answer(cli, folder):
    printed = cli("compare", "rigs.db").out
    assert printed.startswith("Best: ") and printed == cli("compare", "--db", "rigs.db").out
    assert "give a FILE" in cli("compare").err


@pytest.mark.parametrize(
    "typed",
    [
        "report -o a.pdf",
        "export -o a.XLSX",
        "export -o a.csv.gz",
        "export -o a.csv --format parquet",
        "export -o a.parquet --format toa5",
        "predict -o a.parquet",
        "backup -o a.zip",
    ],
)
def test_a_suffix_of_another_format_is_refused(cli, folder, typed):
    result = cli(*typed.split(), "--db", "rigs.db")
    assert result.code == 1 and "cannot be written as" in result.err and not list(folder.glob("a*"))


def test_a_suffix_that_names_no_format_is_taken(cli, folder):
    assert cli("export", "--db", "rigs.db", "-o", "week.01").code == 0


def test_any_note_can_be_printed_to_a_windows_pipe(cli, folder):
    cli("note", "rig-1", "ΔT é", "--db", "rigs.db")
    command = [sys.executable, "-m", "pvtherm", "history", "--db", "rigs.db"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "\\u0394T é" in printed.decode("cp1252")


def test_a_suggested_command_has_the_quotation_marks_of_windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = ["fit", r"C:\a\b.csv", "poa_global=G(h)", "my data\\", 'a"b', ""]
    assert shell.join(words) == r'fit C:\a\b.csv "poa_global=G(h)" "my data\\" "a""b" ""'
