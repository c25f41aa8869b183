"""Writes text and tables for LaTeX. A table needs no package, and uses booktabs if loaded."""

import re
import textwrap
import unicodedata

from pvtherm.analysis.report.table import Cell, Interval, Number, Table

_COMMANDS = {character: "\\" + character for character in "#$%&_{}"}
_COMMANDS |= {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
_COMMANDS |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "''"}
_COMMANDS |= {"`": "{`}", "[": "{[}", "]": "{]}", "*": "{*}"}
_COMMANDS |= {"°": r"$^\circ$", "²": "$^2$", "³": "$^3$", "±": r"$\pm$", "×": r"$\times$"}
_COMMANDS |= {"−": "$-$", "–": "--", "Δ": r"$\Delta$", "µ": r"$\mu$", "’": "'", "ß": r"\ss{}"}
_COMMANDS |= {letter: rf"\{name}{{}}" for letter, name in zip("øØłŁ", "oOlL", strict=True)}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc", strict=True)
)
_LINE_CHARACTERS = 90  # in a line of \footnotesize text
_LONG_CELL = 34  # characters, beyond which a column's text is wrapped
_PAGE_LINES = 42  # a longer table continues in another float
_PREAMBLE = r"""\begin{table}
\centering\footnotesize\setlength{\tabcolsep}{4pt}
\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}
\providecommand{\resizebox}[3]{#3}"""


def escape(text: str) -> str:
    """Return LaTeX that prints any text as it is."""
    text = unicodedata.normalize("NFC", " ".join(text.split()))
    return re.sub(r"(?<=-)(?=-)", "{}", "".join(map(_character, text)))


def _character(character: str) -> str:
    if character in _COMMANDS:
        return _COMMANDS[character]
    if not character.isprintable():
        return "?"
    parts = unicodedata.normalize("NFD", character)
    letter, mark = parts[0], parts[1:]
    if letter.isascii() and mark in _ACCENTS:
        return rf"{{\{_ACCENTS[mark]}{{{letter}}}}}"
    # pdfLaTeX stops at a character that its fonts lack. XeLaTeX and LuaLaTeX do not.
    code = f"[U+{ord(character):04X}]"
    return (
        character if character.isascii() else rf"{{\ifdefined\Umathchar {character}\else{code}\fi}}"
    )


def _cell(cell: Cell) -> str:
    if isinstance(cell, Interval | Number):
        return f"${str(cell).replace('±', chr(92) + 'pm')}$"
    if isinstance(cell, list):
        return "; ".join(f"${equation.tex()}$" for equation in cell)
    if cell is None:
        return "--"
    # A hash or a path has no space at which to break the line.
    return r"\allowbreak{}".join(map(escape, _pieces(cell)))


def _pieces(text: str) -> list[str]:
    """Cut a text inside its words of over 24 characters."""
    cuts = [i for word in re.finditer(r"\S{25,}", text) for i in range(*word.span(), 16)[1:]]
    return [text[a:b] for a, b in zip([0, *cuts], [*cuts, None], strict=True)]


def table(content: Table) -> str:
    """Return a table as floats, with its caption and the label tab:NAME."""
    lengths = [max(len(str(cell)) for cell in cells) for cells in zip(*content.rows, strict=True)]
    long = {i: length**0.5 for i, length in enumerate(lengths) if length > _LONG_CELL}
    room = max(_LINE_CHARACTERS - sum(n + 3 for i, n in enumerate(lengths) if i not in long), 50)
    widths = {i: (room - 3 * len(long)) * share / sum(long.values()) for i, share in long.items()}
    columns = "".join(
        f"p{{{widths[i] / _LINE_CHARACTERS:.2f}\\linewidth}}" if i in long else "lr"[is_numeric]
        for i, is_numeric in enumerate(content.is_numeric())
    )
    headers = (
        r"\\".join(map(escape, textwrap.wrap(h, 13, break_long_words=False)))
        for h in content.headers
    )
    head = " & ".join(rf"\shortstack[l]{{{header}}}" for header in headers)
    pages: list[list[str]] = [[]]
    lines = 0.0
    for row in content.rows:
        height = max((len(str(row[i])) // width + 1 for i, width in widths.items()), default=1)
        if (lines := lines + height) > _PAGE_LINES and pages[-1]:
            pages, lines = [*pages, []], height
        cells = (r"\raggedright " * (i in long) + _cell(cell) for i, cell in enumerate(row))
        pages[-1].append(" & ".join(cells) + r" \tabularnewline")
    floats = []
    for number, rows in enumerate(pages):
        caption = rf"\caption{{{escape(content.caption)}}}\label{{tab:{content.name}}}"
        floats += [
            _PREAMBLE,
            rf"\caption{{Table~\ref{{tab:{content.name}}}, continued.}}" if number else caption,
            r"\smallskip\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{columns}}}",
            rf"\toprule {head} \\ \midrule",
            *rows,
            "\\bottomrule\n\\end{tabular}}\n\\end{table}\n",
        ]
    return "\n".join(floats)
