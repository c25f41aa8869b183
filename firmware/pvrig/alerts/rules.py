"""The table of alert rules.

A new alert needs an entry here, a function in `symptoms`, its texts in `events`, and a name in
`record.ALERTS`.
"""

from collections import namedtuple

from pvrig.alerts import symptoms
from pvrig.alerts.scores import FAILED, OVER_LIMIT, timing
from pvrig.alerts.thresholds import (
    AIR_OR_WIND_STUCK_S,
    DARK_S,
    DISAGREEMENT_S,
    IRRADIANCE_STUCK_S,
    MODULE_STUCK_S,
    STOPPED_S,
)
from pvrig.durations import HOUR_S, MINUTE_S
from pvrig.record import ANY_SENSOR, FIELDS, is_monitored

# An alert's name, the fields that it watches, its function in `symptoms`, and its `timing`.
# `blocks_learning` discards the whole day's learning when the alert opens, because the fault began
# before it was detected.
Rule = namedtuple("Rule", "name fields symptom timing blocks_learning")

# fmt: off
RULES = (
    Rule("failed", tuple(filter(is_monitored, FIELDS)) + (ANY_SENSOR,), symptoms.failed,
        FAILED, blocks_learning=False),
    Rule("stuck", ("poa_global",), symptoms.stuck,
        timing(delay=IRRADIANCE_STUCK_S, records=4, forgets=1), blocks_learning=True),
    Rule("stuck", ("temp_air", "wind_speed"), symptoms.stuck,
        timing(delay=AIR_OR_WIND_STUCK_S, records=4, forgets=1), blocks_learning=True),
    Rule("stuck", (ANY_SENSOR,), symptoms.stuck,
        timing(delay=MODULE_STUCK_S, records=4, forgets=1), blocks_learning=False),
    Rule("stopped", ("wind_speed",), symptoms.stopped,
        timing(delay=STOPPED_S, forgets=2 * MINUTE_S), blocks_learning=True),
    Rule("spiking", ("temp_air", ANY_SENSOR), symptoms.spiking,
        timing(delay=1, records=3, forgets=HOUR_S, clears=20 * HOUR_S), blocks_learning=False),
    Rule("left_out", (ANY_SENSOR,), symptoms.left_out,
        timing(delay=DISAGREEMENT_S), blocks_learning=False),
    Rule("disagrees", (ANY_SENSOR,), symptoms.disagrees,
        timing(delay=DISAGREEMENT_S), blocks_learning=True),
    Rule("suspect", (ANY_SENSOR,), symptoms.suspect,
        timing(delay=DISAGREEMENT_S), blocks_learning=False),
    Rule("over_limit", ("temp_module",), symptoms.over_limit,
        OVER_LIMIT, blocks_learning=False),
    Rule("night_offset", ("poa_global",), symptoms.night_offset,
        timing(delay=30 * MINUTE_S), blocks_learning=False),
    Rule("dark", ("poa_global",), symptoms.dark,
        timing(delay=DARK_S), blocks_learning=True),
    Rule("colder", ("temp_module",), symptoms.colder,
        timing(delay=210 * MINUTE_S, clears=HOUR_S), blocks_learning=True),
    Rule("hotter", ("temp_module",), symptoms.hotter,
        timing(delay=210 * MINUTE_S, clears=HOUR_S), blocks_learning=True),
    Rule("drifted", ("temp_predicted",), symptoms.drifted,
        timing(delay=10 * MINUTE_S), blocks_learning=False),
    Rule("not_learning", ("temp_predicted",), symptoms.not_learning,
        timing(delay=10 * MINUTE_S), blocks_learning=False),
)
# fmt: on
