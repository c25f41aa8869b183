"""On MicroPython: the journal on real littlefs, shaped as a Pico W's. Prints JSON.

littlefs_script.py cuts | fill FIRMWARE_FOLDER QUOTA_KIB DAYS WRITE_EVERY
"""

import json
import os
import random
import sys

from littlefs import Flash, copy, mount

from pvrig.journal.change_log import ChangeLog
from pvrig.journal.journal import Journal
from pvrig.link.outbox import Outbox

FIELDS = "poa_global temp_air relative_humidity wind_speed wind_gust temp_module_1 temp_module_2"
FIELDS = FIELDS.split() + ["temp_module", "temp_predicted"]


def entry(n):
    """Its values change more than those of the reference rig do, on average."""
    record = {field: 40 + n * n * (i + 3) % 7 / 10 for i, field in enumerate(FIELDS)}
    record.update({"time": 1797552000 + 60 * n, "interval": 60, "model": "transient", "flags": []})
    return record


def is_right(record):
    return all(abs(record[f] - entry(record["seq"])[f]) < 0.001 for f in ["time"] + FIELDS)


def cuts():
    random.seed(1)
    flash, lost, finished, log = Flash(40), 0, 0, None
    mount(flash, fresh=True)
    for cut in range(1001):
        journal = Journal("/flash", 64 * 1024, FIELDS)
        outbox = Outbox(journal, ChangeLog("/flash", journal, {}), "/flash")
        assert log in (None, journal.log) and journal.last - finished in (0, 1)
        start = max(journal.first, finished - 40) if cut % 50 else journal.first
        found = [r["seq"] for r in journal.records(start) if is_right(r)]
        lost += len(set(range(start, finished + 1)) - set(found))
        flash.fuse = random.randrange(200)
        while flash.fuse >= 0:
            journal.append(entry(journal.last + 1))
            if journal.last % 3 == 0:
                outbox.save()
        finished, log, flash.fuse = journal.last, journal.log if journal.last else None, None
        mount(flash)
    return {"cuts": cut, "finished": finished, "lost": lost, "first": journal.first}


def fill(firmware, quota_kib, days, write_every):
    flash = Flash(212)
    mount(flash, fresh=True)
    copy(firmware, "/flash")
    os.mkdir("/flash/data")
    journal = Journal("/flash/data", 1024 * int(quota_kib), FIELDS, int(write_every))
    outbox = Outbox(journal, ChangeLog("/flash/data", journal, {}), "/flash/data")
    least_held, least_free = 10**9, 212
    count, flash.erases = 1440 * int(days), 0
    for n in range(1, count + 1):
        journal.append(entry(n))
        if n % 32 == 0:
            outbox.save()
            least_free = min(least_free, os.statvfs("/flash")[4])
        if journal.first > 1:
            least_held = min(least_held, journal.last - journal.first + 1)
    return {
        "days_held": least_held / 1440,
        "erases_a_record": flash.erases / count,
        "least_free_kib": 4 * least_free,
        "refused": journal.failures,
    }


print(json.dumps({"cuts": cuts, "fill": fill}[sys.argv[1]](*sys.argv[2:])))
