"""Puts a study's tables, figures and methods in order, and writes them as one HTML page."""

from functools import partial
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pvtherm.analysis import coefficient_table
from pvtherm.analysis.report import (
    background,
    model_figures,
    module_figures,
    notation,
    tables,
    time_figures,
)
from pvtherm.analysis.report.methods import Methods
from pvtherm.analysis.report.references import model_label
from pvtherm.analysis.report.study import Study
from pvtherm.analysis.report.table import interval, number
from pvtherm.formatting import duration, plural


class Report:
    """A study's `results`, and its `tables` and `figures` by name, in order."""

    def __init__(self, study: Study) -> None:
        self.results, self._zone = study.results, study.zone
        self._may_fork = study.options.may_fork
        self.tables = tables.tables(self.results)
        self.methods = Methods(self.results)
        self._sections = {
            "period": [time_figures.period(study)],
            "modules": [*time_figures.module_days(study), *module_figures.differences(study)],
            "power": [*module_figures.power(study), *module_figures.from_datasheet(study)],
            "ranking": list(model_figures.ranking(self.results["ranking"])),
            "fit": [*time_figures.days(study), *model_figures.residuals(study)],
        }
        self.figures = {each.name: each for group in self._sections.values() for each in group}

    def html(self) -> str:
        environment = Environment(
            loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined
        )
        filters: dict[str, Any] = {"interval": interval, "number": number, "rmse": tables.rmse}
        filters |= {"duration": duration, "plural": plural, "label": model_label}
        filters |= {"typeset": notation.typeset, "module_name": notation.module_name}
        environment.filters |= filters
        coefficients = self.results["coefficients"]
        page = environment.get_template("report.html").render(
            self.results,
            zone=self._zone,
            tables=self.tables,
            figures=self._sections,
            svgs=self._inline_svgs(),
            methods=self.methods.html(),
            where_to_enter=coefficients and list(coefficient_table.where_to_enter(coefficients)),
            at_reference=coefficients and coefficient_table.at_reference(coefficients),
        )
        return page.encode(errors="replace").decode()  # a file's name may not be valid Unicode

    def _inline_svgs(self) -> dict[str, str]:
        """Return each figure's SVG by name, in order. A second process may draw half of them."""
        figures = list(self.figures.values())

        def draw(first: int) -> dict[str, str]:
            return {figure.name: figure.inline_svg() for figure in figures[first::2]}

        others = background.started(partial(draw, 1)) if self._may_fork else partial(draw, 1)
        drawn = draw(0) | others()
        return {name: drawn[name] for name in self.figures}
