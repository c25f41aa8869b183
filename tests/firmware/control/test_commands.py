import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from support.bench import NOON, Bench


def send(rig, command, id="1", **fields):
    return rig.app.handle_command(json.dumps({"id": id, "command": command, **fields}).encode())


@pytest.fixture
def unset(tmp_path):
    rig = Bench(tmp_path, prepare=lambda board: setattr(board, "rtc_error", None))
    rig.run(100)
    return rig


def test_the_time_is_taken_once_however_often_it_is_repeated(unset):
    fields = {"time": NOON + 100, "boot": unset.app.journal.boot, "uptime": 99}
    for _ in range(2):
        assert send(unset, "set_time", **fields)["ok"]
        unset.run(2)
    assert unset.app.clock.now_ms() == pytest.approx(unset.clock.ms, abs=1000)


@pytest.mark.parametrize(
    "flaw", [{"uptime": 50}, {"boot": "other"}, {"time": 0}, {"time": NOON + 0.5}, {"uptime": None}]
)
def test_a_stale_or_implausible_time_is_refused(unset, flaw):
    fields = {"time": NOON + 100, "boot": unset.app.journal.boot, "uptime": 99}
    assert not send(unset, "set_time", **fields | flaw)["ok"]
    assert unset.app.clock.source == "unset"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.binary()
    | st.sampled_from([b"[" * 1000, b'{"id": "1", "command": "__import__"}', b'{"command": []}'])
)
def test_a_malformed_payload_is_refused(unset, payload):
    reply = unset.app.handle_command(payload)
    assert not reply["ok"] and reply["error"]
