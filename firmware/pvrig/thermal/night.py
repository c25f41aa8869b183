"""The learner's nightly step."""

from math import atan2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from pvrig.thermal.learner import Learner

_SPREADS = (8, 3, 5, 60, 10, 60)  # how far from its start each coefficient is likely to lie
_MAX_STEP = 2  # spreads a night
_MEMORY = 0.9  # of the old information, kept each night
_INDEPENDENT_S = 3000  # errors last about this long, so this much data counts as one 1 K reading
_LEAST_S = 3600  # of usable daylight, for a day to teach anything
_SETTLING_DAYS = 2
_COUNT = len(_SPREADS)


def learn(learner: "Learner") -> None:
    state, sums, seconds = learner.state, learner.state["sums"], learner.state["seconds"]
    learner.discard_day()
    if abs(state["noon"][0]) + abs(state["noon"][1]) > 1e6:
        state["phase"] = atan2(*state["noon"])
        state["noon"] = [_MEMORY * part for part in state["noon"]]
    if seconds < _LEAST_S or learner.frozen:
        return
    rmse, usual = (sums[-1] / seconds) ** 0.5, state["usual"]
    if usual and rmse > 2 * usual + 2:  # a fault, until somebody says to relearn
        state["refused"] += 1
        return
    _step(learner, sums)
    state["days"] += 1
    state["refused"] = 0
    if state["days"] >= _SETTLING_DAYS:
        state["usual"] = rmse if usual is None else usual + 0.2 * (rmse - usual)
    if state["days"] == 7 * _SETTLING_DAYS:
        state["anchor"] = learner.reference()


def _step(learner: "Learner", sums: "Sequence[float]") -> None:
    """Solve (information + 1) x = gradient in units of the spreads, by Gauss-Jordan."""
    state, information, rows = learner.state, learner.state["information"], []
    for i in range(_COUNT):
        scale = _SPREADS[i] / _INDEPENDENT_S
        for j in range(_COUNT):
            today = sums[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)] * scale * _SPREADS[j]
            information[i * _COUNT + j] = _MEMORY * information[i * _COUNT + j] + today
        known = information[i * _COUNT : (i + 1) * _COUNT]
        unit = [float(i == j) for j in range(_COUNT)]
        rows.append([a + b for a, b in zip(known, unit)] + unit + [sums[i - _COUNT - 1] * scale])
    for i in range(_COUNT):
        pivot = rows[i] = [x / rows[i][i] for x in rows[i]]
        for k in range(_COUNT):
            if k != i:
                rows[k] = [x - rows[k][i] * p for x, p in zip(rows[k], pivot)]
    for i, (_, _, _, low, high) in enumerate(learner.model.coefficients):
        step = max(-_MAX_STEP, min(rows[i][-1], _MAX_STEP)) * _SPREADS[i]
        state["values"][i] = max(low, min(state["values"][i] + step, high))
        state["settled"][i] = 1 - max(rows[i][_COUNT + i], 0) ** 0.5
