"""Checks a module's saved learner and alerts. Release 0.2 saved them with no checksum."""

from array import array
from math import isfinite

from pvrig.thermal.terms import NAMES, bounds

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.interfaces import Json


def is_sound(saved: "Json", fresh: "Json") -> bool:
    """Whether a saved state has the shape of a `fresh` learner's. It may raise instead."""
    learner, alerts = saved["learner"], saved["alerts"]
    for name, rows in fresh["estimator"].items():
        texts = learner["estimator"][name]
        if list(map(len, texts)) != list(map(len, rows)):
            return False
        if not all(isfinite(x) for text in texts for x in array("f", bytes.fromhex(text))):
            return False
    for values in learner["progress"]["values"], learner["progress"]["origin"]:
        if len(values) != len(NAMES):
            return False
        if not all(bounds(i)[0] <= value <= bounds(i)[1] for i, value in enumerate(values)):
            return False
    has_parts = all(set(learner[part]) == set(fresh[part]) for part in fresh)
    return has_parts and {"given", "time"} < set(saved) and set(alerts) == {"open", "growing"}
