"""Adds a field to the table, follows it from a chip to every reader, and prints what each has.

new_field_script.py FOLDER DATABASE
"""

import json
import sys
import time
from pathlib import Path
from urllib.request import urlopen

from pvrig import record

record.FIELDS["pressure"] = record.Field(1, "hPa", 500, 1100, record.MONITORED, shared=True)


def follow(folder, database):
    """Its imports come after the change to the table, as they would after an edit."""
    from pvrig.link import discovery
    from pvtherm import analysis, rig
    from pvtherm.cli import main
    from pvtherm.mqtt.messages import parse
    from pvtherm.store import Batch, Store
    from pvtherm.web.server import serving
    from support.bench import Bench, SetWeather

    sensor = {"quantity": "pressure", "driver": "ads1115", "input": "2", "signal": "current"}
    sensor |= {"shunt_ohm": 100, "span": [800, 1100]}
    sensors = [*rig.reference()["sensor"], sensor]
    bench = Bench(folder, SetWeather(pressure=950), device="new", sensor=sensors)
    records = bench.run(180)
    live = bench.app.recorder.live()
    bench.weather.values["pressure"] = 2000
    records += bench.run(240)

    batch = Batch(int(time.time()))
    for kind, message in [*(("record", each) for each in records), ("live", live)]:
        batch.add(*parse(f"new/{kind}", "".join(bench.app.uplink.encode(message)).encode()))
    store = Store(database, create=True)
    store.write(batch)
    path = folder / "export.csv"
    main(["export", "--db", database, "--device", "new", "-o", str(path)])
    with serving(database, 0) as url:
        metrics = urlopen(url + "metrics").read().decode()
    announced = discovery.message("new", "", "new/", bench.app.recorder.modules[0].fields, 5)[1]
    return {
        "journal": records[0]["pressure"],
        "database": analysis.read_database(database, "new")["pressure"].iloc[0],
        "file": analysis.read(path)["pressure"].iloc[0],
        "metrics": next(float(x.split()[1]) for x in metrics.splitlines() if '"pressure"' in x),
        "columns": path.read_text().splitlines()[0].split(","),
        "events": [event["flag"] for event in store.events("new")],
        "diagnosis": list(analysis.diagnose(analysis.read(path))["flag"]),
        "unit": json.loads("".join(announced))["components"]["pressure"]["unit_of_measurement"],
    }


print(json.dumps(follow(Path(sys.argv[1]), sys.argv[2])))
