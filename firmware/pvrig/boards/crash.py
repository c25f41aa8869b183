"""Formats a traceback for a crash report."""

import io
import sys

from pvrig.boards.linked import LINE_OFFSETS


def traceback(error: Exception) -> str:
    """Return an error's traceback on one line, with the source's modules and line numbers."""
    stream = io.StringIO()
    sys.print_exception(error, stream)
    return " ".join(_map_to_source(line.strip()) for line in stream.getvalue().splitlines())


def _map_to_source(line: str) -> str:
    """Translate a traceback line from a merged module to the module that it was written in."""
    for merged, starts in LINE_OFFSETS.items():
        prefix = f'File "{merged}", line '
        if line.startswith(prefix):
            number, rest = line[len(prefix) :].split(",", 1)
            for start, module in reversed(starts):
                if start < int(number):
                    return f'File "{module}", line {int(number) - start},{rest}'
    return line
