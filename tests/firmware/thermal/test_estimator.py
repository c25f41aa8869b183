import numpy as np
import pytest

from pvrig.thermal.adaptive import HeatBalanceStep
from pvrig.thermal.estimator import Estimator
from pvrig.thermal.filters import Filters
from pvrig.thermal.terms import NAMES, PRIOR_STD, TERMS, Features, starting_values
from support import ROOT, tables


def test_a_step_solves_the_normal_equations():
    random, estimator = np.random.default_rng(0), Estimator(5)
    information, distances = np.zeros((5, 5)), random.normal(size=5)
    for _ in range(2):
        slopes, errors = random.normal(size=(40, 5)), random.normal(size=40)
        for row, error in zip(slopes.tolist(), errors.tolist(), strict=True):
            estimator.add(row, error, 0.5)
        information = 0.95 * information + 0.5 * slopes.T @ slopes
        inverse = np.linalg.inv(information + np.eye(5))
        expected = inverse @ (0.5 * slopes.T @ errors - 0.05 * distances)
        assert estimator.steps(distances.tolist()) == pytest.approx(expected, abs=1e-5)
        assert list(estimator.settled) == pytest.approx(1 - np.diag(inverse) ** 0.5, abs=1e-5)
        estimator.reset_today()


@pytest.mark.parametrize("name", NAMES)
def test_each_slope_is_the_change_that_its_coefficient_makes(name):
    rows = tables.weather(0.5, minutes=5).assign(wind_direction=50, relative_humidity=40)
    rows.iloc[-3:, 1] -= 3  # a squall

    def last(values):
        filters = Filters()
        for n, row in enumerate(rows.to_dict("records")):
            elapsed = 300 if n else 1e7
            features = Features(row, n / 100, elapsed, filters)
            balance = HeatBalanceStep(values, features, elapsed, 300, filters)
        return balance

    values, i = starting_values({}), NAMES.index(name)
    slope, before = last(values).slopes[i], last(values).predicted
    values[i] += 1e-5 * PRIOR_STD[i]
    assert slope and slope == pytest.approx((last(values).predicted - before) / 1e-5, rel=1e-3)


def test_the_manual_has_every_term():
    lines = (ROOT / "docs" / "models.md").read_text().splitlines()
    for name, part, start, prior_std, *_ in TERMS:
        (line,) = [line for line in lines if line.startswith(f"| `{name}` | {'CUH'[part]} |")]
        assert f"| {start} | {prior_std} |" in line
