"""Over-the-air updates: authentication, transfer, replay and flash space."""

import base64
import hmac
import json
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvrig.app import Reboot
from pvrig.control.ota_receiver import OtaReceiver
from pvrig.control.update_files import IMAGE, KEY, RIG
from pvrig.control.update_key import UpdateKey
from pvtherm.deploy.keys import Key
from pvtherm.deploy.update_messages import UpdateMessages, signed
from support.bench import Bench

FILES = {IMAGE: bytes(range(256)) * 5, RIG: b'{"password": "s3cret"}'}


class Rig:
    def __init__(self, folder, key, **changes):
        self.folder, self.key = folder, key
        (folder / "lib").mkdir(exist_ok=True)
        (folder / KEY).write_bytes(key.board_file())
        self.bench = Bench(folder, **changes)

    def messages(self, files=FILES, key=None, board_id=None):
        counter = self.query()["counter"] + 1
        return UpdateMessages(key or self.key, board_id or self.bench.board.id, files, counter)

    def query(self):
        board = self.bench.board
        query = signed(self.key.update_key(), board.id, step="query", challenge="1")
        return OtaReceiver(board, None, None).handle_command(query)

    def handle_command(self, fields, command="update"):
        return self.bench.app.handle_command(
            json.dumps({"id": "1", "command": command} | fields).encode()
        )

    def files(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path, Key("rig-1"))


def all_commands(messages):
    pieces = [
        messages.piece(name, at, 500) for name in FILES for at in range(0, len(FILES[name]), 500)
    ]
    return [messages.offer(0), *pieces, messages.install()]


@given(st.binary(max_size=64), st.text(), st.lists(st.binary(max_size=200)))
def test_the_hmac_matches_the_standard_library(key, prefix, pieces):
    message = prefix.encode() + b"".join(pieces)
    assert UpdateKey(key).hmac(prefix, pieces) == hmac.digest(key, message, "sha256")


def test_the_files_arrive_whole_and_cross_the_broker_unreadable(rig):
    sent = all_commands(rig.messages())
    assert all(rig.handle_command(fields)["ok"] for fields in sent)
    assert {name: (rig.folder / f"{name}.new").read_bytes() for name in FILES} == FILES
    data = json.loads(sent[-2]["order"])["data"]
    assert b"s3cret" not in base64.b64decode(data) and "s3cret" not in str(sent)


def test_a_transfer_goes_on_after_a_reboot_and_a_repeat_does_no_harm(rig):
    for fields in 2 * all_commands(rig.messages())[:2]:
        rig.handle_command(fields)
    rig = Rig(rig.folder, rig.key)
    assert rig.handle_command(rig.messages().offer(0))["have"] == {IMAGE: 500, RIG: 0}
    assert rig.handle_command(rig.messages(FILES | {IMAGE: b"other"}).offer(0))["have"] == {
        IMAGE: 0,
        RIG: 0,
    }


def test_what_the_rig_already_runs_is_not_asked_for(rig):
    (rig.folder / IMAGE).write_bytes(FILES[IMAGE])
    assert rig.handle_command(rig.messages().offer(0))["have"] == {RIG: 0}


def tampered(fields):
    return fields | {"order": fields["order"].replace('"flash":0', '"flash":1')}


@pytest.mark.parametrize(
    ("make_command", "error"),
    [
        (lambda rig: rig.messages(key=Key("rig-1")).offer(0), "not signed with this rig's key"),
        (lambda rig: rig.messages(board_id="another").offer(0), "not signed"),
        (lambda rig: tampered(rig.messages().offer(0)), "not signed"),
        (lambda rig: {"order": [], "mac": None}, "not signed"),
        (lambda rig: rig.messages().install(), "of an earlier update"),
        (lambda rig: rig.messages().offer(2**30), "quota_kib leaves none for the next update"),
        (lambda rig: rig.messages({IMAGE: bytes(2**24)}).offer(0), "too little flash: 16396 KiB"),
        (
            lambda rig: setattr(rig.bench.board, "bytecode", 7) or rig.messages().offer(0),
            "version 7",
        ),
    ],
)
def test_a_refused_offer_changes_nothing(rig, make_command, error):
    command, before = make_command(rig), rig.files()
    assert error in rig.handle_command(command)["error"] and rig.files() == before


def test_an_update_cannot_be_replayed_once_it_has_ended_or_another_has_begun(rig):
    abandoned = all_commands(rig.messages())
    assert rig.handle_command(abandoned[0])["ok"]
    done = all_commands(rig.messages())
    assert all(rig.handle_command(fields)["ok"] for fields in done)
    assert all("on trial" in rig.handle_command(fields)["error"] for fields in abandoned + done)
    rig = Rig(rig.folder, rig.key)
    assert rig.bench.app.status()["update"]["state"] == "undone"
    assert all(
        "earlier update" in rig.handle_command(fields)["error"] for fields in abandoned + done
    )


def test_a_damaged_file_is_not_installed(rig):
    *sending, install = all_commands(rig.messages())
    for fields in sending:
        rig.handle_command(fields)
    (rig.folder / f"{IMAGE}.new").write_bytes(FILES[IMAGE][::-1])
    assert "arrived damaged" in rig.handle_command(install)["error"]
    assert rig.handle_command(sending[0])["have"][IMAGE] == 0 and len(rig.bench.run(120)) == 2


def test_remote_control_switched_off_refuses_updates(tmp_path):
    rig = Rig(tmp_path, Key("rig-1"), mqtt={"remote_control": False})
    assert "remote control off" in rig.handle_command(rig.messages().offer(0))["error"]


def test_an_undone_update_takes_neither_the_learning_nor_the_remote_settings(rig):
    assert rig.handle_command({"limits": {"hotter": 9}}, "set_alerts")["ok"]
    rig.bench.app.recorder.modules[0].monitor.learner.progress.days = 200
    for fields in all_commands(rig.messages()):
        rig.handle_command(fields | {"id": "2"})
    with suppress(Reboot):
        rig.bench.run(60)
    changes = {"model": {"coefficients": {"u0": 30}}, "alerts": {"hotter": 5}}
    trial = Rig(rig.folder, rig.key, prepare=lambda b: setattr(b, "on_trial", True), **changes)
    assert trial.bench.app.status()["learning"]["days"] == 0
    assert "on trial" in trial.handle_command({"id": "3"}, "relearn")["error"]
    trial.bench.app.recorder.save()
    status = Rig(rig.folder, rig.key).bench.app.status()
    assert (status["learning"]["days"], status["limits"]["hotter"]) == (200, 9)


@pytest.mark.slow
def test_on_a_full_flash_only_delivered_records_are_dropped_for_an_update(tmp_path):
    rig = Rig(tmp_path, Key("rig-1"), timing={"sample": 5, "record": 5}, spread=True)
    journal, outbox = rig.bench.app.journal, rig.bench.app.outbox
    rig.bench.run(3 * 3600)
    files = len(list((tmp_path / "journal").iterdir()))
    rig.bench.board.flash_bytes = lambda: (
        16384 * (files - len(list((tmp_path / "journal").iterdir()))) + 8192,
        2**20,
    )
    assert (
        "too little flash" in rig.handle_command(rig.messages().offer(0))["error"]
        and journal.first == 1
    )
    while outbox.backlog():
        list(outbox.next_batch())
        outbox.acknowledge()
    assert rig.handle_command(rig.messages().offer(0))["ok"]
    assert journal.first > 1 and outbox.status()["dropped"] == 0


def test_no_counter_locks_out_later_updates_and_none_survives_a_wiped_flash(rig):
    recorded, board_id = all_commands(rig.messages()), rig.bench.board.id
    from_a_fast_clock = UpdateMessages(rig.key, board_id, FILES, 2**52).offer(0)
    assert not rig.handle_command(from_a_fast_clock)["ok"]
    (rig.folder / "update.json").unlink()
    assert not rig.handle_command(recorded[0])["ok"]
    fresh = rig.messages().offer(0)
    assert not rig.handle_command(recorded[0])["ok"] and rig.handle_command(fresh)["ok"]


def test_an_update_takes_the_spare_image_s_room_unless_that_is_the_one_running(rig):
    image, spare = rig.folder / IMAGE, rig.folder / f"{IMAGE}.old"
    for runs_spare, left in ((False, b"usual"), (True, b"spare")):
        image.write_bytes(b"usual")
        spare.write_bytes(b"spare")
        rig.bench.board.runs_spare_image = runs_spare
        assert rig.handle_command(rig.messages().offer(0))["ok"]
        assert image.read_bytes() == left and not spare.exists()


@pytest.mark.slow
def test_a_trial_sends_its_own_record_ahead_of_a_backlog_and_skips_none(tmp_path):
    before = Rig(tmp_path, Key("rig-1"), timing={"sample": 60})
    before.bench.run(6 * 3600)
    for fields in all_commands(before.messages()):
        before.handle_command(fields)
    rig = Rig(tmp_path, before.key, prepare=lambda b: setattr(b, "on_trial", True)).bench
    rig.run(70)
    sent, outbox = [], rig.app.outbox
    while outbox.backlog():
        sent += [record["seq"] for record in outbox.next_batch()]
        outbox.acknowledge()
        rig.run(5 * (len(sent) == 1))
        assert rig.app.status()["update"]["state"] == "kept"
    assert sent == [361, *range(1, 362)]
