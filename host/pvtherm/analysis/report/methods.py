"""Writes the report's methods from its results, as Markdown or HTML."""

import re
from collections.abc import Callable
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markdown_it import MarkdownIt

from pvrig.thermal.catalogue import MODELS
from pvrig.thermal.origins import ORIGINS
from pvtherm.analysis import coefficient_table, hourly_fit
from pvtherm.analysis.least_squares import FOLDS
from pvtherm.analysis.report import notation, references
from pvtherm.analysis.report.drawing import MAX_POINTS
from pvtherm.analysis.report.notation import Math
from pvtherm.formatting import duration, plural

Json = dict[str, Any]

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_TOOLS = {"faiman": hourly_fit.FAIMAN, "sapm_module": hourly_fit.SAPM}
_TOOLS |= {"pvsyst_cell": hourly_fit.PVSYST, "noct_sam": hourly_fit.SAM, "ross": hourly_fit.ROSS}


class _Markdown(str):
    """Text that is already Markdown. Any other value is escaped as it enters the template."""


def escape(value: object) -> str:
    """Return Markdown that shows any text as it is."""
    if isinstance(value, _Markdown):
        return value
    text = re.sub(r"[\\`*_\[\]#|~$^@]", r"\\\g<0>", " ".join(str(value).split()))
    return re.sub("[&<>]", lambda match: _ENTITIES[match[0]], text)


class Methods:
    """The methods of one report. `cited` has the keys of the works that the report refers to."""

    def __init__(self, results: Json) -> None:
        self._results = results
        ranked = (references.WORK_OF_MODEL.get(each["id"]) for each in results["ranking"]["models"])
        self.cited = set(filter(None, ranked))

    def markdown(self) -> str:
        """Return the methods and references, with their equations in TeX."""
        return self._render(lambda math: f"${math.tex()}$", lambda math: f"$${math.tex()}$$")

    def html(self) -> str:
        def inline(math: Math) -> str:
            return math.html().replace("_", r"\_")

        text = self._render(inline, lambda math: f'<p class="equation">{math.html()}</p>')
        return str(MarkdownIt().render(text))

    def _render(self, inline: Callable[[Math], str], block: Callable[[Math], str]) -> str:
        environment = Environment(
            loader=PackageLoader(__package__, "."),
            undefined=StrictUndefined,
            finalize=escape,
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )
        environment.filters |= {"typeset": notation.typeset, "duration": duration, "plural": plural}
        text = environment.get_template("methods.md").render(
            self._results,
            math=lambda text: _Markdown(inline(Math(text))),
            equation=lambda text: _Markdown(block(Math(text))),
            cite=self._cite,
            describe=self._describe,
            tools=self._tools(),
            quantity=notation.quantity,
            label=references.model_label,
            reference_list=lambda: map(references.as_text, sorted(self.cited)),
            folds=FOLDS,
            max_points=MAX_POINTS,
        )
        return re.sub(r"\n{3,}", "\n\n", text)

    def _cite(self, key: str) -> str:
        self.cited.add(key)
        return references.citation(key)

    def _describe(self, model: str, names: dict[str, str] | None = None) -> Json:
        """Return a model's source, equations and symbols, with its coefficients renamed."""
        key, spec = references.WORK_OF_MODEL.get(model), MODELS[model]
        return {
            "source": self._cite(key) if key else ORIGINS[model].author,
            "equations": [each.renamed(names or {}) for each in notation.equations(model)],
            "symbols": [(s.renamed(names or {}), text) for s, text in notation.symbols(model)],
            "wind_height": spec.wind_height,
            "is_cell": spec.cell,
        }

    def _tools(self) -> list[Json]:
        """Describe the models of the other tools, in each tool's own symbols."""
        found = []
        for function, form in _TOOLS.items():
            if function in (self._results["coefficients"] or ()):
                names = {
                    ours: coefficient_table.NAMES[theirs].name
                    for ours, theirs in form.names.items()
                }
                found.append(self._describe(form.model, names) | {"function": function})
        return found
