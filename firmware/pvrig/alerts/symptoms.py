"""One function for each alert. It says of a field, in one record, whether the symptom shows."""

from pvrig.alerts.agreement import RECOVERED
from pvrig.alerts.scores import ABSENT, CERTAIN, PRESENT, UNKNOWN
from pvrig.alerts.thresholds import LIT, SUNNY

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.alerts.rule_context import RuleContext

_COARSE = 0.4  # K or m/s
_FLAT_NIGHT_S = 3 * 3600
_CLEAR_RISE_K = 6
_NO_WIND_SLACK = 0.3  # bands, by which it may cool a module for days
_MAX_BANDS = 4  # a larger error counts as no more, so that a short one is no step
_PLUNGE, _SURGE, _SNOW = 17 * PRESENT, 3.5 * PRESENT, 2.5 * PRESENT


def _verdict(present: bool, absent: bool) -> float:
    return PRESENT if present else ABSENT if absent else UNKNOWN


def failed(context: "RuleContext", field: str) -> float:
    return PRESENT if context.histories[field].value is None else ABSENT


def stuck(context: "RuleContext", field: str) -> float:
    history = context.histories[field]
    is_calm = field == "wind_speed" and not history.value
    if history.change == 0 and (context.poa or 0) > LIT and not is_calm:
        is_coarse = field != "poa_global" and _COARSE <= history.resolution <= 3
        return (
            PRESENT / 4 if is_coarse else PRESENT
        )  # a sensor of whole degrees often repeats itself
    return ABSENT if history.change else UNKNOWN


def stopped(context: "RuleContext", field: str) -> float:
    wind = context.histories[field].value
    return _verdict(wind == 0 and (context.poa or 0) > SUNNY, bool(wind))


def spiking(context: "RuleContext", field: str) -> float:
    """To and fro: a fast change in one direction may be real."""
    history = context.histories[field]
    return _verdict(history.has_jumped_back, history.change is not None)


def left_out(context: "RuleContext", field: str) -> float:
    agreement = context.agreement
    if not (agreement and agreement.has_majority and field in agreement.values):
        return UNKNOWN
    allowances = abs(agreement.values[field] - agreement.median) / agreement.allowance
    if allowances > 3:
        return CERTAIN
    return _verdict(allowances > 1, agreement.is_warm and allowances < RECOVERED)


def disagrees(context: "RuleContext", field: str) -> float:
    agreement = context.agreement
    if not (agreement and field in agreement.values):
        return UNKNOWN
    return (
        _verdict(agreement.is_split, agreement.has_recovered) if field in agreement.kept else ABSENT
    )


def suspect(context: "RuleContext", field: str) -> float:
    verdict, agreement = disagrees(context, field), context.agreement
    if verdict != PRESENT or not agreement:
        return verdict
    if context.expected is None:
        return UNKNOWN
    errors = {name: abs(value - context.expected) for name, value in agreement.kept.items()}
    return PRESENT if errors[field] > min(errors.values()) + agreement.width / 2 else ABSENT


def over_limit(context: "RuleContext", field: str) -> float:
    if not context.trusted:
        return UNKNOWN
    margin = max(context.trusted.values()) - context.limits["max_temperature"]
    return _verdict(margin > 0, margin < -2)


def night_offset(context: "RuleContext", field: str) -> float:
    """Sunlight is never level for hours on end, even from a midnight sun or behind the module."""
    if context.poa is None:
        return UNKNOWN
    is_night = context.histories[field].flat_s >= _FLAT_NIGHT_S and not context.sun_height > 0
    present = context.poa < -15 or (is_night and 15 < context.poa < 100)
    return _verdict(present, is_night and abs(context.poa) < 10)


def dark(context: "RuleContext", field: str) -> float:
    if context.poa is None or context.air is None or context.module is None:
        return UNKNOWN
    is_warm = context.module - max(context.air, context.expected or context.air) > _CLEAR_RISE_K
    return _verdict(context.poa < 20 and is_warm and not context.sun_height < 0, context.poa > 100)


def colder(context: "RuleContext", field: str) -> float:
    if context.error is None or context.module is None:
        return UNKNOWN
    shortfall, expected = -context.error, context.expected_rise
    if shortfall > max(0.6 * expected, 3 * context.band, 8) and expected > _CLEAR_RISE_K:
        return _PLUNGE
    if context.module < 1 and shortfall > max(0.5 * expected, 3) and (context.poa or 0) > 2 * LIT:
        return _SNOW
    slack = context.slack + (0 if "wind_speed" in context.histories else _NO_WIND_SLACK)
    return _cusum(
        context, shortfall, slack, min_error=3, is_open=context.scores.is_open(field, "colder")
    )


def hotter(context: "RuleContext", field: str) -> float:
    if context.error is None:
        return UNKNOWN
    if (
        context.error > max(context.limits["hotter"], 2.5 * context.band)
        and (context.poa or 0) > SUNNY
    ):
        return _SURGE
    is_open = context.scores.is_open(field, "hotter")
    return _cusum(
        context, context.error, context.slack, min_error=context.limits["hotter"], is_open=is_open
    )


def _cusum(
    context: "RuleContext", error: float, slack: float, min_error: float, is_open: bool
) -> float:
    """A cumulative sum: it counts for as many bands as the error lies beyond the site's slack."""
    if (context.poa or 0) < LIT:
        return UNKNOWN
    excess = max(-_MAX_BANDS, min(error / context.band, _MAX_BANDS)) - slack
    if excess > 0 and error > min_error:
        return excess
    if is_open:
        expected = context.expected_rise
        return _verdict(False, expected > _CLEAR_RISE_K and error < min(0.15 * expected, min_error))
    weight = max(0.1, min(context.expected_rise / _CLEAR_RISE_K, 1))  # weak sun hides a step
    return weight * min(excess, 0)


def drifted(context: "RuleContext", field: str) -> float:
    drift = abs(context.learner.drift())
    return _verdict(drift > 7, drift < 5)


def not_learning(context: "RuleContext", field: str) -> float:
    idle_days = context.learner.progress.idle_days
    return _verdict(idle_days >= 3, not idle_days)
