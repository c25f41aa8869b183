"""The demo: a simulated rig, a broker, the collector and the web page, all in one process."""

import logging
import tempfile
import threading
import webbrowser
from contextlib import ExitStack, closing

from pvtherm.collector import Collector
from pvtherm.mqtt.embedded_broker import EmbeddedBroker
from pvtherm.mqtt.topics import DEFAULT_PREFIX
from pvtherm.sim.demo_rig import NAME, SPEED, DemoRig
from pvtherm.store import Store, logbook
from pvtherm.web.server import serving

log = logging.getLogger(__name__)


def run_demo(port: int, open_browser: bool) -> None:
    """Simulate a week of data, then serve the page on `port` and go on until interrupted."""
    with ExitStack() as stack:
        directory = stack.enter_context(tempfile.TemporaryDirectory(prefix="pvtherm-demo-"))
        database = f"{directory}/demo.db"
        broker = stack.enter_context(closing(EmbeddedBroker(0))).url
        collector = Collector(broker, database, DEFAULT_PREFIX)
        while not collector.subscriber.subscribed:
            collector.step()
        log.info("simulating a week, which takes a few seconds")
        rig = DemoRig(broker, directory)
        stack.enter_context(rig.running())
        with closing(Store(database)) as store:
            while (store.span(NAME)[1] or 0) < rig.logged_until:
                collector.step()
            logbook.note(store, NAME, *rig.note)
        page = stack.enter_context(serving(database, port))
        print(f"Page:  {page}")
        print(f"Watch: mosquitto_sub -h {broker.host} -p {broker.port} -v -t '{DEFAULT_PREFIX}/#'")
        print(f"The rig is simulated, at {SPEED} times real time. Ctrl-C stops it.", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(page,), daemon=True).start()
        collector.run()
