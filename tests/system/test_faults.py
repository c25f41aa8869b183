import time
from contextlib import closing

import pytest

from pvtherm.store import Store
from support import eventually
from support.bench import Bench, online, until
from support.fault_run import FaultRun


@pytest.mark.slow
@pytest.mark.parametrize("embedded", [False, True])
def test_every_kind_of_fault_loses_and_repeats_nothing(tmp_path, embedded):
    run = FaultRun(tmp_path, seed=1, sample=30, embedded=embedded)
    result = run.result(days=2, outage_days=0.5)
    assert len(run.faults) == 10 and result.pop("written") > 2800
    assert result == {"lost": 0, "duplicated": 0, "wrong": 0, "undated": 0}


def test_the_collector_gives_the_time_to_a_board_with_no_ntp(tmp_path, broker, spawn):
    collector = spawn("collect", "--broker", broker.url)
    eventually(lambda: "subscribed" in collector.output())
    rig = Bench(
        tmp_path, prepare=lambda board: setattr(board, "rtc_error", None), broker=broker.url
    )
    rig.run(180)

    def times():
        with closing(Store(str(tmp_path / "pvtherm.db"))) as store:
            return [record["time"] for record in store.records("rig-1")]

    online(rig, lambda: until(lambda: len(times()) == 3 and all(times())))
    assert abs(times()[-1] - time.time()) < 30 and times()[-1] - times()[0] == 120
