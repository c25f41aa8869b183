"""A whole installation in one process, around a simulated rig."""

import asyncio
import tempfile
import threading
import time
import webbrowser
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial

from pvtherm import rig
from pvtherm.collector import Collector
from pvtherm.mqtt.broker_url import BrokerUrl
from pvtherm.mqtt.embedded_broker import EmbeddedBroker
from pvtherm.mqtt.topics import DEFAULT_PREFIX
from pvtherm.sim import simulation
from pvtherm.sim.deployed import Boot
from pvtherm.sim.virtual_clock import VirtualClock
from pvtherm.sim.weather import GeneratedWeather
from pvtherm.web.server import serving

_DAY = 86400
_HISTORY = 34 * 3600  # from a midnight to the next day's morning
_SPEED = 60
_SEED = 1


def run_demo(port: int, open_browser: bool) -> None:
    with ExitStack() as stack:
        directory = stack.enter_context(tempfile.TemporaryDirectory(prefix="pvtherm-demo-"))
        broker = stack.enter_context(closing(EmbeddedBroker(0))).url
        collector = Collector(broker, f"{directory}/demo.db", DEFAULT_PREFIX)
        page = stack.enter_context(serving(f"{directory}/demo.db", port))
        while not collector.subscriber.subscribed:
            collector.step()
        stack.enter_context(_simulated_rig(broker, directory))
        print(f"Page:  {page}")
        print(f"Watch: mosquitto_sub -h {broker.host} -p {broker.port} -v -t '{DEFAULT_PREFIX}/#'")
        print(f"The rig is simulated, at {_SPEED} times real time. Ctrl-C stops it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(page,), daemon=True).start()
        collector.run()


@contextmanager
def _simulated_rig(broker: BrokerUrl, state: str) -> Iterator[None]:
    content = rig.reference() | {"device": "demo", "mqtt": {"broker": str(broker)}}
    start = (int(time.time()) // _DAY - 30) * _DAY  # far enough back not to run into the future
    clock = VirtualClock(start, None, None)
    config = simulation.configure(content)
    build = partial(
        simulation.build, Boot(config), GeneratedWeather(_SEED, start), clock, state, _SEED
    )

    async def slow_down() -> None:
        while clock.ms < (start + _HISTORY) * 1000 and clock.end is None:
            await asyncio.sleep(0)
        clock.set_speed(_SPEED)

    async def main() -> None:
        await asyncio.gather(simulation.run_through_reboots(build, clock), slow_down())

    thread = threading.Thread(target=asyncio.run, args=(main(),), daemon=True)
    thread.start()
    try:
        yield
    finally:
        clock.end = start
        thread.join(2)
