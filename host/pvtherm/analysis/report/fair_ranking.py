"""Ranks every model as published and as fitted, and says which differences are only noise."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pvrig.thermal import ADAPTIVE
from pvtherm.analysis import confidence
from pvtherm.analysis.fitting import MIN_ROWS
from pvtherm.analysis.ranking import Ranking, Score
from pvtherm.analysis.report.references import model_label
from pvtherm.files.arrays import Floats
from pvtherm.progress import progress

Json = dict[str, Any]

_UNPUBLISHED = (ADAPTIVE, "generic_linear")  # their defaults are only starting values
_SHOWN = 4  # models in the figures of the splits
_SAME_RMSE = 5e-4  # K. Fits that are this close on every day are of one equation


class FairRanking:
    """The `results` of a ranking, and the `best` model's `best_errors` on its `rows`.

    Models are ranked by their fitted RMSE. With too few days to fit, it is that as published.
    `held_out` has the cross-validated predictions that are known already.
    """

    def __init__(self, ranking: Ranking, held_out: Mapping[str, Floats | None]) -> None:
        self.rows, self._counts = ranking.rows, ranking.rows_by_day
        is_fitted = len(self._counts) > 1 and self._counts.sum() >= MIN_ROWS
        published: dict[str, Score] = {}
        scores: dict[str, Score] = {}  # by which the models are ranked
        for name, model in progress(ranking.models.items(), "models ranked"):
            if name not in _UNPUBLISHED:
                predicted = ranking.predict(model, fitted=False)
                published[name] = scores[name] = ranking.score(model, predicted)
            if is_fitted:
                known = held_out.get(name)
                predicted = ranking.predict(model, fitted=True) if known is None else known
                scores[name] = ranking.score(model, predicted)
            if name in scores and name == min(scores, key=lambda n: scores[n].statistics["rmse"]):
                self.best, self.best_errors = name, predicted - ranking.data.measured[self.rows]
        order = sorted(scores, key=lambda name: scores[name].statistics["rmse"])
        alike = self._alike(order, scores)
        distinct = [group[0] for group in alike]
        # The adaptive model would have to learn the whole table again for each step.
        shown = [name for name in distinct if name != ADAPTIVE][:_SHOWN]
        self.results = {
            "is_fitted": bool(is_fitted),
            "days": len(self._counts),
            "rows_used": int(self._counts.sum()),
            "rows_left_out": ranking.left_out,
            "models": [
                {"id": name, "label": model_label(name), "defaults": ranking.models[name].values}
                | {"published": self._errors(published.get(name))}
                | {"fitted": self._errors(scores[name]) if is_fitted else None}
                | self._against_best(scores[name], scores[self.best])
                for name in order
            ],
            "alike": [group for group in alike if group[1:]],
            "shown": distinct[:_SHOWN],
            "by_step": {
                name: ranking.by_step(
                    ranking.models[name], is_fitted, scores[name].statistics["rmse"]
                )
                for name in shown
            },
            "split_rows": ranking.split_rows() | ranking.step_rows(is_fitted),
            "day_thresholds": ranking.day_thresholds,
            "skipped": ranking.skipped,
        }

    def _errors(self, score: Score | None) -> Json | None:
        """Return a score's statistics and splits, with the half-width of its RMSE."""
        if not score:
            return None
        terms, days = np.c_[score.squares_by_day, self._counts], np.arange(len(self._counts))
        rmse = confidence.jackknife(terms, days, lambda sums: np.sqrt(sums[0] / sums[1]))
        splits = {"by_day_class": score.by_day_class, "by_irradiance": score.by_irradiance}
        return score.statistics | {"rmse_half_width": rmse.half_width} | splits

    def _against_best(self, score: Score, best: Score) -> Json:
        """Return the RMSE above the best model's. The two are paired day by day."""
        terms = np.c_[score.squares_by_day, best.squares_by_day, self._counts]
        above = confidence.jackknife(
            terms, np.arange(len(terms)), lambda s: np.sqrt(s[0] / s[2]) - np.sqrt(s[1] / s[2])
        )
        if score is best:
            return {"above_best": None, "is_within_noise": None}
        is_within = None if np.isnan(above.half_width) else above.value <= above.half_width
        return {"above_best": above._asdict(), "is_within_noise": is_within}

    def _alike(self, order: list[str], scores: Mapping[str, Score]) -> list[list[str]]:
        """Group the models that have the same error on every day."""
        groups: list[list[str]] = []
        before = None
        for name in order:
            daily = np.sqrt(scores[name].squares_by_day / self._counts)
            if before is None or np.abs(daily - before).mean() > _SAME_RMSE:
                groups.append([])
            groups[-1].append(name)
            before = daily
        return groups
