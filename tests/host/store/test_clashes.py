"""Name clashes, renamed boards and replaced boards: which name each record is stored under."""

import json
from urllib.error import HTTPError
from urllib.request import urlopen

import pytest

from pvtherm.analysis import read_database
from pvtherm.errors import UserError
from pvtherm.store import clashes
from pvtherm.web.server import serving
from support.bench import NOON
from support.stored import minutes, seqs, status, write


def two_boards(store, ids=("aa", "bb"), second_starts=0):
    for log, board_id, start, air in zip("AB", ids, (0, second_starts), (10.0, 30.0), strict=True):
        write(store, "status", status(log, board_id=board_id))
        write(store, "record", *minutes(1, 10, NOON + 60 * start, log=log, temp_air=air))


@pytest.mark.slow
@pytest.mark.parametrize(("ids", "second"), [(("aa", "bb"), "bb"), ((None, None), "B")])
def test_two_boards_of_one_name_are_never_blended(store, database, cli, ids, second):
    two_boards(store, ids)
    export = ["export", "--db", database, "--device", "rig-1"]
    refusal = cli(*export)
    assert refusal.code == 1 and second in refusal.err and "--board" in refusal.err
    assert "name clash" in cli("compare", *export[1:]).err
    assert "NAME CLASH" in cli("rigs", "list", "--db", database).out
    assert len(cli(*export, "--board", second).out.splitlines()) == 11
    assert set(read_database(database, "rig-1", board=second).temp_air) == {30}


def test_a_python_caller_is_told_the_keyword_for_a_board(store, database):
    two_boards(store)
    with pytest.raises(UserError, match="Choose one with board='ID', or"):
        read_database(database, "rig-1")


def test_the_page_s_api_gives_no_python_advice(store, database):
    two_boards(store)
    with serving(database, 0) as url:
        with pytest.raises(HTTPError, match="400") as refusal:
            urlopen(f"{url}api/series?device=rig-1")
        with refusal.value as response:
            assert "Choose one with --board ID, or" in json.load(response)["detail"]


def test_a_range_clear_of_the_clash_is_given(store, database):
    two_boards(store, second_starts=5)
    assert len(read_database(database, "rig-1", start=NOON + 600)) == 5


@pytest.mark.parametrize(
    ("ids", "second_starts"), [(("aa", "bb"), 9), ((None, None), 10), (("aa", "aa"), 0)]
)
def test_a_replaced_or_wiped_board_is_no_clash(store, ids, second_starts):
    two_boards(store, ids, second_starts)
    assert clashes.find(store) == []


def test_one_wrong_date_or_a_failing_flash_is_no_clash(store):
    two_boards(store, (None, None), second_starts=20)
    write(store, "record", *minutes(11, 11, start=4_070_000_000, log="A"))
    write(store, "record", *minutes(1, 4, NOON + 1800, log="boot"))
    write(store, "record", *minutes(11, 12, NOON + 1500, log="B"))
    assert clashes.find(store) == []


@pytest.mark.parametrize("board_id", ["aa", None])
def test_a_renamed_board_s_old_records_stay_under_the_old_name_alone(store, board_id):
    write(store, "status", status(last=10, board_id=board_id))
    write(store, "record", *minutes(1, 7), *minutes(9, 10))
    write(store, "status", status(last=11, board_id=board_id, device="roof", boot="b2"))
    assert store.gaps("roof", "9f3a61c2", 1, 11, 9) == [(8, 8), (11, 11)]
    write(store, "record", *minutes(1, 12, device="roof"))
    assert (seqs(store), seqs(store, "roof")) == (list(range(1, 11)), [11, 12])
    assert store.losses("roof") == []


def test_a_copy_of_a_flash_on_another_board_is_no_renaming(store):
    write(store, "status", status(last=2, board_id="aa"))
    write(store, "status", status(last=2, board_id="bb", device="roof", boot="b2"))
    write(store, "record", *minutes(1, 3, device="roof"))
    assert seqs(store, "roof") == [1, 2, 3]


@pytest.mark.parametrize("board_id", ["aa", None])
def test_what_a_wiped_board_had_not_sent_is_lost(store, board_id):
    write(store, "record", *minutes(1, 4))
    write(store, "status", status(last=9, journal={"sent": 4, "backlog": 5}, board_id=board_id))
    write(store, "status", status("new", board_id=board_id))
    assert store.losses("rig-1") == [("9f3a61c2", 5, 9)]


def test_a_record_dated_2099_is_kept_but_does_not_stretch_the_span(store, database, cli, caplog):
    write(store, "record", *minutes(1, 5), *minutes(6, 6, start=4_070_000_000))
    assert store.span("rig-1") == (NOON + 60, NOON + 300)
    assert len(read_database(database, "rig-1")) == 5 and "in the future" in caplog.text
    assert "2098-" in cli("export", "--db", database, "--device", "rig-1").out
