"""One function for each alert: whether its symptom shows for a field in the current record.

Each returns a verdict: PRESENT, ABSENT, UNKNOWN, CERTAIN or a multiple (see `scores`).
"Rise" is a temperature less the air's. A "band" is the uncertainty of the model's prediction.
"""

from pvrig.alerts.agreement import RECOVERED
from pvrig.alerts.scores import ABSENT, CERTAIN, PRESENT, UNKNOWN, verdict_on_limit
from pvrig.alerts.thresholds import (
    CLEAR_RISE_K,
    DARK_POA,
    FLAT_NIGHT_S,
    LIT_POA,
    MAX_OFFSET_POA,
    MIN_OFFSET_POA,
    SUNNY_POA,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.alerts.rule_context import RuleContext

# A sensor with a resolution in this range (K or m/s) often repeats a value, so it gets more time.
_MIN_COARSE, _MAX_COARSE, _COARSE_SLOWDOWN = 0.4, 3, 4
_CERTAIN_ALLOWANCES = 3  # a sensor this far from the median is left out at once

_NO_OFFSET = 10  # W/m2 at night
_NOT_DARK = 100  # W/m2

# A plunge or snow must exceed all of its limits. A fraction is of the expected rise.
_PLUNGE_FRACTION, _PLUNGE_BANDS, _PLUNGE_K = 0.6, 3, 8
_SNOW_FRACTION, _SNOW_K = 0.5, 3
_MELTING_C = 1  # a module under snow stays below this
_SURGE_BANDS = 2.5
_PLUNGE_SPEED, _SURGE_SPEED, _SNOW_SPEED = 17, 3.5, 2.5  # each divides the alert's delay

# Scores of `stopped`, reached in less time than a plunge and a step take to raise `colder`.
_PLUNGE_CALM, _STEP_CALM = 0.03, 0.2
_COLD_STEP_K = 3
_NO_WIND_SLACK = 0.3  # bands: unmeasured wind may cool a module by this much for days
_MAX_BANDS = 4  # the error is clipped to this, so that a brief large error is not taken for a step
_STEP_GONE_FRACTION = 0.15  # of the expected rise
_MIN_WEIGHT = 0.1  # of a record in weak sun, when it lowers the score

_DRIFTED_K, _NOT_DRIFTED_K = 7, 5
_IDLE_DAYS = 3


def _verdict(present: bool, absent: bool) -> float:
    return PRESENT if present else ABSENT if absent else UNKNOWN


def failed(context: "RuleContext", field: str) -> float:
    """The sensor gives no valid value, or a dead sensor's 0."""
    return PRESENT if context.histories[field].value is None else ABSENT


def stuck(context: "RuleContext", field: str) -> float:
    """The value does not change in daylight. Zero wind is left to `stopped`."""
    history = context.histories[field]
    is_calm = field == "wind_speed" and not history.value
    if history.change == 0 and (context.poa or 0) > LIT_POA and not is_calm:
        is_coarse = field != "poa_global" and _MIN_COARSE <= history.resolution <= _MAX_COARSE
        return PRESENT / _COARSE_SLOWDOWN if is_coarse else PRESENT
    return ABSENT if history.change else UNKNOWN


def stopped(context: "RuleContext", field: str) -> float:
    """The anemometer reads exactly 0 in sun."""
    wind = context.histories[field].value
    return _verdict(wind == 0 and (context.poa or 0) > SUNNY_POA, bool(wind))


def spiking(context: "RuleContext", field: str) -> float:
    """The value jumps up and down in turn. A fast change in one direction may be real."""
    history = context.histories[field]
    return _verdict(history.has_jumped_back, history.change is not None)


def left_out(context: "RuleContext", field: str) -> float:
    """The sensor is beyond the allowance from the median, while most sensors agree."""
    agreement = context.agreement
    if not (agreement and agreement.has_majority and field in agreement.values):
        return UNKNOWN
    allowances = abs(agreement.values[field] - agreement.median) / agreement.allowance
    if allowances > _CERTAIN_ALLOWANCES:
        return CERTAIN
    return _verdict(allowances > 1, agreement.is_warm and allowances < RECOVERED)


def disagrees(context: "RuleContext", field: str) -> float:
    """The sensors in the mean are too far apart, and no majority shows which is wrong."""
    agreement = context.agreement
    if not (agreement and field in agreement.values):
        return UNKNOWN
    if field not in agreement.kept:
        return ABSENT
    return _verdict(agreement.is_split, agreement.has_recovered)


def suspect(context: "RuleContext", field: str) -> float:
    """Of the sensors that disagree, this one is clearly further from the model."""
    verdict, agreement = disagrees(context, field), context.agreement
    if verdict != PRESENT or not agreement:
        return verdict
    if context.expected is None:
        return UNKNOWN
    errors = {name: abs(value - context.expected) for name, value in agreement.kept.items()}
    return PRESENT if errors[field] > min(errors.values()) + agreement.width / 2 else ABSENT


def over_limit(context: "RuleContext", field: str) -> float:
    """The hottest trusted sensor is above `max_temperature`."""
    if not context.trusted:
        return UNKNOWN
    return verdict_on_limit(max(context.trusted.values()) - context.limits["max_temperature"])


def night_offset(context: "RuleContext", field: str) -> float:
    """Irradiance is clearly negative, or stays positive and flat for hours at night."""
    if context.poa is None:
        return UNKNOWN
    # Sunlight is never flat for hours, even from a midnight sun or behind the module.
    is_flat = context.histories[field].flat_s >= FLAT_NIGHT_S
    is_night = is_flat and not context.sun_height > 0
    present = context.poa < -MIN_OFFSET_POA or (
        is_night and MIN_OFFSET_POA < context.poa < MAX_OFFSET_POA
    )
    return _verdict(present, is_night and abs(context.poa) < _NO_OFFSET)


def dark(context: "RuleContext", field: str) -> float:
    """By day, irradiance is near 0 while the module is warmer than that explains."""
    if context.poa is None or context.air is None or context.module is None:
        return UNKNOWN
    is_warm = context.module - max(context.air, context.expected or context.air) > CLEAR_RISE_K
    present = context.poa < DARK_POA and is_warm and not context.sun_height < 0
    return _verdict(present, context.poa > _NOT_DARK)


def colder(context: "RuleContext", field: str) -> float:
    """The module is colder than the model: a sudden plunge, snow, or a lasting step."""
    # An anemometer that has stopped makes the model too warm, hours before `stopped` can tell.
    calm = context.scores.pending.get("wind_speed:stopped", 0)
    if context.error is None or context.module is None or calm > _STEP_CALM:
        return UNKNOWN
    shortfall, rise = -context.error, context.expected_rise
    plunge = max(_PLUNGE_FRACTION * rise, _PLUNGE_BANDS * context.band, _PLUNGE_K)
    if shortfall > plunge and rise > CLEAR_RISE_K and calm < _PLUNGE_CALM:
        return _PLUNGE_SPEED * PRESENT
    is_icy = context.module < _MELTING_C and (context.poa or 0) > 2 * LIT_POA
    if is_icy and shortfall > max(_SNOW_FRACTION * rise, _SNOW_K):
        return _SNOW_SPEED * PRESENT
    slack = context.slack + (0 if "wind_speed" in context.histories else _NO_WIND_SLACK)
    is_open = context.scores.is_open(field, "colder")
    return _cusum(context, shortfall, slack, _COLD_STEP_K, is_open)


def hotter(context: "RuleContext", field: str) -> float:
    """The module is hotter than the model: a large surge in sun, or a lasting step."""
    if context.error is None:
        return UNKNOWN
    limit = context.limits["hotter"]
    if context.error > max(limit, _SURGE_BANDS * context.band) and (context.poa or 0) > SUNNY_POA:
        return _SURGE_SPEED * PRESENT
    is_open = context.scores.is_open(field, "hotter")
    return _cusum(context, context.error, context.slack, limit, is_open)


def _cusum(
    context: "RuleContext", error: float, slack: float, min_error: float, is_open: bool
) -> float:
    """Return the CUSUM increment that detects a lasting step: error / band, less the slack.

    `error` is in K, positive in the alert's direction. It raises the score only above `min_error`.
    """
    if (context.poa or 0) < LIT_POA:
        return UNKNOWN
    excess = max(-_MAX_BANDS, min(error / context.band, _MAX_BANDS)) - slack
    if excess > 0 and error > min_error:
        return excess
    rise = context.expected_rise
    if is_open:
        has_gone = rise > CLEAR_RISE_K and error < min(_STEP_GONE_FRACTION * rise, min_error)
        return ABSENT if has_gone else UNKNOWN
    weight = max(_MIN_WEIGHT, min(rise / CLEAR_RISE_K, 1))  # weak sun hides a step
    return weight * min(excess, 0)


def drifted(context: "RuleContext", field: str) -> float:
    """The learnt model's temperature at reference conditions has moved since it settled."""
    drift = abs(context.learner.drift())
    return _verdict(drift > _DRIFTED_K, drift < _NOT_DRIFTED_K)


def not_learning(context: "RuleContext", field: str) -> float:
    """Several sunny days in a row were not learnt from."""
    idle_days = context.learner.progress.idle_days
    return _verdict(idle_days >= _IDLE_DAYS, not idle_days)
