"""The `adaptive` model's heat balance, solved exactly over each row.

    1000 C dT/dt = G + H - U (T - Ta)

With the weather held over a row, T relaxes to Ta + (G + H) / U, with a time constant of
1000 C / U. Over a gap before the row, that steady state is taken to move in a straight line.
"""

from pvrig.thermal.elementwise import fill_nan, maximum
from pvrig.thermal.heat_balance import decay, ramp_decay
from pvrig.thermal.terms import MIN_U, PART, TERM, TERMS, C, H, U

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pvrig.thermal.elementwise import Numeric
    from pvrig.thermal.filters import Filters
    from pvrig.thermal.terms import Features


class HeatBalanceStep:
    """One row, which lasts `step` seconds and ends `elapsed` after the last one.

    `predicted` is its mean temperature, and `slopes` are that's change for one spread of each
    coefficient. `loss` is U, and `heat` is H.
    """

    def __init__(
        self,
        values: list[float],
        features: "Features",
        elapsed: "Numeric",
        step: "Numeric",
        filters: "Filters",
    ) -> None:
        terms = [fill_nan(entry[TERM](features), 0) for entry in TERMS]
        sums: list[Numeric] = [0, 0, 0]
        for entry, value, term in zip(TERMS, values, terms):
            sums[entry[PART]] = sums[entry[PART]] + value * term
        capacity, self.loss, self.heat = sums[C], maximum(sums[U], MIN_U), sums[H]
        rise = (features.poa + self.heat) / self.loss
        steady, tau = features.air + rise, 1000 * capacity / self.loss

        # The shares of a distance from the steady state that are left, and the mean over the row.
        over_gap, over_step = decay(elapsed - step, tau), decay(step, tau)
        kept, mean = over_gap * over_step, (1 - over_step) * tau / step
        jump = (filters.step("steady", 0 * kept, steady) - steady) * (elapsed > step + 1)
        ramp = jump * ramp_decay(elapsed - step + 1, tau)
        before = filters.step("module", kept, (1 - kept) * steady + ramp * over_step)
        distance = (before - steady) * over_gap + ramp
        self.predicted = steady + distance * mean

        # Each of C, U and H moves the steady state, and the logarithm of the time constant. That
        # changes this row's mean, and the temperature at its end, which the next row inherits.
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
