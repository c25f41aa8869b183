"""Running error statistics of predicted minus measured, in daylight."""

from pvrig.thermal import DAYLIGHT


class RunningErrors:
    """Bias, MAE and RMSE of a model since it was started.

    The sums are integers in hundredths of a kelvin, because a float32 sum would stop growing
    within weeks.
    """

    def __init__(self) -> None:
        self._count = self._sum = self._absolute = self._squares = 0

    def add(self, poa: float | None, predicted: float | None, measured: float | None) -> None:
        if poa is None or predicted is None or measured is None or poa < DAYLIGHT:
            return
        error = round(100 * (predicted - measured))
        self._count += 1
        self._sum += error
        self._absolute += abs(error)
        self._squares += error * error

    def summary(self) -> dict[str, float | None]:
        count = self._count
        if not count:
            return {"count": 0, "bias": None, "mae": None, "rmse": None}
        return {
            "count": count,
            "bias": round(self._sum / count) / 100,
            "mae": round(self._absolute / count) / 100,
            "rmse": round((self._squares / count) ** 0.5) / 100,
        }
