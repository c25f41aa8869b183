"""Reads a report's HTML."""

import re
from html import unescape


def text(html):
    return " ".join(unescape(re.sub(r"(?s)<(svg|style).*?</\1>|<[^>]*>", "", html)).split())


def tables(html):
    """Each table by name, as rows of cells. The first row has the headers."""
    return {
        name: [
            [text(cell) for cell in re.findall(r"(?s)<t[hd][ >].*?</t[hd]>", row)]
            for row in body.split("<tr>")[1:]
        ]
        for name, body in re.findall(r'(?s)<table id="table-([\w-]+)">(.*?)</table>', html)
    }


def table(html, name):
    """A table's cells by the row's first cell, and then by header."""
    headers, *rows = tables(html)[name]
    return {row[0]: dict(zip(headers, row, strict=True)) for row in rows}


def estimate(cell):
    """The value and half-width in a cell such as "1.5 ± 0.2"."""
    return tuple(map(float, cell.split(" ± ")))
