"""Days of the reference rig that a Pico W's journal holds: python -m benchmarks.journal"""

import tempfile
from pathlib import Path

from pvtherm import rig
from pvtherm.analysis import read
from pvtherm.rig.pinouts import BOARDS
from pvtherm.sim import simulation
from pvtherm.sim.site import SimulatedSite
from pvtherm.sim.weather import GeneratedWeather
from support import ROOT, data_directory
from support.bench import NOON, Bench, config

WEEK_S = 7 * 86400
SEGMENT_KIB = 16  # the oldest is dropped whole


def days_held(weather, start, **changes):
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(folder, weather, start, **changes)
        bench.board.log = lambda text: None
        count = len(bench.run(WEEK_S))
        size = sum(file.stat().st_size for file in Path(folder, "journal").iterdir()) / count
    days = (BOARDS["pico_w"].quota_kib - SEGMENT_KIB) * 1020 / size / 1440
    return f"{size:.1f} bytes a record, {days:.1f} days"


if __name__ == "__main__":
    for name in ("albuquerque-1min", "bumbuna-1min", "bumbuna-vane-1min"):
        replay = simulation.replay(read(data_directory() / "clean" / f"{name}.csv"))
        print(f"{name}: {days_held(replay, replay.start)}")
    print(f"generated weather: {days_held(GeneratedWeather(1, NOON), NOON)}")
    four = rig.read(ROOT / "hardware" / "four_modules.toml") | {"wifi": None}
    field = SimulatedSite(GeneratedWeather(1, NOON)).for_rig(config(**four))
    print(f"four modules, in generated weather: {days_held(field, NOON, **four)}")
