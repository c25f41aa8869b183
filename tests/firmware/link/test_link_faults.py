"""The uplink on a simulated link, in virtual time: failures, stalls, backlogs and floods."""

import asyncio

import pytest

from support.bench import NOON, Bench
from support.link import Link
from support.virtual_loop import VirtualLoop


def run(rig, link, scenario):
    """Run the rig on `link` until `scenario` ends. The rig must not stop before that."""

    async def sleep_ms(ms):
        await asyncio.sleep(ms / 1000)
        rig.clock.ms += ms

    async def main():
        task = asyncio.gather(rig.app.measure(), rig.app.uplink.run())
        await asyncio.wait([task, asyncio.create_task(scenario())], return_when="FIRST_COMPLETED")
        assert not task.done(), task.exception()
        link.at = None
        rig.app.uplink.stop()
        await asyncio.sleep(0.5)
        task.cancel()
        await asyncio.gather(task, return_exceptions=True)

    rig.board.network, rig.board.sleep_ms = link, sleep_ms
    with asyncio.Runner(loop_factory=VirtualLoop) as runner:
        runner.run(main())


@pytest.mark.slow
@pytest.mark.parametrize("how", ["fail", "stall"])
def test_no_sample_or_record_is_missed(tmp_path_factory, how):
    for at in range(1, 45):
        rig, link = Bench(tmp_path_factory.mktemp("rig")), Link(at, how)
        run(rig, link, lambda: asyncio.sleep(190))
        assert link.calls > at and rig.app.sampler.progress == 38
        records = {(r["time"] - NOON, *r["flags"]) for r in link.of("record")}
        assert records == {(60,), (120,), (180,)}, at


@pytest.mark.slow
def test_live_data_goes_on_while_a_backlog_drains(tmp_path):
    class Slow(Link):
        async def _call(self):
            await asyncio.sleep(0.05)

    rig, link = Bench(tmp_path), Slow()
    rig.run(8 * 3600)
    run(rig, link, lambda: asyncio.sleep(40))
    kinds = [kind for kind, _ in link.published]
    assert [r["seq"] for r in link.of("record")] == list(range(1, 481))
    assert kinds[: len(kinds) - kinds[::-1].index("record")].count("live") >= 4


def test_a_flood_of_commands_gets_a_few_replies_a_second(tmp_path):
    rig, link = Bench(tmp_path), Link()

    async def flood():
        for _ in range(1000):
            await asyncio.sleep(0.01)
            link.reader.feed_data(b"\x30\5\0\1t{}")

    run(rig, link, flood)
    assert 40 <= len(link.of("reply")) <= 55
