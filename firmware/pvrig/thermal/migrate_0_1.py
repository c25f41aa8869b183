"""Converts the learner's state of release 0.1 to the current format.

The six coefficients of 0.1 are the first six terms. The other coefficients start at 0, so the
predictions do not change, and learning continues from there.
"""

from pvrig.thermal.estimator import pack_floats
from pvrig.thermal.terms import NAMES, PRIOR_STD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_OLD_STARTS = (25, 4, 12, 50, 0, 0)
_OLD_PRIOR_STD = (8, 3, 5, 60, 10, 60)
_OLD_COUNT = len(_OLD_PRIOR_STD)
_MEAN_ERROR_PER_RMSE = 0.55
_FULL_SUN = 1000  # W/m2


def has_same_start(saved: "dict[str, Any]", given: dict[str, float]) -> bool:
    """Whether the `given` starting coefficients are those that the saved learner had."""
    return bool(saved["start"] == [given.get(*pair) for pair in zip(NAMES, _OLD_STARTS)])


def convert_state(old: "dict[str, Any]", state: "dict[str, Any]") -> "dict[str, Any]":
    """Fill a new learner's `state` from the `old` state, and return it."""
    new_terms = [0] * (len(NAMES) - _OLD_COUNT)
    # The information matrix is in units of the prior's standard deviations, which have changed.
    scales = [new / before for new, before in zip(PRIOR_STD, _OLD_PRIOR_STD)]
    for i in range(_OLD_COUNT):
        row = [old["information"][i * _OLD_COUNT + j] * scales[i] * scales[j] for j in range(i + 1)]
        state["estimator"]["information"][i] = pack_floats(row)
    state["estimator"]["settled"] = [pack_floats(old["settled"] + new_terms)]
    state["progress"] = {
        "values": old["values"] + new_terms,
        "days": old["days"],
        "anchor": old["anchor"],
        "idle_days": old["refused"],
        "hindrance": "days_far_off" if old["refused"] else None,
    }
    state["track_record"] = {"days": old["days"], "brightest": _FULL_SUN if old["days"] else 0}
    if old["usual"]:
        state["track_record"].update(
            usual_rmse=old["usual"],
            mean_error=_MEAN_ERROR_PER_RMSE * old["usual"],
            second_brightest=_FULL_SUN,
        )
    state["sun"] = {
        "noon": old["phase"],
        "sine_sum": old["noon"][0],
        "cosine_sum": old["noon"][1],
        "dark_s": old["dark"],
        "day_s": old["day"],
    }
    air, poa, steady, module = old["filters"][:4]
    filters = {"air_30_min": air, "air_1_h": air, "air_4_h": air, "suns_2_min": poa / 1000}
    state["filters"] = {"values": dict(filters, steady=steady, module=module)}
    return state
