"""The `adaptive` model's heat balance, solved exactly over each row.

    1000 C dT/dt = G + H - U (T - Ta)

The weather is constant over a row, so T approaches the steady state Ta + (G + H) / U with a time
constant of 1000 C / U. Over a gap before the row, the steady state is interpolated linearly.
"""

from pvrig.thermal.elementwise import fill_nan, maximum
from pvrig.thermal.heat_balance import decay, ramp_decay
from pvrig.thermal.terms import MIN_U, TERMS, C, H, U

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric
    from pvrig.thermal.filters import Filters
    from pvrig.thermal.terms import Features


class HeatBalanceStep:
    """The prediction for one row, and its derivatives with respect to the coefficients.

    The row lasts `step` seconds, and ends `elapsed` seconds after the previous row ended. `values`
    are the coefficients. Building this object advances the `filters`.

    `predicted` is the row's mean temperature. `slopes` is a row of the Jacobian: the change in
    `predicted` per prior standard deviation of each coefficient. `loss` is U, and `heat` is H.
    """

    def __init__(
        self,
        values: list[float],
        features: "Features",
        elapsed: "Numeric",
        step: "Numeric",
        filters: "Filters",
    ) -> None:
        terms = [fill_nan(term_of(features), 0) for _, _, _, _, _, term_of in TERMS]
        sums: list[Numeric] = [0, 0, 0]
        for (_, part, _, _, _, _), value, term in zip(TERMS, values, terms):
            sums[part] = sums[part] + value * term
        capacity, self.loss, self.heat = sums[C], maximum(sums[U], MIN_U), sums[H]
        rise = (features.poa + self.heat) / self.loss
        steady, tau = features.air + rise, 1000 * capacity / self.loss

        # The fraction of a distance from the steady state that remains after the gap, after the
        # row, after both (`kept`), and on average during the row (`mean`).
        over_gap, over_step = decay(elapsed - step, tau), decay(step, tau)
        kept, mean = over_gap * over_step, (1 - over_step) * tau / step
        jump = (filters.step("steady", 0 * kept, steady) - steady) * (elapsed > step + 1)
        ramp = jump * ramp_decay(elapsed - step + 1, tau)
        before = filters.step("module", kept, (1 - kept) * steady + ramp * over_step)
        distance = (before - steady) * over_gap + ramp
        self.predicted = steady + distance * mean

        # The chain rule. C, U and H, in this order, each change the steady state and the logarithm
        # of the time constant. These change the row's mean and its final temperature. One filter
        # for each coefficient carries the derivative of the final temperature to the next row.
        inherited = over_gap * mean
        d_mean, d_end = [], []
        for d_steady, d_log_tau in (
            (0, 1 / capacity),
            (-rise / self.loss, -1 / self.loss),
            (1 / self.loss, 0),
        ):
            d_mean.append(d_steady * (1 - inherited) + d_log_tau * distance * (mean - over_step))
            d_end.append(d_steady * (1 - kept) + d_log_tau * distance * over_step * step / tau)
        self.slopes: list[Numeric] = []
        for (name, part, _, std, _, _), term in zip(TERMS, terms):
            earlier = filters.step(name, kept, term * d_end[part])
            self.slopes.append(std * (term * d_mean[part] + earlier * inherited))
