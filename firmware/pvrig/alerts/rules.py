"""The table of alert rules.

A new alert needs an entry here, a function in `symptoms`, and a name in `record.ALERTS`.
"""

from pvrig.alerts import symptoms
from pvrig.alerts.scores import AlertTiming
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

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias

    from pvrig.alerts.rule_context import RuleContext

    Symptom: TypeAlias = Callable[[RuleContext, str], float]


class Rule:
    """One alert: the fields that it watches, its symptom and timing, and its event's texts.

    `blocks_learning` discards the whole day's learning when the alert opens, because the fault
    began before it was detected.
    """

    def __init__(
        self,
        name: str,
        fields: tuple[str, ...],
        symptom: "Symptom",
        timing: AlertTiming,
        seen: str,
        causes: str,
        blocks_learning: bool = False,
    ) -> None:
        self.name, self.fields, self.symptom, self.timing = name, fields, symptom, timing
        self.seen, self.causes, self.blocks_learning = seen, causes, blocks_learning


def _stuck(fields: tuple[str, ...], delay: int, blocks_learning: bool) -> Rule:
    texts = "has not changed in daylight", "a hung converter or a damaged sensor"
    timing = AlertTiming(delay, records=4, forgets=1)
    return Rule("stuck", fields, symptoms.stuck, timing, *texts, blocks_learning=blocks_learning)


# fmt: off
RULES = (
    Rule("failed", tuple(filter(is_monitored, FIELDS)) + (ANY_SENSOR,), symptoms.failed,
        AlertTiming(delay=2 * MINUTE_S, forgets=10 * MINUTE_S),
        seen="gives no usable reading",
        causes="wiring, power or the sensor: pvtherm doctor says more"),
    _stuck(("poa_global",), delay=IRRADIANCE_STUCK_S, blocks_learning=True),
    _stuck(("temp_air", "wind_speed"), delay=AIR_OR_WIND_STUCK_S, blocks_learning=True),
    _stuck((ANY_SENSOR,), delay=MODULE_STUCK_S, blocks_learning=False),
    Rule("stopped", ("wind_speed",), symptoms.stopped,
        AlertTiming(delay=STOPPED_S, forgets=2 * MINUTE_S), blocks_learning=True,
        seen="has been 0 through hours of sun",
        causes="a seized anemometer, a cut cable or a dead calm"),
    Rule("spiking", ("temp_air", ANY_SENSOR), symptoms.spiking,
        AlertTiming(delay=1, records=3, forgets=HOUR_S, clears=20 * HOUR_S),
        seen="keeps jumping",
        causes="a loose contact, moisture or interference"),
    Rule("left_out", (ANY_SENSOR,), symptoms.left_out, AlertTiming(delay=DISAGREEMENT_S),
        seen="is far from most other sensors, and is left out",
        causes="it is loose, shaded or faulty"),
    Rule("disagrees", (ANY_SENSOR,), symptoms.disagrees,
        AlertTiming(delay=DISAGREEMENT_S), blocks_learning=True,
        seen="is far from another sensor",
        causes="one is loose or faulty, or the module is uneven"),
    Rule("suspect", (ANY_SENSOR,), symptoms.suspect, AlertTiming(delay=DISAGREEMENT_S),
        seen="is the further from the model",
        causes="it is the likelier of them to be wrong"),
    Rule("over_limit", ("temp_module",), symptoms.over_limit,
        AlertTiming(delay=2 * MINUTE_S, forgets=20 * MINUTE_S),
        seen="has a sensor above the set limit",
        causes="extreme weather, poor cooling or a hot spot"),
    Rule("night_offset", ("poa_global",), symptoms.night_offset, AlertTiming(delay=30 * MINUTE_S),
        seen="is not near 0 at night",
        causes="an offset, moisture or a lamp"),
    Rule("dark", ("poa_global",), symptoms.dark,
        AlertTiming(delay=DARK_S), blocks_learning=True,
        seen="is dark while the module is warm",
        causes="the pyranometer is covered, shaded or cut off"),
    Rule("colder", ("temp_module",), symptoms.colder,
        AlertTiming(delay=210 * MINUTE_S, clears=HOUR_S), blocks_learning=True,
        seen="is colder than expected",
        causes="a loose sensor or an offset, shade, snow, or unmeasured wind"),
    Rule("hotter", ("temp_module",), symptoms.hotter,
        AlertTiming(delay=210 * MINUTE_S, clears=HOUR_S), blocks_learning=True,
        seen="stays hotter than expected",
        causes="blocked ventilation, a hot spot, an open circuit or a sensor's offset"),
    Rule("drifted", ("temp_predicted",), symptoms.drifted, AlertTiming(delay=10 * MINUTE_S),
        seen="has moved over 7 K since it settled",
        causes="a slow change: look, then send relearn"),
    Rule("not_learning", ("temp_predicted",), symptoms.not_learning,
        AlertTiming(delay=10 * MINUTE_S),
        seen="has learnt nothing from three sunny days",
        causes="a fault or a real change: look, then mend it or send relearn"),
)
# fmt: on
